"""The time to an answer, from the command line, against the last release."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.events import SPEND, event_study
from benchmarks.memory import road_study
from benchmarks.networks import EXAMPLE
from benchmarks.recommend import madagascar_in
from benchmarks.release import ROOT, THIRD_RELEASE, release
from benchmarks.timing import duration, table, timed

_FAULTS = ROOT / "tests" / "cases" / "faults"


def answer() -> None:
    header = ["work", "rdsens", THIRD_RELEASE, "ratio"]
    with tempfile.TemporaryDirectory() as folder, release(THIRD_RELEASE) as old:
        sides = _Side(ROOT, Path(folder, "ours")), _Side(old, Path(folder, "theirs"))
        table("The time to an answer", header, _rows(*sides, Path(folder)))


class _Side:
    """A version of rdsens, with a working folder."""

    def __init__(self, code: Path, folder: Path) -> None:
        self.code = code
        self.folder = folder
        folder.mkdir()

    def seconds(self, *arguments: object, cache: str = "kernels", always: bool = False) -> float:
        """Return the time of a command. With `always`, it compiles every kernel that it uses."""
        settings = {
            "PYTHONPATH": str(self.code),  # Ray's workers must import the same code
            "NUMBA_CACHE_DIR": str(self.folder / cache),
            "RDSENS_COMPILE": "always" if always else "",
        }
        command = [sys.executable, "-m", "rdsens", *map(str, arguments)]
        options = {"cwd": self.folder, "env": os.environ | settings, "capture_output": True}
        return timed(lambda: subprocess.run(command, check=True, **options))[0]


def _rows(ours: _Side, theirs: _Side, folder: Path) -> Iterator[list[object]]:
    sides = ours, theirs
    for side in sides:
        side.seconds("init", "--workbook")
    yield _row(
        "the README's `advise`, from an empty cache",
        *(side.seconds("advise", "relief.toml") for side in sides),
    )
    yield _row(
        "the example's sweep on Ray, from an empty cache",
        *(side.seconds("sweep", EXAMPLE, cache="for-the-sweep") for side in sides),
    )
    flags = ["--risk", "cvar", "--budget", 5]
    seconds = ours.seconds("advise", _FAULTS / "slow-sensitivity/study.toml", *flags, cache="tie")
    yield _row("`advise` on `slow-sensitivity`, from an empty cache", seconds)

    # The other rows leave out compiling. This many events take the kernels of a large study.
    small = _written(event_study(150, money=True, by_volume=False), folder / "small")
    for side in sides:
        side.seconds("advise", small, "--no-ray", "--out", "small", always=True)
    events = _written(event_study(2_000, money=True, by_volume=False), folder / "events")
    studies = {"2,000 events": [events, "--spend", SPEND]}
    if data := os.environ.get("RDSENS_PUBLIC_DATA"):  # as for the tests
        study = madagascar_in(str(folder / "madagascar"), data)
        study.write_text(re.sub(r"\[units\][^[]*", "", study.read_text()))  # the release has none
        studies["Madagascar"] = [study]
    for name, arguments in studies.items():
        yield _row(
            f"`advise --quick` on {name}, against `advise`",
            ours.seconds("advise", *arguments, "--quick"),
            theirs.seconds("advise", *arguments),
        )
    quake = [_FAULTS / "slow-tiny-quake/study.toml", "--budget", 5, "--move", 0.5, "--release"]
    yield _row("`advise` on `slow-tiny-quake`", *(side.seconds("advise", *quake) for side in sides))
    ours.seconds("sweep", _written(road_study(), folder / "roads"), "--out", "roads")
    yield _row("`recommend` with each of 760 links closed", ours.seconds("recommend", "roads"))


def _row(work: str, ours: float, theirs: float | None = None) -> list[object]:
    if theirs is None:
        return [work, duration(ours), "not run", ""]
    return [work, duration(ours), duration(theirs), f"{theirs / ours:.3g}×"]


def _written(study: dict[str, Any], folder: Path) -> Path:
    """Return the path of a study file, whose DataFrames are CSV files beside it."""
    folder.mkdir()

    def toml(value: Any) -> str:
        if isinstance(value, pd.DataFrame):
            name = f"table-{len(list(folder.iterdir()))}.csv"
            value.to_csv(folder / name, index=False)
            return json.dumps(name)
        if isinstance(value, dict):
            return "{" + ", ".join(f"{key} = {toml(each)}" for key, each in value.items()) + "}"
        if isinstance(value, list) and isinstance(value[0], pd.DataFrame):
            return toml(pd.concat(value))
        if isinstance(value, list):
            return "[" + ", ".join(map(toml, value)) + "]"
        return json.dumps(value)

    path = folder / "study.toml"
    path.write_text("".join(f"{key} = {toml(value)}\n" for key, value in study.items()))
    return path
