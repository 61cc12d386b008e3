"""Run batches in this process, be it a worker's or the caller's."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rdsens.execution.job import Batches, Job
from rdsens.interrupts import aside
from rdsens.results.parts import Part


def run_batch(job: Job, part: Part) -> tuple[list[tuple[Part, Any]], float]:
    job.prepare()
    start = time.perf_counter()
    return job.run(part), time.perf_counter() - start


def run_here(job: Job, batches: Batches, store: Callable[[Part, Any], None]) -> None:
    while batches.left:
        part = batches.take(workers=1)
        outputs, seconds = aside(partial(run_batch, job, part))
        batches.timed(part, seconds)
        for output in outputs:
            store(*output)
