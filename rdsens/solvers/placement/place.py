"""Find the best stock for a program, and prove how far from the best it can be.

The gap is (value - lower bound) / (value - floor), where the floor is what no placement changes.
Shortage that nothing can avoid is often 99% of the value, and would hide any error in the rest.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rdsens.model import Floats, Ints, dot
from rdsens.solvers.placement.decomposition import Decomposition, Effort, scale_of
from rdsens.solvers.placement.limits import MOST_WHOLE
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.recourse import LOSS
from rdsens.solvers.placement.risk import risk_weights, under_risk
from rdsens.solvers.placement.rounding import nearest_allowed
from rdsens.solvers.placement.scaling import WIDEST, softening_for
from rdsens.solvers.placement.survey import cost_range
from rdsens.solvers.placement.whole_program import solve_whole

GAP = 1e-3
"""A placement counts as proved within this."""

NO_GAP = 1e-6  # a smaller gap is below HiGHS's tolerances, and is given as 0
ROUNDING = 4e-15  # of a value: two that differ by less may be the same

# In arcs, the ways to serve a demand:
TINY = 2_000  # the whole program is always solved
SMALL = 20_000  # it is solved if the decomposition leaves a gap
_ROUND_OVERHEAD = 10_000  # a round costs as much as this many, whatever its size

_MOST_SCALES = 4
_SCALE_DRIFT = 30  # a stock whose scale is this many times smaller was placed too coarsely


class Placement(NamedTuple):
    stock: Ints  # (D, M)
    gap: float


def place(
    program: Program,
    *,
    thorough: bool,
    nodes: int,
    near: Ints | None = None,
    tell: Callable[[float], None] = lambda gap: None,
) -> Placement | None:
    """None if the limits allow no stock. Without `thorough`, a rough answer will do.

    `near` is a stock to start from, such as the best under other limits. It only saves time.

    Even shares depend on the totals, and with them the program is not convex. So the totals are
    found first, with no shares, and then the places. The gap is the larger of the two.
    """
    limits = program.limits
    if (start := nearest_allowed(limits, limits.origin if near is None else near)) is None:
        return None
    search = _Search(_effort(program.survey.arcs, thorough, nodes), tell)
    totals = Placement(start, 0.0)
    if (limits.least < limits.most).any():
        if not program.model.surcharge.any():
            return search.solve(program, start)
        # Its places are only a start, so a rough answer needs it for the totals alone.
        coarse = replace(search.effort, gap=search.effort.gap * (1 if thorough else 10))
        totals = _Search(coarse, tell).solve(program, start)
    stock, gap = search.solve(program.with_totals(totals.stock.sum(axis=0)), totals.stock)
    # The first solve did not see the shares, so its totals can be worse than today's.
    may_stay = (limits.least < limits.most).any() and limits.allow(limits.origin)
    if may_stay and objective(program, limits.origin) <= objective(program, stock):
        stock = limits.origin
    return Placement(stock, max(gap, totals.gap))


def objective(program: Program, stock: Ints) -> float:
    """The value of a stock, with the even shares of its own totals."""
    return program.with_totals(stock.sum(axis=0)).value(stock)


def objectives_by_scenario(program: Program, stock: Ints) -> Floats:
    """(N,) first(x) + Q(x, n). `objective` is the risk of these."""
    losses = program.with_totals(stock.sum(axis=0)).losses(stock)[LOSS]
    return np.asarray(program.first(program.limits.decisions(stock)) + losses)


def _effort(arcs: int, thorough: bool, nodes: int) -> Effort:
    """A small program can afford to be solved exactly."""
    affordable = int((2e7 if thorough else 6e5) / (arcs + _ROUND_OVERHEAD))
    return Effort(
        gap=GAP / 10 if thorough else GAP,
        exact_rounds=min(affordable, 150) if affordable >= 10 else 0,
        nodes=min(nodes, 200 if thorough else 50),
        thorough=thorough,
    )


@dataclass(frozen=True)
class _Search:
    effort: Effort
    tell: Callable[[float], None]

    def solve(self, program: Program, start: Ints) -> Placement:
        """Solve at the scale of the best stock so far, until that scale holds."""
        costs = cost_range(program.scenarios, program.chance, program.model)
        dearest = np.maximum(costs.dearest_route.max(axis=0), costs.dearest_short)
        mean_need = program.survey.mean_need
        # Below this scale, costs are softened.
        unsoftened_scale = float((dearest * mean_need).max()) / WIDEST
        best = start
        bound = program.floor
        tried: list[float] = []
        for _ in range(_MOST_SCALES):
            scale = _scale_at(program, best)
            if any(scale / _SCALE_DRIFT < earlier < scale * _SCALE_DRIFT for earlier in tried):
                if max(tried) >= unsoftened_scale or _gap(program, best, bound) <= GAP:
                    break
                # Softened, shortage may have been too cheap. Only the true costs can tell.
                scale = unsoftened_scale
            tried.append(scale)
            if scale >= unsoftened_scale:
                stock, proved = self._at_scale(program, best, scale)
            else:
                recourse = program.recourse.with_softening(softening_for(scale, dearest, mean_need))
                stock, proved = self._softly(
                    program, replace(program, recourse=recourse), best, scale
                )
            best = _better(program, best, stock, prefer_new=scale <= min(tried))
            bound = max(bound, proved)
        return Placement(best, _gap(program, best, bound))

    def _at_scale(self, program: Program, start: Ints, scale: float) -> tuple[Ints, float]:
        stock, bound = Decomposition(program, scale, self.effort, self.tell).solve(start)
        arcs = program.survey.arcs * (1 if self.effort.thorough else 40)
        is_tiny = arcs <= TINY and self.effort.thorough
        if arcs > SMALL or program.limits.ceiling.max() > MOST_WHOLE:
            return stock, bound
        if is_tiny or program.value(stock) - bound > 5 * self.effort.gap * scale:
            gap = 0 if is_tiny else 2 * self.effort.gap
            whole, proved = solve_whole(program, stock, scale, gap=gap, nodes=self.effort.nodes)
            return _better(program, stock, whole, prefer_new=True), max(bound, proved)
        return stock, bound

    def _softly(
        self, true: Program, soft: Program, start: Ints, scale: float
    ) -> tuple[Ints, float]:
        """Solve the softened program, and turn its bound into one on the true program.

        In each scenario, Q - floor is at least what it is when softened. So under any weights on
        the scenarios, the true mean is at least the softened mean plus the floors' difference. A
        tail is at least its mean under the weights that it has at the stock found.
        """
        stock, bound = self._at_scale(soft, start, scale)
        weights = risk_weights(true.losses(stock)[LOSS], true.chance, true.risk)
        softened_away = dot(weights, true.floors - soft.floors)
        if true.risk == "mean" or not softened_away:
            return stock, bound + softened_away
        _, mean_bound = self._at_scale(replace(soft, chance=weights, risk="mean"), stock, scale)
        return stock, max(bound, mean_bound + softened_away)


def _scale_at(program: Program, stock: Ints) -> float:
    loss, sending = program.losses(stock)
    first = program.first(program.limits.decisions(stock))
    value = first + under_risk(loss, program.chance, program.risk)
    return scale_of(program, value, first, float(dot(program.chance, sending)))


def _better(program: Program, old: Ints, new: Ints, *, prefer_new: bool) -> Ints:
    if np.array_equal(old, new):
        return old
    margin = ROUNDING if prefer_new else -ROUNDING
    return new if program.value(new) <= program.value(old) * (1 + margin) else old


def _gap(program: Program, stock: Ints, bound: float) -> float:
    value = program.value(stock)
    changeable = value - program.floor
    if changeable <= 0 and not ROUNDING * value > GAP * _scale_at(program, stock):
        return 0.0
    # A bound above a value that was reached is false, and then nothing is proved.
    if changeable <= 0 or bound - value > NO_GAP * changeable + ROUNDING * value:
        return 1.0
    gap = (max(value - bound, 0) + ROUNDING * value) / changeable
    return 0.0 if gap < NO_GAP else min(gap, 1.0)
