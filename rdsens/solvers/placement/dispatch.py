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
from rdsens.solvers.placement.batch import (
    Batch,
    Block,
    Scenarios,
    by_scenario,
    in_steps,
    rows_with,
    surviving,
)
from rdsens.solvers.placement.fair_rationing import fair_deliveries
from rdsens.solvers.placement.model import COST, CostModel, Prices
from rdsens.solvers.transport.optimum import optimum
from rdsens.solvers.transport.packed import Packed, weighted_cost

# Where money does not care which site goes short, the shortage is shared evenly. For that, each
# need is cut into slices, and each slice is a trifle cheaper to leave short than the last.
_SLICES = 16
_TRIFLE = 1e-8  # of the cost of a short unit, over all the slices
_TIED = 1e-10  # of it too


@dataclass(frozen=True, eq=False)
class Performance:
    """Of one stock. All but the last are (N, M), for each scenario and material."""

    need: Ints
    delivered: Ints
    delay: Floats  # these three are the sweep's objectives, for what is sent
    carriage: Floats
    safe: Floats
    hours: Floats  # of travel, over all delivered units
    late: Floats  # the units that miss their site's deadline
    hours_late: Floats  # over those units
    money: Floats  # every dispatch term in money, for what is sent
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
    replies = scenarios.ask(dispatch, list(distinct.values()), model)
    found = dict(zip(distinct, map(Performance.joined, zip(*replies, strict=True)), strict=True))
    return [found[stock.tobytes()] for stock in stocks]


def dispatch(block: Block, stocks: list[Ints], model: CostModel) -> list[Performance]:
    prices = replace(model, worth=np.ones(len(model.worth))).dispatch_prices(block.batch)
    return [_performance(block.batch, stock, model, prices) for stock in stocks]


def deliveries(batch: Batch, stock: Ints, model: CostModel) -> Ints:
    """(R, M) What each row gets."""
    survivors = surviving(batch, stock)
    delivered = fair_deliveries(batch, survivors, ~model.priced)
    if model.priced.any():
        prices = model.dispatch_prices(batch)
        row, material, _, units = _send(batch, prices, survivors, batch.need * model.priced, True)
        np.add.at(delivered, (row, material), units)
    return delivered


def _performance(batch: Batch, stock: Ints, model: CostModel, prices: Prices) -> Performance:
    delivered = deliveries(batch, stock, model)
    row, material, depot, units = _send(batch, prices, surviving(batch, stock), delivered, False)
    cell = batch.scenario[row] * len(model.worth) + material

    def total(by_route: Floats) -> Floats:
        """(N, M) Of an (A, D) figure, over all that is sent."""
        sent = units * by_route[batch.approach[row], depot]
        return np.bincount(cell, sent, batch.weight.size).reshape(batch.weight.shape).astype(float)

    money = np.zeros(batch.weight.shape)
    for term in np.flatnonzero(prices.weight == COST):
        money += total(prices.by_route[term]) * prices.by_material[term]
    fill = np.divide(delivered, batch.need, out=np.ones(delivered.shape), where=batch.need > 0)
    worst_fill = np.ones(batch.weight.shape)
    np.minimum.at(worst_fill, batch.scenario, fill)
    # The delay is hours - deadline. So where it equals the hours, the site states no deadline.
    is_late = (batch.delay > 0) & (batch.delay < batch.hours)
    # A depot that the scenario closes is not paid for merely because it must be open.
    opening = dot(batch.must_open | stock.any(axis=1), model.opening_cost)
    return Performance(
        need=by_scenario(batch, batch.need),
        delivered=by_scenario(batch, delivered),
        delay=total(batch.delay),
        carriage=total(batch.cost) * batch.weight,
        safe=total(batch.safety),
        hours=total(batch.hours),
        late=total(is_late.astype(float)),
        hours_late=total(is_late * batch.delay),
        money=money,
        worst_fill=worst_fill,
        holding=opening + (stock * model.holding_cost).sum(),
    )


@compiled
def _send(batch: Batch, prices: Prices, survivors: Floats, asked: Ints, may_short: bool) -> Ints:
    """(4, shipments) The row, material, depot and units of the cheapest way to send (R, M) `asked`.

    With `may_short`, a unit is left out where that is cheaper.
    """
    shipments = [(0, 0, 0, 0)]  # of nothing: numba needs one, to know the list's type
    weights = np.zeros(3)
    for scenario, material in np.ndindex(batch.weight.shape):
        rows, units = rows_with(asked, batch, scenario, material)
        if not units:
            continue
        depots, supply, steps = in_steps(survivors[scenario, :, material], units)
        capacity = supply // steps
        for term, weight in enumerate(prices.weight):
            weights[weight] = prices.rate[term, material]
        for slices in (1, _SLICES):
            packed, place = _packed(batch, prices, asked, material, rows, depots, capacity, slices)
            if may_short:
                _open_shortage(packed, place, weights)
            price = np.zeros(len(capacity))
            arcs, sent = optimum(packed, weights, price)
            if not (may_short and _shortage_ties(packed, weights, price)):
                break
        for arc in range(len(arcs)):
            k, i = divmod(arcs[arc], len(capacity))
            if i < len(depots):
                shipments.append((packed.site[k], material, depots[i], sent[arc]))
    return np.array(shipments)[1:].T


@within
def _packed(
    batch: Batch,
    prices: Prices,
    asked: Ints,
    material: int,
    rows: Ints,
    depots: Ints,
    capacity: Ints,
    slices: int,
) -> tuple[Packed, Floats]:
    """A demand for each slice of each row; and how far through its row each is, from 0 to 1.

    `Packed.site` holds the row. A route's terms are summed under their weight but not weighted, so
    that one with no weight still breaks ties. The last depot has the short_cost, and is shut.
    """
    pieces = [(row, n) for row in rows for n in range(min(slices, asked[row, material]))]
    unit = np.zeros((3, len(pieces), len(capacity)))
    usable = np.zeros(unit.shape[1:], np.bool_)
    ones = np.ones(len(pieces), np.int64)
    demand = ones.copy()
    site = ones.copy()
    place = np.empty(len(pieces))
    for k, (row, n) in enumerate(pieces):
        count = min(slices, asked[row, material])
        demand[k] = asked[row, material] * (n + 1) // count - asked[row, material] * n // count
        site[k] = row
        place[k] = n / count
        for term, weight in enumerate(prices.weight):
            unit[COST, k, -1] += prices.when_short[term, batch.approach[row], material]
            times = prices.by_material[term, batch.scenario[row], material]
            for i, depot in enumerate(depots):
                usable[k, i] = batch.usable[batch.approach[row], depot]
                unit[weight, k, i] += times * prices.by_route[term, batch.approach[row], depot]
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
    ), place


@within
def _open_shortage(packed: Packed, place: Floats, weights: Floats) -> None:
    """Let the last depot serve. Each slice costs a trifle more, so that on a tie a unit is sent."""
    short = packed.unit[COST, :, -1].copy()
    # No change of routes saves as much as `enough`, so from there on all that can be sent is sent.
    # A cost such as 1e11 is brought down to it, as a trifle of that would outweigh the routes.
    packed.unit[COST, :, -1] = 0
    enough = 2 * len(packed.capacity) * sum([weights[w] * packed.unit[w].max() for w in range(3)])
    common = short.min()
    for k in range(len(short)):
        cost = short[k] - common + min(common, enough or common)
        packed.unit[COST, k, -1] = cost * (1 + _TRIFLE * (1 - place[k])) / weights[COST]
        packed.usable[k, -1] = True


@within
def _shortage_ties(packed: Packed, weights: Floats, price: Floats) -> bool:
    """Whether it is all the same to the money which of two sites a depot leaves short."""
    cost = weighted_cost(packed, weights)
    for i in range(len(price) - 1):
        if (np.abs(cost[:, i] + price[i] - cost[:, -1]) <= _TIED * cost[:, -1]).sum() > 1:
            return True
    return False
