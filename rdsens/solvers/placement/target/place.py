"""The cheapest totals that meet a target, and then their best places by the usual objective."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rdsens.model import Floats, Ints, dot
from rdsens.solvers.highs import Builder, Goal
from rdsens.solvers.placement.limits import Limits
from rdsens.solvers.placement.model import Decisions
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.proof import Placement
from rdsens.solvers.placement.rounding import nearest_allowed
from rdsens.solvers.placement.target.search import Found, TargetSearch

MOST_EXACT = 150  # disasters among which HiGHS chooses those that fail, for the cheapest totals
_MOST_PLACEMENTS = 5  # each under the cuts that the last one broke
_MOST_OPEN = 10  # disasters among which a placement may still choose those that fail
_MOST_DOUBLINGS = 16

Place = Callable[[Program, Ints], Placement | None]
"""Places a program's stock, starting from a stock that it allows."""


def cheapest(search: TargetSearch, price: Floats, weight: Floats) -> Found | None:
    """Return the stock that costs least at the (M,) prices, with a bound on that cost."""
    limits = search.limits
    is_least = (limits.origin.sum(axis=0) == limits.least).all() and limits.allow(limits.origin)
    if is_least and search.meets(limits.origin, weight):
        return Found(limits.origin, float(dot(price, limits.least)))

    def cost(lp: Builder, columns: Decisions, lot: Floats) -> Goal:
        of_moves = limits.freight.money_unit(lot) if limits.freight and search.counts_moves else 0
        return Goal.of([columns.held, columns.move_cost], [price * lot, of_moves])

    start = np.minimum(limits.origin, limits.ceiling)
    found = search.find(cost, limits, weight, start, MOST_EXACT)
    if search.is_a_proof:
        bound = search.dearest_disaster(price, weight)
        return found and found._replace(bound=max(found.bound, bound))
    # The cuts may have asked for too much, or even for more than fits.
    stock = found.stock if found else _more_everywhere(search, start, weight)
    return None if stock is None else Found(_trimmed(search, stock, weight), 0.0)


def _more_everywhere(search: TargetSearch, start: Ints, weight: Floats) -> Ints | None:
    """Return a stock that meets the target, by adding ever more kits wherever they fit."""
    limits = search.limits
    if not search.meets(limits.ceiling, weight):
        return None
    kit = search.target.kit
    units = np.divide(1, kit, out=np.zeros(len(kit)), where=kit > 0)
    fitting = np.maximum(limits.capacity - dot(start, limits.size), 0) / dot(units, limits.size)
    for doubling in range(_MOST_DOUBLINGS):
        people = np.minimum(search.target.people * 2.0**doubling, fitting)
        wanted = np.minimum(start + np.floor(people[:, None] * units), limits.ceiling)
        stock = nearest_allowed(limits, wanted)
        if stock is not None and search.meets(stock, weight):
            return stock
    return None


def _trimmed(search: TargetSearch, stock: Ints, weight: Floats) -> Ints:
    """Return the stock less what the target does not need: by depot, and then by material."""
    limits = search.limits
    depots, materials = np.indices(stock.shape)
    parts = [depots == i for i in range(len(stock))] if search.model.restocks else []
    for part in (*parts, *(materials == m for m in range(stock.shape[1]))):
        spare = np.maximum(stock - limits.fixed, 0) * part
        over_least = np.maximum(stock.sum(axis=0) - limits.least, 0)
        spare = spare * np.minimum(over_least / np.maximum(spare.sum(axis=0), 1), 1)
        stock = _less_what_is_spare(search, stock, spare, weight)
    return stock


def _less_what_is_spare(search: TargetSearch, stock: Ints, spare: Floats, weight: Floats) -> Ints:
    """Return the stock less the largest share of (D, M) `spare` that the target allows."""
    steps = int(np.ceil(spare.max()))

    def less(count: int) -> Ints:
        return np.asarray(stock - np.floor(spare * count / steps).astype(np.int64))

    def fails(count: int) -> bool:
        return not (search.limits.allow(less(count)) and search.meets(less(count), weight))

    if not steps or fails(1):
        return stock
    return less(bisect_left(range(1, steps + 1), True, key=fails))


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
        if (value := program.value(nearest)) <= program.value(best.stock):
            lost = (value - program.value(placed.stock)) / (value - program.floor or 1)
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

    found = search.find(moved, limits, weight, stock, _MOST_OPEN)
    if found is None and not search.model.restocks:  # with totals this tight, a dive may find none
        found = search.find(moved, limits, weight, stock, MOST_EXACT)
    return None if found is None else found.stock
