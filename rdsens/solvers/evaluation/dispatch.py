"""The performance of a fixed stock: the figures of `stress`, in whole units.

First comes who gets what. A material is rationed fairly, unless the study prices its shortage:
then a unit is sent only if that costs less than leaving it short. Then come the routes, the
cheapest under the sweep's own weights, so that a baseline plan held fixed reproduces itself.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from rdsens.model import Bools, Floats, Ints, dot
from rdsens.model.problem import unit_delay
from rdsens.solvers.placement.batch import Batch, Block, Scenarios, by_row, by_scenario, people_with
from rdsens.solvers.placement.model import COST, CostModel, Prices
from rdsens.solvers.placement.recourse.kernels import recourse_for


class Consignments(NamedTuple):
    """All that one stock sends in a batch. Each array has an entry for each consignment."""

    row: Ints
    material: Ints
    depot: Ints
    mode: Ints
    units: Ints
    wait: Floats  # hours, for its wave
    arrival: Floats  # hours after the disaster

    @classmethod
    def of(cls, batch: Batch, sent: Ints) -> "Consignments":
        """Build them from the array of `Recourse.consignments`."""
        row, material, depot, mode, wave, units = sent
        wait = wave * batch.wave[0]
        arrival = batch.hours[batch.by_mode[row, mode], depot] + wait
        return cls(row, material, depot, mode, units, wait, arrival)

    def delivered(self, batch: Batch) -> Ints:
        """Return the (R, M) units that each row receives."""
        return by_row(batch, self.row, self.material, self.units)


@dataclass(frozen=True, eq=False)
class Performance:
    """One stock's results. Unless marked, each is (N, M), for each scenario and material."""

    need: Ints
    delivered: Ints
    delay: Floats  # these three are the sweep's objectives, for what is sent
    carriage: Floats
    safe: Floats
    hours: Floats  # until they arrive, over all delivered units
    late: Floats  # the units that miss their site's deadline
    hours_late: Floats  # over those units
    money: Floats  # every dispatch term in money, for what is sent
    worst_fill: Floats
    holding: Floats  # (N,) of all the stock placed, with the opening of its depots
    kits: Floats  # (N, 2) the people who need a kit, and those who get a complete one

    @property
    def short(self) -> Ints:
        return self.need - self.delivered

    def objectives(self) -> Floats:
        """Return the (N, 3) delay, cost and safe, as the sweep counts them."""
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
    return [performance for performance, _ in dispatch_each(block, stocks, model)]


def dispatch_each(
    block: Block, stocks: list[Ints], model: CostModel
) -> Iterator[tuple[Performance, Consignments]]:
    batch = block.batch
    recourse = recourse_for(model)
    prices = model.without_worth().dispatch_prices(batch)
    for stock in stocks:
        sent = Consignments.of(batch, recourse.consignments(block, stock))
        yield _performance(batch, stock, model, prices, sent), sent


def _performance(
    batch: Batch, stock: Ints, model: CostModel, prices: Prices, sent: Consignments
) -> Performance:
    delivered = sent.delivered(batch)
    cell = batch.scenario[sent.row] * len(model.worth) + sent.material
    approach = batch.by_mode[sent.row, sent.mode]
    route = approach, sent.depot

    def total(for_each_unit: Floats | Bools) -> Floats:
        """Return the (N, M) sums of a per-unit figure over the units of all consignments."""
        sums = np.bincount(cell, sent.units * for_each_unit, batch.weight.size)
        return sums.reshape(batch.weight.shape).astype(float)

    free_wait = np.maximum(batch.free_hours[approach, 0] - batch.hours[route], 0)
    costly_wait = np.maximum(sent.wait - free_wait, 0)
    money = np.zeros(batch.weight.shape)
    for term in np.flatnonzero(prices.weight == COST):
        for_each_unit = prices.by_route[term][route] + prices.by_wait[term] * costly_wait
        money += total(for_each_unit) * prices.by_material[term]
    fill = np.divide(delivered, batch.need, out=np.ones(delivered.shape), where=batch.need > 0)
    worst_fill = by_scenario(batch, fill, np.minimum, empty=1)
    deadline = batch.deadline[sent.row]
    hours_late = unit_delay(sent.arrival, deadline, late_only=True) * (deadline > 0)
    # A depot that the scenario closes is not paid for merely because it must be open.
    opening = dot(batch.must_open | stock.any(axis=1), model.opening_cost)
    return Performance(
        need=by_scenario(batch, batch.need),
        delivered=by_scenario(batch, delivered),
        delay=total(batch.delay[route] + costly_wait),
        carriage=total(batch.cost[route]) * batch.weight,
        safe=total(batch.safety[route]),
        hours=total(sent.arrival),
        late=total(hours_late > 0),
        hours_late=total(hours_late),
        money=money,
        worst_fill=worst_fill,
        holding=opening + (stock * model.holding_cost).sum(),
        kits=_kits(batch, delivered, model.kit),
    )


def _kits(batch: Batch, delivered: Ints, kit: Floats | None) -> Floats:
    if kit is None:
        return np.zeros((len(batch.kept), 2))
    people = [people_with(batch, units, kit) for units in (batch.need, delivered)]
    return np.asarray(by_scenario(batch, np.column_stack(people)))
