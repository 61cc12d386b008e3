"""Charts of one stock: who it reaches by when, and how rare an event it covers."""

import numpy as np
from matplotlib.axes import Axes

from rdsens.analysis.findings.stock import MaterialResponse, Response, Service
from rdsens.report.charts.canvas import (
    BLUE,
    GREY,
    ORANGE,
    Chart,
    canvas,
    label,
    legend_below,
    measure,
)
from rdsens.report.sentences.rates import most_notable
from rdsens.report.sentences.response import ranked_materials

_MOST_PANELS = 3  # one for each material: the same person needs several, so they are not added up
_MARGIN = 1.1  # the curves are shown to this multiple of the hours in which nearly all arrives
_NEARLY_ALL = 0.999


def reach_chart(response: Response, today: Response | None, name: str) -> Chart | None:
    """Return a chart of the need met by each hour, if any. `name` is the stock's legend label."""
    if not (pairs := ranked_materials(response, today)[:_MOST_PANELS]):
        return None
    figure, panels = canvas(1.2 + 1.4 * len(pairs), rows=len(pairs))
    for axes, (row, old) in zip(panels, pairs, strict=True):
        if old:
            axes.plot(response.hours, _reached(old), "--", color=GREY, label="today")
        axes.plot(response.hours, _reached(row), color=BLUE, label=name)
        _label(axes, row)
    measure(panels[-1], "x", "Hours after the disaster")
    shown = [curve for pair in pairs for curve in pair if curve]
    panels[-1].set_xlim(0, _MARGIN * max(_settled(response, curve) for curve in shown) or 1)
    figure.align_ylabels()
    legend_below(figure, panels[0])
    which = "change most" if today else "are served worst"
    cut = f" These are the items that {which}." if len(response.materials) > len(pairs) else ""
    return Chart("response", "response", f"Who is reached by when, per disaster.{cut}", figure)


def _reached(row: MaterialResponse) -> list[float]:
    each = row.people_per_unit or 100 / row.need
    return [units * each for units in row.by_hour]


def _label(axes: Axes, row: MaterialResponse) -> None:
    axes.set_title(label(row.material, 40), loc="left")
    measure(axes, "y", "People reached" if row.people_per_unit else "Need met (%)")
    axes.set_ylim(bottom=0)


def _settled(response: Response, row: MaterialResponse) -> float:
    return response.hours[int(np.searchsorted(row.by_hour, _NEARLY_ALL * row.by_hour[-1]))]


def loss_curve_chart(service: Service | None) -> Chart | None:
    if not (service and service.hazard and service.materials):
        return None
    points = service.hazard.loss_curve
    if len(years := sorted({point.years for point in points})) < 2:
        return None
    rows = most_notable(service.materials)
    figure, panels = canvas(1.2 + 1.4 * len(rows), rows=len(rows))
    for axes, row in zip(panels, rows, strict=True):
        curve = [point for point in points if point.material == row.material]
        covering_stock = [float("nan") if point.stock is None else point.stock for point in curve]
        axes.plot(
            years, covering_stock, "s-", color=BLUE, markersize=3, label="stock that covers it"
        )
        axes.plot(years, [p.need for p in curve], "o-", color=ORANGE, markersize=3, label="need")
        axes.axhline(row.stock, color=GREY, linestyle="--", label="held")
        axes.set_title(label(row.material, 40), loc="left")
        measure(axes, "y", "Units")
        axes.set_ylim(bottom=0)
    panels[-1].set(xscale="log", xlabel="Once in so many years")
    panels[-1].set_xticks(years, [f"{each:g}" for each in years])
    panels[-1].minorticks_off()
    figure.align_ylabels()
    legend_below(figure, panels[0], columns=3)
    caption = f"What one {service.hazard.noun} needs, and what it takes with the depots' losses."
    return Chart("loss curve", "loss curve", caption, figure)
