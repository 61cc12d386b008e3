"""What a stock's own deliveries would have cost, had it been placed for that scenario alone.

This is the sweep's problem, in the sweep's three objectives. Regret is the difference from it.
"""

from dataclasses import replace

import numpy as np

from rdsens.model import Floats, Ints, Problem, dot
from rdsens.model.network import load_of
from rdsens.solvers.jit import compiled
from rdsens.solvers.placement.batch import Batch, Block, block_of, surviving
from rdsens.solvers.placement.dispatch import deliveries
from rdsens.solvers.placement.model import COST, DELAY, SAFE, CostModel
from rdsens.solvers.placement.steps import steps_per_unit
from rdsens.solvers.siting.solver import best_sited_point
from rdsens.solvers.transport.kernel import transport


def hindsight(block: Block, stocks: list[Ints], model: CostModel, size: Floats) -> Floats:
    """(N, stocks) The weighted sum, where depots open freely. `size` is a unit's, of capacity."""
    batch = block.batch
    # Ray hands arrays out read-only, and numba would compile again for those.
    figures = model.weights.copy(), model.holding_cost.copy(), size.copy()
    best = []
    for stock in stocks:
        # Today's stock may break a stated capacity, and hindsight may then do the same.
        room = np.maximum(batch.capacity, dot(surviving(batch, stock), size))
        best.append(_least_cost(batch, deliveries(batch, stock, model), room, *figures))
    return np.transpose(best)


def sited_hindsight(
    problem: Problem, kept: Floats, stock: Ints, model: CostModel, nodes: int
) -> float:
    """Likewise for one scenario, with the choice of depots, which may break `max_open` as well."""
    assert problem.siting is not None
    batch = block_of(0, [(problem, kept)]).batch
    delivered = np.zeros_like(problem.demand)
    delivered[batch.site] = deliveries(batch, stock, model)
    survivors = surviving(batch, stock)[0].astype(np.int64)
    room = np.maximum(problem.capacity, load_of(survivors, problem.size))
    used = problem.siting.opened(survivors)
    siting = replace(problem.siting, max_open=max(problem.siting.max_open, int(used.sum())))
    roomy = replace(problem, capacity=room)
    point = best_sited_point(roomy, siting, delivered, model.weights, used, nodes)
    return float(dot(model.weights, point))


@compiled
def _least_cost(
    batch: Batch, delivered: Ints, room: Floats, weights: Floats, holding: Floats, size: Floats
) -> Floats:
    """(N,) One transportation problem for all materials, in what they take of the depots' room."""
    scenarios, depots = room.shape
    best = np.zeros(scenarios)
    for scenario in range(scenarios):
        first = batch.first_row[scenario]
        rows, materials = np.nonzero(delivered[first : batch.first_row[scenario + 1]])
        total = 0.0
        for k in range(len(rows)):
            total += delivered[first + rows[k], materials[k]] * size[materials[k]]
        if not total:
            continue
        steps = steps_per_unit(total)
        demand = np.empty(len(rows), np.int64)
        cost = np.full((len(rows), depots), np.inf)
        for k in range(len(rows)):
            material = materials[k]
            approach = batch.approach[first + rows[k]]
            demand[k] = max(int(delivered[first + rows[k], material] * size[material] * steps), 1)
            for i in range(depots):
                if batch.usable[approach, i]:
                    carriage = batch.cost[approach, i] * batch.weight[scenario, material]
                    cost[k, i] = (
                        weights[DELAY] * batch.delay[approach, i]
                        + weights[COST] * (carriage + holding[i, material])
                        - weights[SAFE] * batch.safety[approach, i]
                    ) / size[material]
        capacity = np.empty(depots, np.int64)
        for i in range(depots):  # with a few steps more, for the rounding of the demands
            capacity[i] = int(min(room[scenario, i], total) * steps) + 2 * len(rows)
        none = np.zeros(depots, np.int64)
        arcs, amounts = transport(cost, demand, none, capacity, np.zeros(depots))
        for n in range(len(arcs)):
            best[scenario] += cost[arcs[n] // depots, arcs[n] % depots] * amounts[n] / steps
    return best
