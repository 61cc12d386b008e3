"""How much of this machine a private Ray may take: its cores, and room for its object store."""

import os
import shutil
import sys
from pathlib import Path

from rdsens.execution import cgroups

_MIB = 2**20
_GIB = 2**30
_SHARED_MEMORY = Path("/dev/shm")

_SMALLEST_STORE = 80 * _MIB  # Ray refuses less than 75
STORE_PER_WORKER = 128 * _MIB  # for the outputs of its two tasks in flight
HEADROOM = 2  # Ray spills to disk before its store is full, and more work usually follows
_SHARE_OF_MEMORY = 0.3  # Ray's own default. The workers and the caller need the rest
_LARGEST_ON_MACOS = 2 * _GIB  # Ray refuses more
_LARGEST_IN_A_FILE = 8 * _GIB  # Ray refuses more than 10 GB


def local_cores() -> int:
    """Return the usable cores. Ray would respect a container's limit, but not CPU affinity."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(min([cores or 1, *cgroups.core_limits()]), 1)


def store_size(workers: int, work: int) -> int:
    """Return the bytes of an object store for `work` bytes. Ray spills any excess to disk."""
    wanted = workers * STORE_PER_WORKER + HEADROOM * work
    return max(min(wanted, _largest_store()), _SMALLEST_STORE)


def _largest_store() -> int:
    import psutil

    limits = [limit.size for limit in cgroups.memory_limits()]
    share = int(_SHARE_OF_MEMORY * min([psutil.virtual_memory().total, *limits]))
    if sys.platform == "darwin":
        return min(share, _LARGEST_ON_MACOS)
    if sys.platform == "win32":
        return share
    free = shutil.disk_usage(_SHARED_MEMORY).free if _SHARED_MEMORY.is_dir() else 0
    if free < 2 * _SMALLEST_STORE:  # as in Docker. Ray then keeps its store in a temporary file
        return min(share, _LARGEST_IN_A_FILE)
    return min(share, free - _SMALLEST_STORE)  # other programs need a little too
