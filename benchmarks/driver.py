"""How fast one driver stores results, and how a sweep of 100,000 scenarios holds up."""

import tempfile
import time
from dataclasses import dataclass
from typing import Any

from benchmarks.sweeps import shock_study, timed_sweep
from benchmarks.timing import duration, fresh, peak_megabytes, table, timed


def driver() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = [fresh(_rate, f"{folder}/{method}", method) for method in ("exact", "nsga2")]
    table("The driver", ["method", "one core solves", "the driver stores", "cores fed"], rows)


def long() -> None:
    with tempfile.TemporaryDirectory() as folder:
        wall, _, peak = fresh(timed_sweep, f"{folder}/out", 100_000, 2)
        seconds, report_peak = fresh(_report, f"{folder}/out")
    row: list[object] = [
        duration(wall),
        f"{peak:.0f} MB",
        duration(seconds),
        f"{report_peak:.0f} MB",
    ]
    table("100,000 scenarios", ["sweep", "driver's peak", "report", "its peak"], [row])


def _report(folder: str) -> tuple[float, float]:
    import rdsens

    return timed(rdsens.summarise, folder)[0], peak_megabytes()


@dataclass(frozen=True)
class Replay:
    """A job that solves nothing: each task returns the same real batch."""

    files: dict[str, bytes]

    def prepare(self) -> None:
        pass

    def run(self, part: Any) -> list[tuple[Any, dict[str, bytes]]]:
        return [(part, self.files)]


def _rate(out: str, method: str, batches: int = 600) -> list[object]:
    """Scenarios a second, through Ray and onto the disk, in batches of a second's solving."""
    import rdsens
    from rdsens.execution.runner import Runner
    from rdsens.execution.sweep import SweepJob
    from rdsens.results.location import open_folder
    from rdsens.results.parts import Part
    from rdsens.results.receipt import fingerprints
    from rdsens.results.writer import open_writer

    study = rdsens.load_study(shock_study(out, 2_000), method=method)
    job = SweepJob(study, fingerprints(study.document()))
    job.prepare()
    size = round(100 / timed(job.run, Part("shocks", 0, 100))[0])
    ((_, files),) = job.run(Part("shocks", 0, size))
    times = []
    with (
        Runner(workers=1) as runner,
        open_writer(open_folder(out), study, overwrite=True) as writer,
    ):

        def store(part: Part, output: dict[str, bytes]) -> None:
            writer.store(part, output)
            times.append(time.perf_counter())

        runner.run(Replay(files), [Part("shocks", n, n + 1) for n in range(batches)], store, "")
    rate = (batches - 51) / (times[-1] - times[50])
    return [method, f"{size:,} a second", f"{size * rate:,.0f} a second", f"{rate:.0f}"]
