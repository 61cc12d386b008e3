"""The cells into which corners divide the triangle of weights, and a grid to find their vertices.

Weights w are three numbers >= 0 that sum to 1, so they form a triangle, and the first two locate
them. The cell of corner c is where it is best:

    { w : w · (other − c) >= 0 for every other corner }.

Each other corner cuts the triangle with a line, so a cell is a convex polygon.
"""

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.solvers.jit import compiled, inlined

SIDE = 64
"""Vertices are filed in a grid of this many squares a side, by their first two weights."""

_BOX_MARGIN = 1e-9
"""In weight: far above rounding, so that a vertex on a cell's edge is in a square searched."""

_ON_THE_LINE = 1e-13
"""A lead under this share of its terms is rounding. Cutting there would make one vertex two."""

_CLEARLY_BEHIND = 1e-12
"""Wider than `_ON_THE_LINE`: the quick test must never skip a rival that would cut the cell."""

_SPARE_VERTICES = 16
"""A cell starts with three vertices and gains at most one from each rival, but for rounding."""


@inlined
def square_of(weight: float) -> int:
    return min(max(int(weight * SIDE), 0), SIDE - 1)


@inlined
def vertices_near(cell: Floats, latest: Ints, earlier: Ints, near: Ints) -> int:
    """Fill `near` with the vertices in the squares that a cell may overlap, and count them.

    Each square is a linked list: `latest` has its last vertex, and `earlier` the one before each
    vertex; -1 for none.
    """
    x, y, half_width, half_height = _box(cell, len(cell))
    left = square_of(x - half_width - _BOX_MARGIN)
    right = square_of(x + half_width + _BOX_MARGIN)
    bottom = square_of(y - half_height - _BOX_MARGIN)
    top = square_of(y + half_height + _BOX_MARGIN)
    count = 0
    for across in range(left, right + 1):
        for up in range(bottom, top + 1):
            vertex = latest[across, up]
            while vertex >= 0:
                near[count, 0] = vertex
                count += 1
                vertex = earlier[vertex, 0]
    return count


@inlined
def _box(cell: Floats, count: int) -> tuple[float, float, float, float]:
    """Return the centre, half width and half height of the first `count` vertices' bounding box."""
    left = bottom = 1.0
    right = top = 0.0
    for v in range(count):
        left = min(left, cell[v, 0])
        right = max(right, cell[v, 0])
        bottom = min(bottom, cell[v, 1])
        top = max(top, cell[v, 1])
    return (left + right) / 2, (bottom + top) / 2, (right - left) / 2, (top - bottom) / 2


@compiled
def cell_of(points: Floats, corner: int) -> Floats:
    """Return the (V, 3) vertices, in order, of the cell where a corner beats all earlier ones.

    The triangle is clipped by one rival after another (Sutherland-Hodgman).
    """
    room = corner + _SPARE_VERTICES
    cell = np.empty((room, 3))
    clipped = np.empty((room, 3))
    lead = np.empty(room)  # at each vertex, how far the corner is ahead of the rival
    count = 3
    for v in range(3):
        for o in range(3):
            cell[v, o] = v == o
    first, second, third = points[corner, 0], points[corner, 1], points[corner, 2]
    x = y = half_width = half_height = 0.5
    for rival in range(corner):
        # The lead is base + by_x · w[0] + by_y · w[1]. For nearly every rival it is clearly
        # positive all over the box around the cell.
        base = points[rival, 2] - third
        by_x = points[rival, 0] - first - base
        by_y = points[rival, 1] - second - base
        least = base + by_x * x + by_y * y - abs(by_x) * half_width - abs(by_y) * half_height
        if least > _CLEARLY_BEHIND * (abs(base) + abs(by_x) + abs(by_y)):
            continue

        cuts = False
        for v in range(count):
            lead[v] = terms = 0.0
            for o in range(3):
                term = cell[v, o] * (points[rival, o] - points[corner, o])
                lead[v] += term
                terms += abs(term)
            if abs(lead[v]) <= _ON_THE_LINE * terms:
                lead[v] = 0.0
            cuts |= lead[v] < 0
        if not cuts:
            continue

        # Keep the vertices where the corner leads, and add one on each side where the lead ends.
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
        x, y, half_width, half_height = _box(cell, count)
    return cell[:count]
