"""The dispatch of a scenario, stated once as a linear program. `model.py` has its costs.

    Q(x, n) = min  Σ route_cost · sent  +  Σ short_cost · short  +  Σ surcharge · below_share
    such that      a depot sends at most what survives of x, and a wave at most its load;
                   what a site needs is sent or short;
                   each of `CostModel.dispatch_constraints` holds.

Q is convex in the stock, and never rises with it. Placing minimises it. `stress` takes the same
constraints in whole units, but first rations fairly, and then picks the cheapest routes.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from rdsens.errors import RunError
from rdsens.model import Bools, Floats, Ints
from rdsens.model.arrays import Amounts
from rdsens.model.loading import JUST_OVER
from rdsens.solvers.highs import Builder, Goal, Incremental, unit_of
from rdsens.solvers.placement.batch import Batch, Block, by_scenario, picked, reach_of, surviving
from rdsens.solvers.placement.limits import Limits
from rdsens.solvers.placement.model import CostModel, Flows, route_costs
from rdsens.solvers.placement.recourse.planes import (
    FIRST_SLOPE,
    INTERCEPT,
    LOSS,
    SENDING,
    SLOPES,
    MaterialCosts,
)
from rdsens.solvers.placement.recourse.tiers import one_tier
from rdsens.solvers.placement.recourse.waves import (
    Timetable,
    last_wave,
    loaded,
    most_loaded,
    timetable_of,
    waves_of_use,
)
from rdsens.solvers.placement.risk import LinearLoss
from rdsens.solvers.placement.scaling import Softening, softened

_NODES = 1_000  # of branch and bound, for one scenario's whole units
_SLACK = 1e-6  # of a unit: a share that is this near a whole number is that number


class _Dispatch(NamedTuple):
    """A batch's dispatch within a linear program."""

    flows: Flows
    route_cost: Floats  # of a unit in each flow
    short: Ints  # (2, R, M) columns: what is short beyond the even share, and within it
    short_cost: Floats  # (2, R, M)

    def loss(self, batch: Batch) -> LinearLoss:
        """Return each scenario's Q, with the flows' entries first."""
        short_in = np.broadcast_to(batch.scenario[:, None], self.short.shape)
        return LinearLoss(
            np.r_[batch.scenario[self.flows.row], short_in.ravel()],
            np.r_[self.flows.column, self.short.ravel()],
            np.r_[self.route_cost, self.short_cost.ravel()],
        )


@dataclass(frozen=True, eq=False)
class Recourse:
    """All that placing, scoring and `stress` know of the dispatch. Get one from `recourse_for`."""

    model: CostModel
    totals: Ints | None = None  # (M,) all depots' stock, which fixes the even shares; or no shares
    softening: Softening | None = None  # brings extreme costs down to what HiGHS can handle
    is_separable = False  # whether each material's loss depends on its own stock alone

    def planes(
        self, block: Block, stock: Amounts, wanted: Bools, tiers: Floats | None = None
    ) -> Floats:
        """Return (N, M, 3 + T x D): each `wanted` scenario's loss, and a plane that touches it.

        At every stock, intercept + slopes · x is at most the loss, where x is that stock in its
        `tiers`. That holds for the sum over the materials, and if `is_separable` for each of them.
        """
        tiers = one_tier(stock.shape) if tiers is None else tiers
        every = np.ones(stock.shape[1], bool)
        planes = self._planes_on_survivors(block, stock, np.outer(wanted, every), tiers)
        # From what survives to what is held.
        planes[:, :, SLOPES] *= np.tile(block.batch.kept, len(tiers))[:, None]
        return planes

    def losses(self, block: Block, stock: Ints, wanted: Bools, materials: Bools) -> Floats:
        """Return the (N, M) losses alone. Only those of `materials` need be worked out."""
        tiers = one_tier(stock.shape)  # the slopes are not used
        planes = self._planes_on_survivors(block, stock, np.outer(wanted, materials), tiers)
        return planes[:, :, LOSS].copy()

    def deliveries(self, block: Block, stock: Ints) -> Ints:
        """Return the (R, M) whole units that each row gets.

        Materials with no stated `shortage_cost` come first, and are rationed fairly. A unit of any
        other is then sent if that costs less than leaving it short.
        """
        delivered = np.zeros_like(block.batch.need)
        for rows, batch, survivors in _each_scenario(block, stock):
            lp, dispatch, _ = self._with_stock(batch, survivors, whole=True)
            fair = batch.need * self._fair_fills(batch, survivors)
            goals = _whole_shares(lp, dispatch, batch, fair, ~self.model.priced)
            _, columns, costs = dispatch.loss(batch)
            values = _in_whole_units(lp, [*goals, Goal(columns, costs / unit_of(costs))])
            delivered[rows] = batch.need - values[dispatch.short].sum(axis=0).round()
        return delivered

    def consignments(self, block: Block, stock: Ints, delivered: Ints) -> Ints:
        """Return (5, C): the row, material, depot, wave and units of the cheapest way to deliver.

        Each unit has a worth of 1, as in the sweep. Ties go to fewer hours, and fewer late units.
        """
        alike = replace(self, model=self.model.without_worth())
        found = [np.empty((5, 0), np.int64)]
        for rows, batch, survivors in _each_scenario(block, stock):
            asked = batch._replace(need=delivered[rows])
            lp, (flows, cost, short, _), _ = alike._with_stock(asked, survivors, whole=True)
            lp.link(lp.rows(1, upper=0), short)
            hours = batch.hours[batch.approach[flows.row], flows.depot] + flows.wave * batch.wave
            deadline = batch.deadline[flows.row] * JUST_OVER
            goals = (cost / unit_of(cost), hours, (deadline > 0) & (hours > deadline))
            values = _in_whole_units(lp, [Goal.of([flows.column], [goal]) for goal in goals])
            units = values[flows.column].round().astype(np.int64)
            sent = np.array([rows[flows.row], flows.material, flows.depot, flows.wave, units])
            found.append(sent[:, units > 0])
        return np.hstack(found)

    def floor(self, batch: Batch, limits: Limits) -> Floats:
        """Return the (N,) loss that no stock within the limits avoids. The gap leaves it out.

        It is the need that no depot reaches, or is beyond all that could survive and be loaded.
        """
        reach = reach_of(batch) & limits.ceiling.any(axis=1)
        kept = batch.kept * by_scenario(batch, reach)  # 0 for a depot that reaches no site
        floor = np.zeros(len(kept))
        timetable = timetable_of(batch)
        for m, costs in enumerate(self._by_material(batch)):
            reachable = by_scenario(batch, costs.need * reach.any(axis=1))
            leaves = np.minimum(kept * limits.ceiling[:, m], most_loaded(batch, timetable, m))
            survives = np.minimum(kept.max(axis=1) * limits.most[m], leaves.sum(axis=1))
            delivered = np.minimum(reachable, survives)
            cheapest = np.full(len(kept), costs.short.max(initial=0))
            np.minimum.at(cheapest, batch.scenario, costs.short)
            need = by_scenario(batch, costs.need)
            floor += cheapest * (need - delivered)
            floor += costs.surcharge * np.maximum(costs.even_fill * need - delivered, 0)
        return floor

    def add_to(self, lp: Builder, batch: Batch, survivors: Ints) -> LinearLoss:
        """Add the dispatch to a program, from (N, D, M) columns of stock, and return its loss."""
        return self._add_dispatch(lp, batch, survivors, whole=False).loss(batch)

    def _add_dispatch(
        self, lp: Builder, batch: Batch, survivors: Ints, *, whole: bool
    ) -> _Dispatch:
        supply = lp.rows(survivors.shape, upper=0)
        lp.link(supply, survivors, -1)
        timetable = timetable_of(batch)
        constraints = self.model.dispatch_constraints()
        by_material = []
        for m, costs in enumerate(self._by_material(batch)):
            # A constraint may hold stock back for any wave that is in time.
            waves = _waves_in_time if constraints else waves_of_use
            flows, route_cost = _add_flows(lp, batch, costs, timetable, waves, whole=whole)
            lp.link(supply[batch.scenario[flows.row], flows.depot, m], flows.column)
            # Beyond need - share, shortage is surcharged.
            beyond_share = costs.need * (1 - costs.even_fill[batch.scenario])
            short = [lp.columns(len(costs.need), upper=beyond_share), lp.columns(len(costs.need))]
            met = lp.rows(len(costs.need), costs.need, costs.need)
            lp.link(met[flows.row], flows.column)
            lp.link(met, short)
            short_cost = [costs.short, costs.short + costs.surcharge]
            by_material.append((flows, route_cost, short, short_cost))
        all_flows, sending, shorts, short_costs = zip(*by_material, strict=True)
        flows = Flows(*map(np.concatenate, zip(*all_flows, strict=True)))
        for constraint in constraints:
            constraint(lp, batch, flows)
        return _Dispatch(
            flows, np.concatenate(sending), np.stack(shorts, 2), np.stack(short_costs, 2)
        )

    def _with_stock(
        self, batch: Batch, survivors: Floats, *, whole: bool = False
    ) -> tuple[Builder, _Dispatch, Ints]:
        """Return the program for (N, D, M) surviving stock, its dispatch, and that stock's rows."""
        lp = Builder()
        held = lp.columns(survivors.shape)
        at_most = lp.rows(survivors.shape, upper=survivors)
        lp.link(at_most, held)
        return lp, self._add_dispatch(lp, batch, held, whole=whole), at_most

    def _planes_on_survivors(
        self, block: Block, stock: Amounts, wanted: Bools, tiers: Floats
    ) -> Floats:
        """Return `planes` for the (N, M) `wanted`, with slopes on the stock that survives."""
        planes = np.zeros((*wanted.shape, FIRST_SLOPE + tiers[:, :, 0].size))
        scenarios = np.flatnonzero(wanted.any(axis=1))
        batch = picked(block.batch, scenarios)
        if not batch.need.any():
            return planes
        survivors = surviving(batch, stock)
        lp, dispatch, stock_rows = self._with_stock(batch, survivors)
        _, columns, costs = dispatch.loss(batch)
        unit = unit_of(costs)
        values, prices = _in_fractions(lp, Goal(columns, costs / unit))
        flows = dispatch.flows
        sending = np.zeros(batch.weight.shape)
        cell = batch.scenario[flows.row], flows.material
        np.add.at(sending, cell, dispatch.route_cost * values[flows.column])
        short = by_scenario(batch, (dispatch.short_cost * values[dispatch.short]).sum(axis=0))
        slopes = unit * np.minimum(prices[stock_rows], 0)
        planes[scenarios, :, SENDING] = sending
        planes[scenarios, :, LOSS] = sending + short
        planes[scenarios, :, INTERCEPT] = sending + short - (slopes * survivors).sum(axis=1)
        planes[scenarios, :, SLOPES] = np.tile(slopes.transpose(0, 2, 1), len(tiers))
        return planes

    def _fair_fills(self, batch: Batch, survivors: Floats) -> Floats:
        """Return one scenario's (R, M) fills: the worst as high as it can be, then the next worst.

        Each round raises one fill for all the needs that are left. Those that hold it back, which
        are the ones with a dual price, keep that fill.
        """
        fills = np.zeros(batch.need.shape)
        is_left = (batch.need > 0) & ~self.model.priced
        while is_left.any():
            lp, dispatch, _ = self._with_stock(batch, survivors)
            fill = lp.columns(1, upper=1)
            # With the needs that are left, short + need x fill ≤ need.
            enough = lp.rows(
                fills.shape, upper=batch.need * (1 - fills) + _SLACK * (fills > 0) / 10
            )
            lp.link(enough, dispatch.short)
            lp.link(enough[is_left], fill, batch.need[is_left])
            # The goal is scaled by the need, so that the dual prices are far above the tolerance.
            values, prices = _in_fractions(lp, Goal.of([fill], [-batch.need.sum()]))
            holds_back = is_left & (prices[enough] < -_SLACK)
            settled = holds_back if holds_back.any() else is_left
            fills[settled] = values[fill[0]]
            is_left = is_left & ~settled
        return fills

    def _even_fill(self, batch: Batch) -> Floats:
        """Return the (N, M) fraction of its need that is a site's even share."""
        totals = 0 if self.totals is None else self.totals * (self.model.surcharge > 0)
        return np.asarray(np.minimum(totals / np.maximum(by_scenario(batch, batch.need), 1), 1))

    def _by_material(self, batch: Batch, only: Bools | None = None) -> Iterator[MaterialCosts]:
        prices = self.model.dispatch_prices(batch)
        even_fill = self._even_fill(batch)
        hour_of_waiting = prices.hour_of_waiting()
        for m, surcharge in enumerate(self.model.surcharge):
            if only is not None and not only[m]:
                continue
            soften = partial(softened, softening=self.softening, material=m)
            yield MaterialCosts(
                material=m,
                need=batch.need[:, m].copy(),
                even_fill=even_fill[:, m].copy(),
                route=soften(route_costs(batch, prices, m)),
                hour_of_waiting=hour_of_waiting[:, m].copy(),
                # Each term is softened alone, or a huge shortage_cost would hide the deadlines.
                short=soften(prices.when_short[:, :, m]).sum(axis=0)[batch.approach],
                surcharge=float(soften(surcharge)),
            )


def _each_scenario(block: Block, stock: Ints) -> Iterator[tuple[Ints, Batch, Floats]]:
    """Yield each scenario with a need: its rows in the block, its batch and its surviving stock."""
    for scenario in np.unique(block.batch.scenario):
        batch = picked(block.batch, scenario[None])
        yield np.flatnonzero(block.batch.scenario == scenario), batch, surviving(batch, stock)


def _waves_in_time(batch: Batch, timetable: Timetable, material: int) -> Ints:
    return np.asarray(last_wave(batch, timetable, material) + 1, dtype=np.int64)


def _add_flows(
    lp: Builder,
    batch: Batch,
    costs: MaterialCosts,
    timetable: Timetable,
    count_waves: Callable[[Batch, Timetable, int], Ints],
    *,
    whole: bool,
) -> tuple[Flows, Floats]:
    """Add a column for each row and each wave that can serve it. Return those, and their costs."""
    row, depot = np.nonzero(np.isfinite(costs.route) & (costs.need > 0)[:, None])
    waves = np.ones(len(row), np.int64)
    if timetable.per_wave.size:
        waves = count_waves(batch, timetable, costs.material)[row, depot]
    wave = np.arange(waves.sum()) - np.repeat(np.cumsum(waves) - waves, waves)
    row = np.repeat(row, waves)
    depot = np.repeat(depot, waves)
    scenario = batch.scenario[row]
    sent = lp.columns(len(row), whole=whole)
    flows = Flows(row, np.full(len(row), costs.material), depot, wave, sent)
    if not timetable.per_wave.size:
        return flows, costs.route[row, depot]

    # Each wave of a depot with a limit carries at most its load.
    per_wave = timetable.per_wave[:, :, costs.material]
    is_limited = np.isfinite(per_wave[scenario, depot])
    (n, i, k), wave_of = np.unique(
        np.array([scenario, depot, wave])[:, is_limited], axis=1, return_inverse=True
    )
    within_load = lp.rows(len(k), upper=loaded(per_wave[n, i], k + 1) - loaded(per_wave[n, i], k))
    lp.link(within_load[wave_of.ravel()], sent[is_limited])

    wait = np.maximum(wave * timetable.interval - timetable.free_wait[row, depot], 0)
    return flows, costs.route[row, depot] + costs.hour_of_waiting[scenario] * wait


def _whole_shares(
    lp: Builder, dispatch: _Dispatch, batch: Batch, shares: Floats, rationed: Bools
) -> list[Goal]:
    """Return the goals that round (R, M) fair shares: down, with spare units to the worst filled.

    A constraint may leave no room for a rounded share in whole units, so that is a goal too.
    """
    row, material = np.nonzero(batch.need * rationed)
    need = batch.need[row, material]
    exact = shares[row, material]
    down = np.floor(exact + _SLACK)
    lacking = lp.columns(len(row))
    spare = lp.columns(len(row), upper=exact - down > _SLACK)
    gets = lp.rows(len(row), need - down, need - down)
    lp.link(gets, dispatch.short[:, row, material])
    lp.link(gets, [lacking, spare], [[-1], [1]])
    # The order of the kernel: by fill, then by need, then by a fixed key.
    order = np.lexsort((batch.site_key[row] ^ batch.material_key[material], need, down / need))
    return [Goal.of([lacking], [1]), Goal(spare[order], -np.arange(len(row), 0.0, -1))]


def _in_fractions(lp: Builder, goal: Goal) -> tuple[Floats, Floats]:
    """Return the optimal columns, and the dual prices of the rows."""
    solver = Incremental(lp.model(), goal)
    if (answer := solver.solve()) is None:
        raise RunError("HiGHS found no dispatch. Check the study for extreme figures.")
    return answer.values, solver.row_prices()


def _in_whole_units(lp: Builder, goals: list[Goal]) -> Floats:
    """Return the columns that are best in the first goal, then in the second, and so on."""
    if (answer := lp.model().solve(goals, _NODES)) is None:
        raise RunError(
            "HiGHS found no dispatch in whole units. Check the study for extreme figures."
        )
    return answer.values
