"""Results go to stdout, notices and errors to stderr, and the exit status says which."""

import json
import sys
from collections.abc import Callable, Iterable
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar

from typer import Exit

from rdsens.errors import InputError, RunError
from rdsens.words import counted, harmless

if TYPE_CHECKING:
    from rdsens.analysis.findings.record import Record
    from rdsens.report.blocks import Block

Found = TypeVar("Found", bound="Record")

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_MOST_MISTAKES = 200


def notify(*lines: str) -> None:
    for line in lines:
        print(harmless(line), file=sys.stderr)


def show(
    found: Found, blocks: Callable[[Found], Iterable["Block"]], *, as_json: bool = False
) -> None:
    if as_json:
        print(json.dumps(found.to_json(), indent=2, allow_nan=False))
    else:
        from rdsens.report.terminal import print_blocks

        print_blocks(blocks(found))


def exits(command: Callable[..., None]) -> Callable[..., None]:
    """Turn the errors that a user can meet into a message and an exit status."""

    @wraps(command)
    def guarded(*args: Any, **kwargs: Any) -> None:
        try:
            command(*args, **kwargs)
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
        except KeyboardInterrupt as interrupt:
            notify("Interrupted.", *getattr(interrupt, "__notes__", ()))
            raise Exit(INTERRUPTED) from None

    return guarded
