"""From a study to every answer, on one Ray. What is already stored is not worked out again."""

from os import PathLike

from rdsens.analysis import answers
from rdsens.analysis.findings.sensitivity import Sensitivity
from rdsens.analysis.findings.stock import Recommendation
from rdsens.analysis.sensitivity.command import chosen_stocks, run_sensitivity
from rdsens.analysis.stock.recommend import run_recommend
from rdsens.analysis.stock.request import Request
from rdsens.execution.runner import Runner
from rdsens.execution.sweep import continuing, run_sweep, sweep_folder
from rdsens.results.reader import Results
from rdsens.results.writer import exclusive
from rdsens.study import Study


def run_advice(
    study: Study,
    out: str | PathLike[str] | None,
    request: Request,
    family: str | None,
    runner: Runner,
    *,
    overwrite: bool,
) -> Results:
    folder, family = sweep_folder(study, out), family and study.family(family).name
    with continuing(folder, overwrite), runner:
        results = run_sweep(study, folder, runner, overwrite=overwrite)
        with exclusive(folder):
            advice = answers.usable(results, Recommendation)
            if _is_current(advice, family) and advice and advice.asked == request.key():
                runner.tell("The recommendation is already stored.")
            else:
                run_recommend(results, request, family, runner)
            found, stocks = answers.usable(results, Sensitivity), chosen_stocks(results)
            held = [own.candidate for own in found.held] if found else []
            if not (_is_current(found, family) and held == list(stocks)):
                run_sensitivity(results, family, stocks, runner)
    return results


def _is_current(answer: Recommendation | Sensitivity | None, family: str | None) -> bool:
    return answer is not None and not answer.outdated and answer.family == family
