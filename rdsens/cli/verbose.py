"""`--verbose`: show the log on stderr, so that stdout holds the answer alone."""

import logging
import platform
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from typer import Context, Option

import rdsens
from rdsens.cli.output import notify
from rdsens.logs import log


class _Lines(logging.Handler):
    """A log handler that prints like a notice: above the progress bars, without control codes."""

    def __init__(self) -> None:
        super().__init__()
        self._began = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        notify(f"[{time.monotonic() - self._began:6.1f} s] {record.getMessage()}")


@contextmanager
def _showing_the_log() -> Iterator[None]:
    lines = _Lines()
    level = log.level
    log.addHandler(lines)
    log.setLevel(logging.INFO)
    log.info(
        "rdsens %s, with Python %s on %s",
        rdsens.__version__,
        platform.python_version(),
        platform.platform(),
    )
    try:
        yield
    finally:
        log.info("The command has ended")
        log.setLevel(level)
        log.removeHandler(lines)


def _start(context: Context, asked: bool) -> None:
    # The flag may appear both before and after the command, and shell completion also parses it.
    is_shown = any(isinstance(handler, _Lines) for handler in log.handlers)
    if asked and not is_shown and not context.resilient_parsing:
        context.find_root().with_resource(_showing_the_log())


Verbose = Annotated[
    bool,
    Option(
        "--verbose",
        "-v",
        callback=_start,
        help="Log the files read, where work runs and each stage's time, on stderr.",
    ),
]
"""The `--verbose` option. A command only has to declare it: the callback starts the log."""
