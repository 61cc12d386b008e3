"""How much the baseline's choice depends on the weights."""

from dataclasses import replace

import numpy as np

from rdsens.analysis.findings.sensitivity import LeadingPlan, WeightRange, WeightStability
from rdsens.analysis.outcomes import stock_moved
from rdsens.model import OBJECTIVES, SENSE, Floats
from rdsens.study import Study

_LEADING = 5


def weight_stability(study: Study) -> WeightStability:
    """Return the weights' stability, from the corners: each is best on one polygon of weights."""
    from rdsens.solvers.front.cells import cell_of
    from rdsens.solvers.solve import solve

    solution = solve(study.scenario().problem(), replace(study.settings, method="exact"))
    points, chosen = solution.objectives * SENSE, solution.selections["weighted"]
    scaled = (points - points[chosen]) / np.where(solution.ranges > 0, solution.ranges, np.inf)
    weights = study.settings.weights_over(solution.ranges)
    weights = weights / weights.sum() if weights.any() else np.full(3, 1 / 3)
    last = len(points) - 1
    shares = np.array(
        [_area(cell_of(np.roll(scaled, last - n, axis=0), last)) for n in range(last + 1)]
    )
    leading = dict.fromkeys([*np.argsort(-shares, kind="stable")[:_LEADING].tolist(), chosen])
    held = {n: solution.plans[n].reserves(study.network.names.shape) for n in leading}
    return WeightStability(
        origin=study.weights.origin,
        is_selection=study.settings.exact_selections,
        exact=solution.exact,
        corners=len(points),
        ranges=[_range(scaled, weights, o) for o in range(3)],
        plans=[
            LeadingPlan(
                chosen=n == chosen,
                share=shares[n],
                **dict(zip(OBJECTIVES, solution.objectives[n], strict=True)),
                stock_moved=int(stock_moved(held[chosen], held[n])),
            )
            for n in leading
        ],
    )


def _area(polygon: Floats) -> float:
    """Return the polygon's area, as a share of the triangle of weights."""
    x, y = polygon[:, 0], polygon[:, 1]
    return float(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)))


def _range(behind: Floats, weights: Floats, objective: int) -> WeightRange:
    """Return the range of one weight in which no rival leads, the other two keeping their ratio."""
    others = np.where(np.arange(3) == objective, 0.0, weights)
    others = others / others.sum() if others.any() else (np.arange(3) != objective) / 2
    at_zero = behind @ others
    slope = behind[:, objective] - at_zero
    rising, falling = slope > 1e-12, slope < -1e-12
    return WeightRange(
        objective=OBJECTIVES[objective],
        weight=weights[objective],
        from_=np.max(-at_zero[rising] / slope[rising], initial=0.0) + 0.0,
        to=np.min(-at_zero[falling] / slope[falling], initial=1.0) + 0.0,
    )
