"""Blocks of scenarios that are asked many questions, in this process or on Ray."""

import weakref
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from rdsens.execution.packing import pack, size_of, unpack
from rdsens.execution.pool import Done, Pool
from rdsens.interrupts import aside

if TYPE_CHECKING:
    from rdsens.solvers.placement.batch import Block

Reply = TypeVar("Reply")

_TRIES = 3


@dataclass(frozen=True, eq=False)
class HeldHere:
    blocks: list["Block"]

    def ask(self, question: Callable[..., Reply], *arguments: Any) -> list[Reply]:
        return [aside(partial(question, block, *arguments)) for block in self.blocks]


class HeldOnRay:
    """The blocks lie in Ray's object store, and each node keeps those that it has been asked about.

    A task holds no state of its own, so one whose worker is lost is simply run again.
    """

    def __init__(self, blocks: list["Block"], workers: int | None) -> None:
        self.blocks = blocks
        self.workers = workers
        self.size = sum(size_of(pack(block)) for block in blocks)  # bytes

    def move_to(self, pool: Pool) -> None:
        """Before the first question, and again if Ray is restarted."""
        self.pool = pool
        self.stored = [pool.put(pack(block)) for block in self.blocks]
        weakref.finalize(self, pool.forget, self.stored)

    def ask(self, question: Callable[..., Reply], *arguments: Any) -> list[Reply]:
        cores = max(self.pool.cores(), 1)
        tasks = min(self.workers or cores, cores, len(self.blocks))
        replies: list[Any] = [None] * len(self.blocks)
        function = pack(partial(_answer, question, arguments))

        def start(first: int) -> int:
            return self.pool.submit(function, self.stored[first::tasks])

        running = {start(first): (first, 1) for first in range(tasks)}
        while running:
            for task, outcome in self.pool.finished(list(running), timeout=0.25).items():
                first, tries = running.pop(task)
                if isinstance(outcome, Done):
                    replies[first::tasks] = unpack(outcome.output)
                elif tries < _TRIES:
                    running[start(first)] = first, tries + 1
                else:
                    here = HeldHere(self.blocks[first::tasks])
                    replies[first::tasks] = here.ask(question, *arguments)
        return replies


def _answer(
    question: Callable[..., Reply], arguments: tuple[Any, ...], *blocks: "Block"
) -> list[Reply]:
    from rdsens.solvers.placement.warm import warm_up_placement

    warm_up_placement()
    return [question(block, *arguments) for block in blocks]
