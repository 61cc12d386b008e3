"""The cells into which corners divide the triangle of weights, and the probes that lie near one."""

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.solvers.jit import compiled, inlined

SIDE = 64
"""Probes are filed in a grid of this many squares a side, by their first two weights."""


@inlined
def square_of(weight: float) -> int:
    return min(max(int(weight * SIDE), 0), SIDE - 1)


@inlined
def probes_near(cell: Floats, latest: Ints, earlier: Ints, near: Ints) -> int:
    """Fill `near` with the probes in the squares that a cell may overlap, and count them.

    `latest` has each square's last probe, and `earlier` the one before each; -1 for none.
    """
    count, (x, y, wide, high) = 0, _box(cell, len(cell))
    for across in range(square_of(x - wide - 1e-9), square_of(x + wide + 1e-9) + 1):
        for up in range(square_of(y - high - 1e-9), square_of(y + high + 1e-9) + 1):
            probe = latest[across, up]
            while probe >= 0:
                near[count, 0], probe = probe, earlier[probe, 0]
                count += 1
    return count


@inlined
def _box(cell: Floats, count: int) -> tuple[float, float, float, float]:
    """The middle of the box around a cell's vertices, and half its sides."""
    left, right, low, top = 1.0, 0.0, 1.0, 0.0
    for v in range(count):
        left, right = min(left, cell[v, 0]), max(right, cell[v, 0])
        low, top = min(low, cell[v, 1]), max(top, cell[v, 1])
    return (left + right) / 2, (low + top) / 2, (right - left) / 2, (top - low) / 2


@compiled
def cell_of(points: Floats, corner: int) -> Floats:
    """The polygon of weights where a corner beats all before it (Sutherland-Hodgman clipping)."""
    room = corner + 16
    cell, clipped, lead = np.empty((room, 3)), np.empty((room, 3)), np.empty(room)
    for v in range(3):
        for o in range(3):
            cell[v, o] = v == o
    first, second, third = points[corner, 0], points[corner, 1], points[corner, 2]
    x, y, wide, high = 0.5, 0.5, 0.5, 0.5
    count = 3
    for other in range(corner):
        # Nearly every rival is clearly behind all over the box around the cell.
        base = points[other, 2] - third
        by_x, by_y = points[other, 0] - first - base, points[other, 1] - second - base
        least = base + by_x * x + by_y * y - abs(by_x) * wide - abs(by_y) * high
        if least > 1e-12 * (abs(base) + abs(by_x) + abs(by_y)):
            continue
        cut = False
        for v in range(count):
            lead[v] = scale = 0.0
            for o in range(3):
                term = cell[v, o] * (points[other, o] - points[corner, o])
                lead[v] += term
                scale += abs(term)
            if abs(lead[v]) <= 1e-13 * scale:
                lead[v] = 0.0
            cut |= lead[v] < 0
        if not cut:
            continue
        kept = 0
        for v in range(count):
            w = (v + 1) % count
            if lead[v] >= 0 and kept < room:
                for o in range(3):
                    clipped[kept, o] = cell[v, o]
                kept += 1
            if lead[v] * lead[w] < 0 and kept < room:
                for o in range(3):
                    mixed = cell[v, o] * lead[w] - cell[w, o] * lead[v]
                    clipped[kept, o] = mixed / (lead[w] - lead[v])
                kept += 1
        count = kept
        for v in range(count):  # swapping the arrays would count references for every rival
            for o in range(3):
                cell[v, o] = clipped[v, o]
        x, y, wide, high = _box(cell, count)
    return cell[:count]
