"""Run a job's batches as Ray tasks: a bounded number at a time, each retried a bounded number."""

import pickle
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable
from math import ceil
from typing import Any

import ray
from ray.autoscaler.sdk import request_resources
from ray.exceptions import (
    NodeDiedError,
    ObjectLostError,
    OutOfMemoryError,
    RayError,
    RayTaskError,
    WorkerCrashedError,
)

from rdsens import interrupts
from rdsens.errors import RunError
from rdsens.execution.job import Batches, Job
from rdsens.execution.worker import installed, make_task
from rdsens.results.parts import Part

TRIES = 3
_LOST = {
    OutOfMemoryError: "its worker ran out of memory",
    WorkerCrashedError: "its worker process crashed",
    NodeDiedError: "its node was lost",
    ObjectLostError: "its node was lost",
}
_HOPELESS = 40  # losses in a row, besides one for each task in flight
_WORTH_A_CORE = 60.0  # seconds of work: a new node takes longer than that to start
_MOST_CORES = 2_000
_LOOK_AGAIN, _TELL_AFTER, _GIVE_UP_AFTER = 2.0, 10.0, 900.0  # seconds


class Tasks:
    def __init__(
        self,
        job: Job,
        batches: Batches,
        store: Callable[[Part, Any], None],
        tell: Callable[[str], None],
    ) -> None:
        self.job, self.batches, self.store, self.tell = job, batches, store, tell
        self.task = ray.remote(max_retries=0)(make_task())  # Ray's own retries can be endless
        self.version = installed()
        packed = pickle.PickleBuffer(pickle.dumps(job))  # bytes would be copied for each task
        self.arguments = self.version, uuid.uuid4().hex, ray.put(packed)
        self.running: dict[Any, Part] = {}
        self.retries: deque[Part] = deque()
        self.tries, self.nodes = Counter[Part](), Counter[str]()
        self.losses = self.cores = self.asked = 0
        self.looked, self.last_had_cores, self.told = 0.0, time.monotonic(), False

    def run(self, workers: int | None, *, shared: bool) -> Counter[str]:
        """Returns how many scenarios each node did. A `shared` Ray outlives us, and may scale."""
        with interrupts.held():
            try:
                while self.batches.left or self.retries or self.running:
                    if interrupts.waiting():
                        self._gather(timeout=0)  # keep what has finished
                        break
                    if time.monotonic() > self.looked + _LOOK_AGAIN:
                        self._look_around(workers, shared)
                    # A second task per core hides the round trip, unless cores are rationed.
                    cores = max(self.cores, 1)
                    self._submit(workers if workers and workers < cores else 2 * cores, cores)
                    self._gather(timeout=0.25)
            finally:
                if shared:
                    for reference in self.running:
                        ray.cancel(reference)
                    request_resources(num_cpus=0)
        return self.nodes

    def _look_around(self, workers: int | None, shared: bool) -> None:
        """Notice nodes that came or went, and tell the autoscaler what is needed."""
        self.looked, self.cores = time.monotonic(), int(ray.cluster_resources().get("CPU", 0))
        left = self.batches.left + len(self.retries) + len(self.running)
        wanted = min(
            workers or ceil(self.batches.seconds_left() / _WORTH_A_CORE), left, _MOST_CORES
        )
        if shared and max(wanted, 1) != self.asked:
            self.asked = max(wanted, 1)
            request_resources(num_cpus=self.asked)
        if self.cores:
            self.last_had_cores = self.looked
        elif self.looked > self.last_had_cores + _GIVE_UP_AFTER:
            raise RunError(
                f"The cluster has had no CPUs for {_GIVE_UP_AFTER / 60:.0f} minutes. See "
                "`ray status`, then run the same command to continue."
            )
        elif self.looked > self.last_had_cores + _TELL_AFTER and not self.told:
            self.told = True
            self.tell("The cluster has no CPUs yet: waiting for a worker to join.")

    def _submit(self, in_flight: int, cores: int) -> None:
        while len(self.running) < in_flight and (self.retries or self.batches.left):
            part = self.retries.popleft() if self.retries else self.batches.take(cores)
            reference = self.task.remote(*self.arguments, (part.family, part.start, part.stop))
            self.running[reference] = part

    def _gather(self, timeout: float) -> None:
        if not self.running:
            return
        ray.wait(list(self.running), timeout=timeout)
        for reference in ray.wait(list(self.running), num_returns=len(self.running), timeout=0)[0]:
            part = self.running.pop(reference)
            try:
                node, version, outputs, seconds = ray.get(reference)
            except RayTaskError as error:
                cause = f"{type(error.cause).__name__}: {error.cause}"
                raise RunError(f"A worker could not run its batch. {cause}") from error
            except tuple(_LOST) as error:
                self._retry(
                    part, next(why for kind, why in _LOST.items() if isinstance(error, kind))
                )
                continue
            except RayError as error:
                raise RunError(f"Ray failed: {error} Run the same command to continue.") from error
            if version != self.version:
                raise RunError(
                    f"The worker at {node} has another rdsens version: {version}, where this is "
                    f"{self.version}. Install the same wheel on every node."
                )
            self.losses = 0
            self.nodes[node] += part.size
            self.batches.timed(part, seconds)
            for output in outputs:
                self.store(*output)

    def _retry(self, part: Part, reason: str) -> None:
        """Split a lost batch, until a scenario that is to blame stands alone."""
        self.losses += 1
        if self.losses > _HOPELESS + 2 * max(self.cores, len(self.running)):
            raise RunError(
                f"Stopped after {self.losses} lost tasks in a row; for the last, {reason}. Try "
                "fewer --workers, then run the same command to continue."
            )
        self.tries[part] += 1
        if part.size > 1:
            step = ceil(part.size / 8)
            starts = range(part.start, part.stop, step)
            self.retries.extend(Part(part.family, n, min(n + step, part.stop)) for n in starts)
        elif self.tries[part] < TRIES:
            self.retries.append(part)
        elif not interrupts.waiting():
            for output in self.job.crashed(part, f"{reason}, in the last of {TRIES} tries"):
                self.store(*output)
