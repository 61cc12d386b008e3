"""Whole `exact` sweeps on Ray: how they scale with workers and with scenarios."""

import tempfile
import time
from pathlib import Path

from benchmarks.networks import EXAMPLE
from benchmarks.timing import duration, fresh, peak_megabytes, table

FAMILY = '[families.shocks]\nsamples = {}\ndemand = {{ uniform = [0.8, 1.5], per = "site" }}\n'


def scaling() -> None:
    runs = [(2_000, 2), (20_000, 1), (20_000, 2)]
    with tempfile.TemporaryDirectory() as folder:
        measured = [fresh(timed_sweep, f"{folder}/{n}", *run) for n, run in enumerate(runs)]
    rows = [
        [
            f"{size:,}",
            workers,
            duration(wall),
            f"{1 - solving / workers / wall:.0%}",
            f"{peak:.0f} MB",
        ]
        for (size, workers), (wall, solving, peak) in zip(runs, measured, strict=True)
    ]
    table("Sweeps", ["scenarios", "workers", "time", "not solving", "command's peak"], rows)
    print(f"\nTwo workers against one: {measured[1][0] / measured[2][0]:.2f}×.")
    print(f"Peak memory, 20,000 against 2,000: {measured[2][2] / measured[0][2]:.2f}×.")


def shock_study(out: str, size: int, corners: int | None = None) -> Path:
    study = Path(f"{out}.toml")
    text = EXAMPLE.read_text().split("[families")[0] + FAMILY.format(size - 1)
    study.write_text(
        text.replace("[solver]", f"[solver]\nmax_corners = {corners}") if corners else text
    )
    return study


def timed_sweep(
    out: str, size: int, workers: int, corners: int | None = None
) -> tuple[float, float, float]:
    """Wall time, from before the imports to after Ray has stopped; time solving; peak memory."""
    study, start = shock_study(out, size, corners), time.perf_counter()
    import rdsens

    results = rdsens.sweep(study, out, workers=workers, method="exact")
    wall, peak = time.perf_counter() - start, peak_megabytes()
    assert results.complete and not results.failed
    return wall, results.table("scenarios", columns=["seconds"]).seconds.sum(), peak
