"""A command has one display of its progress, with each of its stages once."""

import os
import re
import subprocess
import sys
import time
from contextlib import suppress

import pytest

from rdsens.execution import progress
from rdsens.execution.runner import Runner
from tests.helpers import ROOT, run

STUDY = ROOT / "tests" / "cases" / "advice" / "rare-loss" / "study.toml"
STAGES = [
    "Solving",
    "Trying other limits",
    "Testing stock",
    "Finding what matters",
    "Drawing the page",
]


def flags(folder):
    return ["advise", str(STUDY), "--no-ray", "--out", folder / "out", "--html", folder / "a.html"]


def test_a_log_has_a_line_for_each_stage(tmp_path):
    lines = run(*flags(tmp_path)).stderr.splitlines()
    notices = ("Compiling", "1 routine notice", "The page is")
    stages = [line for line in lines if not line.startswith(notices)]
    assert stages == ["Solving the baseline 1/1", "Placing stock", "Solving 12/12", *STAGES[1:]]


def test_a_long_stage_says_what_it_is_doing_before_it_ends(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_LONGEST_SILENCE", 0.0)
    with Runner(use_ray=False, progress=True) as runner:
        runner.display.begin("Testing stock")
        runner.display.show("solving with hindsight", 3, 8)
        shown = ""
        for _ in range(600):
            if "3/8" in (shown := shown + capsys.readouterr().err):
                break
            time.sleep(0.1)
    assert re.search(
        r"^Testing stock: solving with hindsight 3/8, \d+ s so far$", shown, re.MULTILINE
    )


@pytest.mark.slow
def test_a_terminal_has_one_live_display_before_the_answer_and_one_after(tmp_path):
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "rdsens", *flags(tmp_path)]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=theirs, env=environment
    ) as ran:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # how Linux says that the other end has closed
            while piece := os.read(ours, 1 << 16):
                shown += piece
    os.close(ours)
    hides_the_cursor = b"\x1b[?25l"
    last_frame = shown.decode().rpartition("Solving")[2]
    assert ran.returncode == 0 and shown.count(hides_the_cursor) == 2
    assert re.findall("|".join(STAGES), last_frame) == STAGES[1:]
