import subprocess
import sys
from importlib.metadata import version

import pytest

from tests.helpers import EXAMPLE, run, sentences


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "rdsens", "sweep", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and "--no-ray" in done.stdout
    assert not imported & {"numpy", "pandas", "ray", "numba", "pyarrow", "rdsens.study"}


def test_version():
    assert run("--version").stdout == f"rdsens {version('rdsens')}\n"


def test_init_writes_the_example_and_replaces_nothing(tmp_path):
    study = tmp_path / "new" / "earthquake.toml"
    assert run("init", study.parent).exit_code == 0
    assert study.read_bytes() == EXAMPLE.read_bytes()
    assert "139 scenarios" in run("check", study).stdout
    study.write_text("mine")
    assert run("init", study.parent).exit_code == 2 and study.read_text() == "mine"


def test_init_never_replaces_a_workbook_that_was_filled_in(tmp_path):
    assert run("init", "--workbook", tmp_path).exit_code == 0
    assert "7 scenarios" in run("check", tmp_path / "relief.toml").stdout
    (tmp_path / "relief.xlsx").write_bytes(b"mine")
    assert run("init", "--workbook", tmp_path).exit_code == 2
    assert (tmp_path / "relief.xlsx").read_bytes() == b"mine"


@pytest.mark.parametrize(
    ("flag", "file"), [("--workbook", "relief.xlsx"), ("--tables", "sites.csv")]
)
def test_a_table_in_place_of_the_study_gets_the_fix(flag, file, tmp_path):
    run("init", flag, tmp_path)
    refused = run("advise", tmp_path / file)
    assert refused.exit_code == 2 and "Give a TOML file that names it" in refused.stderr


@pytest.mark.parametrize(
    ("weight", "said"),
    [("", "Medians and shares count every scenario alike"), ("weight = 3", "a 75% and b 25%")],
)
def test_a_sweeps_report_says_how_it_weighted_the_scenarios(weight, said, tmp_path):
    families = f"[families.a]\ndemand = 0.9\n{weight}\n[families.b]\ndemand = 0.8\n"
    study = tmp_path / "study.toml"
    study.write_text(EXAMPLE.read_text().split("[families")[0] + families)
    assert said in sentences(run("sweep", study, "--no-ray", "--out", tmp_path / "out").stdout)


def test_headers_of_materials_that_the_study_lacks_get_the_fix(tmp_path):
    run("init", "--workbook", tmp_path)
    refused = run("check", tmp_path / "relief.toml", "--set", 'network.materials=["Soap"]')
    assert refused.exit_code == 2 and "add that to the study's materials" in refused.stderr


def test_show_prints_a_strategy_or_a_point(swept):
    assert "I2 40 70 120 230" in sentences(run("show", swept.path).stdout)
    assert "It has delay -640" in run("show", swept.path, "--strategy", "min_delay").stdout
    assert "Point 7\n" in run("show", swept.path, "surge-0003", "--point", 7).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["show", "risk-0012"], "risk-0001 to risk-0011"),
        (["show", "rsk-0001"], 'Did you mean "risk-0001"'),
        (["show", "--strategy", "cheap"], "min_cost"),
        (["show", "--point", "0"], "Use 1 to 100"),
        (["report", "--family", "surg"], 'Did you mean "surge"'),
    ],
)
def test_a_wrong_name_gets_the_right_ones(swept, arguments, message):
    result = run(arguments[0], swept.path, *arguments[1:])
    assert result.exit_code == 2 and message in result.stderr


@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
@pytest.mark.parametrize("file", ["notes.txt", "manifest.json"])
def test_a_folder_that_holds_something_else_is_never_overwritten(tmp_path, flags, file):
    (tmp_path / file).write_text("{}")
    assert run("sweep", EXAMPLE, "--no-ray", "--out", tmp_path, *flags).exit_code == 2
    assert run("sweep", EXAMPLE, "--no-ray", "--out", tmp_path / file, *flags).exit_code == 2
    assert run("report", tmp_path).exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == [file]


def test_names_print_as_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = EXAMPLE.read_text().split("[families")[0].replace('"earthquake"', '"../[/red]"')
    text = text.replace('"I1"', '"[bold]:smile:"').replace('"I2"', r'"\u001b[2J"')
    (tmp_path / "study.toml").write_text(text)
    for result in (run("sweep", "study.toml", "--no-ray"), run("show", "results/red")):
        assert "[bold]:smile:" in result.stdout
        assert r"\x1b[2J" in result.stdout and "\x1b" not in result.stdout
