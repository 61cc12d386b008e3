"""The L-shaped method (Van Slyke and Wets, 1969), with a step towards the master's proposal.

In each round the master proposes the stock that is best under the cuts so far, and its value is a
lower bound. The scenarios are then dispatched from a stock, which gives that stock's true value
and more cuts. The rounds end when the best value and the bound meet.

Fractions are allowed at first, in stock and in how far a depot is open. Then come whole depots,
and then whole units.
"""

from typing import NamedTuple

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.model.arrays import Amounts
from rdsens.solvers.placement.cuts import second_stage
from rdsens.solvers.placement.effort import GAP, Effort
from rdsens.solvers.placement.master import Master, Proposal
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.rounding import NEARLY_WHOLE, nearest_allowed
from rdsens.solvers.placement.scaling import trusted

_TIE_BREAK = 1e-6  # of the scale, for moving all that can move
_MOST_ROUNDS = 400
_MOST_SETS = 12  # of depots
_MOST_COUNTED = 80  # whole quantities in a master. With more it takes seconds, and gains little
_FIRST_STEP = 0.4
_SHORTEST_STEP = 0.15


class Point(NamedTuple):
    """A stock that has been dispatched from."""

    stock: Amounts
    opened: Floats
    merit: float  # the objective, plus the price of its moves
    scale: float  # `Program.scale`


class Decomposition:
    def __init__(self, program: Program, scale: float, effort: Effort) -> None:
        self.program = program
        self.effort = effort
        self.all_moving = _TIE_BREAK * scale
        self.moving_price = program.moving_price(self.all_moving)
        self.master = Master(program, scale, self.moving_price)
        self.bound = program.floor  # on the merit
        self.learnt = True  # whether the last stock gave a cut that the master lacked

    def solve(self, start: Ints) -> tuple[Ints, float]:
        """A whole stock no worse than `start`, which the limits allow; and a lower bound."""
        best = self._evaluate(start)
        if self.program.limits.chooses_depots:
            # Partly open depots are no answer, but their cuts are a start.
            _, self.bound = self._descend(best, GAP, exact_rounds=0)
            best = self._choose_depots(best)
        else:
            relaxed, self.bound = self._descend(best, self.effort.gap, self.effort.exact_rounds)
            best = self._rounded(relaxed.stock, best)
        best = self._choose_units(best)
        # The objective is the merit less the price of moving. As much again covers HiGHS's errors.
        return best.stock.astype(np.int64), self.bound - 2 * self.all_moving

    def _evaluate(self, stock: Amounts, opened: Floats | None = None) -> Point:
        """Dispatch from the stock, and teach the master its cuts."""
        decisions = self.program.limits.decisions(stock)
        if opened is not None:
            decisions = decisions._replace(opened=opened)
        first = self.program.first(decisions)
        second = second_stage(self.program, stock)
        self.learnt = self.master.add(second.cuts)
        value = first + second.value
        moving = (np.abs(stock - self.program.limits.origin) * self.moving_price).sum()
        return Point(
            stock,
            decisions.opened,
            value + moving,
            self.program.scale(value, first, second.sending),
        )

    def _descend(self, best: Point, gap: float, exact_rounds: int) -> tuple[Point, float]:
        """The best stock in fractions, and a bound.

        Early proposals leap between extremes. Cuts from part of the way there, starting at the best
        stock, teach more (Ben-Ameur and Neto, 2007). The step grows while it improves the stock.
        """
        step = _FIRST_STEP
        bound = self.program.floor
        for done in range(_MOST_ROUNDS):
            if (proposal := self.master.propose()) is None:
                break
            bound = max(bound, proposal.bound)
            self.effort.tell(min(_gap(best, bound), 1))
            if done >= exact_rounds and _gap(best, bound) <= gap:
                break
            point = self._evaluate(
                best.stock + step * (proposal.stock - best.stock),
                best.opened + step * (proposal.opened - best.opened),
            )
            if step == 1 and not self.learnt:  # the proposal is as good as the master thought
                return (point if point.merit <= best.merit + self.all_moving else best), bound
            if point.merit < best.merit:
                best = point
                step = min(1.3 * step, 1)
            else:
                step = max(step / 2, _SHORTEST_STEP)
            if not self.learnt:  # the master would only propose the same again
                step = 1.0
        return best, bound

    def _choose_depots(self, best: Point) -> Point:
        """In turn, the master chooses a set of depots, and stock is placed within that set."""
        tried: list[list[float]] = []
        # Where it can be afforded, go on until even the price of moving is settled.
        gap = _TIE_BREAK / 1000 if self.effort.exact_rounds else self.effort.gap
        while len(tried) < _MOST_SETS and (proposal := self._propose_whole(best, gap, units=False)):
            if (opened := proposal.opened.round() + 0.0).tolist() in tried:
                break
            tried.append(opened.tolist())
            with self.master.opening(opened):
                start = self._evaluate(proposal.stock * opened[:, None], opened)
                placed, _ = self._descend(start, self.effort.gap, self.effort.exact_rounds)
            best = self._rounded(placed.stock * opened[:, None], best)
        return best

    def _choose_units(self, best: Point) -> Point:
        """Where depots hold few units, rounding can lose much, and fractions prove little."""
        counted = np.count_nonzero(self.program.limits.ceiling[:, self.master.lot == 1])
        for _ in range(self.effort.unit_rounds if 0 < counted <= _MOST_COUNTED else 0):
            if (proposal := self._propose_whole(best, self.effort.whole_gap, units=True)) is None:
                break
            best = self._rounded(proposal.stock, best)
            if not self.learnt:
                break
        return best

    def _propose_whole(self, best: Point, gap: float, *, units: bool) -> Proposal | None:
        """None if the best is proved within `gap`, or if HiGHS finds nothing."""
        if _gap(best, self.bound) <= gap:
            return None
        slack = gap * best.scale / 2
        proposal = self.master.propose_whole(units=units, nodes=self.effort.nodes, slack=slack)
        self.bound = max(self.bound, trusted(proposal.bound, best.scale) if proposal else -np.inf)
        return proposal if _gap(best, self.bound) > gap else None

    def _rounded(self, stock: Amounts, best: Point) -> Point:
        """The better of the best so far and this stock in whole units.

        What survives damage is rounded down, which the cuts do not know. If that loses much, a
        unit more at each depot makes up for it, where the limits allow.
        """
        spare = np.where(stock > NEARLY_WHOLE, np.ceil(stock) + 1, 0)
        for target in (stock, np.minimum(spare, self.program.limits.ceiling)):
            if (whole := nearest_allowed(self.program.limits, target)) is not None:
                best = min(best, self._evaluate(whole), key=lambda point: point.merit)
            if _gap(best, self.bound) <= self.effort.whole_gap:
                break
        return best


def _gap(point: Point, bound: float) -> float:
    return max(point.merit - bound, 0) / point.scale
