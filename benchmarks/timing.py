"""Clocks and tables."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import TypeVar

Result = TypeVar("Result")


def timed(work: Callable[..., Result], *args: object, repeats: int = 1) -> tuple[float, Result]:
    """The median seconds of a call, and its result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work(*args)
        seconds.append(time.perf_counter() - start)
    return sorted(seconds)[repeats // 2], result


def table(title: str, header: list[str], rows: Iterable[list[object]]) -> None:
    """Markdown, row by row as they are measured."""
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def fresh(work: Callable[..., Result], *args: object) -> Result:
    """Run in a new process, which has its own imports and peak memory."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *args).result()


def peak_megabytes() -> float:
    """This process's own peak. `ru_maxrss` would include its parent's, from before the exec."""
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024
