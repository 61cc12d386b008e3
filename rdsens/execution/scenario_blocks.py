"""Blocks of scenarios that are asked many questions, in this process or on Ray."""

import weakref
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile
from typing import TYPE_CHECKING, Any, TypeVar

from rdsens.execution.packing import pack, size_of, unpack
from rdsens.execution.pool import Done, Pool
from rdsens.interrupts import abandoned, aside

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from rdsens.solvers.placement.batch import Block

Reply = TypeVar("Reply")

_TRIES = 3


@dataclass(frozen=True, eq=False)
class HeldHere:
    blocks: list["Block"]
    threads: int = 1  # blocks share nothing, and the kernels release the GIL

    def ask(self, question: Callable[..., Reply], *arguments: Any) -> list[Reply]:
        def ask_each() -> list[Reply]:
            with ThreadPoolExecutor(self.threads) as pool:
                each: Any = pool.map if self.threads > 1 else map
                replies = each(lambda block: question(block, *arguments), self.blocks)
                wanted = list(takewhile(lambda reply: not abandoned(), replies))
                pool.shutdown(cancel_futures=True)  # after an interrupt, the blocks that still wait
                return wanted

        return aside(ask_each)


class HeldOnRay:
    """The blocks lie in Ray's object store, and each node keeps those that it has been asked about.

    A block's starts change with every question, so they go out with the task and come back with its
    reply. A worker thus holds no state of its own, and a task that is lost is simply run again.
    """

    def __init__(self, blocks: list["Block"], workers: int | None) -> None:
        self.blocks = blocks
        self.workers = workers
        self.size = sum(size_of(pack(block)) for block in blocks)  # bytes

    def move_to(self, pool: Pool) -> None:
        """Put the blocks in the pool's store. Call it before `ask`, and after Ray restarts."""
        self.pool = pool
        self.stored = [pool.put(pack(replace(block, starts=None))) for block in self.blocks]
        weakref.finalize(self, pool.forget, self.stored)

    def ask(self, question: Callable[..., Reply], *arguments: Any) -> list[Reply]:
        cores = max(self.pool.cores(), 1)
        tasks = min(self.workers or cores, cores, len(self.blocks))
        replies: list[Any] = [None] * len(self.blocks)

        def start(first: int) -> int:
            starts = [block.starts for block in self.blocks[first::tasks]]
            function = pack(partial(_answer, question, arguments, starts))
            return self.pool.submit(function, self.stored[first::tasks])

        running = {start(first): (first, 1) for first in range(tasks)}
        while running:
            for task, outcome in self.pool.finished(list(running), timeout=0.25).items():
                first, tries = running.pop(task)
                task_blocks = self.blocks[first::tasks]
                if isinstance(outcome, Done):
                    replies[first::tasks], new_starts = unpack(outcome.output)
                    for block, starts in zip(task_blocks, new_starts, strict=True):
                        if block.starts is not None and starts is not None:
                            block.starts[...] = starts
                elif tries < _TRIES:
                    running[start(first)] = first, tries + 1
                else:
                    replies[first::tasks] = HeldHere(task_blocks).ask(question, *arguments)
        return replies


def _answer(
    question: Callable[..., Reply],
    arguments: tuple[Any, ...],
    starts: list["NDArray[Any] | None"],
    *blocks: "Block",
) -> tuple[list[Reply], list["NDArray[Any] | None"]]:
    """Return each block's reply, and its starts if the question changed them (else None)."""
    replies = []
    changed = []
    for block, before in zip(blocks, starts, strict=True):
        after = None if before is None else before.copy()  # Ray hands arrays out read-only
        replies.append(question(replace(block, starts=after), *arguments))
        changed.append(None if after is None or (after == before).all() else after)
    return replies, changed
