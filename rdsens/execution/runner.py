"""Where a job runs, and the progress shown while it does."""

import os
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, Self

from rdsens import interrupts
from rdsens.errors import bad_input
from rdsens.execution.cluster import cluster
from rdsens.execution.each import ForEach
from rdsens.execution.held import HeldHere, HeldOnRay
from rdsens.execution.job import Batches, Job
from rdsens.execution.local import private_ray
from rdsens.execution.process import run_here
from rdsens.execution.progress import Display, displaying
from rdsens.results.folder import Folder
from rdsens.results.parts import Part
from rdsens.solvers.kernel_cache import is_compiled

if TYPE_CHECKING:
    from rdsens.solvers.placement.batch import Block

_RAY = threading.RLock()
"""A process has one Ray, and starting one changes the process's settings, so threads take turns."""


class Runner:
    """Joins a cluster on entering a `with` block, or starts a private Ray for its first job.

    With no `address` it takes RAY_ADDRESS, or a Ray that the caller has already started.
    """

    def __init__(
        self,
        workers: int | None = None,
        address: str | None = None,
        use_ray: bool = True,
        progress: bool = False,
    ) -> None:
        if workers is not None and workers < 1:
            raise bad_input("--workers", f"{workers} is too few", "Use 1 or more.")
        if address and not use_ray:
            raise bad_input("--address", "--no-ray is also given", "Use one or the other.")
        self.address = address
        self.workers, self.use_ray, self.progress = workers, use_ray, progress
        self.nodes = Counter[str]()  # how many scenarios each machine has done
        self._stack, self._private = ExitStack(), False
        self._here = not use_ray
        self.display = Display()  # shows progress within the `with` block, if that was asked for

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(interrupts.caught())
            if self.progress:
                self.display = stack.enter_context(displaying())
            if self.use_ray:
                stack.enter_context(self._turn())
                address = self.address or os.environ.get("RAY_ADDRESS")
                if address and address != "local" and not _ray_is_running():
                    stack.enter_context(cluster(address))
            self._stack = stack.pop_all()
        return self

    @contextmanager
    def _turn(self) -> Iterator[None]:
        if not _RAY.acquire(blocking=False):
            self.display.tell("Waiting for another thread's work on Ray to end.")
            while not _RAY.acquire(timeout=0.2):
                pass
        try:
            yield
        finally:
            _RAY.release()

    def __exit__(self, *error: object) -> None:
        with interrupts.held():
            self._stack.close()

    def run(
        self,
        job: Job,
        pending: list[Part],
        store: Callable[[Part, Any], None],
        title: str,
        rate: float = Folder.batch_rate,
    ) -> None:
        """Call `store` in this process with each output of the job, in any order.

        `title` says which part of the current stage this is. It is empty if it is the whole stage.
        """
        batches = Batches(pending, rate)
        if not batches.left:
            return
        if not (self._here or _ray_is_running()):  # first, so that workers start while we compile
            with interrupts.held():
                self._stack.enter_context(private_ray(self.workers))
            self._private = True
        self._compile(job)
        total = batches.left
        done = 0

        def stored(part: Part, output: Any) -> None:
            nonlocal done
            store(part, output)
            done += part.size
            self.display.show(title, done, total)

        self.display.show(title, done, total)
        if self._here:
            run_here(job, batches, stored)
            return
        from rdsens.execution.tasks import Tasks

        tasks = Tasks(job, batches, stored, self.display.tell)
        self.nodes += tasks.run(self.workers, shared=not self._private)

    def _compile(self, job: Job) -> None:
        """Workers on this machine would each wait for it, behind a bar that says something else."""
        elsewhere = not self._here and _ray_is_running() and not self._private
        if not (elsewhere or all(map(is_compiled, job.kernels))):
            self.display.tell(
                "Compiling the solver for this machine. It is done once, in about half a minute."
            )
            self.display.show("compiling")
            interrupts.aside(job.prepare)

    def collect(self, job: Job, parts: list[Part], title: str) -> list[Any]:
        """The job's outputs, in the order of `parts`."""
        outputs: dict[Part, Any] = {}
        self.run(job, parts, outputs.__setitem__, title)
        families = list(dict.fromkeys(part.family for part in parts))
        return [outputs[p] for p in sorted(outputs, key=lambda p: (families.index(p.family), p))]

    def each(self, job: ForEach, parts: list[Part], title: str) -> list[Any]:
        """One output for each member of the parts, in their order."""
        return [output for outputs in self.collect(job, parts, title) for output in outputs]

    def expect(self, *, small: bool) -> None:
        """Work too small to repay Ray's overhead stays here, unless a Ray was asked for."""
        theirs = _ray_is_running() and not self._private
        self._here = not self.use_ray or (small and self.workers is None and not theirs)

    def hold(self, blocks: list["Block"]) -> HeldHere | HeldOnRay:
        """After a job has made the blocks, and so has started Ray if it is to be used."""
        return (
            HeldOnRay(blocks, self.workers)
            if not self._here and _ray_is_running()
            else HeldHere(blocks)
        )


def _ray_is_running() -> bool:
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())
