"""The limits that `ulimit` puts on this process's memory."""

import os
import sys
from typing import Literal

Ulimit = Literal["ulimit -v", "ulimit -d"]


def ulimits() -> dict[Ulimit, int]:
    """Return the limits that are set, in bytes. Windows has none, and macOS ignores them."""
    if sys.platform == "win32" or sys.platform == "darwin":
        return {}
    import resource

    sizes: dict[Ulimit, int] = {
        "ulimit -v": resource.getrlimit(resource.RLIMIT_AS)[0],
        "ulimit -d": resource.getrlimit(resource.RLIMIT_DATA)[0],
    }
    return {kind: size for kind, size in sizes.items() if size != resource.RLIM_INFINITY}


def spare_address_space() -> None:
    """Under a ulimit, make pyarrow use the system allocator. Call this before importing it.

    pyarrow's default allocator reserves a gigabyte, which counts towards the limit.
    """
    if ulimits():
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
