"""The corners of the front, by the dual Benson method (Ehrgott, Löhne and Shao, 2012).

The corners found so far divide the triangle of weights into cells, one where each is best. The
front is complete when a solve at every vertex of those cells, a probe, improves on none of them.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdsens.model import Floats, Ints, dot
from rdsens.solvers.front.cells import SIDE, cell_of, probes_near, square_of
from rdsens.solvers.front.scale import distinct_points
from rdsens.solvers.jit import compiled, inlined, within
from rdsens.solvers.transport.kernel import transport
from rdsens.solvers.transport.optimum import TIE, optimum
from rdsens.solvers.transport.packed import Flow, Packed, point_of, weighted_cost

_SAME_WEIGHTS = 1e-12
_FEW = 128  # up to here, a new corner is simply compared with every probe
_RUN = 64
LEAST, ERROR = 3, 4  # a probe's columns, after its weights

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
    prices = np.zeros((3, len(packed.capacity)))
    flows = [optimum(packed, np.eye(3)[objective], prices[objective]) for objective in range(3)]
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
    """At most `max_corners` corners, taken where the known front is furthest from the true one."""
    anchors = anchors_of(packed)
    best, size, span = anchors.points, anchors.size, anchors.span
    distinct, places = distinct_points(best, TIE * size)
    found, arcs, amounts, probes, complete = _refine(
        packed, best[distinct], span, size / span, max_corners, _FEW
    )
    return Corners(
        points=found,
        flows=[*(anchors.flows[n] for n in distinct), *zip(arcs[1:], amounts[1:], strict=True)],
        anchors=tuple(places),
        noise=TIE * np.maximum(size, np.abs(found).max(axis=0)),
        weights=probes[:, :3] / span,
        least=probes[:, LEAST].copy(),
        complete=complete,
    )


@compiled
def _refine(
    packed: Packed, anchors: Floats, span: Floats, size: Floats, max_corners: int, few: int
) -> tuple[Floats, list[Ints], list[Ints], Floats, bool]:
    """Add corners to the anchors, the largest error first. Works in objectives over `span`.

    A probe's error is how far the best known corner is above the least weighted sum. A new corner's
    cell holds all new vertices, so no other cell is ever needed. The lists of arcs and amounts
    begin with a dummy, which gives them their type.
    """
    floor = np.zeros(len(packed.capacity), np.int64)
    points, scaled = np.empty((16, 3)), np.empty((16, 3))
    probes, prices, ceilings = np.empty((64, 5)), np.zeros((64, len(floor))), np.empty((16, 1))
    earlier, near = np.empty((64, 1), np.int64), np.empty((64, 1), np.int64)
    latest = np.full((SIDE, SIDE), -1)
    all_arcs, all_amounts = [floor], [floor]
    corners = count = len(floor) * 0  # a literal would be compiled for itself
    while True:
        if corners < len(anchors):
            point = anchors[corners].copy()
        else:
            worst = _largest_error(probes, count, size, ceilings)
            if worst < 0 or corners >= max_corners:
                return points[:corners], all_arcs, all_amounts, probes[:count], worst < 0
            weights = _over(probes[worst], span)
            arcs, amounts = optimum(packed, weights, prices[worst].copy())
            point = point_of(packed.unit, arcs, amounts)
            error, probes[worst, ERROR] = probes[worst, ERROR], 0.0
            if _dot(weights, point) - probes[worst, LEAST] > error / 2:
                continue  # breaking ties gave the gain back: it was rounding
            all_arcs.append(arcs)
            all_amounts.append(amounts)

        points, scaled = _with_room(points, corners), _with_room(scaled, corners)
        for o in range(3):
            points[corners, o], scaled[corners, o] = point[o], point[o] / span[o]
        new, cell, reached = scaled[corners], cell_of(scaled, corners), count
        most = count + cell.shape[0]
        if most >= probes.shape[0]:
            probes, prices = _with_room(probes, most), _with_room(prices, most)
            earlier, near = _with_room(earlier, most), _with_room(near, most)
            ceilings = _with_room(ceilings, 2 * most // _RUN)
        if corners < few:
            for p in range(count):
                near[p, 0] = p
        else:  # outside its own cell, a corner lowers no error
            reached = probes_near(cell, latest, earlier, near)
        for n in range(reached):
            p = near[n, 0]
            value = probes[p, 0] * new[0] + probes[p, 1] * new[1] + probes[p, 2] * new[2]
            probes[p, ERROR] = min(probes[p, ERROR], value - probes[p, LEAST])

        for v in range(len(cell)):
            nearest, apart = _nearest_probe(probes, near, reached, cell[v])
            if apart <= _SAME_WEIGHTS:
                continue
            for i in range(len(floor)):
                prices[count, i] = prices[nearest, i] if apart < 0.5 else 0.0
            weights = _over(cell[v], span)
            cost = weighted_cost(packed, weights)
            arcs, amounts = transport(cost, packed.demand, floor, packed.capacity, prices[count])
            for o in range(3):
                probes[count, o] = cell[v, o]
            probes[count, LEAST] = _dot(weights, point_of(packed.unit, arcs, amounts))
            probes[count, ERROR] = _dot(weights, point) - probes[count, LEAST]
            across, up = square_of(cell[v, 0]), square_of(cell[v, 1])
            earlier[count, 0], latest[across, up] = latest[across, up], count
            near[reached, 0], ceilings[count // _RUN, 0] = count, np.inf
            count, reached = count + 1, reached + 1
        corners += 1


@inlined
def _dot(first: Floats, second: Floats) -> float:
    return float(first[0] * second[0] + first[1] * second[1] + first[2] * second[2])


@within
def _over(weights: Floats, span: Floats) -> Floats:
    raw = np.empty(3)
    for o in range(3):
        raw[o] = weights[o] / span[o]
    return raw


@within
def _with_room(rows: Rows, used: int) -> Rows:
    if used < len(rows):
        return rows
    larger = np.empty((2 * used, rows.shape[1]), rows.dtype)
    for r in range(len(rows)):
        for c in range(rows.shape[1]):
            larger[r, c] = rows[r, c]
    return larger


@inlined
def _largest_error(probes: Floats, count: int, size: Floats, ceilings: Floats) -> int:
    """The first probe whose error is largest, rounding aside; -1 if none has any.

    Errors only fall, so a run of probes is skipped if its largest was once no larger.
    """
    worst, largest = -1, 0.0
    for run in range((count + _RUN - 1) // _RUN):
        if ceilings[run, 0] <= largest:
            continue
        ceiling = 0.0
        for p in range(run * _RUN, min(count, (run + 1) * _RUN)):
            error = probes[p, ERROR]
            ceiling = max(ceiling, error)
            if error > largest and error > largest + TIE * _dot(probes[p], size):
                worst, largest = p, error
        ceilings[run, 0] = ceiling
    return worst


@inlined
def _nearest_probe(probes: Floats, near: Ints, count: int, weights: Floats) -> tuple[int, float]:
    nearest, least = 0, np.inf
    first, second = weights[0], weights[1]
    for n in range(count):
        p = near[n, 0]
        apart = abs(probes[p, 0] - first) + abs(probes[p, 1] - second)
        if apart < least:
            nearest, least = p, apart
    return nearest, least
