"""A solver's settings and its solution."""

from dataclasses import dataclass, field
from math import prod
from typing import NamedTuple

import numpy as np

from rdsens.model import Bools, Floats, Ints, Plan, Problem

STRATEGIES = ("weighted", "min_delay", "min_cost", "max_safe")


@dataclass(frozen=True)
class Settings:
    """The `[solver]` section of a study, and its weights.

    Attributes:
        weights: Of delay, cost and safe.
        method, population, generations, crossover, survival: As the keys of `[solver]`.
        max_corners, max_nodes, warm_start, repeats, patience, history: Likewise.
    """

    weights: tuple[float, float, float] = (1.0, 1.0, 1.0)
    method: str = "nsga2"
    population: int = 100
    generations: int = 10
    crossover: float = 0.8
    max_corners: int | None = None
    max_nodes: int = 1000
    warm_start: bool = True
    repeats: int = 1
    patience: int | None = None
    history: bool = False
    scaled: bool = True  # otherwise the weights multiply the objectives themselves
    survival: str = "hypervolume"

    @property
    def exact_selections(self) -> bool:
        """Whether selections are solved exactly, and not the best points that NSGA-II found."""
        return self.method == "exact" or self.warm_start

    def weights_over(self, span: Floats) -> Floats:
        """(3,) The weights as they apply to objectives that are scaled by `span`."""
        return np.asarray(np.multiply(self.weights, 1.0 if self.scaled else span), dtype=float)

    def corner_limit(self, problem: Problem) -> int:
        """The most corners to find for `problem`.

        Unless stated: 1,000, or 100 where each costs a large solve or an integer program.
        """
        affordable = 0 if problem.siting else 100_000_000 // prod(problem.names.shape)
        return self.max_corners or min(max(affordable, 100), 1000)


class Generation(NamedTuple):
    """The state of one NSGA-II run after a generation."""

    repeat: int
    generation: int
    points: int
    hypervolume: float
    mean_gap: float
    max_gap: float


@dataclass(frozen=True, eq=False)
class Plans:
    """The plans of a front's points, concatenated."""

    shipments: Plan
    offsets: Ints  # (N + 1,) where each point's shipments begin

    def __getitem__(self, point: int) -> Plan:
        rows, whole = slice(self.offsets[point], self.offsets[point + 1]), self.shipments
        return Plan(whole.depot[rows], whole.site[rows], whole.material[rows], whole.quantity[rows])


@dataclass(frozen=True, eq=False)
class Solution:
    """One scenario's front of N points, and the point that each strategy selects.

    Attributes:
        plans: `plans[point]` is the `Plan` of a point.
        gap: (N,) How far each point could improve in all objectives, as a share of their ranges.
        score: (N,) The weighted mean of its objectives, each scaled from 0 (worst) to 1 (best).
        history: The quality after each generation, if the settings ask for it.
    """

    delivered: Ints  # (S, M) the demand after rationing
    cause: str  # why it is short, if it is
    objectives: Floats  # (N, 3) delay, cost and safe of each point
    plans: Plans
    gap: Floats  # (N,)
    score: Floats  # (N,)
    corner: Bools  # (N,) whether the point is a corner
    selections: dict[str, int]  # the point of each strategy
    ranges: Floats  # (3,) the span of each objective in the scale of `score`; 0 if it has none
    corners: int  # how many were found
    hypervolume: float  # as a share of the true front's
    exact: bool  # otherwise `gap` is an upper bound and `hypervolume` a lower one
    mip_gap: float | None = None  # the worst of the selections, where they are integer programs
    history: list[Generation] = field(default_factory=list)
