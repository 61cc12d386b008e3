"""What is known of the ends of all ranges. Each end is closed in on from both sides."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.model.arrays import Amounts
from rdsens.solvers.placement.limits import Limits

LOW, HIGH = range(2)

_NEARLY_WHOLE = 1e-4  # of a unit. HiGHS's tolerance is on a lot, which may be many units


class End(NamedTuple):
    side: int  # LOW or HIGH
    depot: int
    material: int

    @property
    def cell(self) -> tuple[int, int]:
        return self.depot, self.material

    @property
    def outwards(self) -> int:
        """Return the sign of the direction towards this end: 1 for HIGH and -1 for LOW."""
        return 1 if self.side == HIGH else -1


class Ends:
    """The inner and outer bounds on every end. Both are (2, D, M) whole units, by side."""

    def __init__(self, limits: Limits, best: Ints) -> None:
        self.reached: Ints = np.array([best, best])  # by some stock that is within the slack
        # No stock within the slack lies beyond these. At first, the limits alone say so.
        least = np.maximum(limits.least - (limits.ceiling.sum(axis=0) - limits.ceiling), 0)
        most = limits.most - (limits.fixed.sum(axis=0) - limits.fixed)
        self.bound: Ints = np.array(
            [np.maximum(least, limits.fixed), np.minimum(most, limits.ceiling)]
        )

    def __iter__(self) -> Iterator[End]:
        return (End(*place) for place in np.ndindex(self.reached.shape))

    def reach(self, stock: Amounts) -> None:
        """Widen every range to include a stock that is within the slack."""
        low, high = self.reached
        np.minimum(low, np.ceil(stock - _NEARLY_WHOLE).astype(np.int64), out=low)
        np.maximum(high, np.floor(stock + _NEARLY_WHOLE).astype(np.int64), out=high)

    def rule_out(self, end: End, beyond: float | Floats) -> None:
        furthest = int(np.floor(end.outwards * beyond + _NEARLY_WHOLE))
        self.bound[end] = end.outwards * min(furthest, end.outwards * self.bound[end])

    def is_beyond(self, end: End, outwards: float) -> bool:
        """Return whether a figure, times `end.outwards`, is a unit beyond what is reached."""
        return bool(outwards + _NEARLY_WHOLE >= end.outwards * self.reached[end] + 1)

    def in_doubt(self, end: End) -> int:
        """Return the units between what is reached and what is ruled out."""
        return max(int(end.outwards * (self.bound[end] - self.reached[end])), 0)
