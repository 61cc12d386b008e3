"""Find the best stock for a program, and prove how far from the best it can be.

The gap is (value - lower bound) / (value - floor), where the floor is what no placement changes.
Shortage that nothing can avoid is often 99% of the value, and would hide any error in the rest.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rdsens.model import UNLIMITED, Floats, Ints, dot
from rdsens.model.arrays import Amounts
from rdsens.solvers.placement.decomposition import Decomposition
from rdsens.solvers.placement.effort import GAP, Effort, effort_for
from rdsens.solvers.placement.model import COST
from rdsens.solvers.placement.planes import LOSS, SENDING
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.recourse import Recourse
from rdsens.solvers.placement.risk import risk_weights
from rdsens.solvers.placement.rounding import nearest_allowed
from rdsens.solvers.placement.scaling import WIDEST, softening_for, trusted
from rdsens.solvers.placement.survey import cost_range
from rdsens.solvers.placement.whole_program import TIE_BREAK, solve_whole

NO_GAP = 1e-6  # a smaller gap is below HiGHS's tolerances, and is given as 0
ROUNDING = 4e-15  # of a value: two that differ by less may be the same

_MOST_SCALES = 4
_SAME_SCALE = 30  # scales within this factor of each other give the same answer


class Placement(NamedTuple):
    stock: Ints  # (D, M)
    gap: float


def place(
    program: Program,
    *,
    thorough: bool,
    nodes: int,
    near: Amounts | None = None,
    tell: Callable[[float], None] = lambda gap: None,
) -> Placement | None:
    """None if the limits allow no stock. Without `thorough`, a rough answer will do.

    `near` is a stock to start from, such as the best under other limits. It saves time, but the
    answer may then hold stock that makes no difference.

    Even shares depend on the totals, and with them the program is not convex. So the totals are
    found first, with no shares, and then the places. The gap is the larger of the two.
    """
    limits = program.limits
    if (start := nearest_allowed(limits, limits.origin if near is None else near)) is None:
        return None
    effort = effort_for(program, thorough, nodes, tell)
    if (limits.least == limits.most).all():
        return _solve(program.with_totals(limits.most), start, effort)
    if not program.model.surcharge.any():  # then shares cost nothing, and one solve is exact
        return _solve(program, start, effort)
    if near is not None and _more_never_hurts(program):
        fullest = program.with_totals(limits.most)
        is_full = (np.ceil(near.sum(axis=0)) >= limits.most).all()
        if is_full and (full := nearest_allowed(fullest.limits, near)) is not None:
            return _solve(fullest, full, effort)
    # Only its totals are kept, and a rough answer's are right long before its places are.
    first = _solve(program, start, effort if thorough else replace(effort, gap=10 * effort.gap))
    stock, gap = _solve(program.with_totals(first.stock.sum(axis=0)), first.stock, effort)
    # The first solve did not see the shares, so its totals can be worse than today's.
    if limits.allow(limits.origin) and objective(program, limits.origin) <= objective(
        program, stock
    ):
        stock = limits.origin
    return Placement(stock, max(gap, first.gap))


def _more_never_hurts(program: Program) -> bool:
    """Where stock is free and competes for nothing, the largest totals are among the best."""
    limits = program.limits
    is_free = not (program.model.weights[COST] and any(map(np.any, program.model.stock_prices())))
    has_room = (limits.capacity >= UNLIMITED).all() and not limits.chooses_depots
    return bool(is_free and has_room and limits.spend == np.inf and limits.move is None)


def objective(program: Program, stock: Ints) -> float:
    """The value of a stock, with the even shares of its own totals."""
    return program.with_totals(stock.sum(axis=0)).value(stock)


def objectives_by_scenario(program: Program, stock: Ints) -> Floats:
    """(N,) first(x) + Q(x, n). `objective` is the risk of these."""
    losses = program.with_totals(stock.sum(axis=0)).losses(stock)[LOSS]
    return np.asarray(program.first(program.limits.decisions(stock)) + losses)


def _solve(program: Program, start: Ints, effort: Effort) -> Placement:
    """Solve at the scale of the best stock so far, until a scale comes up a second time.

    Usually that is one solve. But a start that uses a barred road is no guide to the ordinary
    costs, so the stock found may call for a finer scale. And where costs were softened and the
    stock is not proved, shortage may have been too cheap, so the true costs get a last try.
    """
    costs = cost_range(program.scenarios, program.chance, program.model)
    dearest = np.maximum(costs.dearest_route.max(axis=0), costs.dearest_short)
    need = program.survey.mean_need
    unsoftened = float((dearest * need).max()) / WIDEST  # the finest scale that needs none
    best = start
    bound = program.floor
    tried: list[float] = []
    for _ in range(_MOST_SCALES):
        scale = _scale_at(program, best)
        if any(1 / _SAME_SCALE < scale / earlier < _SAME_SCALE for earlier in tried):
            if max(tried) >= unsoftened or _gap(program, best, bound) <= GAP:
                break
            scale = unsoftened
        tried.append(scale)
        if scale >= unsoftened:
            stock, proved = _solve_at(program, best, scale, effort)
        else:
            soft = program.recourse.with_softening(softening_for(scale, dearest, need))
            stock, proved = _solve_softened(program, soft, best, scale, effort)
        # Of two stocks whose values differ by rounding alone, trust the one from the finer scale.
        margin = ROUNDING if scale == min(tried) else -ROUNDING
        if program.value(stock) <= program.value(best) * (1 + margin):
            best = stock
        bound = max(bound, proved)
    return Placement(best, _gap(program, best, bound))


def _solve_at(program: Program, start: Ints, scale: float, effort: Effort) -> tuple[Ints, float]:
    """A stock and a lower bound: by decomposition, and then whole if the program is small."""
    stock, bound = Decomposition(program, scale, effort).solve(start)
    is_unproved = program.value(stock) - bound > effort.whole_gap * scale
    if not (
        effort.whole_program == "always" or (effort.whole_program == "if needed" and is_unproved)
    ):
        return stock, bound
    whole, proved = solve_whole(program, stock, scale, effort)
    is_as_good = program.value(whole) <= program.value(stock) + TIE_BREAK * scale
    return whole if is_as_good else stock, max(bound, trusted(proved, scale))


def _solve_softened(
    program: Program, recourse: Recourse, start: Ints, scale: float, effort: Effort
) -> tuple[Ints, float]:
    """Solve with a softened recourse, and turn the bound into one on the true program.

    In each scenario, Q - floor is at least what it is when softened. So under any weights on the
    scenarios, the true mean is at least the softened mean plus the difference of the floors. A tail
    is at least its mean under the weights that it has at the stock found.
    """
    soft = replace(program, recourse=recourse)
    stock, bound = _solve_at(soft, start, scale, effort)
    weights = risk_weights(program.losses(stock)[LOSS], program.chance, program.risk)
    softened_away = dot(weights, program.floors - soft.floors)
    if program.risk == "mean" or not softened_away:
        return stock, bound + softened_away
    _, mean_bound = _solve_at(replace(soft, chance=weights, risk="mean"), stock, scale, effort)
    return stock, max(bound, mean_bound + softened_away)


def _scale_at(program: Program, stock: Ints) -> float:
    first = program.first(program.limits.decisions(stock))
    sending = dot(program.chance, program.losses(stock)[SENDING])
    return program.scale(program.value(stock), first, sending)


def _gap(program: Program, stock: Ints, bound: float) -> float:
    value = program.value(stock)
    # Where a placement has left nothing to change, rounding is judged against the ordinary costs.
    changeable = max(value - program.floor, _scale_at(program, stock))
    # Routes that a float cannot see beside the shortage are left out of the scale. They are still
    # what the placement decides, so the gap is a share of them, however large that makes it.
    sending = dot(program.chance, program.losses(stock)[SENDING])
    if changeable == value and sending > 0:
        changeable = max(value - program.floor, sending)
    error = ROUNDING * value
    if bound > value + error + NO_GAP * changeable:
        return 1.0  # a bound above a value that was reached is false, so nothing is proved
    gap = (max(value - bound, 0) + error) / changeable
    return 0.0 if gap < NO_GAP else min(gap, 1.0)
