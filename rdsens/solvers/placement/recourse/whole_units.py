"""One scenario's dispatch in whole units, from its linear program. Each step keeps those before.

1. The least harm: as much is delivered as can be, by worth. A priced unit must repay its route.
2. Fair fills: of each material, the worst as high as it can be, then the next worst.
3. Each share is rounded down, and spare units go to the worst filled.
4. The cheapest routes and waves. Ties go to fewer hours, and then to fewer late units.

Stock and loading make a network, whose corners are whole. Vehicles do not, so what leaves on full
vehicles is rounded down, and any room that is then left is filled with whole units.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.model.arrays import Amounts
from rdsens.solvers.highs import Builder, Goal, Lexicographic, LinearProgram, unit_of
from rdsens.solvers.placement.batch import Batch
from rdsens.solvers.placement.recourse.flows import Sending

SLACK = 1e-6  # of a unit: an amount that is this near a whole number is that number
_MOST_TOP_UPS = 5  # each fills every row that has room, so a second is rare


class Aims(NamedTuple):
    short: Ints  # (2, R, M) columns. With no even shares, the second are all 0
    harm: Goal
    routes: Goal


def in_whole_units(lp: Builder, batch: Batch, sending: Sending, aims: Aims) -> Ints:
    """Return the dispatch, as `Sending.consignments` does."""
    row, material = np.nonzero(batch.need)
    need = batch.need[row, material]
    short = aims.short[0, row, material]
    fill = lp.columns(batch.need.shape[1], upper=1)[material]
    enough = lp.rows(len(need))  # short + need x fill ≤ need, while that fill is being raised
    lp.link(enough, short)
    lp.link(enough, fill, need)
    model = lp.model()
    solver = Lexicographic(model)

    values = solver.minimise(scaled(aims.harm))
    if (values[short] > SLACK).any():
        solver.keep_to_the_optima()
        values = _raise_fills(solver, values, need, short, fill, enough)
    shares = need - values[short]
    down = np.floor(shares + SLACK)
    columns = model.columns.copy()
    if (is_split := shares - down > SLACK).any():
        columns[:, short] = need - down - is_split, np.maximum(need - down, values[short])
        solver.bound(columns, model.rows)
        # The order of the kernel: by fill, then by need, then by a fixed key.
        order = np.lexsort((batch.site_key[row] ^ batch.material_key[material], need, down / need))
        order = order[is_split[order]]
        values = solver.minimise(Goal(short[order], np.arange(len(order), 0.0, -1)))
    columns[:, short] = np.ceil(values[short] - SLACK), need

    _, wave, leaving = sending.loads
    hours = Goal.of([sending.sent, leaving], [sending.legs.hours, wave * batch.wave[0]])
    late = Goal.of([leaving], [sending.is_late(batch)])
    goals = [Goal.of([short], [1]), scaled(aims.routes), scaled(hours), late]
    rounding = Rounding(solver, model, sending.shared_rows)
    units = rounding.down(columns, goals)
    if len(sending.shared_rows) and (units[short] > need - shares + SLACK).any():
        units = rounding.topped_up(units, model.columns, sending, [scaled(aims.harm), goals[1]])
    return sending.consignments(units)


def scaled(goal: Goal) -> Goal:
    """Return the goal in a unit that suits the tolerances of HiGHS."""
    return goal * (1 / unit_of(goal.values))


def _raise_fills(
    solver: Lexicographic, values: Floats, need: Ints, short: Ints, fill: Ints, enough: Ints
) -> Floats:
    """Return the columns at the fair fills.

    Each round raises each material's fill for the needs that are left. Those that hold it back,
    which are the ones with a dual price, keep that fill.
    """
    columns, rows = solver.columns.copy(), solver.rows.copy()
    is_left = columns[0, short] < columns[1, short]
    while is_left.any():
        rows[1, enough] = np.where(is_left, need, np.inf)
        solver.bound(columns, rows)
        # The goal is scaled by the need, so that the dual prices are far above the tolerance.
        values = solver.minimise(Goal.of([fill], [-need]))
        holds_back = is_left & (solver.row_prices()[enough] < -SLACK)
        settled = np.where(np.isin(fill, fill[holds_back]), holds_back, is_left)
        columns[1, short[settled]] = np.maximum(values[short[settled]], 0)
        is_left = is_left & ~settled
    return values


@dataclass(frozen=True, eq=False)
class Rounding:
    """Whole units in a program that is a network, apart from its `shared_rows`."""

    solver: Lexicographic
    model: LinearProgram
    shared_rows: Ints

    def down(self, columns: Floats, goals: list[Goal]) -> Ints:
        """Return whole columns within the (2, columns) bounds, which must allow sending less.

        Each round caps the columns of every shared row that is full and splits a unit. That row
        then binds no more, so there are at most as many rounds as rows, and mostly two or three.
        """
        columns = columns.copy()
        while True:
            self.solver.bound(columns, self.model.rows)
            for goal in [goal for goal in goals if goal.values.any()] or goals[:1]:
                values = self.solver.minimise(goal)
                self.solver.keep_to_the_optima()
            is_split = np.abs(values - values.round()) > SLACK
            splits = (abs(self._shared) * is_split).sum(axis=1) > 0
            if not len(rows := np.flatnonzero(splits & (self._room(values) < SLACK))):
                return np.asarray(values.round(), dtype=np.int64)
            capped = self._shared[rows].indices
            columns[1, capped] = np.floor(values[capped] + SLACK)

    def topped_up(self, units: Ints, columns: Floats, sending: Sending, goals: list[Goal]) -> Ints:
        """Return the units with more, wherever a whole unit fits and is worth sending."""
        entries = self._shared.tocoo()
        takes = entries.data > 0
        leaving = sending.loads.column
        for _ in range(_MOST_TOP_UPS):
            fits = np.full(len(units), np.inf)
            room = self._room(units)[entries.row[takes]] / entries.data[takes]
            np.minimum.at(fits, entries.col[takes], np.floor(np.maximum(room, 0) + SLACK))
            bounds = columns.copy()
            bounds[:, leaving] = units[leaving], units[leaving] + fits[leaving]
            more = self.down(bounds, goals)
            if more[leaving].sum() == units[leaving].sum():
                break
            units = more
        return units

    @cached_property
    def _shared(self) -> Any:
        return self.model.matrix.tocsr()[self.shared_rows]

    def _room(self, values: Amounts) -> Floats:
        used = (self._shared * values).sum(axis=1)
        return np.asarray(self.model.rows[1, self.shared_rows] - used)
