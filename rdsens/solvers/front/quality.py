"""How close points are to the true front: gaps and hypervolume, exact or as valid bounds.

In scaled objectives, every plan z lies behind some planes: normal · z >= offset. A normal is not
negative and sums to 1, so improving all three objectives by t brings z nearer each plane by t:

    gap(z) = min over the planes of (normal · z − offset).

With all the planes of a complete corner search, that is the distance to the front. With fewer it is
an upper bound, as is the volume between the planes and the reference point.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial import ConvexHull, HalfspaceIntersection, QhullError

from rdsens.model import Floats, dot
from rdsens.solvers.front.corners import Corners
from rdsens.solvers.front.scale import REFERENCE, RESOLUTION, Scale
from rdsens.solvers.jit import compiled

_BOX = np.array(list(product((False, True), repeat=3)))
"""(8, 3) For each vertex of a box, the objectives in which it is at the far end."""

_FLAT = 1e-6
"""A normal that scales to under this share of the largest faces only objectives with no range."""

_FAR = 1e3
"""In ranges. Qhull needs a bounded region, so walls close it this far beyond the best values."""

_CHUNK = 256
"""Points measured at once, so that their slack behind thousands of planes takes little memory."""


@dataclass(frozen=True, eq=False)
class Bound:
    """Planes that no plan passes: `normals @ scale.apply(point) >= offsets`."""

    scale: Scale
    normals: Floats  # (P, 3) each sums to 1
    offsets: Floats  # (P,)

    @classmethod
    def of(cls, scale: Scale, weights: Floats, least: Floats) -> "Bound":
        """Build the bound from planes `weights @ point >= least` in the unscaled objectives."""
        normals = weights * scale.span
        total = normals.sum(axis=1)
        kept = total > _FLAT * total.max(initial=0.0)
        offsets = (least - dot(weights, scale.best))[kept] / total[kept]
        return cls(scale, normals[kept] / total[kept, None], offsets)

    def slack(self, points: Floats) -> Floats:
        """Return the (N, P) distance of each point behind each plane."""
        scaled = np.ascontiguousarray(self.scale.apply(points))
        return _slack(scaled, np.ascontiguousarray(self.normals.T), self.offsets)

    def gap(self, points: Floats) -> Floats:
        """Return an (N,) upper bound on how far each point could improve in all objectives."""
        if not len(self.offsets):
            return np.zeros(len(points))
        chunks = (points[start : start + _CHUNK] for start in range(0, len(points), _CHUNK))
        gap = np.concatenate([self.slack(chunk).min(axis=1) for chunk in chunks])
        return np.where(gap > RESOLUTION, gap, 0.0)

    def volume(self) -> float:
        """Return the hypervolume of the region behind the planes, an upper bound for any front."""
        ranged = self.scale.ranged
        size = int(ranged.sum())
        if size < 2:
            return float(REFERENCE**size)
        # Each row (a, b) stands for a · z + b <= 0.
        halfspaces = np.block(
            [
                [-self.normals[:, ranged], self.offsets[:, None]],
                [np.eye(size), np.full((size, 1), -REFERENCE)],
                [-np.eye(size), np.full((size, 1), -_FAR)],
            ]
        )
        inside = np.full(size, (1 + REFERENCE) / 2)
        try:
            vertices = HalfspaceIntersection(halfspaces, inside).intersections
        except QhullError:
            vertices = HalfspaceIntersection(halfspaces, inside, qhull_options="QJ").intersections
        return _hull_volume(vertices)


@compiled
def _slack(scaled: Floats, normals: Floats, offsets: Floats) -> Floats:
    """Return the (N, P) slack of each scaled point behind each plane. `normals` is (3, P)."""
    slack = np.empty((len(scaled), len(offsets)))
    for n in range(len(scaled)):
        x, y, z = scaled[n, 0], scaled[n, 1], scaled[n, 2]
        for p in range(len(offsets)):
            slack[n, p] = x * normals[0, p] + y * normals[1, p] + z * normals[2, p] - offsets[p]
    return slack


def enclosed_volume(corners: Corners, bound: Bound) -> float:
    """Return the hypervolume of the true front, or an upper bound if corners are missing."""
    if not corners.complete or not bound.scale.ranged.all():
        return bound.volume()
    # What the front dominates is the hull of the corners, and of their shadows on the far faces.
    scaled = bound.scale.apply(corners.points)
    shadows = np.where(_BOX[:, None], REFERENCE, scaled)
    # On an edge of the reference box, only the best corner's shadow matters.
    edges = np.where(_BOX, REFERENCE, 0.0)[_BOX.sum(axis=1) >= 2]
    return _hull_volume(np.vstack([*shadows[_BOX.sum(axis=1) < 2], edges]))


def _hull_volume(points: Floats) -> float:
    try:
        return float(ConvexHull(points).volume)
    except QhullError:  # nearly coplanar facets; joggling moves the volume by about 1e-10
        return float(ConvexHull(points, qhull_options="QJ").volume)
