"""A transportation problem with room to spare, solved whichever way round is quicker."""

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.solvers.jit import within
from rdsens.solvers.transport.kernel import transport

_MOST_TURNED = 1000  # depots; beyond that, the sum of all their room could overflow


@within
def transport_either_way(
    cost: Floats, demand: Ints, room: Ints, price: Floats
) -> tuple[Ints, Ints]:
    """Solve as `transport` does with no floors, but return the arcs in any order.

    The kernel's work is quadratic in its depots. So where the demands are few they take that role,
    with one more for the room that is not used.
    """
    demands, depots = cost.shape
    if not 2 * demands < depots <= _MOST_TURNED:
        return transport(cost, demand, np.zeros(depots, np.int64), room, price)
    turned = np.zeros((depots, demands + 1))
    least = np.zeros(demands + 1, np.int64)
    most = np.full(demands + 1, 2**62)
    for k in range(demands):
        least[k] = most[k] = demand[k]
        for i in range(depots):
            turned[i, k] = cost[k, i]
    value = np.zeros(demands + 1)
    arcs, amounts = transport(turned, room, least, most, value)
    count = 0
    for n in range(len(arcs)):
        i, k = divmod(arcs[n], demands + 1)
        arcs[count] = k * depots + i
        amounts[count] = amounts[n]
        count += k < demands
    # A demand's transposed price is minus its value. A depot's price is its largest saving.
    for i in range(depots):
        price[i] = 0
        for k in range(demands):
            price[i] = max(price[i], -value[k] - cost[k, i])
    return arcs[:count], amounts[:count]
