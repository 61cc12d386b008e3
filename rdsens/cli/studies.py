"""The commands that take a study."""

import shlex
from typing import Annotated

from typer import Argument, Exit, Option

import rdsens
from rdsens.cli.options import Address, Json, NoRay, Overwrite, StudyFile, Workers
from rdsens.cli.output import FAILED, notify, show
from rdsens.paths import readable


def init(
    folder: Annotated[str, Argument(metavar="[DIR]", help="Where to write it.")] = ".",
    tables: Annotated[bool, Option("--tables", help="A small study with CSV tables.")] = False,
) -> None:
    """Write a working example study.

    Example: rdsens init my-study
    """
    path = readable(rdsens.init(folder, tables=tables))
    print(f"Wrote {path}. Next: rdsens sweep {shlex.quote(path)}")


def check(study: StudyFile, as_json: Json = False) -> None:
    """Validate a study, and say how large it is and how long it will take.

    Example: rdsens check earthquake.toml
    """
    from rdsens.analysis.sizing import sizes_of
    from rdsens.report.sizing import sizing_blocks

    sizes = sizes_of(rdsens.load_study(study))
    notify(*sizes.notices)
    show(sizes, sizing_blocks, as_json=as_json)


def sweep(
    study: StudyFile,
    out: Annotated[
        str | None, Option(metavar="DIR", help="A folder, or s3://... Left out: results/NAME.")
    ] = None,
    workers: Workers = None,
    address: Address = None,
    no_ray: NoRay = False,
    method: Annotated[
        str | None, Option(metavar="nsga2|exact", help="Override the study's method.")
    ] = None,
    seed: Annotated[int | None, Option(min=0, help="Override the study's seed.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Solve every scenario, store the tables and print the report.

    Run it again to continue an interrupted sweep, or to solve a family that you added.

    Example: rdsens sweep earthquake.toml --workers 4
    """
    from rdsens.analysis.summary import summary_of
    from rdsens.report.whole import report_blocks

    loaded = rdsens.load_study(study, seed=seed, method=method)
    notify(*loaded.notices)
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
