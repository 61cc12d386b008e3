"""What differs between two runs: in their studies, their flags, their advice and its outcomes."""

from dataclasses import asdict
from typing import Any

from rdsens.analysis import answers
from rdsens.analysis.contrast.advised import Advised
from rdsens.analysis.contrast.loss import Holdings, holdings, loss_of
from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.contrast import Changed, Contrast, Run, StockDifference
from rdsens.analysis.stock.request import Request
from rdsens.execution.runner import Runner
from rdsens.results.reader import Results
from rdsens.study.differences import Difference, differences
from rdsens.study.rows.long_table import with_references
from rdsens.study.study import compact_document

_MOST_CHANGES = 1_000
_DEPOT_DEFAULTS = {"movable": True, "lead_time": 0.0}


def find_contrast(a: Results, b: Results, runner: Runner) -> Contrast:
    runner.display.begin("Comparing")
    advice_a = answers.load(a, Recommendation)
    advice_b = answers.load(b, Recommendation)
    run_a, of_a, advised_a = _run(a, "A", advice_a, runner)
    del advised_a  # its scenarios are freed before B's are drawn
    run_b, of_b, advised_b = _run(b, "B", advice_b, runner)
    in_studies = [row for row in differences(_document(a), _document(b)) if _is_real(row)]
    if run_a.forecast and run_b.forecast:  # the sites' demand is then only each forecast's mean
        in_studies = [row for row in in_studies if "].demand." not in row.key]
    flags = []
    stocks = []
    loss = None
    if advice_a and advice_b and advised_b and run_b.outcome:
        flags = list(differences(_flags(advice_a), _flags(advice_b)))
        stocks = _stock_differences(of_a, of_b)
        loss = loss_of(of_a, advised_b, run_b.outcome, a_network=a.study.network)
    figures = [(run.scenarios, run.short, run.keep) for run in (run_a, run_b)]
    return Contrast(
        a=run_a,
        b=run_b,
        same=not (in_studies or flags or stocks) and figures[0] == figures[1],
        studies=list(map(_changed, in_studies[:_MOST_CHANGES])),
        study_differences=len(in_studies),
        flags=list(map(_changed, flags)),
        advice=stocks,
        loss=loss,
    )


def _document(results: Results) -> dict[str, Any]:
    """Return its study, in which a long table is only a checksum and a number of rows."""
    return with_references(compact_document(results.study))[0]


def _run(
    results: Results, label: str, advice: Recommendation | None, runner: Runner
) -> tuple[Run, Holdings, Advised | None]:
    status = results.table("scenarios", columns=["status"]).status
    run = Run(
        folder=results.path,
        study=results.study.name,
        units=results.study.units,
        # Quick advice is made from all the scenarios, though only the baseline is swept.
        complete=(advice.complete and not advice.outdated if advice else results.complete)
        and not results.failed,
        scenarios=len(status),
        short=(status == "short").sum(),
    )
    if advice is None:
        return run, {}, None
    advised = Advised.of(results, advice, runner)
    of_the_advice: dict[str, Any] = {
        "keep": advice.keep,
        "outcome": advised.outcome(label, advised.stock),
        "rate": advised.optimiser.scenarios.rate,
    }
    if advice.forecast and advice.advised and advice.advised.hazard:
        of_the_advice |= {"forecast": advice.forecast, "site_chances": advice.site_chances}
    held = holdings(advised.stock, results.study.network.names)
    return run.model_copy(update=of_the_advice), held, advised


def _is_real(difference: Difference) -> bool:
    """Return False if the difference is only between an omitted depot key and its default.

    Once one depot states such a key, a document spells out its default for all the others.
    """
    default = _DEPOT_DEFAULTS.get(difference.key.rpartition("].")[2])
    return default is None or (difference.old, difference.new) not in (
        (None, default),
        (default, None),
    )


def _flags(advice: Recommendation) -> dict[str, Any]:
    asked = asdict(Request.of(advice)) | {"family": advice.family}
    asked["release"] = bool(asked["release"])  # a request's key has it as a number
    asked["budget"] = advice.request.budget if advice.request.capped else None
    return {f"--{name.replace('_', '-')}": value for name, value in asked.items()}


def _changed(difference: Difference) -> Changed:
    return Changed(key=difference.key, kind=difference.kind, a=difference.old, b=difference.new)


def _stock_differences(of_a: Holdings, of_b: Holdings) -> list[StockDifference]:
    rows = [
        StockDifference(
            depot=place[0], material=place[1], a=of_a.get(place, 0), b=of_b.get(place, 0)
        )
        for place in of_a | of_b
    ]
    return sorted((row for row in rows if row.a != row.b), key=lambda row: -abs(row.a - row.b))
