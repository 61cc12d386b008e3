"""How much more memory this process may take, under each limit that it has."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import psutil
import pyarrow as pa

from rdsens.analysis.findings.sizing import LimitKind
from rdsens.errors import bad_input
from rdsens.execution import cgroups
from rdsens.ulimits import ulimits

STATED = "RDSENS_MEMORY_GB"
"""The variable that stands in for all the limits below."""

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
        """Whether each worker gets this limit separately, and does not share this process's."""
        return self.kind in _UNFILLED


def resident() -> int:
    return int(psutil.Process().memory_info().rss)


def limits() -> list[Limit]:
    if stated := os.environ.get(STATED):
        return [_stated(stated)]
    containers = [Limit("container", size, free) for size, free in cgroups.memory_limits()]
    return [_machine(), *containers, *_ulimits()]


def free_memory() -> int:
    return min(limit.free for limit in limits())


def _stated(text: str) -> Limit:
    with suppress(ValueError):
        if 0 < (size := float(text) * 1e9) < math.inf:
            return Limit("stated", int(size), int(size) - resident())
    raise bad_input(STATED, f'"{text}" is not an amount of memory', "Use gigabytes, such as 7.5.")


def _machine() -> Limit:
    """Return the limit that the machine's memory sets.

    Other programs can be swapped out. This one cannot, as each round reads all its scenarios.
    """
    memory = psutil.virtual_memory()
    free = memory.total - resident()
    if sys.platform != "darwin":  # which adds swap as it is needed
        with suppress(OSError, RuntimeError):  # Windows's counters for swap can be turned off
            free = min(free, memory.available + psutil.swap_memory().free)
    return Limit("machine", memory.total, free)


def _ulimits() -> Iterator[Limit]:
    for kind, size in ulimits().items():
        pa.allocate_buffer(1)  # Arrow's allocator may reserve a gigabyte at its first use
        mapped = psutil.Process().memory_info()
        used = mapped.vms if kind == "ulimit -v" else mapped.data
        yield Limit(kind, size, size - used - _UNFILLED[kind])
