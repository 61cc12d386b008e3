"""The three figures of one plan: who is reached, how soon, and what it takes.

They are of the stored scenarios, as the sentences are, and have the same digits.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from rdsens.analysis.findings.stock import Response, Sample
from rdsens.analysis.findings.waypoints import MaterialOutcome, Waypoint
from rdsens.report.charts.shown_plans import ShownPlan, ShownPlans
from rdsens.report.sentences.phrases import (
    all_of,
    as_decimal,
    as_money,
    as_percent,
    capitalised,
    falls,
    hours,
    noun_for_all,
    paragraph,
    rises,
)
from rdsens.report.sentences.response import in_time_means
from rdsens.words import counted, listing, number

_UNKNOWN = "none"


@dataclass(frozen=True)
class KeyFigure:
    title: str
    value: str
    change: str = ""  # from doing nothing
    tone: Literal["better", "worse", "plain"] = "plain"  # of the change
    against: str = ""  # the same figure of the plan that it is compared with
    note: str = ""


@dataclass(frozen=True)
class _Scale:
    """How one figure is found, written, and compared."""

    of: Callable[[ShownPlan], float | None]
    write: Callable[[float], str]
    write_change: Callable[[float], str]  # of its size
    rising: str
    falling: str
    more_is_better: bool


def key_figures(plans: ShownPlans, plan: ShownPlan, material: str | None) -> list[KeyFigure]:
    """`material` is None for all of several. The plans must have waypoints."""
    return [
        _reach(plans, plan, material),
        _hours(plans, plan, material),
        _effort(plans, plan, material),
    ]


def basis(plans: ShownPlans) -> str:
    sample = _sample(plans)
    family = f" of family {plans.answer.family}" if plans.answer.family else ""
    if sample.count == 1:
        return f"In {all_of(sample)}{family}."
    weighted = "" if sample.alike else ", by their weights"
    return f"Averaged over {all_of(sample)}{family}{weighted}."


def _sample(plans: ShownPlans) -> Sample:
    assert plans.answer.sample
    return plans.answer.sample


def _response(plans: ShownPlans) -> Response:
    assert plans.answer.after and plans.answer.after.response
    return plans.answer.after.response


def _waypoint(plan: ShownPlan) -> Waypoint:
    assert plan.waypoint
    return plan.waypoint


def _outcomes(plan: ShownPlan, material: str | None) -> list[MaterialOutcome]:
    return [row for row in _waypoint(plan).materials if material in (None, row.material)]


def _compared(plans: ShownPlans, plan: ShownPlan, title: str, scale: _Scale) -> KeyFigure:
    """Doing nothing is compared with the recommended plan, and any other plan with doing nothing."""

    def written(own: ShownPlan) -> str:
        value = scale.of(own)
        return _UNKNOWN if value is None else scale.write(value)

    answer = plans.answer
    figure = KeyFigure(title, written(plan))
    if plan is plans.today:
        if plan is plans.recommended:
            return figure
        other = "With the option" if answer.keep else "With the whole plan"
        return replace(figure, against=f"{other}: {written(plans.recommended)}.")
    nothing = "Today" if answer.has_stock_today else "With no stock"
    figure = replace(figure, against=f"{nothing}: {written(plans.today)}.")
    before = scale.of(plans.today)
    after = scale.of(plan)
    if before is None or after is None:
        return figure
    if not (rises(before, after) or falls(before, after)):
        return replace(figure, change="no change")
    way = scale.rising if after > before else scale.falling
    return replace(
        figure,
        change=f"{scale.write_change(abs(after - before))} {way}",
        tone="better" if (after > before) == scale.more_is_better else "worse",
    )


def _reach(plans: ShownPlans, plan: ShownPlan, material: str | None) -> KeyFigure:
    """People are counted for one material alone, as the same person needs several."""
    response = _response(plans)
    if not (needed := _outcomes(plan, material)):
        return KeyFigure("Need", _UNKNOWN, note=f"No scenario needs {material or 'anything'}.")
    worth = {unit.material: unit.worth for unit in plans.answer.short_units}

    def share(own: ShownPlan, *, late_too: bool = False) -> float:
        rows = _outcomes(own, material)
        weights = [1 if material else worth[row.material] for row in rows]
        met = [row.delivered - (0 if late_too else row.late) for row in rows]
        need = sum(weight * row.need for weight, row in zip(weights, rows, strict=True))
        return sum(map(float.__mul__, met, weights)) / need if need else 1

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
        scale = _Scale(share, _as_share, _as_points, "more", "less", more_is_better=True)
        figure = _compared(plans, plan, title + " in time" * response.is_timed, scale)
        return replace(
            figure, note=paragraph("Items count by their worth." * (not material), *notes)
        )

    sample = _sample(plans)
    in_need = needed[0].need * each
    # The sentences count those who are served by the year, but those in time by the scenario.
    rate = None if response.is_timed else sample.rate
    scale = _Scale(
        lambda own: share(own) * in_need * (rate or 1),
        write=lambda people: f"{people:,.0f}",
        write_change=lambda people: f"{people:,.0f}" if round(people) else "under 1",
        rising="more",
        falling="fewer",
        more_is_better=True,
    )
    verb = "reached in time" if response.is_timed else "served"
    period = "year" if rate else noun_for_all(sample)
    figure = _compared(plans, plan, f"People {verb} with {material}, per {period}", scale)
    of_need = f"That is {_as_share(share(plan))} of those in need."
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
            return _waypoint(own).hours
        return next((row.hours for row in _outcomes(own, material)), None)

    scale = _Scale(
        of,
        write=lambda value: as_decimal(value, 0),
        write_change=hours,
        rising="later",
        falling="sooner",
        more_is_better=False,
    )
    title = f"Hours to deliver {material or 'supplies'}"
    note = "Nothing is delivered." if of(plan) is None else "The mean of all that is delivered."
    return replace(_compared(plans, plan, title, scale), note=note)


def _effort(plans: ShownPlans, plan: ShownPlan, material: str | None) -> KeyFigure:
    """Money where the study has any for the whole plan; and otherwise items, or steps."""
    if material and len(plans.materials) > 1:
        return _items(plans, plan, material)
    running = _running_cost(plans, plan)
    if any(cost for own in (plan, plans.recommended) for cost in _one_off(plans, own).values()):
        figure = _one_off_cost(plans, plan)
    elif running and not (plan.steps or plans.recommended.steps):
        unpriced = "Purchases come on top: a price is lacking." * bool(_one_off(plans, plan))
        return replace(running, note=paragraph("In the study's unit.", unpriced))
    elif material:
        figure = _items(plans, plan, material)
    else:
        figure = _steps(plans, plan)
    if running is None:
        return figure
    against = f" ({running.against.lower().removesuffix('.')})" if running.against else ""
    return replace(
        figure, note=paragraph(figure.note, f"{running.title}: {running.value}{against}.")
    )


def _one_off(plans: ShownPlans, plan: ShownPlan) -> dict[str, float | None]:
    """What the plan pays for, and how much: None where the study does not say."""
    waypoint = _waypoint(plan)
    costs: dict[str, float | None] = {}
    if any(step.is_shipment for step in plan.steps):
        costs["moves"] = waypoint.move_cost
    if waypoint.purchases != 0:
        costs["purchases"] = waypoint.purchases
    return costs


def _one_off_cost(plans: ShownPlans, plan: ShownPlan) -> KeyFigure:
    costs = _one_off(plans, plan)
    known = {kind: cost for kind, cost in costs.items() if cost is not None}
    unknown = [kind for kind in costs if kind not in known]
    if unknown and not known:
        return KeyFigure("Cost, once", "not known", note=f"The {listing(unknown)} have no price.")
    title = f"Cost of the {listing(list(known))}{' alone' * bool(unknown)}" if known else "Cost"
    figure = KeyFigure(f"{title}, once", as_money(sum(known.values()), 0))
    if unknown:
        figure = replace(figure, change=f"plus unpriced {unknown[0]}", tone="worse")
    parts = [f"{kind} {as_money(cost, 0)}" for kind, cost in known.items() if len(known) > 1]
    return replace(figure, note=capitalised(", ".join([*parts, "in the study's unit."])))


def _running_cost(plans: ShownPlans, plan: ShownPlan) -> KeyFigure | None:
    """None where the study states none."""
    if not any(_waypoint(own).running_cost for own in (plan, plans.today)):
        return None
    sample = _sample(plans)
    scale = _Scale(
        lambda own: _waypoint(own).running_cost,
        write=lambda cost: as_money(cost, 0),
        write_change=lambda cost: as_money(cost, 0),
        rising="more",
        falling="less",
        more_is_better=False,
    )
    period = "year" if sample.rate else noun_for_all(sample)
    return _compared(plans, plan, f"Running cost per {period}", scale)


def _items(plans: ShownPlans, plan: ShownPlan, material: str) -> KeyFigure:
    held = plan.total(material)
    more = held - plans.today.total(material)
    shipped = [step.units.get(material, 0) for step in plan.steps if step.is_shipment]
    actions = {"buy": max(more, 0), "move": sum(shipped), "release": max(-more, 0)}
    todo = [(verb, units) for verb, units in actions.items() if units]
    if not todo:
        return KeyFigure(f"{material} held", number(held), note="None is bought or moved.")
    (verb, units), *others = todo
    notes = [f"Also {other} {number(count)}." for other, count in others]
    if count := len(list(filter(None, shipped))):
        notes.append(f"That takes {counted(count, 'shipment')}.")
    if plans.answer.has_stock_today:
        today = f"today {number(held - more)}" if more else "as today"
        notes.append(f"Then {number(held)} are held, {today}.")
    return KeyFigure(f"{material} to {verb}", number(units), note=paragraph(*notes))


def _steps(plans: ShownPlans, plan: ShownPlan) -> KeyFigure:
    unpriced = [kind for kind, cost in _one_off(plans, plan).items() if cost is None]
    note = f"The {listing(unpriced)} have no price." if unpriced else ""
    if not (plan.steps or plans.recommended.steps):
        return KeyFigure("Depots that hold stock", number(len(plan.stock)), note=note)
    noun = "Shipments" if all(step.is_shipment for step in plan.steps) else "Steps"
    return KeyFigure(f"{noun} to make", number(len(plan.steps)), note=note)
