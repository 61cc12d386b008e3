"""Find one set of reserves for all scenarios, test it, and gather the findings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rdsens.analysis.answers import Tables
from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.room import free_memory
from rdsens.analysis.scenario_set import ScenarioSet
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
from rdsens.analysis.stock.held_out import held_out_test
from rdsens.analysis.stock.keeping import scale_of_gain
from rdsens.analysis.stock.moves import freight_of
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.orders import orders_of
from rdsens.analysis.stock.recommendation import Optimum, budget_name, recommendation
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.sampling import MORE_DRAWS, redrawn
from rdsens.analysis.stock.scores import Comparison, compare
from rdsens.analysis.stock.service import Delivery, site_table
from rdsens.analysis.stock.smaller_move import smaller_move
from rdsens.analysis.stock.stress import StressTest, stress_test
from rdsens.errors import InputError, bad_input
from rdsens.execution.runner import Runner
from rdsens.model import Ints, Network
from rdsens.results.reader import Results
from rdsens.solvers.placement.place import objective
from rdsens.solvers.placement.rounding import scaled_stock
from rdsens.words import listing

_COPIES = 2  # of a set of scenarios: here, and in Ray's object store
_ROOM_TO_WORK = 500_000_000  # bytes, for the work on one block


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
    hold = not is_refitted or _has_room_for_another(context.stored)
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
    tables = {
        "validation": on_fresh.table(rivals)[np.tile(fresh.counted, len(rivals))],
        "moves": pd.DataFrame([move.to_json() for move in answer.moves]),
        "orders": pd.DataFrame([order.to_json() for order in orders_of(answer, network)]),
        "site_coverage": pd.concat([site_table(each, network.names) for each in (before, after)]),
        "held_out": optimum.held_out,
    }
    return answer, tables, stress


def _optimum(context: Context, request: Request, origin: Ints) -> Optimum:
    show = context.runner.display.show
    network = context.results.study.network
    if network.loading and network.stock is None:
        # Ties go to the origin. The baseline's plan loads at once, so it would be bought whole.
        origin = np.minimum(origin, context.stored.survey.useful)
    freight = None if network.stock is None else freight_of(network, context.lanes)
    optimiser = Optimiser(context.stored, context.model, origin, freight)
    # Samples are drawn anew three times, so that nothing is judged on draws that it has seen: to
    # test the gain, to fit again if need be, and in `find_advice` to score the rivals.
    tested = redrawn(context.stored, context.runner, "gain", MORE_DRAWS)
    while True:  # twice at most, as the second fit has as many draws as the test
        placed = optimiser.place(request, thorough=True, tell=lambda gap: show(f"gap {gap:.2%}"))
        if placed is None:
            raise _too_little_may_move(request)
        stock = placed.stock
        # From here on, stock moves between the pairs that were chosen for its shipments.
        optimiser = replace(optimiser, pairs=placed.pairs)
        if not _follows_the_draws(optimiser, request, stock, tested):
            break
        if not _has_room_for_another(tested):
            tested = redrawn(context.stored, context.runner, "gain", MORE_DRAWS, hold=False)
        more = redrawn(context.stored, context.runner, "fitting", MORE_DRAWS)
        optimiser = replace(optimiser, scenarios=more, pairs=None)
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


def _has_room_for_another(scenarios: ScenarioSet) -> bool:
    """The estimate of memory allows for one set of new draws. A second fit calls for two."""
    return free_memory() > _COPIES * scenarios.bytes_held + _ROOM_TO_WORK


def _doing_nothing(context: Context, stored: Comparison) -> Delivery:
    """Today's stock, or none. The baseline's plan is no choice that the planner has."""
    if CURRENT in stored.candidates:
        return Delivery.of(context, CURRENT, stored)
    return Delivery.of_nothing(context)


def _follows_the_draws(
    optimiser: Optimiser, request: Request, stock: Ints, tested: ScenarioSet
) -> bool:
    """Whether the stock only moves from the origin, and over half of that gain is gone on `tested`.

    In a small sample, luck can decide where stock goes: one road happens to close twice, and
    another three times. A fit that changes the totals stays with the draws that the study asks for.
    """
    origin = optimiser.origin
    drawn, drawn_anew = (
        sum(source.size for source in each.sources if source.is_sampled)
        for each in (optimiser.scenarios, tested)
    )
    if drawn_anew <= drawn or not np.array_equal(stock.sum(axis=0), origin.sum(axis=0)):
        return False
    fitted = optimiser.program(request)
    fresh = replace(fitted, scenarios=tested.held, chance=tested.chance)
    fitted_gain, fresh_gain = (
        objective(program, origin) - objective(program, stock) for program in (fitted, fresh)
    )
    return fitted_gain > 0 and fresh_gain < fitted_gain / 2


def _scaled_plan(network: Network, plan: Ints, stock: Ints) -> Ints:
    """The baseline's plan at the stock's totals. Under `max_open`, it keeps to its own depots."""
    used = network.siting.opened(plan)
    room = network.capacity * (used | (network.siting.max_open == len(used)))
    fixed = network.fixed_stock
    totals = (stock - fixed).sum(axis=0)
    return fixed + scaled_stock(plan - fixed, totals, room * ~network.is_fixed, network.size)
