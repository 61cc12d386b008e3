"""The transportation kernel: few depots, many demands.

Each demand starts at its cheapest depot. Overload then moves along shortest paths in the
depot-by-depot graph (successive shortest paths; Ahuja, Magnanti and Orlin, Network Flows, 1993).
Shapes are written with K demands and D depots; an arc is `demand * D + depot`.
"""

import numpy as np
from numpy.typing import NDArray

from rdsens.model import Floats, Ints
from rdsens.solvers.jit import compiled, inlined, within

Slots = NDArray[np.int32]


@compiled
def transport(
    cost: Floats, demand: Ints, floor: Ints, capacity: Ints, price: Floats
) -> tuple[Ints, Ints]:
    """The arcs, ascending, and amounts of a cheapest plan that loads depots within their bounds.

    `cost` is (K, D), infinite where a depot cannot serve a demand. `price` is (D,): any prices
    on entry (those of a similar problem save work), and optimal dual prices on return.

    Invariant: every unit is at a depot where its cost plus the depot's price is least. One more
    node, the pool, stands for free room: a depot priced above it is full, and one priced below
    it is at its floor. The plan is optimal once no node has an excess.

    Where paths tie, or differ by rounding alone, the same few units could be passed to and fro for
    as long as there are units. So a search that goes on too long charges a toll on each step, just
    above rounding. Of equal paths the one with fewest steps then wins, which bounds the number of
    moves by the network alone (Edmonds and Karp, 1972).
    """
    demands, depots = cost.shape
    pool = depots
    served = np.empty((depots, demands), np.int32)  # the demands at each depot
    amount = np.empty((depots, demands), np.int64)
    # On a small network, allocating each of these would take a fifth of the time.
    whole, real = np.zeros((5, depots + 1), np.int64), np.zeros((depots + 4, depots + 1))
    count, excess, before, slots = whole[0], whole[1], whole[2], whole[3]
    distance, tentative = real[0], real[1]
    _assign_cheapest(cost, demand, capacity, price, served, amount, count, excess)

    taken = whole[4]  # the load that each depot has accepted
    level = real[2]  # the prices, and the pool's
    for i in range(depots):
        level[i] = price[i]
        taken[i] = min(max(excess[i], floor[i]), capacity[i])
        if price[i] != 0:
            taken[i] = capacity[i] if price[i] > 0 else floor[i]
        excess[i] -= taken[i]
        excess[pool] -= excess[i]

    step = real[3:]  # the least extra cost of moving a unit i -> j
    mover = np.empty((depots, depots), np.int32)  # the demand that has that cost
    for i in range(depots + 1):
        for j in range(depots + 1):
            step[i, j] = np.inf
    for i in range(depots):
        _link_pool(step, i, taken[i], floor[i], capacity[i])
        for slot in range(count[i]):
            _offer(cost, step, mover, i, served[i, slot])

    toll, moves = 0.0, 0
    for source in range(depots + 1):
        while excess[source] > 0:
            moves += 1
            if moves % (2 * (demands + depots)) == 0:
                toll = max(toll, _above_rounding(level))
            target = _nearest_deficit(
                step, level, toll, excess, source, distance, tentative, before
            )

            units, j = min(excess[source], -excess[target]), target
            while j != source:
                i = before[j]
                if j == pool:
                    units = min(units, capacity[i] - taken[i])
                elif i == pool:
                    units = min(units, taken[j] - floor[j])
                else:
                    slots[i] = _slot(served, count, i, mover[i, j])
                    units = min(units, amount[i, slots[i]])
                j = i

            excess[source] -= units
            excess[target] += units
            j = target
            while j != source:
                i = before[j]
                if i == pool or j == pool:
                    depot = min(i, j)
                    taken[depot] += units if j == pool else -units
                    _link_pool(step, depot, taken[depot], floor[depot], capacity[depot])
                else:
                    _move(cost, step, mover, served, amount, count, i, slots[i], j, units)
                j = i

    for i in range(depots):
        price[i] = level[i] - level[pool]
        if abs(price[i]) <= toll * depots:
            price[i] = 0.0
        if floor[i] == 0:
            price[i] = max(price[i], 0.0)
    return _by_arc(served, amount, count)


@inlined
def _assign_cheapest(
    cost: Floats,
    demand: Ints,
    capacity: Ints,
    price: Floats,
    served: Slots,
    amount: Ints,
    count: Ints,
    load: Ints,
) -> None:
    """Among equally cheap depots the roomiest is taken, which leaves less to move."""
    for k in range(len(demand)):
        best, least = 0, np.inf
        for i in range(len(price)):
            value = cost[k, i] + price[i]
            if value <= least and (
                value < least or capacity[i] - load[i] > capacity[best] - load[best]
            ):
                best, least = i, value
        if least == np.inf:
            raise ValueError("a demand has no usable route")
        served[best, count[best]] = k
        amount[best, count[best]] = demand[k]
        count[best] += 1
        load[best] += demand[k]


@inlined
def _above_rounding(level: Floats) -> float:
    """Some ten times the rounding in a priced step of a shortest path."""
    size = 1e-200
    for i in range(len(level)):
        size = max(size, abs(level[i]))
    return 4e-15 * size


@inlined
def _link_pool(step: Floats, i: int, taken: int, floor: int, capacity: int) -> None:
    pool = len(step) - 1
    step[i, pool] = 0.0 if taken < capacity else np.inf
    step[pool, i] = 0.0 if taken > floor else np.inf


@inlined
def _offer(cost: Floats, step: Floats, mover: Slots, i: int, k: int) -> None:
    """Depot i now serves demand k, which may be its cheapest to pass on."""
    here = cost[k, i]
    for j in range(cost.shape[1]):
        extra, old, rival = cost[k, j] - here, step[i, j], mover[i, j]
        step[i, j] = extra if extra < old else old
        mover[i, j] = k if extra < old else rival


@inlined
def _nearest_deficit(
    step: Floats,
    level: Floats,
    toll: float,
    excess: Ints,
    source: int,
    distance: Floats,
    tentative: Floats,
    before: Ints,
) -> int:
    """Dijkstra's search on priced steps. Raises prices so that the path found costs nothing."""
    nodes = len(level)
    for j in range(nodes):
        distance[j] = tentative[j] = np.inf
    i, reached = source, 0.0
    while excess[i] >= 0:
        distance[i], tentative[i] = reached, np.nan  # NaN fails every comparison below
        start = reached - level[i] + toll
        for j in range(nodes):
            through, old, parent = start + step[i, j] + level[j], tentative[j], before[j]
            tentative[j] = through if through < old else old
            before[j] = i if through < old else parent
        i, reached = nodes - 1, np.inf
        for j in range(nodes - 1, -1, -1):  # the pool first: on a tie it ends the search
            if tentative[j] < reached:
                i, reached = j, tentative[j]
        if reached == np.inf:
            raise ValueError("the depots cannot meet the demand")
    for j in range(nodes):
        level[j] += max(reached - distance[j], 0.0)
    return i


@inlined
def _slot(served: Slots, count: Ints, i: int, k: int) -> int:
    """Where depot i lists demand k, or -1."""
    slot: int = count[i] - 1
    while slot >= 0 and served[i, slot] != k:
        slot -= 1
    return slot


@inlined
def _move(
    cost: Floats,
    step: Floats,
    mover: Slots,
    served: Slots,
    amount: Ints,
    count: Ints,
    i: int,
    slot: int,
    j: int,
    units: int,
) -> None:
    """Move units of the demand in depot i's slot to depot j, and mend the steps of both."""
    k = served[i, slot]
    there = _slot(served, count, j, k)
    if there >= 0:
        amount[j, there] += units
    else:
        served[j, count[j]], amount[j, count[j]] = k, units
        count[j] += 1
        _offer(cost, step, mover, j, k)

    amount[i, slot] -= units
    if amount[i, slot] > 0:
        return
    count[i] -= 1
    served[i, slot], amount[i, slot] = served[i, count[i]], amount[i, count[i]]
    for other in range(cost.shape[1]):
        if mover[i, other] == k and other != i:
            least, best = np.inf, k
            for s in range(count[i] - 1, -1, -1):
                extra = cost[served[i, s], other] - cost[served[i, s], i]
                if extra < least:
                    least, best = extra, served[i, s]
                    if extra <= step[i, other]:  # a tie with the demand that left
                        break
            step[i, other], mover[i, other] = least, best


@within
def _by_arc(served: Slots, amount: Ints, count: Ints) -> tuple[Ints, Ints]:
    depots, demands = served.shape
    start = np.zeros(demands + 1, np.int64)
    for i in range(depots):
        for slot in range(count[i]):
            start[served[i, slot] + 1] += 1
    for k in range(demands):
        start[k + 1] += start[k]
    arcs, amounts = np.empty(start[demands], np.int64), np.empty(start[demands], np.int64)
    for i in range(depots):
        for slot in range(count[i]):
            k = served[i, slot]
            arcs[start[k]], amounts[start[k]] = k * depots + i, amount[i, slot]
            start[k] += 1
    return arcs, amounts
