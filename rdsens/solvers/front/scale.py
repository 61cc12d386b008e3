"""The 0..1 scale of a front, in which points are scored and measured.

    scaled = (point − best) / span          for each objective, all minimised
    score  = 1 − Σ share · scaled           where the shares are the weights, made to sum to 1

An objective whose span is mere rounding has no range: it drops out of scores and hypervolumes.
"""

from dataclasses import dataclass

import moocore
import numpy as np

from rdsens.model import Bools, Floats, dot

REFERENCE = 1.1
"""The hypervolume's reference point, in each scaled objective."""

DIGITS = 9
"""Scaled values that agree to this many decimals are equal."""

RESOLUTION = 10.0**-DIGITS

# The rounding in a stored objective: a share of its size, as in the kernel's ties, and a little
# more for one that is all but zero.
_RELATIVE_NOISE = 1e-11
_ABSOLUTE_NOISE = 1e-12


@dataclass(frozen=True, eq=False)
class Scale:
    best: Floats  # (3,) minimised objectives
    span: Floats  # (3,) 0 for an objective with no range
    noise: Floats  # (3,) differences up to this are rounding

    @classmethod
    def of(cls, points: Floats, noise: Floats) -> "Scale":
        best, span = extent(points)
        return cls(best, np.where(span > noise, span, 0.0), noise)

    @classmethod
    def of_front(cls, points: Floats) -> "Scale":
        """Return the scale of stored points, estimating rounding noise from their magnitude."""
        return cls.of(points, _RELATIVE_NOISE * np.abs(points).max(axis=0) + _ABSOLUTE_NOISE)

    @property
    def ranged(self) -> Bools:
        return self.span > 0

    def apply(self, points: Floats) -> Floats:
        """Scale the points so that 0 is best and 1 is worst.

        In an objective with no range, any value above the best maps beyond the reference point.
        """
        above = points - self.best
        if self.ranged.all():
            return np.asarray(above / self.span)
        flat = np.where(above > self.noise, 2 * REFERENCE, 0.0)
        return np.where(self.ranged, above / np.where(self.ranged, self.span, 1.0), flat)

    def shares(self, weights: Floats) -> Floats:
        """Return the weights, normalised over the objectives that have a range. Others get 0."""
        kept = weights * self.ranged
        return np.asarray(kept / (kept.sum() or 1.0))

    def per_unit(self, weights: Floats) -> Floats:
        """Return the weights per unit of the unscaled objectives."""
        return self.shares(weights) / np.where(self.ranged, self.span, 1.0)

    def score(self, points: Floats, weights: Floats) -> Floats:
        """Return each point's score: 1 if best in every weighted objective, 0 if worst in all."""
        return np.asarray(1 - dot(points - self.best, self.per_unit(weights)))

    def hypervolume(self, points: Floats) -> float:
        """Return the volume that the points dominate, over the objectives that have a range."""
        volume = moocore.hypervolume(self.apply(points), ref=REFERENCE)
        return float(volume / REFERENCE ** np.count_nonzero(~self.ranged))


def extent(points: Floats) -> tuple[Floats, Floats]:
    """Return the minimum and the range of each objective, both of shape (3,)."""
    by_objective = np.ascontiguousarray(points.T)  # numpy is slow down the columns of a thin array
    least = by_objective.min(axis=1)
    return least, by_objective.max(axis=1) - least


def distinct_points(points: Floats, noise: Floats) -> tuple[list[int], list[int]]:
    """Return the distinct rows' indices, ignoring noise, and each row's position in that list."""
    same = (np.abs(points[:, None] - points) <= noise).all(axis=2).argmax(axis=1).tolist()
    distinct = sorted(set(same))
    return distinct, [distinct.index(row) for row in same]
