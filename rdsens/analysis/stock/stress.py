"""`rdsens stress`: does the stock hold?"""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import pandas as pd

from rdsens.analysis import answers
from rdsens.analysis.chances import counted_parts, weighting
from rdsens.analysis.findings.stock import Score, Stress
from rdsens.analysis.stock.candidates import (
    CURRENT,
    RECOMMENDED,
    SCALED,
    Candidates,
    baseline_weights,
    candidates_table,
    standing_candidates,
)
from rdsens.analysis.stock.risk import solved_parts
from rdsens.analysis.stock.trial import Trial, summarise_trial
from rdsens.execution.runner import Runner
from rdsens.model import Network
from rdsens.results.reader import Results, as_results
from rdsens.results.writer import exclusive
from rdsens.study.network.stock_file import named_stocks, read_stock
from rdsens.words import counted, number, percent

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
        return run_stress(results, candidates, family, runner, notices)


def run_stress(
    results: Results, candidates: Candidates, family: str | None, runner: Runner, notices: list[str]
) -> pd.DataFrame:
    network, parts = results.study.network, solved_parts(results, family)
    table = Trial(results.study, candidates, baseline_weights(results)).table(parts, runner)
    rows = summarise_trial(results.study, table, parts, candidates)
    summary = Stress(
        findings=[*_findings(rows), *over_limits(network)],
        family=family,
        complete=results.complete and not results.failed,
        weighting=weighting(results.study, counted_parts(parts)),
        candidates=rows,
        notices=notices,
    )
    tables = {"candidates": candidates_table(candidates, network.names), "stress": table}
    answers.save(results, summary, tables)
    return table


def over_limits(network: Network) -> list[str]:
    if network.stock is None or not (breaches := network.breaches(network.stock)):
        return []
    return [
        f"Today's stock breaks the study's limits: {'; '.join(breaches[:3])}. Plans and "
        "recommendations keep to them, so check that they are right."
    ]


def standing(row: Score) -> tuple[float, float]:
    """Less shortage is better, then less regret."""
    return round(row.shortage.mean, 6), round(row.regret.mean, 9)


def record(row: Score) -> str:
    short = row.shortage
    served = f"fully serves {row.served:,} of {counted(row.scenarios, 'scenario')}"
    if abs(row.share_served - row.served / row.scenarios) > 0.005:
        served += f" ({percent(row.share_served)} by weight)"
    if not short.worst:
        return served
    mean, worst = number(short.mean), number(short.worst)
    return f"{served}, with a mean shortage of {mean} and a worst of {worst}"


def _findings(rows: list[Score]) -> list[str]:
    by_name = {row.candidate: row for row in rows}
    own = by_name.get(CURRENT) or by_name["weighted"]
    label = "Today's stock" if CURRENT in by_name else "The baseline's weighted plan, held fixed,"
    found = [f"{label} {record(own)}."]
    if avoidable := own.avoidable_shortage.mean:
        found.append(
            f"Of that mean shortage, {number(avoidable)} could be avoided with enough stock in "
            "the right depots."
        )
    best = min(rows, key=standing)
    if standing(best) < standing(own):
        less = "shortage" if standing(best)[0] < standing(own)[0] else "regret at the same shortage"
        found.append(
            f"The candidate with the least mean {less} is {best.candidate}, which holds "
            f"{counted(best.stock, 'unit')}: it {record(best)}."
        )
    return found
