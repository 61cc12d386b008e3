"""Results go to stdout, notices and errors to stderr, and the exit status says which."""

import errno
import json
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar

from typer import Exit

from rdsens.errors import InputError, RunError, explaining_memory
from rdsens.paths import readable
from rdsens.words import counted, harmless

if TYPE_CHECKING:
    from rdsens.analysis.findings.dispatch import DispatchPlan
    from rdsens.analysis.findings.record import Record
    from rdsens.report.blocks import Block
    from rdsens.results.reader import Results

Found = TypeVar("Found", bound="Record")

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_MOST_MISTAKES = 200


def notify(*lines: str) -> None:
    for line in lines:
        with suppress(OSError):  # with stderr broken, the error cannot be reported
            print(harmless(readable(line)), file=sys.stderr)


def show(
    found: Found, blocks: Callable[[Found], Iterable["Block"]], *, as_json: bool = False
) -> None:
    if as_json:
        show_json(found)
    else:
        from rdsens.report.terminal import print_blocks

        print_blocks(blocks(found))


def show_json(found: "Record | DispatchPlan") -> None:
    print(json.dumps(found.to_json(), indent=2, allow_nan=False))


def show_first_screen(results: "Results") -> None:
    from rdsens.report.brief import stored_advice
    from rdsens.report.terminal import print_blocks

    print_blocks(stored_advice(results))
    sys.stdout.flush()  # the command goes on


def say_interrupted(notes: Iterable[str]) -> None:
    notify("Interrupted.", *notes)


def say_refused(error: OSError) -> None:
    """Report an operating system error that no command handled."""
    if error.errno in (errno.EMFILE, errno.ENFILE):
        notify("Error: Too many files are open. Raise the limit, as with `ulimit -n 1024`.")
    elif error.errno != errno.EPIPE:  # a reader such as `head` has seen enough
        where = readable(error.filename) if isinstance(error.filename, str) else "the output"
        notify(f"Error: Cannot use {where}: {error.strerror or error}. Fix that, and run again.")


def exits(command: Callable[..., None]) -> Callable[..., None]:
    """Turn the errors that a user can meet into a message and an exit status."""

    @wraps(command)
    def guarded(*args: Any, **kwargs: Any) -> None:
        try:
            with explaining_memory():
                command(*args, **kwargs)
            sys.stdout.flush()
        except InputError as error:
            mistakes = error.mistakes
            notify(*(f"Error: {mistake}" for mistake in mistakes[:_MOST_MISTAKES]))
            if len(mistakes) > 1:
                cut = f", the first {_MOST_MISTAKES} shown" * (len(mistakes) > _MOST_MISTAKES)
                notify(f"{counted(len(mistakes), 'mistake')}{cut}. Nothing was changed.")
            raise Exit(BAD_INPUT) from None
        except RunError as error:
            notify(f"Error: {error}")
            raise Exit(FAILED) from None
        except OSError as error:
            say_refused(error)
            raise Exit(FAILED) from None
        except KeyboardInterrupt as interrupt:
            say_interrupted(getattr(interrupt, "__notes__", ()))
            raise Exit(INTERRUPTED) from None

    return guarded
