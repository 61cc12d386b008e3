"""The 0..1 scale of a front, in which points are scored and measured."""

from dataclasses import dataclass

import moocore
import numpy as np

from rdsens.model import Bools, Floats, dot

REFERENCE = 1.1
"""The hypervolume's reference point, in each scaled objective."""

DIGITS = 9
"""Scaled values that agree to this many decimals are equal."""


@dataclass(frozen=True, eq=False)
class Scale:
    best: Floats  # (3,) minimised objectives
    span: Floats  # (3,) 0 for an objective with no range
    noise: Floats  # (3,) differences up to this are rounding

    @classmethod
    def of(cls, points: Floats, noise: Floats) -> "Scale":
        span = np.ptp(points, axis=0)
        return cls(points.min(axis=0), np.where(span > noise, span, 0.0), noise)

    @classmethod
    def of_front(cls, points: Floats) -> "Scale":
        """For stored points, whose rounding is judged by their size alone."""
        return cls.of(points, 1e-11 * np.abs(points).max(axis=0) + 1e-12)

    @property
    def ranged(self) -> Bools:
        return self.span > 0

    def apply(self, points: Floats) -> Floats:
        """0 is best and 1 worst. Without a range, anything above the best is beyond the scale."""
        above = points - self.best
        flat = np.where(above > self.noise, 2 * REFERENCE, 0.0)
        return np.where(self.ranged, above / np.where(self.ranged, self.span, 1.0), flat)

    def shares(self, weights: Floats) -> Floats:
        """The weights of the objectives that have a range, summing to 1 if any is left."""
        kept = weights * self.ranged
        return np.asarray(kept / (kept.sum() or 1.0))

    def per_unit(self, weights: Floats) -> Floats:
        """The weights as they apply to unscaled objectives."""
        return self.shares(weights) / np.where(self.ranged, self.span, 1.0)

    def score(self, points: Floats, weights: Floats) -> Floats:
        """1 for a point that is best in every weighted objective, 0 for one worst in all."""
        return np.asarray(1 - dot(points - self.best, self.per_unit(weights)))

    def hypervolume(self, points: Floats) -> float:
        """The volume that the points dominate, over the objectives that have a range."""
        volume = moocore.hypervolume(self.apply(points), ref=REFERENCE)
        return float(volume / REFERENCE ** np.count_nonzero(~self.ranged))


def distinct_points(points: Floats, noise: Floats) -> tuple[list[int], list[int]]:
    """The rows that repeat no earlier one, rounding aside; and each row's place among those."""
    same = (np.abs(points[:, None] - points) <= noise).all(axis=2).argmax(axis=1).tolist()
    distinct = sorted(set(same))
    return distinct, [distinct.index(row) for row in same]
