"""Find the best stock for a program: first its totals, and then its places."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rdsens.model import UNLIMITED, Bools, Floats, Ints
from rdsens.model.arrays import Amounts
from rdsens.solvers.placement.effort import Effort, effort_for
from rdsens.solvers.placement.model import COST
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.proof import Placement, gap_of, stock_and_bound
from rdsens.solvers.placement.rounding import nearest_allowed
from rdsens.solvers.placement.shipments.search import in_few_shipments

_SURCHARGE_STEP = 2.0**-12  # small enough to leave the dispatch as it is, but far above rounding


def place(
    program: Program,
    *,
    thorough: bool,
    nodes: int,
    near: Amounts | None = None,
    gap: float | None = None,
    report_gap: Callable[[float], None] = lambda gap: None,
) -> Placement | None:
    """Return the best placement, or None if the limits allow no stock.

    Without `thorough`, a rough answer will do. `gap` replaces the usual target gap.

    `near` is a stock to start from, such as the best under other limits. It saves time, but the
    answer may then hold stock that makes no difference.

    Even shares depend on the totals, and with them the program is not convex. So the totals are
    found first, with no shares, and then the places. The gap is the larger of the two.
    """
    limits = program.limits
    start = nearest_allowed(limits.uncounted, limits.origin if near is None else near)
    if start is None:
        return None
    effort = effort_for(program, thorough, nodes, report_gap)
    if gap is not None:
        effort = replace(effort, gap=gap, whole_gap=max(gap, effort.whole_gap))
    if (limits.least == limits.most).all():
        return _solve(program.with_totals(limits.most), start, effort)
    if not program.model.surcharge.any():  # then shares cost nothing, and one solve is exact
        return _solve(program, start, effort)
    if near is not None and _all_is_of_use(program):
        fullest = program.with_totals(limits.most)
        is_full = (np.ceil(near.sum(axis=0)) >= limits.most).all()
        if is_full and (full := nearest_allowed(fullest.limits, near)) is not None:
            return _solve(fullest, full, effort)
    # Only this solve's totals are kept, and they converge long before its places do.
    for_totals = effort if thorough else replace(effort, gap=10 * effort.gap)
    if (first := _solve(program, start, for_totals)) is None:
        return None
    with_shares = program.with_totals(first.stock.sum(axis=0))
    placed = _solve(with_shares, first.stock, effort, first.pairs) or first
    # The first solve did not see the shares, so its totals can be worse than today's.
    may_stay = (limits.origin.sum(axis=0) == limits.today).all() and limits.allow(limits.origin)
    if may_stay and gain(program.on(placed.pairs), limits.origin, placed.stock) <= 0:
        placed = placed._replace(stock=limits.origin)
    return placed._replace(gap=max(placed.gap, first.gap))


def _solve(
    program: Program, start: Ints, effort: Effort, pairs: Bools | None = None
) -> Placement | None:
    """Solve once. `pairs` are those of the shipments that lead to `start`, if any were chosen."""
    if program.limits.counts_shipments:
        return in_few_shipments(program, start, effort, known=pairs)
    stock, bound = stock_and_bound(program, start, effort)
    return Placement(stock, gap_of(program, stock, bound))


def _all_is_of_use(program: Program) -> bool:
    """Return whether the largest totals are best, as stock is free, scarce and unconstrained."""
    limits = program.limits
    prices = program.model.stock_prices()._replace(move_cost=0)  # what is bought need not move
    is_free = not (program.model.weights[COST] and any(map(np.any, prices)))
    has_room = (limits.capacity >= UNLIMITED).all() and not limits.chooses_depots
    is_scarce = (limits.most <= np.maximum(program.survey.useful.max(axis=0), limits.least)).all()
    return bool(
        is_free and is_scarce and has_room and limits.spend == np.inf and limits.move is None
    )


def objective(program: Program, stock: Ints) -> float:
    """Return a stock's value under its own even shares. To compare two stocks, use `gain`."""
    return program.with_totals(stock.sum(axis=0)).value(stock)


def gain(program: Program, before: Ints, after: Ints) -> float:
    """Return how much lower the objective of `after` is, with both under the same even shares."""
    compared = program.for_comparing(before, after)
    return compared.value(before) - compared.value(after)


def real_costs(program: Program, stock: Ints) -> Floats:
    """Return the objective in each of (N,) scenarios, less the surcharge, which nobody pays.

    The dispatch still keeps to the even shares. Q is piecewise linear in the surcharge, so a slight
    rise of that shows how much of Q it makes up.
    """
    values = program.for_comparing(stock).values_by_scenario(stock)
    if not program.model.surcharge.any():
        return values
    dearer = replace(program.model, surcharge=program.model.surcharge * (1 + _SURCHARGE_STEP))
    raised = replace(program, model=dearer).for_comparing(stock).values_by_scenario(stock)
    return np.asarray(values - (raised - values) / _SURCHARGE_STEP)
