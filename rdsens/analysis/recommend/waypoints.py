"""The plans that a page steps through: at each budget, and after each of a few numbers of steps.

Their figures are of the stored scenarios, as those of the first screen are.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.moves import Step, steps_among
from rdsens.analysis.findings.waypoints import MaterialOutcome, Waypoint
from rdsens.analysis.recommend.curves import Curve
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.moves import heaviest_first
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.scores import Comparison, mean_hours, need_met
from rdsens.analysis.stress.service import Delivery
from rdsens.model import Ints
from rdsens.solvers.evaluation.arrivals import Arrivals, timed_performances
from rdsens.solvers.evaluation.dispatch import Performance
from rdsens.solvers.placement.limits import decisions_of

MOST_LISTED = 5  # steps, on the first screen
# Each takes a pass over all scenarios. The first steps gain most, so they are closest together.
_STEP_COUNTS = (1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 100, 200)


class _Plan(NamedTuple):
    control: Literal["budget", "spend", "steps"]
    setting: float
    is_recommended: bool
    stock: Ints
    steps: list[Step]
    gain_share: float | None = None


def first_waypoints(
    context: Context, request: Request, deliveries: tuple[Delivery, Delivery], steps: list[Step]
) -> list[Waypoint]:
    """Return the plans that the first screen may state: none, a few or all of the steps.

    `deliveries` are of doing nothing and of the recommended stock. With no stock today there are
    no steps, and the last waypoint is the whole purchase.
    """
    today, stock = (each.stock for each in deliveries)
    first_stop = next((n for n, step in enumerate(steps, start=1) if not step.with_next), 0)
    counts = [0, *range(1, MOST_LISTED + 1), first_stop, len(steps)]
    plans = list(_after_steps(context, today, stock, steps, counts))
    if context.stored.study.network.stock is None:
        plans.append(_Plan(*_asked(request), is_recommended=True, stock=stock, steps=steps))
    known = {each.stock.tobytes(): (each.performance, each.arrivals) for each in deliveries}
    return _dispatched(context, plans, known)


def all_waypoints(
    context: Context,
    optimiser: Optimiser,
    request: Request,
    answer: Recommendation,
    *,
    stock: Ints,
    by_budget: Curve,
    compared: Comparison,
) -> list[Waypoint]:
    """Return the answer's waypoints, with those after more steps and at other budgets.

    `stock` is the recommended. What has been `compared` on the stored scenarios is used again.
    """
    steps = steps_among(answer.plan.moves)
    found = [each for each in answer.waypoints if each.control == "steps"]
    counts = set(_STEP_COUNTS) - {each.setting for each in found}
    plans = [
        *_after_steps(context, optimiser.today, stock, steps, counts),
        *_at_budgets(context, optimiser, request, by_budget, stock=stock, steps=steps),
    ]
    known = {
        held.tobytes(): (compared.performance[name], compared.arrivals[name])
        for name, held in compared.candidates.items()
        if compared.scenarios is context.stored
    }
    found += _dispatched(context, plans, known)
    return sorted(found, key=lambda each: (each.control != "steps", each.setting))


def _dispatched(
    context: Context, plans: list[_Plan], known: dict[bytes, tuple[Performance, Arrivals]]
) -> list[Waypoint]:
    """Return the plans' waypoints. `known` has the figures of some stocks, by their bytes."""
    stored = context.stored
    new = [plan.stock for plan in plans if plan.stock.tobytes() not in known]
    found = timed_performances(stored.held, new, context.model, stored.chance, context.hours)
    figures = known | {held.tobytes(): each for held, each in zip(new, found, strict=True)}
    return [_waypoint(context, plan, *figures[plan.stock.tobytes()]) for plan in plans]


def _after_steps(
    context: Context, today: Ints, stock: Ints, steps: list[Step], counts: Collection[float]
) -> Iterator[_Plan]:
    """Yield the plan after each of these numbers of steps, where the depots have room to stop."""
    names = context.stored.study.network.names
    if 0 in counts:
        yield _Plan("steps", 0, np.array_equal(today, stock), today, steps=[], gain_share=0)
    held = today.copy()
    for count, step in enumerate(steps, start=1):
        for material, units in step.units.items():
            m = names.materials.index(material)
            if step.from_:
                held[names.depots.index(step.from_[0]), m] -= units
            if step.to:
                held[names.depots.index(step.to), m] += units
        is_last = count == len(steps)
        if count in counts and (is_last or not step.with_next):
            yield _Plan("steps", count, is_last, held.copy(), steps[:count], step.gain_so_far)


def _asked(request: Request) -> tuple[Literal["budget", "spend"], float]:
    return ("budget", request.budget or 1.0) if request.spend is None else ("spend", request.spend)


def _at_budgets(
    context: Context,
    optimiser: Optimiser,
    request: Request,
    curve: Curve,
    *,
    stock: Ints,
    steps: list[Step],
) -> Iterator[_Plan]:
    network = context.stored.study.network
    control, asked = _asked(request)
    # The curve lacks a budget of 1 that is no cap, but the recommended plan is always a waypoint.
    for setting, placed in sorted((curve | {asked: stock}).items()):
        if request.spend is None:
            other = replace(request, budget=setting)
        else:
            other = replace(request, spend=setting)
        is_recommended = setting == asked
        plan_steps = steps
        if optimiser.freight and not is_recommended:
            moves = heaviest_first(optimiser.moves(other, placed), network, context.lanes)
            plan_steps = steps_among(moves)
        yield _Plan(control, setting, is_recommended, placed, plan_steps)


def _waypoint(
    context: Context, plan: _Plan, performance: Performance, arrivals: Arrivals
) -> Waypoint:
    milestones = np.searchsorted(context.hours, context.stored.study.milestones)
    chance = context.stored.chance
    network = context.stored.study.network
    names = network.names
    model = context.model
    need = chance @ performance.need
    delivered = chance @ performance.delivered
    hours = chance @ performance.hours
    late = chance @ performance.late
    bought = np.maximum(plan.stock.sum(axis=0) - network.todays_totals, 0)
    costs = [step.cost or 0 for step in plan.steps if step.is_shipment]
    return Waypoint(
        control=plan.control,
        setting=plan.setting,
        is_recommended=plan.is_recommended,
        stock={
            depot: {names.materials[m]: held[m] for m in np.flatnonzero(held)}
            for depot, held in zip(names.depots, plan.stock, strict=True)
            if held.any()
        },
        steps=None if plan.control == "steps" or plan.is_recommended else plan.steps,
        gain_share=plan.gain_share,
        need_met=need_met(performance, chance, context.model),
        hours=mean_hours(performance, chance),
        materials=[
            MaterialOutcome(
                material=names.materials[m],
                need=need[m],
                delivered=delivered[m],
                hours=hours[m] / delivered[m] if delivered[m] else None,
                by_milestone=arrivals.by_hour[m, milestones],
                late=late[m],
            )
            for m in np.flatnonzero(need)
        ],
        move_cost=None if context.lanes.cost is None else sum(costs),
        purchases=network.term("price")[bought > 0] @ bought[bought > 0],
        running_cost=_running_cost(context, plan.stock, performance),
        shortage_cost=model.events_a_year * float((need - delivered) @ model.stated_shortage_cost),
        safety=chance @ performance.safe.sum(axis=1) / delivered.sum() if delivered.any() else None,
    )


def _running_cost(context: Context, stock: Ints, performance: Performance) -> float:
    """Return the cost of holding, opening and carriage, without one-off purchases and moves."""
    stored = context.stored
    siting = stored.study.network.siting
    standing = decisions_of(stock, stock, today=stock.sum(axis=0), siting=siting)
    carriage = stored.chance @ performance.money.sum(axis=1)
    return float(context.model.events_a_year * (context.model.stock_money(standing) + carriage))
