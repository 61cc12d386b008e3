"""Round a flow in grains to whole units, within capacity."""

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.solvers.jit import compiled, within
from rdsens.solvers.transport.kernel import transport
from rdsens.solvers.transport.packed import Flow, Packed, weighted_cost
from rdsens.solvers.transport.rationing import can_deliver

ROOMY = 200
"""A depot that holds this many of the largest units can spare room for one."""


class Rounder:
    """`weights` say where a unit goes that fits in none of the depots that shared it."""

    def __init__(self, packed: Packed, weights: Floats) -> None:
        self.packed, self.weights = packed, weights
        self.largest_first = np.argsort(-packed.size, kind="stable")

    def as_far_as_fits(self, flow: Flow) -> tuple[Flow, bool]:
        """The whole units that found room, and whether all did."""
        arcs, amounts = _round(self.packed, self.weights, self.largest_first, *flow)
        arcs, where = np.unique(arcs[amounts > 0], return_inverse=True)
        whole = np.zeros(len(arcs), dtype=np.int64)
        np.add.at(whole, where, amounts[amounts > 0])
        return (arcs, whole), bool(whole.sum() == self.packed.demand.sum())

    def round(self, flow: Flow) -> Flow | None:
        whole, fits = self.as_far_as_fits(flow)
        return whole if fits else None

    def with_margin(self, weights: Floats) -> Flow | None:
        """The best flow in which each depot, or each roomy one, spares a largest unit, rounded."""
        packed = self.packed
        largest = packed.size.max(initial=0)
        for margin in (
            np.minimum(packed.capacity, largest),
            largest * (packed.capacity >= ROOMY * largest),
        ):
            room, price = packed.capacity - margin, np.zeros(len(margin))
            if can_deliver(packed.usable, room, packed.demand):
                cost = weighted_cost(packed, weights)
                return self.round(transport(cost, packed.demand, 0 * room, room, price))
        return None


@compiled
def _round(
    packed: Packed, weights: Floats, order: Ints, arcs: Ints, amounts: Ints
) -> tuple[Ints, Ints]:
    """Round every shipment down, then place the units that this leaves, the largest first.

    An arc may come twice in the result.
    """
    depots, count = len(packed.capacity), len(arcs)
    all_arcs, whole = np.zeros(2 * count, np.int64), np.zeros(2 * count, np.int64)
    room, left = packed.capacity.copy(), packed.demand.copy()
    first = np.full(len(left), count)
    for n in range(len(arcs) - 1, -1, -1):
        k, i = divmod(arcs[n], depots)
        all_arcs[n], whole[n], first[k] = arcs[n], amounts[n] - amounts[n] % packed.size[k], n
        room[i] -= whole[n]
        left[k] -= whole[n]
    for k in order:
        size = packed.size[k]
        for _ in range(left[k] // size):  # fewer than the demand's shipments
            best, most, n = -1, 0, first[k]
            while n < len(arcs) and arcs[n] // depots == k:
                if amounts[n] - whole[n] > most and room[arcs[n] % depots] >= size:
                    best, most = n, amounts[n] - whole[n]
                n += 1
            if best < 0:
                depot = _cheapest_with_room(packed, weights, k, room)
                if depot < 0:
                    break
                best, all_arcs[count] = count, k * depots + depot
                count += 1
            whole[best] += size
            room[all_arcs[best] % depots] -= size
    return all_arcs[:count], whole[:count]


@within
def _cheapest_with_room(packed: Packed, weights: Floats, k: int, room: Ints) -> int:
    best, least = -1, np.inf
    for i in range(len(room)):
        cost = 0.0
        for objective in range(3):
            cost += weights[objective] * packed.unit[objective, k, i]
        if packed.usable[k, i] and room[i] >= packed.size[k] and cost < least:
            best, least = i, cost
    return best
