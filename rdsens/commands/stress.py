"""`rdsens stress`: does the stock hold?"""

from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike
from typing import Any

import pandas as pd

from rdsens.analysis import answers
from rdsens.analysis.memory.need import Estimator
from rdsens.analysis.stock.candidates import CURRENT, RECOMMENDED, SCALED, standing_candidates
from rdsens.analysis.stress.analyse import StressTest, find_stress
from rdsens.commands.memory import within_memory
from rdsens.execution.runner import Runner
from rdsens.report.sentences.stress import stress_in_words
from rdsens.results.reader import Results, as_results
from rdsens.results.writer import exclusive
from rdsens.study.network.holdings import as_of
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
    """Hold each candidate stock fixed, and dispatch from it in every scenario.

    The candidates are today's stock, the baseline's four plans and any recommendation.

    Args:
        results: `Results`, or the folder or S3 address that holds them.
        stock: More candidates, each a table of depot, material and quantity: a file, a file with
            its settings, a DataFrame, a list of those, or a dict of them by name.
        family: Use this family of scenarios alone.
        workers, address, use_ray, progress: Where the work runs and what it shows, as in `sweep`.

    Returns:
        The `stress` table, as a DataFrame. It is stored too, and `results.answer("stress")` has
        the summary.
    """
    results = as_results(results)
    runner = Runner(workers, address, use_ray, progress)
    candidates = standing_candidates(results)
    notices = []
    for name, table in named_stocks(stock):
        while name in (*candidates, CURRENT, RECOMMENDED, SCALED):
            name += " (file)"
        day = as_of(results.study.model)
        candidates[name], stock_notices = read_stock(table, results.study.network, day)
        notices += stock_notices
    estimator = Estimator.of(results)
    need_of = partial(estimator.stress, candidates=len(candidates))
    fitted = within_memory(runner, "stress", need_of, results.study, estimator.families(family))
    with fitted, exclusive(results.folder):
        test = find_stress(results, candidates, family, runner)
        store_stress(results, test, notices)
    return test.tables["stress"]


def store_stress(results: Results, test: StressTest, notices: Sequence[str] = ()) -> None:
    """Store the stress test with its sentences. The caller holds the folder's lock."""
    answer = test.answer.model_copy(update={"notices": list(notices)})
    answers.forget_changed_stock(results, test.stocks)
    answers.save(results, stress_in_words(answer, results.study), test.tables)
