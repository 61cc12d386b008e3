"""The three figures of one plan: who is reached, how soon, and what it takes.

They are of the stored scenarios, as the sentences are, and have the same digits.
"""

from dataclasses import replace

import numpy as np

from rdsens.analysis.findings.stock import Response
from rdsens.analysis.findings.waypoints import MaterialOutcome
from rdsens.report.charts.shown_plans import ShownPlan, ShownPlans
from rdsens.report.page.effort_figure import effort_figure
from rdsens.report.page.key_figure import (
    KeyFigure,
    Quantity,
    compared,
    sample_of,
    waypoint_of,
)
from rdsens.report.sentences.phrases import (
    all_of,
    as_decimal,
    as_percent,
    hours,
    noun_for_all,
    paragraph,
)
from rdsens.report.sentences.response import in_time_means


def key_figures(plans: ShownPlans, plan: ShownPlan, material: str | None) -> list[KeyFigure]:
    """`material` is None for all of several. The plans must have waypoints."""
    return [
        _reach(plans, plan, material),
        _hours(plans, plan, material),
        effort_figure(plans, plan, material),
    ]


def basis(plans: ShownPlans) -> str:
    sample = sample_of(plans)
    family = f" of family {plans.answer.family}" if plans.answer.family else ""
    if sample.count == 1:
        return f"In {all_of(sample)}{family}."
    weighted = "" if sample.alike else ", by their weights"
    return f"Averaged over {all_of(sample)}{family}{weighted}."


def _response(plans: ShownPlans) -> Response:
    assert plans.answer.after and plans.answer.after.response
    return plans.answer.after.response


def _outcomes(plan: ShownPlan, material: str | None) -> list[MaterialOutcome]:
    return [row for row in waypoint_of(plan).materials if material in (None, row.material)]


def _reach(plans: ShownPlans, plan: ShownPlan, material: str | None) -> KeyFigure:
    """People are counted for one material alone, as the same person needs several."""
    response = _response(plans)
    if not (needed := _outcomes(plan, material)):
        return KeyFigure("Need", "none", note=f"No scenario needs {material or 'anything'}.")
    worth = {unit.material: unit.worth for unit in plans.answer.short_units}

    def share(own: ShownPlan, *, late_too: bool = False) -> float:
        rows = _outcomes(own, material)
        weights = [1 if material else worth[row.material] for row in rows]
        met = [row.delivered - (0 if late_too else row.late) for row in rows]
        need = float(np.dot([row.need for row in rows], weights))
        return float(np.dot(met, weights)) / need if need else 1

    notes = []
    if response.is_timed:
        notes.append(f"In time is {in_time_means(response)}.")
    if response.has_deadlines:
        notes.append(f"Late or not, {as_percent(share(plan, late_too=True), 0)} is met.")
    each = next(
        (row.people_per_unit for row in response.materials if row.material == material), None
    )
    if each is None:
        title = f"Need for {material} met" if material else "Need met"
        quantity = Quantity(share, _as_share, _as_points, "more", "less", more_is_better=True)
        figure = compared(plans, plan, title + " in time" * response.is_timed, quantity)
        return replace(
            figure, note=paragraph("Items count by their worth." * (not material), *notes)
        )

    sample = sample_of(plans)
    in_need = needed[0].need * each
    # The sentences count those who are served by the year, but those in time by the scenario.
    rate = None if response.is_timed else sample.rate
    quantity = Quantity(
        lambda own: share(own) * in_need * (rate or 1),
        write=lambda people: f"{people:,.0f}",
        write_change=lambda people: f"{people:,.0f}" if round(people) else "under 1",
        rising="more",
        falling="fewer",
        more_is_better=True,
    )
    verb = "reached in time" if response.is_timed else "served"
    period = "year" if rate else noun_for_all(sample)
    figure = compared(plans, plan, f"People {verb} with {material}, per {period}", quantity)
    today = f" (today {_as_share(share(plans.today))})"
    is_compared = plans.answer.has_stock_today and plan is not plans.today
    of_need = f"{_as_share(share(plan))} of those in need{today * is_compared}."
    return replace(figure, note=paragraph(of_need, *notes))


def _as_share(share: float) -> str:
    # Sums of weights leave a rounding error, which must not make all of the need look like less.
    return as_percent(round(share, 9), 0)


def _as_points(share: float) -> str:
    points = 100 * share
    if points < 0.005:
        return "under 0.01 points"
    return f"{points:.{1 if points >= 1 else 2}f} points"


def _hours(plans: ShownPlans, plan: ShownPlan, material: str | None) -> KeyFigure:
    def of(own: ShownPlan) -> float | None:
        if material is None:
            return waypoint_of(own).hours
        return next((row.hours for row in _outcomes(own, material)), None)

    quantity = Quantity(
        of,
        write=lambda value: as_decimal(value, 0),
        write_change=hours,
        rising="later",
        falling="sooner",
        lacking="no delivery",
        more_is_better=False,
    )
    title = f"Hours to deliver {material or 'supplies'}"
    note = "" if of(plan) is None else "The mean of all that is delivered."
    return replace(compared(plans, plan, title, quantity), note=note)
