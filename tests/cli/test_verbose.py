"""The log: on stderr when it is asked for, and nowhere otherwise."""

import json
import logging
import re

import pytest
from typer.main import get_command

import rdsens
from rdsens.cli.main import app
from tests.execution.test_progress import STAGES, STUDY, flags
from tests.helpers import EXAMPLE, run


def logged(done):
    return re.findall(r"^\[ *\d+\.\d s\] (.*)", done.stderr, re.MULTILINE)


def test_every_command_takes_the_flag():
    commands = get_command(app).commands
    lacking = [name for name in commands if "-v, --verbose" not in run(name, "--help").stdout]
    assert commands and lacking == []


def test_advise_logs_its_files_its_place_and_its_stages_and_prints_clean_json(tmp_path):
    done = run(*flags(tmp_path), "--json", "--verbose")
    lines = logged(done)
    assert json.loads(done.stdout)["complete"]
    for file in (STUDY, STUDY.parent / "events.csv"):
        assert f"Read {file} ({file.stat().st_size:,} bytes)" in lines
    assert lines.count("Work runs in this process") == 1
    ended = re.findall(r"^(.*): ended after \d+\.\d s$", "\n".join(lines), re.MULTILINE)
    assert ended == ["Solving the baseline", "Placing stock", *STAGES]


@pytest.mark.parametrize("words", ["-v show", "show -v", "--verbose show --verbose"])
def test_the_flag_may_stand_anywhere_and_changes_no_answer(words, swept):
    verbose = run(*words.split(), swept.path)
    assert logged(verbose).count(f"Opened {swept.path}: 139 of 139 scenarios") == 1
    plain = run("show", swept.path)
    assert plain.stdout == verbose.stdout and plain.stderr == ""


def test_a_name_in_the_log_cannot_steer_a_terminal(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(EXAMPLE.read_text().replace('"earthquake"', r'"\u001b[2J"'))
    printed = run("check", study, "--verbose").stderr
    assert r"\x1b[2J" in printed and "\x1b" not in printed


def test_a_program_hears_nothing_until_it_configures_logging(tmp_path, capfd, caplog):
    rdsens.sweep(STUDY, tmp_path / "silent", use_ray=False)
    assert capfd.readouterr() == ("", "") and caplog.messages == []
    with caplog.at_level(logging.INFO, logger="rdsens"):
        rdsens.sweep(STUDY, tmp_path / "heard", use_ray=False)
    assert "Solving: started" in caplog.messages
