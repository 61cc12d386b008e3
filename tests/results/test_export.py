import pandas as pd
import pytest
from openpyxl import load_workbook

import rdsens
from tests.helpers import EXAMPLE, TABLES, run


@pytest.fixture
def results(tmp_path):
    text = EXAMPLE.read_text().split("[families.local")[0].replace('"I1"', '"=1+1"')
    (tmp_path / "study.toml").write_text(text.replace('"I2"', r'"成都\u0001"'), encoding="utf-8")
    return rdsens.sweep(tmp_path / "study.toml", tmp_path / "out", use_ray=False, method="exact")


def test_a_workbook_holds_every_table_and_no_formula(results, tmp_path):
    file = tmp_path / "plan.xlsx"
    assert run("export", results.path, "--out", file).exit_code == 0
    sheets = pd.read_excel(file, sheet_name=None, engine="openpyxl")
    assert [len(sheets[name]) for name in TABLES] == [len(results.table(name)) for name in TABLES]
    pd.testing.assert_frame_equal(sheets["selections"], results.selections)
    cell = load_workbook(file)["reserves"]["C2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert run("export", results.path, "--out", file).exit_code == 2
    assert run("export", results.path, "--out", file, "--overwrite").exit_code == 0


def test_a_workbook_in_a_folder_takes_the_name_that_the_results_were_given_by(results, tmp_path):
    (tmp_path / "latest").symlink_to(results.path)
    written = rdsens.export(tmp_path / "latest", tmp_path, format="xlsx", tables=["reserves"])
    assert written == [tmp_path / "latest.xlsx"]


def test_csv_keeps_numbers_and_disarms_formulas(results, tmp_path):
    assert run("export", results.path, "--out", tmp_path / "csv").exit_code == 0
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "csv/fronts.csv"), results.fronts)
    assert set(pd.read_csv(tmp_path / "csv/reserves.csv").depot) == {"'=1+1", "成都\x01", "I3"}


def test_a_long_table_continues_on_further_sheets(results, tmp_path, monkeypatch):
    monkeypatch.setattr("rdsens.results.workbook._SHEET_ROWS", 42)
    (file,) = rdsens.export(results, tmp_path / "long.xlsx", tables=["selections"])
    sheets = pd.read_excel(file, sheet_name=None, engine="openpyxl")
    assert {name: len(rows) for name, rows in sheets.items()} == {
        "selections": 42,
        "selections 2": 42,
    }
