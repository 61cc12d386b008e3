"""A problem laid out for the kernels: one row per non-zero demand, all objectives minimised.

Where capacity is by volume or weight, amounts are in grains and costs per grain, so that it is
still a transportation problem.
"""

from typing import NamedTuple

import numpy as np

from rdsens.model import Bools, Floats, Ints, Plan, Problem
from rdsens.solvers.jit import compiled
from rdsens.solvers.transport.grains import grains_of

Flow = tuple[Ints, Ints]
"""A plan inside the solvers: its arcs (`demand * D + depot`), ascending, and their amounts."""


class Packed(NamedTuple):
    unit: Floats  # (3, K, D) delay, cost and minus safety of one unit
    usable: Bools  # (K, D)
    demand: Ints  # (K,)
    capacity: Ints  # (D,)
    site: Ints  # (K,)
    material: Ints  # (K,)
    depot_key: Ints  # (D,) the keys break ties
    site_key: Ints  # (K,)
    material_key: Ints  # (K,)
    size: Ints  # (K,) the grains in one unit
    scratch: Floats  # (K, D) reused: on a large network, page faults were a third of the time


def pack(problem: Problem, delivered: Ints) -> Packed:
    """Lay out a problem for the kernels. `delivered` is (S, M), and must be deliverable."""
    site, material = (np.ascontiguousarray(index) for index in delivered.nonzero())
    demand = delivered[site, material]
    unit = np.empty((3, len(demand), len(problem.capacity)))
    unit[0] = problem.delay.T[site]
    unit[1] = problem.route_cost.T[site] * problem.weight[material, None]
    unit[1] += problem.holding_cost.T[material]
    unit[2] = -problem.safety.T[site]
    grains = grains_of(problem)
    if problem.size is not None:
        demand = demand * grains.size[material]
        unit /= grains.size[material, None]
    depot_keys, site_keys, material_keys = problem.names.keys
    return Packed(
        unit,
        np.ascontiguousarray(problem.usable.T[site] & (problem.capacity > 0)),
        demand,
        np.minimum(grains.capacity, demand.sum() + 1),
        site,
        material,
        depot_keys.copy(),  # numba would compile again for an array that Ray made read-only
        site_keys[site],
        material_keys[material],
        grains.size[material],
        np.empty(unit.shape[1:]),
    )


def plan_of(packed: Packed, flow: Flow) -> Plan:
    row, depot = np.divmod(flow[0], len(packed.capacity))
    return Plan(depot, packed.site[row], packed.material[row], flow[1] // packed.size[row])


@compiled
def point_of(unit: Floats, arcs: Ints, amounts: Ints) -> Floats:
    """Return the (3,) objectives of a flow."""
    depots = unit.shape[2]
    point = np.zeros(3)
    for n in range(len(arcs)):
        k, i = divmod(arcs[n], depots)
        for objective in range(3):
            point[objective] += amounts[n] * unit[objective, k, i]
    return point


@compiled
def weighted_cost(packed: Packed, weights: Floats) -> Floats:
    """Return the (K, D) weighted unit costs, infinite on unusable routes.

    The result is `packed.scratch`, so it is valid only until the next call.
    """
    unit = packed.unit
    usable = packed.usable
    cost = packed.scratch
    first, second, third = weights[0], weights[1], weights[2]
    for k in range(usable.shape[0]):
        for i in range(usable.shape[1]):
            value = first * unit[0, k, i] + second * unit[1, k, i] + third * unit[2, k, i]
            cost[k, i] = value if usable[k, i] else np.inf
    return cost
