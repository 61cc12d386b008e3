"""Which of a few depots to open for one scenario, by branch and bound on the transportation kernel.

    minimise   Σ cost[k, i] y[k, i] + Σ opening[i] z[i]
    subject to Σ_i y[k, i] = demand[k],   Σ_k y[k, i] ≤ room[i] z[i],   Σ z ≤ most_open,  z ∈ {0, 1}

Let z be a fraction where it is not yet decided. It is then the share of its room that the depot
uses, so each unit pays opening / room, and what is left is a transportation problem (Efroymson and
Ray, 1966). That gives a lower bound, and its flow with every used depot paid for gives a plan.
"""

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.solvers.jit import within
from rdsens.solvers.transport.kernel import transport

MOST_DEPOTS = 12
"""The tree can double with each depot. From about here, an integer program on HiGHS is quicker."""

_UNDECIDED, _SHUT, _OPEN = range(3)


@within
def least_with_openings(
    cost: Floats, demand: Ints, room: Ints, opening: Floats, must_open: Bools, most_open: int
) -> float:
    """Return the least cost. `cost` is (K, D), and some `most_open` depots can meet the demand."""
    demands, depots = cost.shape
    per_unit = opening / np.maximum(room, 1)
    # One more depot takes what the others cannot. It is dearer than any chain of changes to routes.
    dearest = 1.0
    for k, i in np.ndindex(demands, depots):
        if cost[k, i] < np.inf:
            dearest = max(dearest, float(abs(cost[k, i]) + per_unit[i]))
    relaxed = np.full((demands, depots + 1), 4 * depots * dearest)
    capacity = np.full(depots + 1, demand.sum())
    load = np.zeros(depots + 1, np.int64)

    best = np.inf
    nodes = np.empty((depots + 2, depots), np.int64)  # a stack, searched depth first
    for i in range(depots):
        nodes[0, i] = _OPEN if must_open[i] else _UNDECIDED
    waiting = 1
    while waiting:
        waiting -= 1
        state = nodes[waiting]
        is_full = (state == _OPEN).sum() >= most_open
        for i in range(depots):
            is_shut = state[i] == _SHUT or (state[i] == _UNDECIDED and is_full)
            capacity[i] = 0 if is_shut else room[i]
            for k in range(demands):
                extra = per_unit[i] if state[i] == _UNDECIDED else 0.0
                relaxed[k, i] = np.inf if is_shut else cost[k, i] + extra
        if capacity[:depots].sum() < capacity[depots]:
            continue
        arcs, amounts = transport(relaxed, demand, 0 * capacity, capacity, np.zeros(depots + 1))
        value = 0.0
        load[:] = 0
        for arc in range(len(arcs)):
            k, i = divmod(arcs[arc], depots + 1)
            load[i] += amounts[arc]
            value += cost[k, i] * amounts[arc] if i < depots else np.inf

        bound = value
        opened = 0
        split = -1  # the undecided depot in use that the bound charges least fully
        most_unpaid = -1.0
        for i in range(depots):
            if state[i] != _OPEN and not load[i]:
                continue
            unpaid = 0.0 if state[i] == _OPEN else per_unit[i] * (room[i] - load[i])
            opened += 1
            value += opening[i]
            bound += opening[i] - unpaid
            if state[i] == _UNDECIDED and unpaid > most_unpaid:
                split = i
                most_unpaid = unpaid
        if opened <= most_open:
            best = min(best, value)
        if split >= 0 and bound < best:
            for i in range(depots):
                nodes[waiting + 1, i] = state[i]
            nodes[waiting, split] = _OPEN
            nodes[waiting + 1, split] = _SHUT
            waiting += 2
    return best
