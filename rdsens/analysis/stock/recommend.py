"""`rdsens recommend`: one set of reserves for all scenarios."""

from dataclasses import replace
from os import PathLike

import numpy as np
import pandas as pd

from rdsens.analysis import answers
from rdsens.analysis.findings.stock import Gain
from rdsens.analysis.stock.advice import in_words
from rdsens.analysis.stock.avoidable import ample_stocks
from rdsens.analysis.stock.candidates import (
    RECOMMENDED,
    SCALED,
    candidates_table,
    origin_of,
    standing_candidates,
    stored_candidates,
)
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.curves import curves
from rdsens.analysis.stock.gains import held_out_gain
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.recommendation import Optimum, budget_name, recommendation
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.sampling import MORE_DRAWS, redrawn
from rdsens.analysis.stock.scores import compare
from rdsens.analysis.stock.stress import over_limits, store_stress
from rdsens.errors import bad_input
from rdsens.execution.runner import Runner
from rdsens.model import Ints, Network
from rdsens.results.reader import Results, as_results
from rdsens.results.schema import answer_file
from rdsens.results.writer import exclusive
from rdsens.solvers.placement.place import objective
from rdsens.solvers.placement.rounding import scaled_stock
from rdsens.words import percent


def recommend(
    results: Results | str | PathLike[str],
    *,
    risk: str = "mean",
    budget: float = 1.0,
    spend: float | None = None,
    move: float | None = None,
    release: bool = False,
    shortage_price: float | None = None,
    shortage_hours: float | None = None,
    family: str | None = None,
    workers: int | None = None,
    address: str | None = None,
    use_ray: bool = True,
    progress: bool = False,
) -> pd.DataFrame:
    """Find the reserves that are best under the study's weights, with shortage priced in.

    `risk` is "mean", "cvar" or "worst". `budget` caps each material's total, as a multiple of
    today's stock, or of baseline demand where there is none. `spend` shares money among the
    materials, and a budget of 1 is then no cap. `move` caps the share of each that moves, and
    `release` lets stock go. A short unit counts as one that takes `shortage_hours`, and
    `shortage_price` multiplies all that it counts as.
    Returns the recommended rows of the `candidates` table, and stores them;
    `results.answer("recommend")` has the summary.
    """
    results = as_results(results)
    runner = Runner(workers, address, use_ray, progress)
    request = Request(
        risk=risk,
        budget=budget,
        spend=spend,
        move=move,
        release=release,
        shortage_price=shortage_price,
        shortage_hours=shortage_hours,
    ).checked(results.study.network)
    with runner, exclusive(results.folder):
        stock = run_recommend(results, request, family, runner)
    return candidates_table({RECOMMENDED: stock}, results.study.network.names)


def run_recommend(results: Results, request: Request, family: str | None, runner: Runner) -> Ints:
    """The caller holds the runner, and the folder's lock."""
    network = results.study.network
    candidates = stored_candidates(results) | standing_candidates(results)
    origin = origin_of(candidates)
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
    rivals = {name: candidates[name] for name in (RECOMMENDED, SCALED, "weighted", origin)}
    budgets = {budget_name(setting): each for setting, each in optimum.by_budget.items()}
    ample = ample_stocks(context)
    fresh = redrawn(context.stored, runner, "fresh")
    if fresh is context.stored:
        stored = tested = compare(context, fresh, candidates | budgets, ample)
    else:
        stored = compare(context, context.stored, candidates, ample)
        tested = compare(context, fresh, rivals | budgets, ample)
    answer = recommendation(context, request, optimum, stored, tested, list(rivals))
    answer = in_words(answer, over_limits(network))

    results.folder.delete(answer_file("recommend"))
    store_stress(context, stored, list(candidates), notices=[])
    tables = {
        "validation": tested.table(rivals)[np.tile(fresh.counted, len(rivals))],
        "moves": pd.DataFrame([move.to_json() for move in answer.moves]),
    }
    answers.save(results, answer, tables)
    return stock


def _optimum(context: Context, request: Request, origin: Ints) -> Optimum:
    with context.runner.status("Placing stock") as bar:
        optimiser = Optimiser(
            context.stored, context.model, origin, lambda gap: bar.note(f"gap {percent(gap, 2)}")
        )
        tested = redrawn(context.stored, context.runner, "gain", MORE_DRAWS)
        while True:  # twice at most, as the second fit has as many draws as the test
            if (placed := optimiser.place(request, thorough=True)) is None:
                what = "today's stock breaks the study's limits, and too little of it may move"
                raise bad_input("--move", what, "Allow a larger share, or mend the limits.")
            gain = held_out_gain(optimiser, tested, request, placed.stock, bar.say)
            if not _follows_the_draws(optimiser, request, placed.stock, gain):
                break
            bar.say("Placing stock on more draws")
            more = redrawn(context.stored, context.runner, "fitting", MORE_DRAWS)
            optimiser = replace(optimiser, scenarios=more)
        return Optimum(optimiser, placed, gain, *curves(optimiser, request, placed.stock, bar.say))


def _follows_the_draws(optimiser: Optimiser, request: Request, stock: Ints, gain: Gain) -> bool:
    """Whether the advice is to move stock, and over half of its gain is gone on more draws.

    Two closures against three can decide where stock goes. How much to hold stays with the draws
    that the study asks for.
    """
    drawn = sum(source.size for source in optimiser.scenarios.sources if source.is_sampled)
    only_moves = np.array_equal(stock.sum(axis=0), optimiser.origin.sum(axis=0))
    if gain.fresh_draws <= drawn or gain.objective is None or not only_moves:
        return False
    program = optimiser.program(request)
    fitted_gain = objective(program, optimiser.origin) - objective(program, stock)
    return fitted_gain > 0 and -gain.objective.by < fitted_gain / 2


def _scaled_plan(network: Network, plan: Ints, stock: Ints) -> Ints:
    """The baseline's plan at the stock's totals. Under `max_open`, it keeps to its own depots."""
    used = network.siting.opened(plan)
    room = network.capacity * (used | (network.siting.max_open == len(used)))
    return scaled_stock(plan, stock.sum(axis=0), room, network.size)
