"""Thin a front by dropping, one at a time, the point that adds least hypervolume.

A point's contribution is the volume that it alone dominates. moocore gives all of them at once,
but each drop changes them. A drop can only raise the others', so a stale one is a lower bound:
only the point about to go is measured again, and it goes if it is still the least. That is over
ten times faster at 1,000 points.
"""

import moocore
import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.solvers.front.scale import REFERENCE
from rdsens.solvers.jit import compiled, inlined

_RUN = 32
"""The number of points tested together for whether any lies inside a box. Few do."""


def thin(points: Floats, keep: int, pinned: Bools) -> Floats:
    """Return each survivor's hypervolume contribution, and -1 for each point dropped.

    `points` is (N, 3), scaled and mutually non-dominated. Pinned points always survive.
    """
    order = np.argsort(points[:, 2], kind="stable")
    first = np.where(pinned, np.inf, moocore.hv_contributions(points, ref=REFERENCE))[order]
    heap = np.argsort(first, kind="stable")
    contribution = np.empty(len(points))
    contribution[order] = _thin(np.ascontiguousarray(points[order].T), keep, first, heap)
    return contribution


@compiled
def _thin(points: Floats, keep: int, contribution: Floats, heap: Ints) -> Floats:
    """Drop points until `keep` remain. `points` is (3, N), ascending in the third objective.

    `heap` has the least contribution first. A dropped point moves to infinity, where it dominates
    nothing.
    """
    count = points.shape[1]
    stair_x = np.empty(count + 2)
    stair_y = np.empty(count + 2)
    measured_at = np.full(count, count)  # how many were left when each was last measured
    left = count
    while left > max(keep, 0) and contribution[heap[0]] < np.inf:
        p = heap[0]
        if measured_at[p] == left:
            contribution[p] = -1.0
            points[0, p] = np.inf
            left -= 1
            heap[0] = heap[left]
        else:
            contribution[p] = _contribution(points, p, stair_x, stair_y)
            measured_at[p] = left
        _sift_down(heap, left, contribution)
    return contribution


@inlined
def _sift_down(heap: Ints, size: int, key: Floats) -> None:
    """Fix a binary heap whose top has changed."""
    top = heap[0]
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size:
            child += _precedes(key, heap[child + 1], heap[child])
        if not _precedes(key, heap[child], top):
            break
        heap[at] = heap[child]
        at = child
    heap[at] = top


@inlined
def _precedes(key: Floats, one: int, other: int) -> bool:
    return bool((key[one] < key[other]) | ((key[one] == key[other]) & (one < other)))


@inlined
def _contribution(points: Floats, p: int, stair_x: Floats, stair_y: Floats) -> float:
    """Return the volume that only point p dominates, by a sweep along the third objective.

    Its cross-section is a box from p to (right, top), less a staircase of points inside it.
    """
    x, y, z = points[0, p], points[1, p], points[2, p]
    right = top = REFERENCE
    if x >= right or y >= top or z >= REFERENCE:
        return 0.0
    stairs = 0
    volume = 0.0
    area = (right - x) * (top - y)
    n = 0
    while n + 1 < points.shape[1]:
        n += 1
        q = p - n if n <= p else n  # the nearest below first: they shrink the box soonest
        if q < p and (q + 1) % _RUN == 0 and _all_outside(points, q + 1 - _RUN, right, top):
            n += _RUN - 1
            continue
        if (points[0, q] >= right) | (points[1, q] >= top):
            continue
        if points[2, q] >= REFERENCE:
            break
        if points[2, q] > z:
            volume += area * (points[2, q] - z)
            z = points[2, q]
        corner_x = max(points[0, q], x)
        corner_y = max(points[1, q], y)
        if corner_x == x and corner_y == y:  # from here up, q covers all that p does
            return volume
        if corner_x == x:
            top = corner_y
        elif corner_y == y:
            right = corner_x
        else:
            at = stairs
            while at and stair_x[at - 1] > corner_x:
                stair_x[at] = stair_x[at - 1]
                stair_y[at] = stair_y[at - 1]
                at -= 1
            stair_x[at] = corner_x
            stair_y[at] = corner_y
            stairs += 1

        # Add up the area from the left, and forget the stairs that are now hidden.
        area = 0.0
        edge = x
        height = top
        kept = 0
        for s in range(stairs):
            if stair_x[s] < right and stair_y[s] < height:
                area += (stair_x[s] - edge) * (height - y)
                edge = stair_x[kept] = stair_x[s]
                height = stair_y[kept] = stair_y[s]
                kept += 1
        area += (right - edge) * (height - y)
        stairs = kept
    return float(volume + area * (REFERENCE - z))


@inlined
def _all_outside(points: Floats, start: int, right: float, top: float) -> bool:
    """Return whether the `_RUN` points from `start` all lie outside the box.

    The loop has no branch, so that it is vectorised.
    """
    xs = points[0][start : start + _RUN]
    ys = points[1][start : start + _RUN]
    inside = 0
    for q in range(len(xs)):
        inside += (xs[q] < right) & (ys[q] < top)
    return inside == 0
