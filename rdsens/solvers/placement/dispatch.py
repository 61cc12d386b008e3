"""The one way of dispatching from placed stock, which `stress` and `recommend` share.

Each material is rationed fairly and then sent at the least weighted cost. Where every material has
a `shortage_cost`, money rations instead, and evenness only breaks its ties.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from math import frexp, ldexp

import numpy as np

from rdsens.model import Bools, Floats, Ints, dot
from rdsens.solvers.jit import compiled, within
from rdsens.solvers.placement.batch import (
    CARRIAGE,
    DELAY,
    SAFETY,
    Batch,
    Block,
    Scenarios,
    needs_of,
    owners,
)
from rdsens.solvers.placement.shares import fair_deliveries, in_steps, rows_with, surviving
from rdsens.solvers.placement.terms import Terms
from rdsens.solvers.transport.kernel import transport
from rdsens.solvers.transport.optimum import optimum
from rdsens.solvers.transport.packed import Packed, weighted_cost

_SLICES = 16  # of a demand, each a little dearer to leave short than the next


@dataclass(frozen=True, eq=False)
class Fared:
    """How one stock fares. The first eight are (N, M), for each scenario and material."""

    need: Ints
    delivered: Ints
    delay: Floats
    carriage: Floats
    safe: Floats
    hours: Floats  # of travel, over all delivered units
    unevenness: Floats
    worst_fill: Floats
    holding: Floats  # (N,) for all the stock placed, with the opening of its depots
    hindsight: Floats  # (N,) the weighted sum of the best placement for these deliveries, if asked

    @property
    def short(self) -> Ints:
        return self.need - self.delivered

    def objectives(self) -> Floats:
        """(N, 3) Delay, cost and safe."""
        cost = self.carriage.sum(axis=1) + self.holding
        return np.column_stack([self.delay.sum(axis=1), cost, self.safe.sum(axis=1)])

    @staticmethod
    def joined(pieces: Sequence["Fared"]) -> "Fared":
        return Fared(*(np.concatenate([getattr(p, f.name) for p in pieces]) for f in fields(Fared)))

    def only(self, scenarios: Ints | Bools) -> "Fared":
        return Fared(*(getattr(self, f.name)[scenarios] for f in fields(Fared)))


def fare(
    scenarios: Scenarios, stocks: list[Ints], terms: Terms, *, regret: bool = False
) -> list[Fared]:
    # Candidates often coincide: strategies that agree, or budgets beyond capacity.
    distinct = {stock.tobytes(): stock for stock in stocks}
    replies = scenarios.ask(_fare_all, list(distinct.values()), terms, regret)
    fared = dict(zip(distinct, map(Fared.joined, zip(*replies, strict=True)), strict=True))
    return [fared[stock.tobytes()] for stock in stocks]


def _fare_all(block: Block, stocks: list[Ints], terms: Terms, regret: bool) -> list[Fared]:
    return [dispatch(block, stock, terms, regret=regret)[0] for stock in stocks]


def dispatch(
    block: Block, stock: Ints, terms: Terms, *, regret: bool = False
) -> tuple[Fared, Ints]:
    """How it fares, and what each row gets. Hindsight here takes no account of opening depots."""
    batch, left, weights = block.batch, surviving(block.batch, stock), terms.weights.copy()
    if terms.shortage_cost is None:
        (delivered, unevenness), forfeit = (
            fair_deliveries(batch, left),
            np.full(stock.shape[1], np.inf),
        )
    else:
        delivered, forfeit = batch.need.copy(), terms.shortage_cost.copy()
        unevenness = np.zeros(batch.weight.shape)
    totals = _send(batch, left, delivered, weights, forfeit)
    got, worst = np.zeros(batch.weight.shape, dtype=np.int64), np.ones(batch.weight.shape)
    np.add.at(got, owners(batch), delivered)
    fill = np.divide(delivered, batch.need, out=np.ones(delivered.shape), where=batch.need > 0)
    np.minimum.at(worst, owners(batch), fill)
    opening = dot(block.must_open | stock.any(axis=1), terms.opening_cost)
    best = np.full(len(got), np.nan)
    if regret:
        best = _hindsight(
            batch, left, delivered, weights, terms.holding_cost.copy(), terms.size.copy()
        )
    delay, carriage, safe, hours = totals
    holding = opening + (stock * terms.holding_cost).sum()
    fared = Fared(
        needs_of(block), got, delay, carriage, safe, hours, unevenness, worst, holding, best
    )
    return fared, delivered


@compiled
def _send(batch: Batch, stock: Floats, amounts: Ints, weights: Floats, forfeit: Floats) -> Floats:
    """(4, N, M) The totals of sending `amounts`, from which what is forfeited instead is taken."""
    totals = np.zeros((4, len(stock), stock.shape[2]))
    for scenario in range(len(stock)):
        for material in range(stock.shape[2]):
            rows, units = rows_with(amounts, batch, scenario, material), 0
            for row in rows:
                units += amounts[row, material]
            if not units:
                continue
            depots, left, steps = in_steps(stock, scenario, material, units)
            for slices in (1, _SLICES):
                packed = _pack(
                    batch, scenario, material, amounts, rows, depots, forfeit[material], slices
                )
                for i in range(len(depots)):
                    packed.capacity[i] = left[i] // steps
                packed.capacity[-1], price = units + 1, np.zeros(len(depots) + 1)
                arcs, sent = optimum(packed, weights, price)
                if forfeit[material] == np.inf or not _shortage_ties(packed, weights, price):
                    break
            for n in range(len(arcs)):
                k, i = divmod(arcs[n], len(depots) + 1)
                if i == len(depots):
                    amounts[packed.site[k], material] -= sent[n]
                    continue
                for figure in range(4):
                    each = batch.routes[batch.way[packed.site[k]], figure, depots[i]]
                    totals[figure, scenario, material] += sent[n] * each
            totals[CARRIAGE, scenario, material] *= batch.weight[scenario, material]
    return totals


@within
def _shortage_ties(packed: Packed, weights: Floats, price: Floats) -> bool:
    """Whether it is all the same to the money which of two sites a depot leaves short."""
    cost = weighted_cost(packed, weights)
    for i in range(len(price) - 1):
        tied = 0
        for k in range(len(cost)):
            tied += abs(cost[k, i] + price[i] - cost[k, -1]) <= 1e-10 * abs(cost[k, -1])
        if tied > 1:
            return True
    return False


@within
def _pack(
    batch: Batch,
    scenario: int,
    material: int,
    amounts: Ints,
    rows: Ints,
    depots: Ints,
    forfeit: float,
    slices: int,
) -> Packed:
    """With one more depot, which stands for leaving a unit short. `site` holds the batch's rows."""
    width, count = len(depots) + 1, 0
    for row in rows:
        count += min(slices, amounts[row, material])
    unit, usable = np.zeros((3, count, width)), np.zeros((count, width), np.bool_)
    demand, site, ones = (
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.ones(count, np.int64),
    )
    site_key, material_key, k = site.copy(), site.copy(), 0
    depot_key = np.zeros(width, np.int64)
    for i in range(len(depots)):
        depot_key[i] = batch.depot_key[depots[i]]
    for row in rows:
        units, routes = amounts[row, material], batch.routes[batch.way[row]]
        pieces = min(slices, units)
        for piece in range(pieces):
            demand[k] = units * (piece + 1) // pieces - units * piece // pieces
            site[k], site_key[k], material_key[k] = (
                row,
                batch.site_key[row],
                batch.material_key[material],
            )
            for i in range(len(depots)):
                usable[k, i] = batch.usable[batch.way[row], depots[i]]
                unit[0, k, i], unit[2, k, i] = routes[DELAY, depots[i]], -routes[SAFETY, depots[i]]
                unit[1, k, i] = routes[CARRIAGE, depots[i]] * batch.weight[scenario, material]
            if forfeit < np.inf:
                usable[k, -1], unit[1, k, -1] = True, forfeit * (1 - 1e-8 * piece / pieces)
            k += 1
    capacity, scratch = depot_key.copy(), np.empty((count, width))
    return Packed(
        unit, usable, demand, capacity, site, ones, depot_key, site_key, material_key, ones, scratch
    )


@compiled
def _hindsight(
    batch: Batch, stock: Floats, delivered: Ints, weights: Floats, holding: Floats, size: Floats
) -> Floats:
    """(N,) It may split units, and break a stated capacity where the stock does."""
    best, depots = np.zeros(len(stock)), stock.shape[1]
    for scenario in range(len(stock)):
        first, last, count, total = batch.first[scenario], batch.first[scenario + 1], 0, 0.0
        for row in range(first, last):
            for material in range(len(size)):
                count += delivered[row, material] > 0
                total += delivered[row, material] * size[material]
        if not count:
            continue
        steps = ldexp(1.0, 50 - frexp(total)[1])
        cost, demand, k = np.empty((count, depots)), np.empty(count, np.int64), 0
        for row in range(first, last):
            routes, usable = batch.routes[batch.way[row]], batch.usable[batch.way[row]]
            for material in range(len(size)):
                if delivered[row, material] > 0:
                    demand[k] = max(int(delivered[row, material] * size[material] * steps), 1)
                    for i in range(depots):
                        money = (
                            routes[CARRIAGE, i] * batch.weight[scenario, material]
                            + holding[i, material]
                        )
                        each = (
                            weights[0] * routes[DELAY, i]
                            + weights[1] * money
                            - weights[2] * routes[SAFETY, i]
                        )
                        cost[k, i] = each / size[material] if usable[i] else np.inf
                    k += 1
        room = np.zeros(depots, np.int64)
        for i in range(depots):
            held = 0.0
            for material in range(len(size)):
                held += stock[scenario, i, material] * size[material]
            room[i] = int(min(max(batch.capacity[scenario, i], held), total) * steps) + 2 * count
        arcs, amounts = transport(cost, demand, np.zeros(depots, np.int64), room, np.zeros(depots))
        for n in range(len(arcs)):
            best[scenario] += cost[arcs[n] // depots, arcs[n] % depots] * amounts[n] / steps
    return best
