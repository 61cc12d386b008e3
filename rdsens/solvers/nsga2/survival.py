"""Who survives a generation: NSGA-II's ranks, with hypervolume as the measure of crowding.

Crowding distance lets a three-objective population drift off a front that it starts on.
"""

from collections.abc import Callable
from typing import Any

import moocore
import numpy as np
from pymoo.core.survival import Survival

from rdsens.model import Bools, Floats, Ints
from rdsens.solvers.front.scale import DIGITS, REFERENCE, Scale
from rdsens.solvers.nsga2.thinning import thin


def first_of_each(values: Floats) -> Ints:
    """The rows that repeat no earlier row, in order."""
    order = np.lexsort(values.T)
    repeats = (values[order[1:]] == values[order[:-1]]).all(axis=1)
    return np.sort(order[np.concatenate([[True], ~repeats])])


def comparable(points: Floats, noise: Floats) -> Floats:
    """The points with rounding noise removed, for tests of equality and dominance."""
    span = np.maximum(np.ptp(points, axis=0), noise * 10.0**DIGITS / 100)
    return np.asarray(np.round((points - points.min(axis=0)) / np.where(span, span, 1), DIGITS))


def non_dominated(points: Floats, noise: Floats) -> Ints:
    """The rows that no other row beats or repeats."""
    values = comparable(points, noise)
    rows = first_of_each(values)
    return np.asarray(rows[moocore.is_nondominated(values[rows])])


class GuardedSurvival(Survival):  # type: ignore[misc]
    """Keeps the population's order, and with it the first `pinned` members.

    With a fixed `scale`, a generation that would lose hypervolume changes nothing. Without one,
    the population's own best rank sets the scale. A child that `admits` refuses never enters.
    """

    def __init__(
        self,
        noise: Floats,
        scale: Scale | None = None,
        pinned: int = 0,
        admits: Callable[[Floats], Bools] | None = None,
    ) -> None:
        super().__init__(filter_infeasible=False)
        self.noise, self.scale, self.pinned, self.admits = noise, scale, pinned, admits
        # The survivors, as arrays: reading them from pymoo's individuals costs more than breeding.
        self.points = np.empty((0, 3))
        self.rank, self.crowding = np.empty(0, dtype=np.int64), np.empty(0)

    def _do(self, problem: Any, pop: Any, *args: Any, algorithm: Any, **kwargs: Any) -> Any:
        parents = len(self.points)
        points = np.vstack([self.points, [child.F for child in pop[parents:]]])
        rows = first_of_each(comparable(points, self.noise))
        if self.admits is not None and parents and (children := rows[rows >= parents]).size:
            rows = np.concatenate([rows[rows < parents], children[self.admits(points[children])]])
        chosen, rank, crowding = self._choose(points[rows], algorithm.pop_size)
        rows = rows[chosen]
        if self.scale is not None and parents:
            before, after = map(self.scale.hypervolume, (self.points, points[rows]))
            if after < before:
                return pop[:parents]
        self.points, self.rank, self.crowding = points[rows], rank, crowding
        return pop[rows]

    def _choose(self, points: Floats, size: int) -> tuple[Ints, Ints, Floats]:
        rank = np.asarray(moocore.pareto_rank(comparable(points, self.noise)), dtype=np.int64)
        rank -= rank.min()
        pinned = np.arange(len(points)) < self.pinned
        rank[pinned] = 0
        crowding = np.full(len(points), -1.0)
        for level in range(rank.max() + 1):
            members = np.flatnonzero(rank == level)
            if size <= 0 or not members.size:
                break
            scale = self.scale or Scale.of(points[members], self.noise)
            if self.scale is None and size >= 3:
                pinned[members[points[members].argmin(axis=0)]] = True
            scaled = np.minimum(scale.apply(points[members]), REFERENCE)
            crowding[members] = thin(scaled, size, pinned[members])
            size -= len(members)
        chosen = np.flatnonzero(crowding >= 0)
        return chosen, rank[chosen], crowding[chosen]
