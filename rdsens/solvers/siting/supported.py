"""The supported points of a non-convex front: those that minimise some weighted sum.

They are the corners of the front's convex hull. So the dual Benson method of `front/corners.py`
finds them, with an integer program in place of the kernel at each vertex of the cells.
"""

import numpy as np

from rdsens.model import Floats, dot
from rdsens.solvers.front.cells import cell_of
from rdsens.solvers.front.scale import DIGITS
from rdsens.solvers.siting.milp import Optimum, SitingProgram

_NO_ERROR = 1e-7
"""As a share of the ranges. A smaller gain is within HiGHS's tolerances, and no new point."""

Vertex = tuple[float, ...]
"""A vertex's three weights, rounded so that neighbouring cells agree on them."""


def supported(
    program: SitingProgram, start: list[Optimum], span: Floats, most: int
) -> tuple[list[Optimum], list[Optimum]]:
    """Return up to `most` points, beginning with `start`, and each vertex's optimum as a bound."""
    kept: list[Optimum] = []
    optimum_at: dict[Vertex, Optimum] = {}

    def error(optimum: Optimum) -> float:
        """Return how much worse the best kept point is than `optimum`, at the optimum's weights."""
        point = optimum.plan.point
        return float(min(dot(known.plan.point - point, optimum.weights) for known in kept))

    def keep(optimum: Optimum) -> None:
        kept.append(optimum)
        scaled = np.array([known.plan.point / span for known in kept])
        for weights in cell_of(scaled, len(kept) - 1):
            if (vertex := tuple(weights.round(DIGITS).tolist())) not in optimum_at:
                optimum_at[vertex] = program.best(weights / span, break_ties=False)

    for optimum in start:
        keep(optimum)
    used: set[Vertex] = set()
    while len(kept) < most and (left := [vertex for vertex in optimum_at if vertex not in used]):
        worst = max(left, key=lambda vertex: round(error(optimum_at[vertex]), DIGITS))
        optimum = optimum_at[worst]
        if error(optimum) <= _NO_ERROR:
            break
        used.add(worst)
        if min(worst) <= 0:  # only where a weight is zero can a tie hide a plan that dominates it
            optimum = program.best(optimum.weights)
        if error(optimum) > _NO_ERROR:
            keep(optimum)
    return kept, list(optimum_at.values())
