"""What a placement costs. This is the one statement of the objective: all else reads it.

Choose the stock x before the disaster, and the dispatch y in each scenario n:

    minimise   first(x) + risk over n of Q(x, n)
    Q(x, n) =  min  Σ route_cost · y  +  Σ short_cost · short  +  Σ surcharge · below_share

`first` is the sum of `CostModel.stock_terms`. `route_cost` and `short_cost` are sums of
`CostModel.dispatch_terms`. To add a cost, add a term to one of those two lists. To limit the
dispatch, add to `CostModel.dispatch_constraints`.

All of this is for one scenario. Where scenarios come so many times a year, the objective of a year
is that many times as large: holding and opening are then paid once a year, and shared among them.

No term is negative: each is a loss against a delivery that is instant, safe and free. The sweep's
signed delay and its safety reward each delivered unit instead, and the worst case of such a sum
would be the smallest disaster.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rdsens.model import Bools, Floats, Ints
from rdsens.model.problem import unit_delay
from rdsens.solvers.highs import Builder
from rdsens.solvers.jit import compiled
from rdsens.solvers.placement.batch import Batch

DELAY, COST, SAFE = range(3)
"""The study's three weights."""


class Decisions(NamedTuple):
    """What is decided before the disaster: as amounts, as their prices, or as LP columns."""

    held: Any  # (D, M) units
    opened: Any  # (D,) 1 for a depot that is open
    bought: Any  # (M,) units beyond today's total
    taken: Any  # (D, M) units that leave a depot
    # These are decided only where `Limits.freight` is set.
    move_cost: Any = 0.0  # money for all moves between depots
    sent: Any = 0.0  # (F,) units, for each of `Freight.flows`
    pairs: Any = 0.0  # (P,) 1 for a pair of depots with a shipment, while those are being chosen


@dataclass(frozen=True, eq=False)
class StockTerm:
    """Money that is paid before the disaster: the price, times the decision that it is paid on."""

    name: str
    unit: str
    paid_on: Literal["held", "opened", "bought", "taken", "move_cost"]
    price: ArrayLike  # broadcasts to the shape of that decision


@dataclass(frozen=True, eq=False)
class DispatchTerm:
    """A loss for each needed unit: `by_route` x `by_material` if it is sent, else `when_short`."""

    name: str
    unit: str
    weight: int  # DELAY, COST or SAFE
    by_route: ArrayLike = 0.0  # broadcasts to (A, D), as the routes of a `Batch` do
    by_material: ArrayLike = 1.0  # broadcasts to (N, M)
    when_short: ArrayLike = 0.0  # broadcasts to (A, M)
    by_wait: float = 0.0  # adds to `by_route` for each hour of waiting to be loaded, unless free


class Flows(NamedTuple):
    """The columns of a batch's dispatch. Each array has an entry for each column."""

    row: Ints  # of the batch, which is a site in one scenario
    material: Ints
    depot: Ints
    mode: Ints
    wave: Ints
    column: Ints  # the units that are sent


DispatchConstraint = Callable[[Builder, Batch, Flows], None]
"""Adds rows to the dispatch. Each must be within one scenario, and allow sending less."""


class Prices(NamedTuple):
    """The T dispatch terms of one batch, as the kernels take them."""

    weight: Ints  # (T,) DELAY, COST or SAFE
    rate: Floats  # (T, M) what one of the term's units adds to the objective
    by_route: Floats  # (T, A, D)
    by_material: Floats  # (T, N, M)
    when_short: Floats  # (T, A, M) already times the rate
    by_wait: Floats  # (T,)

    def hour_of_waiting(self) -> Floats:
        """Return the (N, M) objective cost of one unit waiting for one hour."""
        times = (self.rate * self.by_wait[:, None])[:, None]
        return np.asarray((times * self.by_material).sum(axis=0))


@dataclass(frozen=True, eq=False)
class CostModel:
    """The figures that the terms are made of. `defaults.cost_model` takes them from a study."""

    weights: Floats  # (3,) for one hour, one unit of money and one unit of safety
    worth: Floats  # (M,) multiplies hours and safety, but not money
    holding_cost: Floats  # (D, M)
    opening_cost: Floats  # (D,)
    price: Floats  # (M,) 0 where purchases do not count
    shortage_hours: Floats  # (M,)
    shortage_cost: Floats  # (M,)
    priced: Bools  # (M,) the study states its shortage_cost, and cost has a weight
    surcharge: Floats  # (M,) for each unit that a site lacks of its even share; already weighted
    events_a_year: float = 1.0  # without rates, a "year" is one scenario
    pay_back: float = 1.0  # the years over which purchases and moves are spread
    has_modes: bool = False  # more than one, so that the dispatch chooses among them
    has_vehicles: bool = False  # in limited numbers, which the materials share
    restocks: bool = False  # a disaster may come before the shelves are full again
    replacement: Floats | float = 0.0  # (M,) money a year to replace a unit as it expires
    kit: Floats | None = None  # (M,) the people that a unit serves; 0 outside the kit

    def stock_terms(self) -> list[StockTerm]:
        """Return the first-stage cost terms, each as the money paid in a year."""
        return [
            StockTerm("holding", "money per unit held", "held", self.holding_cost),
            StockTerm("replacement", "money per unit held", "held", self.replacement),
            StockTerm("opening", "money per open depot", "opened", self.opening_cost),
            StockTerm("purchases", "money per unit bought", "bought", self.price / self.pay_back),
            StockTerm("moves", "money per money spent", "move_cost", 1 / self.pay_back),
        ]

    def dispatch_terms(self, batch: Batch) -> list[DispatchTerm]:
        """Return the dispatch terms. A short unit takes a notional slow, unsafe, dear route."""
        return [
            DispatchTerm(
                name="time",
                unit="hours per unit",
                weight=DELAY,
                by_route=unit_delay(batch.hours, batch.free_hours, late_only=True),
                when_short=np.maximum(self.shortage_hours - batch.free_hours, 0),
                by_wait=1.0,
            ),
            DispatchTerm(
                name="danger",
                unit="1 - safety, per unit",
                weight=SAFE,
                by_route=1 - batch.safety,
                when_short=1.0,
            ),
            DispatchTerm(
                name="carriage",
                unit="money per unit",
                weight=COST,
                by_route=batch.cost,
                by_material=batch.weight,
                when_short=self.shortage_cost,
            ),
        ]

    def dispatch_constraints(self) -> list[DispatchConstraint]:
        """Return the dispatch's limits besides stock, loading and vehicles."""
        return []

    # The rest of this file turns the terms into arrays, whatever they are.

    @property
    def stated_shortage_cost(self) -> Floats:
        """Return the (M,) shortage cost, with 0 for a default, which nobody actually pays."""
        return self.shortage_cost * self.priced

    def without_worth(self) -> "CostModel":
        """Return the model with every unit worth 1, as the sweep counts them."""
        return replace(self, worth=np.ones(len(self.worth)))

    def stock_prices(self) -> Decisions:
        """Return the money per unit of each decision, over all stock terms, for one scenario."""
        depots, materials = shape = self.holding_cost.shape
        prices = Decisions(*map(np.zeros, (shape, depots, materials, shape, (), (), ())))
        for term in self.stock_terms():
            getattr(prices, term.paid_on)[...] += np.divide(term.price, self.events_a_year)
        return prices

    def stock_money(self, decisions: Decisions) -> float:
        """Return first(x), before the weight of cost."""
        return float(sum(map(np.sum, map(np.multiply, self.stock_prices(), decisions))))

    def dispatch_prices(self, batch: Batch) -> Prices:
        terms = self.dispatch_terms(batch)
        weight = np.array([term.weight for term in terms])
        rate = self.weights[weight, None] * np.where(weight[:, None] == COST, 1.0, self.worth)
        by_route = np.empty((len(terms), *batch.hours.shape))
        by_material = np.empty((len(terms), *batch.weight.shape))
        when_short = np.empty((len(terms), len(batch.hours), len(self.worth)))
        for t, term in enumerate(terms):
            by_route[t] = term.by_route
            by_material[t] = term.by_material
            when_short[t] = rate[t] * term.when_short
        by_wait = np.array([float(term.by_wait) for term in terms])
        return Prices(weight, rate, by_route, by_material, when_short, by_wait)


@compiled
def route_costs(batch: Batch, prices: Prices, material: int) -> Floats:
    """Return one material's (R, D) route_cost in the first wave; infinite if not usable."""
    cost = np.empty((len(batch.approach), batch.usable.shape[1]))
    for row, approach in enumerate(batch.approach):
        for i in range(cost.shape[1]):
            cost[row, i] = 0.0 if batch.usable[approach, i] else np.inf
        for t in range(len(prices.rate)):
            times = prices.rate[t, material] * prices.by_material[t, batch.scenario[row], material]
            for i in range(cost.shape[1] if times else 0):
                cost[row, i] += times * prices.by_route[t, approach, i]
    return cost
