"""The dispatch of a scenario, stated once as a linear program. `model.py` has its costs.

    Q(x, n) = min  Σ route_cost · sent  +  Σ short_cost · short  +  Σ surcharge · below_share
    such that      a depot sends at most what survives of x;
                   what a site needs is sent or short;
                   loading, vehicles and `CostModel.dispatch_constraints` allow it (`flows.py`).

Q is convex in the stock, and never rises with it. Placing minimises it. `stress` takes the same
constraints in whole units, but rations fairly (`whole_units.py`).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from rdsens.errors import RunError
from rdsens.model import Bools, Floats, Ints
from rdsens.model.arrays import Amounts
from rdsens.solvers.highs import Builder, Goal, Incremental, unit_of
from rdsens.solvers.placement.batch import (
    Batch,
    Block,
    by_row,
    by_scenario,
    picked,
    reach_of,
    surviving,
)
from rdsens.solvers.placement.limits import Limits
from rdsens.solvers.placement.model import CostModel, Prices, route_costs
from rdsens.solvers.placement.recourse.flows import Sending, add_flows, leg_costs
from rdsens.solvers.placement.recourse.planes import (
    FIRST_SLOPE,
    INTERCEPT,
    LOSS,
    SENDING,
    SLOPES,
    MaterialCosts,
)
from rdsens.solvers.placement.recourse.tiers import one_tier
from rdsens.solvers.placement.recourse.waves import most_loaded
from rdsens.solvers.placement.recourse.whole_units import Aims, in_whole_units
from rdsens.solvers.placement.risk import LinearLoss
from rdsens.solvers.placement.scaling import Softening, softened

# In one program. A smaller one takes as long to set up as to solve; a larger has slower pivots.
_LEGS_AT_ONCE = 6_000


class Dispatch(NamedTuple):
    """A batch's dispatch within a linear program."""

    sending: Sending
    short: Ints  # (2, R, M) columns: what is short beyond the even share, and within it


class Losses(NamedTuple):
    """Terms of Q. Each array has an entry for each term."""

    scenario: Ints
    material: Ints
    column: Ints
    cost: Floats


def with_bases(block: Block) -> Block:
    """Return the block with room for the bases that its linear programs end at."""
    return replace(block, starts=np.full(len(block.arrays.kept), b"", dtype=object))


@dataclass(frozen=True, eq=False)
class Recourse:
    """All that placing, scoring and `stress` know of the dispatch. Get one from `recourse_for`."""

    model: CostModel
    totals: Ints | None = None  # (M,) all depots' stock, which fixes the even shares; or no shares
    softening: Softening | None = None  # brings extreme costs down to what HiGHS can handle

    @property
    def is_separable(self) -> bool:
        """Whether each material's loss depends on its own stock alone."""
        return not (self.model.has_vehicles or self.model.dispatch_constraints())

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
        tiers = one_tier(stock.shape[-2:])  # the slopes are not used
        planes = self._planes_on_survivors(block, stock, np.outer(wanted, materials), tiers)
        return planes[:, :, LOSS].copy()

    def shelves(self, block: Block, stock: Ints) -> Ints:
        """Return what is on hand as each scenario strikes: (N, D, M), or the (D, M) stock."""
        return stock

    def deliveries(self, block: Block, stock: Ints) -> Ints:
        """Return the (R, M) whole units that each row gets."""
        row, material, *_, units = self.consignments(block, stock)
        return by_row(block.batch, row, material, units)

    def consignments(self, block: Block, stock: Ints) -> Ints:
        """Return (6, C): the row, material, depot, mode, wave and whole units of all that is sent.

        Each scenario is solved alone, so that its dispatch does not depend on the others.
        """
        found = [np.empty((6, 0), np.int64)]
        survivors = surviving(block.batch, stock)
        for scenario in np.unique(block.batch.scenario):
            batch = picked(block.batch, scenario[None])
            lp, dispatch, _ = self.with_stock(batch, survivors[scenario, None])
            found.append(in_whole_units(lp, batch, dispatch.sending, self.aims(batch, dispatch)))
            found[-1][0] += block.batch.first_row[scenario]
        return np.hstack(found)

    def aims(self, batch: Batch, dispatch: Dispatch) -> Aims:
        """Return what a dispatch in whole units minimises, for a batch of one scenario."""
        model = self.model
        prices = model.dispatch_prices(batch)
        routes = self._route_losses(batch, prices, dispatch.sending)
        is_priced = model.priced[routes.material]
        # An unpriced material is worth the same at every site, and is sent whatever the route.
        short_cost = prices.when_short.sum(axis=0)[batch.approach]
        short_cost = np.where(model.priced, short_cost, short_cost.max(axis=0))
        harm = Goal.of(
            [routes.column[is_priced], dispatch.short], [routes.cost[is_priced], short_cost]
        )
        # With one plain mode, units count alike as in the sweep, so that its plans reproduce.
        if not (model.has_modes or model.has_vehicles):
            alike = model.without_worth().dispatch_prices(batch)
            routes = self._route_losses(batch, alike, dispatch.sending)
        return Aims(dispatch.short, harm, Goal(routes.column, routes.cost))

    def floor(self, batch: Batch, limits: Limits) -> Floats:
        """Return the (N,) loss that no stock within the limits avoids. The gap leaves it out.

        It is the need that no depot reaches, or is beyond all that could survive and be loaded.
        """
        reach = reach_of(batch) & limits.ceiling.any(axis=1)
        kept = batch.kept * by_scenario(batch, reach)  # 0 for a depot that reaches no site
        floor = np.zeros(len(kept))
        most_sent = most_loaded(batch)
        for m, costs in enumerate(self._by_material(batch)):
            reachable = by_scenario(batch, costs.need * reach.any(axis=1))
            leaves = np.minimum(kept * limits.ceiling[:, m], most_sent[:, :, m])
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
        supply = lp.rows(survivors.shape, upper=0)
        lp.link(supply, survivors, -1)
        both = self._losses(batch, self._add_dispatch(lp, batch, supply, None, True))
        terms = Losses._make(map(np.concatenate, zip(*both, strict=True)))
        return LinearLoss(terms.scenario, terms.column, terms.cost)

    def with_stock(
        self, batch: Batch, survivors: Floats, *, shares: Ints | None = None, grouped: bool = True
    ) -> tuple[Builder, Dispatch, Ints]:
        """Return the program for (N, D, M) surviving stock, its dispatch, and that stock's rows.

        (R, M) `shares` replace the even ones. Unless `grouped`, each leg has waves of its own.
        """
        lp = Builder()
        supply = lp.rows(survivors.shape, upper=survivors)
        return lp, self._add_dispatch(lp, batch, supply, shares, grouped), supply

    def goal(self, batch: Batch, dispatch: Dispatch) -> Goal:
        """Return the sum of Q over the batch."""
        return Goal.total(Goal(terms.column, terms.cost) for terms in self._losses(batch, dispatch))

    def _add_dispatch(
        self, lp: Builder, batch: Batch, supply: Ints, shares: Amounts | None, grouped: bool
    ) -> Dispatch:
        constraints = self.model.dispatch_constraints()
        # A constraint may tell any two legs apart.
        sending = add_flows(lp, batch, constraints, grouped=grouped and not constraints)
        legs = sending.legs
        lp.link(supply[legs.scenario, legs.depot, legs.material], sending.sent)
        if shares is None:
            shares = batch.need * self._even_fill(batch)[batch.scenario]
        # Beyond need - share, shortage is surcharged.
        most_short = [batch.need - shares, np.where(shares > 0, np.inf, 0)]
        short = lp.columns((2, *batch.need.shape), upper=most_short)
        met = lp.rows(batch.need.shape, batch.need, batch.need)
        lp.link(met[legs.row, legs.material], sending.sent)
        lp.link(met, short)
        return Dispatch(sending, short)

    def _losses(self, batch: Batch, dispatch: Dispatch) -> tuple[Losses, Losses]:
        """Return the terms of Q: those of what is sent, and those of what is short."""
        prices = self.model.dispatch_prices(batch)
        soften = partial(softened, softening=self.softening, material=slice(None))
        # Each term is softened alone, or a huge shortage_cost would hide the deadlines.
        short_cost = soften(prices.when_short).sum(axis=0)[batch.approach]
        costs = np.array([short_cost, short_cost + soften(self.model.surcharge)])
        _, row, material = np.indices(costs.shape).reshape(3, -1)
        shortage = Losses(batch.scenario[row], material, dispatch.short.ravel(), costs.ravel())
        return self._route_losses(batch, prices, dispatch.sending), shortage

    def _route_losses(self, batch: Batch, prices: Prices, sending: Sending) -> Losses:
        """Return the cost of each leg in the first wave, and then of each load's wait."""
        legs = sending.legs
        route = leg_costs(prices, legs)
        leg, wave, column = sending.loads
        wait = np.maximum(wave * batch.wave[0] - legs.free_wait[leg], 0)
        waiting = prices.hour_of_waiting()[legs.scenario[leg], legs.material[leg]] * wait
        return Losses(
            scenario=np.r_[legs.scenario, legs.scenario[leg]],
            material=np.r_[legs.material, legs.material[leg]],
            column=np.r_[sending.sent, column],
            cost=np.r_[softened(route, self.softening, legs.material), waiting],
        )

    def _planes_on_survivors(
        self, block: Block, stock: Amounts, wanted: Bools, tiers: Floats
    ) -> Floats:
        """Return `planes` for the (N, M) `wanted`, with slopes on the stock that survives."""
        chunks = chunks_of(block.batch, np.arange(len(wanted)))
        return self._in_chunks(block, chunks, surviving(block.batch, stock), wanted, len(tiers))

    def _in_chunks(
        self, block: Block, chunks: list[Ints], stock: Floats, wanted: Bools, tiers: int
    ) -> Floats:
        """Return the planes from (N, D, M) stock, with one program for each chunk of scenarios."""
        planes = np.zeros((*wanted.shape, FIRST_SLOPE + tiers * stock.shape[1]))
        is_wanted = np.asarray(wanted.any(axis=1))
        for chunk in chunks:
            if is_wanted[chunk].any() and (batch := picked(block.batch, chunk)).need.any():
                basis = b"" if block.starts is None else block.starts[chunk[0]]
                planes[chunk], basis = self._solve(batch, stock[chunk], tiers, basis)
                if block.starts is not None:
                    block.starts[chunk[0]] = basis
        planes[~is_wanted] = 0
        return planes

    def _solve(
        self, batch: Batch, survivors: Floats, tiers: int, basis: bytes
    ) -> tuple[Floats, bytes]:
        """Return a batch's planes, and the basis that they end at. `basis` may be empty."""
        lp, dispatch, supply = self.with_stock(batch, survivors)
        both = self._losses(batch, dispatch)
        goal = Goal.total(Goal(terms.column, terms.cost) for terms in both)
        unit = unit_of(goal.values)
        solver = Incremental(lp.model(), goal * (1 / unit))
        solver.start_from(basis)
        if (answer := solver.solve()) is None:
            raise RunError("HiGHS found no dispatch. Check the study for extreme figures.")
        shape = batch.weight.shape
        sending, short = (
            np.bincount(
                np.ravel_multi_index(terms[:2], shape),
                terms.cost * answer.values[terms.column],
                batch.weight.size,
            ).reshape(shape)
            for terms in both
        )
        slopes = unit * solver.row_prices()[supply]
        planes = np.empty((*shape, FIRST_SLOPE + tiers * survivors.shape[1]))
        planes[:, :, SENDING] = sending
        planes[:, :, LOSS] = sending + short
        planes[:, :, INTERCEPT] = sending + short - (slopes * survivors).sum(axis=1)
        planes[:, :, SLOPES] = np.tile(slopes.transpose(0, 2, 1), tiers)
        return planes, solver.basis()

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


def chunks_of(batch: Batch, group: Ints) -> list[Ints]:
    """Return the scenarios of each program. A group stays together, and -1 is left out."""
    needs = by_scenario(batch, np.count_nonzero(batch.need, axis=1))
    legs = np.bincount(group + 1, needs)[1:] * batch.kept.shape[1] * len(batch.loads)
    chunk = np.append((np.cumsum(legs) - legs) // _LEGS_AT_ONCE, -1)[group]
    return [np.flatnonzero(chunk == each) for each in np.unique(chunk[group >= 0])]
