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
    """From degrees north and east."""
    north = np.radians(lat)
    east = np.radians(lon)
    return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def degrees_of(places: Floats) -> Floats:
    """(2, N) Latitude and longitude."""
    x, y, z = places
    return np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])


def km_between(some: Floats, others: Floats) -> Floats:
    """(N, K) From each of N places to each of K others."""
    return _km(dot(some.T, others))


def km_apart(start: Floats, end: Floats) -> Floats:
    """(N,) From each place to the one in the same position. It is exact down to 0."""
    chord = np.sqrt(((start - end) ** 2).sum(axis=0))
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / 2, 1)))


def nearest(places: Floats, others: Floats, rank: int = 1) -> tuple[Floats, Ints]:
    """For each place, the km to the nearest of the others, and which that is.

    With a `rank` of 2 it is the next nearest.
    """
    from scipy.spatial import KDTree

    which = np.asarray(KDTree(others.T).query(places.T, [rank])[1])[:, 0]
    return km_apart(places, others[:, which]), which


def on_the_surface(vectors: Floats) -> Floats:
    """Each at length 1. One of length 0 stays so."""
    length = np.sqrt((vectors**2).sum(axis=0))
    return np.asarray(vectors / np.where(length > 0, length, 1))


@dataclass(frozen=True, eq=False)
class Arcs:
    """K pieces of great circles. One whose ends are the same is a point."""

    start: Floats  # (3, K)
    end: Floats

    @classmethod
    def along(cls, *lines: Floats) -> "Arcs":
        """Each line is a row of places."""
        return cls(
            start=np.hstack([line[:, :-1] for line in lines]),
            end=np.hstack([line[:, 1:] for line in lines]),
        )

    @classmethod
    def centred(cls, centre: Floats, length: float, strike: float) -> "Arcs":
        """One arc of `length` km. `strike` is its direction, in radians clockwise from north."""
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
        """(3,) Of the places that the arcs pass, each km counting alike."""
        lengths = km_apart(self.start, self.end) + 1e-9  # a point has a centre too
        return on_the_surface(dot(self.start + self.end, lengths))

    def km_to_places(self, places: Floats) -> Floats:
        """(N,) From the nearest point of any arc."""
        return _km(self._towards(places)[0].max(axis=0))

    def km_to_arcs(self, others: "Arcs") -> Floats:
        """(L,) Likewise, to the nearest point of each of L other arcs.

        Two arcs either cross, or are nearest at an end of one of them.
        """
        from_their_ends, parts_them = self._towards_ends(others)
        from_our_ends, parts_us = others._towards_ends(self)
        cosine = np.maximum(from_their_ends, from_our_ends.T)
        # Two great circles also meet on the far side of the Earth, where the cosine is negative.
        cross = parts_them & parts_us.T & (cosine > 0)
        return _km(np.where(cross, 1, cosine).max(axis=0))

    def _towards(self, places: Floats) -> tuple[Floats, Floats]:
        """Both are (K, N), from each arc to each place.

        The first is the cosine of the angle, so larger is nearer. The second is the sine of the
        angle to the arc's whole circle, whose sign tells the side.
        """
        axes, span = self._frame
        start, end, across = dot(axes, places)
        # The nearest point of the circle lies past the start, and before the end.
        is_beside = (end > span * start) & (start > span * end)
        to_circle = np.sqrt(np.maximum(1 - across * across, 0))
        return np.where(is_beside, to_circle, np.maximum(start, end)), across

    def _towards_ends(self, others: "Arcs") -> tuple[Floats, Bools]:
        """(K, L) The cosine to each other arc's nearer end; and whether a circle parts its ends."""
        cosine, across = self._towards(np.concatenate([others.start, others.end], axis=1))
        count = others.start.shape[1]
        nearer = np.maximum(cosine[:, :count], cosine[:, count:])
        return nearer, across[:, :count] * across[:, count:] < 0

    @cached_property
    def _frame(self) -> tuple[Floats, Floats]:
        """(3, K, 3) Each arc's ends and its circle's pole; and (K, 1) the cosine of its length."""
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
