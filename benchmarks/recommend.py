"""`recommend` against HiGHS on the whole program, and on Madagascar."""

import os
import re
import shutil
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import rdsens
from benchmarks.events import SPEND, event_study
from benchmarks.release import ROOT, SECOND_RELEASE, release, run_command
from benchmarks.timing import duration, table, timed
from benchmarks.whole_program import whole_program
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.execution.runner import Runner


def placement() -> None:
    """HiGHS is cut off once it has taken 150 times as long, so its ratio may be a lower bound."""
    with tempfile.TemporaryDirectory() as folder:
        results = rdsens.sweep(event_study(400, money=True), folder)
        ours, gap = _one_solve(results)
        theirs, optimum = timed(_highs, results, 150 * ours)
    least = "over " if optimum is None else ""
    row = [duration(ours), f"{gap:.3%}", least + duration(theirs), f"{least}{theirs / ours:.0f}×"]
    table("One placement, for 400 events", ["rdsens", "its gap", "HiGHS", "ratio"], [list(row)])


def madagascar() -> None:
    if not (data := os.environ.get("RDSENS_PUBLIC_DATA")):
        print("\nMadagascar is left out: set RDSENS_PUBLIC_DATA to the folder that holds it.")
        return
    with tempfile.TemporaryDirectory() as folder, release(SECOND_RELEASE) as old:
        study = madagascar_in(folder, data)
        # The release knows neither [moves] nor years.
        study.write_text(re.sub(r"(?m)^(\[moves]\n.*|years = .*)$", "", study.read_text()))
        runs = ((ROOT, f"{folder}/new"), (old, f"{folder}/old"))
        for code, out in runs:
            run_command(code, "sweep", str(study), "--out", out, "--no-ray")
            run_command(code, "recommend", out)  # compiles
        # In turns, as the machine's speed drifts.
        turns = [
            [timed(run_command, code, "recommend", out)[0] for code, out in runs] for _ in range(5)
        ]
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
        madagascar_in(folder, data)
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
        results = rdsens.sweep(madagascar_in(folder, data), f"{folder}/out", use_ray=False)
        plain = partial(rdsens.recommend, results, use_ray=False)
        limited, unlimited = _in_turns(partial(plain, shipments=10), plain)
    row = [duration(limited), duration(unlimited), f"{limited / unlimited:.2f}×"]
    table("recommend on Madagascar", ["--shipments 10", "plain", "ratio"], [list(row)])


def madagascar_in(folder: str, data: str) -> Path:
    """The shipped study, beside a copy of its data."""
    shutil.copytree(Path(data, "madagascar"), folder, dirs_exist_ok=True)
    os.chmod(folder, 0o700)
    return Path(shutil.copy(ROOT / "scenarios" / "madagascar.toml", folder))


def _in_turns(*runs: Callable[[], object]) -> list[float]:
    """The median seconds of each. They run in this process, so no import flatters a ratio."""
    runs[-1]()  # compiles
    return list(np.median([[timed(run)[0] for run in runs] for _ in range(5)], axis=0))


def _highs(results: rdsens.Results, seconds: float) -> float | None:
    return whole_program(results.study, SPEND, seconds)


def _one_solve(results: rdsens.Results) -> tuple[float, float]:
    """From the stored study to whole units, with the drawing of its scenarios."""

    def solve() -> float:
        context = Context.of(results, None, Runner(use_ray=False), spending=True)
        optimiser = Optimiser(context.stored, context.model, results.study.network.stock)
        return optimiser.place(Request(spend=SPEND), thorough=True).gap

    return timed(solve, repeats=3)
