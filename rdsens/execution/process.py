"""Run batches in this process, be it a worker's or the caller's."""

import pickle
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rdsens.execution.job import Batches, Job
from rdsens.interrupts import aside
from rdsens.results.parts import Part

_last_job: dict[str, Job] = {}  # a worker's, by its name


def run_batch(job: Job, part: Part) -> tuple[list[tuple[Part, Any]], float]:
    job.prepare()
    start = time.perf_counter()
    return job.run(part), time.perf_counter() - start


def run_pickled_batch(name: str, part: Part, job: bytes) -> tuple[list[tuple[Part, Any]], float]:
    """On a worker, which unpickles a job only for the first of its batches."""
    if name not in _last_job:
        _last_job.clear()
        _last_job[name] = pickle.loads(job)
    return run_batch(_last_job[name], part)


def run_here(job: Job, batches: Batches, store: Callable[[Part, Any], None]) -> None:
    while batches.left:
        part = batches.take(workers=1)
        outputs, seconds = aside(partial(run_batch, job, part))
        batches.timed(part, seconds)
        for output in outputs:
            store(*output)
