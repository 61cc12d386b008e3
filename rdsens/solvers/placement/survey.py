"""What the scenarios as a whole say of how much stock can be of use, and of what routes cost."""

from dataclasses import dataclass

import numpy as np

from rdsens.model import Ints, dot
from rdsens.solvers.placement.batch import Block, Scenarios, owners, unit_costs
from rdsens.solvers.placement.terms import Terms


@dataclass(frozen=True, eq=False)
class Survey:
    useful: Ints  # (D, M) no scenario could use more at a depot
    spread: float  # how much dearer one route to a site is than another, at most
    arcs: int  # ways to serve a demand, in all scenarios together


def survey(scenarios: Scenarios, terms: Terms) -> Survey:
    useful, spreads, arcs = zip(*scenarios.ask(_survey, terms), strict=True)
    return Survey(np.max(useful, axis=0), max(spreads), sum(arcs))


def _survey(block: Block, terms: Terms) -> tuple[Ints, float, int]:
    batch, spread = block.batch, 0.0
    reach, kept = batch.usable[batch.way], np.where(batch.kept > 0, batch.kept, np.inf)
    useful = np.zeros((batch.kept.shape[1], batch.need.shape[1]), dtype=np.int64)
    for material, need in enumerate(batch.need.T):
        reached = np.zeros(batch.kept.shape)
        np.add.at(reached, owners(batch), reach * need[:, None])
        useful[:, material] = np.minimum(np.ceil(reached / kept), 1e13).max(axis=0)
        cost = unit_costs(batch, terms.weights, material)[(need > 0) & reach.any(axis=1)]
        extra = cost - cost.min(axis=1, keepdims=True)
        if (extra := extra[np.isfinite(extra) & (extra > 1e-12 * np.abs(cost))]).size:
            # Planners bar a route with a cost such as 1e8, which is no measure of the others.
            others = np.r_[cost.min(axis=1), terms.weights[1] * terms.holding_cost[:, material]]
            typical = min(np.quantile(extra, 0.25, method="lower"), np.abs(others).max() or np.inf)
            spread = extra[extra <= 1e3 * typical].max(initial=spread)
    return useful, float(spread), int(dot(reach.sum(axis=1), np.count_nonzero(batch.need, axis=1)))
