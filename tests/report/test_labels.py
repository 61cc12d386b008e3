"""Hindsight, units and the planner's sheets, wherever results are shown."""

import html
import json
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import load_workbook

import rdsens
from rdsens.analysis.findings.contrast import Contrast
from rdsens.report.contrast import contrast_in_words
from rdsens.study import study_from
from rdsens.study.schema import Units
from tests.helpers import ROOT, run, sentences

CASE = ROOT / "tests/cases/planning/dispatch/study.toml"
HINDSIGHT = "ignores today's stock"


def document(**units):
    """Capital holds 800 tarps and Port 100. Bay needs 600 and Hill 400. Port is nearer to both."""
    stated = tomllib.loads(CASE.read_text()) | {"units": units}
    stated["network"]["materials"] = [{"name": "Tarps", "weight": 2}]
    for route in stated["network"]["routes"]:
        route["cost"] = route["hours"]
    return stated


def advise(stated, folder):
    results = rdsens.sweep(stated, folder, use_ray=False)
    rdsens.recommend(results, use_ray=False)
    return folder


def sheets(folder, file, **options):
    rdsens.export(folder, file, **options)
    return pd.read_excel(file, sheet_name=None, engine="openpyxl")


@pytest.fixture(scope="module")
def advised(tmp_path_factory):
    return advise(document(money="USD", weight="kg"), tmp_path_factory.mktemp("advised") / "out")


def test_a_plan_that_ignores_todays_stock_says_so_everywhere(tmp_path):
    results = rdsens.sweep(CASE, tmp_path / "out", use_ray=False)
    shown = sentences(run("show", results.path).stdout)
    assert shown.index(HINDSIGHT) < shown.index("Dispatch, with hindsight")
    assert "Port Bay 600" in shown
    assert HINDSIGHT in sentences(run("report", results.path).stdout)
    page = rdsens.write_html(results, tmp_path / "page.html").read_text("utf-8")
    assert HINDSIGHT in html.unescape(page) and "Flows under weighted, with hindsight" in page
    assert rdsens.plots(results)["front cost"].get_suptitle() == "With hindsight"

    book = load_workbook(rdsens.export(results, tmp_path / "plan.xlsx")[0])
    assert (book.sheetnames[0], book.sheetnames[-1]) == ("scenarios", "assumptions")
    rdsens.export(results, tmp_path / "csv")
    listed = pd.read_csv(tmp_path / "csv/assumptions.csv").set_index("item").value
    for name in ("reserves", "dispatch", "selections", "fronts", "shortages"):
        assert book[name]["A1"].value == "scenario"
        assert HINDSIGHT in book[name]["A1"].comment.text and HINDSIGHT in listed[name]
    alone = run("export", results.path, "--table", "dispatch", "--out", tmp_path / "one.csv")
    assert HINDSIGHT in sentences(alone.stderr)


def test_the_workbook_starts_with_what_a_planner_needs(advised, tmp_path):
    book = sheets(advised, tmp_path / "plan.xlsx")
    assert list(book)[:5] == ["orders", "stock", "gaps", "assumptions", "scenarios"]
    assert book["stock"].to_numpy().tolist() == [
        ["Capital", "Tarps", 800, 0, -800],
        ["Port", "Tarps", 100, 900, 800],
    ]
    assert book["gaps"].site.tolist() == ["Bay", "Hill"]
    assert book["gaps"].mean_short.tolist() == pytest.approx([60, 40])  # a tenth of each need
    weight = load_workbook(tmp_path / "plan.xlsx")["orders"]["F2"]
    assert weight.value == 1600 and weight.number_format.endswith('" kg"')
    assert list(sheets(advised, tmp_path / "one.xlsx", tables=["moves"])) == ["moves"]


def test_advice_to_keep_exports_todays_stock_and_its_assumptions(advised, tmp_path):
    file = Path(shutil.copytree(advised, tmp_path / "out")) / "recommend.json"
    stated = {"keep": True, "assumptions": ["=No depot is damaged."]}
    file.write_text(json.dumps(json.loads(file.read_text()) | stated))
    book = sheets(file.parent, tmp_path / "plan.xlsx")
    assert book["stock"].advised.tolist() == [800, 100]
    assert "=No depot is damaged." in book["assumptions"].value.tolist()


def test_quick_advice_is_exported_without_a_warning(tmp_path):
    stated = document() | {"families": {"more": {"demand": 1.1}}}
    folder = advise(stated, tmp_path / "out")
    for file in (folder / "stress.json", folder / "stress.parquet", *folder.glob("*/1-more*")):
        file.unlink()
    manifest = folder / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"state": "running"}))
    export = ("export", folder, "--out", tmp_path / "plan.xlsx", "--overwrite")
    assert "out of date" in sentences(run(*export).stderr)
    file = folder / "recommend.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"quick": True}))
    exported = run(*export)
    assert (exported.exit_code, exported.stderr) == (0, "")


@pytest.mark.parametrize("label", ["</script>", "[bold]", "=1+1", "$x$", '";d'])
def test_a_unit_is_printed_as_it_was_written(label, tmp_path):
    folder = advise(document(money=label, weight=label), tmp_path / "out")
    for command in ("show", "report"):  # 2 kg x (600 x 2 + 400 x 6)
        assert f"cost 7,200 {label}" in sentences(run(command, folder).stdout)
    page = rdsens.write_html(folder, tmp_path / "page.html").read_text("utf-8")
    assert f"7,200 {label}" in html.unescape(page) and "7,200 </script>" not in page
    axis = rdsens.plots(folder)["front cost"].axes[0].yaxis.label
    assert axis.get_text() == f"Cost ({label})" and not axis.get_parse_math()
    book = load_workbook(rdsens.export(folder, tmp_path / "plan.xlsx")[0])
    assert (book["assumptions"]["C2"].value, book["assumptions"]["C2"].data_type) == (label, "s")
    assert book["orders"]["F2"].value == 1600


@pytest.mark.parametrize(
    ("units", "place"),
    [({"money": ""}, "money"), ({"weight": 5}, "weight"), ({"mony": "USD"}, "mony")],
)
def test_a_bad_unit_is_refused_by_name(units, place):
    with pytest.raises(rdsens.InputError, match=rf"units\.{place}"):
        study_from(document(**units))


def test_costs_in_different_units_are_not_compared(advised, tmp_path):
    dearer = document(money="USD", weight="kg")
    for route in dearer["network"]["routes"]:
        route["cost"] *= 2
    found = rdsens.compare(advised, advise(dearer, tmp_path / "b"), use_ray=False)

    def worded(a, b):
        runs = {
            "a": found["a"] | {"units": Units(money=a)},
            "b": found["b"] | {"units": Units(money=b)},
        }
        return " ".join(contrast_in_words(Contrast.model_validate(found | runs)).findings)

    assert "goes from 6,480 to 12,960 USD" in worded("USD", "USD")
    assert "A's costs are in USD and B's in EUR" in worded("USD", "EUR")
    assert "6,480" not in worded("USD", "EUR")
