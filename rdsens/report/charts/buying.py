"""Charts of the stock on hand over time, and of what a target costs."""

from datetime import date, timedelta

import numpy as np

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.charts import ChartData
from rdsens.report.charts.canvas import BLUE, GREY, Chart, canvas, label, legend_below, measure

_MOST_PANELS = 3


def shelves_chart(data: ChartData) -> Chart | None:
    """Return the stock on hand through the record, for the materials that run lowest."""
    if not data.shelves:
        return None
    by_lowest = sorted(data.shelves, key=lambda line: np.mean(line.units) / max(line.units))
    materials = list(dict.fromkeys(line.material for line in by_lowest))[:_MOST_PANELS]
    figure, panels = canvas(1.2 + 1.4 * len(materials), rows=len(materials))
    for axes, material in zip(panels, materials, strict=True):
        for line in (line for line in data.shelves if line.material == material):
            is_today = line.candidate == "current"
            years = [_in_years(day) for day in line.days]
            name, colour = ("today", GREY) if is_today else (line.candidate, BLUE)
            axes.step(years, line.units, where="post", color=colour, linewidth=1, label=name)
        axes.set_title(label(material, 40), loc="left")
        measure(axes, "y", "Units on hand")
        axes.set_ylim(bottom=0)
    panels[-1].ticklabel_format(axis="x", useOffset=False)
    figure.align_ylabels()
    legend_below(figure, panels[0])
    caption = "What is on the shelves through the record. Losses show only at the next disaster."
    return Chart("replay", "replay", caption, figure)


def _in_years(day: date) -> float:
    return day.year + (day - date(day.year, 1, 1)) / timedelta(days=366)


def target_chart(answer: Recommendation | None) -> Chart | None:
    """Return the purchases against how rarely the target may fail."""
    if not (answer and (target := answer.target)):
        return None
    points = [p for p in target.curve if p.reach == target.reach and p.bought is not None]
    if len(points) < 2:
        return None
    is_priced = all(point.cost is not None for point in points)
    costs = [
        point.cost or 0 if is_priced else sum((point.bought or {}).values()) for point in points
    ]
    figure, (axes,) = canvas(2.6)
    axes.plot([point.fail_once_in for point in points], costs, "o-", color=BLUE, markersize=4)
    period = "years" if answer.sample and answer.sample.rate else "scenarios"
    measure(axes, "x", f"Fails once in so many {period}")
    measure(axes, "y", label(f"Purchases ({answer.units.money if is_priced else 'units'})", 40))
    axes.set_ylim(bottom=0)
    return Chart("target", "target", "What a stricter target costs.", figure)
