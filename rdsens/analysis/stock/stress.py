"""`rdsens stress`: does the stock hold?"""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from rdsens.analysis import answers
from rdsens.analysis.chances import counted_parts, weighting
from rdsens.analysis.findings.stock import Sample, Stress
from rdsens.analysis.stock.bench import Bench
from rdsens.analysis.stock.candidates import (
    CURRENT,
    RECOMMENDED,
    SCALED,
    candidates_table,
    standing_candidates,
)
from rdsens.analysis.stock.cases import Cases
from rdsens.analysis.stock.noise import counting
from rdsens.analysis.stock.scores import Trial
from rdsens.analysis.stock.verdict import stress_findings
from rdsens.execution.runner import Runner
from rdsens.model import Network
from rdsens.results.reader import Results, as_results
from rdsens.results.writer import exclusive
from rdsens.study.network.stock_file import named_stocks, read_stock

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
    results, runner = as_results(results), Runner(workers, address, use_ray, progress)
    candidates, notices = standing_candidates(results), []
    for name, table in named_stocks(stock):
        while name in (*candidates, CURRENT, RECOMMENDED, SCALED):
            name += " (file)"
        candidates[name], told = read_stock(table, results.study.network)
        notices += told
    with runner, exclusive(results.folder):
        bench = Bench.set_up(results, family, runner)
        return store_stress(bench, bench.trial(bench.cases, candidates), list(candidates), notices)


def store_stress(bench: Bench, trial: Trial, names: list[str], notices: list[str]) -> pd.DataFrame:
    results, network = bench.results, bench.results.study.network
    least = bench.least_shortage(bench.cases)
    answer = Stress(
        findings=[],
        family=bench.family,
        complete=results.complete and not results.failed,
        weighting=weighting(results.study, counted_parts(bench.cases.parts)),
        candidates=[trial.score(name, least) for name in names],
        notices=notices,
        sample=sample_of(bench.cases),
        coverage=[row for name in names for row in trial.coverage(name)],
    )
    tables = {
        "candidates": candidates_table(
            {name: trial.candidates[name] for name in names}, network.names
        ),
        "stress": trial.table(names),
        "coverage": pd.DataFrame([row.to_json() for row in answer.coverage]),
    }
    findings = [*stress_findings(answer), *over_limits(network)]
    answers.forget_changed_stock(results, {name: trial.candidates[name] for name in names})
    answers.save(results, answer.model_copy(update={"findings": findings}), tables)
    return tables["stress"]


def sample_of(cases: Cases) -> Sample:
    chance = cases.chance[cases.chance > 0]
    events = all(
        [f.name for f in own.factors] == ["events"] and not own.samples for own in counting(cases)
    )
    alike = bool(np.ptp(chance) <= 1e-9 * chance.max())
    return Sample(count=len(chance), noun="disaster" if events else "scenario", alike=alike)


def over_limits(network: Network) -> list[str]:
    if network.stock is None or not (breaches := network.breaches(network.stock)):
        return []
    return [
        f"Today's stock breaks the study's limits: {'; '.join(breaches[:3])}. Plans and "
        "recommendations keep to them, so check that they are right."
    ]
