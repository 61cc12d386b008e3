"""The names and the scale on the page's map. They are laid out twice, and one set is shown."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import floor, log10

import numpy as np
from rich.cells import cell_len, set_cell_size

from rdsens.model import Floats
from rdsens.report.charts.base_map import BaseMap
from rdsens.report.charts.places import MOST_NAMES, WantedName, placed_names
from rdsens.report.charts.shown_plans import ShownPlans
from rdsens.report.page.map_frame import HEIGHT, PHONE_WIDTH, WIDTH, PageMap
from rdsens.report.page.map_marks import NEED_RADIUS, along_arrows, square_sides
from rdsens.report.page.markup import text
from rdsens.report.page.view import View
from rdsens.words import harmless, number

_FONT = 13
_PHONE_FONT = 11.5
_LINE = 1.25  # the height of a name, by its font
_LONGEST_NAME = 26  # characters
_KM_PER_DEGREE = 111.2  # of latitude
_MOST_SCALED_DEGREES = 30  # of latitude. A taller map has no one scale


@dataclass(frozen=True)
class Lettering:
    leaders: str  # these go under the marks
    texts: str
    names_every_depot: bool


def letterings(drawn: PageMap, plans: ShownPlans, view: View) -> tuple[Lettering, Lettering]:
    """For a wide screen and for a narrow one. The names make room for the marks of this `view`."""
    wide = _lettering(drawn, plans, view, width=WIDTH, font=_FONT, zoom=1)
    narrow = _lettering(
        drawn,
        plans,
        view,
        width=drawn.narrow_width,
        font=_PHONE_FONT * drawn.narrow_width / PHONE_WIDTH,
        zoom=drawn.narrow_zoom,
    )
    return wide, narrow


def _lettering(
    drawn: PageMap, plans: ShownPlans, view: View, *, width: float, font: float, zoom: float
) -> Lettering:
    """For the middle `width` of the map, where marks are `zoom` times their size."""
    base = drawn.base
    sides = [square_sides(drawn, view, plan) for plan in (plans.today, plans.recommended)]
    reach = {
        depot: zoom * (max(drawn.side / 3, *(own[depot] for own in sides)) / 2 + 2)
        for depot in drawn.depots
    }
    places = [("depot", name, spot, reach[name]) for name, spot in drawn.depots.items()]
    marks = [[spot - own, spot + own] for _, _, spot, own in places]
    if base.names_sites:
        sites = _without_depots(drawn.sites, drawn.depots)
        places += [("site", name, spot, zoom * NEED_RADIUS / 2) for name, spot in sites.items()]
    if len(places) > MOST_NAMES:  # they cannot all be named, and fewer are easier to read
        places = places[: MOST_NAMES // 2]
    labels = [_shortened(base.short_name(name)) for _, name, _, _ in places]
    wanted = [
        WantedName((spot[0], spot[1]), (font * (_ems(label) + 0.4), font * _LINE), own)
        for label, (_, _, spot, own) in zip(labels, places, strict=True)
    ]
    left = (WIDTH - width) / 2
    scale, scale_box = _scale_bar(base, left=left, width=width, font=font)
    placed = placed_names(
        wanted,
        marks=np.array([*marks, scale_box]),
        avoided=along_arrows(drawn, view, plans.recommended),
        window=np.array([[left + 2, 2], [left + width - 2, HEIGHT - 2]]),
        line=font * _LINE,
    )
    leaders = []
    texts = [scale]
    for label, (kind, _, spot, own), place in zip(labels, places, placed, strict=True):
        if place is None:
            continue
        across, down = place.centre
        texts.append(f'<text class="{kind}" x="{across:.1f}" y="{down:.1f}">{text(label)}</text>')
        # A site's circle would not hide the leader, so it has one only if its name is far off.
        if kind == "depot" or np.abs(place.edge - spot).max() > own + font:
            across, down = place.edge
            leaders.append(f"M{spot[0]:.0f} {spot[1]:.0f}L{across:.0f} {down:.0f}")
    named = sum(place is not None for place in placed[: len(drawn.depots)])
    return Lettering(
        names_every_depot=named == len(drawn.depots),
        leaders=f'<path class="leader" d="{"".join(leaders)}"/>',
        texts=f'<g font-size="{font:.1f}">{"".join(texts)}</g>',
    )


def _without_depots(sites: Mapping[str, Floats], depots: Mapping[str, Floats]) -> dict[str, Floats]:
    """A site at the depot of its own name needs no second label."""
    return {
        name: spot
        for name, spot in sites.items()
        if name not in depots or np.abs(spot - depots[name]).max() > NEED_RADIUS
    }


def _shortened(name: str) -> str:
    shown = harmless(name)
    if cell_len(shown) <= _LONGEST_NAME:
        return shown
    return set_cell_size(shown, _LONGEST_NAME - 1).rstrip() + "…"


def _ems(label: str) -> float:
    """Its width in Arial, or a little more. The browser's fonts cannot be measured from here."""

    def width(letter: str) -> float:
        if letter in " .,'-()fijlrtI":
            return 0.32
        if letter in "mwMW@%…" or cell_len(letter) > 1:
            return 1.0
        if letter.isupper() or ord(letter) > 0x24F:  # the last letter of the Latin alphabets
            return 0.76
        return 0.57

    return sum(map(width, label))


def _scale_bar(base: BaseMap, *, left: float, width: float, font: float) -> tuple[str, Floats]:
    """With the box that it takes, at the bottom left."""
    degrees = base.high[1] - base.low[1]
    if degrees > _MOST_SCALED_DEGREES:
        return "", np.zeros((2, 2))
    km_per_pixel = degrees * _KM_PER_DEGREE / HEIGHT
    most = km_per_pixel * width / 7
    power = 10 ** floor(log10(most))
    km = max(step * power for step in (1, 2, 5) if step * power <= most or step == 1)
    length = km / km_per_pixel
    start = left + font
    bottom = HEIGHT - font / 2
    label = f"{number(km)} km"
    drawn = (
        f'<path class="scale" d="M{start:.0f} {bottom - 3:.0f}v3h{length:.1f}v-3"/>'
        f'<text class="scale" x="{start:.0f}" y="{bottom - font:.0f}">{label}</text>'
    )
    right = start + max(length, font * _ems(label))
    return drawn, np.array([[left, bottom - 2 * font], [right, HEIGHT]])
