"""The second stage: Q(x, n), the loss of the best dispatch from stock x in scenario n.

`Recourse` is all that the methods know of it. `Transportation` is the recourse of `model.py`: one
transportation problem for each material, with one more depot that stands for leaving a unit short.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Protocol, Self

import numpy as np

from rdsens.model import Bools, Floats, Ints, dot
from rdsens.model.arrays import Amounts
from rdsens.solvers.highs import Builder
from rdsens.solvers.jit import compiled, within
from rdsens.solvers.placement.batch import Batch, by_scenario, in_steps, reach_of, surviving
from rdsens.solvers.placement.limits import Limits
from rdsens.solvers.placement.model import CostModel, route_costs
from rdsens.solvers.placement.risk import LinearLoss
from rdsens.solvers.placement.scaling import Softening, softened
from rdsens.solvers.transport.either_way import transport_either_way

LOSS, SENDING, INTERCEPT, SLOPES = 0, 1, 2, slice(3, None)
"""The columns of `Recourse.planes`: Q; its part that is routes; and the plane's D + 1 figures."""


class Recourse(Protocol):
    """A loss that is a sum over the materials, is convex in the stock, and never rises with it."""

    def planes(self, batch: Batch, stock: Amounts, wanted: Bools) -> Floats:
        """(N, M, D + 3) The loss of each `wanted` scenario, and a plane that touches it there.

        At every stock x, intercept + slopes · x is at most the loss. The decomposition asks this
        of each block in every round, so it is where the time goes.
        """

    def floor(self, batch: Batch, limits: Limits) -> Floats:
        """(N,) A loss that no stock within the limits goes below. The gap leaves it out."""

    def add_to(self, lp: Builder, batch: Batch, survivors: Ints) -> LinearLoss:
        """State the same loss for HiGHS. `survivors` are (N, D, M) columns of surviving stock."""

    def with_softening(self, softening: Softening) -> Self:
        """The same with its extreme costs softened. No loss less its floor may rise by that."""


@dataclass(frozen=True, eq=False)
class Transportation:
    model: CostModel
    totals: Ints | None = None  # (M,) held, which fix the even shares; None for no shares
    softening: Softening | None = None

    def with_softening(self, softening: Softening) -> Self:
        return replace(self, softening=softening)

    def planes(self, batch: Batch, stock: Amounts, wanted: Bools) -> Floats:
        survivors = surviving(batch, stock)
        planes = np.stack(
            [
                _planes(batch.first_row, costs, survivors[:, :, m].copy(), wanted)
                for m, costs in enumerate(self._by_material(batch))
            ],
            axis=1,
        )
        planes[:, :, SLOPES] *= batch.kept[:, None]  # from what survives to what is held
        return planes

    def floor(self, batch: Batch, limits: Limits) -> Floats:
        """The need that no depot reaches, or that is beyond all the stock that could survive."""
        reach = reach_of(batch) & limits.ceiling.any(axis=1)
        kept = batch.kept * by_scenario(batch, reach)  # 0 for a depot that reaches no site
        floor = np.zeros(len(kept))
        for m, costs in enumerate(self._by_material(batch)):
            reachable = by_scenario(batch, costs.need * reach.any(axis=1))
            survives = np.minimum(
                kept.max(axis=1) * limits.most[m], dot(kept, limits.ceiling[:, m])
            )
            delivered = np.minimum(reachable, survives)
            cheapest = np.full(len(kept), costs.short.max(initial=0))
            np.minimum.at(cheapest, batch.scenario, costs.short)
            need = by_scenario(batch, costs.need)
            floor += cheapest * (need - delivered)
            floor += costs.surcharge * np.maximum(costs.even_fill * need - delivered, 0)
        return floor

    def add_to(self, lp: Builder, batch: Batch, survivors: Ints) -> LinearLoss:
        # A depot sends at most what survives there.
        supply = lp.rows(survivors.shape, upper=0)
        lp.link(supply, survivors, -1)
        entries = []
        for m, costs in enumerate(self._by_material(batch)):
            row, depot = np.nonzero(np.isfinite(costs.route) & (costs.need > 0)[:, None])
            sent = lp.columns(len(row))
            lp.link(supply[batch.scenario[row], depot, m], sent)
            # What a site needs is sent, or short. Beyond need - share, shortage is surcharged.
            beyond_share = costs.need * (1 - costs.even_fill[batch.scenario])
            short = lp.columns(len(costs.need), upper=beyond_share)
            below_share = lp.columns(len(costs.need))
            met = lp.rows(len(costs.need), costs.need, costs.need)
            lp.link(met[row], sent)
            lp.link(met, [short, below_share])
            entries += [
                (batch.scenario[row], sent, costs.route[row, depot]),
                (batch.scenario, short, costs.short),
                (batch.scenario, below_share, costs.short + costs.surcharge),
            ]
        return LinearLoss(*map(np.concatenate, zip(*entries, strict=True)))

    def _by_material(self, batch: Batch) -> Iterator["_Costs"]:
        prices = self.model.dispatch_prices(batch)
        need = np.maximum(by_scenario(batch, batch.need), 1)
        totals = 0 if self.totals is None else self.totals * (self.model.surcharge > 0)
        even_fill = np.minimum(totals / need, 1)
        for m, surcharge in enumerate(self.model.surcharge):
            soften = partial(softened, softening=self.softening, material=m)
            yield _Costs(
                need=batch.need[:, m].copy(),
                even_fill=even_fill[:, m].copy(),
                route=soften(route_costs(batch, prices, m)),
                # Term by term, so that a huge shortage_cost leaves the deadlines their say.
                short=soften(prices.when_short[:, :, m]).sum(axis=0)[batch.approach],
                surcharge=float(soften(surcharge)),
            )


class _Costs(NamedTuple):
    """Of one material, in a batch."""

    need: Ints  # (R,)
    even_fill: Floats  # (N,) a site's even share is its need times this
    route: Floats  # (R, D) route_cost
    short: Floats  # (R,) short_cost
    surcharge: float


@compiled
def _planes(first_row: Ints, costs: _Costs, survivors: Floats, wanted: Bools) -> Floats:
    """(N, D + 3) For one material. By duality, for any prices u ≥ 0 on the surviving stock s,

        Q(s) ≥ Σ_k demand_k v_k - Σ_i u_i s_i,   where v_k = min(short_k, min_i (cost_ki + u_i)).

    With the transportation problem's optimal prices the two sides are equal. As v is worked out
    from u here, the plane holds even if rounding has spoilt those prices.
    """
    scenarios, depots = survivors.shape
    planes = np.zeros((scenarios, depots + 3))
    for n in range(scenarios):
        units = costs.need[first_row[n] : first_row[n + 1]].sum()
        if not (units and wanted[n]):
            continue
        # Only the depots with stock enter the problem, whose work is quadratic in them.
        stocked, supply, steps = in_steps(survivors[n], units)
        row, demand, cost = _demands(costs, n, first_row[n], first_row[n + 1], steps, stocked)
        # Where stock is scarce, a unit is worth about a shortage. Starting there saves most moves.
        price = np.full(len(supply), cost[:, -1].min() * (supply[:-1].sum() < units * steps))
        price[-1] = 0
        arcs, amounts = transport_either_way(cost, demand, supply, price)
        for arc in range(len(arcs)):
            k, i = divmod(arcs[arc], cost.shape[1])
            planes[n, LOSS] += cost[k, i] * (amounts[arc] / steps)
            planes[n, SENDING] += cost[k, i] * (amounts[arc] / steps) * (i < len(stocked))
        for k in range(len(demand)):
            value = cost[k, -1]
            for i in range(len(stocked)):
                value = min(value, cost[k, i] + price[i])
            planes[n, INTERCEPT] += value * (demand[k] / steps)
            # The slope is -u, for the least u that leaves v as it is. That prices empty depots too.
            for i in range(depots):
                planes[n, 3 + i] = min(planes[n, 3 + i], costs.route[row[k], i] - value)
    return planes


@within
def _demands(
    costs: _Costs, scenario: int, first: int, last: int, steps: int, stocked: Ints
) -> tuple[Ints, Ints, Floats]:
    """Each row's need as two demands: its even share, and the rest, which has no surcharge.

    Returns each demand's row, its steps, and its costs, of which the last is that of being short.
    """
    rows = np.empty(2 * (last - first), np.int64)
    demand = np.empty(len(rows), np.int64)
    cost = np.empty((len(rows), len(stocked) + 1))
    count = 0
    for row in range(first, last):
        need = costs.need[row] * steps
        share = int(need * costs.even_fill[scenario])
        for amount, surcharge in ((share, costs.surcharge), (need - share, 0.0)):
            rows[count] = row
            demand[count] = amount
            for i in range(len(stocked)):
                cost[count, i] = costs.route[row, stocked[i]]
            cost[count, -1] = costs.short[row] + surcharge
            count += amount > 0
    return rows[:count], demand[:count], cost[:count]
