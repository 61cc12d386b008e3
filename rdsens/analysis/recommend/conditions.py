"""Record what a recommendation holds under: its flags, scenarios, prices and limits."""

from collections.abc import Iterator

import numpy as np

from rdsens.analysis.chances import counted_parts, family_shares
from rdsens.analysis.findings.advice import Basis, Bounds, Limit, Pricing, Requested, ShortUnit
from rdsens.analysis.findings.hazards import Round
from rdsens.analysis.findings.moves import Step
from rdsens.analysis.geography import detour_of
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.model import Ints
from rdsens.solvers.placement.limits import Limits
from rdsens.solvers.placement.model import COST, DELAY, CostModel
from rdsens.study.lanes import may_move


def requested(request: Request, *, capped: bool) -> Requested:
    return Requested(
        asked=request.key(),
        risk=request.risk,
        budget=request.budget or 1.0,
        capped=capped,
        spend=request.spend,
        move=request.move,
        move_spend=request.move_spend,
        shipments=request.shipments,
        release=request.release,
        shortage_price=request.shortage_price,
    )


def basis_of(context: Context, optimiser: Optimiser, rounds: list[Round]) -> Basis:
    stored = context.stored
    network = stored.study.network
    return Basis(
        scenarios=stored.counted.sum(),
        scenarios_used=optimiser.scenarios.counted.sum(),
        family_shares=family_shares(stored.study, counted_parts(stored.parts)),
        fresh_families=[source.name for source in stored.sources if source.is_sampled],
        rounds=rounds,
        has_damage=any((block.arrays.kept < 1).any() for block in stored.held.blocks),
        has_weights=(network.weight != 1).any(),
        detour=detour_of(network),
    )


def pricing_of(context: Context, model: CostModel, request: Request) -> Pricing:
    """Return the pricing. `model` is the context's, with `--shortage-price` applied."""
    study = context.stored.study
    weights = context.model.weights
    return Pricing(
        short_units=[
            ShortUnit(
                material=material,
                worth=model.worth[m],
                hours=model.shortage_hours[m] if weights[DELAY] else None,
                cost=model.shortage_cost[m] if weights[COST] else None,
                cost_is_stated=model.priced[m],
            )
            for m, material in enumerate(study.network.names.materials)
        ],
        money_leads=bool(model.priced.all()),
        gave_way_at=request.shortage_price or 1.0,
        money_per_hour=weights[DELAY] / weights[COST] if weights[[DELAY, COST]].all() else None,
        scaled=study.settings.scaled,
        pay_back=model.pay_back,
        charges_moves=bool(weights[COST]) and context.lanes.cost is not None,
    )


def bounds_of(
    context: Context,
    limits: Limits,
    request: Request,
    stock: Ints,
    steps: list[Step],
    *,
    today: Ints,
    capped: bool,
) -> Bounds:
    network = context.stored.study.network
    deadline = context.lanes.deadline
    wanted = may_move(network)
    materials = np.array(network.names.materials)
    fixed = zip(materials, network.fixed_stock.sum(axis=0), strict=True)
    return Bounds(
        limits=dict(zip(materials, limits.most, strict=True)),
        limited_by_demand=materials[(network.movable_totals == 0) & capped],
        fixed_stock={material: units for material, units in fixed if units},
        limits_reached=list(_limits_reached(limits, request, stock, steps)),
        forced=not limits.releasing.allow(today),
        within=deadline.within if deadline else None,
        is_too_late=bool(deadline and wanted.any() and not (wanted & context.lanes.is_open).any()),
    )


def _limits_reached(
    limits: Limits, request: Request, stock: Ints, steps: list[Step]
) -> Iterator[Limit]:
    """Yield the limits that would bar one more unit of some material, somewhere."""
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
