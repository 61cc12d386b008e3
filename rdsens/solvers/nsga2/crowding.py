"""Survival as Deb et al. (2002) published it: pymoo's own sorting and crowding distance."""

from typing import Any

import numpy as np
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

from rdsens.model import Floats


class CrowdingSurvival(RankAndCrowding):  # type: ignore[misc]
    """It decides nothing itself. It only keeps the survivors as arrays, for breeding."""

    scale = None

    def __init__(self, noise: Floats) -> None:
        super().__init__()
        self.noise, self.points = noise, np.empty((0, 3))
        self.rank, self.crowding = np.empty(0, dtype=np.int64), np.empty(0)

    def do(self, problem: Any, pop: Any, *args: Any, algorithm: Any, **kwargs: Any) -> Any:
        # A warm start may bring more corners than the population holds.
        kwargs["n_survive"] = min(algorithm.pop_size, len(pop))
        survivors = super().do(problem, pop, *args, algorithm=algorithm, **kwargs)
        self.points = np.array([member.F for member in survivors])
        self.rank = np.array([member.data["rank"] for member in survivors])
        self.crowding = np.array([member.data["crowding"] for member in survivors])
        return survivors
