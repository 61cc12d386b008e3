"""Which steps the depots have room for, once others have been carried out."""

import numpy as np

from rdsens.model import Floats, dot
from rdsens.solvers.placement.freight import Moves
from rdsens.solvers.placement.limits import Limits

_SUM_ROUNDING = 1 + 1e-9  # a sum of volumes, added up step by step, may be over by this
_MOST_LOOKED_AHEAD = 20  # steps
_MOST_SEARCHED = 20_000  # sets of steps, in all


class Room:
    """A limit that today's stock breaks already may stay broken, but no further."""

    def __init__(self, limits: Limits, steps: list[Moves]) -> None:
        origin = limits.origin
        self.siting = limits.siting
        self.most_open = max(limits.siting.max_open, int(limits.siting.opened(origin).sum()))
        # Each depot's load and its units: (2, D) today, and (steps, 2, D) what each step changes.
        stocks = [origin, *(step.applied_to(origin) - origin for step in steps)]
        figures = np.array([[dot(each, limits.size), each.sum(axis=1)] for each in stocks])
        self.today = figures[0]
        self.changes = figures[1:]
        self.room = np.maximum(limits.capacity, self.today[0]) * _SUM_ROUNDING
        self.finishes: dict[frozenset[int], bool] = {frozenset(): True}

    def next_steps(self, waiting: list[int]) -> list[int]:
        """Those that fit now. If some of them leave an order in which the rest fit, only those."""
        fitting = self._fitting(frozenset(waiting))
        if len(waiting) > _MOST_LOOKED_AHEAD:
            return fitting
        return [n for n in fitting if self._can_finish(frozenset(waiting) - {n})] or fitting

    def relieving(self, waiting: list[int]) -> list[int]:
        """Those that take something out of a depot which is too full."""
        too_full = self._before(waiting)[0] > self.room
        return [n for n in waiting if (self.changes[n, 0, too_full] < 0).any()]

    def _before(self, waiting: list[int]) -> Floats:
        return np.asarray(self.today + self.changes.sum(axis=0) - self.changes[waiting].sum(axis=0))

    def _fitting(self, waiting: frozenset[int]) -> list[int]:
        steps = sorted(waiting)
        load, units = (self._before(steps) + self.changes[steps]).transpose(1, 0, 2)
        opened = ((units > 0) | self.siting.must_open).sum(axis=1)
        fits = (load <= self.room).all(axis=1) & (opened <= self.most_open)
        return [n for n, ok in zip(steps, fits, strict=True) if ok]

    def _can_finish(self, waiting: frozenset[int]) -> bool:
        """A depth-first search. One that has grown too long rules nothing out."""
        if waiting not in self.finishes:
            self.finishes[waiting] = len(self.finishes) > _MOST_SEARCHED or any(
                self._can_finish(waiting - {n}) for n in self._fitting(waiting)
            )
        return self.finishes[waiting]
