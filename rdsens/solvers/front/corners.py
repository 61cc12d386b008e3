"""The corners of the front, by the dual Benson method (Ehrgott, Löhne and Shao, 2012).

A plan's point z has its three objectives, all minimised. For weights w >= 0 that sum to 1, let

    least(w) = min of w · z over all plans,         a transportation problem
    known(w) = min of w · z over the corners found so far
    error(w) = known(w) − least(w) >= 0.

The known corners divide the triangle of weights into cells, one where each is best (`cells.py`).
Within a cell `known` is linear and `least` is concave, so the error is largest at a vertex. Hence:

    1. Start from the anchors, the best plan for each objective.
    2. Solve for `least` at each vertex of the newest corner's cell. No other cell has a new vertex.
    3. Take the vertex with the largest error. Its optimum is a new corner; go to 2.

When no vertex has an error, the front is complete. If the search stops sooner, each vertex still
gives a plane w · z >= least(w) that no plan passes, and `quality.py` measures against those.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdsens.model import Floats, Ints, dot
from rdsens.solvers.front.cells import SIDE, cell_of, square_of, vertices_near
from rdsens.solvers.front.scale import distinct_points
from rdsens.solvers.jit import compiled, inlined, within
from rdsens.solvers.transport.kernel import transport
from rdsens.solvers.transport.optimum import TIE, optimum
from rdsens.solvers.transport.packed import Flow, Packed, point_of, weighted_cost

# Distances between vertices are the sum of the differences in their first two weights.
_SAME_WEIGHTS = 1e-12
"""Neighbouring cells reach one vertex by different cuts, and so differ on it by rounding."""

_SIMILAR_WEIGHTS = 0.5
"""From further away, another vertex's prices are a worse start for the kernel than none."""

_FEW = 128
"""Up to this many corners, cells are large, so a new corner is compared with every vertex."""

_RUN = 64
"""The number of consecutive vertices that share one upper bound on their errors."""

# A vertex is a row of its three weights, and then these.
_LEAST = 3
_ERROR = 4

Rows = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Corners:
    points: Floats  # (N, 3) minimised objectives
    flows: list[Flow]
    anchors: tuple[int, ...]  # the corner that is best in each objective
    noise: Floats  # (3,) differences up to this are rounding
    weights: Floats  # (P, 3) every plan has `weights @ point >= least`
    least: Floats  # (P,)
    complete: bool


@dataclass(frozen=True, eq=False)
class Anchors:
    """The best plan for each objective, and the first scale that they give."""

    flows: list[Flow]
    points: Floats  # (3, 3)
    size: Floats  # (3,) how large each objective's terms are, before they cancel
    span: Floats  # (3,) always above 0


def anchors_of(packed: Packed) -> Anchors:
    flows = [optimum(packed, weights, np.zeros(len(packed.capacity))) for weights in np.eye(3)]
    points = np.array([point_of(packed.unit, *flow) for flow in flows])
    terms = packed.unit.reshape(3, -1)
    size = np.max([dot(np.abs(terms[:, arcs]), amounts) for arcs, amounts in flows], axis=0)
    span = np.ptp(points, axis=0)
    for objective in np.flatnonzero(span <= TIE * size):
        # The anchors agree on it, but a compromise between them need not.
        unit = packed.unit[objective]
        spread = np.ptp(unit[packed.usable]) * packed.demand.sum() if unit.size else 0.0
        span[objective] = spread if spread > TIE * size[objective] else size[objective] or 1.0
    return Anchors(flows, points, size, span)


def find_corners(packed: Packed, max_corners: int) -> Corners:
    """Find up to `max_corners` corners, each where the known front has its largest error."""
    anchors = anchors_of(packed)
    distinct, anchor_rows = distinct_points(anchors.points, noise=TIE * anchors.size)
    points, arcs, amounts, vertices, complete = _add_corners(
        packed,
        anchors=anchors.points[distinct],
        span=anchors.span,
        size=anchors.size / anchors.span,
        max_corners=max_corners,
        few=_FEW,
    )
    return Corners(
        points=points,
        flows=[*(anchors.flows[n] for n in distinct), *zip(arcs[1:], amounts[1:], strict=True)],
        anchors=tuple(anchor_rows),
        noise=TIE * np.maximum(anchors.size, np.abs(points).max(axis=0)),
        weights=vertices[:, :3] / anchors.span,
        least=vertices[:, _LEAST].copy(),
        complete=complete,
    )


@compiled
def _add_corners(
    packed: Packed, anchors: Floats, span: Floats, size: Floats, max_corners: int, few: int
) -> tuple[Floats, list[Ints], list[Ints], Floats, bool]:
    """Run steps 2 and 3. The triangle's weights and `size` are for objectives divided by `span`.

    Return the corners' points, the arcs and amounts of those after the anchors, the vertices, and
    whether the front is complete. Both lists begin with a dummy, which gives them their type.
    """
    depots = len(packed.capacity)
    floor = np.zeros(depots, np.int64)
    all_arcs = [floor]
    all_amounts = [floor]
    # These grow as they fill. All have two axes, so that one function grows them.
    points = np.empty((16, 3))  # of each corner
    scaled = np.empty((16, 3))  # the points divided by `span`
    vertices = np.empty((64, 5))
    prices = np.zeros((64, depots))  # the kernel's, at each vertex
    earlier = np.empty((64, 1), np.int64)  # with `latest`, the grid of `vertices_near`
    near = np.empty((64, 1), np.int64)  # the vertices that may lie in the newest cell
    error_bounds = np.empty((16, 1))  # of each run of vertices
    latest = np.full((SIDE, SIDE), -1)
    corners = vertex_count = depots * 0  # numba would compile each step again for a literal 0
    while True:
        if corners < len(anchors):
            point = anchors[corners].copy()
        else:
            worst = _largest_error(vertices, vertex_count, size, error_bounds)
            if worst < 0 or corners >= max_corners:
                return points[:corners], all_arcs, all_amounts, vertices[:vertex_count], worst < 0
            weights = _unscaled(vertices[worst], span)
            arcs, amounts = optimum(packed, weights, prices[worst].copy())
            point = point_of(packed.unit, arcs, amounts)
            error = vertices[worst, _ERROR]
            vertices[worst, _ERROR] = 0.0
            if _dot(weights, point) - vertices[worst, _LEAST] > error / 2:
                continue  # breaking ties gave the gain back: it was rounding
            all_arcs.append(arcs)
            all_amounts.append(amounts)

        points = _with_room(points, corners)
        scaled = _with_room(scaled, corners)
        for o in range(3):
            points[corners, o] = point[o]
            scaled[corners, o] = point[o] / span[o]
        cell = cell_of(scaled, corners)
        most = vertex_count + len(cell)
        if most >= len(vertices):
            vertices = _with_room(vertices, most)
            prices = _with_room(prices, most)
            earlier = _with_room(earlier, most)
            near = _with_room(near, most)
            error_bounds = _with_room(error_bounds, 2 * most // _RUN)

        # The new corner lowers the errors of the vertices in its cell, and of no others.
        if corners < few:
            near_count = vertex_count
            for v in range(vertex_count):
                near[v, 0] = v
        else:
            near_count = vertices_near(cell, latest, earlier, near)
        _lower_errors(vertices, near, near_count, corner=scaled[corners])

        for vertex in cell:
            nearest, apart = _nearest_vertex(vertices, near, near_count, vertex)
            if apart <= _SAME_WEIGHTS:
                continue
            new = vertex_count
            for i in range(depots):
                prices[new, i] = prices[nearest, i] if apart < _SIMILAR_WEIGHTS else 0.0
            weights = _unscaled(vertex, span)
            cost = weighted_cost(packed, weights)
            # Only the least sum is needed here, so ties are not broken.
            arcs, amounts = transport(cost, packed.demand, floor, packed.capacity, prices[new])
            for o in range(3):
                vertices[new, o] = vertex[o]
            vertices[new, _LEAST] = _dot(weights, point_of(packed.unit, arcs, amounts))
            vertices[new, _ERROR] = _dot(weights, point) - vertices[new, _LEAST]
            error_bounds[new // _RUN, 0] = np.inf

            across, up = square_of(vertex[0]), square_of(vertex[1])
            earlier[new, 0] = latest[across, up]
            latest[across, up] = new
            near[near_count, 0] = new
            near_count += 1
            vertex_count += 1
        corners += 1


@inlined
def _dot(first: Floats, second: Floats) -> float:
    return float(first[0] * second[0] + first[1] * second[1] + first[2] * second[2])


@within
def _unscaled(weights: Floats, span: Floats) -> Floats:
    """Convert weights on the scaled objectives to weights on the unscaled objectives."""
    unscaled = np.empty(3)
    for o in range(3):
        unscaled[o] = weights[o] / span[o]
    return unscaled


@within
def _with_room(rows: Rows, used: int) -> Rows:
    """Return the array, or a longer copy of it, so that there is a row at index `used`."""
    if used < len(rows):
        return rows
    larger = np.empty((2 * used, rows.shape[1]), rows.dtype)
    for r in range(len(rows)):
        for c in range(rows.shape[1]):
            larger[r, c] = rows[r, c]
    return larger


# The three scans of vertices are most of the search. As kernels, they can be compiled without it.
@compiled
def _lower_errors(vertices: Floats, near: Ints, count: int, corner: Floats) -> None:
    for n in range(count):
        v = near[n, 0]
        error = _dot(vertices[v], corner) - vertices[v, _LEAST]
        vertices[v, _ERROR] = min(vertices[v, _ERROR], error)


@compiled
def _largest_error(vertices: Floats, count: int, size: Floats, error_bounds: Floats) -> int:
    """Return the first vertex with the largest error, ignoring rounding, or -1 if none has any.

    Errors only fall, so a run of vertices is skipped if its bound is at most the largest so far.
    """
    worst = -1
    largest = 0.0
    for run in range((count + _RUN - 1) // _RUN):
        if error_bounds[run, 0] <= largest:
            continue
        largest_in_run = 0.0
        for v in range(run * _RUN, min(count, (run + 1) * _RUN)):
            error = vertices[v, _ERROR]
            largest_in_run = max(largest_in_run, error)
            if error > largest and error > largest + TIE * _dot(vertices[v], size):
                worst = v
                largest = error
        error_bounds[run, 0] = largest_in_run
    return worst


@compiled
def _nearest_vertex(vertices: Floats, near: Ints, count: int, weights: Floats) -> tuple[int, float]:
    """Return the nearest vertex in `near[:count]`, and its distance (infinite if there is none)."""
    nearest = 0
    least = np.inf
    first, second = weights[0], weights[1]
    for n in range(count):
        v = near[n, 0]
        apart = abs(vertices[v, 0] - first) + abs(vertices[v, 1] - second)
        if apart < least:
            nearest = v
            least = apart
    return nearest, least
