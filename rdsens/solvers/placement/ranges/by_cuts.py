"""The ranges of a convex program, by the master and its cuts.

The cuts lie under the second stage. So the master, with its objective capped, allows every stock
that is within the slack, and some that are not: its furthest stock is a bound on the end.

Dispatching from a stock on the way there gives more cuts, and its true value v. The objective is
convex, so on the line from the best stock to it, the share slack / (v - best) of the way is within
the slack. That stock reaches part of the end. The rounds close in from both sides.
"""

import numpy as np

from rdsens.model import Ints
from rdsens.solvers.placement.benders.cuts import second_stage
from rdsens.solvers.placement.benders.master import IDLE_SOLVES, Master, Proposal
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.proof import scale_at
from rdsens.solvers.placement.ranges.ends import End, Ends

_MOST_ROUNDS = 25  # for one end
# Early proposals lie far beyond the end, and cuts from there say little about it.
_FIRST_STEP = 0.3
_STEP_GROWTH = 1.7
_FEW_IDLE_SOLVES = 3
_PULL = 0.1  # of what is near enough: how far the objective may pull a proposal in from the end


def ends_by_cuts(
    program: Program, best: Ints, slack: float, *, rounds: int, near_enough: float
) -> Ends:
    """Return the ends of the ranges. The program must have no binary decisions.

    `rounds` are for all ends together. An end is left once it is known to within `near_enough`,
    which is a share of its material's total.
    """
    # With under a round for each end, none comes back to the cuts of the ends before it.
    idle_solves = IDLE_SOLVES if rounds >= 2 * best.size else _FEW_IDLE_SOLVES
    search = _EndSearch(program, best, slack, near_enough, idle_solves)
    waiting = [end for end in search.ends if not search.is_settled(end)]
    waiting.sort(key=lambda end: -best[end.cell])  # the rounds may not reach the last
    # Each end has its share of what is left, so those that are quick help the others. Half goes
    # by the depot's stock, as the largest figures matter most.
    claims = np.array([best[end.cell] + max(best[:, end.material].mean(), 1) for end in waiting])
    for done, end in enumerate(waiting):
        allowed = np.clip(round(rounds * claims[done] / claims[done:].sum()), 1, _MOST_ROUNDS)
        rounds -= search.close_in(end, allowed) if rounds > 0 else 0
    return search.ends


class _EndSearch:
    def __init__(
        self, program: Program, best: Ints, slack: float, near_enough: float, idle_solves: int
    ) -> None:
        self.program = program
        self.best = best
        self.slack = slack
        self.ends = Ends(program.limits, best)
        self.near_enough = near_enough * (best - program.limits.fixed).sum(axis=0)
        self.move_cost = program.limits.decisions(best).move_cost
        self.value = program.value(best)
        self.master = Master(
            program,
            scale=max(scale_at(program, best), slack),
            moving_price=np.zeros(best.shape),
            cap=self.value + slack,
            idle_solves=idle_solves,
        )
        self.master.add(second_stage(program, best).cuts)

    def is_settled(self, end: End) -> bool:
        return bool(self.ends.in_doubt(end) <= self.near_enough[end.material])

    def close_in(self, end: End, most_rounds: int) -> int:
        """Narrow the bounds on one end, and return the number of rounds used."""
        # The master still minimises the objective, but it pays far better to push the end. Else
        # it would spend on other depots whatever slack the end has no use for.
        pull = _PULL * max(self.near_enough[end.material], 1)
        step = _FIRST_STEP
        with self.master.charging_for(end.cell, -end.outwards * self.slack / pull):
            for done in range(most_rounds):
                if self.is_settled(end) or (proposal := self.master.propose()) is None:
                    return done
                self.ends.rule_out(end, proposal.stock[end.cell] + end.outwards * pull)
                if self.is_settled(end):
                    return done
                excess, learnt = self._try(proposal, step)
                if step == 1 and not learnt:  # the master would only propose the same again
                    return done + 1
                # Were the objective a parabola, this would be the step that uses up the slack.
                to_the_cap = step / np.sqrt(max(excess / self.slack, step**2))
                step = min(_STEP_GROWTH * max(step, to_the_cap), 1)
        return most_rounds

    def _try(self, proposal: Proposal, step: float) -> tuple[float, bool]:
        """Evaluate a step to the proposal. Return its excess value, and whether a cut is new."""
        stock = self.best + step * (proposal.stock - self.best)
        move_cost = self.move_cost + step * (proposal.move_cost - self.move_cost)
        first = self.program.first(self.program.limits.decisions(stock, move_cost))
        second = second_stage(self.program, stock)
        excess = first + second.value - self.value
        self.ends.reach(self.best + self.slack / max(excess, self.slack) * (stock - self.best))
        return excess, self.master.add(second.cuts)
