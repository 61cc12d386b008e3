"""The recommendation's map as a matplotlib figure: stock, moves, need and links."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.charts import ChartData
from rdsens.report.charts.base_map import BORDER, COAST, FAULT, LAND, WATER, BaseMap, base_map
from rdsens.report.charts.canvas import BLUE, GREEN, GREY, ORANGE, PINK, Chart, canvas
from rdsens.report.charts.outline import Shape
from rdsens.report.charts.places import Spot, name_places
from rdsens.report.charts.shown_plans import MOST_ARROWS, measure_of_all, shown_plans

_SIZE = (4.1, 3.9)  # inches, as is the margin
_MARGIN = (0.35, 0.3)
_LEGEND_HEIGHT = 0.7
_LARGEST_NEED = 420  # square points, as is the next
_LARGEST_STOCK = 260


def stock_map(answer: Recommendation, data: ChartData, outline: list[Shape] | None) -> Chart | None:
    if data.geography is None:
        return None
    plans = shown_plans(answer)
    measure = measure_of_all(plans, data.weights)
    today = {depot: measure.at(plans.today, depot) for depot in plans.depots(measure)}
    planned = {depot: measure.at(plans.recommended, depot) for depot in today}
    base = base_map(
        data.geography,
        outline,
        depots=[depot for depot in today if today[depot] or planned[depot]],
        site_need=answer.site_need,
        size=_SIZE,
        margin=_MARGIN,
    )
    if base is None:
        return None
    figure, (axes,) = canvas(_SIZE[1] + _LEGEND_HEIGHT)
    _draw_ground(axes, base)
    _draw_lines(axes, base)
    scale = _LARGEST_NEED / max(answer.site_need.values(), default=1)
    _draw_sized(axes, base.sites, answer.site_need, scale, "need", colour=ORANGE)
    scale = _LARGEST_STOCK / max(*today.values(), *planned.values())
    name = "the option" if answer.keep else "recommended"
    _draw_sized(axes, base.depots, planned, scale, name, colour=BLUE)
    _draw_sized(axes, base.depots, today, scale, "today", colour=None)
    shipments = measure.shipments(plans.recommended)
    _draw_shipments(axes, base, shipments[:MOST_ARROWS])
    axes.set(xlim=(base.low[0], base.high[0]), ylim=(base.low[1], base.high[1]))
    axes.set(xticks=[], yticks=[], aspect=base.stretch)
    axes.spines[:].set(visible=True, color="#CCCCCC")
    legend = figure.legend(loc="outside lower center", ncols=3, columnspacing=1.2)
    for handle in legend.legend_handles:
        getattr(handle, "set_sizes", len)([45])
    places = [*base.depots.items(), *(base.sites.items() if base.names_sites else ())]
    named = [(base.short_name(place), spot) for place, spot in places]
    name_places(figure, axes, named, [spot for _, spot in places])

    notes = [f"Areas show each depot's stock {measure.name}, and each site's expected need."]
    if len(shipments) > MOST_ARROWS:
        notes.append(f"Arrows are the first {MOST_ARROWS} of {len(shipments):,} shipments.")
    return Chart("map", "brief", " ".join([*notes, *base.notes]), figure)


def _draw_ground(axes: Axes, base: BaseMap) -> None:
    areas = [shape for shape in base.ground if shape.is_area]
    lines = [shape.points for shape in base.ground if not shape.is_area]
    axes.set_facecolor(WATER if base.has_sea else "white")
    filled = PolyCollection(
        [shape.points for shape in areas],
        facecolors=[LAND if shape.kind == "land" else WATER for shape in areas],
        edgecolors=COAST,
        linewidths=0.4,
        zorder=0,
    )
    axes.add_collection(filled)
    axes.add_collection(LineCollection(lines, colors=BORDER, linewidths=0.6, zorder=0))


def _draw_lines(axes: Axes, base: BaseMap) -> None:
    link_width = 0.2 if base.faults else 0.7  # or the faults would be lost among them
    for name, lines, colour, width, dashes in (
        ("link", base.links, GREY, link_width, "-"),
        ("zone", base.zones, PINK, 0.5, ":"),
        ("fault", base.faults, FAULT, 0.9, "-"),
    ):
        if lines:
            drawn = LineCollection(lines, colors=colour, linewidths=width, linestyles=dashes)
            drawn.set(label=name, zorder=1)
            axes.add_collection(drawn)
    if base.point_sources:
        across, up = np.concatenate(base.point_sources).T
        axes.plot(across, up, "*", color=FAULT, markersize=4, label="source")


def _draw_sized(
    axes: Axes,
    spots: dict[str, Spot],
    amounts: Mapping[str, float],
    scale: float,
    name: str,
    *,
    colour: str | None,
) -> None:
    """With no colour, only the edge is drawn."""
    if own := [(*spots[place], scale * amounts[place]) for place in spots if amounts[place]]:
        across, up, areas = np.array(own).T
        axes.scatter(
            across,
            up,
            np.maximum(areas, 4),
            marker="o" if colour == ORANGE else "s",
            facecolors=colour or "none",
            edgecolors="none" if colour else "black",
            alpha=0.35 if colour == ORANGE else 0.85,
            label=name,
            zorder=2,
        )


def _draw_shipments(axes: Axes, base: BaseMap, shipments: list[tuple[str, str, float]]) -> None:
    drawn = [own for own in shipments if own[0] in base.depots and own[1] in base.depots]
    for start, end, size in drawn:
        arrow = {
            "arrowstyle": "-|>",
            "connectionstyle": "arc3,rad=0.15",
            "color": GREEN,
            "linewidth": 0.6 + 1.8 * size / max(own[2] for own in drawn),
        }
        axes.annotate("", base.depots[end], base.depots[start], arrowprops=arrow, zorder=3)
    if drawn:
        axes.plot([], [], color=GREEN, marker=">", markersize=5, label="move")
