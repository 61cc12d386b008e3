"""The master program: the limits, the first stage, and the cuts known to lie under the second.

HiGHS's tolerances are absolute, so all is scaled here and nowhere else: stock into lots, and the
objective by `scale`, which is about the size of the costs that a placement decides.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from rdsens.model import Floats, dot
from rdsens.solvers.highs import Answer, Builder, Goal, Incremental
from rdsens.solvers.placement.cuts import Cuts, count_estimates
from rdsens.solvers.placement.program import Program

_MOST_LOTS = 1024  # in one depot
_ESTIMATE_UNIT = 1e-3  # of the scale
_OBJECTIVE_UNIT = 1e-6  # of the scale: so small that the price of moving is above the tolerance
_VIOLATED = 2e-7  # twice HiGHS's tolerance: a cut that is broken by less would change nothing
_IDLE_SOLVES = 12  # for which a cut may go unused before it is dropped


class Proposal(NamedTuple):
    stock: Floats  # (D, M)
    opened: Floats  # (D,)
    bound: float  # on the objective plus the price of moving


class Master:
    def __init__(self, program: Program, scale: float, moving_price: Floats) -> None:
        """`moving_price` is `Program.moving_price`."""
        lp = Builder()
        self.lot = program.limits.lots(_MOST_LOTS)
        self.columns = program.limits.add_to(lp, self.lot)
        self.estimate_unit = _ESTIMATE_UNIT * scale
        self.objective_unit = _OBJECTIVE_UNIT * scale
        # No loss is negative, so neither are these. The last is the level.
        upper = [np.inf] * count_estimates(program) + [0 if program.risk == "mean" else np.inf]
        self.estimates = lp.columns(len(upper), upper=upper)
        self.offset = -float((program.limits.origin * moving_price).sum())
        first = program.first_as_goal(self.columns, self.lot, moving_price)
        goal = Goal.total([first, Goal.of([self.estimates], [self.estimate_unit])])
        self.model = lp.model()
        self.highs = Incremental(self.model, goal * (1 / self.objective_unit))
        self.solution = np.zeros(len(self.model.whole))
        self.idle = np.empty(0, np.int64)  # for each cut, the solves since it was last of use

    def add(self, cuts: Cuts) -> bool:
        """Add those that the last proposal violates. Returns whether there were any."""
        # Only the stock, the estimates and the level are in a cut, so rows are over those alone.
        columns = np.r_[self.columns.held.ravel(), self.estimates]
        estimates = np.eye(len(self.estimates))[cuts.estimate]
        estimates[:, -1] = cuts.level_weight
        slopes = cuts.slopes * (self.lot / self.estimate_unit)
        rows = np.hstack([-slopes.reshape(len(slopes), -1), estimates])
        lower = cuts.intercept / self.estimate_unit
        largest = np.abs(rows).max(axis=1)
        violated = lower - dot(rows, self.solution[columns]) > _VIOLATED * largest
        scaled = rows[violated] / largest[violated, None]
        self.highs.add_rows(columns, scaled, (lower / largest)[violated])
        self.idle = np.append(self.idle, np.zeros(violated.sum(), np.int64))
        return bool(violated.any())

    def propose(self) -> Proposal | None:
        """The optimum with fractions allowed; None if HiGHS does not reach it."""
        if (answer := self.highs.solve()) is not None:
            self._drop_idle_cuts()
        return self._proposal(answer)

    def propose_whole(self, *, units: bool, nodes: int, slack: float) -> Proposal | None:
        """With each depot open or shut; and with `units`, whole units where a lot is one."""
        whole = self.model.whole.copy()
        whole[self.columns.held] &= units
        return self._proposal(self.highs.solve_whole(whole, nodes, slack / self.objective_unit))

    @contextmanager
    def opening(self, opened: Floats) -> Iterator[None]:
        """Within this, proposals use these depots, and their bounds hold for those alone."""
        self.highs.set_bounds(self.columns.opened, np.array([opened, opened]))
        yield
        self.highs.set_bounds(self.columns.opened, self.model.columns[:, self.columns.opened])

    def _proposal(self, answer: Answer | None) -> Proposal | None:
        if answer is None:
            return None
        self.solution = answer.values
        return Proposal(
            stock=np.maximum(answer.values[self.columns.held], 0) * self.lot,
            opened=answer.values[self.columns.opened],
            bound=answer.bound * self.objective_unit + self.offset,
        )

    def _drop_idle_cuts(self) -> None:
        """Only once there are many, as HiGHS must then factorise again."""
        first_cut = self.model.rows.shape[1]
        self.idle = np.where(self.highs.row_prices()[first_cut:] != 0, 0, self.idle + 1)
        stale = self.idle > _IDLE_SOLVES
        if stale.sum() > len(stale) / 5 + 50:
            self.highs.delete_rows(first_cut + np.flatnonzero(stale))
            self.idle = self.idle[~stale]
