"""Solve a program whose totals and pairs are settled, and prove how far from the best a stock is.

The gap is (value - lower bound) / (value - floor), where the floor is what no placement changes.
Shortage that nothing can avoid is often 99% of the value, and would hide any error in the rest.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rdsens.model import Bools, Floats, Ints, dot
from rdsens.solvers.placement.benders.decomposition import Decomposition
from rdsens.solvers.placement.benders.integers import best_whole_stock
from rdsens.solvers.placement.effort import GAP, Effort
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.recourse.planes import LOSS, SENDING
from rdsens.solvers.placement.risk import risk_weights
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
    pairs: Bools | None = (
        None  # (D, D) those chosen for the shipments, where their number is limited
    )


def stock_and_bound(program: Program, start: Ints, effort: Effort) -> tuple[Ints, float]:
    """Return a stock and a lower bound, solving at the best stock's scale until that repeats.

    Usually that is one solve. But a start that uses a barred road is no guide to the ordinary
    costs, so the stock found may call for a finer scale. And where costs were softened and the
    stock is not proved, shortage may have been too cheap, so the true costs get a last try.
    """
    _, unsoftened = _dearest(program)
    best = start
    bound = program.floor
    tried: list[float] = []
    for _ in range(_MOST_SCALES):
        scale = scale_at(program, best)
        if any(1 / _SAME_SCALE < scale / earlier < _SAME_SCALE for earlier in tried):
            if max(tried) >= unsoftened or gap_of(program, best, bound) <= GAP:
                break
            scale = unsoftened
        tried.append(scale)
        if scale >= unsoftened:
            stock, proved = _solve_at(program, best, scale, effort)
        else:
            stock, proved = _solve_softened(program, best, scale, effort)
        # Of two stocks whose values differ by rounding alone, trust the one from the finer scale.
        margin = ROUNDING if scale == min(tried) else -ROUNDING
        if program.value(stock) <= program.value(best) * (1 + margin):
            best = stock
        bound = max(bound, proved)
    return best, bound


def _solve_at(program: Program, start: Ints, scale: float, effort: Effort) -> tuple[Ints, float]:
    """Return a stock and a lower bound: by decomposition, then whole if the program is small."""
    stock, bound = best_whole_stock(Decomposition(program, scale, effort), start)
    is_unproved = program.value(stock) - bound > effort.whole_gap * scale
    if not (
        effort.whole_program == "always" or (effort.whole_program == "if needed" and is_unproved)
    ):
        return stock, bound
    whole, proved = solve_whole(program, stock, scale, effort)
    is_as_good = program.value(whole) <= program.value(stock) + TIE_BREAK * scale
    return whole if is_as_good else stock, max(bound, trusted(proved, scale))


def _solve_softened(
    program: Program, start: Ints, scale: float, effort: Effort
) -> tuple[Ints, float]:
    """Solve with a softened recourse, and turn the bound into one on the true program.

    In each scenario, Q - floor is at least what it is when softened. So under any weights on the
    scenarios, the true mean is at least the softened mean plus the difference of the floors. A tail
    is at least its mean under the weights that it has at the stock found.
    """
    soft = softened_for(program, scale)
    stock, bound = _solve_at(soft, start, scale, effort)
    weights = risk_weights(program.losses(stock)[LOSS], program.chance, program.risk)
    softened_away = dot(weights, program.floors - soft.floors)
    if program.risk == "mean" or not softened_away:
        return stock, bound + softened_away
    _, mean_bound = _solve_at(replace(soft, chance=weights, risk="mean"), stock, scale, effort)
    return stock, max(bound, mean_bound + softened_away)


def _dearest(program: Program) -> tuple[Floats, float]:
    """Return the (M,) most that a unit can cost, and the finest scale that needs no softening."""
    costs = cost_range(program.scenarios, program.chance, program.model)
    dearest = np.maximum(costs.dearest_route.max(axis=0), costs.dearest_short)
    return dearest, float((dearest * program.survey.mean_need).max()) / WIDEST


def softened_for(program: Program, scale: float) -> Program:
    """Return the program, with its costs softened if they are too extreme for this scale."""
    dearest, unsoftened = _dearest(program)
    if scale >= unsoftened:
        return program
    softening = softening_for(scale, dearest, program.survey.mean_need)
    return replace(program, softening=softening)


def scale_at(program: Program, stock: Ints) -> float:
    first = program.first(program.limits.decisions(stock))
    sending = dot(program.chance, program.losses(stock)[SENDING])
    return program.scale(program.value(stock), first, sending)


def gap_of(program: Program, stock: Ints, bound: float) -> float:
    value = program.value(stock)
    # Where a placement has left nothing to change, rounding is judged against the ordinary costs.
    changeable = max(value - program.floor, scale_at(program, stock))
    # Route costs lost in rounding beside the shortage are left out of the scale. They are still
    # what the placement decides, so the gap is a share of them, however large that makes it.
    sending = dot(program.chance, program.losses(stock)[SENDING])
    if changeable == value and sending > 0:
        changeable = max(value - program.floor, sending)
    error = ROUNDING * value
    if bound > value + error + NO_GAP * changeable:
        return 1.0  # a bound above a value that was reached is false, so nothing is proved
    gap = (max(value - bound, 0) + error) / changeable
    return 0.0 if gap < NO_GAP else min(gap, 1.0)
