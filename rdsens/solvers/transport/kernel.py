"""The transportation kernel: few depots, many demands.

With K demands and D depots, it finds the whole amounts y[k, i] >= 0 that

    minimise    Σ cost[k, i] · y[k, i]
    subject to  Σ_i y[k, i] = demand[k]                 for each demand k
                floor[i] <= Σ_k y[k, i] <= capacity[i]  for each depot i.

By duality, a plan is optimal if each depot has a price such that

    1. every unit is at a depot where cost[k, i] + price[i] is least, and
    2. a depot with a positive price is full, and one with a negative price is at its floor.

The method is that of successive shortest paths (Ahuja, Magnanti and Orlin, Network Flows, 1993).
Each demand starts at its cheapest depot, so that 1 holds. Each depot accepts a load for which 2
holds; what it has beyond that is its excess, and a negative excess is a deficit. Excess then moves
to the nearest deficit, and prices rise so that 1 and 2 still hold, until none is left.

Paths run in a graph of the depots alone, which is what makes many demands cheap. The edge i -> j
stands for the demand at i that is cheapest to pass on to j. One more node, the pool, stands for
free room: the edge i -> pool lets depot i accept more, and pool -> i lets it accept less. Prices
are the nodes' potentials less the pool's, and an edge's reduced cost is never negative:

    edge_cost[i, j] + potential[j] − potential[i] >= 0.

An arc is one way to serve one demand, numbered `k * D + i`. The working arrays are:

    served      (D, K)          the demands at each depot, in its first `count[i]` slots
    amount      (D, K)          the units in each of those slots
    count       (D,)
    accepted    (D,)            the load that each depot has accepted
    excess      (D + 1,)        of each node; the pool is the last
    potential   (D + 1,)
    edge_cost   (D + 1, D + 1)  the extra cost of passing a unit on; infinite if there is no edge
    edge_demand (D, D)          the demand that has that cost
    distance    (D + 1,)        in a search, from the source to each node that is settled
    tentative   (D + 1,)        the same so far, for each that is not
    parent      (D + 1,)        the node before each on its shortest path
"""

import numpy as np
from numpy.typing import NDArray

from rdsens.model import Floats, Ints
from rdsens.solvers.jit import compiled, inlined, within
from rdsens.solvers.transport.price_estimate import estimate_prices, worth_estimating

Demands = NDArray[np.int32]

_TOLL = 4e-15
"""As a share of the largest potential: some ten times the rounding in a reduced cost."""

_LEAST_POTENTIAL = 1e-200
"""Keeps the toll above zero where all potentials are zero, so that exact ties are broken too."""


@compiled
def transport(
    cost: Floats, demand: Ints, floor: Ints, capacity: Ints, price: Floats
) -> tuple[Ints, Ints]:
    """Return the ascending arcs and the amounts of a cheapest plan within the depots' bounds.

    `cost` is (K, D), infinite where a depot cannot serve a demand. `price` is (D,): any prices
    on entry (those of a similar problem save work), and optimal dual prices on return.

    Where paths tie, or differ by rounding alone, the same few units could be passed to and fro for
    as long as there are units. So a solve that goes on too long charges a toll on each edge, just
    above rounding. Of equal paths the one with fewest edges then wins, which bounds the number of
    augmentations by the network alone (Edmonds and Karp, 1972).
    """
    demands, depots = cost.shape
    pool = depots
    served = np.empty((depots, demands), np.int32)
    amount = np.empty((depots, demands), np.int64)
    edge_demand = np.empty((depots, depots), np.int32)
    # Two blocks hold the rest: on a small network, allocating each would take a fifth of the time.
    integers = np.zeros((5, depots + 1), np.int64)
    count = integers[0]
    accepted = integers[1]
    excess = integers[2]
    parent = integers[3]
    path_slot = integers[4]  # for each depot on a path, the slot of the demand that it passes on
    reals = np.zeros((depots + 4, depots + 1))
    distance = reals[0]
    tentative = reals[1]
    potential = reals[2]
    edge_cost = reals[3:]

    # Until a depot has accepted any load, all of it is excess.
    _assign_cheapest(cost, demand, capacity, price, served, amount, count, load=excess)
    if worth_estimating(demand, floor, capacity, load=excess):
        estimate_prices(cost, demand, capacity, price)
        _assign_cheapest(cost, demand, capacity, price, served, amount, count, load=excess)
    for i in range(depots):
        potential[i] = price[i]
        accepted[i] = min(max(excess[i], floor[i]), capacity[i])
        if price[i] != 0:
            accepted[i] = capacity[i] if price[i] > 0 else floor[i]
        excess[i] -= accepted[i]
        excess[pool] -= excess[i]

    for i in range(depots + 1):
        for j in range(depots + 1):
            edge_cost[i, j] = np.inf
    for i in range(depots):
        _set_pool_edges(edge_cost, i, accepted[i], floor[i], capacity[i])
        for slot in range(count[i]):
            _add_edges(cost, edge_cost, edge_demand, i, k=served[i, slot])

    toll = 0.0
    augmentations = 0
    for source in range(depots + 1):
        while excess[source] > 0:
            augmentations += 1
            if augmentations % (2 * (demands + depots)) == 0:  # more than a usual solve takes
                toll = max(toll, _toll_for(potential))
            target = _nearest_deficit(
                edge_cost, potential, toll, excess, source, distance, tentative, parent
            )

            # The path carries what its narrowest edge does.
            units = min(excess[source], -excess[target])
            j = target
            while j != source:
                i = parent[j]
                if j == pool:
                    units = min(units, capacity[i] - accepted[i])
                elif i == pool:
                    units = min(units, accepted[j] - floor[j])
                else:
                    path_slot[i] = _slot_of(served, count, i, k=edge_demand[i, j])
                    units = min(units, amount[i, path_slot[i]])
                j = i

            # Backwards, so that each depot gives before it takes, and its slot is still right.
            excess[source] -= units
            excess[target] += units
            j = target
            while j != source:
                i = parent[j]
                if i == pool or j == pool:
                    depot = min(i, j)
                    accepted[depot] += units if j == pool else -units
                    _set_pool_edges(
                        edge_cost, depot, accepted[depot], floor[depot], capacity[depot]
                    )
                else:
                    k = served[i, path_slot[i]]
                    if _take(served, amount, count, j, k=k, units=units):
                        _add_edges(cost, edge_cost, edge_demand, j, k=k)
                    if _give(served, amount, count, i, slot=path_slot[i], units=units):
                        _replace_edges(cost, edge_cost, edge_demand, served, count, i, k=k)
                j = i

    for i in range(depots):
        price[i] = potential[i] - potential[pool]
        if abs(price[i]) <= toll * depots:  # the tolls of one path, and no real price
            price[i] = 0.0
        if floor[i] == 0:  # an empty depot attracts no demand at a price of zero either
            price[i] = max(price[i], 0.0)
    return _by_arc(served, amount, count)


@inlined
def _assign_cheapest(
    cost: Floats,
    demand: Ints,
    capacity: Ints,
    price: Floats,
    served: Demands,
    amount: Ints,
    count: Ints,
    load: Ints,
) -> None:
    """Assign each demand to its cheapest depot. Ties go to the most spare room, to save moves."""
    for i in range(len(price)):
        count[i] = load[i] = 0
    for k in range(len(demand)):
        best = 0
        least = np.inf
        for i in range(len(price)):
            priced = cost[k, i] + price[i]
            if priced <= least and (
                priced < least or capacity[i] - load[i] > capacity[best] - load[best]
            ):
                best = i
                least = priced
        if least == np.inf:
            raise ValueError("a demand has no usable route")
        served[best, count[best]] = k
        amount[best, count[best]] = demand[k]
        count[best] += 1
        load[best] += demand[k]


@inlined
def _toll_for(potential: Floats) -> float:
    largest = _LEAST_POTENTIAL
    for i in range(len(potential)):
        largest = max(largest, abs(potential[i]))
    return _TOLL * largest


@inlined
def _nearest_deficit(
    edge_cost: Floats,
    potential: Floats,
    toll: float,
    excess: Ints,
    source: int,
    distance: Floats,
    tentative: Floats,
    parent: Ints,
) -> int:
    """Return the nearest node with a deficit, by Dijkstra's search on reduced costs.

    Each settled node's potential then rises by how much nearer it is than that node. The path found
    has no reduced cost afterwards, and no edge has a negative one.
    """
    nodes = len(potential)
    for j in range(nodes):
        distance[j] = tentative[j] = np.inf
    i = source
    reached = 0.0
    while excess[i] >= 0:
        distance[i] = reached
        tentative[i] = np.nan  # settled: NaN fails every comparison below
        start = reached - potential[i] + toll
        for j in range(nodes):  # with no branch, so that it is vectorised
            through = start + edge_cost[i, j] + potential[j]
            old_distance = tentative[j]
            old_parent = parent[j]
            tentative[j] = through if through < old_distance else old_distance
            parent[j] = i if through < old_distance else old_parent
        i = nodes - 1
        reached = np.inf
        for j in range(nodes - 1, -1, -1):  # the pool first: on a tie it ends the search
            if tentative[j] < reached:
                i = j
                reached = tentative[j]
        if reached == np.inf:
            raise ValueError("the depots cannot meet the demand")
    for j in range(nodes):
        potential[j] += max(reached - distance[j], 0.0)
    return i


@inlined
def _set_pool_edges(edge_cost: Floats, i: int, accepted: int, floor: int, capacity: int) -> None:
    pool = len(edge_cost) - 1
    edge_cost[i, pool] = 0.0 if accepted < capacity else np.inf
    edge_cost[pool, i] = 0.0 if accepted > floor else np.inf


@inlined
def _add_edges(cost: Floats, edge_cost: Floats, edge_demand: Demands, i: int, k: int) -> None:
    """Update depot i's edges after it starts to serve demand k."""
    here = cost[k, i]
    for j in range(cost.shape[1]):  # with no branch, so that it is vectorised
        extra = cost[k, j] - here
        old_cost = edge_cost[i, j]
        old_demand = edge_demand[i, j]
        edge_cost[i, j] = extra if extra < old_cost else old_cost
        edge_demand[i, j] = k if extra < old_cost else old_demand


@inlined
def _replace_edges(
    cost: Floats,
    edge_cost: Floats,
    edge_demand: Demands,
    served: Demands,
    count: Ints,
    i: int,
    k: int,
) -> None:
    """Replace each of depot i's edges that used demand k, which it no longer serves."""
    for j in range(cost.shape[1]):
        if edge_demand[i, j] == k and j != i:
            least = np.inf
            best = k
            for slot in range(count[i] - 1, -1, -1):
                extra = cost[served[i, slot], j] - cost[served[i, slot], i]
                if extra < least:
                    least = extra
                    best = served[i, slot]
                    if extra <= edge_cost[i, j]:  # as cheap as the one that left: none is cheaper
                        break
            edge_cost[i, j] = least
            edge_demand[i, j] = best


@inlined
def _slot_of(served: Demands, count: Ints, i: int, k: int) -> int:
    """Return the slot of demand k at depot i, or -1."""
    slot: int = count[i] - 1
    while slot >= 0 and served[i, slot] != k:
        slot -= 1
    return slot


@inlined
def _take(served: Demands, amount: Ints, count: Ints, i: int, k: int, units: int) -> bool:
    """Add units of demand k to depot i. Return whether it had none before."""
    slot = _slot_of(served, count, i, k)
    if slot >= 0:
        amount[i, slot] += units
        return False
    served[i, count[i]] = k
    amount[i, count[i]] = units
    count[i] += 1
    return True


@inlined
def _give(served: Demands, amount: Ints, count: Ints, i: int, slot: int, units: int) -> bool:
    """Remove units from one of depot i's slots. Return whether none are left."""
    amount[i, slot] -= units
    if amount[i, slot] > 0:
        return False
    count[i] -= 1
    served[i, slot] = served[i, count[i]]
    amount[i, slot] = amount[i, count[i]]
    return True


@within
def _by_arc(served: Demands, amount: Ints, count: Ints) -> tuple[Ints, Ints]:
    """Return the plan as ascending arcs and their amounts, by a counting sort on the demand."""
    depots, demands = served.shape
    start = np.zeros(demands + 1, np.int64)  # where each demand's next arc goes
    for i in range(depots):
        for slot in range(count[i]):
            start[served[i, slot] + 1] += 1
    for k in range(demands):
        start[k + 1] += start[k]
    arcs = np.empty(start[demands], np.int64)
    amounts = np.empty(start[demands], np.int64)
    for i in range(depots):
        for slot in range(count[i]):
            k = served[i, slot]
            arcs[start[k]] = k * depots + i
            amounts[start[k]] = amount[i, slot]
            start[k] += 1
    return arcs, amounts
