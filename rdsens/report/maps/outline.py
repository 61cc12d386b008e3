"""The shapes under a map: read from the user's GeoJSON, and cut to what shows."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Any, Literal

import numpy as np

from rdsens.errors import bad_input
from rdsens.model import Floats
from rdsens.paths import readable, user_path
from rdsens.tables.json_tables import IN_DEGREES
from rdsens.tables.limits import MAX_FILE_BYTES
from rdsens.tables.text import read_bytes

_DEPTH = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
_GRAINS = 800  # across a map: about one for each pixel
_BLEED = 9  # grains. A shape is cut this far outside the map, so that the cut does not show

Kind = Literal["land", "water", "line"]


@dataclass(frozen=True, eq=False)
class OutlineShape:
    points: Floats  # (P, 2) longitude and latitude
    kind: Kind

    @property
    def is_area(self) -> bool:
        return self.kind != "line"

    @cached_property
    def corners(self) -> Floats:
        """(2, 2) The south-west and north-east corners of the bounding box."""
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])


def read_outline(file: str | PathLike[str]) -> list[OutlineShape]:
    path = user_path(file)
    place, content = readable(path), read_bytes(path, MAX_FILE_BYTES)
    try:
        # Only the figures are used, so names in another encoding do no harm.
        text = content.decode(json.detect_encoding(content), errors="replace")
        shapes = list(_shapes(json.loads(text)))
    except json.JSONDecodeError as error:
        raise bad_input(f"{place}, line {error.lineno}", "this is not JSON", IN_DEGREES) from None
    except (KeyError, TypeError, ValueError, IndexError, RecursionError):
        raise bad_input(place, "this is not GeoJSON", IN_DEGREES) from None
    if not shapes:
        raise bad_input(place, "it holds no polygon or line", IN_DEGREES)
    if not all((np.abs(shape.points) <= [360, 90.001]).all() for shape in shapes):
        raise bad_input(place, "its coordinates are not longitude and latitude", IN_DEGREES)
    return shapes


def _shapes(node: Any) -> Iterator[OutlineShape]:
    if (kind := node and node["type"]) in _DEPTH:
        lines = [(0, node["coordinates"])]
        for _ in range(_DEPTH[kind]):
            lines = [each for _, parts in lines for each in enumerate(parts)]
        for position, line in lines:
            if len(line) > 1:
                points = np.array([(point[0], point[1]) for point in line], dtype=float)
                # A hole may be another country as well as a lake, so only its edge is drawn.
                is_land = kind.endswith("Polygon") and position == 0
                yield OutlineShape(points, "land" if is_land else "line")
    elif kind == "Feature":
        yield from _shapes(node["geometry"])
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for each in node["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _shapes(each)


def within(shapes: list[OutlineShape], low: Floats, high: Floats) -> Iterator[OutlineShape]:
    """Yield the shapes clipped to the box from `low` to `high`, simplified to about a pixel."""
    grain = (high - low).max() / _GRAINS
    corners = np.array([shape.corners for shape in shapes])
    turns = np.array([[0, 0], [360, 0], [-360, 0]])
    shows = (corners[:, None, 0] + turns <= high) & (corners[:, None, 1] + turns >= low)
    for index, turn in np.argwhere(shows.all(axis=2)):
        shape = shapes[index]
        points = shape.points + turns[turn]
        for axis in (0, 1):
            points = _cut(points, points[:, axis] - low[axis] + _BLEED * grain, shape.is_area)
            points = _cut(points, high[axis] - points[:, axis] + _BLEED * grain, shape.is_area)
        cells = (points / grain).round()
        cells = cells[np.diff(cells, axis=0, prepend=np.nan).any(axis=1)]
        if len(cells) > (3 if shape.is_area else 1):
            yield OutlineShape(cells * grain, shape.kind)


def _cut(points: Floats, depth: Floats, is_ring: bool) -> Floats:
    """Clip to one edge (Sutherland-Hodgman). `depth` is how far inside it each point lies."""
    is_inside = depth >= 0
    if is_inside.all():
        return points
    crosses = is_inside != np.roll(is_inside, -1)  # on the way to the next point
    crosses[-1] &= is_ring
    share = depth / np.where(crosses, depth - np.roll(depth, -1), 1)
    crossings = points + share[:, None] * (np.roll(points, -1, axis=0) - points)
    kept: Floats = np.stack([points, crossings], axis=1)[np.column_stack([is_inside, crosses])]
    return np.concatenate([kept, kept[:1]]) if is_ring else kept
