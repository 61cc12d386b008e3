"""The board's third figure: what a plan takes."""

from dataclasses import replace

from rdsens.report.charts.shown_plans import ShownPlan, ShownPlans
from rdsens.report.page.key_figure import KeyFigure, Quantity, compared, sample_of, waypoint_of
from rdsens.report.sentences.phrases import (
    as_money,
    capitalised,
    noun_for_all,
    paragraph,
)
from rdsens.words import counted, listing, number


def effort_figure(plans: ShownPlans, plan: ShownPlan, material: str | None) -> KeyFigure:
    """Money where the study has any for the whole plan; and otherwise items, or steps."""
    if material and len(plans.materials) > 1:
        return _items(plans, plan, material)
    running = _running_cost(plans, plan)
    money = plans.answer.units.money
    if any(cost for own in (plan, plans.recommended) for cost in _one_off(plans, own).values()):
        figure = _one_off_cost(plans, plan)
    elif running and not (plan.steps or plans.recommended.steps):
        return replace(running, note=paragraph(f"In {money}.", _unpriced(plans, plan)))
    elif material:
        figure = _items(plans, plan, material)
        figure = replace(figure, note=paragraph(figure.note, _unpriced(plans, plan)))
    else:
        figure = _steps(plans, plan)
    if running is None:
        return figure
    against = f" ({running.against.lower()})" if running.against else ""
    return replace(
        figure,
        note=paragraph(figure.note, f"{running.title}: {running.value}{against}, in {money}."),
    )


def _one_off(plans: ShownPlans, plan: ShownPlan) -> dict[str, float | None]:
    """What the plan pays for, and how much: None where the study does not say."""
    waypoint = waypoint_of(plan)
    costs: dict[str, float | None] = {}
    if any(step.is_shipment for step in plan.steps):
        costs["moves"] = waypoint.move_cost
    if waypoint.purchases != 0:
        costs["purchases"] = waypoint.purchases
    return costs


def _unpriced(plans: ShownPlans, plan: ShownPlan) -> str:
    kinds = [kind for kind, cost in _one_off(plans, plan).items() if cost is None]
    return f"What the {listing(kinds)} cost is not known." if kinds else ""


def _one_off_cost(plans: ShownPlans, plan: ShownPlan) -> KeyFigure:
    costs = _one_off(plans, plan)
    known = {kind: cost for kind, cost in costs.items() if cost is not None}
    unknown = [kind for kind in costs if kind not in known]
    if unknown and not known:
        return KeyFigure("Cost, once", "not known", note=_unpriced(plans, plan))
    title = f"Cost of the {listing(list(known))}{' alone' * bool(unknown)}" if known else "Cost"
    figure = KeyFigure(f"{title}, once", as_money(sum(known.values()), 0))
    if unknown:
        figure = replace(figure, change=f"plus unpriced {unknown[0]}", tone="worse")
    parts = [f"{kind} {as_money(cost, 0)}" for kind, cost in known.items() if len(known) > 1]
    parts.append(f"in {plans.answer.units.money}")
    if "moves" in known and plans.answer.move_cost and plans.answer.move_cost.is_estimated:
        parts.append("on estimated distances")
    return replace(figure, note=capitalised(", ".join(parts)) + ".")


def _running_cost(plans: ShownPlans, plan: ShownPlan) -> KeyFigure | None:
    """None where the study states none."""
    if not any(waypoint_of(own).running_cost for own in (plan, plans.today)):
        return None
    sample = sample_of(plans)
    quantity = Quantity(
        lambda own: waypoint_of(own).running_cost,
        write=lambda cost: as_money(cost, 0),
        write_change=lambda cost: as_money(cost, 0),
        rising="more",
        falling="less",
        more_is_better=False,
    )
    period = "year" if sample.rate else noun_for_all(sample)
    return compared(plans, plan, f"Running cost per {period}", quantity)


def _items(plans: ShownPlans, plan: ShownPlan, material: str) -> KeyFigure:
    held = plan.total(material)
    more = held - plans.today.total(material)
    shipped = [step.units.get(material, 0) for step in plan.steps if step.is_shipment]
    actions = {"buy": max(more, 0), "move": sum(shipped), "release": max(-more, 0)}
    todo = [(verb, units) for verb, units in actions.items() if units]
    if not todo:
        return KeyFigure(f"{material} held", number(held), note="None is bought or moved.")
    (verb, units), *others = todo
    shipments = counted(len(list(filter(None, shipped))), "shipment")
    notes = [f"In {shipments}."] if verb == "move" else []
    for other, count in others:
        notes.append(f"Also {other} {number(count)}{f', in {shipments}' * (other == 'move')}.")
    if plans.answer.has_stock_today:
        today = f"against {number(held - more)} today" if more else "as today"
        notes.append(f"Then {number(held)} are held, {today}.")
    return KeyFigure(f"{material} to {verb}", number(units), note=paragraph(*notes))


def _steps(plans: ShownPlans, plan: ShownPlan) -> KeyFigure:
    note = _unpriced(plans, plan)
    if not (plan.steps or plans.recommended.steps):
        return KeyFigure("Depots that hold stock", number(len(plan.stock)), note=note)
    noun = "Shipments" if all(step.is_shipment for step in plan.steps) else "Steps"
    return KeyFigure(f"{noun} to make", number(len(plan.steps)), note=note)
