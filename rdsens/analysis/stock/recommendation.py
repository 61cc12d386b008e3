"""Gather the figures of a recommendation into its findings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rdsens.analysis.findings.advice import (
    BudgetPoint,
    CurvePoint,
    Gain,
    Limit,
    NewReserve,
    Recommendation,
    Rival,
    ShortUnit,
    SmallerMove,
    Tail,
)
from rdsens.analysis.findings.earthquakes import Round
from rdsens.analysis.findings.moves import Step, steps_among
from rdsens.analysis.findings.stock import Stress
from rdsens.analysis.geography import detour_of
from rdsens.analysis.outcomes import reserve_rows, stock_moved
from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.analysis.stock.candidates import CURRENT, RECOMMENDED, origin_of
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.curves import Curve
from rdsens.analysis.stock.keeping import Scale, ends_neglect, saves_only_minutes, why_keep
from rdsens.analysis.stock.moves import leading_steps, moves_from_a_plan, ranked_moves
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.ranges import ranges_of
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.scores import Comparison, mean_hours, need_met
from rdsens.analysis.stock.service import Delivery, service_of, site_losses, site_need
from rdsens.analysis.stock.waypoints import waypoints
from rdsens.analysis.stock.worth_moving import fewer_shipments, move_cost
from rdsens.model import Ints
from rdsens.solvers.placement.dispatch import performances
from rdsens.solvers.placement.effort import GAP
from rdsens.solvers.placement.limits import Limits
from rdsens.solvers.placement.model import COST, DELAY, CostModel
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.proof import Placement
from rdsens.solvers.placement.risk import risk_weights


@dataclass(frozen=True, eq=False)
class Optimum:
    optimiser: Optimiser
    placed: Placement
    scale: Scale
    gain: Gain
    held_out: pd.DataFrame
    rounds: list[Round]
    by_budget: Curve
    by_move: Curve
    by_price: Curve
    by_move_spend: Curve
    smaller_move: SmallerMove | None


def budget_name(setting: float) -> str:
    """For a point of the curve among the candidates. No file's name holds a slash."""
    return f"budget/{setting!r}"


def recommendation(
    context: Context,
    request: Request,
    optimum: Optimum,
    *,
    deliveries: tuple[Delivery, Delivery],
    stress: Stress,
    on_fresh: Comparison,
    rivals: list[str],
) -> Recommendation:
    """`deliveries` are of doing nothing and of the stock.

    They and `stress` are on the stored scenarios. `on_fresh` has the samples drawn anew.
    """
    results = context.results
    network = results.study.network
    materials = np.array(network.names.materials)
    program = optimum.optimiser.program(request)
    stock = optimum.placed.stock
    gap = optimum.placed.gap
    origin = on_fresh.origin
    moves_from = origin_of(on_fresh.candidates)
    bought = program.limits.decisions(stock).bought
    capped = request.is_capped(network, context.model)
    weights = context.model.weights
    on_any_pairs = replace(optimum.optimiser, pairs=None).program(request)
    today = optimum.optimiser.today
    may_stay = program.limits.allow(today)
    before = stress.service  # today's, where the study has any stock
    if before is None or before.candidate != deliveries[0].candidate:
        before = service_of(context, deliveries[0])
    after = service_of(context, deliveries[1])
    sites_before, sites_after = (each.sites for each in deliveries)
    is_mean = request.risk == "mean"
    # The tail of a few stored earthquakes is not the one that the stock was fitted to.
    in_tail = optimum.optimiser.scenarios if optimum.rounds else context.stored
    tails = None if is_mean else [_tail(context, program, in_tail, own) for own in deliveries]
    reason_to_keep = why_keep(
        changes_nothing=np.array_equal(stock, today),
        gain_share=optimum.scale.gain_share,
        gain=optimum.gain,
        ends_neglect=ends_neglect(before, after),
        saves_only_minutes=is_mean and saves_only_minutes(before, after),
    )

    def rival(name: str) -> Rival:
        held = on_fresh.candidates[name]
        score = on_fresh.score(name)
        own = program if program.limits.reach(held) else on_any_pairs
        return Rival(
            **dict(score),
            allowed=own.limits.releasing.allow(held),
            objective=own.for_comparing(today, stock, held).value(held)
            if own.limits.reach(held)
            else None,
        )

    if moves_from == CURRENT:
        context.runner.display.show("the order of the shipments")
        planned = optimum.optimiser.moves(request, stock)
        moves = ranked_moves(program, network, context.lanes, planned)
        cost = move_cost(context, stock, planned, before.running_cost - after.running_cost)
    else:
        moves = moves_from_a_plan(origin, network, context.lanes, stock)
        cost = None
    steps = steps_among(moves)
    leading = leading_steps(steps)
    keep = may_stay and reason_to_keep is not None
    offer = None if keep else fewer_shipments(optimum.optimiser, request, stock, steps, leading)
    context.runner.display.show("how far each depot's stock may stray")
    ranges = ranges_of(optimum.optimiser, request, stock, optimum.scale.unchangeable)

    return Recommendation(
        asked=request.key(),
        units=results.study.units,
        risk=request.risk,
        budget=request.budget or 1.0,
        capped=capped,
        spend=request.spend,
        move=request.move,
        move_spend=request.move_spend,
        shipments=request.shipments,
        pay_back=context.model.pay_back,
        release=request.release,
        shortage_price=request.shortage_price,
        family=context.family,
        complete=results.complete and not results.failed,
        family_shares=stress.family_shares,
        scenarios=context.stored.counted.sum(),
        scenarios_used=optimum.optimiser.scenarios.counted.sum(),
        sample=stress.sample,
        fresh_families=[source.name for source in context.stored.sources if source.is_sampled],
        limits=dict(zip(materials, program.limits.most, strict=True)),
        fixed_stock={
            material: units
            for material, units in zip(materials, network.fixed_stock.sum(axis=0), strict=True)
            if units
        },
        limited_by_demand=materials[(network.movable_totals == 0) & capped],
        short_units=_short_units(program.model, materials),
        money_leads=bool(context.model.priced.all()),
        gave_way_at=request.shortage_price or 1.0,
        money_per_hour=weights[DELAY] / weights[COST] if weights[[DELAY, COST]].all() else None,
        scaled=results.study.settings.scaled,
        gap=gap,
        proven=gap <= GAP,
        reserves=[
            NewReserve(**dict(row), before=held.sum())
            for row, held in zip(reserve_rows(network, stock), origin, strict=True)
        ],
        moves_from=moves_from,
        moves=moves,
        steps=leading,
        charges_moves=bool(weights[COST]) and context.lanes.cost is not None,
        move_cost=cost,
        fewer_shipments=offer,
        has_weights=(network.weight != 1).any(),
        donations=[row for row in stress.donations if row.candidate in (CURRENT, RECOMMENDED)],
        purchases=network.term("price")[bought > 0] @ bought[bought > 0],
        forced=not program.limits.releasing.allow(today),
        gain=optimum.gain,
        rounds=optimum.rounds,
        unchangeable=optimum.scale.unchangeable,
        gain_share=optimum.scale.gain_share if may_stay else None,
        keep=keep,
        why_keep=reason_to_keep if may_stay else None,
        before=before,
        after=after,
        site_losses=site_losses(sites_before, sites_after, network.names),
        tails=tails,
        smaller_move=optimum.smaller_move,
        limits_reached=list(_limits_reached(program.limits, request, stock, steps)),
        detour=detour_of(network),
        candidates=list(map(rival, rivals)),
        coverage=[row for row in stress.coverage if row.candidate in (moves_from, RECOMMENDED)],
        exposure=after.exposure,
        site_need=site_need(sites_after, context.model.worth, network.names),
        curve=[
            BudgetPoint(
                **dict(rival(budget_name(setting)).model_copy(update={"candidate": repr(setting)})),
                budget=setting if request.spend is None else request.budget or 1.0,
                spend=None if request.spend is None else setting,
            )
            for setting in optimum.by_budget
        ],
        move_curve=_points(on_fresh, optimum.by_move),
        price_curve=_points(on_fresh, optimum.by_price),
        move_spend_curve=_with_gains(program, optimum, _points(on_fresh, optimum.by_move_spend)),
        ranges=ranges,
        waypoints=waypoints(
            context,
            optimum.optimiser,
            request,
            stock=stock,
            steps=steps,
            by_budget=optimum.by_budget,
            compared=on_fresh,
        ),
    )


def _limits_reached(
    limits: Limits, request: Request, stock: Ints, steps: list[Step]
) -> Iterator[Limit]:
    """Those that would bar one more unit of some material, somewhere."""
    decisions = limits.decisions(stock)
    if decisions.bought @ limits.price + limits.price.max() > limits.spend:
        yield "spend"
    if (stock @ limits.size + limits.size.max() > limits.capacity).any():
        yield "capacity"
    if decisions.opened.sum() >= limits.siting.max_open and not decisions.opened.all():
        yield "max_open"
    if limits.move is not None and (decisions.taken.sum(axis=0) >= limits.move).any():
        yield "move"
    if freight := limits.freight:
        dearest_unit = freight.cost.max() * freight.weight.max()
        if decisions.move_cost + dearest_unit > freight.spend:
            yield "move_spend"
    if request.shipments is not None and sum(s.is_shipment for s in steps) >= request.shipments:
        yield "shipments"


def _tail(context: Context, program: Program, scenarios: ScenarioSet, delivery: Delivery) -> Tail:
    """Over those of the scenarios that are worst for this stock, as the risk weighs them."""
    performance = delivery.performance
    if scenarios is not context.stored:
        (performance,) = performances(scenarios.held, [delivery.stock], context.model)
    on_these = replace(program, scenarios=scenarios.held, chance=scenarios.chance)
    losses = on_these.for_comparing(delivery.stock).values_by_scenario(delivery.stock)
    weights = risk_weights(losses, scenarios.chance, program.risk)
    return Tail(
        need_met=need_met(performance, weights, context.model),
        hours=mean_hours(performance, weights),
    )


def _short_units(model: CostModel, materials: np.ndarray) -> list[ShortUnit]:
    return [
        ShortUnit(
            material=material,
            worth=model.worth[m],
            hours=model.shortage_hours[m] if model.weights[DELAY] else None,
            cost=model.shortage_cost[m] if model.weights[COST] else None,
            cost_is_stated=model.priced[m],
        )
        for m, material in enumerate(materials)
    ]


def _with_gains(program: Program, optimum: Optimum, points: list[CurvePoint]) -> list[CurvePoint]:
    """`points` are those of `by_move_spend`. Forced moves may gain nothing to take a share of."""
    program = program.for_comparing(optimum.optimiser.origin, optimum.placed.stock)
    start = program.value(optimum.optimiser.origin) if points else 0
    if not points or (whole := start - program.value(optimum.placed.stock)) <= 0:
        return points
    return [
        point.model_copy(update={"gain_share": (start - program.value(stock)) / whole})
        for point, stock in zip(points, optimum.by_move_spend.values(), strict=True)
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
