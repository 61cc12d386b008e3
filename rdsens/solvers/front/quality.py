"""How close points are to the true front: gaps and hypervolume, exact or as valid bounds."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial import ConvexHull, HalfspaceIntersection, QhullError

from rdsens.model import Floats, dot
from rdsens.solvers.front.corners import Corners
from rdsens.solvers.front.scale import DIGITS, REFERENCE, Scale

_BOX = np.array(list(product((False, True), repeat=3)))


@dataclass(frozen=True, eq=False)
class Bound:
    """Planes that no plan passes: `normals @ scale.apply(point) >= offsets`."""

    scale: Scale
    normals: Floats  # (P, 3) each sums to 1
    offsets: Floats  # (P,)

    @classmethod
    def of(cls, scale: Scale, weights: Floats, least: Floats) -> "Bound":
        normals = weights * scale.span
        total = normals.sum(axis=1)
        kept = total > 1e-6 * total.max(initial=0.0)  # the others face objectives with no range
        offsets = (least - dot(weights, scale.best))[kept] / total[kept]
        return cls(scale, normals[kept] / total[kept, None], offsets)

    def slack(self, points: Floats) -> Floats:
        """(N, P) How far each point is behind each plane."""
        return np.asarray(dot(self.scale.apply(points), self.normals.T) - self.offsets)

    def gap(self, points: Floats) -> Floats:
        """(N,) How far each point could improve in all objectives at once, at most."""
        if not len(self.offsets):
            return np.zeros(len(points))
        chunks = (points[start : start + 256] for start in range(0, len(points), 256))
        gap = np.concatenate([self.slack(chunk).min(axis=1) for chunk in chunks])
        return np.where(gap > 10.0**-DIGITS, gap, 0.0)

    def volume(self) -> float:
        """The hypervolume of everything behind the planes: no front has more."""
        ranged = self.scale.ranged
        size = int(ranged.sum())
        if size < 2:
            return float(REFERENCE**size)
        halfspaces = np.block(
            [
                [-self.normals[:, ranged], self.offsets[:, None]],
                [np.eye(size), np.full((size, 1), -REFERENCE)],
                [-np.eye(size), np.full((size, 1), -1e3)],
            ]
        )
        inside = np.full(size, (1 + REFERENCE) / 2)
        try:
            vertices = HalfspaceIntersection(halfspaces, inside).intersections
        except QhullError:
            vertices = HalfspaceIntersection(halfspaces, inside, qhull_options="QJ").intersections
        return _hull_volume(vertices)


def enclosed_volume(corners: Corners, bound: Bound) -> float:
    """The hypervolume of the true front, or an upper bound on it when corners are missing."""
    if not corners.complete or not bound.scale.ranged.all():
        return bound.volume()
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
