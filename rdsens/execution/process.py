"""Run batches in this process, which is either a worker's or the caller's."""

import pickle
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from rdsens.execution.job import Batches, Job
from rdsens.interrupts import aside
from rdsens.results.parts import Part
from rdsens.solvers.kernel_time import usage, working_clock

_last_job: dict[str, Job] = {}  # a worker's, by its name


def run_batch(job: Job, part: Part, later: float) -> tuple[list[tuple[Part, Any]], float]:
    """Return the batch's outputs, and its seconds without compiling.

    `later` is how many scenarios follow it, which decides what is worth compiling.
    """
    import_module("rdsens.solvers.solve")  # before the clock starts
    start = working_clock()
    with usage.repeated(later / part.size):
        return job.run(part), working_clock() - start


def run_pickled_batch(
    name: str, part: Part, later: float, job: bytes
) -> tuple[list[tuple[Part, Any]], float]:
    """Run a batch on a worker, which unpickles the job only for the first of its batches."""
    if name not in _last_job:
        _last_job.clear()
        _last_job[name] = pickle.loads(job)
    return run_batch(_last_job[name], part, later)


def run_here(job: Job, batches: Batches, store: Callable[[Part, Any], None]) -> None:
    while batches.left:
        part = batches.take(workers=1)
        outputs, seconds = aside(partial(run_batch, job, part, batches.left))
        batches.timed(part, seconds)
        for output in outputs:
            store(*output)
