import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import rdsens
from docs.generate import DOCS, generated
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
BLOCK = re.compile(r"(?:^`([\w.]+)`(?:[^\n]+\n)+\n)?```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def follow(page, folder, programs=("rdsens",), path=Path(sys.executable).parent, **environment):
    """Do what a page says: save the files that it names, and run its commands and its Python."""
    environment = os.environ | {"PATH": f"{path}{os.pathsep}{os.environ['PATH']}"} | environment
    outputs, code = {}, []

    def call(*command):
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{command}\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}"
        return done

    for file, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "sh":
            lines = [line for line in text.splitlines() if line.split()[0] in programs]
            outputs |= {line.split("#")[0].strip(): call("sh", "-c", line) for line in lines}
        elif language == "python":
            code.append(text)
        elif file:
            (folder / file).write_text(text)
    return outputs, call("python", "-W", "error", "-c", "\n".join(code)).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_key_tables_match_the_schema_and_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    assert generated(text) == text, "run `make docs`"
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", text):
        assert (page.parent / target).exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


@pytest.mark.slow
def test_the_tutorial(tmp_path):
    outputs, printed = follow(DOCS / "tutorial.md", tmp_path)
    assert len(outputs) == 9 and "recommended" in printed
    assert "Buy" not in outputs["rdsens advise relief.toml"].stdout
    assert "demand above x 1.001" in " ".join(
        outputs["rdsens report results/relief"].stdout.split()
    )
    assert "Instant loading is assumed" in outputs["rdsens advise relief.toml"].stdout
    timed = " ".join(outputs["rdsens advise timed.toml"].stdout.split())
    assert "people with Tents" in timed and "More loading would help most" in timed
    paying = " ".join(outputs["rdsens advise paying.toml --shipments 1"].stdout.split())
    assert "The score charges the moves over 5 years" in paying and "once in 12 years" in paying
    assert outputs["rdsens check relief.toml"].stderr == ""
    assert rdsens.open_results(tmp_path / "results/relief").study.network.stock.sum() == 1650
    assert {"relief.html", "relief.xlsx", "recommendation.png"} <= set(os.listdir(tmp_path))


@pytest.mark.slow
def test_the_readmes_commands_and_the_pandas_recipes(tmp_path):
    outputs, printed = follow(ROOT / "README.md", tmp_path)
    assert len(outputs) == 2 and "threshold-0004" in printed
    assert "local_shocks-0050" in follow(DOCS / "results.md", tmp_path)[1]


@pytest.mark.slow
@pytest.mark.long
def test_the_whole_readme_in_a_fresh_clone(tmp_path):
    subprocess.run(["git", "clone", "-q", ROOT, tmp_path], check=True)
    programs, path = ("make", "pip", "rdsens"), tmp_path / ".venv/bin"
    settings = {"PYTHON": sys.executable, "PYTEST_ADDOPTS": "-k test_reference", "MAKEFLAGS": ""}
    settings |= {"VENV": ".venv", "ARGS": ""}  # make hands down those that it was given
    outputs, _ = follow(tmp_path / "README.md", tmp_path, programs, path, **settings)
    assert "earthquake: 139 scenarios" in outputs["make sweep"].stdout
    assert " passed" in outputs["make test"].stdout
