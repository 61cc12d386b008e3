"""Run a job's batches as Ray tasks, with limits on the tasks in flight and on retries."""

import pickle
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable
from functools import partial
from math import ceil, inf
from pickle import PickleBuffer
from typing import Any

from rdsens import interrupts
from rdsens.errors import RunError
from rdsens.execution.job import Batches, Job
from rdsens.execution.packing import pack, unpack
from rdsens.execution.pool import Lost, Pool, RayStoppedError
from rdsens.execution.process import run_pickled_batch
from rdsens.results.parts import Part

TRIES = 3
_HOPELESS = 40  # losses in a row, besides one for each task in flight
_WORTH_A_CORE = 60.0  # seconds of work: a new node takes longer than that to start
_MOST_CORES = 2_000
_LOOK_AGAIN, _NOTIFY_AFTER, _GIVE_UP_AFTER = 2.0, 10.0, 900.0  # seconds


class Tasks:
    def __init__(
        self,
        pool: Pool,
        job: Job,
        batches: Batches,
        store: Callable[[Part, Any], None],
        tell: Callable[[str], None],
    ) -> None:
        self.job, self.batches, self.store, self.tell = job, batches, store, tell
        self.pool = pool
        self.job_name = uuid.uuid4().hex
        # As a buffer, since bytes would be copied for each task.
        self.stored_job = pool.put(pack(PickleBuffer(pickle.dumps(job))))
        self.running: dict[int, Part] = {}
        self.retries: deque[Part] = deque()
        self.tries, self.nodes = Counter[Part](), Counter[str]()
        self.losses = self.cores = self.asked = 0
        self.looked, self.last_had_cores, self.told = 0.0, time.monotonic(), False

    def run(self, workers: int | None, *, shared: bool) -> Counter[str]:
        """Run all batches, and return how many scenarios each node did.

        A `shared` Ray outlives this process, and may scale.
        """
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
                    in_flight = workers if workers and workers < cores else 2 * cores
                    self._submit(in_flight, cores, shared)
                    self._gather(timeout=0.25)
            finally:
                self.pool.forget([self.stored_job])
                if shared:
                    self.pool.cancel(list(self.running))
                    self.pool.request_cores(0)
        return self.nodes

    def _look_around(self, workers: int | None, shared: bool) -> None:
        """Notice nodes that came or went, and tell the autoscaler what is needed."""
        self.looked = time.monotonic()
        self.cores = self.pool.cores()
        if not (shared or self.cores):  # a private Ray's one node never comes back
            raise RayStoppedError
        left = self.batches.left + len(self.retries) + len(self.running)
        wanted = min(
            workers or ceil(self.batches.seconds_left() / _WORTH_A_CORE), left, _MOST_CORES
        )
        if shared and max(wanted, 1) != self.asked:
            self.asked = max(wanted, 1)
            self.pool.request_cores(self.asked)
        if self.cores:
            self.last_had_cores = self.looked
        elif self.looked > self.last_had_cores + _GIVE_UP_AFTER:
            raise RunError(
                f"The cluster has had no CPUs for {_GIVE_UP_AFTER / 60:.0f} minutes. See "
                "`ray status`, then run the same command to continue."
            )
        elif self.looked > self.last_had_cores + _NOTIFY_AFTER and not self.told:
            self.told = True
            self.tell("The cluster has no CPUs yet: waiting for a worker to join.")

    def _submit(self, in_flight: int, cores: int, shared: bool) -> None:
        while len(self.running) < in_flight and (self.retries or self.batches.left):
            part = self.retries.popleft() if self.retries else self.batches.take(cores)
            # A cluster compiles at once, as it would otherwise scale to the pace of plain Python.
            later = inf if shared else self.batches.left
            batch = partial(run_pickled_batch, self.job_name, part, later)
            self.running[self.pool.submit(pack(batch), [self.stored_job])] = part

    def _gather(self, timeout: float) -> None:
        if not self.running:
            return
        for task, outcome in self.pool.finished(list(self.running), timeout).items():
            part = self.running.pop(task)
            if isinstance(outcome, Lost):
                self._retry(part, outcome.reason)
                continue
            outputs, seconds = unpack(outcome.output)
            self.losses = 0
            self.nodes[outcome.node] += part.size
            self.batches.timed(part, seconds)
            for output in outputs:
                self.store(*output)

    def _retry(self, part: Part, reason: str) -> None:
        """Retry a lost batch in smaller parts, until the scenario that causes it is isolated."""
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
