"""The corners in whole units, and the four selections among them."""

from dataclasses import dataclass, replace

import moocore
import numpy as np

from rdsens.model import Floats, Ints
from rdsens.solvers.front.corners import Corners
from rdsens.solvers.front.scale import DIGITS, Scale
from rdsens.solvers.front.selection import select_among
from rdsens.solvers.solution import Settings
from rdsens.solvers.transport.optimum import optimum
from rdsens.solvers.transport.packed import Flow, Packed, point_of
from rdsens.solvers.volume.program import CLOSE_ENOUGH, best_whole
from rdsens.solvers.volume.rounding import Rounder

_TIES = 1e-6  # the weight of the other objectives in a selection, against their ranges


@dataclass(frozen=True, eq=False)
class WholeCorners:
    corners: Corners  # with the fractional front's planes, which no plan passes
    chosen: list[int]
    scale: Scale
    gap: float  # how far a selection may be from the best, as a share of its weighted sum
    rounder: Rounder


def whole_corners(
    packed: Packed, exact: Corners, fitting: Flow, settings: Settings
) -> WholeCorners:
    """`fitting` is any plan in whole units."""
    span = Scale.of(exact.points, exact.noise).span
    size = np.where(span > 0, span, np.abs(exact.points).max(axis=0))
    balanced = 1 / np.where(size > 0, size, 1)
    rounder = Rounder(packed, balanced)
    flows, gaps = [*filter(None, map(rounder.round, exact.flows)), fitting], []

    def points() -> Floats:
        return np.array([point_of(packed.unit, *flow) for flow in flows])

    def select(weights: Floats) -> None:
        relaxed = optimum(packed, weights, np.zeros(len(packed.capacity)))
        least = float(weights @ point_of(packed.unit, *relaxed))
        flows.extend(filter(None, [rounder.round(relaxed) or rounder.with_margin(weights)]))
        whole = weights @ np.abs(point_of(packed.unit, *relaxed))
        slack = CLOSE_ENOUGH * min(abs(least), float(weights @ span) or np.inf)
        slack += float(weights @ exact.noise)
        if (sums := points() @ weights).min() > least + slack:
            tied = weights + _TIES * slack / CLOSE_ENOUGH * balanced
            cost = np.tensordot(tied, packed.unit, 1)
            found = best_whole(packed, cost, flows[sums.argmin()], settings.max_nodes, slack)
            flows.append(found.flow)
            least = max(
                least, found.least - (tied - weights) @ (np.abs(points()).max(axis=0) + size)
            )
        behind = (points() @ weights).min() - least
        gaps.append(behind / max(whole, behind) if behind > weights @ exact.noise else 0.0)

    for weights in np.eye(3):
        select(weights)
    scale = Scale.of(points()[_best(points(), balanced)], exact.noise)
    weights = settings.weights_over(scale.span)
    if np.count_nonzero(scale.per_unit(weights)) > 1:
        select(scale.per_unit(weights))
    kept = _best(points(), balanced)
    chosen = select_among(points()[kept], scale, weights)
    corners = replace(
        exact,
        points=points()[kept],
        flows=[flows[n] for n in kept],
        anchors=tuple(chosen[1:]),
        complete=False,
    )
    return WholeCorners(corners, chosen, scale, max(gaps), rounder)


def _best(points: Floats, weights: Floats) -> Ints:
    """The rows that no other beats or repeats."""
    scaled = np.round((points - points.min(axis=0)) * weights, DIGITS)
    return np.flatnonzero(moocore.is_nondominated(scaled))
