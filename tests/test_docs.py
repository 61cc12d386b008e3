import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import yaml
from openpyxl import Workbook

import rdsens
from docs import api
from docs.generate import DOCS, generated
from tests.helpers import EXAMPLE, ROOT, run, sentences
from tests.promises.declared import NAMED_IN_DOCS, PACKAGES

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(DOCS.glob("*.md"))]
BLOCK = re.compile(r"(?:^`([\w.]+)`(?:[^\n]+\n)+\n)?```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
README = (ROOT / "README.md").read_text(encoding="utf-8")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def readme_block(language):
    return next(text for _, own, text in BLOCK.findall(README) if own == language)


def follow(page, folder, programs=("rdsens",), path=Path(sys.executable).parent, **environment):
    """Do what a page says: save the files that it names, and run its commands and its Python.

    Each block of text must be part of what was printed. Return each command's result, and what
    the Python printed.
    """
    environment = os.environ | {"PATH": f"{path}{os.pathsep}{os.environ['PATH']}"} | environment
    outputs, code, shown, printed = {}, [], [], []

    def call(*command):
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{command}\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}"
        printed.extend([done.stdout, done.stderr])
        return done

    for file, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "sh":
            lines = [line for line in text.splitlines() if line.split()[0] in programs]
            outputs |= {line.split("#")[0].strip(): call("sh", "-c", line) for line in lines}
        elif language == "python":
            code.append(text)
        elif language == "text":
            shown.append(text)
        elif file:
            (folder / file).write_text(text)
    by_python = call("python", "-W", "error", "-c", "\n".join(code)).stdout
    everything = " ".join(" ".join(printed).split())
    for text in shown:
        assert " ".join(text.split()) in everything, "\n".join([text, "is not in", *printed])
    return outputs, by_python


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_key_tables_match_the_schema_and_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    assert generated(text) == text, "run `make docs`"
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", text):
        assert (page.parent / target).exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_every_public_name_argument_and_attribute_is_documented():
    entries = [entry for module in api.entries().values() for entry in module]
    promised = {name for names in NAMED_IN_DOCS.values() for name in names} - {"__version__"}
    promised.update(name for package in PACKAGES for name in sys.modules[package].__all__)
    assert promised <= {entry.name for entry in entries}
    assert [name for entry in entries for name in entry.undocumented()] == []


UNDOCUMENTED = '''
LIMIT = 3

def send(depot, site, *, hours=1):
    """From `depot`.

    Args:
        hours: On the road.
    """

class Truck:
    load: int  # kg
    speed: int

    @property
    def is_full(self): ...
    def drive(self): ...
    def _repair(self): ...
'''


@pytest.mark.parametrize(
    ("name", "lacking"),
    [
        ("LIMIT", ["LIMIT"]),
        ("send", ["send: site"]),
        ("Truck", ["Truck", "Truck: speed", "Truck: is_full", "Truck.drive"]),
    ],
)
def test_what_has_no_description_is_named(name, lacking):
    assert list(api.entry_in(UNDOCUMENTED, name, None).undocumented()) == lacking


def test_every_dependency_has_its_reason_and_its_pin():
    architecture = (DOCS / "architecture.md").read_text("utf-8").lower()
    table = architecture.partition("| package | is there for |")[2].partition("\n\n")[0]
    explained = ", ".join(re.findall(r"^\| (.*?) \|", table, re.M)).split(", ")
    needed = [re.match(r"[\w-]+", each)[0] for each in PROJECT["dependencies"]]
    pinned = re.findall(r"^(.*)==", (ROOT / "constraints.txt").read_text().lower(), re.M)
    assert sorted(explained) == sorted(needed)
    assert set(needed) <= set(pinned)


def test_the_citation_and_the_changelog_have_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == PROJECT["version"]
    assert f"\n## {PROJECT['version']}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")


def test_the_readme_leads_with_the_sweep_and_the_tests():
    commands = [line.split("#")[0].strip() for line in readme_block("sh").splitlines()]
    assert commands == ["make sweep", "make test"]
    places = [README.index(text) for text in ("```python", " ray up ", "rdsens advise", "```text")]
    assert places == sorted(places)


def test_a_workbook_that_is_made_as_the_readme_says_gets_advice(tmp_path, monkeypatch):
    """All stock lies at Capital, and all need is at Coast. Port is added, 12 hours nearer."""
    monkeypatch.chdir(tmp_path)
    book = Workbook()
    for name, headers, example in re.findall(
        r"^\| (Depots|Roads|Disasters) \|.*\| (.*) \| (.*) \|$", README, re.M
    ):
        sheet = book.create_sheet(name)
        sheet.append(headers.split(", "))
        sheet.append([int(cell) if cell.isdigit() else cell for cell in example.split(", ")])
    book["Depots"].append(["Port", 0, 0])
    book["Roads"].append(["Port", "Coast", 2])
    book.save("relief.xlsx")
    Path("relief.toml").write_text(readme_block("toml"))
    advice = sentences(run("advise", "relief.toml", "--no-ray").stdout)
    assert "Capital to Port 2,000 Blankets and 500 Tents" in advice
    assert "12 hours sooner" in advice


@pytest.mark.slow
def test_the_quick_start_and_the_recipes(tmp_path):
    follow(DOCS / "quickstart.md", tmp_path)
    orders = pd.read_excel(tmp_path / "orders.xlsx", engine="openpyxl").query("action == 'send'")
    assert sorted(orders.quantity) == [85, 160, 290, 410]  # the shipments that the page shows
    assert "Order sheets" in (tmp_path / "relief.html").read_text("utf-8")
    follow(DOCS / "recipes.md", tmp_path)


@pytest.mark.slow
def test_the_page_on_sweeps_plots_fronts(tmp_path):
    follow(DOCS / "sweeps.md", tmp_path)
    assert (tmp_path / "fronts.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_page_on_data(tmp_path):
    follow(DOCS / "data.md", tmp_path)
    assert rdsens.load_study(tmp_path / "mine.toml").network.stock.sum() == 1360


@pytest.mark.slow
def test_the_readmes_commands(tmp_path):
    swept = rdsens.sweep(EXAMPLE, tmp_path / "results/earthquake", use_ray=False)  # `make sweep`
    outputs, printed = follow(ROOT / "README.md", tmp_path)
    (cost,) = swept.selections.query("scenario == 'baseline' and strategy == 'weighted'").cost
    assert float(re.search(r"baseline +([\d.]+)", printed)[1]) == pytest.approx(cost)
    assert len(outputs) == 5
    assert {"relief.html", "advice.xlsx"} <= set(os.listdir(tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize("installer", ["make", "pip"])
def test_the_whole_readme_in_a_fresh_clone(tmp_path, installer):
    subprocess.run(["git", "clone", "-q", ROOT, tmp_path], check=True)
    path = tmp_path / ".venv/bin"
    settings = {"PYTHON": sys.executable, "PYTEST_ADDOPTS": "-k test_reference", "MAKEFLAGS": ""}
    settings |= {"VENV": ".venv", "ARGS": ""}  # make hands down those that it was given
    if installer == "pip":
        install = next(text for _, _, text in BLOCK.findall(README) if "pip install ." in text)
        script = f"{install}rdsens sweep scenarios/earthquake.toml"
        subprocess.run(["sh", "-ec", script], cwd=tmp_path, check=True)
    outputs, _ = follow(tmp_path / "README.md", tmp_path, ("make", "rdsens"), path, **settings)
    assert "earthquake: 139 scenarios" in outputs["make sweep"].stdout
    assert " passed" in outputs["make test"].stdout
