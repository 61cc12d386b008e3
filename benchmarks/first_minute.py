"""From a fresh clone to the report, against the release; and the warm example, on Ray and off."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.networks import EXAMPLE
from benchmarks.release import RELEASE, ROOT
from benchmarks.timing import duration, table, timed


def clone() -> None:
    """pip keeps its cached downloads, and uv has none. Neither side has its kernels."""
    theirs, ours = _make_sweep(RELEASE), _make_sweep("HEAD")
    row: list[object] = [duration(ours), duration(theirs), f"{ours / theirs:.2f}"]
    table("Clone to report", ["rdsens", "the release", "ratio"], [row])


def _make_sweep(commit: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        _call(Path(folder), "git", "clone", "-q", str(ROOT), ".")
        _call(Path(folder), "git", "checkout", "-q", commit)
        cold = {f"{tool}_CACHE_DIR": f"{folder}/.{tool}" for tool in ("NUMBA", "UV")}
        cold |= {"MAKEFLAGS": "", "ARGS": ""}  # make hands down those of `make bench`
        cold["RDSENS_COMPILE"] = ""
        return timed(lambda: _call(Path(folder), "make", "sweep", **cold))[0]


def warm() -> None:
    with tempfile.TemporaryDirectory() as folder:
        sweep = [sys.executable, "-m", "rdsens", "sweep", str(EXAMPLE), "--overwrite"]
        runs = [
            [timed(_call, Path(folder), *sweep, *flags)[0] for flags in ([], ["--no-ray"])]
            for _ in range(5)
        ]
    on, off = map(median, zip(*runs, strict=True))
    row: list[object] = [duration(on), duration(off), f"{on / off:.2f}"]
    table("The warm example", ["on Ray", "--no-ray", "ratio"], [row])


def _call(folder: Path, *command: str, **settings: str) -> None:
    subprocess.run(command, cwd=folder, env=os.environ | settings, check=True, capture_output=True)
