"""Concurrent writes, which run while the driver gathers the next batches."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

from rdsens import interrupts


@contextmanager
def overlapped(write: Callable[..., None], most: int) -> Iterator[Callable[..., None]]:
    """Yield a version of `write` that runs in the background, at most `most` calls at once.

    A write's error is raised by a later call, or on exit. No write is queued, so an interruption
    waits only for those that are running.
    """
    running = set[Future[None]]()

    def settle(leave: int) -> None:
        while True:
            timeout = 0.2 if len(running) > leave else 0  # Windows cannot interrupt an endless wait
            for ended in wait(running, timeout, FIRST_COMPLETED).done:
                running.remove(ended)
                ended.result()
            if len(running) <= leave:
                return

    def begin(*arguments: Any) -> None:
        settle(most - 1)
        running.add(pool.submit(write, *arguments))

    pool = ThreadPoolExecutor(most, "rdsens-write")
    try:
        yield begin
        settle(0)
    finally:
        with interrupts.held():
            pool.shutdown()
