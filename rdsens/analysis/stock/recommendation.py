"""Gather the figures of a recommendation into its findings. `advice` adds the sentences."""

from dataclasses import dataclass, replace

import numpy as np

from rdsens.analysis.chances import counted_parts, weighting
from rdsens.analysis.findings.stock import (
    BudgetPoint,
    CurvePoint,
    Gain,
    NewReserve,
    Recommendation,
    Rival,
    ShortUnit,
)
from rdsens.analysis.outcomes import reserve_rows, stock_moved
from rdsens.analysis.stock.candidates import CURRENT, RECOMMENDED, origin_of
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.curves import Curve
from rdsens.analysis.stock.highlights import exposure, key_steps, site_need
from rdsens.analysis.stock.moves import moves
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.scores import Comparison, mean_hours, need_met
from rdsens.analysis.stock.stress import sample_of
from rdsens.model import Ints
from rdsens.solvers.placement.dispatch import performances
from rdsens.solvers.placement.effort import GAP
from rdsens.solvers.placement.model import COST, DELAY, CostModel
from rdsens.solvers.placement.place import Placement, objective
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.recourse import LOSS, SENDING
from rdsens.solvers.placement.risk import under_risk

TRIFLING_GAIN = 0.01
"""Of what a placement can change. Moves are not free, and the data is not this exact."""


@dataclass(frozen=True, eq=False)
class Optimum:
    optimiser: Optimiser
    placed: Placement
    gain: Gain
    by_budget: Curve
    by_move: Curve
    by_price: Curve


def budget_name(setting: float) -> str:
    """For a point of the curve among the candidates. No file's name holds a slash."""
    return f"budget/{setting!r}"


def recommendation(
    context: Context,
    request: Request,
    optimum: Optimum,
    stored: Comparison,
    tested: Comparison,
    rivals: list[str],
) -> Recommendation:
    """`tested` is on fresh draws, where there are any."""
    results = context.results
    network = results.study.network
    materials = np.array(network.names.materials)
    program = optimum.optimiser.program(request)
    stock, gap = optimum.placed
    origin = program.limits.origin
    moves_from = origin_of(tested.candidates)
    changes = moves(origin, stock, network)
    bought = program.limits.decisions(stock).bought
    capped = request.is_capped(network, context.model)
    weights = context.model.weights
    # A candidate is not at fault for holding less than today.
    with_release = replace(program.limits, least=0 * program.limits.least, kept_room=0)
    may_stay = moves_from == CURRENT and program.limits.allow(origin)
    unchangeable, gain_share = _gain_share(program, stock)
    is_a_loss = optimum.gain.objective is not None and optimum.gain.objective.low > 0

    def rival(name: str) -> Rival:
        held = tested.candidates[name]
        score = tested.score(name)
        return Rival(
            **dict(score), allowed=with_release.allow(held), objective=objective(program, held)
        )

    return Recommendation(
        findings=[],
        optimal_for="",
        asked=request.key(),
        risk=request.risk,
        budget=request.budget or 1.0,
        capped=capped,
        spend=request.spend,
        move=request.move,
        release=request.release,
        shortage_price=request.shortage_price,
        family=context.family,
        complete=results.complete and not results.failed,
        weighting=weighting(results.study, counted_parts(context.stored.parts)),
        scenarios=context.stored.counted.sum(),
        scenarios_used=optimum.optimiser.scenarios.counted.sum(),
        sample=sample_of(tested.scenarios),
        fresh_families=[source.name for source in context.stored.sources if source.is_sampled],
        limits=dict(zip(materials, program.limits.most, strict=True)),
        limited_by_demand=materials[(program.limits.today == 0) & capped],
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
        moves=changes,
        steps=key_steps(program, network, stock, changes),
        purchases=network.term("price")[bought > 0] @ bought[bought > 0],
        forced=not with_release.allow(origin),
        gain=optimum.gain,
        unchangeable=unchangeable,
        gain_share=gain_share if may_stay else None,
        keep=may_stay and (gain_share < TRIFLING_GAIN or is_a_loss),
        candidates=list(map(rival, rivals)),
        coverage=[row for name in (moves_from, RECOMMENDED) for row in tested.coverage(name)],
        exposure=exposure(context, stored.performance[RECOMMENDED]),
        site_need=site_need(context),
        curve=[
            BudgetPoint(
                **dict(rival(budget_name(setting)).model_copy(update={"candidate": repr(setting)})),
                budget=setting if request.spend is None else request.budget or 1.0,
                spend=None if request.spend is None else setting,
            )
            for setting in optimum.by_budget
        ],
        move_curve=_points(tested, optimum.by_move),
        price_curve=_points(tested, optimum.by_price),
    )


def _gain_share(program: Program, stock: Ints) -> tuple[float, float]:
    """What no placement changes; and the share of the origin's rest that the stock saves.

    The proof's floor can be far too low for this, as where `max_open` causes a shortage. So all the
    shortage that even the best stock leaves as it was counts as unchangeable.
    """
    both = [
        (program.with_totals(held.sum(axis=0)), held) for held in (program.limits.origin, stock)
    ]
    before, after = (each.value(held) for each, held in both)
    shortages = [each.losses(held)[LOSS] - each.losses(held)[SENDING] for each, held in both]
    unchangeable = under_risk(np.min(shortages, axis=0), program.chance, program.risk)
    unchangeable += min(each.least_first for each, _ in both)
    return unchangeable, (before - after) / (
        before - unchangeable
    ) if before > unchangeable else 0.0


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


def _points(tested: Comparison, curve: Curve) -> list[CurvePoint]:
    chance = tested.scenarios.chance
    materials = tested.scenarios.study.network.names.materials
    found = performances(tested.scenarios.held, list(curve.values()), tested.model)
    points = []
    for (setting, stock), performance in zip(curve.items(), found, strict=True):
        units = chance @ performance.delivered
        hours = chance @ performance.hours / np.where(units > 0, units, np.nan)
        point = CurvePoint(
            setting=setting,
            moved=int(stock_moved(tested.origin, stock)) / max(tested.origin.sum(), 1),
            need_met=need_met(performance, chance, tested.model),
            hours=mean_hours(performance, chance),
            hours_by_material=dict(zip(materials, hours, strict=True)),
        )
        points.append(point)
    return points
