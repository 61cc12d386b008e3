"""The master program: the limits, the first stage, and the cuts known to lie under the second.

HiGHS's tolerances are absolute, so all is scaled here, and callers see none of it: stock into
lots, and the objective by `scale`, which is about the size of the costs that a placement decides.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import NamedTuple

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.model.arrays import Amounts
from rdsens.solvers.highs import Answer, Builder, Goal, Incremental
from rdsens.solvers.placement.benders.branching import Branching
from rdsens.solvers.placement.benders.cuts import Cuts, add_estimates
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.recourse.tiers import add_tiers

_MOST_LOTS = 1024  # in one depot
_ESTIMATE_UNIT = 1e-3  # of the scale
_OBJECTIVE_UNIT = 1e-6  # of the scale: so small that the price of moving is above the tolerance
_VIOLATED = 2e-7  # twice HiGHS's tolerance: a cut that is broken by less would change nothing
IDLE_SOLVES = 12  # for which a cut may go unused before it is dropped


class Proposal(NamedTuple):
    stock: Floats  # (D, M)
    opened: Floats  # (D,)
    move_cost: float
    sent: Floats  # (F,) as in `Decisions`
    pairs: Floats  # (P,)
    switches: Floats  # of `Master.switches`
    bound: float  # on the objective plus the price of moving


class Master:
    def __init__(
        self,
        program: Program,
        scale: float,
        moving_price: Floats,
        cap: float | None = None,
        idle_solves: int = IDLE_SOLVES,
    ) -> None:
        """`moving_price` is from `Program.moving_price`. `cap` limits a proposal's objective."""
        self.idle_solves = idle_solves
        lp = Builder()
        self.lot = program.limits.lots(_MOST_LOTS)
        self.columns = program.limits.add_to(lp, self.lot)
        # (M,) An even spread of the mean need, for a box around a material that is not held yet.
        self.even_spread = program.survey.mean_need / len(program.limits.origin) / self.lot
        self.in_tiers = add_tiers(lp, self.columns.held, program.tiers, self.lot)
        self.estimate_unit = _ESTIMATE_UNIT * scale
        self.objective_unit = _OBJECTIVE_UNIT * scale
        self.estimates, second = add_estimates(lp, program)
        self.offset = -float((program.limits.origin * moving_price).sum())
        first = program.first_as_goal(self.columns, self.lot, moving_price)
        goal = Goal.total([first, second * self.estimate_unit])
        if cap is not None:
            capped = lp.rows(1, upper=(cap - self.offset) / self.estimate_unit)
            lp.link(capped, goal.columns, goal.values / self.estimate_unit)
        self.model = lp.model()
        self.costs = goal.dense(len(self.model.whole)) / self.objective_unit
        freight = program.limits.freight
        self.money_unit = freight.money_unit(self.lot) if freight else 0.0
        self.lot_sent = self.lot[freight.flows(program.limits.origin)[1] if freight else []]
        self.units = np.r_[self.columns.held.ravel(), self.columns.sent]
        # What is either on or off: open depots, and whatever the freight adds.
        self.switches = np.setdiff1d(np.flatnonzero(self.model.whole), self.units)
        self.highs = Incremental(self.model, goal * (1 / self.objective_unit))
        self.solution = np.zeros(len(self.model.whole))
        self.idle = np.empty(0, np.int64)  # for each cut, the solves since it was last of use

    def add(self, cuts: Cuts) -> bool:
        """Add the cuts that the last proposal violates. Return whether there were any."""
        level = np.full(len(cuts.estimate), self.estimates[-1])
        held = self.in_tiers.ravel()[cuts.cells]
        columns = np.column_stack([held, self.estimates[cuts.estimate], level])
        per_lot = cuts.slopes * self.lot[cuts.cells % len(self.lot)] / self.estimate_unit
        rows = np.column_stack([-per_lot, cuts.estimate >= 0, cuts.level_weight])
        largest = np.abs(rows).max(axis=1)
        rows /= largest[:, None]
        lower = cuts.intercept / self.estimate_unit / largest
        violated = lower - (rows * self.solution[columns]).sum(axis=1) > _VIOLATED
        self.highs.add_rows(columns[violated], rows[violated], lower[violated])
        self.idle = np.append(self.idle, np.zeros(violated.sum(), np.int64))
        return bool(violated.any())

    def propose(self) -> Proposal | None:
        """Return the optimum with fractions allowed, or None if HiGHS does not reach it."""
        if (answer := self.highs.solve()) is not None:
            self._drop_idle_cuts()
        return self._proposal(answer)

    def branching(self) -> Branching:
        """Return a tree for the switches. Idle cuts are dropped first, to speed up its solves."""
        self._drop(self.idle > 0)
        return Branching(self.highs, self.switches, self.model.columns[:, self.switches])

    def propose_settings(self, tree: Branching, cutoff: Callable[[], float]) -> Iterator[Proposal]:
        """Yield a proposal for each setting whose bound is under the cutoff, the best first."""
        for answer in tree.settings(lambda: (cutoff() - self.offset) / self.objective_unit):
            proposal = self._proposal(answer)
            assert proposal
            yield proposal

    def bound_of(self, tree: Branching) -> float:
        """Return a lower bound over the settings that have not been proposed."""
        return tree.bound * self.objective_unit + self.offset

    def propose_whole(self, *, units: bool, nodes: int, slack: float) -> Proposal | None:
        """Propose with integer switches; and with `units`, whole units where a lot is one."""
        whole = self.model.whole.copy()
        whole[self.units] &= units
        return self._proposal(self.highs.solve_whole(whole, nodes, slack / self.objective_unit))

    @contextmanager
    def fixing(self, columns: Ints, values: Floats | Bools) -> Iterator[None]:
        """Temporarily fix these columns. A proposal's bound then holds only for these values."""
        self.highs.set_bounds(columns, np.array([values, values], dtype=float))
        yield
        self.highs.set_bounds(columns, self.model.columns[:, columns])

    @contextmanager
    def near(self, stock: Amounts, radius: float) -> Iterator[None]:
        """Temporarily keep proposals in a box around the stock. Bounds hold only in the box.

        The box reaches `radius` times the mean of that figure and of its material's average. So an
        empty depot can be filled, and a large one can change by more than a small one.
        """
        held = self.columns.held.ravel()
        limits = self.model.columns[:, held]
        centre = stock / self.lot
        average = (centre.mean(axis=0) + self.even_spread) / 2
        reach = radius * (centre + average) / 2
        box = np.array([centre - reach, centre + reach]).reshape(limits.shape)
        self.highs.set_bounds(held, box.clip(*limits))
        yield
        self.highs.set_bounds(held, limits)

    def sending(self, flows: Bools) -> AbstractContextManager[None]:
        """Temporarily allow only these (F,) flows. Bounds hold only under that restriction."""
        barred = self.columns.sent[~flows]
        return self.fixing(barred, np.zeros(len(barred)))

    @contextmanager
    def charging(self, tolls: Floats) -> Iterator[None]:
        """Temporarily add (F,) `tolls` to a unit in each flow. Bounds are then not valid."""
        self.highs.set_costs(self.columns.sent, tolls * self.lot_sent / self.objective_unit)
        yield
        self.highs.set_costs(self.columns.sent, np.zeros(len(tolls)))

    @contextmanager
    def charging_for(self, cell: tuple[int, int], price: float) -> Iterator[None]:
        """Temporarily add `price` to a unit held in one cell. Bounds are then not valid."""
        column = self.columns.held[cell].reshape(1)
        extra = price * self.lot[cell[1]] / self.objective_unit
        self.highs.set_costs(column, self.costs[column] + extra)
        yield
        self.highs.set_costs(column, self.costs[column])

    def _proposal(self, answer: Answer | None) -> Proposal | None:
        if answer is None or answer.bound == np.inf:
            return None
        self.solution = answer.values
        return Proposal(
            stock=np.maximum(answer.values[self.columns.held], 0) * self.lot,
            opened=answer.values[self.columns.opened],
            move_cost=float(answer.values[self.columns.move_cost].sum()) * self.money_unit,
            sent=answer.values[self.columns.sent] * self.lot_sent,
            pairs=answer.values[self.columns.pairs],
            switches=answer.values[self.switches],
            bound=answer.bound * self.objective_unit + self.offset,
        )

    def _drop_idle_cuts(self) -> None:
        """Drop long-idle cuts, but only once there are many, as HiGHS must then refactorise."""
        first_cut = self.model.rows.shape[1]
        self.idle = np.where(self.highs.row_prices()[first_cut:] != 0, 0, self.idle + 1)
        stale = self.idle > self.idle_solves
        if stale.sum() > len(stale) / 5 + 50:
            self._drop(stale)

    def _drop(self, cuts: Bools) -> None:
        self.highs.delete_rows(self.model.rows.shape[1] + np.flatnonzero(cuts))
        self.idle = self.idle[~cuts]
