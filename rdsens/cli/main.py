"""The `rdsens` command."""

import io
import sys
from typing import Annotated

from typer import Exit, Option, Typer

import rdsens
from rdsens.cli import analyses, results, studies
from rdsens.cli.output import exits

app = Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    studies.init,
    studies.check,
    studies.sweep,
    results.report,
    results.show,
    analyses.stress,
    analyses.recommend,
    analyses.sensitivity,
    results.export,
):
    app.command()(exits(command))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"rdsens {rdsens.__version__}")
        raise Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Scenario and sensitivity analysis for relief supplies.

    Start with: rdsens init && rdsens sweep earthquake.toml
    """


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot spell
    app(prog_name="rdsens")
