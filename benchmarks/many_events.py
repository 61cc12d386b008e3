"""One placement for 100,000 events against one for 2,000, and on two workers against one."""

import os
import tempfile
import threading
import time
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import psutil

import rdsens
from benchmarks.events import SPEND, event_study
from benchmarks.timing import duration, fresh, peak_megabytes, table, timed
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.execution.driver_pool import DriverPool
from rdsens.execution.for_each import ForEach
from rdsens.execution.packing import size_of
from rdsens.execution.pool import Done
from rdsens.execution.runner import Runner
from rdsens.results.parts import Part

_RUNS = [(2_000, 2), (100_000, 2), (100_000, 1)]  # events and workers
_LOOK_AGAIN = 1.0  # seconds between readings of the memory


class Run(NamedTuple):
    opening: float  # seconds, as are the next two
    drawing: float
    placing: float
    gap: float
    stock: bytes
    peak: float  # MB, of the command's process
    traffic: Counter[str]  # while placing

    @property
    def seconds(self) -> float:
        return self.drawing + self.placing


def many_events() -> None:
    """The sweeps take most of the time, so RDSENS_BENCH_FOLDER may name where to keep them."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = os.environ.get("RDSENS_BENCH_FOLDER", scratch)
        for events in dict(_RUNS):
            if not Path(folder, str(events)).exists():
                fresh(_sweep, events, f"{folder}/{events}")
        runs = [_watched(f"{folder}/{events}", workers) for events, workers in _RUNS]
    header = ["events", "workers", "drawing", "placing", "gap", "passes", "MB out", "MB back"]
    header += ["opening the results", "the command", "all processes"]
    rows = [
        [
            f"{events:,}",
            workers,
            duration(run.drawing),
            duration(run.placing),
            f"{run.gap:.3%}",
            run.traffic["tasks"] // workers,
            *(f"{run.traffic[way] / 1e6:,.0f}" for way in ("out", "back")),
            duration(run.opening),
            f"{run.peak:,.0f} MB",
            f"{in_all:,.0f} MB",
        ]
        for (events, workers), (run, in_all) in zip(_RUNS, runs, strict=True)
    ]
    table("One placement", header, rows)
    few, many, alone = (run for run, _ in runs)
    assert many.stock == alone.stock
    ratios = [f"{many.seconds / few.seconds:.1f}×", f"{alone.seconds / many.seconds:.2f}×"]
    table("Its ratios", ["100,000 events over 2,000", "one worker over two"], [list(ratios)])


def _sweep(events: int, out: str) -> None:
    rdsens.sweep(event_study(events, money=True, by_volume=False), out)


def _watched(folder: str, workers: int) -> tuple[Run, float]:
    """With the peak MB of all its processes together. A page that they share counts once."""
    peak = 0.0
    ended = threading.Event()

    def watch() -> None:
        nonlocal peak
        while not ended.wait(_LOOK_AGAIN):
            with suppress(psutil.Error):
                processes = psutil.Process().children(recursive=True)
                peak = max(peak, sum(each.memory_full_info().pss for each in processes) / 2**20)

    threading.Thread(target=watch, daemon=True).start()
    run = fresh(_place, folder, workers)
    ended.set()
    return run, peak


def _place(folder: str, workers: int) -> Run:
    """From the stored study to whole units. Ray's start is left out: it would flatter a ratio."""
    opening, results = timed(rdsens.open_results, folder)
    with Runner(workers=workers) as runner:
        # Ray's store is sized by its first job, which in a command also carries the study.
        start = ForEach(partial(_wait, results.study), "start the workers")
        runner.each(start, [Part("", 0, 2 * workers)], "")
        drawing, context = timed(lambda: Context.of(results, None, runner, spending=True))
        optimiser = Optimiser(context.stored, context.model, results.study.network.stock)
        traffic = _count_traffic()
        placing, placed = timed(lambda: optimiser.place(Request(spend=SPEND), thorough=True))
    stock = placed.stock.tobytes()
    return Run(opening, drawing, placing, placed.gap, stock, peak_megabytes(), traffic)


def _wait(study: rdsens.Study, family: str, index: int) -> None:
    time.sleep(1)  # so that no worker takes all of these


def _count_traffic() -> Counter[str]:
    """From now on: the tasks, and the bytes that go out with them and come back."""
    traffic = Counter[str]()
    submit = DriverPool.submit
    finished = DriverPool.finished

    def counting_submit(pool: DriverPool, function: Any, values: list[int]) -> int:
        traffic.update(tasks=1, out=size_of(function))
        return submit(pool, function, values)

    def counting_finished(pool: DriverPool, tasks: list[int], timeout: float) -> Any:
        outcomes = finished(pool, tasks, timeout)
        done = (each for each in outcomes.values() if isinstance(each, Done))
        traffic["back"] += sum(size_of(each.output) for each in done)
        return outcomes

    DriverPool.submit = counting_submit
    DriverPool.finished = counting_finished
    return traffic
