"""Charts of a sweep: the front, the response to factors, reserves and shortages."""

from collections.abc import Callable, Iterator

from matplotlib.ticker import MaxNLocator

from rdsens.analysis.findings.charts import ChartData, FactorResponse
from rdsens.analysis.findings.sweep import Point, Summary
from rdsens.report.charts.canvas import (
    BLUE,
    GREEN,
    GREY,
    MOST_ROWS,
    ORANGE,
    PINK,
    SKY,
    Chart,
    canvas,
    cut_note,
    label_hindsight,
    legend_below,
    measure,
    objective_units,
    row_chart,
)
from rdsens.study.families.factors import NUMERIC
from rdsens.words import counted, number

_MARKS = {  # sized to nest, as strategies may share a point
    "max_safe": ("D", PINK, 15),
    "min_cost": ("s", GREEN, 13),
    "min_delay": ("^", BLUE, 11),
    "weighted": ("o", ORANGE, 7),
}
_FACTOR_UNITS = {
    "risk_lambda": "-0.5 fastest, 0.5 slowest",
    "pe": "least safety of a usable route",
    "total demand": "units",
}


def _axis_titles(money: str) -> dict[str, str]:
    return {name: f"{name.capitalize()} ({unit})" for name, unit in objective_units(money).items()}


def front_charts(data: ChartData, money: str) -> Iterator[Chart]:
    titles = _axis_titles(money)
    sides: dict[str, Callable[[Point], float]] = {
        "cost": lambda p: p.cost,
        "safe": lambda p: p.safe,
    }
    for other, value_of in sides.items() if data.front else ():
        figure, (axes,) = canvas(3.5)
        label_hindsight(figure)
        delay, values = [point.delay for point in data.front], list(map(value_of, data.front))
        axes.plot(delay, values, ".", color=GREY, markersize=4)
        for strategy, (marker, colour, size) in _MARKS.items():
            plan, fill = data.plans[strategy].point, colour if strategy == "weighted" else "none"
            axes.plot(
                plan.delay,
                value_of(plan),
                marker,
                color=colour,
                markerfacecolor=fill,
                markersize=size,
                markeredgewidth=1.8,
                label=strategy,
                gid=f"pick-{other}-{strategy}",
                clip_on=False,
            )
        axes.margins(0.08)
        measure(axes, "x", titles["delay"], delay)
        measure(axes, "y", titles[other], values)
        handles, names = axes.get_legend_handles_labels()
        figure.legend(
            handles[::-1], names[::-1], loc="outside lower center", ncols=2, markerscale=0.7
        )
        better = "lower left" if other == "cost" else "upper left"
        caption = (
            f"The baseline's front of {counted(len(delay), 'plan')}: {other} against delay, for "
            "one scenario and all materials."
        )
        topic = "strategies" if len({number(value) for value in values}) > 1 else ""
        yield Chart(f"front {other}", topic, f"{caption} The {better} is better.", figure)


def response_chart(response: FactorResponse, money: str) -> Chart:
    figure, panels = canvas(5.0, rows=3)
    label_hindsight(figure)
    factor, count = response.factor, len(response.values)
    for axes, (name, title) in zip(panels, _axis_titles(money).items(), strict=True):
        for short, marker, colour, kind in (
            (False, "o", BLUE, "fully served"),
            (True, "x", ORANGE, "short: delivers less"),
        ):
            rows = zip(response.values, response.objectives[name], response.short, strict=True)
            if points := [(x, y) for x, y, is_short in rows if is_short == short]:
                size, alpha = (5, 1.0) if count < 60 else (2.5, 0.6)
                axes.plot(
                    *zip(*points, strict=True),
                    marker,
                    color=colour,
                    ms=size,
                    alpha=alpha,
                    label=kind,
                )
        measure(axes, "y", title.replace(" (", "\n(", 1), response.objectives[name])
        axes.yaxis.labelpad = 2
    unit = _FACTOR_UNITS.get(factor, "times the baseline's" if factor in NUMERIC else "as stated")
    measure(panels[-1], "x", f"{factor} ({unit})", response.values)
    figure.align_ylabels()
    legend_below(figure, panels[0])
    caption = (
        f"Family {response.family}: the weighted plan against {factor}. Each mark is one scenario, "
        "for all materials."
    )
    if count < response.scenarios:
        caption += (
            f" It shows a random sample of {count:,} of the {response.scenarios:,} scenarios."
        )
    return Chart(f"response {response.family} {factor}", "families", caption, figure)


def reserve_chart(summary: Summary) -> Chart | None:
    used = sorted((row for row in summary.reserve_ranges if row.max), key=lambda r: -r.max)
    if not used or summary.ok < 2:
        return None
    rows = used[:MOST_ROWS]
    figure, axes = row_chart([row.depot for row in rows], "Reserve with hindsight (units)")
    at = range(len(rows))
    least, median, most = zip(*((row.min, row.median, row.max) for row in rows), strict=True)
    axes.hlines(at, least, most, SKY, linewidth=7, label="range")
    axes.plot(median, at, "|", color="black", markersize=12, markeredgewidth=1.6, label="median")
    if summary.baseline:
        stated = {row.depot: row.total for row in summary.baseline.reserves}
        axes.plot(
            [stated[row.depot] for row in rows], at, "D", color=ORANGE, ms=4, label="baseline"
        )
    legend_below(figure, axes, 3)
    caption = "Each depot's reserve of all materials under the weighted plan, in served scenarios."
    return Chart("reserves", "reserves", caption + cut_note(len(used), "depots"), figure)


def shortage_charts(data: ChartData) -> Iterator[Chart]:
    if not (rows := data.site_shortages[:MOST_ROWS]):
        return
    names, at = [row.site for row in rows], range(len(rows))
    note = cut_note(len(data.site_shortages), "sites")
    figure, axes = row_chart(names, "Shortage with hindsight (units)")
    axes.barh(at, [row.worst for row in rows], 0.6, color=SKY, label="worst")
    axes.plot([row.mean for row in rows], at, "D", color=ORANGE, ms=4, label="mean when short")
    legend_below(figure, axes)
    caption = f"Each site's shortage in one scenario, of all materials together.{note}"
    yield Chart("shortage by site", "shortages", caption, figure)
    figure, axes = row_chart(names, "Scenarios short with hindsight (count)", legend=False)
    axes.barh(at, [row.scenarios for row in rows], 0.6, color=BLUE)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    yield Chart(
        "shortage frequency", "shortages", f"How often a site lacks any item.{note}", figure
    )
