"""Compile kernels with numba, into a disk cache that cannot go stale."""

import os
import tempfile
from collections.abc import Callable
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


@cache
def cache_folder() -> Path:
    """A writable folder named after the source of all kernels.

    numba notices a change to a kernel's own file, but not to a kernel that it calls.
    """
    files = sorted(Path(__file__).parent.rglob("*.py"))
    sources = [source for file in files if b"@compiled" in (source := file.read_bytes())]
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("rdsens"))
    folder = root / blake2b(b"".join(sources), digest_size=8).hexdigest()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="rdsens-kernels-"))
    return folder


def compiled(kernel: Kernel) -> Kernel:
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
    try:
        return cast(Kernel, numba.njit(cache=True, nogil=True, error_model="numpy")(kernel))
    finally:
        config.CACHE_DIR = theirs
