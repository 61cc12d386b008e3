"""How a stock that is held fixed fares: the figures of `stress`, in whole units.

First comes who gets what. A material is rationed fairly, unless the study prices its shortage:
then a unit is sent only if that costs less than leaving it short. Then come the routes, the
cheapest under the sweep's own weights, so that a baseline plan held fixed reproduces itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from rdsens.model import Bools, Floats, Ints, dot
from rdsens.solvers.jit import compiled, within
from rdsens.solvers.placement.batch import Batch, Block, Scenarios, by_scenario, surviving
from rdsens.solvers.placement.fair_rationing import fair_deliveries
from rdsens.solvers.placement.model import COST, CostModel, Prices
from rdsens.solvers.placement.steps import in_steps, rows_with
from rdsens.solvers.transport.optimum import optimum
from rdsens.solvers.transport.packed import Packed, weighted_cost

# Where money does not care which site goes short, the shortage is shared evenly. For that, each
# need is cut into slices, and each slice is a trifle cheaper to leave short than the last.
_SLICES = 16
_TRIFLE = 1e-8  # of the cost of a short unit, over all the slices
_TIED = 1e-10  # of it too

# What `_send` adds up for each scenario and material. The terms of the cost model follow.
_DELAY, _CARRIAGE, _SAFE, _HOURS, _TERMS = range(5)


@dataclass(frozen=True, eq=False)
class Performance:
    """Of one stock. The first eight are (N, M), for each scenario and material."""

    need: Ints
    delivered: Ints
    delay: Floats  # these three are the sweep's objectives, for what is sent
    carriage: Floats
    safe: Floats
    hours: Floats  # of travel, over all delivered units
    money: Floats  # every dispatch term in money, with shortage where the study prices it
    worst_fill: Floats
    holding: Floats  # (N,) of all the stock placed, with the opening of its depots

    @property
    def short(self) -> Ints:
        return self.need - self.delivered

    def objectives(self) -> Floats:
        """(N, 3) Delay, cost and safe, as the sweep counts them."""
        cost = self.carriage.sum(axis=1) + self.holding
        return np.column_stack([self.delay.sum(axis=1), cost, self.safe.sum(axis=1)])

    @staticmethod
    def joined(pieces: Sequence["Performance"]) -> "Performance":
        columns = (
            [getattr(piece, field.name) for piece in pieces] for field in fields(Performance)
        )
        return Performance(*map(np.concatenate, columns))

    def only(self, scenarios: Ints | Bools) -> "Performance":
        return Performance(*(getattr(self, field.name)[scenarios] for field in fields(self)))


def performances(scenarios: Scenarios, stocks: list[Ints], model: CostModel) -> list[Performance]:
    # Candidates often coincide: strategies that agree, or budgets beyond capacity.
    distinct = {stock.tobytes(): stock for stock in stocks}
    replies = scenarios.ask(_performances, list(distinct.values()), model)
    found = dict(zip(distinct, map(Performance.joined, zip(*replies, strict=True)), strict=True))
    return [found[stock.tobytes()] for stock in stocks]


def _performances(block: Block, stocks: list[Ints], model: CostModel) -> list[Performance]:
    return [dispatch(block.batch, stock, model) for stock in stocks]


def deliveries(batch: Batch, stock: Ints, model: CostModel) -> Ints:
    """(R, M) What each row gets."""
    survivors = surviving(batch, stock)
    delivered = fair_deliveries(batch, survivors, ~model.priced)
    if model.priced.any():
        sent = batch.need * model.priced
        _send(batch, model.dispatch_prices(batch), survivors, sent, True)
        delivered += sent
    return delivered


def dispatch(batch: Batch, stock: Ints, model: CostModel) -> Performance:
    delivered = deliveries(batch, stock, model)
    prices = replace(model, worth=np.ones(len(model.worth))).dispatch_prices(batch)
    totals = _send(batch, prices, surviving(batch, stock), delivered, False)
    fill = np.divide(delivered, batch.need, out=np.ones(delivered.shape), where=batch.need > 0)
    worst_fill = np.ones(batch.weight.shape)
    np.minimum.at(worst_fill, batch.scenario, fill)
    shortage_cost = by_scenario(batch, batch.need - delivered) * model.shortage_cost * model.priced
    # A depot that the scenario closes is not paid for merely because it must be open.
    opening = dot(batch.must_open | stock.any(axis=1), model.opening_cost)
    return Performance(
        need=by_scenario(batch, batch.need),
        delivered=by_scenario(batch, delivered),
        delay=totals[_DELAY],
        carriage=totals[_CARRIAGE],
        safe=totals[_SAFE],
        hours=totals[_HOURS],
        money=totals[_TERMS:][prices.weight == COST].sum(axis=0) + shortage_cost,
        worst_fill=worst_fill,
        holding=opening + (stock * model.holding_cost).sum(),
    )


@compiled
def _send(
    batch: Batch, prices: Prices, survivors: Floats, amounts: Ints, may_short: bool
) -> Floats:
    """(_TERMS + T, N, M) The totals of sending (R, M) `amounts` at the least cost.

    With `may_short`, units that are cheaper to leave short are taken off `amounts`.
    """
    scenarios, _, materials = survivors.shape
    totals = np.zeros((_TERMS + len(prices.rate), scenarios, materials))
    for scenario in range(scenarios):
        for material in range(materials):
            rows, units = rows_with(amounts, batch, scenario, material)
            if not units:
                continue
            depots, supply, steps = in_steps(survivors[scenario, :, material], units)
            # The last depot stands for leaving a unit short.
            capacity = np.append(supply // steps, units + 1)
            weights = np.zeros(3)
            for t in range(len(prices.rate)):
                weights[prices.weight[t]] = prices.rate[t, material]
            for slices in (1, _SLICES):
                packed = _packed(batch, prices, amounts, material, rows, depots, capacity, slices)
                price = np.zeros(len(capacity))
                if may_short:
                    _price_shortage(packed, prices, batch, material, weights)
                arcs, sent = optimum(packed, weights, price)
                if not (may_short and _shortage_ties(packed, weights, price)):
                    break
            total = totals[:, scenario, material]
            for n in range(len(arcs)):
                k, i = divmod(arcs[n], len(capacity))
                if i == len(depots):
                    amounts[packed.site[k], material] -= sent[n]
                    continue
                route = batch.approach[packed.site[k]], depots[i]
                total[_DELAY] += sent[n] * batch.delay[route]
                total[_CARRIAGE] += sent[n] * batch.cost[route]
                total[_SAFE] += sent[n] * batch.safety[route]
                total[_HOURS] += sent[n] * batch.hours[route]
                for t in range(len(prices.rate)):
                    each = prices.by_route[t][route] * prices.by_material[t, scenario, material]
                    total[_TERMS + t] += sent[n] * each
            total[_CARRIAGE] *= batch.weight[scenario, material]
    return totals


@within
def _packed(
    batch: Batch,
    prices: Prices,
    amounts: Ints,
    material: int,
    rows: Ints,
    depots: Ints,
    capacity: Ints,
    slices: int,
) -> Packed:
    """A demand for each slice of each row. `Packed.site` holds the row.

    The terms are summed by their weight but not weighted, so that one with no weight breaks ties.
    """
    count = 0
    for row in rows:
        count += min(slices, amounts[row, material])
    unit = np.zeros((3, count, len(capacity)))
    usable = np.zeros((count, len(capacity)), np.bool_)
    demand = np.empty(count, np.int64)
    site = np.empty(count, np.int64)
    k = 0
    for row in rows:
        approach = batch.approach[row]
        units = amounts[row, material]
        pieces = min(slices, units)
        for piece in range(pieces):
            demand[k] = units * (piece + 1) // pieces - units * piece // pieces
            site[k] = row
            for i in range(len(depots)):
                usable[k, i] = batch.usable[approach, depots[i]]
            for t in range(len(prices.rate)):
                by_material = prices.by_material[t, batch.scenario[row], material]
                for i in range(len(depots)):
                    each = by_material * prices.by_route[t, approach, depots[i]]
                    unit[prices.weight[t], k, i] += each
            k += 1
    ones = np.ones(count, np.int64)
    return Packed(
        unit=unit,
        usable=usable,
        demand=demand,
        capacity=capacity,
        site=site,
        material=ones,
        depot_key=np.append(batch.depot_key[depots], 0),
        site_key=batch.site_key[site],
        material_key=ones * batch.material_key[material],
        size=ones,
        scratch=np.empty(usable.shape),
    )


@within
def _price_shortage(
    packed: Packed, prices: Prices, batch: Batch, material: int, weights: Floats
) -> None:
    """Open the last depot, at each slice's cost of being short."""
    short = np.zeros(len(packed.site))
    for k in range(len(short)):
        short[k] = prices.when_short[:, batch.approach[packed.site[k]], material].sum()
    # No change of routes saves more than this, so beyond it all that can be sent is sent. A cost
    # such as 1e11 is brought down to it, as a trifle of that would outweigh the routes.
    enough = 0.0
    for objective in range(3):
        enough += 2 * len(packed.capacity) * weights[objective] * packed.unit[objective].max()
    least = short.min()
    for k in range(len(short)):
        cost = short[k] - least + min(least, enough or least)
        # Slices of one row lie together, and the earlier are the dearer. On a tie, a unit is sent.
        later = np.count_nonzero(packed.site[k : k + _SLICES] == packed.site[k])
        in_row = np.count_nonzero(packed.site[max(k - _SLICES, 0) : k + _SLICES] == packed.site[k])
        packed.unit[COST, k, -1] = cost * (1 + _TRIFLE * later / in_row) / weights[COST]
        packed.usable[k, -1] = True


@within
def _shortage_ties(packed: Packed, weights: Floats, price: Floats) -> bool:
    """Whether it is all the same to the money which of two sites a depot leaves short."""
    cost = weighted_cost(packed, weights)
    for i in range(len(price) - 1):
        tied = 0
        for k in range(len(cost)):
            tied += abs(cost[k, i] + price[i] - cost[k, -1]) <= _TIED * cost[k, -1]
        if tied > 1:
            return True
    return False
