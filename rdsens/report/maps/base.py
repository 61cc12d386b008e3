"""The part of a map that stays the same from plan to plan.

Positions are pixels from the top left of a drawing of `WIDTH` by `HEIGHT`. A narrow screen, and
matplotlib, show only its middle. Longitude runs on past 180, so that places on both sides of that
meridian stay together.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rdsens.analysis.findings.charts import Geography, MapTrace, Position
from rdsens.model import Floats
from rdsens.report.maps.natural_earth import CREDIT, natural_earth
from rdsens.report.maps.outline import OutlineShape, within
from rdsens.words import counted

WIDTH = 800
HEIGHT = 450

_MARGIN = np.array([60, 22])  # around the places, for their names
_LEAST_WIDTH = 380  # of the middle, so that there is room for names beside a tall country
_MOST_SITES = 500
_MANY_LINKS = 50  # a denser net is drawn faintly, or it would hide the arrows and the faults
_MANY_TRACKS = 10  # likewise, of one ensemble
_LEAST_SPAN = 0.005  # degrees, or 550 m: closer places count as one, with a degree around it
_LEAST_FOR_COASTS = 0.2  # degrees. In a smaller map, their error would put depots in the sea


class Pen(NamedTuple):
    """How one kind of shape is drawn."""

    colour: str
    width: float  # pixels
    fill: str = "none"
    is_dotted: bool = False


WATER = "#DCE9F2"
PENS = {
    "land": Pen("#A9BBC7", 0.6, fill="#F7F4EC"),
    "water": Pen("#A9BBC7", 0.6, fill=WATER),
    "line": Pen("#A39C8C", 0.9),
    "link": Pen("#8A8A8A", 1),
    "faint link": Pen("#8A8A8A4D", 0.5),
    "area": Pen("#CC79A78C", 0.7, is_dotted=True),
    "trace": Pen("#A0524AB3", 1.1),
    "faint trace": Pen("#A0524A59", 0.6),
    "point": Pen("#A0524A", 4),
}


class Layer(NamedTuple):
    """Shapes of one kind that are drawn together, such as all links, or the parts of one fault."""

    kind: str
    pen: Pen
    lines: list[Floats]  # each (P, 2)
    name: str = ""


@dataclass(frozen=True, eq=False)
class BaseMap:
    low: Floats  # (2,) the longitude and latitude of the south-west corner
    high: Floats
    depots: dict[str, Floats]  # each (2,), in the order given
    sites: dict[str, Floats]  # the neediest first
    ground: list[Layer]  # land, water and borders
    has_sea: bool  # around the user's outline there may be land as well
    layers: list[Layer]  # the links, and the hazards' traces
    notes: list[str]
    chances: Mapping[str, float]  # of a need at each site; empty where no hazard gives them

    def shade(self, site: str) -> float:
        """Return the opacity of a site's circle."""
        return 0.1 + 0.6 * self.chances.get(site, 0) if self.chances else 0.3

    @property
    def narrow_width(self) -> float:
        """The width of the middle, which holds all the places."""
        across = [spot[0] for spot in (*self.depots.values(), *self.sites.values())]
        return float(np.clip(round(np.ptp(across)) + 2 * _MARGIN[0], _LEAST_WIDTH, WIDTH))

    def degrees(self, pixels: Floats) -> Floats:
        """Return the longitude and latitude of (..., 2) points of the drawing."""
        shares = (pixels - [0, HEIGHT]) / [WIDTH, -HEIGHT]
        return np.asarray(self.low + shares * (self.high - self.low))


def base_map(
    places: Geography | None,
    outline: list[OutlineShape] | None,
    *,
    depots: Collection[str],
    site_need: Mapping[str, float],
    chances: Mapping[str, float] | None = None,
) -> BaseMap | None:
    """Return a map around these depots and sites, or None if none of the depots has a position."""
    if places is None or not (located := [name for name in depots if name in places.depots]):
        return None
    neediest = sorted(site_need, key=lambda site: -site_need[site])
    sites = [name for name in neediest if name in places.sites][:_MOST_SITES]
    positions = [*(places.depots[name] for name in located), *(places.sites[s] for s in sites)]
    middle = _middle_longitude([longitude for _, longitude in positions])

    def unwrapped(points: Sequence[Position]) -> Floats:
        latitude, longitude = np.transpose(points)
        longitude = np.unwrap(longitude, period=360)
        turns = np.round((longitude.mean() - middle) / 360)
        return np.column_stack([longitude - 360 * turns, latitude])

    def pixels(degrees: Floats) -> Floats:
        return np.asarray((degrees - low) / (high - low) * [WIDTH, -HEIGHT] + [0, HEIGHT])

    spots = np.concatenate([unwrapped([position]) for position in positions])
    low, high = _corners(spots)
    ground, credit = _ground(outline, low, high)
    layers = []
    for trace in places.traces:
        lines = [pixels(unwrapped(line)) for line in trace.lines]
        layers.append(Layer(trace.kind, _pen_of(trace), lines, trace.name))
    missing = len(depots) + len(site_need) - len(spots)
    notes = [
        f"It leaves out {counted(missing, 'place')}." * bool(missing),
        "The links are too many to draw." * places.too_many_links,
        "Junctions are sketched between their neighbours." * places.junctions_guessed,
        credit,
    ]
    return BaseMap(
        low=low,
        high=high,
        depots=dict(zip(located, pixels(spots[: len(located)]), strict=True)),
        sites=dict(zip(sites, pixels(spots[len(located) :]), strict=True)),
        ground=[Layer(shape.kind, PENS[shape.kind], [pixels(shape.points)]) for shape in ground],
        has_sea=outline is None and bool(ground),
        layers=layers,
        notes=list(filter(None, notes)),
        chances=chances or {},
    )


def _pen_of(trace: MapTrace) -> Pen:
    if trace.kind == "link":
        return PENS["faint link" if len(trace.lines) > _MANY_LINKS else "link"]
    if len(trace.lines) > _MANY_TRACKS and not trace.name:
        return PENS["faint trace"]
    is_line = max(map(len, trace.lines)) > 1
    return PENS["area" if trace.is_area else "trace" if is_line else "point"]


def _middle_longitude(longitudes: list[float]) -> float:
    """Return the longitude opposite the widest gap between the places, where the map is cut."""
    ordered = np.sort((np.array(longitudes) + 180) % 360 - 180)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    return float(ordered[gaps.argmax()] + (360 - gaps.max()) / 2)


def _corners(spots: Floats) -> tuple[Floats, Floats]:
    """Return the south-west and north-east corners of a map in true proportions."""
    size = np.array([WIDTH, HEIGHT])
    degree_lengths = np.array([max(np.cos(np.radians(spots[:, 1].mean())), 0.1), 1])
    span = np.ptp(spots, axis=0)
    if span.max() < _LEAST_SPAN:
        span = np.ones(2)
    half = (span * degree_lengths / (size - 2 * _MARGIN)).max() * size / degree_lengths / 2
    centre = (spots.min(axis=0) + spots.max(axis=0)) / 2
    return centre - half, centre + half


def _ground(
    outline: list[OutlineShape] | None, low: Floats, high: Floats
) -> tuple[list[OutlineShape], str]:
    """Return the shapes under the map, and what the caption must say of them."""
    if outline is not None:
        shapes = list(within(outline, low, high))
        elsewhere = "The outline lies elsewhere: check that it has longitude first."
        return shapes, "" if shapes else elsewhere
    if (high - low).max() < _LEAST_FOR_COASTS:
        return [], "The area is too small for the built-in coasts: see --outline."
    shapes = list(within(natural_earth(), low, high))
    return shapes, CREDIT if shapes else ""
