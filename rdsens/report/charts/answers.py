"""Charts of stress, the recommendation and sensitivity."""

from collections.abc import Iterator

from rdsens.analysis.findings.sensitivity import Sensitivity
from rdsens.analysis.findings.stock import Recommendation, Stress
from rdsens.report.charts.canvas import (
    BLUE,
    GREY,
    MOST_ROWS,
    ORANGE,
    SKY,
    Chart,
    canvas,
    cut_note,
    legend_below,
    measure,
    row_chart,
)

_INDEX_TITLES = {"ST": "Total effect", "S1": "First-order effect", "mu_star": "mu*"}
_OUTPUT_UNITS = {
    "delay": "unit-hours",
    "cost": "cost units",
    "safe": "units × safety",
    "shortage": "units",
}


def stress_charts(answer: Stress) -> Iterator[Chart]:
    rows = answer.candidates
    for loss, title, measures in (
        ("shortage", "Shortage (units)", [row.shortage for row in rows]),
        ("regret", "Regret (baseline ranges)", [row.regret for row in rows]),
    ):
        figure, axes = row_chart([row.candidate for row in rows], title)
        mean, cvar, worst = (
            [m.under(risk) for m in measures] for risk in ("mean", "cvar", "worst")
        )
        at = range(len(rows))
        axes.barh(at, mean, 0.6, color=SKY, label="mean")
        axes.plot(cvar, at, "D", color=ORANGE, ms=4, label="CVaR")
        axes.plot(worst, at, "|", color="black", ms=12, markeredgewidth=1.6, label="worst")
        axes.set_xlim(0, 1.05 * max(worst) or 1)
        legend_below(figure, axes, 3)
        yield Chart(
            f"stress {loss}", "stress", f"Each candidate's {loss}, its stock held fixed.", figure
        )


def recommend_charts(answer: Recommendation) -> Iterator[Chart]:
    used = [row for row in answer.reserves if row.total or row.before]
    if rows := sorted(used, key=lambda row: -max(row.total, row.before))[:MOST_ROWS]:
        figure, axes = row_chart([row.depot for row in rows], "Stock (units)")
        start = "today" if answer.moves_from == "current" else "baseline's plan"
        for units, shift, colour, name in (
            ([row.total for row in rows], -0.2, BLUE, "recommended"),
            ([row.before for row in rows], 0.2, GREY, start),
        ):
            at = [n + shift for n in range(len(rows))]
            axes.barh(at, units, 0.38, color=colour, label=name)
        legend_below(figure, axes)
        caption = f"The recommended stock by depot.{cut_note(len(used), 'depots')}"
        yield Chart("recommendation", "recommend", caption, figure)

    figure, (served, short) = canvas(3.8, rows=2)
    curve = answer.curve
    stock, shortage = [p.stock for p in curve], [p.shortage.mean for p in curve]
    served.plot(stock, [100 * p.share_served for p in curve], "o-", color=BLUE, clip_on=False)
    served.set_ylim(0, 100)
    short.plot(stock, shortage, "o-", color=ORANGE, clip_on=False)
    short.set_ylim(0, 1.08 * max(shortage) or 1)
    measure(served, "y", "Scenarios fully\nserved (%)")
    measure(short, "y", "Mean shortage\n(units)")
    measure(short, "x", "Total stock (units)", stock)
    figure.align_ylabels()
    yield Chart("budget curve", "curve", "What each budget's best placement achieves.", figure)


def sensitivity_charts(answer: Sensitivity) -> Iterator[Chart]:
    for family in answer.indices:
        for output in (own for own in family.outputs if own.output in _OUTPUT_UNITS):
            rows, name = output.factors, output.output
            unit = _OUTPUT_UNITS[name] if family.index == "mu_star" else "share of variance"
            title = f"{_INDEX_TITLES[family.index]} ({unit})"
            figure, axes = row_chart([row.factor for row in rows], title, legend=False)
            axes.xaxis.label.set(x=1, ha="right")
            values, margins = [row.index or 0 for row in rows], [row.conf or 0 for row in rows]
            axes.axvline(0, color=GREY, linewidth=0.8)
            axes.errorbar(values, range(len(rows)), xerr=margins, fmt="o", color=BLUE, capsize=3)
            topic = f"indices {family.family}"
            caption = f"What drives {name} in family {family.family}, with 95% intervals."
            yield Chart(f"{topic} {name}", topic, caption, figure)
