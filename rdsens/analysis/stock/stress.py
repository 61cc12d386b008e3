"""`rdsens stress`: does the stock hold?"""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from rdsens.analysis import answers
from rdsens.analysis.chances import counted_parts, weighting
from rdsens.analysis.findings.stock import Sample, Stress
from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.analysis.stock.avoidable import ample_stocks
from rdsens.analysis.stock.candidates import (
    CURRENT,
    RECOMMENDED,
    SCALED,
    candidates_table,
    standing_candidates,
)
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.scores import Comparison, compare
from rdsens.analysis.stock.verdict import stress_findings
from rdsens.execution.runner import Runner
from rdsens.model import Network
from rdsens.results.reader import Results, as_results
from rdsens.results.writer import exclusive
from rdsens.study.network.stock_file import named_stocks, read_stock

_ALIKE = 1e-9  # chances that differ by less than this share are equal

File = str | PathLike[str]
Stock = File | pd.DataFrame | Mapping[str, Any]


def stress(
    results: Results | File,
    *,
    stock: Stock | Sequence[Stock] = (),
    family: str | None = None,
    workers: int | None = None,
    address: str | None = None,
    use_ray: bool = True,
    progress: bool = False,
) -> pd.DataFrame:
    """Hold each candidate's reserves fixed, and re-dispatch in every scenario.

    `stock` holds tables of depot, material and quantity, each one more candidate: a file, a file
    with its settings, a DataFrame, or a dict of those by name. Returns the `stress` table,
    and stores it; `results.answer("stress")` has the summary.
    """
    results = as_results(results)
    runner = Runner(workers, address, use_ray, progress)
    candidates = standing_candidates(results)
    notices = []
    for name, table in named_stocks(stock):
        while name in (*candidates, CURRENT, RECOMMENDED, SCALED):
            name += " (file)"
        candidates[name], told = read_stock(table, results.study.network)
        notices += told
    with runner, exclusive(results.folder):
        context = Context.of(results, family, runner)
        comparison = compare(context, context.stored, candidates, ample_stocks(context))
        return store_stress(context, comparison, list(candidates), notices)


def store_stress(
    context: Context, comparison: Comparison, names: list[str], notices: list[str]
) -> pd.DataFrame:
    results = context.results
    network = results.study.network
    stocks = {name: comparison.candidates[name] for name in names}
    answer = Stress(
        findings=[],
        family=context.family,
        complete=results.complete and not results.failed,
        weighting=weighting(results.study, counted_parts(context.stored.parts)),
        candidates=[comparison.score(name) for name in names],
        notices=notices,
        sample=sample_of(context.stored),
        coverage=[row for name in names for row in comparison.coverage(name)],
    )
    tables = {
        "candidates": candidates_table(stocks, network.names),
        "stress": comparison.table(names),
        "coverage": pd.DataFrame([row.to_json() for row in answer.coverage]),
    }
    findings = [*stress_findings(answer), *over_limits(network)]
    answers.forget_changed_stock(results, stocks)
    answers.save(results, answer.model_copy(update={"findings": findings}), tables)
    return tables["stress"]


def sample_of(scenarios: ScenarioSet) -> Sample:
    chance = scenarios.chance[scenarios.chance > 0]
    nouns = {source.noun for source in scenarios.sources}
    return Sample(
        count=len(chance),
        noun=nouns.pop() if len(nouns) == 1 else "scenario",
        alike=np.ptp(chance) <= _ALIKE * chance.max(),
    )


def over_limits(network: Network) -> list[str]:
    if network.stock is None or not (breaches := network.breaches(network.stock)):
        return []
    return [
        f"Today's stock breaks the study's limits: {'; '.join(breaches[:3])}. Plans and "
        "recommendations keep to them, so check that they are right."
    ]
