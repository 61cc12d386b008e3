"""Where a source can break: along a fault, anywhere in a zone, or at a point.

Each shape lays all its possible ruptures out along one number, `where`, from 0 to 1. Equal ranges
of it are equally likely, and values that are close give ruptures that are close. So a range is a
patch of the source, which `cells.py` can judge by its middle.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from rdsens.hazards.geometry import (
    EARTH_RADIUS,
    KM_PER_DEGREE,
    Arcs,
    km_apart,
    on_the_surface,
    places_at,
)
from rdsens.model import Floats, Ints

_TOUCHING = 0.1  # km: two parts of a fault whose ends are closer are one
_PIXELS = 4_096  # in a zone. Its edge is then true to about a hundredth of its width
_ROWS_TO_MEASURE = 16  # latitudes sampled for the first estimate of a zone's area
_MOST_PIXELS_ACROSS = 4_096


class Shape(Protocol):
    @property
    def outline(self) -> list[Floats]:
        """Return its lines for a map, each an array of places."""

    def patches(self, spacing: float) -> int:
        """Return the number of patches that makes each about `spacing` km across."""

    def centres(self, where: Floats, length: float) -> Floats:
        """Return the (3, N) approximate midpoints of these ruptures of `length` km."""

    def rupture(self, where: float, length: float, rng: np.random.Generator) -> Arcs: ...


@dataclass(frozen=True, eq=False)
class Fault:
    """A rupture lies anywhere along one part, and breaks all of a part that is shorter.

    Each part has a share of the earthquakes in proportion to its length.
    """

    parts: tuple[Floats, ...]  # each a row of places

    @classmethod
    def through(cls, lines: list[Floats]) -> "Fault":
        """Build a fault, joining lines that touch: GeoJSON splits one at the 180th meridian."""
        loose = [line for line in lines if km_apart(line[:, :-1], line[:, 1:]).any()]
        parts = []
        while loose:
            part = loose.pop(0)
            for _ in range(2):  # from each end
                while (following := _take_following(part, loose)) is not None:
                    part = np.hstack([part, following[:, 1:]])
                part = part[:, ::-1]
            parts.append(part)
        return cls(tuple(parts))

    @property
    def outline(self) -> list[Floats]:
        return list(self.parts)

    @property
    def length(self) -> float:
        return float(self._ends[-1])

    def patches(self, spacing: float) -> int:
        return int(np.ceil(self.length / spacing))

    def centres(self, where: Floats, length: float) -> Floats:
        stretches = (self._stretch(each, length) for each in where.tolist())
        return np.hstack([self._at(part, [(start + end) / 2]) for part, start, end in stretches])

    def rupture(self, where: float, length: float, rng: np.random.Generator) -> Arcs:
        part, start, end = self._stretch(where, length)
        bends = self._km_along[part]
        return Arcs.along(self._at(part, [start, *bends[(start < bends) & (bends < end)], end]))

    def _stretch(self, where: float, length: float) -> tuple[int, float, float]:
        """Return the part that breaks, and the km along it where the rupture starts and ends."""
        km = where * self.length
        part = min(int(np.searchsorted(self._ends, km, "right")), len(self.parts) - 1)
        whole = float(self._km_along[part][-1])
        broken = min(length, whole)
        start = (1 - (self._ends[part] - km) / whole) * (whole - broken)
        return part, start, start + broken

    def _at(self, part: int, km: list[float]) -> Floats:
        bends = self._km_along[part]
        return on_the_surface(np.array([np.interp(km, bends, axis) for axis in self.parts[part]]))

    @cached_property
    def _km_along(self) -> list[Floats]:
        """Return, for each part, the km from its start to each of its places."""
        return [np.r_[0, np.cumsum(km_apart(part[:, :-1], part[:, 1:]))] for part in self.parts]

    @cached_property
    def _ends(self) -> Floats:
        """Return the km to the end of each part, with the parts laid end to end."""
        return np.cumsum([km[-1] for km in self._km_along])


def _take_following(part: Floats, loose: list[Floats]) -> Floats | None:
    """Remove the line that goes on from the part's end, and return it in that direction."""
    for position, line in enumerate(loose):
        for turned in (line, line[:, ::-1]):
            if km_apart(part[:, -1], turned[:, 0]) < _TOUCHING:
                del loose[position]
                return turned
    return None


@dataclass(frozen=True, eq=False)
class WholeFault:
    """A fault that always breaks from end to end, whatever the magnitude."""

    fault: Fault

    @property
    def outline(self) -> list[Floats]:
        return self.fault.outline

    def patches(self, spacing: float) -> int:
        return 1

    def centres(self, where: Floats, length: float) -> Floats:
        return self.fault.centres(where, length)

    def rupture(self, where: float, length: float, rng: np.random.Generator) -> Arcs:
        return self.trace

    @cached_property
    def trace(self) -> Arcs:
        return Arcs.along(*self.fault.parts)


@dataclass(frozen=True, eq=False)
class Points:
    """Point sources. A rupture is centred at one of them, at any strike."""

    places: Floats

    @property
    def outline(self) -> list[Floats]:
        return [place[:, None] for place in self.places.T]

    def patches(self, spacing: float) -> int:
        return len(self.places.T)

    def centres(self, where: Floats, length: float) -> Floats:
        return self.places[:, _pick(where, self.places.shape[1])]

    def rupture(self, where: float, length: float, rng: np.random.Generator) -> Arcs:
        centre = self.places[:, _pick(where, self.places.shape[1])]
        return Arcs.centred(centre, length, strike=np.pi * rng.random())


@dataclass(frozen=True, eq=False)
class Zone:
    """A rupture is centred anywhere within, at any strike, and may reach beyond the edge.

    The zone is held as pixels. They are alike in longitude and in the sine of latitude, and so in
    area.
    """

    outline: list[Floats]
    pixels: Floats  # (2, P) the centre of each, in those two coordinates
    pixel_size: Floats  # (2,)

    @classmethod
    def within(cls, polygons: list[list[Floats]]) -> "Zone":
        """Build a zone from polygons: lists of rings, each (points, 2) longitude and latitude.

        A polygon's later rings are holes. Polygons may overlap.
        """
        outline = [places_at(ring[:, 1], ring[:, 0]) for rings in polygons for ring in rings]
        meridian = polygons[0][0][0, 0]
        parts = [np.vstack([_edges(ring, meridian) for ring in rings]) for rings in polygons]
        if not (area := sum(map(_rough_area, parts))):
            return cls(outline, np.empty((2, 0)), np.zeros(2))
        corners = np.vstack(parts)[:, :2]
        low = corners.min(axis=0)
        high = corners.max(axis=0)
        km = (high - low) * KM_PER_DEGREE * [np.cos(np.radians(low[1] + high[1]) / 2), 1]
        counts = np.clip(np.ceil(km / np.sqrt(area / _PIXELS)), 1, _MOST_PIXELS_ACROSS).astype(int)
        corner = np.array([low[0], np.sin(np.radians(low[1]))])
        size = (np.array([high[0], np.sin(np.radians(high[1]))]) - corner) / counts
        lons, sines = (corner[k] + size[k] * (np.arange(counts[k]) + 0.5) for k in range(2))
        lats = np.degrees(np.arcsin(sines))
        inside = np.zeros((len(lats), len(lons)), dtype=bool)
        for edges in parts:
            for row in np.flatnonzero((edges[:, 1].min() < lats) & (lats < edges[:, 1].max())):
                # A pixel is inside if an odd number of edges cross its row to the west of it.
                inside[row] |= np.searchsorted(_crossings(edges, lats[row]), lons) % 2 == 1
        rows, columns = np.nonzero(inside)
        order = np.argsort(_along_hilbert_curve(columns, rows))
        return cls(outline, np.array([lons[columns], sines[rows]])[:, order], size)

    @property
    def area(self) -> float:
        """Return the area in km^2."""
        width, height = self.pixel_size
        return float(self.pixels.shape[1] * np.radians(width) * height * EARTH_RADIUS**2)

    def patches(self, spacing: float) -> int:
        return min(int(np.ceil(self.area / spacing**2)), len(self.pixels.T))

    def centres(self, where: Floats, length: float) -> Floats:
        lon, sine = self.pixels[:, _pick(where, self.pixels.shape[1])]
        return places_at(np.degrees(np.arcsin(sine)), lon)

    def rupture(self, where: float, length: float, rng: np.random.Generator) -> Arcs:
        pixel = self.pixels[:, _pick(where, self.pixels.shape[1])]
        lon, sine = pixel + (rng.random(2) - 0.5) * self.pixel_size
        centre = places_at(np.degrees(np.arcsin(sine)), lon)
        return Arcs.centred(centre, length, strike=np.pi * rng.random())


def _pick(where: Floats | float, count: int) -> Ints:
    return np.minimum(where * count, count - 1).astype(np.int64)


def _edges(ring: Floats, meridian: float) -> Floats:
    """Return a ring's (E, 4) edges. Longitudes may pass 180, to stay near `meridian`."""
    lon = np.unwrap(ring[:, 0], period=360)
    lon -= 360 * np.round((lon[0] - meridian) / 360)
    corners = np.column_stack([lon, ring[:, 1]])
    return np.hstack([corners, np.roll(corners, -1, axis=0)])


def _rough_area(edges: Floats) -> float:
    """Estimate a polygon's area in km^2, from its width along a few latitudes."""
    south = edges[:, 1].min()
    north = edges[:, 1].max()
    lats = np.linspace(south, north, 2 * _ROWS_TO_MEASURE + 1)[1::2]
    widths = [np.diff(_crossings(edges, lat))[::2].sum() * np.cos(np.radians(lat)) for lat in lats]
    return float(np.mean(widths) * (north - south) * KM_PER_DEGREE**2)


def _crossings(edges: Floats, lat: float) -> Floats:
    """Return the longitudes, from west to east, at which (E, 4) edges cross a latitude."""
    lon_a, lat_a, lon_b, lat_b = edges[(edges[:, 1] > lat) != (edges[:, 3] > lat)].T
    return np.sort(lon_a + (lon_b - lon_a) * (lat - lat_a) / (lat_b - lat_a))


def _along_hilbert_curve(x: Ints, y: Ints) -> Ints:
    """Return each pixel's position on a Hilbert curve, any stretch of which is compact."""
    place = np.zeros(len(x), dtype=np.int64)
    half = _MOST_PIXELS_ACROSS // 2
    while half:
        is_right = x >= half
        is_up = y >= half
        quarter = np.where(is_right, 3 - is_up, is_up)  # the order in which the curve visits them
        place += half * half * quarter
        x = x % half
        y = y % half
        # In the first and last quarters the curve is mirrored, so that its pieces join up.
        is_last = quarter == 3
        x, y = np.where(is_last, [half - 1 - y, half - 1 - x], np.where(is_up, [x, y], [y, x]))
        half //= 2
    return place
