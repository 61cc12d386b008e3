"""One scenario by itself: dispatch from placed stock, and what hindsight would have opened."""

from dataclasses import replace

import numpy as np

from rdsens.model import SENSE, Floats, Ints, Problem, dot
from rdsens.model.network import load_of
from rdsens.model.problem import what_survives
from rdsens.solvers.placement.batch import block_of
from rdsens.solvers.placement.dispatch import dispatch
from rdsens.solvers.placement.terms import Terms
from rdsens.solvers.siting.solver import best_sited_point


def redispatch(problem: Problem, kept: Floats, stock: Ints, terms: Terms) -> tuple[Ints, Floats]:
    """The (S, M) deliveries and the minimised objectives. `kept` is the share that survives."""
    fared, rows = dispatch(block_of(0, [(problem, kept)]), stock, terms)
    delivered = np.zeros_like(problem.demand)
    delivered[problem.demand.any(axis=1)] = rows
    return delivered, fared.objectives()[0] * SENSE


def sited_hindsight(problem: Problem, kept: Floats, stock: Ints, terms: Terms, nodes: int) -> float:
    """The weighted sum of the best depots and placement for the deliveries that a stock makes.

    Today's stock may break a stated capacity or `max_open`; hindsight may then do the same.
    """
    assert problem.siting is not None
    left, (delivered, _) = (
        what_survives(stock, kept[:, None]),
        redispatch(problem, kept, stock, terms),
    )
    roomy = replace(problem, capacity=np.maximum(problem.capacity, load_of(left, problem.size)))
    used = problem.siting.opened(left)
    siting = replace(problem.siting, max_open=max(problem.siting.max_open, int(used.sum())))
    return float(
        dot(terms.weights, best_sited_point(roomy, siting, delivered, terms.weights, used, nodes))
    )
