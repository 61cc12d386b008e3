"""The one display of a command's progress: a line for each stage, and what that is doing now."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeRemainingColumn

from rdsens.logs import log
from rdsens.solvers.kernel_cache import cache_folder, compiling_process
from rdsens.words import harmless

_EVERY = 0.25  # seconds between redraws
_LONGEST_SILENCE = 10.0  # seconds, in a log


class Display:
    """Shows nothing. The other displays override what they show."""

    def begin(self, stage: str) -> None:
        """Start a stage, and end the previous one, if any."""

    def show(self, detail: str = "", done: int = 0, total: int | None = None) -> None:
        """Show what the stage is doing now, and how much of that is done."""

    def tell(self, notice: str) -> None:
        """Print a notice that stays on the screen."""

    def working(self, place: str) -> None:
        """Record where the next job runs."""

    def pause(self) -> None:
        """End the stage and leave the screen to other output, until the next stage begins."""

    def tick(self) -> None:
        """Update the display as time passes. This is called from another thread."""


class _Log(Display):
    """For a file or a pipe, where nothing can be redrawn.

    Each stage has a line as it ends. A long one also reports what it is doing, at intervals.
    """

    def __init__(self) -> None:
        self._stage = ""
        self._count = ""
        self._doing = ""
        self._began = self._written = time.monotonic()

    def begin(self, stage: str) -> None:
        self.end_stage()
        self._began = self._written = time.monotonic()
        self._stage = stage

    def show(self, detail: str = "", done: int = 0, total: int | None = None) -> None:
        self._doing = "" if done == total else _state(detail, done, total)
        if not detail:
            self._count = _state(detail, done, total)

    def tick(self) -> None:
        stage = self._stage
        now = time.monotonic()
        if stage and now > self._written + _LONGEST_SILENCE:
            doing = self._doing or "working"
            self._write(f"{stage}: {doing}, {now - self._began:.0f} s so far", end="\n")

    def tell(self, notice: str) -> None:
        self._write(harmless(notice), end="\n")

    def pause(self) -> None:
        self.end_stage()

    def end_stage(self) -> None:
        if self._stage:
            self._write(f"{self._stage} {self._count}".rstrip(), end="\n")
        self._stage = self._count = self._doing = ""

    def _write(self, line: str, end: str) -> None:
        self._written = time.monotonic()
        with suppress(OSError):  # the work matters more than its progress
            print(line + end, end="", file=sys.stderr, flush=True)


class _Notebook(_Log):
    """A log that also redraws the current stage's line. rich's bars would need ipywidgets."""

    _drawn = 0.0

    def show(self, detail: str = "", done: int = 0, total: int | None = None) -> None:
        super().show(detail, done, total)
        if time.monotonic() > self._drawn + _EVERY:
            self._drawn = time.monotonic()
            self._write(f"{self._stage} {_state(detail, done, total)}", end="")

    def _write(self, line: str, end: str) -> None:
        super()._write(f"\r{line:<70}", end)


class _Terminal(Display):
    """A bar for each stage."""

    def __init__(self, bars: Progress) -> None:
        self._bars = bars
        self._stage: TaskID | None = None

    def begin(self, stage: str) -> None:
        self.end_stage()
        self._bars.start()
        self._stage = self._bars.add_task(stage, total=None, state="")

    def show(self, detail: str = "", done: int = 0, total: int | None = None) -> None:
        if self._stage is None:
            return
        # A stage has many jobs. Only an untitled one is the stage itself, and so fills its bar.
        if total and not detail:
            self._bars.update(self._stage, completed=done, total=total)
        self._bars.update(self._stage, state=_state(detail, done, total))

    def tell(self, notice: str) -> None:
        self._bars.console.print(harmless(notice), markup=False, highlight=False, emoji=False)

    def pause(self) -> None:
        self.end_stage()
        self._bars.stop()
        # Drawn again, the finished bars would overwrite what is printed meanwhile.
        for stage in self._bars.task_ids:
            self._bars.remove_task(stage)
        self._stage = None

    def end_stage(self) -> None:
        if self._stage is not None:
            self._bars.update(self._stage, completed=1, total=1, state="")


class Logged(Display):
    """Another display, whose stages and their times also go to the log."""

    def __init__(self, shown: Display) -> None:
        self._shown = shown
        self._stage = ""
        self._place = ""
        self._began = 0.0
        self._details: set[str] = set()  # of this stage, that the log already has

    def begin(self, stage: str) -> None:
        self.end_stage()
        self._shown.begin(stage)
        self._stage = stage
        self._began = time.monotonic()
        log.info("%s: started", stage)

    def show(self, detail: str = "", done: int = 0, total: int | None = None) -> None:
        if self._stage and detail and detail not in self._details:
            self._details.add(detail)
            log.info("%s: %s", self._stage, detail)
        self._shown.show(detail, done, total)

    def tell(self, notice: str) -> None:
        self._shown.tell(notice)

    def pause(self) -> None:
        self.end_stage()
        self._shown.pause()

    def tick(self) -> None:
        self._shown.tick()

    def working(self, place: str) -> None:
        if place != self._place:
            self._place = place
            log.info("Work runs %s", place)

    def end_stage(self) -> None:
        if self._stage:
            log.info("%s: ended after %.1f s", self._stage, time.monotonic() - self._began)
        self._stage = ""
        self._details.clear()


def _state(detail: str, done: int, total: int | None) -> str:
    return f"{detail} {done}/{total}".strip() if total else detail


@contextmanager
def watching(display: Display) -> Iterator[None]:
    """Tick the display from a thread, and report once that this command has begun to compile."""
    began = time.time_ns()
    folder = cache_folder()
    ended = threading.Event()

    def watch() -> None:
        reported = False
        is_last = False
        while not is_last:
            is_last = ended.wait(_EVERY)
            if not reported and _is_ours(compiling_process(since=began)):
                reported = True
                display.tell("Compiling the solver for this machine. Later runs skip this.")
                log.info("The compiled solver is kept in %s", folder)
            display.tick()

    thread = threading.Thread(target=watch, name="rdsens-progress", daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def _is_ours(process: int | None) -> bool:
    """Return whether it is this process or a descendant, such as a private Ray's worker."""
    if process is None:
        return False
    with suppress(psutil.Error):
        return os.getpid() in (process, *(each.pid for each in psutil.Process(process).parents()))
    return False


@contextmanager
def displaying() -> Iterator[Display]:
    """Yield the display that suits stderr: a terminal, a notebook or a log."""
    console = Console(stderr=True, force_jupyter=False)
    in_notebook = Console().is_jupyter
    if in_notebook or not (console.is_interactive and console.width):
        log = _Notebook() if in_notebook else _Log()
        try:
            yield log
        finally:
            log.end_stage()
        return
    bars = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=20),
        TimeRemainingColumn(elapsed_when_finished=True),
        TextColumn("{task.fields[state]}", markup=False),
        console=console,
        redirect_stdout=False,
        refresh_per_second=1 / _EVERY,
    )
    with bars:
        terminal = _Terminal(bars)
        yield terminal
        terminal.end_stage()
