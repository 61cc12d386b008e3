"""A sweep in which chosen scenarios misbehave. Workers import this module."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import psutil

from rdsens.analysis.scenario_set import _block
from rdsens.execution.sweep import SweepJob
from rdsens.solvers.placement.benders.cuts import group_sums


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


class KillingTheRaylet(SweepJob):
    def run(self, part):
        if part.stop > 20:
            (raylet,) = (each for each in psutil.Process().parents() if each.name() == "raylet")
            raylet.kill()
            time.sleep(60)  # a worker ends with its raylet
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
    return group_sums(*arguments)


def drawing_after_a_death(marker, *arguments):
    """Draws a block of scenarios, but kills the first worker that is to do so."""
    if not Path(marker).exists():
        Path(marker).touch()
        os._exit(1)
    return _block(*arguments)


def sum_of(block):
    return block.arrays.sum()


def settings(family, index):
    return dict(os.environ)


def is_let_in(address, **client):
    """Whether the Ray at that address answers a client with these settings."""
    code = f"from ray._raylet import GcsClient; GcsClient(address={address!r}).get_all_node_info()"
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | client, capture_output=True, text=True
    )
    assert done.returncode == 0 or "Authentication" in done.stderr, done.stderr
    return done.returncode == 0
