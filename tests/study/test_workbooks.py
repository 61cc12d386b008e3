from datetime import timedelta

import pytest
import xlwt
from odf import table, text
from odf.opendocument import OpenDocumentSpreadsheet
from openpyxl import Workbook

import rdsens
from tests.helpers import example
from tests.study.files import grids, write


def save_xlsx(path, sheets, merges):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for top, left, bottom, right in merges:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(path)


def save_xls(path, sheets, merges):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                (sheet.row(r).set_cell_error if cell == "#DIV/0!" else sheet.row(r).write)(c, cell)
        for top, left, bottom, right in merges:
            sheet.write_merge(top, bottom, left, right, rows[top][left])
    book.save(str(path))


def save_ods(path, sheets, merges):
    book = OpenDocumentSpreadsheet()
    spans = {
        (t, c): {"numberrowsspanned": b - t + 1, "numbercolumnsspanned": r - c + 1}
        for t, c, b, r in merges
    }
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for r, row in enumerate(rows):
            sheet.addElement(line := table.TableRow())
            for c, value in enumerate(row):
                typed = (
                    {"valuetype": "float", "value": value} if type(value) in (int, float) else {}
                )
                line.addElement(cell := table.TableCell(**typed, **spans.get((r, c), {})))
                if value is not None:
                    cell.addElement(text.P(text=str(value)))
            line.addElement(table.TableCell(numbercolumnsrepeated=16_000))
        sheet.addElement(table.TableRow(numberrowsrepeated=1_048_000))
    book.save(str(path))


@pytest.fixture(params=[save_xlsx, save_xls, save_ods])
def load(request, tmp_path):
    def load(tables, merges=(), **network):
        study = write(tmp_path, tables, "xlsx", **network)
        request.param(tmp_path / "all.xlsx", tables, merges)  # its content tells its format
        return rdsens.load_study(study)

    return load


def test_each_format_gives_the_clean_study(load):
    assert load(grids()).document() == example().document()


def test_an_error_cell_is_refused(load):
    rows = [["depot", "site", "hours", "safety"], ["a", "x", 1, "#DIV/0!"]]
    with pytest.raises(rdsens.InputError, match='row 2, column "safety": "#DIV/0!" is not a value'):
        load({"routes": rows}, materials=["m"])


def test_merged_names_and_measures_hold_for_each_row(load):
    rows = [["Roads"], ["depot", "site", "hours"], ["a", "x", 4], [None, "y", None], ["b", "y", 2]]
    merges = [(0, 0, 0, 2), (2, 0, 3, 0), (2, 2, 3, 2)]
    network = load({"routes": rows}, merges, materials=["m"]).network
    assert network.hours[0].tolist() == [[4, 4], [0, 2]]


def test_a_merged_quantity_is_a_question(load):
    routes = [{"depot": "a", "site": site, "hours": 1} for site in "xy"]
    sites = [["name", "demand"], ["x", 50], ["y", None]]
    with pytest.raises(rdsens.InputError, match="each one's or their sum"):
        load({"sites": sites}, [(1, 1, 2, 1)], materials=["m"], routes=routes)


def test_a_cell_that_shows_a_duration_is_in_hours(tmp_path):
    rows = [["depot", "site", "hours"], ["a", "x", timedelta(hours=26, minutes=30)]]
    study = rdsens.load_study(write(tmp_path, {"routes": rows}, "xlsx", materials=["m"]))
    assert study.network.hours[0, 0, 0] == 26.5


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_allocated(tmp_path):
    study, book = write(tmp_path, {"routes": []}, "xlsx", materials=["m"]), Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(tmp_path / "all.xlsx")
    with pytest.raises(rdsens.InputError, match="limit of 30,000,000 cells"):
        rdsens.load_study(study)
