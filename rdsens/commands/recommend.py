"""`rdsens recommend`: one set of reserves for all scenarios."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from os import PathLike

import pandas as pd

from rdsens.analysis import answers
from rdsens.analysis.memory.need import Estimator
from rdsens.analysis.recommend.analyse import in_full
from rdsens.analysis.recommend.decision import Decision, decide
from rdsens.analysis.stock.candidates import RECOMMENDED, candidates_table
from rdsens.analysis.stock.request import Request
from rdsens.commands.memory import within_memory
from rdsens.commands.stress import store_stress
from rdsens.execution.runner import Runner
from rdsens.report.brief import with_screen
from rdsens.report.sentences.advice import with_details
from rdsens.results.reader import Results, as_results
from rdsens.results.writer import exclusive

OnAnswer = Callable[[Results], None] | None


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
    move_spend: float | None = None,
    shipments: int | None = None,
    reach: float | None = None,
    within: float | None = None,
    fail_once_in: float | None = None,
    family: str | None = None,
    workers: int | None = None,
    address: str | None = None,
    use_ray: bool = True,
    progress: bool = False,
    on_answer: OnAnswer = None,
) -> pd.DataFrame:
    """Find the one stock that is best over all scenarios, under the study's weights.

    Args:
        results: `Results`, or the folder or S3 address that holds them.
        risk: What to minimise over the scenarios: the "mean", the "cvar" (the mean of the worst
            10%) or the "worst".
        budget: Caps each material's total, as a multiple of today's stock, or of baseline demand
            where there is none. 1 is no cap where money limits what is bought.
        spend: The most that all purchases may cost, at each material's `price`.
        move: The largest share of each material that may go to another depot, from 0 to 1.
        release: Today's stock need not all be kept.
        shortage_price: Multiplies the hours and the money that a short unit counts as.
        shortage_hours: A short unit counts as one that takes this long. Left out: the study's.
        move_spend: The most that the moves between depots may cost.
        shipments: The most shipments, each of which is all that one depot sends to another.
        reach, within, fail_once_in: A target. Find the cheapest stock that gives `reach` people a
            complete kit `within` so many hours, and fails at most once in so many years.
        family: Plan for this family of scenarios alone.
        workers, address, use_ray, progress: Where the work runs and what it shows, as in `sweep`.
        on_answer: Is called with the `Results` as soon as they hold the stock, its steps and the
            first screen. The curves, ranges and rivals follow.

    Returns:
        The recommended rows of the `candidates` table, as a DataFrame. They are stored too, and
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
        move_spend=move_spend,
        shipments=shipments,
        reach=reach,
        within=within,
        fail_once_in=fail_once_in,
    ).checked(results.study)
    estimator = Estimator.of(results)
    need_of = partial(estimator.recommend, risk=risk)
    fitted = within_memory(runner, "recommend", need_of, results.study, estimator.families(family))
    with fitted, exclusive(results.folder):
        decision = run_decide(results, request, family, runner)
        announce(results, runner, on_answer)
        run_in_full(decision, results)
    return candidates_table({RECOMMENDED: decision.stock}, results.study.network.names)


def run_decide(
    results: Results, request: Request, family: str | None, runner: Runner, *, whole: bool = False
) -> Decision:
    """Return the decision, worded and stored. The caller holds the runner and the folder's lock."""
    decision = decide(results, request, family, runner, whole=whole)
    answer = with_details(with_screen(decision.answer, results), results.study)
    decision = replace(decision, answer=answer)
    tables = decision.tables()
    # Drop results about the previous advice first, so that they never appear beside the new advice.
    answers.forget_changed_stock(results, decision.candidates)
    answers.forget_other_request(results, answer.request.asked)
    answers.save(results, answer, tables, replacing=("recommend", "stress"))
    return decision


def announce(results: Results, runner: Runner, on_answer: OnAnswer) -> None:
    if on_answer:
        runner.display.pause()
        on_answer(results)


def run_in_full(decision: Decision, results: Results) -> None:
    """Store the rest of the answer. The caller holds the runner and the folder's lock."""
    answer, tables, stress_test = in_full(decision, results)
    store_stress(results, stress_test)
    answers.save(results, with_details(answer, results.study), tables)
