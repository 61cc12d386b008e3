"""Where compiled kernels are kept. Looking there does not import numba."""

import os
import stat
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from hashlib import blake2b
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

_PACKAGE = Path(__file__).parent.parent
_SOURCES = ("model", "solvers")  # all that a kernel can import, by the layers of the package


def mark_compiling() -> None:
    """Record that this process has begun to compile, for a command that shows progress."""
    with suppress(OSError):
        (cache_folder() / "compiling").write_text(f"{os.getpid()} {time.time_ns()}")


def compiling_process(since: int) -> int | None:
    """Return the id of the last process to begin compiling after `since`, a `time.time_ns()`."""
    with suppress(OSError, ValueError):
        process, began = map(int, (cache_folder() / "compiling").read_text().split())
        if began > since:
            return process
    return None


@cache
def cache_folder() -> Path:
    """Return a writable folder named after all the files that a kernel can be compiled from.

    numba notices a change to a kernel's own file, but not to a kernel, a helper or a constant that
    it takes from another. The name also distinguishes installs, and versions of Python and numba.
    Each compiles separately, so they must not share a `ready` file.
    """
    files = sorted(file for part in _SOURCES for file in (_PACKAGE / part).rglob("[!.]*.py"))
    stamps = [(file, file.stat().st_mtime_ns, file.stat().st_size) for file in files]
    digest = blake2b(repr(stamps).encode(), digest_size=8).hexdigest()
    name = f"{digest}-{sys.implementation.cache_tag}-numba-{version('numba')}"
    for root in (_usual_root, _shared_root):
        with suppress(OSError):
            folder = root() / name
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return Path(tempfile.mkdtemp(prefix="rdsens-kernels-"))


def _usual_root() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("rdsens"))


def _shared_root() -> Path:
    """Return a cache root in the temporary folder. It holds code, so it must be private."""
    user = os.getuid() if hasattr(os, "getuid") else None
    root = Path(tempfile.gettempdir(), f"rdsens-kernels-{user or 0}")
    root.mkdir(mode=0o700, exist_ok=True)
    found = root.lstat()
    private = found.st_uid == user and stat.S_ISDIR(found.st_mode) and not found.st_mode & 0o077
    if user is not None and not private:
        raise PermissionError(root)
    return root
