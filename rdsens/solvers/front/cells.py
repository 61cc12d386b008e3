"""The cells into which corners divide the triangle of weights, and which probes each one touches.

A touch is a row: a corner, a probe, and the next touch of each. -1 ends a list.
"""

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.solvers.jit import compiled

LEAST, ERROR, KNOWN = 3, 4, 5
"""A probe's columns after its weights: the least sum, the error, and the best known corner's sum.

Once a probe lies inside a cell, `KNOWN` is minus infinity. The error is convex on a cell, so such
a probe never has the largest.
"""

FIRST, SEEN = 0, 1
"""Of a corner or a probe: its first touch, and the last new corner whose search met it."""


def cell_of(points: Floats, corner: int) -> Floats:
    """The polygon of weights where a corner beats all before it."""
    return cell_among(points, corner, np.arange(corner))


@compiled
def dot(first: Floats, second: Floats) -> float:
    return float(first[0] * second[0] + first[1] * second[1] + first[2] * second[2])


@compiled
def reached_by(
    point: Floats,
    corner: int,
    start: int,
    slack: Floats,
    probes: Floats,
    touches: Ints,
    of_corner: Ints,
    of_probe: Ints,
    found: Ints,
) -> tuple[int, int]:
    """Fill `found` with the cells that a new corner cuts, and the probes where it is no worse.

    Those probes are connected through the cells, so a search from one of them meets all. Returns
    how many there are of each; they are in columns 0 and 1.
    """
    cells, count, done = 0, 1, 0
    found[0, 1], of_probe[start, SEEN] = start, corner
    while done < count:
        touch = of_probe[found[done, 1], FIRST]
        done += 1
        while touch >= 0:
            other, touch = touches[touch, 0], touches[touch, 3]
            if of_corner[other, SEEN] == corner:
                continue
            of_corner[other, SEEN], at = corner, cells
            while at and found[at - 1, 0] > other:
                found[at, 0] = found[at - 1, 0]
                at -= 1
            found[at, 0], cells = other, cells + 1
            own = of_corner[other, FIRST]
            while own >= 0:
                p, own = touches[own, 1], touches[own, 2]
                if of_probe[p, SEEN] != corner:
                    of_probe[p, SEEN] = corner
                    if dot(probes[p], point) <= probes[p, KNOWN] + dot(probes[p], slack):
                        found[count, 1] = p
                        count += 1
    return cells, count


@compiled
def add_touch(
    touches: Ints, at: int, corner: int, probe: int, of_corner: Ints, of_probe: Ints
) -> None:
    touches[at, 0], touches[at, 1] = corner, probe
    touches[at, 2], touches[at, 3] = of_corner[corner, FIRST], of_probe[probe, FIRST]
    of_corner[corner, FIRST] = of_probe[probe, FIRST] = at


@compiled
def cell_among(points: Floats, corner: int, rivals: Ints) -> Floats:
    """The polygon of weights where a corner beats its rivals (Sutherland-Hodgman clipping)."""
    room = len(rivals) + 16
    cell, clipped, lead = np.zeros((room, 3)), np.empty((room, 3)), np.empty(room)
    cell[0, 0] = cell[1, 1] = cell[2, 2] = 1.0
    count = 3
    for other in rivals:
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
        cell, clipped, count = clipped, cell, kept
    return cell[:count]
