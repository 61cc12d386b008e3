"""`rdsens advise`: sweep, recommend, sensitivity and the page."""

from collections.abc import Mapping
from functools import partial
from os import PathLike
from typing import Any

from rdsens.analysis import answers
from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.sensitivity import Sensitivity
from rdsens.analysis.memory.need import Estimator
from rdsens.analysis.scenario_set import is_small
from rdsens.analysis.sensitivity.analyse import chosen_stocks
from rdsens.analysis.stock.request import Request
from rdsens.commands.memory import within_memory
from rdsens.commands.recommend import OnAnswer, announce, run_decide, run_in_full
from rdsens.commands.sensitivity import run_sensitivity
from rdsens.execution.runner import Runner
from rdsens.execution.sweep import continuing, open_sweep, solve_parts, sweep_folder
from rdsens.paths import quoted, readable
from rdsens.report.maps.outline import read_outline
from rdsens.report.run_mark import run_mark
from rdsens.results.naming import run_name
from rdsens.results.parts import Part
from rdsens.results.reader import Results
from rdsens.results.writer import Writer
from rdsens.study import BASELINE, Study
from rdsens.study.edits import Stated
from rdsens.study.load import as_study

File = str | PathLike[str]
_WORTH_RAY = 200  # scenarios of a small study: fewer are solved in the time that Ray takes to start


def advise(
    study: Study | Mapping[str, Any] | File,
    out: File | None = None,
    *,
    html: File | None = None,
    outline: File | None = None,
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
    method: str | None = None,
    seed: int | None = None,
    overwrite: bool = False,
    progress: bool = False,
    set: Stated = None,
    quick: bool = False,
    on_answer: OnAnswer = None,
) -> Results:
    """Say what to stock: run `sweep`, `recommend` and `sensitivity`, and write the page.

    Called again, it goes on from what is stored.

    Args:
        study, out, method, seed, overwrite, set: As in `sweep`.
        html: The page's file, or an address in S3. Left out: NAME.html or, where that is the page
            of another study or other flags, NAME-2.html and so on.
        outline: A GeoJSON file to draw the map over.
        risk, budget, spend, move, move_spend, shipments, release: As in `recommend`.
        reach, within, fail_once_in, shortage_price, shortage_hours, family: Likewise.
        workers, address, use_ray, progress: Where the work runs and what it shows, as in `sweep`.
        quick: Work out only the first screen, the steps and the order sheets. Only the baseline is
            swept, and a page is written only if `html` names one. A later call adds the rest.
        on_answer: As in `recommend`. The rest of the sweep also follows it.

    Returns:
        The stored `Results`. Their table `orders` has the steps, and `answer("recommend")` the
        summary.
    """
    runner = Runner(workers, address, use_ray, progress)
    study = as_study(study, seed=seed, method=method, set=set)
    # Validate all input before any work starts.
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
    ).checked(study)
    has_page = not quick or html is not None
    if has_page:
        from rdsens.report import page  # a quick answer does not wait for matplotlib

        page.page_destination(f"{run_name(study)}.html" if html is None else html)
    if outline is not None:
        read_outline(outline)
    folder = sweep_folder(study, out)
    family = family and study.family(family).name
    estimator = Estimator(study)
    need_of = partial(estimator.recommend if quick else estimator.advise, risk=risk)
    fitted = within_memory(runner, "advise", need_of, study, estimator.families(family or None))
    with continuing(folder, overwrite), fitted:
        with open_sweep(study, folder, runner, overwrite=overwrite, any_family=True) as writer:
            results = _recommend(writer, request, family, runner, quick=quick, on_answer=on_answer)
            if not quick:
                _find_what_matters(results, family, runner)
        if not has_page:
            runner.display.tell(f"For the order sheets: rdsens export {quoted(results.path)}")
            return results
        runner.display.begin("Drawing the page")
        html = page.own_page(run_name(study), run_mark(results)) if html is None else html
        written = readable(page.write_html(results, html, outline=outline))
    runner.display.tell(f"The page is {written}. For more: rdsens report {quoted(results.path)}")
    return results


def _recommend(
    writer: Writer,
    request: Request,
    family: str | None,
    runner: Runner,
    *,
    quick: bool,
    on_answer: OnAnswer,
) -> Results:
    """Return the results with their advice, which comes before the rest of the sweep.

    Stored advice is announced at once. If it is incomplete, the same decision is made again,
    because the remaining analyses need its scenarios and its program.
    """
    baseline = [part for part in writer.pending if part.family == BASELINE]
    others = [part for part in writer.pending if part.family != BASELINE]
    _solve(writer, baseline, runner, "Solving the baseline")
    writer.finish(runner.nodes, "partial" if others else "complete")
    results = Results(writer.folder)

    decision = None
    stored = _stored_advice(results, request, family)
    if stored is None:
        decision = run_decide(results, request, family, runner, whole=True)
    else:
        runner.display.tell("The recommendation is already stored.")
    announce(results, runner, on_answer)
    if quick:
        return results

    if others:
        _solve(writer, others, runner, "Solving")
        writer.finish(runner.nodes)
        results = Results(writer.folder)
    if stored is None or stored.quick or others:
        run_in_full(decision or run_decide(results, request, family, runner, whole=True), results)
    return results


def _solve(writer: Writer, parts: list[Part], runner: Runner, stage: str) -> None:
    count = sum(part.size for part in parts)
    runner.expect(small=count <= 1 or (count <= _WORTH_RAY and is_small(writer.study, parts)))
    solve_parts(writer, parts, runner, stage)


def _stored_advice(results: Results, request: Request, family: str | None) -> Recommendation | None:
    """Return the stored advice if this release gave it for this request, and for all scenarios."""
    advice = answers.usable(results, Recommendation)
    if advice is None or not (advice.screen and advice.complete):
        return None
    return advice if advice.request.asked == request.key() and _is_current(advice, family) else None


def _find_what_matters(results: Results, family: str | None, runner: Runner) -> None:
    found = answers.usable(results, Sensitivity)
    stocks = chosen_stocks(results)
    held = [held_stock.candidate for held_stock in found.held] if found else []
    if not (found and found.information and held == list(stocks) and _is_current(found, family)):
        run_sensitivity(results, family, stocks, runner)


def _is_current(answer: Recommendation | Sensitivity, family: str | None) -> bool:
    return not answer.outdated and answer.family == family
