"""Choose the four strategies' points.

Each minimises a weighted sum: the score's, or one objective alone. So on a convex front each is a
corner, and one solve finds it whatever the search between the corners does.
"""

from dataclasses import replace

import numpy as np

from rdsens.model import Floats
from rdsens.solvers.front.corners import Corners
from rdsens.solvers.front.scale import RESOLUTION, Scale
from rdsens.solvers.transport.optimum import optimum
from rdsens.solvers.transport.packed import Packed, point_of


def select_exactly(
    packed: Packed, corners: Corners, scale: Scale, weights: Floats
) -> tuple[Corners, list[int]]:
    """Return the corners, including the weighted optimum, and the index of each strategy's corner.

    Where the corners are capped and lack the weighted optimum, it takes the place of the last one
    found that sets no range.
    """
    flow = optimum(packed, scale.per_unit(weights), np.zeros(len(packed.capacity)))
    point = point_of(packed.unit, *flow)
    matches = np.flatnonzero((np.abs(corners.points - point) <= corners.noise).all(axis=1))
    if matches.size:
        return corners, [int(matches[0]), *corners.anchors]
    count = len(corners.flows)
    spare = set(range(count)) - {*corners.anchors, *corners.points.argmax(axis=0).tolist()}
    at = count if corners.complete else max(spare, default=count)
    points = np.vstack([corners.points[:at], point, corners.points[at + 1 :]])
    flows = [*corners.flows[:at], flow, *corners.flows[at + 1 :]]
    return replace(corners, points=points, flows=flows), [at, *corners.anchors]


def select_among(points: Floats, scale: Scale, weights: Floats) -> list[int]:
    """Return the index of each strategy's point. Ties are broken by delay, cost, then safe."""
    size = np.where(scale.ranged, scale.span, np.abs(points).max(axis=0))
    values = (points - scale.best) / np.where(size > 0, size, 1.0)
    chosen = []
    for first in (-scale.score(points, weights), *values.T):
        rows = np.arange(len(points))
        for column in (first, *values.T):
            rows = rows[column[rows] <= column[rows].min() + RESOLUTION]
        chosen.append(int(rows[0]))
    return chosen


def corners_to_keep(
    points: Floats, selections: list[int], scale: Scale, weights: Floats
) -> list[int]:
    """Return the corners that a search must keep: selections, ends of ranges and the runner-up."""
    ranking = np.argsort(-scale.score(points, weights), kind="stable")[:2]
    return list(dict.fromkeys([*selections, *points.argmax(axis=0).tolist(), *ranking.tolist()]))
