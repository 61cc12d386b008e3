"""How much more memory this process may take, under each limit that it has."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import psutil
import pyarrow as pa

from rdsens.analysis.findings.sizing import LimitKind
from rdsens.errors import bad_input
from rdsens.ulimits import ulimits

STATED = "RDSENS_MEMORY_GB"
"""The variable that stands in for all the limits below."""

_CGROUP_OF_PROCESS = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")

# `ulimit` also counts what is mapped but never filled: libraries, stacks and malloc's reserves.
# This much of it is still to come when a command starts.
_UNFILLED = {"ulimit -v": 350_000_000, "ulimit -d": 150_000_000}


@dataclass(frozen=True)
class Limit:
    kind: LimitKind
    size: int  # as it is set
    free: int

    @property
    def is_per_process(self) -> bool:
        """If so, a worker has as much again. Otherwise the workers share it with this process."""
        return self.kind in _UNFILLED


def resident() -> int:
    return int(psutil.Process().memory_info().rss)


def limits() -> list[Limit]:
    if stated := os.environ.get(STATED):
        return [_stated(stated)]
    return [_machine(), *_containers(), *_ulimits()]


def free_memory() -> int:
    return min(limit.free for limit in limits())


def _stated(text: str) -> Limit:
    with suppress(ValueError):
        if 0 < (size := float(text) * 1e9) < math.inf:
            return Limit("stated", int(size), int(size) - resident())
    raise bad_input(STATED, f'"{text}" is no amount of memory', "Use gigabytes, such as 7.5.")


def _machine() -> Limit:
    """Other programs can give way to swap. Ours cannot, as each round reads all its scenarios."""
    memory = psutil.virtual_memory()
    free = memory.total - resident()
    if sys.platform != "darwin":  # which adds swap as it is needed
        with suppress(OSError, RuntimeError):  # Windows's counters for swap can be turned off
            free = min(free, memory.available + psutil.swap_memory().free)
    return Limit("machine", memory.total, free)


def _containers() -> Iterator[Limit]:
    """Docker, Kubernetes, Slurm and systemd set a limit on our cgroup, or on one above it."""
    try:
        lines = _CGROUP_OF_PROCESS.read_text().splitlines()
    except OSError:  # not Linux
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if not controllers:  # version 2
            root = _CGROUPS
            files = ("memory.max", "memory.current", "")
        elif "memory" in controllers.split(","):
            root = _CGROUPS / "memory"
            files = ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_")
        else:
            continue
        # A container may see its own cgroup as the root, and then the longer paths do not exist.
        own = PurePosixPath(path.lstrip("/"))
        for group in (own, *own.parents):
            with suppress(OSError, ValueError):  # no such group, or a limit of "max"
                yield _container(root / group, *files)


def _container(group: Path, limit_file: str, usage_file: str, prefix: str) -> Limit:
    size = int((group / limit_file).read_text())
    used = int((group / usage_file).read_text())
    # The usage counts cached files, which the system drops when memory is wanted.
    counts = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
    cached = sum(int(counts.get(f"{prefix}{age}_file", 0)) for age in ("active", "inactive"))
    return Limit("container", size, size - used + cached)


def _ulimits() -> Iterator[Limit]:
    for kind, size in ulimits().items():
        pa.allocate_buffer(1)  # Arrow's allocator may reserve a gigabyte at its first use
        mapped = psutil.Process().memory_info()
        used = mapped.vms if kind == "ulimit -v" else mapped.data
        yield Limit(kind, size, size - used - _UNFILLED[kind])
