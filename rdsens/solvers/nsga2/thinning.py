"""Thin a front by dropping, one at a time, the point that adds least hypervolume.

moocore gives all contributions at once, but each drop changes them. Here only the point about to
go is measured again, which is over ten times faster at 1,000 points.
"""

import moocore
import numpy as np

from rdsens.model import Bools, Floats
from rdsens.solvers.front.scale import REFERENCE
from rdsens.solvers.jit import compiled, within


def thin(points: Floats, keep: int, pinned: Bools) -> Floats:
    """The hypervolume that each survivor alone dominates, and -1 for each point dropped.

    `points` is (N, 3), scaled and mutually non-dominated. Pinned points always survive.
    """
    order = np.argsort(points[:, 2], kind="stable")
    alone = np.empty(len(points))
    first = np.where(pinned, np.inf, moocore.hv_contributions(points, ref=REFERENCE))
    alone[order] = _thin(np.ascontiguousarray(points[order].T), keep, first[order])
    return alone


@compiled
def _thin(points: Floats, keep: int, alone: Floats) -> Floats:
    """A drop can only raise the others' contributions, so a stale one is a lower bound."""
    count = points.shape[1]
    xs, ys = np.empty(count + 2), np.empty(count + 2)
    queue, measured = alone.copy(), np.full(count, count)
    left = count
    while left > keep:
        p, least = -1, np.inf
        for q in range(count):
            if queue[q] < least:
                p, least = q, queue[q]
        if p < 0:
            break
        if measured[p] == left:
            alone[p], queue[p], points[0, p] = -1.0, np.inf, np.inf
            left -= 1
        else:
            alone[p] = queue[p] = _contribution(points, p, xs, ys)
            measured[p] = left
    return alone


@within
def _contribution(points: Floats, p: int, xs: Floats, ys: Floats) -> float:
    """Sweep up the third objective, keeping the area that point p alone covers in the other two.

    That area is a box from p to (right, top), less a staircase of points inside it.
    """
    x, y, z = points[0, p], points[1, p], points[2, p]
    right = top = REFERENCE
    if x >= right or y >= top or z >= REFERENCE:
        return 0.0
    steps, volume, area = 0, 0.0, (right - x) * (top - y)
    for n in range(1, points.shape[1]):
        q = p - n if n <= p else n  # the nearest below first: they shrink the box soonest
        if (points[0, q] >= right) | (points[1, q] >= top):
            continue
        if points[2, q] >= REFERENCE:
            break
        if points[2, q] > z:
            volume += area * (points[2, q] - z)
            z = points[2, q]
        qx, qy = max(points[0, q], x), max(points[1, q], y)
        if qx == x and qy == y:
            return volume
        if qx == x:
            top = qy
        elif qy == y:
            right = qx
        else:
            at = steps
            while at and xs[at - 1] > qx:
                xs[at], ys[at] = xs[at - 1], ys[at - 1]
                at -= 1
            xs[at], ys[at] = qx, qy
            steps += 1
        area, edge, height, kept = 0.0, x, top, 0
        for s in range(steps):
            if xs[s] < right and ys[s] < height:
                area += (xs[s] - edge) * (height - y)
                edge, height = xs[s], ys[s]
                xs[kept], ys[kept] = edge, height
                kept += 1
        area, steps = area + (right - edge) * (height - y), kept
    return float(volume + area * (REFERENCE - z))
