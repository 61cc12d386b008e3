"""The work that runs on workers, and how it is cut into batches."""

from collections import deque
from collections.abc import Iterable
from typing import Any, Protocol

from rdsens.results.folder import Folder
from rdsens.results.parts import Part

BATCH_SECONDS = 1.0
"""Long enough to hide a task's cost, and short enough that little is lost in an interruption."""

_LONGEST_SECONDS, _MOST_PER_BATCH = 60.0, 25_000


class Job(Protocol):
    """Work to do for each scenario. It is pickled once, and needs no file on the workers."""

    def run(self, part: Part) -> list[tuple[Part, Any]]:
        """Return the outputs to store, for parts that together cover `part`."""

    def crashed(self, part: Part, reason: str) -> list[tuple[Part, Any]]:
        """Return the outputs to store for one scenario that keeps killing its process."""


class Batches:
    """Hands out the pending scenarios in batches sized by how long their family has taken."""

    def __init__(self, pending: Iterable[Part], rate: float = Folder.batch_rate) -> None:
        """`rate` is how many batches a second the calling process can comfortably receive."""
        self.pending, self.rate = deque(pending), rate
        self.left = sum(part.size for part in self.pending)
        self.pace: dict[str, float] = {}  # seconds per scenario
        self.largest: dict[str, int] = {}  # the largest batch that has been timed

    def seconds(self, workers: int) -> float:
        """Return a batch's target duration. It grows with the workers, to keep within `rate`."""
        return min(max(workers / self.rate, BATCH_SECONDS), _LONGEST_SECONDS)

    def take(self, workers: int) -> Part:
        run, seconds = self.pending.popleft(), self.seconds(workers)
        size = 1
        if run.family in self.pace:
            # Grow by steps, as scenarios differ; shrink at the end, so workers finish together.
            pace = self.pace[run.family]
            fair = max(self.left / (2 * workers), seconds / 5 / pace)
            size = int(min(seconds / pace, 16 * self.largest[run.family], fair))
        elif self.pace:  # a family not yet timed starts small, in case it is far slower
            size = int(min(seconds / 4 / max(self.pace.values()), 16, self.left / workers))
        size = min(max(size, 1), run.size, _MOST_PER_BATCH)
        if size < run.size:
            self.pending.appendleft(Part(run.family, run.start + size, run.stop))
        self.left -= size
        return Part(run.family, run.start, run.start + size)

    def seconds_left(self) -> float:
        """Estimate the seconds left on one core. An untimed family counts as the slowest one."""
        unknown = max(self.pace.values(), default=0.0)
        return sum(run.size * self.pace.get(run.family, unknown) for run in self.pending)

    def timed(self, part: Part, seconds: float) -> None:
        self.pace[part.family] = max(seconds / part.size, 1e-6)
        self.largest[part.family] = max(part.size, self.largest.get(part.family, 0))
