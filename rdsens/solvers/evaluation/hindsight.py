"""What a stock's own deliveries would have cost, had it been placed for that scenario alone.

This is the sweep's problem, in the sweep's three objectives. Regret is the difference from it.
"""

import pickle
from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from hashlib import blake2b

import numpy as np

from rdsens.model import Bools, Floats, Ints, Network, Problem, dot
from rdsens.model.network import load_of
from rdsens.solvers.evaluation.arrivals import Arrivals, arrivals_of
from rdsens.solvers.evaluation.dispatch import Performance, dispatch_each
from rdsens.solvers.evaluation.few_depots import MOST_DEPOTS, least_with_openings
from rdsens.solvers.jit import compiled, inlined
from rdsens.solvers.placement.batch import (
    Batch,
    Block,
    Scenarios,
    block_of,
    each_mode,
    steps_per_unit,
    surviving,
)
from rdsens.solvers.placement.model import COST, DELAY, SAFE, CostModel
from rdsens.solvers.placement.recourse.kernels import recourse_for
from rdsens.solvers.siting.solver import best_sited_point
from rdsens.solvers.transport.kernel import transport

_MOST_REMEMBERED = 20_000
_solved: dict[bytes, float] = {}  # the optima of `sited_hindsight`, by a digest of their programs


def needs_programs(network: Network) -> bool:
    """Return whether hindsight needs `sited_hindsight`: an integer program for each scenario."""
    is_simple = network.size is None and len(network.capacity) <= MOST_DEPOTS
    return network.siting.is_a_choice and not is_simple


def with_hindsight(
    scenarios: Scenarios,
    stocks: list[Ints],
    model: CostModel,
    network: Network,
    chance: Floats,
    hours: Floats,
) -> list[tuple[Performance, Arrivals, Floats]]:
    """Return what `timed_performances` does, plus each stock's (N,) `hindsight` value."""
    max_open = network.siting.max_open if network.siting.is_a_choice else None
    arguments = stocks, model, network.unit_size, max_open, chance, hours
    found = []
    for by_block in zip(*scenarios.ask(_with_hindsight, *arguments), strict=True):
        performances, arrivals, best = zip(*by_block, strict=True)
        joined = Performance.joined(performances), Arrivals.joined(arrivals), np.concatenate(best)
        found.append(joined)
    return found


def _with_hindsight(
    block: Block,
    stocks: list[Ints],
    model: CostModel,
    size: Floats,
    max_open: int | None,
    chance: Floats,
    hours: Floats,
) -> list[tuple[Performance, Arrivals, Floats]]:
    batch = block.batch
    best_for = hindsight(batch, model, size, max_open)
    dispatched = zip(stocks, dispatch_each(block, stocks, model), strict=True)
    return [
        (
            performance,
            arrivals_of(batch, sent, chance[block.span], hours),
            best_for(stock, sent.delivered(batch)),
        )
        for stock, (performance, sent) in dispatched
    ]


def hindsight(
    batch: Batch, model: CostModel, size: Floats, max_open: int | None = None
) -> Callable[[Ints, Ints], Floats]:
    """Return a function from a stock and its (R, M) deliveries to the (N,) least weighted sum.

    `size` is the capacity that a unit takes. Depots open freely unless `max_open` is given, and
    each unit must then have a size of 1.
    """
    cost = _unit_costs(batch, model) / size[:, None]  # so that all materials are one problem
    opening = model.weights[COST] * model.opening_cost

    def best_for(stock: Ints, delivered: Ints) -> Floats:
        # Today's stock may break a stated capacity or `max_open`, and hindsight may do the same.
        survivors = surviving(batch, stock)
        room = np.maximum(batch.capacity, dot(survivors, size))
        load = delivered * size
        if max_open is None:
            return _least_cost(batch.first_row, cost, load, room)
        most_open = np.maximum((batch.must_open | survivors.any(axis=2)).sum(axis=1), max_open)
        return _least_sited(batch.first_row, cost, load, room, opening, batch.must_open, most_open)

    return best_for


def sited_hindsight(
    problem: Problem, kept: Floats, stocks: list[Ints], model: CostModel, nodes: int
) -> list[float]:
    """Return one scenario's weighted sum for each stock, each by an integer program.

    This is for a choice among many depots, or among depots whose capacity is by volume.
    """
    if len(stocks) > 1 and not problem.demand.any():  # nothing is delivered from any stock
        return sited_hindsight(problem, kept, stocks[:1], model, nodes) * len(stocks)
    block = block_of(0, [(problem, kept)])
    return [_sited_optimum(problem, block, stock, model, nodes) for stock in stocks]


def _sited_optimum(
    problem: Problem, block: Block, stock: Ints, model: CostModel, nodes: int
) -> float:
    assert problem.siting is not None
    batch = block.batch
    delivered = np.zeros_like(problem.demand)
    if len(batch.site):
        delivered[batch.site] = recourse_for(model).deliveries(block, stock)
    survivors = surviving(batch, stock)[0].astype(np.int64)
    room = np.maximum(problem.capacity, load_of(survivors, problem.size))
    # Room far beyond the deliveries changes nothing, and damage makes it differ in each scenario.
    room = np.minimum(room, 2 * int(load_of(delivered, problem.size).sum() + 1))
    used = problem.siting.opened(survivors)
    siting = replace(problem.siting, max_open=max(problem.siting.max_open, int(used.sum())))
    roomy = replace(problem, capacity=room, demand=delivered)
    arguments = roomy, siting, delivered, model.weights, used, nodes
    # Stocks and scenarios often make the same deliveries: none, or all that is held.
    key = blake2b(pickle.dumps(arguments), digest_size=16).digest()
    if (best := _solved.get(key)) is None:
        if len(_solved) >= _MOST_REMEMBERED:
            _solved.clear()
        best = _solved[key] = float(dot(model.weights, best_sited_point(*arguments)))
    return best


def _unit_costs(batch: Batch, model: CostModel) -> Floats:
    """Return the (R, M, D) weighted sum for one unit by its best mode; infinite if it has none."""
    harm = model.weights[DELAY] * batch.delay - model.weights[SAFE] * batch.safety

    def by_mode(alone: Batch) -> Floats:
        approach = alone.approach[:, None]
        money = batch.cost[approach] * batch.weight[batch.scenario, :, None] + model.holding_cost.T
        cost = harm[approach] + model.weights[COST] * money
        return np.where(alone.usable[approach], cost, np.inf)

    return np.ascontiguousarray(reduce(np.minimum, map(by_mode, each_mode(batch))))


@inlined
def _sum_in_order(values: Floats) -> float:
    """Return the sum from left to right. numpy's `sum` adds in pairs, and numba's does not."""
    total = 0.0
    for n in range(len(values)):
        total += values[n]
    return total


@compiled
def _least_cost(first_row: Ints, cost: Floats, load: Floats, room: Floats) -> Floats:
    """Return the (N,) least cost to carry (R, M) `load` from (N, D) `room`. Units may be split."""
    scenarios, depots = room.shape
    best = np.zeros(scenarios)
    for n in range(scenarios):
        loads = load[first_row[n] : first_row[n + 1]].ravel()
        used = np.flatnonzero(loads)
        costs = cost[first_row[n] : first_row[n + 1]].reshape(len(loads), depots)[used]
        total = _sum_in_order(loads)
        steps = steps_per_unit(total)
        demand = (loads[used] * steps + 1).astype(np.int64)
        # With a few steps more, as the demands are rounded up.
        capacity = (np.minimum(room[n], total) * steps).astype(np.int64) + 2 * len(used)
        arcs, amounts = transport(costs, demand, 0 * capacity, capacity, np.zeros(depots))
        for arc in range(len(arcs)):
            best[n] += costs[divmod(arcs[arc], depots)] * amounts[arc] / steps
    return best


@compiled
def _least_sited(
    first_row: Ints,
    cost: Floats,
    load: Floats,
    room: Floats,
    opening: Floats,
    must_open: Bools,
    most_open: Ints,
) -> Floats:
    """Return the (N,) least cost to carry `load` in whole units, with the opening costs."""
    scenarios, depots = room.shape
    best = np.zeros(scenarios)
    for n in range(scenarios):
        loads = load[first_row[n] : first_row[n + 1]].ravel()
        used = np.flatnonzero(loads)
        costs = cost[first_row[n] : first_row[n + 1]].reshape(len(loads), depots)[used]
        demand = loads[used].astype(np.int64)
        capacity = np.minimum(room[n], _sum_in_order(loads)).astype(np.int64)
        best[n] = least_with_openings(costs, demand, capacity, opening, must_open[n], most_open[n])
    return best
