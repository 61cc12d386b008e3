"""Blocks of scenarios that are asked many questions, in this process or on Ray."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from rdsens.errors import RunError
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
        import ray

        self.blocks, self.workers = blocks, workers
        self.stored = [ray.put(block) for block in blocks]
        self.task = ray.remote(max_retries=0)(_answer)  # Ray's own retries can be endless

    def ask(self, question: Callable[..., Reply], *arguments: Any) -> list[Reply]:
        import ray
        from ray.exceptions import RayError, RayTaskError

        cores = max(int(ray.cluster_resources().get("CPU", 1)), 1)
        tasks = min(self.workers or cores, cores, len(self.blocks))
        replies: list[Any] = [None] * len(self.blocks)

        def start(first: int) -> Any:
            return self.task.remote(question, arguments, *self.stored[first::tasks])

        running = {start(first): (first, 1) for first in range(tasks)}
        while running:
            for reference in ray.wait(list(running), timeout=0.25)[0]:
                first, tries = running.pop(reference)
                try:
                    replies[first::tasks] = ray.get(reference)
                except RayTaskError as error:
                    cause = f"{type(error.cause).__name__}: {error.cause}"
                    raise RunError(f"A worker could not run its task. {cause}") from error
                except RayError:
                    if tries < _TRIES:
                        running[start(first)] = first, tries + 1
                    else:
                        replies[first::tasks] = HeldHere(self.blocks[first::tasks]).ask(
                            question, *arguments
                        )
        return replies


def _answer(
    question: Callable[..., Reply], arguments: tuple[Any, ...], *blocks: "Block"
) -> list[Reply]:
    from rdsens.solvers.placement.warm import warm_up_placement

    warm_up_placement()
    return [question(block, *arguments) for block in blocks]
