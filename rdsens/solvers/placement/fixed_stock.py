"""Dispatch from stock that is already placed, and what hindsight would have placed instead."""

from dataclasses import replace

import numpy as np

from rdsens.model import Floats, Ints, Problem
from rdsens.model.network import load_of
from rdsens.solvers.siting.rationing import ration_sited
from rdsens.solvers.siting.solver import best_sited_point
from rdsens.solvers.transport.optimum import optimum
from rdsens.solvers.transport.packed import pack, point_of
from rdsens.solvers.transport.rationing import ration
from rdsens.solvers.volume.rationing import ration_any


def hindsight(problem: Problem, left: Ints, delivered: Ints, weights: Floats, nodes: int) -> Floats:
    """(3,) The minimised objectives of the best placement for deliveries made from `left`.

    Today's stock may break a stated capacity or `max_open`; hindsight may then do the same.
    """
    roomy = replace(problem, capacity=np.maximum(problem.capacity, load_of(left, problem.size)))
    if problem.siting is None:
        return _best_point(roomy, delivered, weights)
    used = problem.siting.opened(left)
    siting = replace(problem.siting, max_open=max(problem.siting.max_open, int(used.sum())))
    return best_sited_point(roomy, siting, delivered, weights, used, nodes)


def best_per_unit(problem: Problem, weights: Floats, nodes: int) -> float:
    """The weighted sum of a scenario's own best plan, for each unit that it delivers."""
    if problem.siting is None:
        delivered = ration_any(problem, nodes).delivered
        point = _best_point(problem, delivered, weights)
    else:
        shares, start = ration_sited(problem, problem.siting, nodes)
        delivered = shares.delivered
        point = best_sited_point(problem, problem.siting, delivered, weights, start, nodes)
    return float(weights @ point / max(delivered.sum(), 1))


def _best_point(problem: Problem, delivered: Ints, weights: Floats) -> Floats:
    packed = pack(problem, delivered)
    return point_of(packed.unit, *optimum(packed, weights, np.zeros(len(problem.capacity))))


def redispatch(problem: Problem, held: Ints, left: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """The deliveries and minimised objectives when `left` of the stock `held` can be sent.

    Both are (D, M). Holding and opening are paid for all that was held, and do not sway the
    dispatch. Materials no longer compete for room, so each is rationed by itself.
    """
    delivered = np.zeros_like(problem.demand)
    point = np.array([0.0, problem.cost_of_holding(held), 0.0])
    free = replace(problem, holding_cost=np.zeros(held.shape), size=None)
    for material in np.flatnonzero(problem.demand.any(axis=0) & left.any(axis=0)):
        demand = problem.demand * (np.arange(held.shape[1]) == material)
        single = replace(free, capacity=left[:, material], demand=demand)
        shares = ration(single).delivered
        delivered += shares
        point += _best_point(single, shares, weights)
    return delivered, point
