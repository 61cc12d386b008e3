"""Rationing where `max_open` may itself cause a shortage.

An integer program chooses the set. With y[i, j] >= 0 the room that depot i fills for site j, x[i]
= 1 if depot i is open, and the rows of `milp.py` that let only open depots send:

    subject to  fill · need[j] <= Σ_i y[i, j] <= need[j]    for each site that any depot reaches
                Σ x[i] <= max_open

Its goals are, in order: the most delivered, the highest `fill`, and the fixed preference between
sets. The chosen depots then ration fairly, as if there were no others.
"""

from dataclasses import replace

import numpy as np

from rdsens.errors import RunError
from rdsens.model import Bools, Problem, Siting, dot
from rdsens.solvers.highs import Builder, Goal
from rdsens.solvers.siting.milp import only_open_depots_send, preference
from rdsens.solvers.transport.rationing import Ration
from rdsens.solvers.volume.rationing import ration_any
from rdsens.words import counted

_FILL_SCALE = 1e3
"""HiGHS stops within an absolute 1e-6 of a goal, so the fill is counted in thousandths."""


def ration_sited(problem: Problem, siting: Siting, nodes: int) -> tuple[Ration, Bools]:
    """Return the fair shares, and a set of depots that can deliver them."""
    unlimited = ration_any(problem, nodes)
    available = (problem.capacity > 0) | siting.must_open
    if available.sum() <= siting.max_open:
        return unlimited, available

    chosen, proven = _best_set(problem, siting, available, nodes)
    shares = ration_any(replace(problem, capacity=problem.capacity * chosen), nodes)
    if (shares.delivered == unlimited.delivered).all():
        return replace(unlimited, plan=shares.plan), chosen
    best = "the best choice" if proven else "the best choice found within max_nodes"
    limit = f"Only {counted(siting.max_open, 'depot')} may open, and with {best}"
    return replace(shares, cause=f"{limit}, {shares.cause}"), chosen


def _best_set(problem: Problem, siting: Siting, available: Bools, nodes: int) -> tuple[Bools, bool]:
    """Return the depots to open, and whether that set is proved optimal."""
    size = np.ones(len(problem.weight)) if problem.size is None else problem.size
    # Room is counted in the largest units, to keep coefficients near 1.
    room = problem.capacity / size.max()
    need = dot(problem.demand, size / size.max())
    depot, site = np.nonzero(problem.usable & (need > 0))

    lp = Builder()
    opened = lp.columns(len(available), lower=siting.must_open, upper=available, whole=True)
    sent = lp.columns(len(depot))
    fill = lp.columns(1, upper=1)
    lp.link(lp.rows(1, upper=siting.max_open), opened)
    only_open_depots_send(
        lp,
        sent=sent,
        opened=opened,
        depot=depot,
        demand=need[site],
        capacity=np.minimum(room, need.sum()),
    )
    lp.link(lp.rows(len(need), upper=need)[site], sent)
    filled = lp.rows(len(need), lower=0)
    lp.link(filled[site], sent)
    lp.link(filled, fill, -need * problem.usable[available].any(axis=0))

    goals = [
        Goal(sent, -np.ones(len(sent))),
        Goal(fill, np.array([-_FILL_SCALE])),
        Goal(opened, preference(problem.names.keys[0])),
    ]
    if (answer := lp.model().solve(goals, nodes)) is None:
        raise RunError("No set of depots was found within max_nodes. Raise it.")
    return answer.values[opened] > 0.5, answer.proven
