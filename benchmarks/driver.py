"""How fast one command stores results, and how very long sweeps hold up."""

import os
import tempfile
import time
from dataclasses import dataclass
from typing import Any

from benchmarks.slow_s3 import slow_s3
from benchmarks.sweeps import shock_study, timed_sweep
from benchmarks.timing import duration, fresh, peak_megabytes, table, timed


def driver() -> None:
    header = [
        "place",
        "method",
        "cores",
        "a batch",
        "one core solves",
        "the command stores",
        "cores fed",
    ]
    with tempfile.TemporaryDirectory() as folder, slow_s3(0.03) as bucket:
        rows = (
            [place, *fresh(_rate, f"{folder}/{method}", f"{out}/{method}", method, cores)]
            for place, out, cores in (("disk", folder, 1000), ("moto, 30 ms", bucket, 160))
            for method in ("exact", "nsga2")
        )
        table("Storing results", header, rows)


def long() -> None:
    """With 4 corners for each scenario, so that a million take minutes."""
    header = ["scenarios", "sweep", "command's peak", "report", "its peak", "files", "on disk"]
    table("Long sweeps", header, map(_long, (100_000, 1_000_000)))


def _long(size: int) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        wall, _, peak = fresh(timed_sweep, f"{folder}/out", size, 2, 4)
        seconds, own = fresh(_report, f"{folder}/out")
        walk = os.walk(f"{folder}/out")
        sizes = [os.path.getsize(f"{root}/{file}") for root, _, files in walk for file in files]
    figures = [duration(wall), f"{peak:.0f} MB", duration(seconds), f"{own:.0f} MB"]
    return [f"{size:,}", *figures, f"{len(sizes):,}", f"{sum(sizes) / 1e6:,.0f} MB"]


def _report(folder: str) -> tuple[float, float]:
    import rdsens

    return timed(rdsens.summarise, folder)[0], peak_megabytes()


@dataclass(frozen=True)
class Replay:
    """A job that solves nothing: each task returns the same real batch."""

    files: dict[str, bytes]

    def run(self, part: Any) -> list[tuple[Any, dict[str, bytes]]]:
        return [(part, self.files)]


def _rate(name: str, out: str, method: str, cores: int, batches: int = 200) -> list[object]:
    """Scenarios a second, through Ray and into the folder, in the batches of so many cores."""
    import rdsens
    from rdsens.execution.job import Batches
    from rdsens.execution.runner import Runner
    from rdsens.execution.sweep import SweepJob
    from rdsens.results.location import open_folder
    from rdsens.results.overlap import overlapped
    from rdsens.results.parts import Part
    from rdsens.results.receipt import fingerprints
    from rdsens.results.writer import open_writer

    study, folder = rdsens.load_study(shock_study(name, 100_000), method=method), open_folder(out)
    job = SweepJob(study, fingerprints(study.document()))
    job.run(Part("shocks", 0, 10))
    pace = 200 / timed(job.run, Part("shocks", 0, 200))[0]
    size = round(pace * Batches([], folder.batch_rate).seconds(cores))
    seconds, ((_, files),) = timed(job.run, Part("shocks", 0, size))
    times = []
    with Runner(workers=1) as runner, open_writer(folder, study, overwrite=True) as writer:

        def write(part: Part, output: dict[str, bytes]) -> None:
            writer.store(part, output)
            times.append(time.perf_counter())

        with overlapped(write, folder.writers) as store:
            runner.run(Replay(files), [Part("shocks", n, n + 1) for n in range(batches)], store, "")
    rate = (batches - 33) / (times[-1] - times[32])
    batch = f"{seconds:.0f} s, {sum(map(len, files.values())) / 1e6:.1f} MB"
    rates = (f"{each:,.0f} a second" for each in (size / seconds, size * rate))
    return [method, f"{cores:,}", batch, *rates, f"{rate * seconds:,.0f}"]
