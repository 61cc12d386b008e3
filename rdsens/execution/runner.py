"""Where a job runs, and the progress shown while it does."""

import os
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, Self
from weakref import WeakSet

from rdsens import interrupts
from rdsens.errors import bad_input
from rdsens.execution.cluster import cluster
from rdsens.execution.confinement import UnconfinableError
from rdsens.execution.for_each import ForEach
from rdsens.execution.job import Batches, Job
from rdsens.execution.local import private_ray
from rdsens.execution.machine import local_cores, store_size
from rdsens.execution.packing import pack, size_of
from rdsens.execution.pool import Pool
from rdsens.execution.process import run_here
from rdsens.execution.progress import Display, Logged, displaying, watching
from rdsens.execution.scenario_blocks import HeldHere, HeldOnRay
from rdsens.execution.tasks import Tasks
from rdsens.logs import log
from rdsens.results.folder import Folder
from rdsens.results.parts import Part
from rdsens.words import counted

if TYPE_CHECKING:
    from rdsens.solvers.placement.batch import Block

_FULL = 0.8  # of its object store, from where Ray spills to disk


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
        self.workers_that_fit: int | None = None  # in memory, for a private Ray
        self.nodes = Counter[str]()  # how many scenarios each machine has done
        self._stack = ExitStack()
        self._shared: Pool | None = None  # a cluster, or the caller's Ray
        self._shared_name = ""
        self._private: Pool | None = None
        self._private_stack = ExitStack()
        self._private_workers = 0
        self._store_size = 0  # bytes, of the private Ray's object store
        self._held = WeakSet[HeldOnRay]()
        self._here = not use_ray  # for the work at hand, where `use_ray` is for all work
        self._threads = 1  # for the blocks that are held here
        self.display = Display()  # shows progress within the `with` block, if that was asked for

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(interrupts.caught())
            logged = Logged(stack.enter_context(displaying()) if self.progress else Display())
            stack.callback(logged.end_stage)
            stack.enter_context(watching(logged))
            self.display = logged
            stack.enter_context(self._private_stack)
            address = self.address or os.environ.get("RAY_ADDRESS")
            if self.use_ray and _caller_has_ray():
                from rdsens.execution.ray_pool import RayPool

                self._shared = RayPool()
                self._shared_name = "on the caller's Ray"
            elif self.use_ray and address and address != "local":
                log.info("Joining the Ray cluster at %s", address)
                self._shared = stack.enter_context(cluster(address))
                self._shared_name = f"on the Ray cluster at {address}"
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        with interrupts.held():
            self._shared = None
            self._private = None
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
        if not self._here and self._pool is None:
            self._start_first_ray(work=size_of(pack(job)))
        self.display.working(self._place)
        total = batches.left
        done = 0

        def stored(part: Part, output: Any) -> None:
            nonlocal done
            store(part, output)
            done += part.size
            self.display.show(title, done, total)

        self.display.show(title, done, total)
        if self._pool is None:
            run_here(job, batches, stored)
            return
        tasks = Tasks(self._pool, job, batches, stored, self.display.tell)
        self.nodes += tasks.run(self.workers, shared=self._shared is not None)

    @property
    def _pool(self) -> Pool | None:
        """The pool in use, or None if work stays in this process or Ray is not started yet."""
        return None if self._here else self._shared or self._private

    @property
    def _place(self) -> str:
        if self._pool is None:
            return "in this process"
        return self._shared_name or "on the private Ray"

    def _start_first_ray(self, work: int) -> None:
        """Start a private Ray, or else keep all work here. Results are the same either way."""
        wanted = self.workers or local_cores()
        fit = self.workers_that_fit
        if fit is None or fit >= wanted:
            self._private_workers = wanted
        elif fit > 1:
            self._private_workers = fit
            self._warn(f"There is memory for only {fit} workers, so no more are used.")
        else:
            self._give_up_ray("there is too little memory for Ray's workers.")
            return
        try:
            self._start_private_ray(work)
        except UnconfinableError as error:
            self._give_up_ray(str(error))

    def _start_private_ray(self, work: int) -> None:
        """Start a private Ray with room for `work` bytes, replacing any that is running."""
        self._private = None
        self._private_stack.close()
        self._store_size = store_size(self._private_workers, work)
        log.info(
            "Starting a private Ray with %s and an object store of %d MiB",
            counted(self._private_workers, "worker"),
            self._store_size // 2**20,
        )
        ray = private_ray(self._private_workers, self._store_size)
        self._private = self._private_stack.enter_context(ray)

    def _give_up_ray(self, reason: str) -> None:
        self.use_ray = False
        self._here = True
        self._threads = 1
        self._warn(f"Working without Ray, in one process: {reason}")

    def _warn(self, notice: str) -> None:
        """Show a notice, or log it as a warning if progress is not displayed."""
        tell = self.display.tell if self.progress else log.warning
        tell(notice)

    def collect(self, job: Job, parts: list[Part], title: str) -> list[Any]:
        """Return the job's outputs, in the order of `parts`."""
        outputs: dict[Part, Any] = {}
        self.run(job, parts, outputs.__setitem__, title)
        families = list(dict.fromkeys(part.family for part in parts))
        return [outputs[p] for p in sorted(outputs, key=lambda p: (families.index(p.family), p))]

    def each(self, job: ForEach, parts: list[Part], title: str) -> list[Any]:
        """Return one output for each member of the parts, in their order."""
        return [output for outputs in self.collect(job, parts, title) for output in outputs]

    def expect(self, *, small: bool, in_threads: bool = False) -> None:
        """Choose where the next work runs. `small` work stays here, unless Ray was asked for.

        Small work does not repay Ray's overhead. With `in_threads`, blocks held here use the cores
        that Ray's workers would have used.
        """
        has_shared_ray = self._shared is not None
        self._here = not self.use_ray or (small and self.workers is None and not has_shared_ray)
        self._threads = 1
        if in_threads and self.use_ray:
            limits = (local_cores(), self.workers, self.workers_that_fit)
            self._threads = max(min(limit for limit in limits if limit is not None), 1)

    def hold(self, blocks: list["Block"]) -> HeldHere | HeldOnRay:
        """Hold the blocks here or on Ray. The job that made them has started Ray, if needed."""
        if self._pool is None:
            return HeldHere(blocks, self._threads)
        held = HeldOnRay(blocks, self.workers)
        self._held.add(held)
        moving = [held]
        work = sum(each.size for each in self._held)
        if self._private is not None and self._store_is_outgrown(work):
            self._start_private_ray(work)  # a store cannot grow while its Ray runs
            moving = list(self._held)
        for each in moving:
            each.move_to(self._pool)
        return held

    def _store_is_outgrown(self, work: int) -> bool:
        """Return whether `work` bytes would be spilled, though a larger store is possible."""
        possible = store_size(self._private_workers, work)
        return work > _FULL * self._store_size and _FULL * possible > self._store_size


def _caller_has_ray() -> bool:
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())
