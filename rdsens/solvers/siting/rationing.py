"""Rationing where `max_open` may itself cause a shortage."""

from dataclasses import replace

import numpy as np

from rdsens.errors import RunError
from rdsens.model import Bools, Problem, Siting, dot
from rdsens.solvers.highs import Builder, Goal
from rdsens.solvers.siting.milp import preference, tie_to_depots
from rdsens.solvers.transport.rationing import Ration
from rdsens.solvers.volume.rationing import ration_any
from rdsens.words import counted


def ration_sited(problem: Problem, siting: Siting, nodes: int) -> tuple[Ration, Bools]:
    """Fair shares, and a set of depots that can deliver them.

    The set delivers the most, and then has the best worst fill rate.
    """
    unlimited, available = ration_any(problem, nodes), (problem.capacity > 0) | siting.must_open
    if available.sum() <= siting.max_open:
        return unlimited, available

    size = (
        np.ones(len(problem.weight)) if problem.size is None else problem.size / problem.size.max()
    )
    room = problem.capacity / (1 if problem.size is None else problem.size.max())
    need, lp = dot(problem.demand, size), Builder()
    opened = lp.columns(len(available), siting.must_open, available, whole=True)
    lp.link(lp.rows(1, upper=siting.max_open), opened)
    depot, site = np.nonzero(problem.usable & (need > 0))
    sent, fill = lp.columns(len(depot)), lp.columns(1, upper=1)
    tie_to_depots(lp, sent, opened, depot, need[site], np.minimum(room, need.sum()))
    lp.link(lp.rows(len(need), upper=need)[site], sent)
    filled = lp.rows(len(need), lower=0)
    lp.link(filled[site], sent)
    lp.link(filled, fill, -need * problem.usable[available].any(axis=0))

    goals = [
        Goal(sent, -np.ones(len(sent))),
        Goal(fill, np.array([-1e3])),
        Goal(opened, preference(problem.names.keys[0])),
    ]
    if (answer := lp.model().solve(goals, nodes)) is None:
        raise RunError("No set of depots was found within max_nodes. Raise it.")
    chosen = answer.values[opened] > 0.5
    shares = ration_any(replace(problem, capacity=problem.capacity * chosen), nodes)
    if (shares.delivered == unlimited.delivered).all():
        return replace(unlimited, plan=shares.plan), chosen
    best = "the best choice" if answer.proven else "the best choice found within max_nodes"
    limit = f"Only {counted(siting.max_open, 'depot')} may open, and with {best}"
    return replace(shares, cause=f"{limit}, {shares.cause}"), chosen
