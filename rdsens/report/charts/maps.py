"""Maps as matplotlib figures, whose axes are longitude and latitude."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, PolyCollection

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.charts import ChartData
from rdsens.report.charts.canvas import BLUE, GREEN, ORANGE, WIDTH_IN_INCHES, Chart, Plot
from rdsens.report.maps.base import HEIGHT, WATER, WIDTH, BaseMap, base_map
from rdsens.report.maps.lettering import Lettering, lettering
from rdsens.report.maps.marks import Marks
from rdsens.report.maps.outline import OutlineShape
from rdsens.report.maps.stock import StockView, chance_key, cited_sources
from rdsens.report.shown_plans import measure_of_all, shown_plans

_BELOW = 0.55  # inches, for the legend
_ABOVE = 0.22  # for a title
_FONT_SHARE = 0.82  # matplotlib's font is wider than the one that the names are laid out for


def stock_map(
    answer: Recommendation, data: ChartData, outline: list[OutlineShape] | None
) -> Chart | None:
    """Return the map of the whole recommended plan, if any of its depots has a position."""
    plans = shown_plans(answer)
    view = StockView(plans, None, measure_of_all(plans, data.weights), answer.effects.site_need)
    depots = plans.depots(view.measure)
    base = base_map(
        data.geography,
        outline,
        depots=depots,
        site_need=view.site_need,
        chances=answer.site_chances,
    )
    if base is None:
        return None
    marks = view.marks(base, plans.recommended)
    names = lettering(base, marks, is_narrow=True, sources=cited_sources(answer))
    held = "the option" if answer.keep else "recommended"
    circles = [f"Circles are {chance_key(answer)}."] * bool(base.chances)
    caption = " ".join([view.note(plans.recommended, marks), *circles, *base.notes])
    return Chart("map", "brief", caption, map_figure(base, marks, names, held=held, arrow="move"))


def map_figure(base: BaseMap, marks: Marks, names: Lettering, *, held: str, arrow: str) -> Plot:
    """Draw the map. `held` and `arrow` are what the legend calls those marks."""
    points_per_pixel = 72 * WIDTH_IN_INCHES / names.width
    height = HEIGHT * points_per_pixel / 72
    total_height = _BELOW + height + _ABOVE
    figure = Plot(figsize=(WIDTH_IN_INCHES, total_height))
    axes = figure.add_axes((0, _BELOW / total_height, 1, height / total_height))
    corners = np.array([[(WIDTH - names.width) / 2, HEIGHT], [(WIDTH + names.width) / 2, 0]])
    longitudes, latitudes = base.degrees(corners).T
    axes.set(xlim=longitudes, ylim=latitudes, xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color="#CCCCCC")
    _draw_layers(axes, base)
    shades = [(ORANGE, base.shade(name)) for name in base.sites if marks.need[name]]
    for label, spots, sizes, style in (
        ("need", base.sites, marks.need, {"marker": "o", "fc": shades, "ec": "none"}),
        (held, base.depots, marks.held, {"marker": "s", "fc": BLUE, "ec": "white"}),
        ("today", base.depots, marks.today, {"marker": "s", "fc": "none", "ec": "black"}),
    ):
        if shown := [name for name in spots if sizes[name]]:
            across = (2 if label == "need" else 1) * names.zoom * points_per_pixel
            areas = [(across * sizes[name]) ** 2 for name in shown]
            at = base.degrees(np.array([spots[name] for name in shown]))
            axes.scatter(at[:, 0], at[:, 1], areas, label=label, linewidths=0.8, zorder=3, **style)
    for curve in marks.arrows:
        line = base.degrees(curve.along)
        head = {"arrowstyle": "-|>", "color": GREEN, "shrinkA": 0, "shrinkB": 0}
        axes.plot(*line[:-1].T, color=GREEN, linewidth=curve.width * points_per_pixel, label=arrow)
        axes.annotate("", line[-1], line[-2], arrowprops=head, zorder=2)
    font = _FONT_SHARE * names.font * points_per_pixel
    for name in names.labels:
        axes.plot(*base.degrees(name.line).T, color="black", linewidth=0.5)
        longitude, latitude = base.degrees(np.array(name.centre))
        text = axes.text(longitude, latitude, name.text, size=font, zorder=4)
        text.set(ha="center", va="center", style="normal" if name.kind == "depot" else "italic")
    keys = {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    legend = figure.legend(keys.values(), keys, loc="lower center", ncols=4, columnspacing=1)
    for handle in legend.legend_handles:
        if isinstance(handle, PathCollection):  # one size for all marks in the legend
            handle.set_sizes([45])
    return figure


def _draw_layers(axes: Axes, base: BaseMap) -> None:
    axes.set_facecolor(WATER if base.has_sea else "white")
    shapes = [
        (base.degrees(line), layer.pen)
        for layer in (*base.ground, *base.layers)
        for line in layer.lines
    ]
    drawn = PolyCollection(
        # A line of no length shows as a dot.
        [np.repeat(line, 2 if len(line) == 1 else 1, axis=0) for line, _ in shapes],
        closed=False,
        facecolors=[pen.fill for _, pen in shapes],
        edgecolors=[pen.colour for _, pen in shapes],
        linewidths=[0.7 * pen.width for _, pen in shapes],
        linestyles=[(0, (1, 4)) if pen.is_dotted else "-" for _, pen in shapes] or "-",
        capstyle="round",
        zorder=0,
    )
    axes.add_collection(drawn)
    for kind, pen in {layer.kind: layer.pen for layer in base.layers}.items():
        axes.plot([], [], ":" if pen.is_dotted else "-", color=pen.colour, label=kind)
