"""Find the best plan for a set of open depots and a weighting, with the transportation kernel.

A closed depot has no capacity and no routes. Opening costs are a constant for a given set, so they
change no plan, and are added to its cost afterwards.
"""

from dataclasses import dataclass

import numpy as np

from rdsens.model import Bools, Floats, Ints, Problem, Siting, dot
from rdsens.model.plan import Plan
from rdsens.solvers.front.corners import anchors_of
from rdsens.solvers.transport.grains import grains_of
from rdsens.solvers.transport.optimum import TIE, optimum
from rdsens.solvers.transport.packed import Flow, pack, point_of
from rdsens.solvers.transport.rationing import can_deliver
from rdsens.solvers.volume.rationing import flow_of_plan
from rdsens.solvers.volume.rounding import Rounder


@dataclass(frozen=True, eq=False)
class SitedPlan:
    flow: Flow
    point: Floats  # (3,) minimised objectives, with the opening costs
    opened: Bools  # (D,) the depots that it pays for


class Decoder:
    """Solves for a set of open depots, and caches each feasibility test and each plan.

    A `plan` in whole units means that capacity is by volume, so every plan is then rounded.
    """

    def __init__(
        self, problem: Problem, siting: Siting, delivered: Ints, plan: Plan | None = None
    ) -> None:
        self.siting = siting
        self.packed = pack(problem, delivered)
        self.useful = self.packed.usable.any(axis=0) | siting.must_open  # (D,) no others open
        self.fitting = None if plan is None else flow_of_plan(self.packed, plan)
        anchors = anchors_of(self.packed)
        self.span = anchors.span  # (3,) with every depot open and free
        self.noise = TIE * (anchors.size + np.array([0, siting.opening_cost.sum(), 0]))  # (3,)
        self._need = dot(delivered, grains_of(problem).size)  # (S,) in grains
        self._reach = np.ascontiguousarray(problem.usable.T)  # (S, D)
        self._solved: dict[tuple[bytes, bytes], SitedPlan] = {}
        self._feasible: dict[bytes, bool] = {}

    def feasible(self, opened: Bools) -> bool:
        """Return whether the set is within `max_open` and can meet demand with divisible units."""
        if (key := opened.tobytes()) not in self._feasible:
            capacity = self.packed.capacity * opened
            self._feasible[key] = bool(
                opened.sum() <= self.siting.max_open
                and capacity.sum() >= self._need.sum()
                and can_deliver(self._reach, capacity, self._need)
            )
        return self._feasible[key]

    def solve(self, opened: Bools, weights: Floats) -> SitedPlan:
        """Return the best plan for the feasible set `opened`. Unused depots are not paid for.

        Where whole units do not fit in these depots, the plan is one that uses others.
        """
        if (key := (opened.tobytes(), weights.tobytes())) not in self._solved:
            packed = self.packed._replace(
                usable=self.packed.usable & opened, capacity=self.packed.capacity * opened
            )
            flow = optimum(packed, weights, price=np.zeros(len(opened)))
            if self.fitting is not None:
                rounder = Rounder.for_weights(packed, weights)
                flow = rounder.round(flow) or rounder.with_margin(weights) or self.fitting
            self._solved[key] = self.evaluate(flow)
        return self._solved[key]

    def evaluate(self, flow: Flow) -> SitedPlan:
        """Return the flow as a plan that opens the depots it uses and those that must open."""
        opened = self.siting.must_open.copy()
        opened[flow[0] % len(opened)] = True
        point = point_of(self.packed.unit, *flow)
        point[1] += dot(self.siting.opening_cost, opened)
        return SitedPlan(flow, point, opened)
