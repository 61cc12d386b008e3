"""Compile kernels with numba, into a disk cache that cannot go stale and that mends itself."""

import threading
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from rdsens.solvers.kernel_cache import cache_folder, ready_mark

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

_CONFIG = threading.Lock()
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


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
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(kernel)
    with _CONFIG:
        theirs, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
        try:
            dispatcher._cache = _Cache(kernel)
        finally:
            config.CACHE_DIR = theirs
    return cast(Kernel, dispatcher)


def within(step: Kernel) -> Kernel:
    """For what only kernels call. A way in from Python would take a third of its compile time."""
    return cast(Kernel, register_jitable(**_OPTIONS)(step))


def inlined(step: Kernel) -> Kernel:
    """For a step that makes no array: counting references to its own would cost more than it."""
    return cast(Kernel, register_jitable(forceinline=True, _nrt=False, **_OPTIONS)(step))


def once(name: str, work: Callable[[], object], lock: str = "lock") -> None:
    """Do work that compiles kernels. numba's cache has no lock, so processes take turns.

    Work on kernels that no other work touches may have a `lock` of its own.
    """
    done = ready_mark(name)
    with nullcontext() if done.exists() else FileLock(cache_folder() / lock):
        work()
        done.touch()
