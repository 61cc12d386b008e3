"""A sweep in which chosen scenarios misbehave. Workers import this module."""

import os
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

from rdsens.execution.sweep import SweepJob
from rdsens.solvers.placement.cuts import _group_sums


@dataclass(frozen=True)
class Crashing(SweepJob):
    always: int = 20
    once: int = 30
    marker: str = ""

    def run(self, part):
        indices = range(part.start, part.stop)
        if self.once in indices and not Path(self.marker).exists():
            Path(self.marker).touch()
            os._exit(1)
        if self.always in indices:
            os._exit(1)
        return super().run(part)


class Killed(BaseException):
    pass


def cut_off_after(renames):
    """Stop as a kill would, with nothing cleaned up, once so many files have appeared."""
    steps = iter(range(renames))

    def replace(*paths):
        if next(steps, None) is None:
            raise Killed
        os.replace(*paths)

    return patch("pathlib.Path.replace", replace)


def dying_once(marker, *arguments):
    """The decomposition's question, which kills the first worker that is asked it."""
    if not Path(marker).exists():
        Path(marker).touch()
        os._exit(1)
    return _group_sums(*arguments)
