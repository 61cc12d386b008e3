"""The commands that read results."""

import warnings
from typing import Annotated

from typer import Argument, Option

import rdsens
from rdsens.cli import output
from rdsens.cli.options import Family, Json, Outline, Overwrite, ResultsFolder, completing
from rdsens.cli.verbose import Verbose
from rdsens.errors import bad_input
from rdsens.paths import readable


def report(
    results: ResultsFolder,
    family: Family = None,
    as_json: Json = False,
    html: Annotated[
        str | None,
        Option(metavar="FILE", help="Write a page with charts instead, to a file or s3://..."),
    ] = None,
    outline: Outline = None,
    verbose: Verbose = False,
) -> None:
    """Print the report, or write it as a page.

    Example: rdsens report results/earthquake --html report.html
    """
    from rdsens.report.full_report import report_blocks
    from rdsens.report.summary import summary_of

    if outline is not None and html is None:
        raise bad_input("--outline", "only the page has a map", "Add --html report.html.")
    if html is not None:
        output.notify(f"Wrote {rdsens.write_html(results, html, family=family, outline=outline)}")
    if html is None or as_json:
        output.show(
            summary_of(rdsens.open_results(results), family), report_blocks, as_json=as_json
        )


def show(
    results: ResultsFolder,
    scenario: Annotated[str, Argument(metavar="[SCENARIO]", help="Its name.")] = "baseline",
    strategy: Annotated[
        str | None,
        Option(
            metavar="NAME",
            autocompletion=completing("weighted", "min_delay", "min_cost", "max_safe"),
            help="weighted (the default), min_delay, min_cost or max_safe.",
        ),
    ] = None,
    point: Annotated[int | None, Option(help="Any point of the front, instead.")] = None,
    verbose: Verbose = False,
) -> None:
    """Print one scenario's plan with hindsight: reserves and dispatch.

    Example: rdsens show results/earthquake surge-0003 --strategy min_cost
    """
    from rdsens.report.plan import plan_blocks
    from rdsens.report.terminal import print_blocks

    print_blocks(plan_blocks(rdsens.view_plan(results, scenario, strategy=strategy, point=point)))


def export(
    results: ResultsFolder,
    out: Annotated[
        str | None,
        Option(
            metavar="PATH",
            help="A .xlsx file or a folder for CSV, also in s3://... Left out: NAME.xlsx here.",
        ),
    ] = None,
    format: Annotated[
        str | None,
        Option(
            metavar="xlsx|csv",
            autocompletion=completing("xlsx", "csv"),
            help="Left out: as --out.",
        ),
    ] = None,
    table: Annotated[
        list[str] | None, Option(metavar="NAME", help="This table alone; may be repeated.")
    ] = None,
    overwrite: Overwrite = False,
    verbose: Verbose = False,
) -> None:
    """Copy the tables to a workbook or to CSV files.

    Example: rdsens export results/earthquake --out plan.xlsx
    """
    from rdsens.results.export import has_quick_advice
    from rdsens.results.schema import HINDSIGHT, WITH_HINDSIGHT

    opened = rdsens.open_results(results)
    if not (opened.complete or has_quick_advice(opened)):
        output.notify(f"These results are partial: {opened.done:,} of {opened.study.size:,}.")
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        files = rdsens.export(opened, out, format=format, tables=table or (), overwrite=overwrite)
    output.notify(*(str(warning.message) for warning in caught))
    if plans := [name for name in table or () if name in WITH_HINDSIGHT]:
        output.notify(f"{', '.join(plans)}: {HINDSIGHT}")  # no assumptions are written to say so
    for file in map(readable, files):
        print(f"Wrote {file}")
