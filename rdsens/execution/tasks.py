"""Run a job's batches as Ray tasks, a bounded number at a time."""

from collections.abc import Callable
from typing import Any

import ray

from rdsens.execution.job import Batches, Job
from rdsens.execution.process import run_batch
from rdsens.results.parts import Part


def run_tasks(job: Job, batches: Batches, store: Callable[[Part, Any], None]) -> None:
    task, shared = ray.remote(run_batch), ray.put(job)
    workers = int(ray.cluster_resources()["CPU"])
    running: dict[Any, Part] = {}
    while batches.left or running:
        while batches.left and len(running) < 2 * workers:
            part = batches.take(workers)
            running[task.remote(shared, part)] = part
        for finished in ray.wait(list(running))[0]:
            outputs, seconds = ray.get(finished)
            batches.timed(running.pop(finished), seconds)
            for output in outputs:
                store(*output)
