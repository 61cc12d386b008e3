"""The board's controls, and the words for the plan that they choose.

The two sliders do not combine, as only the recommended plan is stored after fewer steps. So moving
one sends the other back to its `home`.
"""

from collections.abc import Callable
from typing import NamedTuple

from rdsens.report.sentences.moves import steps_called
from rdsens.report.sentences.phrases import doing_nothing
from rdsens.report.shown_plans import ShownPlan, ShownPlans


class Slider(NamedTuple):
    name: str
    label: str
    stops: list[int]  # the plans, by their positions in `ShownPlans.every`
    home: int  # the stop at which it rests while the other slider chooses the plan
    setting: Callable[[ShownPlans, ShownPlan], str]  # words its position


def sliders(plans: ShownPlans) -> list[Slider]:
    """Return the sliders that have more than one stop."""
    steps = plans.recommended.steps
    found = []
    # With no stock there are no steps. If the advice is to hold none, this shows the option.
    if plans.today.waypoint and (steps or plans.answer.keep) and len(plans.by_steps) > 1:
        noun = "Shipments" if steps and all(step.is_shipment for step in steps) else "Steps"
        stops = list(map(plans.every.index, plans.by_steps))
        found.append(Slider("steps", noun, stops, len(stops) - 1, _steps_setting))
    if len(plans.by_budget) > 1:
        stops = list(map(plans.every.index, plans.by_budget))
        home = plans.by_budget.index(plans.recommended)
        if plans.answer.keep:  # at the budget that was asked for, the advice is to do nothing
            stops[home] = plans.every.index(plans.today)
        found.append(Slider("budget", "Budget", stops, home, _budget_setting))
    return found


def _steps_setting(plans: ShownPlans, plan: ShownPlan) -> str:
    count = len(plans.recommended.steps)
    if plan is plans.today:
        return "none"
    return f"{len(plan.steps):,} of {count:,}" if count and plan in plans.by_steps else "all"


def _budget_setting(plans: ShownPlans, plan: ShownPlan) -> str:
    answer = plans.answer
    other = None if plan in plans.by_steps else plan.waypoint
    if answer.request.spend is not None:
        return answer.units.with_money(other.setting if other else answer.request.spend)
    if not (other or answer.request.capped):
        return "no cap"
    # A material that the planner holds none of is capped by its demand.
    is_held = {plans.today.totals[m] > answer.bounds.fixed_stock.get(m, 0) for m in plans.materials}
    bases = ["today's stock"] * (True in is_held) + ["baseline demand"] * (is_held != {True})
    return f"{other.setting if other else answer.request.budget:g} × {' or '.join(bases)}"


def status(plans: ShownPlans, plan: ShownPlan, material: str | None) -> str:
    """Return which plan the board shows, and whether that is the advice."""
    answer = plans.answer
    count = len(plans.recommended.steps)
    if plan not in plans.by_steps:
        return f"Not the advice: the best plan for a budget of {_budget_setting(plans, plan)}."
    if plan is plans.today and answer.keep:
        return f"Shown: {doing_nothing(answer)}, as advised."
    if plan is plans.today:
        return f"Not the advice: {doing_nothing(answer)}, with no step made."
    whole = "the option" if answer.keep else "the whole plan"
    shown = "Not the advice" if answer.keep else "Shown"
    if plan is plans.recommended:
        return f"{shown}: {whole}{f', in {steps_called(answer, count)}' * bool(count)}."
    # The gain is that of all materials together, so the figures of one would not bear it out.
    is_whole_stock = material is None or len(plans.materials) == 1
    loses = is_whole_stock and plan.waypoint and (plan.waypoint.gain_share or 0) < 0
    first = f"the first {len(plan.steps):,} of {steps_called(answer, count)}"
    return f"{shown}: {first} in {whole}{', which do worse than none' * bool(loses)}."
