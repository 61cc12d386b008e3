"""The master program: the limits, and the planes known to lie under each goal."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.solvers.highs import Builder, Goal, load, run
from rdsens.solvers.placement.goals import Aim, Cuts
from rdsens.solvers.placement.limits import Limits

_IDLE = 12  # solves for which a cut may go unused


@dataclass(frozen=True, eq=False)
class Proposal:
    stock: Floats  # (D, M)
    opened: Floats  # (D,), or none
    bound: float  # of the stage's merit


class Master:
    """Minimises the last aim, plus a penalty on each other one's excess over its cap."""

    def __init__(
        self, limits: Limits, aims: list[Aim], caps: list[float], groups: int, price: float
    ) -> None:
        self.limits, self.aims, self.lot, lp = limits, aims, limits.lot, Builder()
        self.columns = columns = limits.add_to(lp)
        self.terms, self.levels, self.values = (
            list[Ints](),
            list[int](),
            lp.columns(len(aims), -np.inf),
        )
        for aim, value in zip(aims, self.values, strict=True):
            count = aim.terms(groups, len(limits.most))
            self.terms.append(lp.columns(count, 0 if aim.risk == "cvar" else -np.inf))
            has_level = np.inf if aim.risk in ("cvar", "worst") else 0
            self.levels.append(int(lp.columns(1, -has_level, has_level)[0]))
            offset = -aim.moving * limits.origin.sum() / aim.unit / self.lot
            total = lp.rows(1, -offset, -offset)
            lp.link(total, value, -1)
            lp.link(total, np.r_[self.terms[-1], self.levels[-1]])
            lp.link(total, columns.stock, (aim.holding + aim.moving) / aim.unit)
            lp.link(total, columns.taken, 2 * aim.moving / aim.unit)
            lp.link(total, columns.bought, aim.buying / aim.unit)
            if len(columns.opened):
                lp.link(total, columns.opened, aim.opening / aim.unit / self.lot)
        self.excess = lp.columns(len(caps))
        within = lp.rows(
            len(caps), upper=np.divide(caps, [aim.unit for aim in aims[:-1]]) / self.lot
        )
        lp.link(within, self.values[:-1])
        lp.link(within, self.excess, -1)
        self.model = lp.model()
        self.highs, self.fixed_rows = (
            load(self.model, Goal(self.values[-1:], np.ones(1))),
            self.model.rows.shape[1],
        )
        self.solution: Floats | None = None
        self.owner = np.empty(0, np.int64)  # the aim of each cut's row
        for position, aim in enumerate(aims):
            known, aim.cuts = aim.cuts, None
            if known is not None:
                self.add(position, known.only((known.price <= price) & (known.idle <= _IDLE // 2)))

    def penalise(self, penalties: Floats) -> None:
        """What a unit of each earlier aim's excess costs, in the last aim."""
        costs = penalties * [aim.unit for aim in self.aims[:-1]] / self.aims[-1].unit
        self.highs.changeColsCost(len(costs), self.excess.astype(np.int32), costs)

    def add(self, position: int, cuts: Cuts) -> int:
        """Add those that the last proposal breaks, if there is one. Returns how many."""
        aim, stock = self.aims[position], self.columns.stock
        if cuts.slopes.ndim == 2:
            cells = stock.T[cuts.term % stock.shape[1]]
        else:
            cells = np.tile(stock.ravel(), (len(cuts), 1))
        term = np.append(self.terms[position], self.levels[position])[cuts.term]
        columns = np.column_stack([cells, term, np.full(len(cuts), self.levels[position])])
        slopes = -cuts.slopes.reshape(cells.shape) / aim.unit
        values, height = (
            np.column_stack([slopes, cuts.term >= 0, cuts.level]),
            cuts.height / aim.unit / self.lot,
        )
        if self.solution is not None:
            broken = (values * self.solution[columns]).sum(axis=1) < height - 1e-11 * np.abs(
                height
            ) - 2e-7
            cuts, columns, values, height = (
                cuts.only(broken),
                columns[broken],
                values[broken],
                height[broken],
            )
        if count := len(cuts):
            used = values != 0
            starts = np.cumsum(used.sum(axis=1)) - used.sum(axis=1)
            entries = starts.astype(np.int32), columns[used].astype(np.int32), values[used]
            self.highs.addRows(count, height, np.full(count, np.inf), int(used.sum()), *entries)
            aim.cuts = cuts if aim.cuts is None else aim.cuts.plus(cuts)
            self.owner = np.append(self.owner, [position] * count)
        return count

    def propose(self) -> Proposal | None:
        """The optimum with fractions allowed; None if HiGHS finds none."""
        run(self.highs)
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self.highs.clearSolver()
            self.highs.setOptionValue("presolve", "on")
            run(self.highs)
            self.highs.setOptionValue("presolve", "off")
            if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return None
        found = self.highs.getSolution()
        proposal = self._read(found, self.highs.getObjectiveValue())
        self._age(np.array(found.row_dual)[self.fixed_rows :] != 0)
        return proposal

    def propose_whole(
        self, columns: Ints, bounds: Floats, nodes: int, gap: float
    ) -> Proposal | None:
        """The optimum with these columns whole, within (2, columns) `bounds`."""
        self.restrict(columns, bounds)
        places = columns.astype(np.int32)
        self.highs.changeColsIntegrality(len(places), places, np.ones(len(places), np.uint8))
        self.highs.setOptionValue("presolve", "on")
        self.highs.setOptionValue("mip_max_nodes", nodes)
        self.highs.setOptionValue("mip_rel_gap", gap)
        run(self.highs)
        info, proposal = self.highs.getInfo(), None
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            proposal = self._read(self.highs.getSolution(), info.mip_dual_bound)
        self.highs.changeColsIntegrality(len(places), places, np.zeros(len(places), np.uint8))
        self.highs.setOptionValue("presolve", "off")
        self.restrict(columns, self.model.columns[:, columns])
        return proposal

    def restrict(self, columns: Ints, bounds: Floats) -> None:
        lower, upper = (np.ascontiguousarray(side, dtype=float) for side in bounds)
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def _read(self, found: Any, bound: float) -> Proposal:
        self.solution = values = np.array(found.col_value)
        stock = np.maximum(values[self.columns.stock], 0) * self.lot
        return Proposal(stock, values[self.columns.opened], bound * self.aims[-1].unit * self.lot)

    def _age(self, used: Bools) -> None:
        """Drop the cuts that have long been of no use, once there are enough to be worth it."""
        stale = np.zeros(len(used), dtype=bool)
        for position, aim in enumerate(self.aims):
            if aim.cuts:
                own = self.owner == position
                aim.cuts.idle[:] = np.where(used[own], 0, aim.cuts.idle + 1)
                stale[own] = aim.cuts.idle > _IDLE
        if stale.sum() > len(stale) / 5 + 50:
            rows = (np.flatnonzero(stale) + self.fixed_rows).astype(np.int32)
            self.highs.deleteRows(len(rows), rows)
            for position, aim in enumerate(self.aims):
                aim.cuts = aim.cuts and aim.cuts.only(~stale[self.owner == position])
            self.owner = self.owner[~stale]
