"""How reading a study grows with its routes."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import rdsens
from benchmarks.timing import duration, fresh, peak_megabytes, table, timed

STUDY = '[model]\nspeed = 60\n[network]\nmaterials = ["A"]\nroutes = "{}"\n'


def reading() -> None:
    rows: list[list[object]] = []
    with tempfile.TemporaryDirectory() as folder:
        for form in ("csv", "xlsx", "parquet"):
            warm, *studies = (_write(Path(folder), form, n) for n in (100, 10_000, 100_000))
            (fast, small), (slow, large) = (fresh(_read, warm, study) for study in studies)
            times = f"{duration(fast)}, {duration(slow)}", f"{slow / fast:.1f}×"
            rows.append([form, *times, f"{small:.0f} MB, {large:.0f} MB", f"{large / small:.1f}×"])
    table("Reading 10,000 and 100,000 routes", ["format", "time", "ratio", "memory", "ratio"], rows)


def _write(folder: Path, form: str, routes: int) -> Path:
    rng, row = np.random.default_rng(0), np.arange(routes)
    frame = pd.DataFrame(
        {
            "depot": [f"Depot {n}" for n in row % 100],
            "site": [f"Site {n}" for n in row // 100],
            "distance": rng.uniform(10, 900, routes).round(1),
            "cost": rng.uniform(1, 9, routes).round(2),
            "safety": rng.uniform(0.5, 1, routes).round(2),
        }
    )
    file = folder / f"{routes}.{form}"
    getattr(frame, f"to_{'excel' if form == 'xlsx' else form}")(file, index=False)
    study = folder / f"{routes}-{form}.toml"
    study.write_text(STUDY.format(file.name))
    return study


def _read(warm: Path, study: Path) -> tuple[float, float]:
    """Seconds, and growth in peak memory, once a tiny study has paid for the imports."""
    rdsens.load_study(warm)
    before = peak_megabytes()
    return timed(rdsens.load_study, study)[0], peak_megabytes() - before
