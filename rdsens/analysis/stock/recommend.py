"""Find one set of reserves for all scenarios, test it, and gather the findings."""

import numpy as np
import pandas as pd

from rdsens.analysis.answers import Tables
from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.stock.avoidable import ample_stocks
from rdsens.analysis.stock.candidates import (
    CURRENT,
    RECOMMENDED,
    SCALED,
    origin_of,
    standing_candidates,
    stored_candidates,
)
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.curves import curves
from rdsens.analysis.stock.enough_draws import fit, has_room_for_another
from rdsens.analysis.stock.held_out import held_out_test
from rdsens.analysis.stock.keeping import scale_of_gain
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.orders import orders_of
from rdsens.analysis.stock.recommendation import Optimum, budget_name, recommendation
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.sampling import redrawn
from rdsens.analysis.stock.scores import Comparison, compare
from rdsens.analysis.stock.service import Delivery, site_table
from rdsens.analysis.stock.smaller_move import smaller_move
from rdsens.analysis.stock.stress import StressTest, stress_test
from rdsens.errors import InputError, bad_input
from rdsens.execution.runner import Runner
from rdsens.model import Ints, Network
from rdsens.results.reader import Results
from rdsens.solvers.placement.proof import Placement
from rdsens.solvers.placement.rounding import scaled_stock
from rdsens.words import listing


def find_advice(
    results: Results, request: Request, family: str | None, runner: Runner
) -> tuple[Recommendation, Tables, StressTest]:
    """The findings with their tables, and `stress` for all candidates, the new ones included."""
    network = results.study.network
    candidates = stored_candidates(results) | standing_candidates(results)
    origin = origin_of(candidates)
    runner.display.begin("Placing stock")
    context = Context.of(
        results,
        family,
        runner,
        shortage_hours=request.shortage_hours,
        spending=request.spend is not None,
    )
    optimum = _optimum(context, request, candidates[origin])
    candidates[RECOMMENDED] = stock = optimum.placed.stock
    candidates[SCALED] = _scaled_plan(network, candidates["weighted"], stock)

    # `stress` is stored for all candidates. The answer tests the rivals and the budgets' stocks.
    runner.display.begin("Testing stock")
    rivals = {name: candidates[name] for name in (RECOMMENDED, SCALED, "weighted", origin)}
    budgets = {budget_name(setting): each for setting, each in optimum.by_budget.items()}
    ample = ample_stocks(context)
    is_refitted = optimum.optimiser.scenarios is not context.stored
    hold = not is_refitted or has_room_for_another(context.stored)
    fresh = redrawn(context.stored, runner, "fresh", hold=hold)
    if fresh is context.stored:
        stored = on_fresh = compare(context, fresh, candidates | budgets, ample)
    else:
        stored = compare(context, context.stored, candidates, ample)
        on_fresh = compare(context, fresh, rivals | budgets, ample)
    stress = stress_test(context, stored, candidates, request)
    before = _doing_nothing(context, stored)
    after = Delivery.of(context, RECOMMENDED, stored)
    answer = recommendation(
        context,
        request,
        optimum,
        deliveries=(before, after),
        stress=stress.answer,
        on_fresh=on_fresh,
        rivals=list(rivals),
    )
    assert answer.ranges
    tables = {
        "validation": on_fresh.table(rivals)[np.tile(fresh.counted, len(rivals))],
        "moves": pd.DataFrame([move.to_json() for move in answer.moves]),
        "orders": pd.DataFrame([order.to_json() for order in orders_of(answer, network)]),
        "site_coverage": pd.concat([site_table(each, network.names) for each in (before, after)]),
        "ranges": pd.DataFrame([row.to_json() for row in answer.ranges.rows]),
        "held_out": optimum.held_out,
    }
    return answer, tables, stress


def _optimum(context: Context, request: Request, origin: Ints) -> Optimum:
    show = context.runner.display.show

    def place(optimiser: Optimiser) -> Placement:
        placed = optimiser.place(request, thorough=True, tell=lambda gap: show(f"gap {gap:.2%}"))
        if placed is None:
            raise _too_little_may_move(request)
        return placed

    on_stored = Optimiser.starting_from(origin, context.stored, context.model, context.lanes)
    optimiser, placed, tested, rounds = fit(context, on_stored, request, place)
    stock = placed.stock
    scale = scale_of_gain(optimiser.program(request), optimiser.today, stock)
    gain, held_out = held_out_test(
        optimiser, tested, request, stock, unchangeable=scale.unchangeable, show=show
    )
    by_budget, by_move, by_price, by_move_spend = curves(optimiser, request, stock, show)
    return Optimum(
        optimiser=optimiser,
        placed=placed,
        scale=scale,
        gain=gain,
        held_out=held_out,
        rounds=rounds,
        by_budget=by_budget,
        by_move=by_move,
        by_price=by_price,
        by_move_spend=by_move_spend,
        smaller_move=smaller_move(optimiser, request, stock, by_move),
    )


def _too_little_may_move(request: Request) -> InputError:
    what = "today's stock breaks the study's limits, and too little of it may move"
    if not (flags := request.limits_on_moves):
        mend = "Open or add rows of its routes, so that the stock can reach a depot with room."
        return bad_input("[moves]", what, mend)
    more = "a larger share" if flags == ["--move"] else "more"
    return bad_input(listing(flags), what, f"Allow {more}, or mend the limits.")


def _doing_nothing(context: Context, stored: Comparison) -> Delivery:
    """Today's stock, or none. The baseline's plan is no choice that the planner has."""
    if CURRENT in stored.candidates:
        return Delivery.of(context, CURRENT, stored)
    return Delivery.of_nothing(context)


def _scaled_plan(network: Network, plan: Ints, stock: Ints) -> Ints:
    """The baseline's plan at the stock's totals. Under `max_open`, it keeps to its own depots."""
    used = network.siting.opened(plan)
    room = network.capacity * (used | (network.siting.max_open == len(used)))
    fixed = network.fixed_stock
    totals = (stock - fixed).sum(axis=0)
    return fixed + scaled_stock(plan - fixed, totals, room * ~network.is_fixed, network.size)
