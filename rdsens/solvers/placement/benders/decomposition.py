"""The L-shaped method (Van Slyke and Wets, 1969).

In each round the master proposes the stock that is best under the cuts so far, and its value is a
lower bound. The scenarios are then dispatched from a stock, which gives that stock's true value
and more cuts. The rounds end when the best value and the bound meet.

Early proposals jump between extremes, and cuts there say little about the best stock. So each
round keeps near the best so far: by going only part of the way, or in a large program by a box.

Fractions are allowed here, in stock and in how far a depot is open: `integers` makes them whole.
"""

from typing import NamedTuple

import numpy as np

from rdsens.model import Floats
from rdsens.model.arrays import Amounts
from rdsens.solvers.placement.benders.cuts import second_stage
from rdsens.solvers.placement.benders.master import Master, Proposal
from rdsens.solvers.placement.effort import GAP, Effort
from rdsens.solvers.placement.program import Program

TIE_BREAK = 1e-6  # of the scale, for moving all that can move
_MOST_ROUNDS = 400
_MOST_BOXES = 40  # they mostly take under 30 rounds. Among many depots that tie, they can crawl
# A large program has stalled if so many rounds leave this share of its gap.
_STALLED_ROUNDS = 10
_STALLED_SHARE = 0.9
_FIRST_STEP = 0.4
_SHORTEST_STEP = 0.15
_STEP_IN_A_BOX = 0.6  # the proposal is still a corner of it
_SMALLEST_RADIUS = 0.01
_BOX_EXHAUSTED = 0.1  # of the target gap: a box that promises less gives no more useful cuts
# Shares of the gain that the cuts predicted:
_WELL_PREDICTED = 0.7
_BADLY_PREDICTED = 0.3


class TriedStock(NamedTuple):
    """A stock whose second stage has been evaluated."""

    stock: Amounts
    opened: Floats
    move_cost: float
    merit: float  # the objective, plus the price of its moves
    scale: float  # `Program.scale`

    def gap(self, bound: float) -> float:
        """Return the gap to a lower bound on the merit, as a share of the scale."""
        return max(self.merit - bound, 0) / self.scale


class Decomposition:
    def __init__(self, program: Program, scale: float, effort: Effort) -> None:
        self.program = program
        self.effort = effort
        self.all_moving = TIE_BREAK * scale
        self.moving_price = program.moving_price(self.all_moving)
        self.master = Master(program, scale, self.moving_price)
        self.learnt = True  # whether the last stock gave a cut that the master lacked

    def on_the_objective(self, bound: float) -> float:
        """Convert a bound on the merit to a bound on the objective.

        It subtracts the largest price of moving, and as much again for HiGHS's tolerance.
        """
        return bound - 2 * self.all_moving

    def evaluate(
        self, stock: Amounts, opened: Floats | None = None, move_cost: float | None = None
    ) -> TriedStock:
        """Evaluate the stock, and add its cuts to the master.

        For a fractional stock, the master supplies how far depots are open and what moves cost.
        """
        decisions = self.program.limits.decisions(stock, move_cost)
        if opened is not None:
            decisions = decisions._replace(opened=opened)
        first = self.program.first(decisions)
        second = second_stage(self.program, stock)
        self.learnt = self.master.add(second.cuts)
        value = first + second.value
        moving = self.program.price_of_moving(decisions, self.moving_price)
        return TriedStock(
            stock=stock,
            opened=decisions.opened,
            move_cost=decisions.move_cost,
            merit=value + moving,
            scale=self.program.scale(value, first, second.sending),
        )

    def towards(self, point: TriedStock, proposal: Proposal, step: float) -> TriedStock:
        """Evaluate the stock that is this share of the way to the proposal."""
        return self.evaluate(
            point.stock + step * (proposal.stock - point.stock),
            point.opened + step * (proposal.opened - point.opened),
            point.move_cost + step * (proposal.move_cost - point.move_cost),
        )

    def descend(
        self, best: TriedStock, gap: float, exact_rounds: int, cutoff: float = np.inf
    ) -> tuple[TriedStock, float]:
        """Return the best fractional stock, and a lower bound on the merit.

        For its first `exact_rounds` it goes on past the gap, to the exact optimum. It stops once
        the bound passes `cutoff`.
        """
        if self.effort.radius and not exact_rounds:
            return self._descend_in_boxes(best, gap, cutoff)
        return self.descend_in_steps(best, gap, exact_rounds=exact_rounds, cutoff=cutoff)

    def _descend_in_boxes(
        self, best: TriedStock, gap: float, cutoff: float
    ) -> tuple[TriedStock, float]:
        """Descend by the trust-region method (Linderoth and Wright, 2003).

        Stocks that are near each other take few pivots to dispatch from, so the rounds are both
        fewer and quicker. But the master is solved twice in some, as only without the box is its
        value a bound. That pays off only where the scenarios take longer than the master.
        """

        def is_enough(bound: float) -> bool:
            return best.gap(bound) <= gap or bound >= cutoff

        self._cut_at_ample_stock(best)
        radius = self.effort.radius
        bound = self.program.floor
        gaps: list[float] = []
        for _ in range(_MOST_BOXES):
            gaps.append(best.gap(bound))
            if _is_proved_and_stalled(gaps):
                return best, bound
            with self.master.near(best.stock, radius):
                proposal = self.master.propose()
            if proposal is None:
                break
            # The true bound is no higher than the box's, so only now is it worth working out.
            if is_enough(proposal.bound) and (unboxed := self.master.propose()):
                bound = max(bound, unboxed.bound)
                if is_enough(bound):
                    return best, bound
                if best.gap(proposal.bound) <= _BOX_EXHAUSTED * gap:
                    proposal = unboxed
            self.effort.report_gap(min(best.gap(bound), 1))
            point = self.towards(best, proposal, _STEP_IN_A_BOX)
            promised = _STEP_IN_A_BOX * (best.merit - proposal.bound)
            radius = max(radius * _growth(best.merit - point.merit, promised), _SMALLEST_RADIUS)
            if point.merit < best.merit:
                best = point
            elif not self.learnt:  # the master would only propose the same again
                break
        # The boxes did not close the gap. Steps raise the bound in every round.
        return self.descend_in_steps(best, gap, cutoff=cutoff)

    def _cut_at_ample_stock(self, best: TriedStock) -> None:
        """If the stock is ample, add cuts by which no unit costs less than its cheapest route.

        That is then nearly the whole bound. The cuts at other stocks are steep, and among many
        depots they take dozens of rounds to give the same bound.
        """
        program = self.program
        if (best.stock.sum(axis=0) >= program.survey.useful.max(axis=0)).all():
            self.master.add(second_stage(program, program.limits.ceiling).cuts)

    def descend_in_steps(
        self,
        best: TriedStock,
        gap: float,
        *,
        exact_rounds: int = 0,
        most_rounds: int = _MOST_ROUNDS,
        cutoff: float = np.inf,
    ) -> tuple[TriedStock, float]:
        """Go part of the way from the best stock to the proposal (Ben-Ameur and Neto, 2007).

        The step grows while it improves the stock.
        """
        step = _FIRST_STEP
        bound = self.program.floor
        gaps: list[float] = []
        for done in range(most_rounds):
            if (proposal := self.master.propose()) is None:
                break
            bound = max(bound, proposal.bound)
            self.effort.report_gap(min(best.gap(bound), 1))
            if bound >= cutoff or (done >= exact_rounds and best.gap(bound) <= gap):
                break
            gaps.append(best.gap(bound))
            if self.effort.radius and _is_proved_and_stalled(gaps):
                break
            point = self.towards(best, proposal, step)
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


def _is_proved_and_stalled(gaps: list[float]) -> bool:
    """Return whether the last gap counts as proved, and recent rounds have hardly narrowed it."""
    if len(gaps) <= _STALLED_ROUNDS:
        return False
    return _STALLED_SHARE * gaps[-1 - _STALLED_ROUNDS] < gaps[-1] <= GAP


def _growth(gained: float, promised: float) -> float:
    """Return the factor on the box's radius: above 1 if the cuts predicted the gain well."""
    if gained > _WELL_PREDICTED * promised:
        return 1.5
    return 1.0 if gained > _BADLY_PREDICTED * promised else 0.6
