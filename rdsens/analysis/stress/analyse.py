"""Hold each candidate's stock fixed, and see how it fares in every stored scenario."""

from typing import NamedTuple

import pandas as pd

from rdsens.analysis.answers import Tables
from rdsens.analysis.chances import counted_parts, family_shares
from rdsens.analysis.findings.stock import Score, Stress
from rdsens.analysis.stock.avoidable import ample_stocks
from rdsens.analysis.stock.candidates import (
    SCALED,
    Candidates,
    candidates_table,
    held_candidates,
    origin_of,
)
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.scores import Comparison, compare, sample_of
from rdsens.analysis.stress.balance import with_balance
from rdsens.analysis.stress.hazards import loss_curve_table
from rdsens.analysis.stress.kits import kits_of, kits_table
from rdsens.analysis.stress.marginal import Marginal, donations, marginal_of, marginal_table
from rdsens.analysis.stress.replay import replay_table
from rdsens.analysis.stress.response import response_table
from rdsens.analysis.stress.service import Delivery, service_of
from rdsens.execution.runner import Runner
from rdsens.results.reader import Results
from rdsens.solvers.solution import STRATEGIES

_DECIMALS = 9  # figures that agree to so many are equal


class StressTest(NamedTuple):
    answer: Stress
    tables: Tables
    stocks: Candidates


def find_stress(
    results: Results, candidates: Candidates, family: str | None, runner: Runner
) -> StressTest:
    runner.display.begin("Testing stock")
    context = Context.of(results, family, runner)
    comparison = compare(context, context.stored, candidates, ample_stocks(context))
    return stress_test(context, comparison, candidates, Request())


def stress_test(
    context: Context, comparison: Comparison, stocks: Candidates, request: Request
) -> StressTest:
    """Return the answer and tables of `stress` for these stocks.

    `comparison` is on the stored scenarios, and has at least these stocks. `request` says what the
    objective is, for the worth of one more unit.
    """
    results = context.results
    network = results.study.network
    standing = origin_of(stocks)
    delivery = Delivery.among(context, standing, comparison)
    scores = {name: comparison.score(name) for name in stocks}
    marginals = _marginals(context, stocks, request)
    context.runner.display.show("the best placement of the same stock")
    coverage = [row for name in stocks for row in comparison.coverage(name)]
    answer = Stress(
        family=context.family,
        made_from=context.made_from,
        complete=context.is_complete,
        units=results.study.units,
        family_shares=family_shares(results.study, counted_parts(context.stored.parts)),
        candidates=list(scores.values()),
        sample=sample_of(context.stored, delivery.performance),
        coverage=with_balance(context.stored, stocks, coverage),
        service=service_of(context, delivery),
        better=_better(scores, stocks, standing),
        donations=[
            row
            for name, each in marginals.items()
            for row in donations(name, each, network, context.stored.survey.mean_need)
        ],
    )
    tables = {
        "candidates": candidates_table(stocks, network.names),
        "marginal": marginal_table(marginals, network.names),
        "stress": comparison.table(stocks),
        "coverage": pd.DataFrame([row.to_json() for row in answer.coverage]),
        "loss_curve": loss_curve_table(context.stored, stocks, delivery.performance.need),
        "response": response_table(context, comparison, stocks),
    }
    tested = [(name, stock, comparison.performance[name]) for name, stock in stocks.items()]
    if network.kit is not None:
        tables["kits"] = kits_table(kits_of(context.stored, *each) for each in tested)
    if results.study.model.restock:
        tables["replay"] = pd.concat(
            replay_table(context.stored, context.model, *each) for each in tested
        )
    return StressTest(answer, tables, stocks)


def _marginals(context: Context, stocks: Candidates, request: Request) -> dict[str, Marginal]:
    context.runner.display.show("what one more unit is worth")
    network = context.results.study.network
    program = Optimiser(context.stored, context.model, stocks[origin_of(stocks)]).program(request)
    names = held_candidates(stocks)
    distinct = {stocks[name].tobytes(): stocks[name] for name in names}
    found = {key: marginal_of(program, network, stock) for key, stock in distinct.items()}
    return {name: found[stocks[name].tobytes()] for name in names}


def _better(scores: dict[str, Score], stocks: Candidates, standing: str) -> str | None:
    """Return the best candidate by need met, then regret, or None if it does not beat `standing`.

    The baseline's plans buy whatever they need, so they are rivals only if they hold no more.
    """
    most = stocks[standing].sum(axis=0)
    rivals = [
        name
        for name, stock in stocks.items()
        if name not in (*STRATEGIES, SCALED) or (stock.sum(axis=0) <= most).all()
    ]

    def rank(name: str) -> tuple[float, float]:
        score = scores[name]
        return -round(score.need_met or 0, _DECIMALS), round(score.regret.mean, _DECIMALS)

    best = min(rivals, key=rank)
    return best if rank(best) < rank(standing) else None
