"""The `Pool` of a process that is a Ray driver: ours, or a caller's who has started Ray."""

from itertools import count
from typing import Any

import ray
from ray.autoscaler.sdk import request_resources
from ray.exceptions import (
    LocalRayletDiedError,
    NodeDiedError,
    ObjectLostError,
    OutOfMemoryError,
    RayError,
    RayTaskError,
    WorkerCrashedError,
)

from rdsens.errors import RunError
from rdsens.execution.packing import Packed, repack
from rdsens.execution.pool import Done, Lost, RayStoppedError
from rdsens.execution.worker import installed, make_task

_LOST = {
    OutOfMemoryError: "its worker ran out of memory",
    WorkerCrashedError: "its worker process crashed",
    NodeDiedError: "its node was lost",
    ObjectLostError: "its node was lost",
}


class RayPool:
    def __init__(self) -> None:
        self._task = ray.remote(max_retries=0)(make_task())  # Ray's own retries can be endless
        self._version = installed()
        self._numbers = count()
        self._references: dict[int, Any] = {}  # Ray frees a value when its reference goes
        self.requested = 0  # cores

    def put(self, value: Packed) -> int:
        return self._number(ray.put(repack(value)))

    def forget(self, values: list[int]) -> None:
        for value in values:
            del self._references[value]

    def submit(self, function: Packed, values: list[int]) -> int:
        stored = [self._references[value] for value in values]
        return self._number(self._task.remote(self._version, repack(function), *stored))

    def finished(self, tasks: list[int], timeout: float) -> dict[int, Done | Lost]:
        numbers = {self._references[task]: task for task in tasks}
        ray.wait(list(numbers), timeout=timeout)
        ready, _ = ray.wait(list(numbers), num_returns=len(numbers), timeout=0)
        outcomes = {numbers[reference]: self._outcome(reference) for reference in ready}
        self.forget(list(outcomes))
        return outcomes

    def cancel(self, tasks: list[int]) -> None:
        for task in tasks:
            if task in self._references:  # an interrupt may have hidden that it ended
                ray.cancel(self._references.pop(task))

    def cores(self) -> int:
        return int(ray.cluster_resources().get("CPU", 0))

    def request_cores(self, cores: int) -> None:
        request_resources(num_cpus=cores)
        self.requested = cores

    def _number(self, reference: Any) -> int:
        number = next(self._numbers)
        self._references[number] = reference
        return number

    def _outcome(self, reference: Any) -> Done | Lost:
        try:
            node, version, output = ray.get(reference)
        except RayTaskError as error:
            cause = f"{type(error.cause).__name__}: {error.cause}"
            raise RunError(f"A worker could not run its task. {cause}") from error
        except LocalRayletDiedError as error:
            raise RayStoppedError from error
        except tuple(_LOST) as error:
            return Lost(next(why for kind, why in _LOST.items() if isinstance(error, kind)))
        except RayError as error:
            raise RunError(f"Ray failed: {error} Run the same command to continue.") from error
        if version != self._version:
            raise RunError(
                f"The worker at {node} has another rdsens version: {version}, where this is "
                f"{self._version}. Install the same wheel on every node."
            )
        return Done(node, repack(output))
