"""All that rdsens asks of Ray. Values and tasks are known by numbers, which can cross a pipe."""

from dataclasses import dataclass
from typing import Protocol

from rdsens.errors import RunError
from rdsens.execution.packing import Packed


@dataclass(frozen=True)
class Done:
    node: str  # the address of the machine that ran the task
    output: Packed


@dataclass(frozen=True)
class Lost:
    """The outcome of a task that was lost. It may well succeed if it is run again."""

    reason: str


class RayStoppedError(RunError):
    def __str__(self) -> str:
        return (
            "Ray stopped on this machine while it had work: one of its processes was killed, or "
            "ran out of memory. Run the same command to continue. If it stops again, use fewer "
            "--workers, or --no-ray."
        )


class Pool(Protocol):
    """Ray's workers. Any method raises `RunError` if Ray itself has failed."""

    def put(self, value: Packed) -> int:
        """Keep a value in Ray's object store, for many tasks to use."""

    def forget(self, values: list[int]) -> None:
        """Release these values. This never waits or fails, so a finalizer may call it."""

    def submit(self, function: Packed, values: list[int]) -> int:
        """Start a task that calls the function with these values. It is tried once."""

    def finished(self, tasks: list[int], timeout: float) -> dict[int, Done | Lost]:
        """Return the outcomes of ended tasks, waiting up to `timeout` seconds for the first."""

    def cancel(self, tasks: list[int]) -> None:
        """Cancel these tasks and discard their outputs."""

    def cores(self) -> int:
        """Return the total cores of the nodes that are alive now."""

    def request_cores(self, cores: int) -> None:
        """Ask a cluster's autoscaler for this many cores in all. Zero withdraws the request."""
