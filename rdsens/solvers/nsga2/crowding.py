"""Survival as Deb et al. (2002) published it, by pymoo's sorting and crowding distance.

Whole ranks survive while they fit. Of the first that does not, those survive with the largest
crowding distance: the mean, over the objectives, of how far apart a point's two neighbours are.
"""

import numpy as np
from pymoo.operators.survival.rank_and_crowding.metrics import get_crowding_function
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from rdsens.model import Floats, Ints


class CrowdingSurvival:
    """pymoo's `RankAndCrowding`, on arrays: its objects for each member take most of its time."""

    scale = None

    def __init__(self, noise: Floats) -> None:
        self.noise = noise
        self.points = np.empty((0, 3))  # (N, 3) of the population
        self.rank = np.empty(0, dtype=np.int64)  # (N,)
        self.crowding = np.empty(0)  # (N,) crowding distances

    def select(self, children: Floats, size: int, rng: np.random.Generator) -> Ints:
        """Select up to `size` survivors. Return their rows, counting parents and then children."""
        points = np.vstack([self.points, children])
        rank = np.full(len(points), len(points))  # those left unsorted come last
        crowding = np.zeros(len(points))
        for level, members in enumerate(NonDominatedSorting().do(points, n_stop_if_ranked=size)):
            rank[members] = level
            crowding[members] = get_crowding_function("cd").do(points[members])
        # Ties are broken at random. The sort is stable: numpy's unstable sorts vary by processor.
        shuffled = rng.permutation(len(points))
        rows = shuffled[np.lexsort((-crowding[shuffled], rank[shuffled]))[:size]]
        self.points = points[rows]
        self.rank = rank[rows]
        self.crowding = crowding[rows]
        return rows
