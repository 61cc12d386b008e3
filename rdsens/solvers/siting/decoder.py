"""From a set of open depots and a weighting to its best plan, by the transportation kernel."""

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
class Found:
    flow: Flow
    point: Floats  # (3,) minimised objectives, with the opening costs
    opened: Bools  # (D,) the depots that it pays for


class Decoder:
    """Remembers which sets can meet the demand, and every plan that it has solved for.

    Given a `plan` in whole units, capacity is by volume, and it rounds all others too.
    """

    def __init__(
        self, problem: Problem, siting: Siting, delivered: Ints, plan: Plan | None = None
    ) -> None:
        self.siting, self.packed = siting, pack(problem, delivered)
        self.useful = self.packed.usable.any(axis=0) | siting.must_open
        self.need = dot(delivered, grains_of(problem).size)
        self.reach = np.ascontiguousarray(problem.usable.T)
        self.solved: dict[tuple[bytes, bytes], Found] = {}
        self._feasible: dict[bytes, bool] = {}
        self.fitting = None if plan is None else flow_of_plan(self.packed, plan)
        anchors = anchors_of(self.packed)
        self.span = anchors.span  # with every depot open and free
        self.noise = TIE * (anchors.size + np.array([0, siting.opening_cost.sum(), 0]))

    def feasible(self, opened: Bools) -> bool:
        if (key := opened.tobytes()) not in self._feasible:
            capacity = self.packed.capacity * opened
            self._feasible[key] = bool(
                opened.sum() <= self.siting.max_open
                and capacity.sum() >= self.need.sum()
                and can_deliver(self.reach, capacity, self.need)
            )
        return self._feasible[key]

    def solve(self, opened: Bools, weights: Floats) -> Found:
        """`opened` must be feasible. A depot that the plan leaves empty is not paid for.

        Where whole units do not fit in these depots, the plan is one that uses others.
        """
        if (key := (opened.tobytes(), weights.tobytes())) not in self.solved:
            whole = self.packed
            packed = whole._replace(usable=whole.usable & opened, capacity=whole.capacity * opened)
            flow = optimum(packed, weights, np.zeros(len(opened)))
            if self.fitting is not None:
                rounder = Rounder(packed, weights)
                flow = rounder.round(flow) or rounder.with_margin(weights) or self.fitting
            self.solved[key] = self.found(flow)
        return self.solved[key]

    def found(self, flow: Flow) -> Found:
        used = self.siting.must_open.copy()
        used[flow[0] % len(used)] = True
        point = point_of(self.packed.unit, *flow)
        point[1] += dot(self.siting.opening_cost, used)
        return Found(flow, point, used)
