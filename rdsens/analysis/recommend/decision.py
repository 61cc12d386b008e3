"""Find the best stock and test it: all that the first screen and the order sheets need.

Of the sweep, this needs only the baseline. `analyse.py` adds the curves, ranges and rivals.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rdsens.analysis.answers import Tables
from rdsens.analysis.findings.advice import (
    Alternatives,
    BySize,
    Effects,
    NewReserve,
    Optimality,
    Recommendation,
    StockPlan,
    Tail,
)
from rdsens.analysis.findings.moves import steps_among
from rdsens.analysis.outcomes import reserve_rows
from rdsens.analysis.recommend.conditions import basis_of, bounds_of, pricing_of, requested
from rdsens.analysis.recommend.orders import orders_of
from rdsens.analysis.recommend.outlook import outlook_of
from rdsens.analysis.recommend.target import service_target
from rdsens.analysis.recommend.waypoints import first_waypoints
from rdsens.analysis.recommend.worth_moving import move_cost
from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.analysis.stock.candidates import (
    CURRENT,
    NOTHING,
    RECOMMENDED,
    SCALED,
    Candidates,
    candidates_table,
    origin_of,
    standing_candidates,
    stored_candidates,
)
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.moves import moves_from_a_plan, ranked_moves
from rdsens.analysis.stock.negligible_gain import scale_of_gain, why_keep
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.scores import coverage_of, mean_hours, need_met, sample_of
from rdsens.analysis.stock.target import cannot_be_met
from rdsens.analysis.stress.kits import kits_of, kits_table
from rdsens.analysis.stress.service import Delivery, service_of, site_losses, site_need, site_table
from rdsens.analysis.validation.enough_draws import fit
from rdsens.analysis.validation.held_out import held_out_test
from rdsens.errors import InputError, bad_input
from rdsens.execution.runner import Runner
from rdsens.model import Floats, Ints
from rdsens.results.reader import Results
from rdsens.solvers.evaluation.dispatch import Performance, performances
from rdsens.solvers.placement.effort import GAP
from rdsens.solvers.placement.model import CostModel
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.proof import Placement
from rdsens.solvers.placement.risk import risk_weights
from rdsens.words import listing


@dataclass(frozen=True, eq=False)
class Decision:
    context: Context
    request: Request
    optimiser: Optimiser  # with the scenarios that the stock was fitted to
    candidates: Candidates  # the recommended stock among them
    deliveries: tuple[Delivery, Delivery]  # of doing nothing, and of the recommended stock
    answer: Recommendation
    held_out: pd.DataFrame

    @property
    def stock(self) -> Ints:
        return self.candidates[RECOMMENDED]

    def tables(self) -> Tables:
        """Return the tables that belong to the answer as it stands."""
        answer = self.answer
        network = self.context.stored.study.network
        held = [each for each in self.deliveries if each.candidate != NOTHING]
        tables = {
            "candidates": candidates_table(self.candidates, network.names),
            "coverage": pd.DataFrame([row.to_json() for row in answer.coverage]),
            "moves": pd.DataFrame([move.to_json() for move in answer.plan.moves]),
            "orders": pd.DataFrame([order.to_json() for order in orders_of(answer, network)]),
            "site_coverage": pd.concat(site_table(each, network.names) for each in self.deliveries),
            "held_out": self.held_out,
        }
        if network.kit is not None:
            stored = self.context.stored
            kits = (kits_of(stored, each.candidate, each.stock, each.performance) for each in held)
            tables["kits"] = kits_table(kits)
        if self.context.model.restocks:
            tables["replay"] = pd.concat(each.replay for each in held)
        return tables


def decide(
    results: Results, request: Request, family: str | None, runner: Runner, *, whole: bool = False
) -> Decision:
    """Return the best stock for the request, with its steps and its held-out test.

    With `whole`, it uses all of the study's scenarios, however far the sweep has come.
    """
    candidates = stored_candidates(results) | standing_candidates(results)
    candidates.pop(SCALED, None)  # it has the totals of the last recommendation
    moves_from = origin_of(candidates)
    origin = candidates[moves_from]

    runner.display.begin("Placing stock")
    context = Context.of(
        results,
        family,
        runner,
        shortage_hours=request.shortage_hours,
        spending=request.spend is not None,
        whole=whole,
    )
    stored = context.stored
    network = stored.study.network
    show = runner.display.show

    def place(optimiser: Optimiser) -> Placement:
        placed = optimiser.place(
            request, thorough=True, report_gap=lambda gap: show(f"gap {gap:.2%}")
        )
        if placed is None and request.reach:
            raise cannot_be_met(optimiser.search(request), optimiser.scenarios, request)
        if placed is None:
            raise _too_little_may_move(request, has_deadline=bool(context.lanes.deadline))
        return placed

    on_stored = Optimiser.starting_from(origin, stored, context.model, context.lanes)
    optimiser, placed, tested, rounds = fit(context, on_stored, request, place)
    candidates[RECOMMENDED] = stock = placed.stock
    today = optimiser.today
    program = optimiser.program(request)
    scale = scale_of_gain(program, today, stock)
    test = held_out_test(
        optimiser, tested, request, stock, unchangeable=scale.unchangeable, show=show
    )
    gain = test.gain
    target = service_target(optimiser, request, stock, tested, test)

    # With no stock, the rival is holding nothing: the baseline's plan is no choice of the planner.
    deliveries = (
        Delivery.of(context, CURRENT if moves_from == CURRENT else NOTHING, today),
        Delivery.of(context, RECOMMENDED, stock),
    )
    before, after = (service_of(context, each) for each in deliveries)
    is_cheapest = target is None or (target.is_met_already and stock.sum() >= today.sum())
    may_stay = program.limits.allow(today) and is_cheapest
    reason_to_keep = why_keep(
        before,
        after,
        changes_nothing=np.array_equal(stock, today),
        gain_share=scale.gain_share,
        gain=gain,
        risk=request.risk,
    )
    saving = before.running_cost - after.running_cost
    plan = _plan(
        context,
        optimiser,
        request,
        program,
        stock,
        moves_from=moves_from,
        origin=origin,
        saving=saving,
    )
    steps = steps_among(plan.moves)
    # The tail of a few stored events is not the one that the stock was fitted to.
    in_tail = optimiser.scenarios if rounds else stored
    capped = request.is_capped(network, context.model)
    answer = Recommendation(
        request=requested(request, capped=capped),
        basis=basis_of(context, optimiser, rounds),
        pricing=pricing_of(context, program.model, request),
        bounds=bounds_of(
            context, program.limits, request, stock, steps, today=today, capped=capped
        ),
        plan=plan,
        optimality=Optimality(
            gap=placed.gap,
            proven=placed.gap <= GAP,
            unchangeable=scale.unchangeable,
            gain_share=scale.gain_share if may_stay else None,
        ),
        effects=Effects(
            before=before,
            after=after,
            exposure=after.exposure,
            site_need=site_need(deliveries[1].sites, context.model.worth, network.names),
            site_losses=site_losses(deliveries[0].sites, deliveries[1].sites, network.names),
            tails=None if request.risk == "mean" else _tails(context, program, in_tail, deliveries),
            by_size=_by_size(context, deliveries),
        ),
        alternatives=Alternatives(candidates=[], curve=[]),
        gain=gain,
        target=target,
        forecast=outlook_of(context, *deliveries),
        keep=may_stay and reason_to_keep is not None,
        why_keep=reason_to_keep if may_stay else None,
        waypoints=first_waypoints(context, request, deliveries, steps),
        quick=True,
        family=context.family,
        complete=context.is_complete,
        sample=sample_of(stored, deliveries[0].performance),
        coverage=[
            row
            for each in deliveries
            if each.candidate != NOTHING
            for row in coverage_of(stored, each.candidate, each.stock, each.performance)
        ],
        units=stored.study.units,
        made_from=context.made_from,
    )
    return Decision(context, request, optimiser, candidates, deliveries, answer, test.table)


def _too_little_may_move(request: Request, *, has_deadline: bool) -> InputError:
    what = "today's stock breaks the study's limits, and too little of it may move"
    if has_deadline:
        fix = "Allow more hours or loading, ease any other limit on moves, or fix the limits."
        return bad_input("[moves] within", f"{what} in time", fix)
    if not (flags := request.limits_on_moves):
        fix = "Open or add rows of its routes, so that the stock can reach a depot with room."
        return bad_input("[moves]", what, fix)
    more = "a larger share" if flags == ["--move"] else "more"
    return bad_input(listing(flags), what, f"Allow {more}, or fix the limits.")


def _plan(
    context: Context,
    optimiser: Optimiser,
    request: Request,
    program: Program,
    stock: Ints,
    *,
    moves_from: str,
    origin: Ints,
    saving: float,
) -> StockPlan:
    """Return the stock with the moves to it, in order. `saving` is as in `move_cost`."""
    network = context.stored.study.network
    if network.stock is None:
        moves = moves_from_a_plan(origin, network, context.lanes, stock)
        cost = None
    else:
        context.runner.display.show("the order of the shipments")
        planned = optimiser.moves(request, stock)
        moves = ranked_moves(program, network, context.lanes, planned)
        cost = move_cost(context, stock, planned, saving)
    bought = program.limits.decisions(stock).bought
    return StockPlan(
        reserves=[
            NewReserve(**dict(row), before=held.sum())
            for row, held in zip(reserve_rows(network, stock), origin, strict=True)
        ],
        moves_from=moves_from,
        moves=moves,
        move_cost=cost,
        purchases=network.term("price")[bought > 0] @ bought[bought > 0],
    )


def _tails(
    context: Context, program: Program, scenarios: ScenarioSet, deliveries: tuple[Delivery, ...]
) -> list[Tail]:
    """Return each stock's figures in the scenarios that are worst for it, weighted by the risk."""
    stocks = [each.stock for each in deliveries]
    found = [each.performance for each in deliveries]
    if scenarios is not context.stored:
        found = performances(scenarios.held, stocks, context.model)
    on_these = replace(program, scenarios=scenarios.held, chance=scenarios.chance)
    losses = map(on_these.for_comparing(*stocks).replayed_losses, stocks)
    return [
        _figures(performance, risk_weights(loss, scenarios.chance, program.risk), context.model)
        for performance, loss in zip(found, losses, strict=True)
    ]


def _by_size(context: Context, deliveries: tuple[Delivery, ...]) -> BySize:
    """Return the figures of the largest disasters, which bring half of all need, and the rest."""
    chance = context.stored.chance
    need = deliveries[0].performance.need @ context.model.worth
    ascending = np.argsort(need, kind="stable")
    need_so_far = np.cumsum((chance * need)[ascending])
    is_large = need >= need[ascending[np.argmax(need_so_far > need_so_far[-1] / 2)]]
    small, large = (
        [_figures(each.performance, chance * among, context.model) for each in deliveries]
        for among in (~is_large, is_large)
    )
    return BySize(small=small, large=large)


def _figures(performance: Performance, weights: Floats, model: CostModel) -> Tail:
    met = need_met(performance, weights, model)
    return Tail(need_met=met, hours=mean_hours(performance, weights))
