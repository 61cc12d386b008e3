"""The page's map, as SVG whose marks follow the controls.

Lengths are pixels of a wide screen, from the top left. A narrow screen shows only the middle of the
same drawing, and may shrink it. So the names are laid out twice, and the style sheet shows one set.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import floor, log10, sqrt

import numpy as np
from rich.cells import cell_len, set_cell_size

from rdsens.analysis.findings.charts import Geography
from rdsens.model import Floats
from rdsens.report.charts.base_map import BORDER, COAST, FAULT, LAND, WATER, BaseMap, base_map
from rdsens.report.charts.outline import Shape
from rdsens.report.charts.places import MOST_NAMES, Spot, WantedName, placed_names
from rdsens.report.charts.shown_plans import MOST_ARROWS, ShownPlan, ShownPlans
from rdsens.report.page.markup import text
from rdsens.report.page.slots import Scene, Slots
from rdsens.report.page.view import View
from rdsens.words import counted, harmless, number

_WIDTH = 800
_HEIGHT = 420
_MARGIN = (60, 24)
_FONT = 13
_PHONE_WIDTH = 336  # of the map, on a screen of 360
_PHONE_FONT = 11.5
_LINE = 1.25  # the height of a name, by its font
_LONGEST_NAME = 26  # characters

_SIDE = 24  # of the largest square, today or as recommended. Other budgets may have larger ones
_MOST_GROWTH = 1.8  # of that side
_ROOMY = 25  # depots. Among more, the squares are smaller
_LEAST_SIDE = 3
_RADIUS = 17  # of the largest need
_LEAST_RADIUS = 1.5
_BEND = 0.12  # of an arrow's length, so that two between the same depots stay apart

_KM_PER_DEGREE = 111.2  # of latitude
_MOST_SCALED_DEGREES = 30  # of latitude. A taller map has no one scale


@dataclass(frozen=True, eq=False)
class PageMap:
    base: BaseMap
    depots: dict[str, Floats]  # each (2,), on the screen
    sites: dict[str, Floats]

    @property
    def side(self) -> float:
        return _SIDE * min(1, sqrt(_ROOMY / len(self.depots)))

    @property
    def narrow_width(self) -> float:
        """Of the part that a narrow screen shows."""
        across = [spot[0] for spot in (*self.depots.values(), *self.sites.values())]
        return float(np.clip(round(np.ptp(across)) + 2 * _MARGIN[0], _PHONE_WIDTH, _WIDTH))

    @property
    def narrow_zoom(self) -> float:
        """Where a phone shrinks the map, its marks shrink only half as fast."""
        return sqrt(self.narrow_width / _PHONE_WIDTH)


def page_map(
    places: Geography | None, outline: list[Shape] | None, depots: Sequence[str], view: View
) -> PageMap | None:
    """`view` is that of all materials. None if no depot has a position."""
    if places is None:
        return None
    base = base_map(
        places,
        outline,
        depots=depots,
        site_need=view.site_need,
        size=(_WIDTH, _HEIGHT),
        margin=_MARGIN,
    )
    if base is None:
        return None
    return PageMap(
        base,
        depots={name: _on_screen(base, spot) for name, spot in base.depots.items()},
        sites={name: _on_screen(base, spot) for name, spot in base.sites.items()},
    )


def _on_screen(base: BaseMap, points: Floats | Spot) -> Floats:
    shares = (np.asarray(points) - base.low) / (base.high - base.low)
    return np.asarray(shares * [_WIDTH, -_HEIGHT] + [0, _HEIGHT])


def map_scene(drawn: PageMap, plans: ShownPlans, view: View, plan: ShownPlan) -> Scene:
    shipments = view.measure.shipments(plan)
    arrows = list(_arrows(drawn, view, plan))
    unused = [""] * (MOST_ARROWS - len(arrows))
    notes = [f"Squares show stock {view.measure.name}."]
    if len(shipments) > len(arrows):
        which = "the first" if len(arrows) == MOST_ARROWS else "only"
        if plan not in plans.by_steps and len(arrows) == MOST_ARROWS:
            which = "the heaviest" if view.material is None else "only"
        notes.append(f"Arrows are {which} {len(arrows)} of {counted(len(shipments), 'shipment')}.")
    most_need = max(view.site_need.values(), default=1)
    needs = (view.site_need.get(site, 0) / most_need for site in drawn.sites)
    return {
        "need": [f"{need and max(_RADIUS * sqrt(need), _LEAST_RADIUS):.1f}" for need in needs],
        "square": [_square(side) for side in _sides(drawn, view, plan).values()],
        "square-today": [_square(side) for side in _sides(drawn, view, plans.today).values()],
        "arrow": [_curve(points) for points, _ in arrows] + unused,
        "arrow-width": [f"{width:.1f}" for _, width in arrows] + ["0"] * len(unused),
        "map-note": [" ".join(notes)],
    }


def _sides(drawn: PageMap, view: View, plan: ShownPlan) -> dict[str, float]:
    """Areas are to one scale in all plans of a view."""
    full = max(view.usual_stock, view.most_stock / _MOST_GROWTH**2) or 1
    amounts = {depot: view.measure.at(plan, depot) for depot in drawn.depots}
    return {
        depot: amount and max(drawn.side * sqrt(amount / full), _LEAST_SIDE)
        for depot, amount in amounts.items()
    }


def _square(side: float) -> str:
    half = round(side * 2) / 4
    return f"M{-half:g} {-half:g}H{half:g}V{half:g}H{-half:g}Z" if side else ""


def _arrows(drawn: PageMap, view: View, plan: ShownPlan) -> Iterator[tuple[Floats, float]]:
    """The start, control point and end of each curve, and its width."""
    sides = _sides(drawn, view, plan)
    for source, destination, size in view.measure.shipments(plan)[:MOST_ARROWS]:
        if source not in drawn.depots or destination not in drawn.depots:
            continue
        start = drawn.depots[source]
        end = drawn.depots[destination]
        across, down = end - start
        if not (length := float(np.hypot(across, down))):
            continue
        control = (start + end) / 2 + _BEND * np.array([down, -across])
        # The head stops short of the square, which would hide it.
        short = min(0.6 * sides[destination] + 4, length / 3)
        tip = end + (control - end) * short / np.hypot(*(control - end))
        yield np.array([start, control, tip]), 1.2 + 2.8 * size / view.most_shipped


def _curve(points: Floats) -> str:
    start, control, end = (f"{across:.0f} {down:.0f}" for across, down in points)
    return f"M{start}Q{control} {end}"


def map_markup(drawn: PageMap, plans: ShownPlans, view: View, slots: Slots) -> str:
    """`view` is the first, which the names make room for."""
    base = drawn.base
    wide = _names(drawn, plans, view, width=_WIDTH, font=_FONT, zoom=1)
    narrow = _names(
        drawn,
        plans,
        view,
        width=drawn.narrow_width,
        font=_PHONE_FONT * drawn.narrow_width / _PHONE_WIDTH,
        zoom=drawn.narrow_zoom,
    )
    layers = [
        '<marker id="arrowhead" class="arrowhead" markerUnits="userSpaceOnUse" orient="auto" '
        'overflow="visible"><path class="mark" d="M3 0L-7 5L-5 0L-7-5Z"/></marker>',
        *_ground(base),
        *(
            _at(spot, f'<circle class="need" {slots.attribute("r", "need")}/>', name)
            for name, spot in drawn.sites.items()
        ),
        f'<g class="on-wide">{wide.leaders}</g><g class="on-narrow">{narrow.leaders}</g>',
        *(
            f'<path class="arrow" {slots.attribute("d", "arrow")} '
            f"{slots.attribute('stroke-width', 'arrow-width')}/>"
            for _ in range(MOST_ARROWS)
        ),
        *(_at(spot, _depot(slots), name) for name, spot in drawn.depots.items()),
        f'<g class="on-wide">{wide.texts}</g><g class="on-narrow">{narrow.texts}</g>',
    ]
    style = (
        f"--narrow:{drawn.narrow_width / _HEIGHT:.4f};--narrow-zoom:{drawn.narrow_zoom:.2f};"
        f"--land:{LAND};--water:{WATER};--coast:{COAST};--border:{BORDER};--fault:{FAULT}"
    )
    return (
        f'<figure class="map" style="{style}"><svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" '
        'preserveAspectRatio="xMidYMid slice" aria-label="A map of stock, shipments and need. '
        f'The table of stock by depot follows.">{"".join(layers)}</svg>'
        f'<figcaption><p class="legend">{"".join(_legend(drawn, plans))}</p>'
        f"<p>{slots.element('span', 'map-note')} {text(' '.join(base.notes))}</p>"
        "</figcaption></figure>"
    )


def _at(spot: Floats, marks: str, name: str) -> str:
    return (
        f'<g transform="translate({spot[0]:.1f} {spot[1]:.1f})"><title>{text(name)}</title>'
        f'<g class="mark">{marks}</g></g>'
    )


def _depot(slots: Slots) -> str:
    """The dot keeps an empty depot on the map."""
    return (
        f'<circle class="dot" r="1.5"/><path class="held" {slots.attribute("d", "square")}/>'
        f'<path class="today" {slots.attribute("d", "square-today")}/>'
    )


def _ground(base: BaseMap) -> Iterator[str]:
    if base.has_sea:
        yield f'<rect class="sea" width="{_WIDTH}" height="{_HEIGHT}"/>'
    for shape in base.ground:
        yield f'<path class="{shape.kind}" d="{_path(base, [shape.points])}"/>'
    for kind, lines in _lines(base).items():
        # Links would otherwise hide the faults, and a dense net of them the shipments.
        is_faint = kind == "link" and (base.faults or len(lines) > 2 * _ROOMY)
        yield f'<path class="{kind}{" faint" * bool(is_faint)}" d="{_path(base, lines)}"/>'


def _lines(base: BaseMap) -> dict[str, list[Floats]]:
    kinds = {
        "link": base.links,
        "zone": base.zones,
        "fault": base.faults,
        "source": base.point_sources,
    }
    return {kind: lines for kind, lines in kinds.items() if lines}


def _path(base: BaseMap, lines: list[Floats]) -> str:
    """In steps from point to point, which take fewer digits. A single point becomes a dot."""
    parts = []
    for line in lines:
        points = _on_screen(base, line).round(1)
        steps = np.diff(points, axis=0).round(1).ravel().tolist() or [0, 0]
        moves = " ".join(f"{step:g}" for step in steps).replace(" -", "-")
        parts.append(f"M{points[0, 0]:g} {points[0, 1]:g}l{moves}")
    return "".join(parts)


def _legend(drawn: PageMap, plans: ShownPlans) -> Iterator[str]:
    keys = {"held": "stock shown"}
    if plans.answer.has_stock_today:
        keys["today"] = "today's stock"
    if any(step.is_shipment for plan in plans.every for step in plan.steps):
        keys["arrow"] = "shipment"
    if drawn.sites:
        keys["need"] = "expected need"
    keys |= {kind: kind for kind in _lines(drawn.base)}
    for kind, meaning in keys.items():
        yield f'<span><i class="key {kind}"></i>{meaning}</span>'


@dataclass(frozen=True)
class _Lettering:
    leaders: str  # these go under the marks
    texts: str


def _names(
    drawn: PageMap, plans: ShownPlans, view: View, *, width: float, font: float, zoom: float
) -> _Lettering:
    """For the middle `width` of the map, where marks are `zoom` times their size."""
    base = drawn.base
    sides = [_sides(drawn, view, plan) for plan in (plans.today, plans.recommended)]
    reach = {
        depot: zoom * (max(drawn.side / 3, *(own[depot] for own in sides)) / 2 + 2)
        for depot in drawn.depots
    }
    places = [("depot", name, spot, reach[name]) for name, spot in drawn.depots.items()]
    marks = [[spot - own, spot + own] for _, _, spot, own in places]
    if base.names_sites:
        sites = _without_depots(drawn.sites, drawn.depots)
        places += [("site", name, spot, zoom * _RADIUS / 2) for name, spot in sites.items()]
    places = places[:MOST_NAMES]
    labels = [_shortened(base.short_name(name)) for _, name, _, _ in places]
    wanted = [
        WantedName((spot[0], spot[1]), (font * (_ems(label) + 0.4), font * _LINE), own)
        for label, (_, _, spot, own) in zip(labels, places, strict=True)
    ]
    left = (_WIDTH - width) / 2
    scale, scale_box = _scale_bar(base, left=left, width=width, font=font)
    placed = placed_names(
        wanted,
        marks=np.array([*marks, scale_box]),
        avoided=_along_arrows(drawn, view, plans.recommended),
        window=np.array([[left + 2, 2], [left + width - 2, _HEIGHT - 2]]),
        line=font * _LINE,
    )
    leaders = []
    texts = [scale]
    for label, (kind, _, spot, _), place in zip(labels, places, placed, strict=True):
        if place:
            across, down = place.centre
            leaders.append(
                f"M{spot[0]:.0f} {spot[1]:.0f}L{place.nearest[0]:.0f} {place.nearest[1]:.0f}"
            )
            texts.append(
                f'<text class="{kind}" x="{across:.1f}" y="{down:.1f}">{text(label)}</text>'
            )
    return _Lettering(
        leaders=f'<path class="leader" d="{"".join(leaders)}"/>',
        texts=f'<g font-size="{font:.1f}">{"".join(texts)}</g>',
    )


def _without_depots(sites: Mapping[str, Floats], depots: Mapping[str, Floats]) -> dict[str, Floats]:
    """A site at the depot of its own name needs no second label."""
    return {
        name: spot
        for name, spot in sites.items()
        if name not in depots or np.abs(spot - depots[name]).max() > _RADIUS
    }


def _along_arrows(drawn: PageMap, view: View, plan: ShownPlan) -> Floats:
    """(P, 2) Points on the plan's arrows."""
    way = np.linspace(0, 1, 30)[:, None]
    blend = np.hstack([(1 - way) ** 2, 2 * way * (1 - way), way**2])
    curves = [blend @ points for points, _ in _arrows(drawn, view, plan)]
    return np.concatenate([np.empty((0, 2)), *curves])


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
    km_per_pixel = degrees * _KM_PER_DEGREE / _HEIGHT
    most = km_per_pixel * width / 7
    power = 10 ** floor(log10(most))
    km = max(step * power for step in (1, 2, 5) if step * power <= most or step == 1)
    length = km / km_per_pixel
    start = left + font
    bottom = _HEIGHT - font / 2
    label = f"{number(km)} km"
    drawn = (
        f'<path class="scale" d="M{start:.0f} {bottom - 3:.0f}v3h{length:.1f}v-3"/>'
        f'<text class="scale" x="{start:.0f}" y="{bottom - font:.0f}">{label}</text>'
    )
    right = start + max(length, font * _ems(label))
    return drawn, np.array([[left, bottom - 2 * font], [right, _HEIGHT]])
