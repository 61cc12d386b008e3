"""Hold each candidate's stock fixed, and see how it fares in every stored scenario."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rdsens.analysis.answers import Tables
from rdsens.analysis.chances import counted_parts, family_shares
from rdsens.analysis.findings.stock import Sample, Score, Stress
from rdsens.analysis.stock.avoidable import ample_stocks
from rdsens.analysis.stock.candidates import SCALED, Candidates, candidates_table, origin_of
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.response import response_table
from rdsens.analysis.stock.scores import Comparison, compare
from rdsens.analysis.stock.service import Delivery, service_of
from rdsens.execution.runner import Runner
from rdsens.results.reader import Results
from rdsens.solvers.solution import STRATEGIES

_ALIKE = 1e-9  # chances that differ by less than this share are equal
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
    return stress_test(context, comparison, candidates)


def stress_test(context: Context, comparison: Comparison, stocks: Candidates) -> StressTest:
    """`comparison` is on the stored scenarios, and has at least these stocks."""
    results = context.results
    standing = origin_of(stocks)
    delivery = Delivery.of(context, standing, comparison)
    scores = {name: comparison.score(name) for name in stocks}
    answer = Stress(
        family=context.family,
        complete=results.complete and not results.failed,
        family_shares=family_shares(results.study, counted_parts(context.stored.parts)),
        candidates=list(scores.values()),
        sample=_sample(comparison),
        coverage=[row for name in stocks for row in comparison.coverage(name)],
        service=service_of(context, delivery),
        better=_better(scores, stocks, standing),
    )
    tables = {
        "candidates": candidates_table(stocks, results.study.network.names),
        "stress": comparison.table(stocks),
        "coverage": pd.DataFrame([row.to_json() for row in answer.coverage]),
        "response": response_table(context, comparison, stocks),
    }
    return StressTest(answer, tables, stocks)


def _better(scores: dict[str, Score], stocks: Candidates, standing: str) -> str | None:
    """More of the need met is better, then less regret.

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


def _sample(comparison: Comparison) -> Sample:
    scenarios = comparison.scenarios
    counts = scenarios.chance > 0
    chance = scenarios.chance[counts]
    need = next(iter(comparison.performance.values())).need  # the same for every candidate
    nouns = {source.noun for source in scenarios.sources}
    return Sample(
        count=len(chance),
        noun=nouns.pop() if len(nouns) == 1 else "scenario",
        alike=np.ptp(chance) <= _ALIKE * chance.max(),
        with_need=need[counts].any(axis=1).sum(),
    )
