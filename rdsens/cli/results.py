"""The commands that read results."""

from typing import Annotated

from typer import Argument, Option

import rdsens
from rdsens.cli import output
from rdsens.cli.options import Family, Json, ResultsFolder


def report(results: ResultsFolder, family: Family = None, as_json: Json = False) -> None:
    """Print the robustness report of a sweep.

    Example: rdsens report results/earthquake --family surge
    """
    from rdsens.report.robustness import report_blocks

    output.show(rdsens.summarise(results, family=family), report_blocks, as_json=as_json)


def show(
    results: ResultsFolder,
    scenario: Annotated[str, Argument(metavar="[SCENARIO]", help="Its name.")] = "baseline",
    strategy: Annotated[
        str | None,
        Option(metavar="NAME", help="weighted (the default), min_delay, min_cost or max_safe."),
    ] = None,
    point: Annotated[int | None, Option(help="Any point of the front, instead.")] = None,
) -> None:
    """Print one scenario's selections, reserves and dispatch.

    Example: rdsens show results/earthquake surge-0003 --strategy min_cost
    """
    from rdsens.report.plan import plan_blocks

    output.show(rdsens.view_plan(results, scenario, strategy=strategy, point=point), plan_blocks)
