"""All of a map that stays the same from plan to plan, for the page's map and for matplotlib's.

Positions are degrees of longitude and latitude. Longitude runs on past 180, so that places on both
sides of that meridian stay together.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rdsens.analysis.findings.charts import Geography, Position
from rdsens.model import Floats
from rdsens.report.charts.natural_earth import CREDIT, natural_earth
from rdsens.report.charts.outline import Shape, within
from rdsens.report.charts.places import Spot, stretch
from rdsens.words import counted

LAND, WATER, COAST, BORDER, FAULT = "#F7F4EC", "#DCE9F2", "#A9BBC7", "#A39C8C", "#A0524A"

_MOST_SITES = 500
_FEW_PLACES = 15  # then there is room to name the sites too
_LEAST_SPAN = 0.005  # degrees, or 550 m: closer places count as one, with a degree around it
_LEAST_FOR_COASTS = 0.2  # degrees. In a smaller map, their error would put depots in the sea


@dataclass(frozen=True, eq=False)
class BaseMap:
    low: Floats  # (2,) the south-west corner
    high: Floats
    stretch: float  # how much longer a degree of latitude is than one of longitude
    depots: dict[str, Spot]  # in the order given
    sites: dict[str, Spot]  # the neediest first
    ground: list[Shape]
    has_sea: bool  # around the user's outline there may be land as well
    links: list[Floats]  # these four are lines of (P, 2) points
    zones: list[Floats]
    faults: list[Floats]
    point_sources: list[Floats]
    notes: list[str]

    @property
    def names_sites(self) -> bool:
        return len(self.depots) + len(self.sites) < _FEW_PLACES

    def short_name(self, place: str) -> str:
        """Without an ending that all places share, such as `, Madagascar`."""
        names = {*self.depots, *(self.sites if self.names_sites else ())}
        parts = place.split(", ")
        for count in range(1, len(parts)):
            ending = ", " + ", ".join(parts[count:])
            if len(names) > 1 and all(name.endswith(ending) for name in names):
                return place.removesuffix(ending) or place
        return place


def base_map(
    places: Geography,
    outline: list[Shape] | None,
    *,
    depots: Sequence[str],
    site_need: dict[str, float],
    size: Spot,
    margin: Spot,
) -> BaseMap | None:
    """None if none of the `depots` has a position.

    The map has the proportions of `size`, and at least that `margin` around its places.
    """
    located = {name: places.depots[name] for name in depots if name in places.depots}
    if not located:
        return None
    neediest = sorted(site_need, key=lambda site: -site_need[site])
    sites = [(name, places.sites[name]) for name in neediest if name in places.sites][:_MOST_SITES]
    positions = [*located.values(), *(position for _, position in sites)]
    middle = _middle_longitude([longitude for _, longitude in positions])

    def line(points: Sequence[Position]) -> Floats:
        latitude, longitude = np.transpose(points)
        longitude = np.unwrap(longitude, period=360)
        turns = np.round((longitude.mean() - middle) / 360)
        return np.column_stack([longitude - 360 * turns, latitude])

    def spot(position: Position) -> Spot:
        across, up = line([position])[0].tolist()
        return across, up

    spots = list(map(spot, positions))
    low, high = _corners(spots, size, margin)
    ground, credit = _ground(outline, low, high)
    notes = []
    if missing := len(depots) + len(site_need) - len(spots):
        notes.append(f"It leaves out {counted(missing, 'place')}.")
    if places.too_many_links:
        notes.append("The links are too many to draw.")
    if places.junctions_guessed:
        notes.append("Junctions are sketched between their neighbours.")
    return BaseMap(
        low=low,
        high=high,
        stretch=stretch(spots),
        depots={name: spot(position) for name, position in located.items()},
        sites={name: spot(position) for name, position in sites},
        ground=ground,
        has_sea=outline is None and bool(ground),
        links=list(map(line, places.links)),
        zones=list(map(line, places.zones)),
        faults=[line(points) for points in places.faults if len(points) > 1],
        point_sources=[line(points) for points in places.faults if len(points) == 1],
        notes=[*notes, *filter(None, [credit])],
    )


def _middle_longitude(longitudes: list[float]) -> float:
    """The map is cut where the gap between its places is widest."""
    ordered = np.sort((np.array(longitudes) + 180) % 360 - 180)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    return float(ordered[gaps.argmax()] + (360 - gaps.max()) / 2)


def _corners(spots: list[Spot], size: Spot, margin: Spot) -> tuple[Floats, Floats]:
    proportions = np.array([1, stretch(spots)])
    span = np.ptp(spots, axis=0)
    if span.max() < _LEAST_SPAN:
        span = np.ones(2)
    degrees_per_unit = (span * proportions / np.subtract(size, 2 * np.array(margin))).max()
    half = degrees_per_unit * np.array(size) / proportions / 2
    centre = (np.min(spots, axis=0) + np.max(spots, axis=0)) / 2
    return centre - half, centre + half


def _ground(outline: list[Shape] | None, low: Floats, high: Floats) -> tuple[list[Shape], str]:
    """With what the caption must say of it."""
    if outline is not None:
        shapes = list(within(outline, low, high))
        elsewhere = "The outline lies elsewhere: check that it has longitude first."
        return shapes, "" if shapes else elsewhere
    if (high - low).max() < _LEAST_FOR_COASTS:
        return [], "The area is too small for the built-in coasts: see --outline."
    shapes = list(within(natural_earth(), low, high))
    return shapes, CREDIT if shapes else ""
