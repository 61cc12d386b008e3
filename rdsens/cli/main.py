"""The `rdsens` command."""

import gc
import io
import os
import sys
from typing import Annotated

from typer import Exit, Option, Typer

import rdsens
from rdsens.cli import analyses, dispatch, results, studies, watchdog
from rdsens.cli.output import FAILED, INTERRUPTED, exits, say_refused
from rdsens.cli.verbose import Verbose
from rdsens.paths import readable
from rdsens.ulimits import spare_address_space

app = Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    studies.init,
    studies.check,
    studies.advise,
    dispatch.dispatch,
    studies.sweep,
    results.report,
    results.show,
    analyses.stress,
    analyses.recommend,
    analyses.sensitivity,
    analyses.compare,
    results.export,
):
    app.command()(exits(command))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"rdsens {rdsens.__version__}", flush=True)
        raise Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
    verbose: Verbose = False,
) -> None:
    """Say where to stock relief supplies, and test that against many disasters.

    Start with: rdsens init --workbook && rdsens advise relief.toml
    """


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that cannot be encoded
    spare_address_space()
    watchdog.watch()
    try:
        app(args=[_as_text(argument) for argument in sys.argv[1:]], prog_name="rdsens")
    except OSError as error:  # in printing the help or the version
        say_refused(error)
        raise SystemExit(FAILED) from None
    except SystemExit as ending:
        if ending.code == INTERRUPTED:
            watchdog.leave()
        raise
    finally:
        _drop_unwritable_output()
        gc.freeze()  # or Python spends half a second collecting as it exits


def _as_text(argument: str) -> str:
    """Return the argument decoded as UTF-8, which an ASCII locale does not do.

    Bytes that are not valid UTF-8 are left unchanged, since they may be a path.
    """
    return argument if "\ufffd" in readable(argument) else readable(argument)


def _drop_unwritable_output() -> None:
    """Discard output that cannot be written, or Python reports the error again on exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
