"""`rdsens advise`: sweep, recommend, sensitivity and the page."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

from rdsens.analysis.advise import run_advice
from rdsens.analysis.stock.request import Request
from rdsens.execution.runner import Runner
from rdsens.report.charts.outline import read_outline
from rdsens.report.page import page_path, write_html
from rdsens.results.parts import slug
from rdsens.results.reader import Results
from rdsens.study import Study
from rdsens.study.load import as_study

File = str | PathLike[str]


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
    family: str | None = None,
    workers: int | None = None,
    address: str | None = None,
    use_ray: bool = True,
    method: str | None = None,
    seed: int | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Results:
    """Run `sweep`, `recommend` and `sensitivity`, and write the page `html`, NAME.html by default.

    The arguments are theirs. Called again, it goes on from what is stored.
    """
    runner, study = (
        Runner(workers, address, use_ray, progress),
        as_study(study, seed=seed, method=method),
    )
    # Whatever can be refused is refused before the work.
    request = Request(
        risk=risk,
        budget=budget,
        spend=spend,
        move=move,
        release=release,
        shortage_price=shortage_price,
        shortage_hours=shortage_hours,
    ).checked(study.network)
    page = page_path(f"{slug(study.name)}.html" if html is None else html)
    if outline is not None:
        read_outline(outline)
    results = run_advice(study, out, request, family, runner, overwrite=overwrite)
    with runner.status("Drawing the page"):
        write_html(results, page, outline=outline)
    runner.tell(f"The page is {page}, and the tables are in {results.path}.")
    return results
