"""Show how far the work has come, in a terminal or a notebook."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

_EVERY = 0.25  # seconds


class Bar:
    def __init__(self, title: str, total: int | None, progress: Progress, plain: bool) -> None:
        self.title, self.total, self.progress, self.plain = title, total, progress, plain
        self.task, self.done, self.drawn = progress.add_task(title, total=total), 0, 0.0

    def advance(self, count: int) -> None:
        self.done += count
        self.progress.update(self.task, completed=self.done)
        self.draw()

    def say(self, title: str) -> None:
        self.title = title
        self.progress.update(self.task, description=title)
        self.draw()

    def note(self, detail: str) -> None:
        """Shown after the title, in place of the last note."""
        self.say(f"{self.title.partition(': ')[0]}: {detail}")

    def draw(self, end: str = "") -> None:
        """A notebook gets one line of text that rewrites itself: rich's bar needs ipywidgets."""
        if self.plain and (end or time.monotonic() > self.drawn + _EVERY):
            self.drawn = time.monotonic()
            count = f" {self.done}/{self.total}" if self.total else ""
            print(f"\r{self.title + count:<60}", end=end, file=sys.stderr, flush=True)


@contextmanager
def showing(title: str, total: int | None, *, visible: bool) -> Iterator[Bar]:
    """With no `total`, it only shows that work goes on, and leaves no trace in a terminal."""
    in_notebook = Console().is_jupyter
    console = Console(stderr=True, force_jupyter=False)
    counts = MofNCompleteColumn(), TimeRemainingColumn(elapsed_when_finished=True)
    progress = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        *(counts if total else ()),
        console=console,
        disable=in_notebook or not visible or not (total or console.is_terminal),
        transient=not total,
        redirect_stdout=False,
        refresh_per_second=1 / _EVERY,
    )
    bar = Bar(title, total, progress, plain=visible and in_notebook)
    with progress:
        bar.draw()
        try:
            yield bar
        finally:
            with suppress(OSError):
                bar.draw(end="\n")
