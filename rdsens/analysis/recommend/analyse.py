"""Add to a decision what only the report shows: its rivals, curves, ranges and smaller plans."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rdsens.analysis.answers import Tables
from rdsens.analysis.findings.advice import (
    Alternatives,
    BudgetPoint,
    CurvePoint,
    Recommendation,
    Rival,
)
from rdsens.analysis.findings.moves import steps_among
from rdsens.analysis.outcomes import stock_moved
from rdsens.analysis.recommend.curves import Curve, curves, smaller_move
from rdsens.analysis.recommend.decision import Decision
from rdsens.analysis.recommend.ranges import ranges_of
from rdsens.analysis.recommend.target import target_curve
from rdsens.analysis.recommend.waypoints import all_waypoints
from rdsens.analysis.recommend.worth_moving import fewer_shipments
from rdsens.analysis.scenario_set import choose_where_to_place
from rdsens.analysis.stock.avoidable import ample_stocks
from rdsens.analysis.stock.candidates import CURRENT, RECOMMENDED, SCALED
from rdsens.analysis.stock.sampling import redrawn
from rdsens.analysis.stock.scores import Comparison, compare, mean_hours, need_met
from rdsens.analysis.stress.analyse import StressTest, stress_test
from rdsens.analysis.stress.service import service_of
from rdsens.analysis.validation.enough_draws import has_room_for_another
from rdsens.model import Ints, Network
from rdsens.results.reader import Results
from rdsens.solvers.evaluation.dispatch import performances
from rdsens.solvers.placement.rounding import scaled_stock


def in_full(decision: Decision, results: Results) -> tuple[Recommendation, Tables, StressTest]:
    """Return the whole answer with its further tables, and `stress` for all candidates.

    `results` may have more of the sweep than the decision had.
    """
    context = replace(decision.context, results=results)
    runner = context.runner
    request = decision.request
    optimiser = decision.optimiser
    answer = decision.answer
    stock = decision.stock
    network = context.stored.study.network
    choose_where_to_place(context.stored.study, context.stored.parts, runner)

    runner.display.begin("Trying other limits")
    show = runner.display.show
    # Other limits and nearby stocks might miss a target, so other targets take their place.
    target = answer.target
    if target:
        curve = list(target_curve(optimiser, request, stock, show))
        target = target.model_copy(update={"curve": curve})
    by_budget, by_move, by_price, by_move_spend = (
        ({}, {}, {}, {}) if target else curves(optimiser, request, stock, show)
    )

    # `stress` is stored for all candidates. The answer tests the rivals and the budgets' stocks.
    runner.display.begin("Testing stock")
    scaled = _scaled_plan(network, decision.candidates["weighted"], stock)
    candidates = decision.candidates | {SCALED: scaled}
    rivals = {n: candidates[n] for n in (RECOMMENDED, SCALED, "weighted", answer.plan.moves_from)}
    budgets = {_budget_name(setting): each for setting, each in by_budget.items()}
    ample = ample_stocks(context)
    is_refitted = optimiser.scenarios is not context.stored
    hold = not is_refitted or has_room_for_another(context.stored)
    fresh = redrawn(context.stored, runner, "fresh", hold=hold)
    if fresh is context.stored:
        stored = on_fresh = compare(context, fresh, candidates | budgets, ample)
    else:
        stored = compare(context, context.stored, candidates, ample)
        on_fresh = compare(context, fresh, rivals | budgets, ample)
    stress = stress_test(context, stored, candidates, request)

    steps = steps_among(answer.plan.moves)
    runner.display.show("the range of each depot's stock")
    unchangeable = answer.optimality.unchangeable or 0
    ranges = None if target else ranges_of(optimiser, request, stock, unchangeable)
    alternatives = Alternatives(
        candidates=[_rival(decision, on_fresh, name, [stock]) for name in rivals],
        curve=_budget_curve(decision, on_fresh, by_budget),
        move_curve=_points(on_fresh, by_move),
        price_curve=_points(on_fresh, by_price),
        move_spend_curve=_with_gains(decision, by_move_spend, _points(on_fresh, by_move_spend)),
        smaller_move=smaller_move(optimiser, request, stock, by_move),
        fewer_shipments=(
            None
            if answer.keep or target
            else fewer_shipments(optimiser, request, stock, steps, answer.steps)
        ),
        donations=[
            row for row in stress.answer.donations if row.candidate in (CURRENT, RECOMMENDED)
        ],
        ranges=ranges,
    )
    found: dict[str, object] = {
        "quick": False,
        "target": target,
        "alternatives": alternatives,
        "coverage": [
            row
            for row in stress.answer.coverage
            if row.candidate in (answer.plan.moves_from, RECOMMENDED)
        ],
        "waypoints": all_waypoints(
            context, optimiser, request, answer, stock=stock, by_budget=by_budget, compared=on_fresh
        ),
    }
    if answer.effects.after and answer.effects.after.hazard:
        # The events' sources are in the sweep's tables.
        before, after = (service_of(context, each) for each in decision.deliveries)
        found["effects"] = answer.effects.model_copy(update={"before": before, "after": after})
    tables = {
        "validation": on_fresh.table(rivals)[np.tile(fresh.counted, len(rivals))],
        "ranges": pd.DataFrame([row.to_json() for row in (ranges.rows if ranges else ())]),
    }
    return answer.model_copy(update=found), tables, stress


def _scaled_plan(network: Network, plan: Ints, stock: Ints) -> Ints:
    """Return the baseline's plan at the stock's totals. Under `max_open` it keeps its depots."""
    used = network.siting.opened(plan)
    room = network.capacity * (used | (network.siting.max_open == len(used)))
    fixed = network.fixed_stock
    totals = (stock - fixed).sum(axis=0)
    return fixed + scaled_stock(plan - fixed, totals, room * ~network.is_fixed, network.size)


def _budget_name(setting: float) -> str:
    """Return a name for a point of the curve that no candidate has: no file's name has a slash."""
    return f"budget/{setting!r}"


def _rival(decision: Decision, on_fresh: Comparison, name: str, others: list[Ints]) -> Rival:
    """Return a candidate's figures, under the even shares of it, today's stock and `others`."""
    held = on_fresh.candidates[name]
    optimiser = decision.optimiser
    program = optimiser.program(decision.request)
    if not program.limits.reach(held):
        program = replace(optimiser, pairs=None).program(decision.request)
    compared = program.for_comparing(optimiser.today, held, *others)
    return Rival(
        **dict(on_fresh.score(name)),
        allowed=program.limits.releasing.allow(held),
        objective=compared.value(held) if program.limits.reach(held) else None,
    )


def _budget_curve(decision: Decision, on_fresh: Comparison, curve: Curve) -> list[BudgetPoint]:
    request = decision.request
    points = []
    for setting in curve:
        rival = _rival(decision, on_fresh, _budget_name(setting), list(curve.values()))
        point = BudgetPoint(
            **dict(rival.model_copy(update={"candidate": repr(setting)})),
            budget=setting if request.spend is None else request.budget or 1.0,
            spend=None if request.spend is None else setting,
        )
        points.append(point)
    return points


def _with_gains(decision: Decision, curve: Curve, points: list[CurvePoint]) -> list[CurvePoint]:
    """Return the curve's points with their shares of the gain. Forced moves may gain nothing."""
    origin = decision.optimiser.origin
    program = decision.optimiser.program(decision.request).for_comparing(origin, decision.stock)
    start = program.value(origin) if points else 0
    if not points or (whole := start - program.value(decision.stock)) <= 0:
        return points
    return [
        point.model_copy(update={"gain_share": (start - program.value(stock)) / whole})
        for point, stock in zip(points, curve.values(), strict=True)
    ]


def _points(on_fresh: Comparison, curve: Curve) -> list[CurvePoint]:
    if not curve:
        return []
    chance = on_fresh.scenarios.chance
    network = on_fresh.scenarios.study.network
    materials = network.names.materials
    found = performances(on_fresh.scenarios.held, list(curve.values()), on_fresh.model)
    points = []
    for (setting, stock), performance in zip(curve.items(), found, strict=True):
        units = chance @ performance.delivered
        hours = chance @ performance.hours / np.where(units > 0, units, np.nan)
        point = CurvePoint(
            setting=setting,
            moved=int(stock_moved(on_fresh.origin, stock))
            / max((on_fresh.origin - network.fixed_stock).sum(), 1),
            need_met=need_met(performance, chance, on_fresh.model),
            hours=mean_hours(performance, chance),
            hours_by_material=dict(zip(materials, hours, strict=True)),
        )
        points.append(point)
    return points
