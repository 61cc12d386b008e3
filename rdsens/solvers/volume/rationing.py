"""Fair shares in whole units, with a plan that shows that they fit."""

from dataclasses import replace

import numpy as np

from rdsens.model import Ints, Plan, Problem, dot
from rdsens.solvers.transport.grains import Grains, grains_of
from rdsens.solvers.transport.kernel import transport
from rdsens.solvers.transport.packed import Flow, Packed, pack, plan_of, weighted_cost
from rdsens.solvers.transport.rationing import Ration, ration
from rdsens.solvers.volume.program import SMALL, best_whole
from rdsens.solvers.volume.rounding import ROOMY, Rounder
from rdsens.words import number

_BY_DELAY = np.array([1.0, 0.0, 0.0])


def _in_grains(problem: Problem, grains: Grains) -> Problem:
    """Return the problem in grains, which have the same fill rates.

    Use it only for rationing, because its costs are still per unit.
    """
    return replace(
        problem, capacity=grains.capacity, demand=problem.demand * grains.size, size=None
    )


def ration_any(problem: Problem, nodes: int) -> Ration:
    """Return fair shares in whole units, for capacity by count, volume or weight.

    By volume or weight, each exact share is rounded down, and the room left is then shared out.
    """
    if problem.size is None:
        return ration(problem)
    grains = grains_of(problem)
    divisible = _in_grains(problem, grains)
    exact = ration(divisible)
    shares = exact.delivered
    arcs = dot(problem.usable.sum(axis=0), np.count_nonzero(problem.demand, axis=1))
    if exact.bottlenecks and arcs > SMALL:
        # Depots full to the last unit would make every plan of a large network a packing puzzle.
        largest = grains.size.max()
        spared = largest * (grains.capacity >= ROOMY * largest)
        grains = replace(grains, capacity=grains.capacity - spared)
        shares = ration(replace(divisible, capacity=grains.capacity)).delivered
    packed = pack(problem, shares // grains.size)
    plan = plan_of(packed, _fitted(packed, nodes))
    if plan.quantity.sum() < problem.demand.sum():
        plan = _topped_up(problem, grains, plan)
    delivered = plan.deliveries(problem.names.shape)

    def show(amount: int) -> str:
        return f"{number(amount * grains.grain)} of room"

    cause = "; ".join(bottleneck.explain(problem.names, show) for bottleneck in exact.bottlenecks)
    if not cause and (delivered < problem.demand).any():
        cause = (
            "the depots have enough room in total, but no way was found to fit whole units in it"
        )
    return Ration(delivered, exact.bottlenecks, cause, plan)


def flow_of_plan(packed: Packed, plan: Plan) -> Flow:
    """Convert a plan to a flow. `packed` must have been built for the plan's deliveries."""
    materials = packed.material.max(initial=0) + 1
    row = np.searchsorted(
        packed.site * materials + packed.material, plan.site * materials + plan.material
    )
    arcs, where = np.unique(row * len(packed.capacity) + plan.depot, return_inverse=True)
    amounts = np.zeros(len(arcs), dtype=np.int64)
    np.add.at(amounts, where, plan.quantity * packed.size[row])
    return arcs, amounts


def _quickest(packed: Packed) -> Flow:
    cost = weighted_cost(packed, _BY_DELAY)
    floor = np.zeros_like(packed.capacity)
    return transport(cost, packed.demand, floor, packed.capacity, np.zeros(len(floor)))


def _fitted(packed: Packed, nodes: int) -> Flow:
    """Return a flow of all the demand if it fits in whole units, or else of as many as fit."""
    rounder = Rounder.for_weights(packed, _BY_DELAY)
    flow, fits = rounder.as_far_as_fits(_quickest(packed))
    if whole := flow if fits else rounder.with_margin(_BY_DELAY):
        return whole
    gain = np.broadcast_to(-1 / packed.size[:, None], packed.usable.shape)
    # The goal counts units, so a plan within half of one of the bound is the best.
    return best_whole(packed, gain, flow, nodes=nodes, slack=0.5, partial=True).flow


def _topped_up(problem: Problem, grains: Grains, plan: Plan) -> Plan:
    """Return the plan with unmet demand rationed into the remaining room, largest units first."""
    for size in np.unique(grains.size)[::-1]:
        room: Ints = grains.capacity - dot(plan.reserves(problem.names.shape), grains.size)
        missing = (problem.demand - plan.deliveries(problem.names.shape)) * (grains.size == size)
        if missing.any() and (room >= size).any():
            rest = replace(problem, capacity=room.clip(0) // size, demand=missing, size=None)
            packed = pack(rest, ration(rest).delivered)
            more = plan_of(packed, _quickest(packed))
            plan = Plan(
                *map(np.concatenate, zip(vars(plan).values(), vars(more).values(), strict=True))
            )
    return plan
