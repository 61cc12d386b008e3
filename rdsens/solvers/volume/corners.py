"""The corners in whole units, and the four selections among them.

The corner search lets units split, so its corners are those of the linear relaxation. Each is
rounded. For a selection, the relaxation's least weighted sum is a lower bound on that of any whole
plan, and ever dearer means are tried until a plan is close enough to the bound:

    1. rounding;
    2. a dive (`Rounder.size_by_size`);
    3. integer programs on a core, the few arcs of least reduced cost;
    4. the integer program on every arc that could be of use. Only this can raise the bound.

A small program goes from 1 straight to 4, which takes a fraction of a second and gets closest.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import moocore
import numpy as np

from rdsens.model import Bools, Floats, Ints, dot
from rdsens.solvers.front.corners import Corners
from rdsens.solvers.front.scale import DIGITS, Scale
from rdsens.solvers.front.selection import select_among
from rdsens.solvers.solution import Settings
from rdsens.solvers.transport.optimum import optimum
from rdsens.solvers.transport.packed import Flow, Packed, point_of, weighted_cost
from rdsens.solvers.volume.program import FEW_NODES, best_whole, close_enough, is_small
from rdsens.solvers.volume.rounding import Rounder

_TIES = 1e-2
"""What the other objectives' ranges count for in a selection, as a share of its slack: enough to
break ties, and too little to cost the selection much."""

_WORTH_A_DIVE = 0.5
"""As a share of the slack. A dive seldom improves on a plan that is nearer the bound than this."""

_CORE_SIZES = (1.3, 2.0)
"""In multiples of the relaxed optimum's arc count. The first usually suffices, and is 20 times
faster than using all arcs. The second is for depots that are full almost to the last grain."""

_CORE_SLACK = 0.8
"""As a share of the slack: a core's own bound may be a little above the true one."""


@dataclass(frozen=True, eq=False)
class WholeCorners:
    corners: Corners  # with the fractional front's planes, which no plan passes
    chosen: list[int]
    scale: Scale
    gap: float  # how far a selection may be from the best, as a share of its weighted sum
    rounder: Rounder


def whole_corners(
    packed: Packed, relaxed: Corners, fitting: Flow, settings: Settings
) -> WholeCorners:
    """Round the fractional corners `relaxed` and select among them. `fitting` is a whole plan."""
    plans = _WholePlans(packed, relaxed, settings.max_nodes)
    plans.add([*map(plans.rounder.round, relaxed.flows), fitting])
    gaps = [plans.improve_for(weights) for weights in np.eye(3)]
    scale = Scale.of(plans.points[plans.non_dominated()], relaxed.noise)
    weights = settings.weights_over(scale.span)
    if np.count_nonzero(scale.per_unit(weights)) > 1:
        gaps.append(plans.improve_for(scale.per_unit(weights)))
    kept = plans.non_dominated()
    chosen = select_among(plans.points[kept], scale, weights)
    corners = replace(
        relaxed,
        points=plans.points[kept],
        flows=[plans.flows[n] for n in kept],
        anchors=tuple(chosen[1:]),
        complete=False,
    )
    return WholeCorners(corners, chosen, scale, gap=max(gaps), rounder=plans.rounder)


class _WholePlans:
    """The plans in whole units that are known so far."""

    def __init__(self, packed: Packed, relaxed: Corners, nodes: int) -> None:
        self.packed = packed
        self.nodes = nodes
        self.noise = relaxed.noise
        self.span = Scale.of(relaxed.points, relaxed.noise).span
        # (3,) Each objective's range, or its value if it has none; and weights that offset those.
        self.size = np.where(self.span > 0, self.span, np.abs(relaxed.points).max(axis=0))
        self.balanced = 1 / np.where(self.size > 0, self.size, 1)
        self.rounder = Rounder.for_weights(packed, self.balanced)
        self.flows: list[Flow] = []
        self.points = np.empty((0, 3))

    def add(self, flows: Iterable[Flow | None]) -> None:
        """Add the flows, skipping each None, which is a rounding that did not fit."""
        new = [flow for flow in flows if flow is not None]
        self.flows += new
        self.points = np.vstack([self.points, *(point_of(self.packed.unit, *f) for f in new)])

    def non_dominated(self) -> Ints:
        """Return the indices of the non-dominated plans, without duplicates."""
        scaled = np.round((self.points - self.points.min(axis=0)) * self.balanced, DIGITS)
        return np.flatnonzero(moocore.is_nondominated(scaled))

    def improve_for(self, weights: Floats) -> float:
        """Add plans until one is close enough to the best weighted sum, and return its gap."""
        packed = self.packed
        price = np.zeros(len(packed.capacity))
        relaxed = optimum(packed, weights, price)
        relaxed_point = point_of(packed.unit, *relaxed)
        bound = float(dot(weights, relaxed_point))
        noise = float(dot(weights, self.noise))
        slack = close_enough(packed, bound, span=float(dot(weights, self.span))) + noise
        tie_breaking = weights + _TIES * slack * self.balanced
        cost = dot(tie_breaking, packed.unit)

        def is_within(share: float) -> bool:
            return self._least(weights) <= bound + share * slack

        self.add([self.rounder.round(relaxed), self.rounder.with_margin(weights)])
        if not is_within(_WORTH_A_DIVE) and not is_small(packed):
            self.add([self.rounder.size_by_size(tie_breaking)])
        for core_size in _CORE_SIZES:
            if is_within(1) or is_small(packed):
                break
            loss = _reduced_costs(packed, weights, price)
            arcs = min(int(core_size * len(relaxed[0])), packed.usable.sum() - 1)
            start = self._best(weights)
            core = _only(packed, loss <= np.sort(loss, axis=None)[arcs], start)
            if is_small(core):
                nodes = min(self.nodes, FEW_NODES)
                found = best_whole(core, cost, start, nodes=nodes, slack=_CORE_SLACK * slack)
                self.add([found.flow])
        if not is_within(1):
            # No better plan uses an arc on which one unit loses more than this one does in all.
            useful = _reduced_costs(packed, weights, price) <= self._least(weights) - bound
            start = self._best(weights)
            reduced = _only(packed, useful, start)
            found = best_whole(reduced, cost, start, nodes=self.nodes, slack=slack)
            self.add([found.flow])
            # Its bound includes the terms that break ties, which come to no more than this.
            ties = dot(tie_breaking - weights, np.abs(self.points).max(axis=0) + self.size)
            bound = max(bound, found.least - ties)

        behind = self._least(weights) - bound
        if behind <= noise:
            return 0.0
        return float(behind / max(dot(weights, np.abs(relaxed_point)), behind))

    def _least(self, weights: Floats) -> float:
        return float(dot(self.points, weights).min())

    def _best(self, weights: Floats) -> Flow:
        return self.flows[int(dot(self.points, weights).argmin())]


def _reduced_costs(packed: Packed, weights: Floats, price: Floats) -> Floats:
    """Return the (K, D) reduced costs: the least that a unit on an arc adds to the relaxed sum."""
    priced = weighted_cost(packed, weights) + price
    return np.asarray((priced - priced.min(axis=1, keepdims=True)) * packed.size[:, None])


def _only(packed: Packed, arcs: Bools, start: Flow) -> Packed:
    """Return the problem restricted to these (K, D) arcs and those that `start` uses."""
    usable = arcs.copy()
    usable.flat[start[0]] = True
    return packed._replace(usable=usable)
