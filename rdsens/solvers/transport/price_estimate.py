"""Prices near the optimal ones, so that the kernel has little left to move.

With the symbols of `kernel.py` and no floors, the optimal prices p >= 0 maximise the dual function

    g(p) = Σ_k demand[k] · min_i (cost[k, i] + p[i]) − Σ_i p[i] · capacity[i].

It is concave, and its slope in p[i] is depot i's load less its capacity, when every demand goes to
its cheapest depot. A fixed number of projected gradient steps with momentum (the heavy-ball method)
gets close to the top. The kernel is exact from any prices, so a poor estimate costs only time.
"""

import numpy as np
from numpy.typing import NDArray

from rdsens.model import Floats, Ints
from rdsens.solvers.jit import inlined, within

Singles = NDArray[np.float32]

# A round is one pass over the costs. These three were tuned on `benchmarks/networks.py`, where the
# time changes little for 16 to 32 rounds, steps of 0.4 to 0.75 and momenta of 0.7 to 0.85.
_ROUNDS = 24
_STEP = 0.5
_MOMENTUM = 0.8

_MANY_DEPOTS = 8
"""With fewer depots, paths are so short that the rounds take longer than the moves they save."""

_MANY_DEMANDS = 16
"""Demands per depot. With fewer, loads jump too much for a gradient to guide the prices."""

_MUCH_OVERLOAD = 2
"""In average demands for each depot. The rounds seldom leave less than half of this."""

_HIGHEST_PRICE = 100
"""In average unit costs. A route barred by a cost such as 1e8 must not lend its size to a price,
as the rounding of that price would then hide real differences between costs."""


@inlined
def worth_estimating(demand: Ints, floor: Ints, capacity: Ints, load: Ints) -> bool:
    """Return whether the overload is large, and exceeds the network's total spare capacity."""
    depots = len(capacity)
    if depots < _MANY_DEPOTS or len(demand) < _MANY_DEMANDS * depots:
        return False
    units = overload = room = 0.0  # floats, as unlimited capacities would overflow
    for i in range(depots):
        if floor[i] > 0:
            return False
        units += load[i]
        overload += max(load[i] - capacity[i], 0)
        room += capacity[i]
    return overload > max(room - units, _MUCH_OVERLOAD * depots * units / len(demand))


@within
def estimate_prices(cost: Floats, demand: Ints, capacity: Ints, price: Floats) -> None:
    """Replace `price` by the iterate with the highest g, which may be the starting prices."""
    demands, depots = cost.shape
    # (D, K) Each cost above its demand's least, which changes g by a constant. Laid out by depot,
    # and in single precision, a round takes eight or more of them at a time.
    extra = np.empty((depots, demands), np.float32)
    margin = np.zeros(demands)  # (K,) how much dearer each demand's second depot is than its first
    units = paid = 0.0
    for k in range(demands):
        first = second = np.inf
        for i in range(depots):
            second = min(second, max(first, cost[k, i]))
            first = min(first, cost[k, i])
        for i in range(depots):
            extra[i, k] = cost[k, i] - first
        margin[k] = second - first
        units += demand[k]
        paid += demand[k] * abs(first)
    ceiling = _HIGHEST_PRICE * paid / units
    # A depot that raises its price by the mean margin sheds about all its load.
    step = _STEP * _mean_up_to(margin, ceiling) / (units / depots)

    least = np.empty(demands, np.float32)  # (K,) each demand's least extra cost and price
    cheapest = np.zeros(demands, np.int32)  # (K,) the depot that has it
    load = np.zeros(depots, np.int64)
    trial = np.zeros(depots)  # (D,) the prices of this round
    velocity = np.zeros(depots)  # (D,) their last change
    for i in range(depots):
        trial[i] = price[i]
    best_dual = -np.inf
    for _ in range(_ROUNDS):
        _find_cheapest(extra, trial, least, cheapest)
        dual = 0.0
        for i in range(depots):
            load[i] = 0
            dual -= trial[i] * capacity[i]
        for k in range(demands):
            load[cheapest[k]] += demand[k]
            dual += least[k] * demand[k]
        if dual > best_dual:
            best_dual = dual
            for i in range(depots):
                price[i] = trial[i]

        lowest = np.inf
        for i in range(depots):
            push = _MOMENTUM * velocity[i] + step * (load[i] - capacity[i])
            velocity[i] = max(push, -trial[i])
            trial[i] += velocity[i]
            if capacity[i] > 0:
                lowest = min(lowest, trial[i])
        # Lowering all prices alike moves no demand, and raises g by that much of the spare room.
        for i in range(depots):
            trial[i] = min(max(trial[i] - lowest, 0.0), ceiling)


@inlined
def _find_cheapest(
    extra: Singles, price: Floats, least: Singles, cheapest: NDArray[np.int32]
) -> None:
    """Fill `least` and `cheapest`. The inner loop has no branch, so that it is vectorised."""
    for k in range(len(least)):
        least[k] = np.inf
    for i in range(len(price)):
        depot = np.int32(i)
        charge = np.float32(price[i])
        for k in range(len(least)):
            priced = extra[i, k] + charge
            old_least = least[k]
            old_depot = cheapest[k]
            least[k] = priced if priced < old_least else old_least
            cheapest[k] = depot if priced < old_least else old_depot


@inlined
def _mean_up_to(values: Floats, ceiling: float) -> float:
    """Return the mean of the values that are at most `ceiling`, or 0 if there are none."""
    total = 0.0
    count = 0
    for n in range(len(values)):
        if values[n] <= ceiling:
            total += values[n]
            count += 1
    return total / max(count, 1)
