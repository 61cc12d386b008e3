"""How reading a study grows with its routes."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from openpyxl import load_workbook
from python_calamine import CalamineWorkbook

from benchmarks.release import ROOT, release
from benchmarks.timing import duration, table, timed

STUDY = '[model]\nspeed = 60\n[network]\nmaterials = ["A"]\nroutes = "{}"\n'


_READ = """
import sys, time, rdsens
def peak():
    return next(int(n.split()[1]) for n in open("/proc/self/status") if "VmHWM" in n) / 1024
rdsens.load_study(sys.argv[1])  # a tiny study pays for the imports
before, start = peak(), time.perf_counter()
rdsens.load_study(sys.argv[2])
print(time.perf_counter() - start, peak() - before)
"""


def reading() -> None:
    header = ["format", "100,000 routes", "the release", "ratio", "1,000,000 routes", "growth"]
    with tempfile.TemporaryDirectory() as folder, release() as old:
        table(
            "Reading routes",
            header,
            (_row(Path(folder), f, old) for f in ("csv", "parquet", "xlsx")),
        )
        file = Path(folder, "100000.xlsx")
        slow = timed(lambda: list(load_workbook(file, read_only=True).active.values))[0]
        fast = timed(lambda: CalamineWorkbook.from_path(file).get_sheet_by_index(0).to_python())[0]
    table("A sheet's cells alone", ["openpyxl", "calamine"], [[duration(slow), duration(fast)]])


def _row(folder: Path, form: str, old: Path) -> list[object]:
    warm, small, large = (_write(folder, form, n) for n in (100, 100_000, 1_000_000))
    ours, theirs, grown = (
        _read(ROOT, warm, small),
        _read(old, warm, small),
        _read(ROOT, warm, large),
    )
    shown = [f"{duration(seconds)}, {size:.0f} MB" for seconds, size in (ours, theirs, grown)]
    growth = f"{grown[0] / ours[0]:.1f}×, {grown[1] / ours[1]:.1f}×"
    return [form, *shown[:2], f"{theirs[0] / ours[0]:.1f}×", shown[2], growth]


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


def _read(code: Path, warm: Path, study: Path) -> list[float]:
    """Seconds, and growth in peak memory."""
    command = [sys.executable, "-c", _READ, warm, study]
    return list(map(float, subprocess.check_output(command, cwd=code).split()))
