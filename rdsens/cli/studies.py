"""The commands that take a study."""

from typing import Annotated

from typer import Argument, Exit, Option

import rdsens
from rdsens.cli.options import (
    Address,
    Budget,
    FailOnceIn,
    Family,
    Json,
    Method,
    MoveShare,
    MoveSpend,
    NoRay,
    Out,
    Outline,
    Overwrite,
    Reach,
    Release,
    Risk,
    Seed,
    Set,
    Shipments,
    ShortageHours,
    ShortagePrice,
    Spend,
    StudyFile,
    Within,
    Workers,
)
from rdsens.cli.output import FAILED, notify, show, show_first_screen, show_json
from rdsens.cli.verbose import Verbose
from rdsens.paths import quoted, readable
from rdsens.words import counted


def init(
    folder: Annotated[str, Argument(metavar="[DIR]", help="Where to write it.")] = ".",
    tables: Annotated[bool, Option("--tables", help="A small study with CSV tables.")] = False,
    earthquakes: Annotated[
        bool, Option("--earthquakes", help="An invented region, with faults and towns.")
    ] = False,
    workbook: Annotated[
        bool, Option("--workbook", help="The smallest study, with an XLSX file to fill in.")
    ] = False,
    cyclones: Annotated[
        bool, Option("--cyclones", help="An invented island, with past storms and a forecast.")
    ] = False,
    verbose: Verbose = False,
) -> None:
    """Write a working example study.

    Example: rdsens init --workbook my-study
    """
    file = rdsens.init(
        folder, tables=tables, earthquakes=earthquakes, workbook=workbook, cyclones=cyclones
    )
    path = readable(file)
    print(f"Wrote {path}. Next: rdsens advise {quoted(path)}")
    if cyclones:
        print(
            f"When a storm is coming: rdsens advise {quoted(readable(file.with_stem('forecast')))}"
        )


def check(
    study: StudyFile,
    as_json: Json = False,
    edits: Set = None,
    verbose: Verbose = False,
) -> None:
    """Validate a study, and estimate its time and memory.

    Example: rdsens check earthquake.toml
    """
    from rdsens.analysis.sizing import sizes_of
    from rdsens.report.sizing import sizing_blocks

    sizes = sizes_of(rdsens.load_study(study, set=edits))
    notify(*sizes.notices)
    show(sizes, sizing_blocks, as_json=as_json)


def sweep(
    study: StudyFile,
    out: Out = None,
    workers: Workers = None,
    address: Address = None,
    no_ray: NoRay = False,
    method: Method = None,
    seed: Seed = None,
    overwrite: Overwrite = False,
    edits: Set = None,
    verbose: Verbose = False,
) -> None:
    """Solve every scenario, store the tables and print the report.

    Run it again to continue an interrupted sweep, or to solve a family that you added.

    Example: rdsens sweep earthquake.toml --workers 4
    """
    from rdsens.report.full_report import report_blocks
    from rdsens.report.notices import notices_of_a_run
    from rdsens.report.summary import summary_of

    loaded = rdsens.load_study(study, seed=seed, method=method, set=edits)
    notify(*notices_of_a_run(loaded, study))
    results = rdsens.sweep(
        loaded,
        out,
        workers=workers,
        address=address,
        use_ray=not no_ray,
        overwrite=overwrite,
        progress=True,
    )
    show(summary_of(results), report_blocks)
    notify(f"The tables are in {results.path}.")
    if results.failed:
        raise Exit(FAILED)


def advise(
    study: StudyFile,
    out: Out = None,
    html: Annotated[
        str | None,
        Option(metavar="FILE", help="The page: a file, or s3://... Left out: NAME.html."),
    ] = None,
    outline: Outline = None,
    quick: Annotated[
        bool,
        Option("--quick", help="Work out only the answer and the order sheets, with no page."),
    ] = False,
    risk: Risk = "mean",
    budget: Budget = 1.0,
    spend: Spend = None,
    reach: Reach = None,
    within: Within = None,
    fail_once_in: FailOnceIn = None,
    move: MoveShare = None,
    move_spend: MoveSpend = None,
    shipments: Shipments = None,
    release: Release = False,
    shortage_price: ShortagePrice = None,
    shortage_hours: ShortageHours = None,
    family: Family = None,
    workers: Workers = None,
    address: Address = None,
    no_ray: NoRay = False,
    method: Method = None,
    seed: Seed = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
    edits: Set = None,
    verbose: Verbose = False,
) -> None:
    """Say what to stock and where, and write a page about it.

    It prints the answer as soon as that is known, and then finishes sweep, recommend and
    sensitivity. Run it again to continue, or with other limits.

    Example: rdsens advise earthquake.toml --budget 1.2
    """
    from rdsens.report.notices import notices_of_a_run
    from rdsens.report.summary import summary_of

    loaded = rdsens.load_study(study, seed=seed, method=method, set=edits)
    notify(*notices_of_a_run(loaded, study))
    results = rdsens.advise(
        loaded,
        out,
        html=html,
        outline=outline,
        risk=risk,
        budget=budget,
        spend=spend,
        reach=reach,
        within=within,
        fail_once_in=fail_once_in,
        move=move,
        move_spend=move_spend,
        shipments=shipments,
        release=release,
        shortage_price=shortage_price,
        shortage_hours=shortage_hours,
        family=family,
        workers=workers,
        address=address,
        use_ray=not no_ray,
        overwrite=overwrite,
        progress=True,
        quick=quick,
        on_answer=None if as_json else show_first_screen,
    )
    if as_json:
        show_json(summary_of(results))
    if results.failed:
        notify(f"{counted(results.failed, 'scenario')} failed in the sweep: see `rdsens report`.")
        raise Exit(FAILED)
