"""The time that a thread spends on kernels that are not compiled, and on compiling them.

`jit.py` decides from it what to compile. This module does not import numba.
"""

import os
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf


class _Usage(threading.local):
    def __init__(self) -> None:
        self.as_python = 0.0  # processor seconds, in all kernels
        self.compiling = 0.0  # seconds on the clock, with loading and waiting for other processes
        self.repeats = 0.0  # how many more times work like the current block's is expected
        self._in_block = defaultdict[object, float](float)  # `as_python`, by kernel
        self._claimed = 0.0  # processor seconds that are already counted, as Python or as compiling

    @contextmanager
    def repeated(self, repeats: float) -> Iterator[None]:
        """Expect the block's work `repeats` more times. With infinity, all kernels are compiled."""
        self._in_block.clear()
        self.repeats = repeats
        try:
            yield
        finally:
            self.repeats = 0.0

    def seconds_to_come(self, kernel: object) -> float:
        """Return the time that the kernel would take as Python in the expected work."""
        return self.repeats * self._in_block[kernel]

    def unclaimed_seconds(self) -> float:
        """Return the thread's processor time, less what has been counted for any kernel."""
        return time.thread_time() - self._claimed

    def claim(self, kernel: object, seconds: float) -> None:
        self._in_block[kernel] += seconds
        self.as_python += seconds
        self._claimed += seconds

    @contextmanager
    def compilation(self) -> Iterator[None]:
        """Count the block as compiling, and not as the work of a kernel around it."""
        started = time.perf_counter()
        unclaimed = self.unclaimed_seconds()
        try:
            yield
        finally:
            self.compiling += time.perf_counter() - started
            self._claimed += self.unclaimed_seconds() - unclaimed


usage = _Usage()


def always_compiles() -> bool:
    """Return whether every kernel is to be compiled on its first call."""
    return usage.repeats == inf or os.environ.get("RDSENS_COMPILE") == "always"


def working_clock() -> float:
    """Return seconds on a clock that stops while this thread compiles or loads a kernel."""
    return time.perf_counter() - usage.compiling
