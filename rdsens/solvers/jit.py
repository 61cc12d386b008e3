"""Compile kernels with numba, into a disk cache that cannot go stale and that mends itself."""

import os
import stat
import tempfile
import threading
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import cache
from hashlib import blake2b
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache
from platformdirs import user_cache_path

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

_CONFIG = threading.Lock()


@cache
def cache_folder() -> Path:
    """A writable folder named after the source of all kernels.

    numba notices a change to a kernel's own file, but not to a kernel that it calls.
    """
    files = sorted(Path(__file__).parent.rglob("*.py"))
    sources = [source for file in files if b"@compiled" in (source := file.read_bytes())]
    name = blake2b(b"".join(sources), digest_size=8).hexdigest()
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
    """Among the temporary files. A cache holds code, so it must be this user's alone."""
    user = os.getuid() if hasattr(os, "getuid") else None
    root = Path(tempfile.gettempdir(), f"rdsens-kernels-{user or 0}")
    root.mkdir(mode=0o700, exist_ok=True)
    found = root.lstat()
    private = found.st_uid == user and stat.S_ISDIR(found.st_mode) and not found.st_mode & 0o077
    if user is not None and not private:
        raise PermissionError(root)
    return root


class _Cache(FunctionCache):  # type: ignore[misc]
    """A file that cannot be read is compiled again, and one that cannot be saved is no error."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling damaged bytes can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        with suppress(OSError, EOFError, UnpicklingError):
            super().save_overload(signature, code)


def compiled(kernel: Kernel) -> Kernel:
    config: Any = numba.config
    dispatcher = numba.njit(nogil=True, error_model="numpy")(kernel)
    with _CONFIG:
        theirs, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
        try:
            dispatcher._cache = _Cache(kernel)
        finally:
            config.CACHE_DIR = theirs
    return cast(Kernel, dispatcher)


def once(name: str, work: Callable[[], object]) -> None:
    """Do work that compiles kernels. numba's cache has no lock, so processes take turns."""
    done = cache_folder() / f"{name}.ready"
    with nullcontext() if done.exists() else FileLock(cache_folder() / "lock"):
        work()
        done.touch()
