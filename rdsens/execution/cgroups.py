"""The limits of a container or a job, on Linux.

Docker, Kubernetes, Slurm and systemd set them on this process's cgroup, or on one above it.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

_OF_THIS_PROCESS = Path("/proc/self/cgroup")
_ROOT = Path("/sys/fs/cgroup")


class MemoryLimit(NamedTuple):
    size: int  # bytes
    free: int


def core_limits() -> Iterator[int]:
    """Yield each CPU quota in whole cores, rounded down, so half a core is 0."""
    for version, group in _groups("cpu"):
        files = ["cpu.max"] if version == 2 else ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        with suppress(OSError, ValueError):  # no such group, or a quota of "max"
            words = " ".join((group / file).read_text() for file in files).split()
            quota, period = map(int, words)
            if quota > 0:  # version 1 writes -1 for none
                yield quota // period


def memory_limits() -> Iterator[MemoryLimit]:
    for version, group in _groups("memory"):
        with suppress(OSError, ValueError):  # no such group, or a limit of "max"
            if version == 2:
                yield _memory(group, "memory.max", "memory.current", prefix="")
            else:
                yield _memory(group, "memory.limit_in_bytes", "memory.usage_in_bytes", "total_")


def _memory(group: Path, limit_file: str, usage_file: str, prefix: str) -> MemoryLimit:
    size = int((group / limit_file).read_text())
    used = int((group / usage_file).read_text())
    # The usage counts cached files, which the system drops when memory is wanted.
    counts = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
    cached = sum(int(counts.get(f"{prefix}{age}_file", 0)) for age in ("active", "inactive"))
    return MemoryLimit(size, free=size - used + cached)


def _groups(controller: str) -> Iterator[tuple[int, Path]]:
    """Yield the cgroup version and folder of this process's group and of each one above it."""
    try:
        lines = _OF_THIS_PROCESS.read_text().splitlines()
    except OSError:  # not Linux
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        version, root = (1, _ROOT / controller) if controllers else (2, _ROOT)
        # A container may see its own cgroup as the root, and then the longer paths do not exist.
        process_group = PurePosixPath(path.lstrip("/"))
        for group in (process_group, *process_group.parents):
            yield version, root / group
