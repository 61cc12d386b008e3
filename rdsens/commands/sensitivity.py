"""`rdsens sensitivity`: which guess matters?"""

from collections.abc import Sequence
from functools import partial
from os import PathLike

import pandas as pd

from rdsens.analysis import answers
from rdsens.analysis.memory.need import Estimator
from rdsens.analysis.sensitivity.analyse import analyse_sensitivity, chosen_stocks
from rdsens.analysis.sensitivity.ranking import refusal
from rdsens.analysis.stock.candidates import Candidates
from rdsens.commands.memory import within_memory
from rdsens.errors import bad_input
from rdsens.execution.runner import Runner
from rdsens.report.sentences.sensitivity import refusal_in_words, sensitivity_in_words
from rdsens.results.reader import Results, as_results
from rdsens.results.writer import exclusive


def sensitivity(
    results: Results | str | PathLike[str],
    *,
    family: str | None = None,
    candidate: str | Sequence[str] = (),
    workers: int | None = None,
    address: str | None = None,
    use_ray: bool = True,
    progress: bool = False,
) -> pd.DataFrame:
    """Find which guesses matter, and what each is worth knowing before the stock is placed.

    It keeps to the limits of the last recommendation. It also ranks the factors, and finds where
    shortage begins, short rules for when it does, and how far the weights may change.

    Args:
        results: `Results`, or the folder or S3 address that holds them.
        family: Use this family alone. One that cannot give indices is refused, unless it has
            shaking: its factors are then held at their ends instead.
        candidate: The names of the stocks to hold fixed. Left out: "current" and "recommended".
        workers, address, use_ray, progress: Where the work runs and what it shows, as in `sweep`.

    Returns:
        The `sensitivity` table, as a DataFrame. It is stored with `information`, `tipping`,
        `candidate_sensitivity` and `candidate_tipping`, and `results.answer("sensitivity")` has
        the summary.
    """
    results = as_results(results)
    runner = Runner(workers, address, use_ray, progress)
    alone = None if family is None else results.study.family(family)
    if alone and not alone.assets and (refused := refusal(results, alone)):
        refused = refusal_in_words(refused)
        raise bad_input(f"family {family}", f"no indices: {refused.reason}", refused.mend)
    stocks = chosen_stocks(results, [candidate] if isinstance(candidate, str) else candidate)
    estimator = Estimator(results.study)  # it draws whole families, however far the sweep has come
    need_of = partial(estimator.sensitivity, candidates=len(stocks))
    families = estimator.families(family)

    def has_indices(name: str) -> bool:
        return refusal(results, results.study.family(name)) is None

    fitted = within_memory(runner, "sensitivity", need_of, results.study, families, has_indices)
    with fitted, exclusive(results.folder):
        run_sensitivity(results, family, stocks, runner)
    return results.table("sensitivity")


def run_sensitivity(
    results: Results, family: str | None, stocks: Candidates, runner: Runner
) -> None:
    """Run the analysis and store its answer. The caller holds the runner and the folder's lock."""
    answer, tables = analyse_sensitivity(results, family, stocks, runner)
    answer = answer.model_copy(update={"units": results.study.units})
    answers.save(results, sensitivity_in_words(answer), tables)
