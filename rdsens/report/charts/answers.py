"""Charts of stress, the recommendation and sensitivity."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes

from rdsens.analysis.findings.advice import CurvePoint, Recommendation
from rdsens.analysis.findings.moves import steps_among
from rdsens.analysis.findings.sensitivity import FamilyIndices, Sensitivity
from rdsens.analysis.findings.stock import Coverage, Stress
from rdsens.report.charts.canvas import (
    BLUE,
    GREY,
    MOST_ROWS,
    ORANGE,
    SKY,
    Chart,
    Plot,
    canvas,
    cut_note,
    label_hindsight,
    legend_below,
    measure,
    objective_units,
    row_chart,
)
from rdsens.report.sensitivity import indices_topic, share_range

_HOURS = "Hours to arrive"
_BASIS = "Means for one disaster, and all materials."
_INDEX_TITLES = {"ST": "Total effect", "S1": "First-order effect", "mu_star": "mu*"}
_MOST_MARKED = 30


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
        # A sum over several materials, like regret, means little to a planner.
        topic = "stress" if loss == "shortage" and len(answer.standing_coverage) < 2 else ""
        caption = f"Each candidate's {loss} in one scenario, for all materials."
        yield Chart(f"stress {loss}", topic, caption, figure)


def coverage_chart(
    rows: Sequence[Coverage], before: Sequence[Coverage], stock: str, *, topic: str
) -> Chart:
    shown = sorted(rows, key=lambda row: (-row.enough, -row.fill))[-MOST_ROWS:]
    figure, axes = row_chart([row.material for row in shown], "Percent")
    at, old = range(len(shown)), {row.material: row.enough for row in before}
    axes.barh(at, [100 * row.enough for row in shown], 0.6, color=SKY, label="chance of enough")
    fills = [100 * row.fill for row in shown]
    axes.plot(fills, at, "D", color=ORANGE, ms=4, label="need met", clip_on=False)
    if any(abs(old.get(row.material, row.enough) - row.enough) > 0.005 for row in shown):
        was = [100 * old[row.material] for row in shown]
        axes.plot(was, at, "|", color="black", ms=12, label="chance before", clip_on=False)
    axes.set_xlim(0, 100)
    legend_below(figure, axes)
    cut = f" These are the scarcest {MOST_ROWS}." if len(rows) > MOST_ROWS else ""
    return Chart("coverage", topic, f"How far {stock} covers one disaster.{cut}", figure)


def recommend_charts(answer: Recommendation) -> Iterator[Chart]:
    used = [row for row in answer.plan.reserves if row.total or row.before]
    if rows := sorted(used, key=lambda row: -max(row.total, row.before))[:MOST_ROWS]:
        figure, axes = row_chart([row.depot for row in rows], "Stock (units)")
        bars = [([row.total for row in rows], -0.2, BLUE, "recommended")]
        if answer.has_stock_today:
            bars.append(([row.before for row in rows], 0.2, GREY, "today"))
        for units, shift, colour, name in bars:
            at = [n + shift for n in range(len(rows))]
            axes.barh(at, units, 0.38, color=colour, label=name)
        legend_below(figure, axes)
        caption = (
            f"The whole plan's stock, of all materials together.{cut_note(len(used), 'depots')}"
        )
        yield Chart("recommendation", "recommend", caption, figure)

    yield _budget_curve(answer)
    if len(moved := [p for p in answer.alternatives.move_curve if p.hours is not None]) > 1:
        figure, (axes,) = canvas(2.6)
        _line(axes, [100 * p.moved for p in moved], "Stock moved (%)", _hours(moved), _HOURS)
        yield Chart("move curve", "move curve", f"Hours against the share moved. {_BASIS}", figure)
    if len(priced := [p for p in answer.alternatives.price_curve if p.hours is not None]) > 1:
        figure, (axes,) = canvas(2.6)
        _line(axes, _hours(priced), _HOURS, [100 * p.need_met for p in priced], "Need met (%)")
        yield Chart("price curve", "price curve", f"Need met against hours. {_BASIS}", figure)


def _hours(points: Sequence[CurvePoint]) -> list[float]:
    return [point.hours or 0 for point in points]


def _line(axes: Axes, x: list[float], across: str, y: list[float], up: str) -> None:
    axes.plot(x, y, "o-", color=BLUE, clip_on=False)
    measure(axes, "x", across, x)
    measure(axes, "y", up, y)


def _budget_curve(answer: Recommendation) -> Chart:
    (figure, (served, met)), curve = canvas(3.8, rows=2), answer.alternatives.curve
    x = [point.budget if point.spend is None else point.spend for point in curve]
    across = (
        "Budget (multiple)"
        if answer.request.spend is None
        else f"Money to spend ({answer.units.money})"
    )
    _line(served, x, "", [100 * point.enough for point in curve], "Fully served (%)")
    if answer.coverage:
        _line(met, x, across, [100 * (point.need_met or 0) for point in curve], "Need met (%)")
    else:  # an answer of the first release
        _line(met, x, across, [point.shortage.mean for point in curve], "Mean shortage")
    figure.align_ylabels()
    return Chart("budget curve", "curve", f"The best plan for each budget. {_BASIS}", figure)


def sensitivity_charts(answer: Sensitivity) -> Iterator[Chart]:
    for held_stock in answer.held:
        for family in held_stock.indices:
            yield from _index_charts(family, held_stock.candidate, answer.units.money)
    for family in answer.indices:
        yield from _index_charts(family, None, answer.units.money)


def _index_charts(family: FamilyIndices, candidate: str | None, money: str) -> Iterator[Chart]:
    units = objective_units(money) | {"shortage": "units"}
    for output in (each for each in family.outputs if each.output in units):
        rows, name, topic = output.factors, output.output, indices_topic(family, candidate)
        if candidate and name != "shortage":
            continue
        unit = units[name] if family.index == "mu_star" else "share of variance"
        title = f"{_INDEX_TITLES[family.index]} ({unit})"
        figure, axes = row_chart([row.factor for row in rows], title, legend=False)
        axes.xaxis.label.set(x=1, ha="right")
        if candidate is None:
            label_hindsight(figure)
        values = np.array([row.index or 0 for row in rows])
        margins = np.array([[row.conf or 0 for row in rows]] * 2)
        if family.index != "mu_star":
            values, low, high = np.array(list(map(share_range, rows))).T
            margins = np.array([values - low, high - values]).clip(0)
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.errorbar(values, range(len(rows)), xerr=margins, fmt="o", color=BLUE, capsize=3)
        caption = f"What drives a scenario's {name} in family {family.family}, with 95% intervals."
        yield Chart(f"{topic} {name}", topic if len(rows) > 1 else "", caption, figure)


def gain_charts(answer: Recommendation) -> Iterator[Chart]:
    steps = steps_among(answer.plan.moves) if answer.has_stock_today else []
    if by_count := [(n, step.gain_so_far) for n, step in enumerate(steps, start=1)]:
        noun = "shipments" if all(step.is_shipment for step in steps) else "steps"
        if figure := _curve([(0, 0), *by_count], noun.capitalize()):
            figure.axes[0].locator_params(axis="x", integer=True)
            caption = f"The first {noun}' share of the whole plan's gain, for all materials."
            yield Chart("gain by shipments", "moves", caption, figure)
    by_money = [(point.setting, point.gain_share) for point in answer.alternatives.move_spend_curve]
    if figure := _curve(by_money, f"Money for moves ({answer.units.money})"):
        caption = "The gain for all materials with less money. Each point is a plan of its own."
        yield Chart("gain by money", "moves", caption, figure)


def _curve(points: Sequence[tuple[float, float | None]], title: str) -> Plot | None:
    """Return a plot of the share of the gain, or None if fewer than two points have a gain."""
    across = [amount for amount, share in points if share is not None]
    gains = [100 * share for _, share in points if share is not None]
    if len(gains) < 2:
        return None
    figure, (axes,) = canvas(2.6)
    axes.plot(across, gains, "o-" if len(gains) <= _MOST_MARKED else "-", color=BLUE, clip_on=False)
    measure(axes, "x", title, across)
    measure(axes, "y", "Share of the gain (%)", gains)
    return figure
