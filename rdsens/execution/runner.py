"""Where a job runs, and the progress shown while it does."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from typing import Any, Self

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeRemainingColumn,
)

from rdsens.errors import bad_input
from rdsens.execution.job import Batches, Job
from rdsens.execution.local import private_ray
from rdsens.execution.process import run_here
from rdsens.results.parts import Part


class Runner:
    """Starts Ray for the first job, and stops it after the last one in a `with` block."""

    def __init__(self, workers: int | None = None, use_ray: bool = True, progress: bool = False):
        if workers is not None and workers < 1:
            raise bad_input("--workers", f"{workers} is too few", "Use 1 or more.")
        self.workers, self.use_ray, self.progress = workers, use_ray, progress
        self._ray: ExitStack | None = None
        self._depth = 0

    def __enter__(self) -> Self:
        self._depth += 1
        return self

    def __exit__(self, *error: object) -> None:
        self._depth -= 1
        if not self._depth and self._ray is not None:
            self._ray.close()
            self._ray = None

    def run(
        self, job: Job, pending: list[Part], store: Callable[[Part, Any], None], title: str
    ) -> None:
        """Call `store` in this process with each output of the job, in any order."""
        batches = Batches(pending)
        if not batches.left:
            return
        with self, self._bar(title, batches.left) as advance:

            def stored(part: Part, output: Any) -> None:
                store(part, output)
                advance(part.size)

            if not self.use_ray:
                run_here(job, batches, stored)
                return
            if self._ray is None:
                self._ray = ExitStack()
                self._ray.enter_context(private_ray(self.workers))
            from rdsens.execution.tasks import run_tasks

            run_tasks(job, batches, stored)

    def collect(self, job: Job, parts: list[Part], title: str) -> list[Any]:
        """The job's outputs, in the order of `parts`."""
        outputs: dict[Part, Any] = {}
        self.run(job, parts, outputs.__setitem__, title)
        families = list(dict.fromkeys(part.family for part in parts))
        return [outputs[p] for p in sorted(outputs, key=lambda p: (families.index(p.family), p))]

    def status(self, title: str) -> AbstractContextManager[object]:
        """Show that this process is at work."""
        return Console(stderr=True).status(title) if self.progress else nullcontext()

    @contextmanager
    def _bar(self, title: str, total: int) -> Iterator[Callable[[int], None]]:
        with Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TimeRemainingColumn(elapsed_when_finished=True),
            console=Console(stderr=True),
            disable=not self.progress,
            redirect_stdout=False,
            refresh_per_second=4,
        ) as bar:
            task = bar.add_task(title, total=total)
            yield lambda count: bar.advance(task, count)
