"""Run kernels as plain Python, and compile them with numba once that pays.

Compiling a kernel takes seconds, and a small study spends less than that in it uncompiled. So a
kernel that is not in the disk cache runs as Python, and is compiled when

    1. a call has large arrays; or
    2. its time as Python, over all runs on this machine, reaches the time to compile it; or
    3. the rest of the current job, at the pace so far, would take it there.

Rule 2 is the break-even rule of the ski rental problem. A kernel's time leaves out that of the
kernels it calls, so an inner loop can be compiled while the code around it is not.

Both forms must give the same bits. `docs/architecture.md` lists what a kernel must avoid for that.
"""

import gc
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property, partial
from inspect import Signature, unwrap
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock, Timeout
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import overload, register_jitable

from rdsens.interrupts import aside
from rdsens.locks import can_lock
from rdsens.solvers.kernel_cache import cache_folder, mark_compiling
from rdsens.solvers.kernel_time import always_compiles, usage

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}

_LARGE_CALL = 20_000
"""Array elements. A call cannot change form halfway, and as Python this many can take seconds."""

_SECONDS_PER_KERNEL = 0.7
_SECONDS_PER_LINE = 0.02
"""To compile a kernel: a fixed time, and more for each line of it and of all that it calls."""

_TICK = 0.05
"""Seconds as Python, for which a kernel's ledger grows by one byte. Appending needs no lock."""


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """numba's dispatcher, which runs the Python function until compiling it pays."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, targetoptions={"nopython": True, "nogil": True, **_OPTIONS})
        # As `cache=True` does. The folder is read only now, so a caller's own setting is restored.
        callers_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(cache_folder())
        with suppress(RuntimeError):  # no folder can be written to, so nothing is kept
            self.enable_caching()
        numba.config.CACHE_DIR = callers_folder
        self._signature = Signature.from_callable(function)
        self._seconds = 0.0  # as Python, in this process
        self._ticks = -1  # how many of those the ledger has; -1 before the first call

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if not self.overloads:
            values = self._signature.bind(*arguments, **keywords).args if keywords else arguments
            if not self._should_compile(values):
                return self._run_as_python(values)
            with usage.compilation():
                aside(partial(self.compile, tuple(map(self.typeof_pyval, values))))
        return super().__call__(*arguments, **keywords)

    def compile(self, signature: Any) -> Any:
        """Return the kernel's machine code. numba also calls this for a kernel within another."""
        with global_compiler_lock, _without_collection(), ExitStack() as stack:
            if not self._ready_mark.exists():
                mark_compiling()
                with suppress(OSError):  # numba's cache has no lock, so processes take turns
                    if can_lock(cache_folder()):
                        stack.enter_context(FileLock(self._file("lock")))
            try:
                code = super().compile(signature)
            except Exception:  # a full disk, or a damaged file: unpickling can raise anything
                mark_compiling()
                for file in cache_folder().rglob(f"*.{self.__name__}-*.nb?"):
                    file.unlink(missing_ok=True)
                code = super().compile(signature)
            with suppress(OSError):
                self._ready_mark.touch()
            return code

    def _should_compile(self, arguments: tuple[Any, ...]) -> bool:
        """Return whether to load or compile the kernel now. The disk is read once in a tick."""
        if numba.config.DISABLE_JIT:  # as for a debugger
            return False
        if always_compiles() or _elements(arguments) > _LARGE_CALL:
            return True
        ticks = int(self._seconds / _TICK)
        if ticks == self._ticks:
            return False
        spent = self._seconds
        with suppress(OSError), self._file("ledger").open("ab") as ledger:
            ledger.write(b"." * (ticks - max(self._ticks, 0)))
            ledger.flush()
            spent = max(spent, _TICK * ledger.tell())
        self._ticks = ticks
        if self._ready_mark.exists():
            return True
        if spent + usage.seconds_to_come(self) < self._seconds_to_compile:
            return False
        # If another process is compiling it, continue as Python. Other kernels may need compiling.
        return not any(part._is_locked() for part in self._parts if isinstance(part, _Kernel))

    def _run_as_python(self, arguments: tuple[Any, ...]) -> Any:
        started = usage.unclaimed_seconds()
        try:
            with np.errstate(all="ignore"):  # compiled code overflows and divides by 0 silently
                return self.py_func(*arguments)
        finally:
            seconds = usage.unclaimed_seconds() - started
            usage.claim(self, seconds)
            self._seconds += seconds

    def _is_locked(self) -> bool:
        try:
            if can_lock(cache_folder()):
                with FileLock(self._file("lock"), timeout=0):
                    pass
        except OSError as error:
            return isinstance(error, Timeout)
        return False

    @cached_property
    def _parts(self) -> list[Any]:
        """Return the kernel, and all the kernels and steps that are compiled into it."""
        parts: list[Any] = [self]
        for part in parts:  # the list grows as their callees are found
            function = unwrap(part)
            for callee in map(function.__globals__.get, function.__code__.co_names):
                if isinstance(callee, FunctionType | _Kernel) and callee not in parts:
                    parts.append(callee)
        return parts

    @cached_property
    def _seconds_to_compile(self) -> float:
        lines = ({line for *_, line in part.__code__.co_lines()} for part in self._parts)
        return _SECONDS_PER_KERNEL + _SECONDS_PER_LINE * sum(map(len, lines))

    @property
    def _ready_mark(self) -> Path:
        """Exists once the kernel is cached for this processor. Machines may share the folder."""
        processor = repr(self.targetctx.codegen().magic_tuple())  # by which numba's cache goes
        return self._file(f"{zlib.crc32(processor.encode()):08x}.ready")

    def _file(self, suffix: str) -> Path:
        return cache_folder() / f"{self.py_func.__module__}.{self.py_func.__name__}.{suffix}"


def _elements(value: Any) -> int:
    """Return the total size of the arrays in a value, which may be a tuple of tuples."""
    if isinstance(value, tuple):
        return sum(map(_elements, value))
    return value.size if isinstance(value, np.ndarray) else 0


@contextmanager
def _without_collection() -> Iterator[None]:
    """Pause the garbage collector, which would walk numba's many objects again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def compiled(kernel: Kernel) -> Kernel:
    """Decorate a kernel that Python calls."""
    return cast(Kernel, _Kernel(kernel))


def within(step: Kernel) -> Kernel:
    """Decorate a function that only kernels call.

    It gets no Python entry point, which would take a third of its compile time.
    """
    return cast(Kernel, register_jitable(**_OPTIONS)(step))


def inlined(step: Kernel) -> Kernel:
    """Decorate a step that allocates no array, to inline it without reference counting.

    Counting references to its array arguments would cost more than the step itself.
    """
    return cast(Kernel, register_jitable(forceinline=True, _nrt=False, **_OPTIONS)(step))


_generators = threading.local()


def seed_uniform(seed: int) -> None:
    """Seed this thread's Mersenne Twister. As Python, `np.random.seed` would reset the caller's."""
    _generators.twister = np.random.RandomState(seed)


def uniform() -> float:
    """Return the next draw from [0, 1), which is the same compiled and as Python."""
    return float(_generators.twister.random_sample())


@overload(seed_uniform, jit_options=_OPTIONS)
def _compiled_seed_uniform(seed):  # type: ignore[no-untyped-def]  # numba compares signatures
    return lambda seed: np.random.seed(seed)  # noqa: NPY002 (numba's generator, not numpy's)


@overload(uniform, jit_options={"forceinline": True, **_OPTIONS})  # type: ignore[untyped-decorator]
def _compiled_uniform() -> Callable[[], float]:
    return lambda: np.random.random()  # noqa: NPY002
