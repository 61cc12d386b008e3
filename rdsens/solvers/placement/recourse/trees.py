"""Dispatch that starts from where each scenario's last one ended.

A large study dispatches each scenario hundreds of times, from stocks that differ little. So its
blocks keep the optimal tree of each scenario and material (see `transport/simplex.py`), and the
next dispatch takes a few pivots from there. Where the prices still hold, it takes none.

The start does not change the optimum, but where optima tie it picks the prices. So the trees
belong to the block and not to a worker, and no answer depends on who ran the last task.

The kernels here skip a scenario that they cannot solve, and leave it to the general ones.
"""

from dataclasses import replace

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.solvers.jit import compiled, inlined, within
from rdsens.solvers.placement.batch import Batch, Block, steps_per_unit
from rdsens.solvers.placement.model import Prices
from rdsens.solvers.placement.recourse.planes import FIRST_SLOPE, INTERCEPT, LOSS, SENDING
from rdsens.solvers.transport.simplex import (
    MOST_NODES,
    Parents,
    Tree,
    empty_tree,
    flow_of,
    is_only_optimum,
    reoptimise,
    rounding_per_unit,
)

_MOST_DOUBT = 1e-10  # of a loss
_CLEARLY_DEARER = 1e-7
"""A share of the largest potential: ten times the most that `consignments` treats as a tie."""


def with_trees(block: Block) -> Block:
    """Return the block with empty trees, unless it has waves or modes, which no tree holds."""
    batch = block.arrays
    if batch.loading.size or len(batch.loads) > 1:
        return block
    scenarios, depots = batch.kept.shape
    # There is room for two demands in each row: its even share, and the rest.
    nodes = scenarios * (depots + 1) + 2 * len(batch.site)
    return replace(block, starts=np.zeros((batch.need.shape[1], nodes), np.uint8))


@compiled
def planes_from_trees(
    batch: Batch,
    prices: Prices,
    surcharge: Floats,
    even_fill: Floats,
    survivors: Floats,
    wanted: Bools,
    trees: Parents,
) -> tuple[Floats, Bools]:
    """Return (N, M, 3 + D) `material_planes` for the (N, M) `wanted`, and those left unsolved."""
    scenarios, depots, materials = survivors.shape
    planes = np.zeros((scenarios, materials, FIRST_SLOPE + depots))
    left = wanted.copy()
    tree = empty_tree()
    room_for_costs = np.empty((MOST_NODES, depots + 1))
    demand = np.empty(MOST_NODES, np.int64)
    supply = np.empty(depots, np.int64)
    for n, m in np.ndindex(scenarios, materials):
        first = batch.first_row[n]
        rows = batch.first_row[n + 1] - first
        has_shares = 0 < even_fill[n, m] < 1
        demands = 2 * rows if has_shares else rows
        if not wanted[n, m] or depots + 1 + demands > MOST_NODES:
            continue
        units = 0
        for k in range(rows):
            units += int(batch.need[first + k, m])
        steps = int(steps_per_unit(units))
        for i in range(depots):
            supply[i] = int(min(survivors[n, i, m], units + 1.0) * steps)

        # First come the rows' even shares, or all their needs. Any rest has no surcharge.
        cost = room_for_costs[:demands]
        _fill_costs(cost, batch, prices, n, m)
        for k in range(rows):
            need = batch.need[first + k, m] * steps
            demand[k] = need
            if has_shares:
                demand[k] = int(need * even_fill[n, m])
                demand[rows + k] = need - demand[k]
                for i in range(depots + 1):
                    cost[rows + k, i] = cost[k, i]
            if even_fill[n, m] > 0:
                cost[k, depots] += surcharge[m]

        if _is_pooled(cost):
            _pooled_plane(cost, demand, supply, steps, planes[n, m])
            left[n, m] = False
        elif reoptimise(cost, demand, supply, _parents(trees, batch, n, m), tree):
            _plane_of(tree, cost, demand, steps, planes[n, m])
            # A stock that only just suffices is priced at a shortage, which may hide the routes.
            doubt = units * rounding_per_unit(tree, demands, depots + 1)
            left[n, m] = doubt > _MOST_DOUBT * planes[n, m, LOSS]
            for column in range(planes.shape[2] if left[n, m] else 0):
                planes[n, m, column] = 0.0
    return planes, left


@inlined
def _plane_of(tree: Tree, cost: Floats, demand: Ints, steps: int, plane: Floats) -> None:
    """Fill `plane` from an optimal tree. The demands' potentials are `material_planes`' v."""
    demands, columns = cost.shape
    root = columns - 1
    sending = 0.0
    shortage = 0.0
    intercept = 0.0
    for i in range(root):
        sending -= tree.rise[i] * tree.surplus[i]
        plane[FIRST_SLOPE + i] = min(tree.least[i], 0.0)
    for k in range(demands):
        node = columns + k
        paid = tree.rise[node] * -tree.surplus[node]
        is_short = tree.parent[node] == root
        shortage += paid if is_short else 0.0
        sending += 0.0 if is_short else paid
        intercept += min(tree.potential[node], cost[k, root]) * demand[k]
    plane[LOSS] = (sending + shortage) / steps
    plane[SENDING] = sending / steps
    plane[INTERCEPT] = intercept / steps


@inlined
def _is_pooled(cost: Floats) -> bool:
    """Return whether all routes are open and free, and all shortages cost the same.

    That is so when only shortage counts. All dispatches then tie, which slows the simplex method.
    """
    demands, columns = cost.shape
    for k in range(demands):
        for i in range(columns):
            if cost[k, i] != (cost[0, i] if i == columns - 1 else 0.0):
                return False
    return True


@inlined
def _pooled_plane(cost: Floats, demand: Ints, supply: Ints, steps: int, plane: Floats) -> None:
    """Fill `plane` for a pooled problem, whose loss is short_cost x max(demand - supply, 0)."""
    needed = 0
    for k in range(len(cost)):
        needed += demand[k]
    short = needed
    for i in range(len(supply)):
        short -= supply[i]
    if short > 0:
        short_cost = cost[0, len(supply)]
        plane[LOSS] = short_cost * (short / steps)
        plane[INTERCEPT] = short_cost * (needed / steps)
        for i in range(len(supply)):
            plane[FIRST_SLOPE + i] = -short_cost


@compiled
def consignments_from_trees(
    batch: Batch, prices: Prices, survivors: Floats, asked: Ints, may_short: bool, trees: Parents
) -> tuple[Ints, Ints]:
    """Solve as `cheapest_consignments` does, wherever the cheapest dispatch is unique.

    So no tie is broken here. Returns the consignments, and what is still (R, M) asked.
    """
    scenarios, depots, materials = survivors.shape
    root = depots
    left = asked.copy()
    sent = np.empty((5, materials * (scenarios * depots + len(asked))), np.int64)
    count = 0
    tree = empty_tree()
    room_for_costs = np.empty((MOST_NODES, depots + 1))
    demand = np.empty(MOST_NODES, np.int64)
    supply = np.empty(depots, np.int64)
    for n, m in np.ndindex(scenarios, materials):
        first = batch.first_row[n]
        rows = batch.first_row[n + 1] - first
        nodes = depots + 1 + rows
        if nodes > MOST_NODES:
            continue
        units = 0
        for k in range(rows):
            demand[k] = asked[first + k, m]
            units += demand[k]
        if not units:
            continue
        for i in range(depots):
            supply[i] = int(min(survivors[n, i, m], units + 1.0))
        cost = room_for_costs[:rows]
        _fill_costs(cost, batch, prices, n, m)
        if not may_short:
            _bar_shortage(cost)
        if not reoptimise(cost, demand, supply, _parents(trees, batch, n, m), tree):
            continue
        if not is_only_optimum(cost, demand, supply, tree, _CLEARLY_DEARER):
            continue

        for node in range(nodes):
            parent = int(tree.parent[node])
            flow = flow_of(tree, node, root)
            if parent != root and flow > 0:  # the root's arcs are what is short, or unused
                sent[0, count] = first + max(node, parent) - (root + 1)
                sent[1, count] = m
                sent[2, count] = min(node, parent)
                sent[3, count] = 0  # the only wave
                sent[4, count] = flow
                count += 1
        for k in range(rows):
            left[first + k, m] = 0
    return sent[:, :count], left


@within
def _parents(trees: Parents, batch: Batch, scenario: int, material: int) -> Parents:
    """Return the stored tree. If there is none yet, start from the previous material's."""
    depots = batch.kept.shape[1]
    start = scenario * (depots + 1) + 2 * batch.first_row[scenario]
    stop = (scenario + 1) * (depots + 1) + 2 * batch.first_row[scenario + 1]
    if material and trees[material, start + depots] != depots:
        for node in range(start, stop):
            trees[material, node] = trees[material - 1, node]
    return trees[material, start:stop]


@inlined
def _fill_costs(cost: Floats, batch: Batch, prices: Prices, scenario: int, material: int) -> None:
    """Fill `cost` for each of the scenario's rows: route_cost from each depot, then short_cost."""
    depots = cost.shape[1] - 1
    first = batch.first_row[scenario]
    for k in range(batch.first_row[scenario + 1] - first):
        approach = batch.approach[first + k]
        for i in range(depots):
            cost[k, i] = 0.0 if batch.usable[approach, i] else np.inf
        cost[k, depots] = 0.0
        for t in range(len(prices.rate)):
            cost[k, depots] += prices.when_short[t, approach, material]
            times = prices.rate[t, material] * prices.by_material[t, scenario, material]
            for i in range(depots if times else 0):
                cost[k, i] += times * prices.by_route[t, approach, i]


@inlined
def _bar_shortage(cost: Floats) -> None:
    """Make shortage dearer than any way to send one more unit, even one that reroutes all rows."""
    rows, columns = cost.shape
    root = columns - 1
    dearest = 0.0
    for k in range(rows):
        for i in range(root):
            if dearest < cost[k, i] < np.inf:
                dearest = cost[k, i]
    for k in range(rows):
        cost[k, root] = 2 * rows * (dearest or 1.0)
