"""The corners in whole units, and the four selections among them."""

from dataclasses import dataclass, replace

import moocore
import numpy as np

from rdsens.model import Floats, Ints, dot
from rdsens.solvers.front.corners import Corners
from rdsens.solvers.front.scale import DIGITS, Scale
from rdsens.solvers.front.selection import select_among
from rdsens.solvers.solution import Settings
from rdsens.solvers.transport.optimum import optimum
from rdsens.solvers.transport.packed import Flow, Packed, point_of, weighted_cost
from rdsens.solvers.volume.program import best_whole, close_enough
from rdsens.solvers.volume.rounding import Rounder

_TIES = 1e-2  # what the other objectives' ranges count for in a selection, as a share of its slack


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
        price = np.zeros(len(packed.capacity))
        relaxed = optimum(packed, weights, price)
        least = float(dot(weights, point_of(packed.unit, *relaxed)))
        flows.extend(filter(None, [rounder.round(relaxed), rounder.with_margin(weights)]))
        whole = dot(weights, np.abs(point_of(packed.unit, *relaxed)))
        slack = close_enough(packed, least, float(dot(weights, span)))
        slack += float(dot(weights, exact.noise))
        if (sums := dot(points(), weights)).min() > least + slack:
            tied = weights + _TIES * slack * balanced
            cost, start = dot(tied, packed.unit), flows[sums.argmin()]
            found = best_whole(
                _core(packed, weights, price, sums.min() - least, start),
                cost,
                start,
                settings.max_nodes,
                slack,
            )
            flows.append(found.flow)
            least = max(
                least, found.least - dot(tied - weights, np.abs(points()).max(axis=0) + size)
            )
        behind = dot(points(), weights).min() - least
        gaps.append(behind / max(whole, behind) if behind > dot(weights, exact.noise) else 0.0)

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


def _core(packed: Packed, weights: Floats, price: Floats, behind: float, start: Flow) -> Packed:
    """Without the arcs on which one unit loses more than the plan in hand does altogether."""
    priced = weighted_cost(packed, weights) + price
    usable = (priced - priced.min(axis=1, keepdims=True)) * packed.size[:, None] <= behind
    usable.flat[start[0]] = True
    return packed._replace(usable=usable)


def _best(points: Floats, weights: Floats) -> Ints:
    """The rows that no other beats or repeats."""
    scaled = np.round((points - points.min(axis=0)) * weights, DIGITS)
    return np.flatnonzero(moocore.is_nondominated(scaled))
