"""The page's map as SVG, with its legend. `base_map` gives what matplotlib's map has too."""

from collections.abc import Iterator

import numpy as np

from rdsens.model import Floats
from rdsens.report.charts.base_map import BORDER, COAST, FAULT, LAND, WATER, BaseMap
from rdsens.report.charts.shown_plans import MOST_ARROWS, ShownPlans
from rdsens.report.page.map_frame import HEIGHT, WIDTH, PageMap, on_screen
from rdsens.report.page.map_names import letterings
from rdsens.report.page.markup import text
from rdsens.report.page.slots import Slots
from rdsens.report.page.view import View

_MANY_LINKS = 50


def map_markup(drawn: PageMap, plans: ShownPlans, view: View, slots: Slots) -> str:
    """`view` is the first, which the names make room for."""
    base = drawn.base
    wide, narrow = letterings(drawn, plans, view)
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
    notes = base.notes
    if not (wide.names_every_depot and narrow.names_every_depot):
        notes = ["The largest depots are named, where there is room.", *notes]
    style = (
        f"--narrow:{drawn.narrow_width / HEIGHT:.4f};--narrow-zoom:{drawn.narrow_zoom:.2f};"
        f"--land:{LAND};--water:{WATER};--coast:{COAST};--border:{BORDER};--fault:{FAULT}"
    )
    return (
        f'<figure class="map" style="{style}"><svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" '
        'preserveAspectRatio="xMidYMid slice" aria-label="A map of stock, shipments and need. '
        f'The table of stock by depot follows.">{"".join(layers)}</svg>'
        f'<figcaption><p class="legend">{"".join(_legend(drawn, plans))}</p>'
        f"<p>{slots.element('span', 'map-note')} {text(' '.join(notes))}</p>"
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
        yield f'<rect class="sea" width="{WIDTH}" height="{HEIGHT}"/>'
    for shape in base.ground:
        yield f'<path class="{shape.kind}" d="{_path(base, [shape.points])}"/>'
    for kind, lines in _lines(base).items():
        # A dense net of links would hide the shipments and the faults.
        is_faint = kind == "link" and len(lines) > _MANY_LINKS
        yield f'<path class="{kind}{" faint" * is_faint}" d="{_path(base, lines)}"/>'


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
        points = on_screen(base, line).round(1)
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
