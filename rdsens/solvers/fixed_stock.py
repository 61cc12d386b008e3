"""Dispatch from stock that is already placed, and what hindsight would have placed instead."""

from dataclasses import replace

import numpy as np

from rdsens.model import Floats, Ints, Problem
from rdsens.solvers.optimum import optimum
from rdsens.solvers.program import point_of, program_of
from rdsens.solvers.rationing import ration


def best_point(problem: Problem, delivered: Ints, weights: Floats) -> Floats:
    """(3,) The minimised objectives of the best plan that makes these deliveries."""
    program = program_of(problem, delivered)
    return point_of(program.unit, *optimum(program, weights, np.zeros(len(problem.capacity))))


def redispatch(problem: Problem, held: Ints, left: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """The deliveries and minimised objectives when `left` of the stock `held` can be sent.

    Both are (D, M). Holding is paid on all that was held, so it does not sway the dispatch. With
    the stock fixed, materials no longer compete for room, and each is rationed by itself.
    """
    delivered = np.zeros_like(problem.demand)
    point = np.array([0.0, (held * problem.holding_cost).sum(), 0.0])
    free = replace(problem, holding_cost=np.zeros(held.shape))
    for material in np.flatnonzero(problem.demand.any(axis=0) & left.any(axis=0)):
        demand = problem.demand * (np.arange(held.shape[1]) == material)
        single = replace(free, capacity=left[:, material], demand=demand)
        shares = ration(single).delivered
        delivered += shares
        point += best_point(single, shares, weights)
    return delivered, point
