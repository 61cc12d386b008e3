"""The command for the day of a disaster."""

from typing import Annotated

from typer import Option

import rdsens
from rdsens.cli.options import Json, Overwrite, Set, StudyFile
from rdsens.cli.output import notify, show_json
from rdsens.cli.verbose import Verbose


def dispatch(
    study: StudyFile,
    needs: Annotated[
        str | None,
        Option(metavar="FILE", help="Site, and people or demand. Left out: the sites' demand."),
    ] = None,
    damage: Annotated[
        str | None, Option(metavar="FILE", help="Lost stock, and closed or slower roads.")
    ] = None,
    close: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A depot, link or route that is closed; may be repeated."),
    ] = None,
    footprint: Annotated[
        str | None,
        Option(metavar="FILE", help="Instead of needs and damage: a ShakeMap or other footprint."),
    ] = None,
    scenario: Annotated[
        str | None, Option(metavar="NAME", help="Instead, as a drill: a scenario of the study.")
    ] = None,
    stock: Annotated[
        str | None,
        Option(metavar="FILE", help="Another stock than the study's, such as yesterday's --out."),
    ] = None,
    out: Annotated[
        str | None,
        Option(metavar="FILE.xlsx", help="Also write the tables, and each depot's sheet."),
    ] = None,
    html: Annotated[
        str | None, Option(metavar="FILE", help="Also write a page, with a map and those sheets.")
    ] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
    edits: Set = None,
    verbose: Verbose = False,
) -> None:
    """Say what to send from today's stock, for one disaster.

    Example: rdsens dispatch relief.toml --needs needs.csv --out day1.xlsx
    """
    from rdsens.report.dispatch import terminal_blocks
    from rdsens.report.notices import notices_of_a_run
    from rdsens.report.terminal import print_blocks

    loaded = rdsens.load_study(study, set=edits)
    notify(*notices_of_a_run(loaded, study))
    plan = rdsens.dispatch(
        loaded,
        needs=needs,
        damage=damage,
        close=close or (),
        footprint=footprint,
        scenario=scenario,
        stock=stock,
        out=out,
        html=html,
        overwrite=overwrite,
    )
    notify(*plan.notices)
    if as_json:
        show_json(plan)
    else:
        print_blocks(terminal_blocks(plan, loaded))
    notify(*(f"Wrote {file}." for file in (out, html) if file))
