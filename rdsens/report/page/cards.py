"""The figures of one plan: as cards for one material or for all, and as a table of every material.

They are means over the stored scenarios, as the figures of the answer are.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from rdsens.report.blocks import Cell, Table
from rdsens.report.sentences.phrases import (
    all_of,
    as_decimal,
    as_percent,
    falls,
    hours,
    main_items,
    noun_for_all,
    paragraph,
    per_period,
    rises,
)
from rdsens.report.sentences.response import in_time_means
from rdsens.report.shown_plans import ShownPlan, ShownPlans
from rdsens.words import counted, rounded

_ALL = "All materials"


@dataclass(frozen=True)
class Card:
    title: str = ""
    basis: str = ""  # the materials and the period that it is for
    value: str = ""
    unit: str = ""
    change: str = ""  # from doing nothing
    tone: Literal["better", "worse", "plain", "absent"] = "plain"  # an absent card is not shown
    today: str = ""  # the same figure for doing nothing
    whole: str = ""  # and for the whole plan
    note: str = ""


@dataclass(frozen=True)
class _Figures:
    """What a plan does for one material, or for all. The shares are None if nothing is needed."""

    in_time: float | None  # the share of the need that is met, by the deadlines if there are any
    met: float | None  # late or not
    people: float | None  # served in time, in one scenario. They cannot be added over materials
    hours: float | None
    held: int
    moved: list[int]  # in each shipment that carries any
    bought: Counter[str]
    released: Counter[str]


def _figures(plans: ShownPlans, plan: ShownPlan, material: str | None) -> _Figures:
    assert plan.waypoint
    materials = [material] if material else plans.materials
    rows = [row for row in plan.waypoint.materials if material in (None, row.material)]
    worth = {unit.material: unit.worth for unit in plans.answer.pricing.short_units if not material}
    need, met, late = (
        sum(getattr(row, amount) * worth.get(row.material, 1) for row in rows)
        for amount in ("need", "delivered", "late")
    )
    each = next((r.people_per_unit for r in plans.response.materials if r.material == material), 0)
    more = Counter({name: plan.totals[name] - plans.today.totals[name] for name in materials})
    loads = (sum(s.units.get(name, 0) for name in materials) for s in plan.steps if s.is_shipment)
    return _Figures(
        in_time=(met - late) / need if need else None,
        met=met / need if need else None,
        people=(met - late) * each if each else None,
        hours=next((row.hours for row in rows), None) if material else plan.waypoint.hours,
        held=sum(plan.totals[name] for name in materials),
        moved=list(filter(None, loads)),
        bought=+more,
        released=-more,
    )


def material_table(plans: ShownPlans, plan: ShownPlan) -> Table:
    """Return the plan's figures for every material. All plans have the same rows and columns."""
    names = [None] * (len(plans.materials) > 1) + list[str | None](plans.materials)
    rows = [_figures(plans, plan, name) for name in names]
    response = plans.response
    timed = " in time" * response.is_timed

    def column(write: Callable[[float], str], values: list[float | None]) -> list[Cell]:
        """Return the cells, or none at all where no material has a value."""
        cells: list[Cell] = [None if value is None else write(value) for value in values]
        return cells if any(cells) else []

    people = [row.people for row in rows]
    yearly = [each and each * plans.rate for each in people] if plans.rate else []
    columns: dict[str, list[Cell]] = {
        "Material": [name or _ALL for name in names],
        f"Need met{timed}": column(_as_share, [row.in_time for row in rows]),
        "Late or not": column(_as_share, [row.met for row in rows]) * response.has_deadlines,
        f"People served{timed} per {_noun(plans)}": column(_as_people, people),
        f"People served{timed} per year": column(_as_people, yearly),
        "Hours to deliver": [None if row.hours is None else _as_hours(row.hours) for row in rows],
        "Units held": [row.held for row in rows],
        "Units to move": [sum(row.moved) for row in rows],
        "Units to buy": [row.bought.total() for row in rows],
        "Units to release": [row.released.total() for row in rows if plans.has_releases],
    }
    basis = f"Need met and hours are per {_noun(plans)}. Stock is moved and bought once."
    return Table.of({title: cells for title, cells in columns.items() if cells}, basis)


def cards(plans: ShownPlans, plan: ShownPlan, material: str | None) -> list[Card]:
    """Return the four cards: need met, delivery time, moves and purchases."""
    compared = dict.fromkeys([plan, plans.today, plans.recommended])
    figures = {each: _figures(plans, each, material) for each in compared}
    speed = _comparison_card(plans, plan, {each: figures[each].hours for each in compared}, "hours")
    per_event = f"{material or _ALL}, per {_noun(plans)}"
    one_off = f"{material or _ALL}, once"
    is_whole_stock = material is None or len(plans.materials) == 1
    return [
        _reach(plans, plan, figures, material),
        replace(speed, title="Mean time to deliver", basis=per_event),
        replace(_moves(plans, plan, figures[plan], is_whole_stock), basis=one_off),
        replace(_purchases(plans, plan, figures[plan], is_whole_stock), basis=one_off),
    ]


def footnote(plans: ShownPlans, plan: ShownPlan) -> str:
    """Return what the cards are means of, and the running costs if the study has any."""
    answer = plans.answer
    assert answer.sample and plan.waypoint and plans.today.waypoint
    family = f" of family {answer.family}" if answer.family else ""
    weighted = ", by their weights" * (not answer.sample.alike)
    timed = f"In time is {in_time_means(plans.response)}." if plans.response.is_timed else ""
    now, today = (each.running_cost or 0 for each in (plan.waypoint, plans.today.waypoint))
    running = f"Running costs, for all materials: {answer.units.with_money(now)} "
    running += per_period(answer.sample) + f" (today {rounded(today)})" * (0 < today != now)
    means = f"Means over {all_of(answer.sample)}{family}{weighted}."
    return paragraph(means, timed, f"{running}." * bool(now or today))


def _noun(plans: ShownPlans) -> str:
    assert plans.answer.sample
    return noun_for_all(plans.answer.sample)


def _reach(
    plans: ShownPlans, plan: ShownPlan, figures: dict[ShownPlan, _Figures], material: str | None
) -> Card:
    """Return the card of need met, or of people served (per year if the study has rates)."""
    shown = figures[plan]
    basis = f"{material or _ALL}, per {_noun(plans)}"
    if shown.in_time is None or shown.met is None:
        return Card("Need", basis, "none", note="No scenario needs any.")
    timed = " in time" * plans.response.is_timed
    late = f"Late or not, {_as_share(shown.met)} is met." * plans.response.has_deadlines
    if shown.people is None:
        card = _comparison_card(plans, plan, {each: f.in_time for each, f in figures.items()}, "")
        return replace(card, title=f"Need met{timed}", basis=basis, note=late)
    people = {each: f.people and f.people * (plans.rate or 1) for each, f in figures.items()}
    each_time = f"{_as_people(shown.people)} per {_noun(plans)}, or " * bool(plans.rate)
    return replace(
        _comparison_card(plans, plan, people, "people"),
        title=f"People served{timed}",
        basis=f"{material}, per year" if plans.rate else basis,
        note=paragraph(
            f"The plan shown serves {each_time}{_as_share(shown.in_time)} of those in need.", late
        ),
    )


def _as_share(share: float) -> str:
    # Sums of weights leave a rounding error, which must not make all of the need look like less.
    return as_percent(round(share, 9), 0)


def _as_people(people: float) -> str:
    return f"{people:,.0f}"


def _as_hours(value: float) -> str:
    return as_decimal(value, 0)


def _change(unit: str, more: float) -> str:
    if unit == "hours":
        return f"{hours(more)} {'later' if more > 0 else 'sooner'}"
    if unit == "people":
        size = _as_people(abs(more)) if round(more) else "under 1"
        return f"{size} {'more' if more > 0 else 'fewer'}"
    points = 100 * abs(more)
    size = f"{points:.{1 if points >= 1 else 2}f}" if points >= 0.005 else "under 0.01"
    return f"{size} points {'more' if more > 0 else 'less'}"


def _comparison_card(
    plans: ShownPlans, plan: ShownPlan, values: dict[ShownPlan, float | None], unit: str
) -> Card:
    """Return a card with the plan's figure, beside those of doing nothing and the whole plan."""
    answer = plans.answer
    write = {"hours": _as_hours, "people": _as_people, "": _as_share}[unit]

    def beside(name: str, other: ShownPlan) -> str:
        value = values[other]
        figure = "no delivery" if value is None else f"{write(value)} {unit}"
        return f"{name}: {figure}".strip() * (other is not plan)

    before, after = values[plans.today], values[plan]
    whole = beside("The option" if answer.keep else "Whole plan", plans.recommended)
    card = Card(
        value="none" if after is None else write(after),
        unit="delivered" if after is None else unit,
        today=beside("Today" if answer.has_stock_today else "With no stock", plans.today),
        whole=whole * (plan in plans.by_steps),
    )
    if plan is plans.today or before is None or after is None:
        return card
    if not (rises(before, after) or falls(before, after)):
        return replace(card, change="no change")
    is_better = (after > before) == (unit != "hours")
    return replace(
        card, change=_change(unit, after - before), tone="better" if is_better else "worse"
    )


def _moves(plans: ShownPlans, plan: ShownPlan, figures: _Figures, is_whole_stock: bool) -> Card:
    """Return the card of the shipments' cost or, where that is not known, their units."""
    assert plan.waypoint
    if not any(step.is_shipment for step in plan.steps):
        return Card(tone="absent")
    answer = plans.answer
    shipments = counted(len(figures.moved), "shipment")
    units = sum(figures.moved)
    if is_whole_stock and (cost := plan.waypoint.move_cost):
        estimated = "Distances are estimated." * bool(
            answer.plan.move_cost and answer.plan.move_cost.is_estimated
        )
        note = paragraph(f"{counted(units, 'unit')} to move.", estimated)
        return Card(f"Cost of {shipments}", "", rounded(cost), answer.units.money, note=note)
    unknown = "Their cost is not known." * (is_whole_stock and plan.waypoint.move_cost is None)
    note = paragraph(f"In {shipments}.", unknown) if units else "None of these shipments has any."
    return Card("To move", value=f"{units:,}", unit="units", note=note)


def _purchases(plans: ShownPlans, plan: ShownPlan, figures: _Figures, is_whole_stock: bool) -> Card:
    """Return the card of the units to buy or, if there are none, the units to release."""
    assert plan.waypoint
    if not (units := figures.bought or figures.released):
        return Card(tone="absent")
    notes = [f"{main_items(units)}." * (is_whole_stock and len(plans.materials) > 1)]
    if figures.bought and is_whole_stock:
        cost = plan.waypoint.purchases
        money = "not known" if cost is None else plans.answer.units.with_money(cost)
        notes.append(f"Their cost is {money}.")
    if figures.bought and figures.released:
        notes.append(f"Also release {main_items(figures.released)}.")
    title = "To buy" if figures.bought else "To release"
    return Card(title, value=f"{units.total():,}", unit="units", note=paragraph(*notes))
