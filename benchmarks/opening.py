"""Opening the results of 100,000 events, against the last release."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import rdsens
from benchmarks.events import event_study
from benchmarks.release import ROOT, THIRD_RELEASE, release
from benchmarks.timing import duration, fresh, table
from rdsens.results.manifest import MANIFEST, STUDY, json_bytes
from rdsens.results.receipt import fingerprints
from rdsens.results.reuse import restamp

_EVENTS = 100_000
_RUNS = 3
_OPEN = """
import sys, time
from rdsens import open_results
start = time.perf_counter()
assert open_results(sys.argv[1]).complete
print(time.perf_counter() - start)
"""


def opening() -> None:
    """The sweep takes most of the time, so RDSENS_BENCH_FOLDER may name where to keep it."""
    with tempfile.TemporaryDirectory() as scratch, release(THIRD_RELEASE) as old:
        ours = Path(os.environ.get("RDSENS_BENCH_FOLDER", scratch), str(_EVENTS))
        if not ours.exists():
            fresh(_sweep, ours)
        theirs = shutil.copytree(ours, Path(scratch, "format-2"))
        fresh(_as_format_2, theirs)
        pairs = [(_seconds(ROOT, ours), _seconds(old, theirs)) for _ in range(_RUNS)]
    now, before = map(median, zip(*pairs, strict=True))
    row = [f"{_EVENTS:,}", duration(now), duration(before), f"{before / now:.1f}×"]
    table("Opening a sweep's results", ["events", "rdsens", THIRD_RELEASE, "ratio"], [row])


def _sweep(folder: Path) -> None:
    rdsens.sweep(event_study(_EVENTS, money=True, by_volume=False), folder)


def _as_format_2(folder: Path) -> None:
    """Store the same sweep as the release would have, with every table inline."""
    results = rdsens.open_results(folder)
    document = results.study.document()
    restamp(results.folder, results.fingerprints, fingerprints(document))
    (folder / STUDY).write_bytes(json_bytes(document))
    (folder / MANIFEST).write_text(json.dumps(results.manifest | {"format_version": 2}))


def _seconds(code: Path, folder: Path) -> float:
    """Return the time that the source in `code` takes, in a new process and without its imports."""
    environment = os.environ | {"PYTHONPATH": str(code)}
    command = [sys.executable, "-c", _OPEN, str(folder)]
    return float(subprocess.check_output(command, cwd=code, env=environment))
