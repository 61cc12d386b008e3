"""Round a flow in grains to whole units, within capacity.

A shipment of demand k is whole if it is a multiple of `size[k]` grains. The kernel's optimum splits
about one demand for each full depot, and only those shipments can be fractions. There are three
ways to fix them, each slower than the last, and likelier to fit where depots are full:

    round         round down, and put each unit that is left where there is room
    with_margin   solve with room to spare in each depot, so that rounding finds some
    size_by_size  fix the largest units, and solve again for the smaller ones, which fill the gaps

None is sure to succeed, as whether whole units fit at all is a bin-packing problem.
"""

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.solvers.jit import compiled, inlined
from rdsens.solvers.transport.kernel import transport
from rdsens.solvers.transport.packed import Flow, Packed, weighted_cost
from rdsens.solvers.transport.rationing import can_deliver

ROOMY = 200
"""A depot that holds this many of the largest units can spare room for one."""


class Rounder:
    """Rounds flows. The (K, D) `cost` places a unit that fits in none of the depots sharing it."""

    def __init__(self, packed: Packed, cost: Floats) -> None:
        self.packed = packed
        self.cost = cost
        self.largest_first = np.argsort(-packed.size, kind="stable")  # (K,) the demands

    @classmethod
    def for_weights(cls, packed: Packed, weights: Floats) -> "Rounder":
        return cls(packed, weighted_cost(packed, weights).copy())

    def as_far_as_fits(self, flow: Flow) -> tuple[Flow, bool]:
        """Return the flow of the whole units that fit, and whether all did."""
        arcs, amounts, fits = round_flow(self.packed, self.cost, self.largest_first, *flow)
        return (arcs, amounts), fits

    def round(self, flow: Flow) -> Flow | None:
        whole, fits = self.as_far_as_fits(flow)
        return whole if fits else None

    def with_margin(self, weights: Floats) -> Flow | None:
        """Solve with a margin of one largest unit, and return the rounded flow, or None.

        The margin is kept in every depot or, if that is infeasible, only in the `ROOMY` ones.
        """
        packed = self.packed
        largest = packed.size.max(initial=0)
        for margin in (
            np.minimum(packed.capacity, largest),
            largest * (packed.capacity >= ROOMY * largest),
        ):
            room = packed.capacity - margin
            if can_deliver(packed.usable, room, packed.demand):
                cost = weighted_cost(packed, weights)
                floor = np.zeros_like(room)
                price = np.zeros(len(room))
                return self.round(transport(cost, packed.demand, floor, room, price))
        return None

    def size_by_size(self, weights: Floats) -> Flow | None:
        """A dive: solve, fix the largest units in whole numbers, and repeat for the others.

        Smaller units make way for one that is rounded up, and may fill the room of one that is
        rounded down. So it needs less room to spare than the other ways do.
        """
        packed = self.packed
        depots = len(packed.capacity)
        cost = weighted_cost(packed, weights)
        room = packed.capacity.copy()
        floor = np.zeros_like(room)
        price = np.zeros(depots)  # each solve starts from those of the last
        fixed = np.zeros(cost.size, dtype=np.int64)  # the grains on each arc
        for size in np.unique(packed.size)[::-1]:
            rows = np.flatnonzero(packed.size <= size)
            # Room is of use only in multiples of the common divisor of the sizes that are left.
            room -= room % np.gcd.reduce(packed.size[rows])
            if not can_deliver(packed.usable[rows], room, packed.demand[rows]):
                return None
            arcs, amounts = transport(cost[rows], packed.demand[rows], floor, room, price)
            arcs = (
                rows[arcs // depots] * depots + arcs % depots
            )  # as the whole problem numbers them
            of_this_size = packed.size[arcs // depots] == size
            part = packed._replace(demand=packed.demand * (packed.size == size), capacity=room)
            # A unit that is put elsewhere pushes smaller ones out, and the prices say at what cost.
            whole = Rounder(part, cost + price).round((arcs[of_this_size], amounts[of_this_size]))
            if whole is None:
                return None
            fixed[whole[0]] = whole[1]
            np.subtract.at(room, whole[0] % depots, whole[1])
        return np.flatnonzero(fixed), fixed[fixed > 0]


@compiled
def round_flow(
    packed: Packed, cost: Floats, largest_first: Ints, arcs: Ints, amounts: Ints
) -> tuple[Ints, Ints, bool]:
    """Round every shipment down, then place the units that this leaves, the largest first.

    Return the arcs and amounts of the units that fit, and whether all did.
    """
    depots = len(packed.capacity)
    count = len(arcs)
    # A demand has fewer units left than shipments, so the arcs at most double.
    whole_arcs = np.zeros(2 * count, np.int64)
    whole = np.zeros(2 * count, np.int64)
    room = packed.capacity.copy()
    left = packed.demand.copy()  # (K,) the grains that are not placed
    first = np.full(len(left), count)  # (K,) where each demand's shipments begin
    for n in range(len(arcs) - 1, -1, -1):
        k, i = divmod(arcs[n], depots)
        whole_arcs[n] = arcs[n]
        whole[n] = amounts[n] - amounts[n] % packed.size[k]
        first[k] = n
        room[i] -= whole[n]
        left[k] -= whole[n]

    fits = True
    for k in largest_first:
        size = packed.size[k]
        for _ in range(left[k] // size):
            best = -1  # the shipment that lost most by rounding, of those whose depot has room
            most = 0
            n = first[k]
            while n < len(arcs) and arcs[n] // depots == k:
                if amounts[n] - whole[n] > most and room[arcs[n] % depots] >= size:
                    best = n
                    most = amounts[n] - whole[n]
                n += 1
            if best < 0:
                depot = _cheapest_with_room(cost[k], room, size)
                if depot < 0:
                    fits = False
                    break
                best = count
                whole_arcs[best] = k * depots + depot
                count += 1
            whole[best] += size
            room[whole_arcs[best] % depots] -= size
    count = _tidy(whole_arcs, whole, count)
    return whole_arcs[:count], whole[:count], fits


@inlined
def _cheapest_with_room(cost: Floats, room: Ints, size: int) -> int:
    """Return the cheapest depot with room for `size`, or -1. `cost` is (D,)."""
    best = -1
    least = np.inf
    for i in range(len(room)):
        if room[i] >= size and cost[i] < least:
            best = i
            least = cost[i]
    return best


@inlined
def _tidy(arcs: Ints, amounts: Ints, count: int) -> int:
    """Sort the first `count` entries by arc, merge repeats, drop zeros, and return the new count.

    It is an insertion sort, as all but the last few are in order.
    """
    kept = 0
    for n in range(count):
        arc = arcs[n]
        amount = amounts[n]
        at = kept
        while at > 0 and arcs[at - 1] > arc:
            at -= 1
        if at > 0 and arcs[at - 1] == arc:
            amounts[at - 1] += amount
        elif amount > 0:
            for later in range(kept, at, -1):
                arcs[later] = arcs[later - 1]
                amounts[later] = amounts[later - 1]
            arcs[at] = arc
            amounts[at] = amount
            kept += 1
    return kept
