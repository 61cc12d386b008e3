"""Who survives a generation: NSGA-II's ranks, with hypervolume as the measure of crowding.

Rank 0 is the points that no other dominates, rank 1 those that only rank 0 dominates, and so on.
Whole ranks survive while they fit. The first that does not is thinned by hypervolume contribution,
as in SMS-EMOA. Crowding distance would let a three-objective population drift off a front that it
starts on.
"""

from collections.abc import Callable

import moocore
import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.solvers.front.scale import DIGITS, REFERENCE, Scale, extent
from rdsens.solvers.nsga2.thinning import thin


def first_of_each(values: Floats) -> Ints:
    """Return the index of the first occurrence of each distinct row, in order."""
    # Equal rows have equal sums. Few others do, and sums are much quicker to sort than rows.
    sums = sum(values.T)
    ascending = np.sort(sums)
    shared = ascending[1:][ascending[1:] == ascending[:-1]]
    suspects = np.flatnonzero(np.isin(sums, shared))
    order = suspects[np.lexsort(values[suspects].T)]
    repeats = (values[order[1:]] == values[order[:-1]]).all(axis=1)
    return np.delete(np.arange(len(values)), order[1:][repeats])


def comparable(points: Floats, noise: Floats) -> Floats:
    """Return the points scaled and rounded to remove noise, for equality and dominance tests."""
    least, span = extent(points)
    # A range of mere rounding must not be stretched: keep the noise to 100 of the last decimal.
    span = np.maximum(span, noise * 10.0**DIGITS / 100)
    return np.asarray(np.round((points - least) / np.where(span, span, 1), DIGITS))


def non_dominated(points: Floats, noise: Floats) -> Ints:
    """Return the indices of the non-dominated rows, without duplicates."""
    values = comparable(points, noise)
    rows = first_of_each(values)
    return np.asarray(rows[moocore.is_nondominated(values[rows])])


class GuardedSurvival:
    """A survival operator that keeps the population's order and its first `pinned` members.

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
        self.noise = noise
        self.scale = scale
        self.pinned = pinned
        self.admits = admits
        self.points = np.empty((0, 3))  # (N, 3) of the population
        self.rank = np.empty(0, dtype=np.int64)  # (N,)
        self.crowding = np.empty(0)  # (N,) the hypervolume that each alone dominates
        self._hypervolume = -np.inf  # of the population, where the scale is fixed

    def select(self, children: Floats, size: int, rng: np.random.Generator) -> Ints:
        """Select up to `size` survivors. Return their rows, counting parents and then children."""
        parents = len(self.points)
        points = np.vstack([self.points, children])
        rows = first_of_each(comparable(points, self.noise))
        if self.admits is not None and parents and (new := rows[rows >= parents]).size:
            rows = np.concatenate([rows[rows < parents], new[self.admits(points[new])]])
        chosen, rank, crowding = self._choose(points[rows], size)
        rows = rows[chosen]
        if self.scale is not None:
            hypervolume = self.scale.hypervolume(points[rows])
            if hypervolume < self._hypervolume:
                return np.arange(parents)
            self._hypervolume = hypervolume
        self.points = points[rows]
        self.rank = rank
        self.crowding = crowding
        return rows

    def _choose(self, points: Floats, size: int) -> tuple[Ints, Ints, Floats]:
        """Return the rows that survive, their ranks and their hypervolume contributions."""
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
            if self.scale is None and size >= 3:  # the best in each objective hold the scale open
                pinned[members[points[members].argmin(axis=0)]] = True
            scaled = np.minimum(scale.apply(points[members]), REFERENCE)
            crowding[members] = thin(scaled, keep=size, pinned=pinned[members])
            size -= len(members)
        chosen = np.flatnonzero(crowding >= 0)
        return chosen, rank[chosen], crowding[chosen]
