"""Where a job runs, and the progress shown while it does."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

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


@dataclass(frozen=True)
class Runner:
    workers: int | None = None
    use_ray: bool = True
    progress: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise bad_input("--workers", f"{self.workers} is too few", "Use 1 or more.")

    def run(
        self, job: Job, pending: list[Part], store: Callable[[Part, Any], None], title: str
    ) -> None:
        """Call `store` in this process with each output of the job, in any order."""
        batches = Batches(pending)
        if not batches.left:
            return
        with self._bar(title, batches.left) as advance:

            def stored(part: Part, output: Any) -> None:
                store(part, output)
                advance(part.size)

            if not self.use_ray:
                run_here(job, batches, stored)
                return
            with private_ray(self.workers):
                from rdsens.execution.tasks import run_tasks

                run_tasks(job, batches, stored)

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
