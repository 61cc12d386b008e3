"""`recommend` against HiGHS on the whole program, against its own size, and against the release."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import rdsens
from benchmarks.events import event_study
from benchmarks.release import ROOT, SECOND_RELEASE, release
from benchmarks.timing import duration, fresh, peak_megabytes, table, timed
from benchmarks.whole_program import whole_program
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.execution.runner import Runner

SPEND = 500_000


def placement() -> None:
    """HiGHS is cut off once it has taken 150 times as long, so its ratio may be a lower bound."""
    with tempfile.TemporaryDirectory() as folder:
        results = rdsens.sweep(event_study(400, money=True), folder)
        ours, gap = _one_solve(results)
        theirs, optimum = timed(_highs, results, 150 * ours)
    least = "over " if optimum is None else ""
    row = [duration(ours), f"{gap:.3%}", least + duration(theirs), f"{least}{theirs / ours:.0f}×"]
    table("One placement, for 400 events", ["rdsens", "its gap", "HiGHS", "ratio"], [list(row)])


def recommend() -> None:
    """Capacity is in units here, as a sweep of 20,000 events by volume would take half an hour."""
    with tempfile.TemporaryDirectory() as folder:
        for events in (100, 2_000, 20_000):
            rdsens.sweep(event_study(events, money=True, by_volume=False), f"{folder}/{events}")
        highs = timed(_highs, rdsens.open_results(f"{folder}/100"), 3600)[0]
        runs = [(2_000, None), (2_000, 1), (2_000, 2), (20_000, None)]
        header = ["events", "workers", "time", "in HiGHS solves of 100 events", "peak memory"]
        rows = (
            [f"{n:,}", workers or "none", duration(wall), f"{wall / highs:.1f}", f"{peak:.0f} MB"]
            for n, workers in runs
            for wall, peak in [fresh(_command, f"{folder}/{n}", workers)]
        )
        table("The whole of recommend", header, rows)


def madagascar() -> None:
    if not (data := os.environ.get("RDSENS_PUBLIC_DATA")):
        print("\nMadagascar is left out: set RDSENS_PUBLIC_DATA to the folder that holds it.")
        return
    with tempfile.TemporaryDirectory() as folder, release(SECOND_RELEASE) as old:
        study = _madagascar_in(folder, data)
        # The release knows neither [moves] nor years.
        study.write_text(re.sub(r"(?m)^(\[moves]\n.*|years = .*)$", "", study.read_text()))
        runs = ((ROOT, f"{folder}/new"), (old, f"{folder}/old"))
        for code, out in runs:
            _run(code, "sweep", str(study), "--out", out, "--no-ray")
            _run(code, "recommend", out)  # compiles
        # In turns, as the machine's speed drifts.
        turns = [[timed(_run, code, "recommend", out)[0] for code, out in runs] for _ in range(5)]
        seconds = np.median(turns, axis=0)
    row = [*map(duration, seconds), f"{seconds[1] / seconds[0]:.2f}×"]
    table("rdsens recommend on Madagascar", ["rdsens", SECOND_RELEASE, "ratio"], [list(row)])


def loading() -> None:
    """Madagascar's 15 materials, with and without 2,000 units a day at each depot for 72 hours."""
    if not (data := os.environ.get("RDSENS_PUBLIC_DATA")):
        print("\nLoading is left out: set RDSENS_PUBLIC_DATA to the folder that holds Madagascar.")
        return
    plain = (ROOT / "scenarios" / "madagascar.toml").read_text()
    loaded = plain.replace("[network.depots]", "[network.depots]\ndefaults = { loading = 2000 }")
    studies = {"plain": plain, "loaded": f"{loaded}\n[model]\ncutoff = 72\n"}
    with tempfile.TemporaryDirectory() as folder:
        _madagascar_in(folder, data)
        results = []
        for name, text in studies.items():
            Path(folder, f"{name}.toml").write_text(text)
            results.append(rdsens.sweep(f"{folder}/{name}.toml", f"{folder}/{name}", use_ray=False))
        runs = [partial(rdsens.recommend, each, use_ray=False) for each in results]
        without, with_loading = _in_turns(*runs)
    row = [duration(with_loading), duration(without), f"{with_loading / without:.2f}×"]
    table("recommend on Madagascar", ["with loading", "without", "ratio"], [list(row)])


def shipments() -> None:
    """Madagascar's 15 materials, in 10 shipments and in any number."""
    if not (data := os.environ.get("RDSENS_PUBLIC_DATA")):
        print("\nShipments are left out: set RDSENS_PUBLIC_DATA to the folder with Madagascar.")
        return
    with tempfile.TemporaryDirectory() as folder:
        results = rdsens.sweep(_madagascar_in(folder, data), f"{folder}/out", use_ray=False)
        plain = partial(rdsens.recommend, results, use_ray=False)
        limited, unlimited = _in_turns(partial(plain, shipments=10), plain)
    row = [duration(limited), duration(unlimited), f"{limited / unlimited:.2f}×"]
    table("recommend on Madagascar", ["--shipments 10", "plain", "ratio"], [list(row)])


def _madagascar_in(folder: str, data: str) -> Path:
    """The shipped study, beside a copy of its data."""
    shutil.copytree(Path(data, "madagascar"), folder, dirs_exist_ok=True)
    os.chmod(folder, 0o700)
    return Path(shutil.copy(ROOT / "scenarios" / "madagascar.toml", folder))


def _in_turns(*runs: Callable[[], object]) -> list[float]:
    """The median seconds of each. They run in this process, so no import flatters a ratio."""
    runs[-1]()  # compiles
    return list(np.median([[timed(run)[0] for run in runs] for _ in range(5)], axis=0))


def _run(code: Path, *arguments: str) -> None:
    command = [sys.executable, "-m", "rdsens", *arguments]
    # Ray's workers must import the same code as the driver.
    environment = os.environ | {"PYTHONPATH": str(code)}
    subprocess.run(command, cwd=code, env=environment, check=True, capture_output=True)


def _highs(results: rdsens.Results, seconds: float) -> float | None:
    return whole_program(results.study, SPEND, seconds)


def _one_solve(results: rdsens.Results) -> tuple[float, float]:
    """From the stored study to whole units, with the drawing of its scenarios."""

    def solve() -> float:
        context = Context.of(results, None, Runner(use_ray=False), spending=True)
        optimiser = Optimiser(context.stored, context.model, results.study.network.stock)
        return optimiser.place(Request(spend=SPEND), thorough=True).gap

    return timed(solve, repeats=3)


def _command(folder: str, workers: int | None) -> tuple[float, float]:
    options = {"workers": workers} if workers else {"use_ray": False}
    return timed(lambda: rdsens.recommend(folder, spend=SPEND, **options))[0], peak_megabytes()
