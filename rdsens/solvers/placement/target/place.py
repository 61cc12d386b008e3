"""The cheapest totals that meet a target, and then their best places by the usual objective."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rdsens.model import Floats, Ints, dot
from rdsens.solvers.highs import Builder, Goal
from rdsens.solvers.placement.limits import Limits
from rdsens.solvers.placement.model import Decisions
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.proof import Placement
from rdsens.solvers.placement.target.search import Found, TargetSearch

_MOST_PLACEMENTS = 5  # each under the cuts that the last one broke
_MOST_OPEN = 10  # disasters among which a placement may still choose those that fail

Place = Callable[[Program, Ints], Placement | None]
"""Places a program's stock, starting from a stock that it allows."""


def cheapest(search: TargetSearch, price: Floats, weight: Floats) -> Found | None:
    """Return the stock that costs least at the (M,) prices, with a bound on that cost."""
    limits = search.limits
    is_least = (limits.origin.sum(axis=0) == limits.least).all() and limits.allow(limits.origin)
    if is_least and search.meets(limits.origin, weight):
        return Found(limits.origin, float(dot(price, limits.least)))

    def cost(lp: Builder, columns: Decisions, lot: Floats) -> Goal:
        return Goal.of([columns.held], [price * lot])

    found = search.find(cost, limits, weight, np.minimum(limits.origin, limits.ceiling))
    return found and found._replace(bound=max(found.bound, search.least_for_one(price, weight)))


def best_places(
    search: TargetSearch, program: Program, start: Ints, weight: Floats, place: Place
) -> Placement:
    """Return the best stock that meets the target, with the totals of `start`, which does.

    Where many disasters could fail, those that do are first settled: by the stock that is nearest
    to the best one without a target. The gap is then among the stocks that fail no others.
    """
    program = program.with_totals(start.sum(axis=0))
    best = Placement(start, gap=1.0)
    requirement = None
    for _ in range(_MOST_PLACEMENTS):
        limited = replace(program, limits=replace(program.limits, requirement=requirement))
        if (placed := place(limited, best.stock)) is None:
            break
        if search.meets(placed.stock, weight):
            return placed
        if (nearest := _nearest(search, program.limits, placed.stock, weight)) is None:
            break
        if program.value(nearest) <= program.value(best.stock):
            lost = (program.value(nearest) - program.value(placed.stock)) / (
                program.value(nearest) - program.floor or 1
            )
            best = Placement(nearest, min(placed.gap + max(lost, 0), 1))
        requirement, _, _ = search.requirement(weight)
        if len(requirement.weight) > _MOST_OPEN:
            requirement = requirement.settled_by(best.stock)
    return best


def _nearest(search: TargetSearch, limits: Limits, stock: Ints, weight: Floats) -> Ints | None:
    """Return the stock that meets the target with the fewest people's goods moved from this one."""

    def moved(lp: Builder, columns: Decisions, lot: Floats) -> Goal:
        taken = lp.columns(stock.shape)
        accounted_for = lp.rows(stock.shape, lower=stock / lot)
        lp.link(accounted_for, [taken, columns.held])
        return Goal.of([taken], [lot * np.maximum(search.target.kit, 1)])

    found = search.find(moved, limits, weight, stock)
    return None if found is None else found.stock
