"""The names and the scale bar of a map. Lengths are pixels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import floor, log10, sqrt
from typing import NamedTuple

import numpy as np
from rich.cells import cell_len, set_cell_size

from rdsens.model import Floats
from rdsens.report.maps.base import HEIGHT, PENS, WIDTH, BaseMap
from rdsens.report.maps.marks import LARGEST_RADIUS, Marks
from rdsens.report.maps.name_placement import Spot, WantedName, placed_names
from rdsens.words import harmless, number, short_names

_FONT = 14
_PHONE_FONT = 11.5
_PHONE_WIDTH = 336  # of the map, on a screen of 360
_LINE = 1.25  # the height of a name, as a multiple of the font size
_LONGEST_NAME = 26  # characters
_MOST_NAMES = 40  # of depots. Among more, half as many are named, which is easier to read
_FEW_PLACES = 15  # then there is room to name the sites too
_MOST_SOURCES = 6  # traces of a hazard that are named
_LEAST_REACH = 4  # between a place and its name
_KM_PER_DEGREE = 111.2  # of latitude
_MOST_SCALED_DEGREES = 30  # of latitude. A taller map has no one scale


class Label(NamedTuple):
    kind: str  # depot, site, source or scale
    text: str
    centre: Spot
    line: Floats  # (P, 2) the leader from its place, or the scale bar. It may be empty


@dataclass(frozen=True, eq=False)
class Lettering:
    width: float  # of the middle of the map, which it is laid out for
    zoom: float  # the marks are drawn at this multiple of their size
    font: float
    labels: list[Label]


class _Place(NamedTuple):
    kind: str
    text: str
    spot: Floats
    reach: float  # of its mark, from the spot


def lettering(
    base: BaseMap, marks: Marks, *, is_narrow: bool, sources: Sequence[str] = ()
) -> Lettering:
    """Return names that leave room for the marks. Of a hazard's traces, `sources` come first."""
    width = base.narrow_width if is_narrow else WIDTH
    # Where a phone shrinks the map, its marks shrink only half as fast.
    zoom = sqrt(width / _PHONE_WIDTH) if is_narrow else 1
    font = _PHONE_FONT * width / _PHONE_WIDTH if is_narrow else _FONT
    window = np.array([[(WIDTH - width) / 2 + 2, 2], [(WIDTH + width) / 2 - 2, HEIGHT - 2]])
    places = list(_places(base, marks, zoom))
    boxes = [[at.spot - at.reach, at.spot + at.reach] for at in places if at.kind == "depot"]
    if len(places) > _MOST_NAMES:
        places = places[: _MOST_NAMES // 2]
    places += list(_sources(base, sources, window))[:_MOST_SOURCES]
    labels = list(_scale_bar(base, window, font))
    boxes += [[bar.line[0] - 2 * font, bar.line[-1] + 2 * font] for bar in labels]
    wanted = [
        WantedName(tuple(at.spot), (font * (_ems(at.text) + 0.4), font * _LINE), at.reach)
        for at in places
    ]
    arrows = np.concatenate([np.empty((0, 2)), *(arrow.along for arrow in marks.arrows)])
    placed = placed_names(
        wanted, marks=np.array(boxes), avoided=arrows, window=window, line=font * _LINE
    )
    for at, name in zip(places, placed, strict=True):
        if name:
            # A site's circle would not hide the leader, so it has one only if its name is far off.
            is_led = at.kind != "site" or np.abs(name.edge - at.spot).max() > at.reach + font
            leader = np.array([at.spot, name.edge] * int(is_led)).reshape(-1, 2)
            labels.append(Label(at.kind, at.text, name.centre, leader))
    return Lettering(width, zoom, font, labels)


def _places(base: BaseMap, marks: Marks, zoom: float) -> Iterator[_Place]:
    """Yield the depots, and the sites if they are few and not at a depot of the same name."""
    sites = base.sites if len(base.depots) + len(base.sites) < _FEW_PLACES else {}
    short = short_names([*base.depots, *sites])
    for name, spot in base.depots.items():
        reach = max(marks.held[name] / 2, marks.today[name] / 2, _LEAST_REACH) + 2
        yield _Place("depot", _shortened(short[name]), spot, zoom * reach)
    for name, spot in sites.items():
        if name not in base.depots or np.abs(spot - base.depots[name]).max() > LARGEST_RADIUS:
            yield _Place("site", _shortened(short[name]), spot, zoom * LARGEST_RADIUS / 2)


def _sources(base: BaseMap, first: Sequence[str], window: Floats) -> Iterator[_Place]:
    """Yield the sources named `first`, then other lines and points, at the middle of what shows."""
    named = {layer.name: layer for layer in base.layers if layer.name}
    others = (name for name, layer in named.items() if layer.pen != PENS["area"])
    for name in dict.fromkeys([*filter(named.__contains__, first), *others]):
        line = max(named[name].lines, key=len)
        steps = np.linspace(0, len(line) - 1, 8 * len(line) + 1)
        points = np.column_stack([np.interp(steps, range(len(line)), axis) for axis in line.T])
        if len(shown := points[((points > window[0]) & (points < window[1])).all(axis=1)]):
            is_area = named[name].pen == PENS["area"]
            spot = shown.mean(axis=0) if is_area else shown[len(shown) // 2]
            yield _Place("source", _shortened(name), spot, _LEAST_REACH)


def _shortened(name: str) -> str:
    shown = harmless(name)
    if cell_len(shown) <= _LONGEST_NAME:
        return shown
    return set_cell_size(shown, _LONGEST_NAME - 1).rstrip() + "…"


def _ems(label: str) -> float:
    """Estimate the label's width in ems of Arial, erring high. Browser fonts cannot be measured."""

    def width(letter: str) -> float:
        if letter in " .,'-()fijlrtI":
            return 0.32
        if letter in "mwMW@%…" or cell_len(letter) > 1:
            return 1.0
        if letter.isupper() or ord(letter) > 0x24F:  # the last letter of the Latin alphabets
            return 0.76
        return 0.57

    return sum(map(width, label))


def _scale_bar(base: BaseMap, window: Floats, font: float) -> Iterator[Label]:
    """Yield a bar of a round length at the bottom left, if the map has one scale."""
    if (degrees := base.high[1] - base.low[1]) <= _MOST_SCALED_DEGREES:
        km_per_pixel = degrees * _KM_PER_DEGREE / HEIGHT
        most = km_per_pixel * np.ptp(window[:, 0]) / 7
        power = 10 ** floor(log10(most))
        km = max(step * power for step in (1, 2, 5) if step * power <= most or step == 1)
        text = f"{number(km)} km"
        left = window[0, 0] + font / 2
        right = left + km / km_per_pixel
        bottom = HEIGHT - font / 2
        bar = np.array([[left, bottom - 3], [left, bottom], [right, bottom], [right, bottom - 3]])
        yield Label("scale", text, (left + font * _ems(text) / 2, bottom - font), bar)
