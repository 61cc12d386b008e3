"""The board's controls, and the words for the plan that they choose.

Steps and budgets are no grid: only the recommended plan is stored after fewer steps. So each
slider, when it is moved, sends the other back to the recommended plan.
"""

from collections.abc import Sequence

from rdsens.report.charts.shown_plans import ShownPlan, ShownPlans
from rdsens.report.page.markup import text
from rdsens.report.page.slots import Scene, Slots
from rdsens.report.page.view import View
from rdsens.report.sentences.moves import steps_called
from rdsens.report.sentences.phrases import doing_nothing
from rdsens.words import counted, number, percent


def controls_scene(plans: ShownPlans, view: View, plan: ShownPlan) -> Scene:
    material = (
        f" Figures for {view.material}." if view.material and len(plans.materials) > 1 else ""
    )
    settings = [_steps_setting(plans, plan)] * _has_steps(plans)
    settings += [_budget_setting(plans, plan)] * _has_budgets(plans)
    return {
        "status": [_status(plans, plan) + material],
        "setting": settings,
        "spoken-setting": settings,
    }


def controls_markup(plans: ShownPlans, views: Sequence[View], slots: Slots) -> str:
    controls = []
    if len(views) > 1:
        options = "".join(f"<option>{text(view.title)}</option>" for view in views)
        is_cut = len(views) <= len(plans.materials)
        label = f"Material (the first {len(views) - 1})" if is_cut else "Material"
        controls.append(
            f'<div><label for="material">{label}</label>'
            f'<select id="material" autocomplete="off">{options}</select></div>'
        )
    if _has_steps(plans):
        all_move = all(step.is_shipment for step in plans.recommended.steps)
        noun = "Shipments" if plans.recommended.steps and all_move else "Steps"
        label = f"{noun} of the {'option' if plans.answer.keep else 'plan'}"
        controls.append(_slider("steps", label, plans.by_steps, plans, slots))
    if _has_budgets(plans):
        label = "Or another budget" if _has_steps(plans) else "Budget"
        controls.append(_slider("budget", label, plans.by_budget, plans, slots))
    return (
        f'<div class="controls needs-script" hidden>{"".join(controls)}</div>' if controls else ""
    )


def _has_steps(plans: ShownPlans) -> bool:
    """With no stock there are no steps, but an option that is not advised must still be reached."""
    is_stepped = bool(plans.recommended.steps) or plans.answer.keep
    return plans.today.waypoint is not None and len(plans.by_steps) > 1 and is_stepped


def _has_budgets(plans: ShownPlans) -> bool:
    return len(plans.by_budget) > 1


def _slider(name: str, label: str, stops: list[ShownPlan], plans: ShownPlans, slots: Slots) -> str:
    """`data-plans` has the number of the plan at each stop."""
    numbers = [plans.every.index(plan) for plan in stops]
    start = stops.index(plans.advised if plans.advised in stops else plans.recommended)
    ticks = "".join(f'<option value="{stop}"></option>' for stop in range(len(stops)))
    return (
        f'<div><label for="{name}">{label}</label> {slots.element("strong", "setting")}'
        f'<input id="{name}" type="range" min="0" max="{len(stops) - 1}" value="{start}" '
        f'autocomplete="off" list="{name}-stops" data-plans="{numbers}" '
        f"{slots.attribute('aria-valuetext', 'spoken-setting')}>"
        f'<datalist id="{name}-stops">{ticks}</datalist></div>'
    )


def _steps_setting(plans: ShownPlans, plan: ShownPlan) -> str:
    count = len(plans.recommended.steps)
    if plan not in plans.by_steps:
        return "those of that budget"
    if plan is plans.today:
        return "none"
    if plan is plans.recommended:
        return f"{count:,} of {count:,}" if count else "all"
    return f"the first {len(plan.steps):,} of {count:,}"


def _budget_setting(plans: ShownPlans, plan: ShownPlan) -> str:
    answer = plans.answer
    is_asked = plan in plans.by_steps
    if is_asked and answer.spend is None and not answer.capped:
        return "no cap, as asked"
    if is_asked or plan.waypoint is None:
        return (
            f"{_budget(plans, answer.budget if answer.spend is None else answer.spend)}, as asked"
        )
    return _budget(plans, plan.waypoint.setting)


def _budget(plans: ShownPlans, setting: float) -> str:
    answer = plans.answer
    if answer.spend is not None:
        return f"{number(setting)} to spend"
    # A material that the planner holds none of is capped by its demand.
    is_held = {
        plans.today.total(name) > answer.fixed_stock.get(name, 0) for name in plans.materials
    }
    bases = ["today's stock"] * (True in is_held) + ["baseline demand"] * (is_held != {True})
    return f"{setting:g} × {' or '.join(bases)}"


def _status(plans: ShownPlans, plan: ShownPlan) -> str:
    answer = plans.answer
    count = len(plans.recommended.steps)
    if plan is plans.advised and answer.keep:
        return f"Shown: {doing_nothing(answer)}, as advised."
    if plan is plans.advised:
        steps = f", in {steps_called(answer, count)}" if count else ""
        return f"Shown: the whole recommended plan{steps}."
    if plan is plans.today:
        return f"Not the advice: {doing_nothing(answer)}, with no step made."
    if plan is plans.recommended:
        return "Not the advice: the option, in full."
    if plan not in plans.by_steps:
        steps = f", with {counted(len(plan.steps), 'step')} of its own" if plan.steps else ""
        return f"Not the advice: the best plan for {_budget_setting(plans, plan)}{steps}."
    first = f"the first {len(plan.steps):,} of {steps_called(answer, count)}"
    share = plan.waypoint.gain_share if plan.waypoint else None
    gain = f", for {percent(share)} of the gain" if share is not None else ""
    if share is not None and share < 0:
        gain = ", which do worse than none"
    if answer.keep:
        return f"Not the advice: {first} of the option{gain}."
    return f"Only part of the advice: {first}{gain}."
