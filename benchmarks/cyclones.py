"""The time from a forecast to advice, and the time and memory to read the whole of IBTrACS."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import pandas as pd
import pyarrow.csv

import rdsens
from benchmarks.hindcasts import provinces
from benchmarks.recommend import madagascar_in
from benchmarks.release import ROOT
from benchmarks.timing import duration, fresh, peak_megabytes, table, timed
from rdsens.hazards.geometry import places_at
from rdsens.study.checker import Checker
from rdsens.study.families.cyclones.fixes import Region, read_fixes
from rdsens.study.families.cyclones.schema import CyclonesSection, StormFix
from rdsens.study.rows.reader import TableReader
from rdsens.tables.text import TextDecoder

_ROWS = 700_000
# With the types stated, pyarrow is four times as fast as when it infers them.
_NEEDED = dict.fromkeys(("SID", "NAME", "TRACK_TYPE"), "string") | {"ISO_TIME": "timestamp[s]"}
_NEEDED |= dict.fromkeys(("SEASON", "LAT", "LON", "WMO_WIND", "USA_WIND", "USA_RMW"), "double")
_RUNS = 5


def forecast() -> None:
    data = os.environ["RDSENS_PUBLIC_DATA"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = _with_public_data(scratch)
        madagascar = madagascar_in(str(folder / "record"), data)

        def advise(study: Path, *flags: str) -> float:
            command = [sys.executable, "-m", "rdsens", "advise", str(study), "--overwrite", *flags]
            return timed(
                lambda: subprocess.run(command, check=True, cwd=folder, capture_output=True)
            )[0]

        kammuri = shutil.copy(ROOT / "scenarios/kammuri.toml", folder)
        advise(madagascar)  # this compiles the kernels
        provinces(Path(data)).to_csv(folder / "provinces.csv", index=False)
        all_towns = [
            "--set=network.sites=provinces.csv",
            "--set=families.now.forecast.towns.ignore=",
        ]
        ours, peer = advise(Path(kammuri), "--quick", *all_towns), advise(madagascar)
    header = ["Kammuri, --quick", "Madagascar, in full", "ratio"]
    table(
        "From a forecast to advice",
        header,
        [[duration(ours), duration(peer), f"{ours / peer:.2f}"]],
    )


def ibtracs() -> None:
    """The file has Madagascar's real storms, among copies of real rows of far ones."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = _with_public_data(scratch)
        file = folder / "ibtracs.csv"
        fresh(_write_whole, folder / "cyclones", file)
        study = Path(shutil.copy(ROOT / "scenarios/madagascar-cyclones.toml", folder))
        works = {"pyarrow": _by_pyarrow, "its fixes": _fixes, "the whole study": _study}
        runs = [[fresh(work, study, file) for work in works.values()] for _ in range(_RUNS)]
        size = f"{file.stat().st_size / 1e6:.0f} MB"
    seconds = [median(run[n][0] for run in runs) for n in range(len(works))]
    rows = [
        [name, duration(seconds[n]), f"{seconds[n] / seconds[0]:.2f}", f"{runs[0][n][1]:.0f} MB"]
        for n, name in enumerate(works)
    ]
    table(f"Reading {_ROWS:,} rows of IBTrACS, {size}", ["work", "time", "ratio", "peak"], rows)


def _with_public_data(scratch: str) -> Path:
    for name in ("cyclones", "madagascar", "philippines"):
        Path(scratch, name).symlink_to(Path(os.environ["RDSENS_PUBLIC_DATA"], name).resolve())
    return Path(scratch)


def _write_whole(data: Path, file: Path) -> None:
    active, near = (
        pd.read_csv(data / name, dtype=str, keep_default_na=False)
        for name in ("ibtracs.ACTIVE.list.v04r01.csv", "tracks_madagascar.csv")
    )
    near = near.reindex(columns=active.columns, fill_value=" ")
    far = active[1:].query("BASIN == 'SP'").assign(SEASON="2000")
    with file.open("w") as stream:
        pd.concat([active[:1], near[1:]]).to_csv(stream, index=False)
        lines = far.to_csv(index=False, header=False).splitlines(keepends=True)
        for row in range(_ROWS - len(near) + 1):
            copy, line = divmod(row, len(lines))
            stream.write(f"{copy}-{lines[line]}")


def _by_pyarrow(study: Path, file: Path) -> tuple[float, float]:
    skip = pyarrow.csv.ReadOptions(skip_rows_after_names=1)
    needed = pyarrow.csv.ConvertOptions(
        column_types=_NEEDED, include_columns=list(_NEEDED), null_values=[" "]
    )
    return timed(pyarrow.csv.read_csv, file, skip, None, needed)[0], peak_megabytes()


def _fixes(study: Path, file: Path) -> tuple[float, float]:
    towns = pd.read_csv(study.parent / "cyclones/communes_madagascar.csv")
    region = Region(places_at(towns.lat, towns.lon), 300)
    reader = TableReader(Checker("study"), file.parent, TextDecoder([]))
    section = CyclonesSection(tracks=file.name)
    seconds, fixes = timed(read_fixes, StormFix, section, region, "tracks", reader)
    assert fixes
    return seconds, peak_megabytes()


def _study(study: Path, file: Path) -> tuple[float, float]:
    """This also reads all other tables, and works out every storm's wind at 1,579 towns."""
    rdsens.load_study(study)  # for the imports
    edits = {"families.storms.cyclones.tracks": file.name}
    seconds, loaded = timed(lambda: rdsens.load_study(study, set=edits))
    assert loaded.size == rdsens.load_study(study).size
    return seconds, peak_megabytes()
