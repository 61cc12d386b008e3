"""Places and lines on a spherical Earth.

A place is a unit vector from the Earth's centre, so the 180th meridian is like any other. An array
of N places has the shape (3, N).
"""

from dataclasses import dataclass
from functools import cached_property
from math import atan2, cos, hypot, sin

import numpy as np
from numpy.typing import ArrayLike

from rdsens.model import Bools, Floats, Ints, dot

EARTH_RADIUS = 6371.0088  # km, the mean
KM_PER_DEGREE = EARTH_RADIUS * np.pi / 180

_POINT = 1e-6  # radians, or 6 m: a shorter arc is taken as its ends


def places_at(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Return the unit vectors at these degrees north and east."""
    north = np.radians(lat)
    east = np.radians(lon)
    return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def degrees_of(places: Floats) -> Floats:
    """Return the (2, N) latitudes and longitudes, in degrees."""
    x, y, z = places
    return np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])


def km_between(some: Floats, others: Floats) -> Floats:
    """Return the (N, K) km from each of N places to each of K others."""
    return _km(dot(some.T, others))


def km_apart(start: Floats, end: Floats) -> Floats:
    """Return the (N,) km between corresponding places. It is accurate down to 0."""
    chord = np.sqrt(((start - end) ** 2).sum(axis=0))
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / 2, 1)))


def nearest(places: Floats, others: Floats, rank: int = 1) -> tuple[Floats, Ints]:
    """Return, for each place, the km to the nearest of the others, and that one's index.

    With a `rank` of 2 it is the next nearest.
    """
    from scipy.spatial import KDTree

    which = np.asarray(KDTree(others.T).query(places.T, [rank])[1])[:, 0]
    return km_apart(places, others[:, which]), which


def on_the_surface(vectors: Floats) -> Floats:
    """Return the vectors scaled to length 1. A zero vector stays zero."""
    length = np.sqrt((vectors**2).sum(axis=0))
    return np.asarray(vectors / np.where(length > 0, length, 1))


@dataclass(frozen=True, eq=False)
class Arcs:
    """K pieces of great circles. One whose ends are the same is a point."""

    start: Floats  # (3, K)
    end: Floats

    @classmethod
    def along(cls, *lines: Floats) -> "Arcs":
        """Return the arcs between the consecutive places of each line."""
        return cls(
            start=np.hstack([line[:, :-1] for line in lines]),
            end=np.hstack([line[:, 1:] for line in lines]),
        )

    @classmethod
    def centred(cls, centre: Floats, length: float, strike: float) -> "Arcs":
        """Return one arc of `length` km. `strike` is in radians clockwise from north."""
        x, y, z = centre.tolist()
        lon = atan2(y, x)
        north = np.array([-z * cos(lon), -z * sin(lon), hypot(x, y)])
        east = np.array([-sin(lon), cos(lon), 0])
        half = length / 2 / EARTH_RADIUS
        middle = centre * cos(half)
        reach = (north * cos(strike) + east * sin(strike)) * sin(half)
        return cls((middle - reach)[:, None], (middle + reach)[:, None])

    @property
    def centre(self) -> Floats:
        """Return the (3,) centre of the arcs, weighted by their lengths."""
        lengths = km_apart(self.start, self.end) + 1e-9  # a point has a centre too
        return on_the_surface(dot(self.start + self.end, lengths))

    def km_to_places(self, places: Floats) -> Floats:
        """Return the (N,) km to each place from the nearest point of any arc."""
        return _km(self._towards(places)[0].max(axis=0))

    def km_to_arcs(self, others: "Arcs") -> Floats:
        """Return the (L,) shortest km from any of these arcs to each of L other arcs.

        Two arcs either cross, or are nearest at an end of one of them.
        """
        from_their_ends, splits_them = self._towards_ends(others)
        from_our_ends, splits_us = others._towards_ends(self)
        cosine = np.maximum(from_their_ends, from_our_ends.T)
        # Two great circles also meet on the far side of the Earth, where the cosine is negative.
        cross = splits_them & splits_us.T & (cosine > 0)
        return _km(np.where(cross, 1, cosine).max(axis=0))

    def _towards(self, places: Floats) -> tuple[Floats, Floats]:
        """Return two (K, N) measures of the angle from each arc to each place.

        The first is the cosine of the angle, so larger is nearer. The second is the sine of the
        angle to the arc's whole circle, whose sign gives the side.
        """
        axes, span = self._frame
        start, end, across = dot(axes, places)
        # The nearest point of the circle lies past the start, and before the end.
        is_beside = (end > span * start) & (start > span * end)
        to_circle = np.sqrt(np.maximum(1 - across * across, 0))
        return np.where(is_beside, to_circle, np.maximum(start, end)), across

    def _towards_ends(self, others: "Arcs") -> tuple[Floats, Bools]:
        """Return the (K, L) cosine to each other arc's nearer end, and a (K, L) flag.

        The flag is true where an arc's great circle passes between the other arc's ends.
        """
        cosine, across = self._towards(np.concatenate([others.start, others.end], axis=1))
        count = others.start.shape[1]
        nearer = np.maximum(cosine[:, :count], cosine[:, count:])
        return nearer, across[:, :count] * across[:, count:] < 0

    @cached_property
    def _frame(self) -> tuple[Floats, Floats]:
        """Return each arc's (3, K, 3) ends and pole, and the (K, 1) cosine of its length."""
        (x, y, z), (u, v, w) = self.start, self.end
        pole = np.array([y * w - z * v, z * u - x * w, x * v - y * u])  # np.cross is slow to start
        sine = np.sqrt((pole * pole).sum(axis=0))
        # A point has no circle, so no place is beside it: every comparison with NaN is false.
        is_point = sine < _POINT
        span = np.where(is_point, np.nan, (self.start * self.end).sum(axis=0))
        pole /= np.where(is_point, np.inf, sine)
        return np.array([self.start.T, self.end.T, pole.T]), span[:, None]


def _km(cosine: Floats) -> Floats:
    return np.asarray(EARTH_RADIUS * np.arccos(cosine.clip(-1, 1)))
