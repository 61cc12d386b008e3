"""The one best plan for a weighted sum, with ties broken the same way in every scenario.

Given optimal prices, the optimal plans are exactly those that use only arcs of no reduced cost and
fill every depot that has a price (complementary slackness). That is again a transportation problem,
with fewer arcs and with floors, so a second cost can be minimised over it, and then a third. The
stages are: the weighted sum; delay, cost and safety; a fixed preference for where each material is
held; and one for who serves whom. A demand left with one arc is settled, so later stages are small.
"""

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.solvers.jit import compiled, inlined, within
from rdsens.solvers.transport.kernel import transport
from rdsens.solvers.transport.packed import Packed, weighted_cost

TIE = 1e-11
"""Values that differ by less than this share of their size are equal but for rounding."""

# The stages that break ties are the three objectives, and then these.
_BY_RESERVE = 3
_BY_ROUTE = 4


@compiled
def optimum(packed: Packed, weights: Floats, price: Floats) -> tuple[Ints, Ints]:
    """Return the flow that minimises the weighted sum. `price` is as in `transport`."""
    depots = len(packed.capacity)
    floor = np.zeros(depots, np.int64)
    capacity = packed.capacity.copy()
    cost = weighted_cost(packed, weights)
    arcs, amounts = transport(cost, packed.demand, floor, capacity, price)
    size = _unit_size(packed.unit, weights, arcs, amounts)

    rows = np.arange(len(packed.demand))  # the demands still open
    home = np.full(len(rows), -1)  # the depot of each settled demand
    for stage in range(_BY_ROUTE + 1):
        _fill_priced_depots(arcs, amounts, price, size=size, floor=floor, capacity=capacity)
        demand = np.empty(len(rows), np.int64)
        kept = n = 0
        size_next = 0.0
        # Another plan is as cheap only if the tied arcs form a cycle among the depots. This is
        # their union-find forest, in which depots with room to spare are one node.
        cycle = False
        joined = np.empty(depots + 1, np.int64)
        for i in range(depots + 1):
            joined[i] = i if i < depots and floor[i] == capacity[i] else depots
        for r in range(len(rows)):
            k = rows[r]
            used = arcs[n] % depots  # a depot that serves it in the current plan
            least = cost[r, used] + price[used]
            limit = least + TIE * (size + abs(cost[r, used]) + abs(price[used]))
            while n < len(arcs) and arcs[n] // depots == r:  # the current plan stays feasible
                cost[r, arcs[n] % depots] = -np.inf
                n += 1
            choices = 0
            for i in range(depots):
                choices += cost[r, i] + price[i] <= limit
            if choices == 1:
                home[k] = used
                capacity[used] -= packed.demand[k]
                floor[used] = max(floor[used] - packed.demand[k], 0)
                continue
            for i in range(depots):
                tied = cost[r, i] + price[i] <= limit
                if tied and i != used and not cycle:
                    cycle = _join(joined, i, used)
                cost[kept, i] = _tie_cost(packed, stage, k, i) if tied else np.inf
            size_next += abs(cost[kept, used])
            rows[kept] = k
            demand[kept] = packed.demand[k]
            kept += 1
        if stage == 0 and not cycle:  # no unit can be moved at no cost
            return arcs, amounts
        rows = rows[:kept]
        cost = cost[:kept]
        price = np.zeros(depots)
        size = size_next / max(kept, 1)
        arcs, amounts = transport(cost, demand[:kept], floor, capacity, price)
        if kept == 0:
            break
    return _merge(packed.demand, depots, home=home, rows=rows, arcs=arcs, amounts=amounts)


@inlined
def _join(joined: Ints, one: int, other: int) -> bool:
    """Unite two nodes' trees. Return whether they were already the same tree."""
    while joined[one] != one:
        one = joined[one]
    while joined[other] != other:
        other = joined[other]
    joined[min(one, other)] = max(one, other)
    return one == other


@inlined
def _unit_size(unit: Floats, weights: Floats, arcs: Ints, amounts: Ints) -> float:
    """Return the mean magnitude per unit of the weighted cost's terms, before they cancel."""
    total = 0.0
    units = 0
    for n in range(len(arcs)):
        k, i = divmod(arcs[n], unit.shape[2])
        units += amounts[n]
        for objective in range(3):
            total += amounts[n] * weights[objective] * abs(unit[objective, k, i])
    return total / max(units, 1)


@within
def _fill_priced_depots(
    arcs: Ints, amounts: Ints, price: Floats, size: float, floor: Ints, capacity: Ints
) -> None:
    """Raise the floor of each depot with a price, so that it stays full in later stages."""
    load = np.zeros(len(price), np.int64)
    for n in range(len(arcs)):
        load[arcs[n] % len(price)] += amounts[n]
    for i in range(len(price)):
        if price[i] > TIE * size and load[i] == capacity[i]:
            floor[i] = capacity[i]


@inlined
def _tie_cost(packed: Packed, stage: int, k: int, i: int) -> float:
    if stage < _BY_RESERVE:
        return float(packed.unit[stage, k, i])
    key = packed.depot_key[i] ^ packed.material_key[k]
    if stage == _BY_ROUTE:
        key ^= packed.site_key[k]
    # The finaliser of SplitMix64, cut to 30 bits so that sums of these costs are exact.
    mixed = np.uint64(key)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(mixed >> np.uint64(34))


@within
def _merge(
    demand: Ints, depots: int, home: Ints, rows: Ints, arcs: Ints, amounts: Ints
) -> tuple[Ints, Ints]:
    """Merge the settled demands and the last stage's flow over `rows` into one flow."""
    size = len(demand) - len(rows) + len(arcs)
    all_arcs = np.empty(size, np.int64)
    all_amounts = np.empty(size, np.int64)
    n = out = 0
    for k in range(len(demand)):
        if home[k] >= 0:
            all_arcs[out] = k * depots + home[k]
            all_amounts[out] = demand[k]
            out += 1
        while n < len(arcs) and rows[arcs[n] // depots] == k:
            all_arcs[out] = k * depots + arcs[n] % depots
            all_amounts[out] = amounts[n]
            n += 1
            out += 1
    return all_arcs, all_amounts
