"""JSON, Arrow and Parquet; and what a workbook's formats and flaws do to its numbers."""

import json
import struct
import zipfile
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlrd
import xlwt
from odf import table, text
from odf.opendocument import OpenDocumentSpreadsheet
from openpyxl import Workbook

from tests.study.small import HOURS, ROUTES, case, refusal, saved, study

pytestmark = pytest.mark.usefixtures("scratch")

FRAME = pd.DataFrame(ROUTES)


def hours(routes):
    return study(routes=routes).network.hours[0].tolist()


def test_the_cases():
    assert case("arrow-table").network.names.depots == ("North", "Cité")
    depots = case("json-message").network
    assert depots.names.depots == ("Yard", "Quay", "Mill")
    assert depots.depot_position[:, 0].tolist() == [10.25, 20.5]
    assert case("parquet-index").network.distance.tolist() == [[50, 300], [400, 100]]
    assert case("parquet-index", "codes.toml").network.names.depots == ("101", "205")
    assert case("xlsx-unit-format").network.hours[0].tolist() == [[1.5, 0.5]]
    assert case("xlsx-unit-format", "clock-long.toml").network.hours[0].tolist() == [[26, 0.5]]
    miles = case("xlsx-unit-format", "miles.toml").network.distance
    assert miles[0].tolist() == pytest.approx([160.9344, 80.4672])


JSON_FORMS = {
    **{form: FRAME.to_json(orient=form) for form in ("records", "columns", "split", "table")},
    "lines": FRAME.to_json(orient="records", lines=True),
    "lists": json.dumps(FRAME.to_dict("list")),
    "rows": json.dumps([list(FRAME.columns), *FRAME.to_numpy().tolist()]),
    "wrapped": json.dumps({"ok": True, "result": {"items": ROUTES}}, indent=2),
    "several": json.dumps({"depots": [{"name": "East"}], "routes": ROUTES}),
    "intervals": json.dumps([row | {"hours": [row["hours"], 9]} for row in ROUTES]),
}


@pytest.mark.parametrize("form", JSON_FORMS)
def test_json_in_the_forms_that_programs_write(form):
    assert hours(saved(JSON_FORMS[form], "routes.txt")) == HOURS


@pytest.mark.parametrize(("index", "form"), [(["East", "West"], "split"), ([101, 205], "columns")])
def test_json_keeps_the_index_of_a_matrix(index, form):
    matrix = pd.DataFrame(HOURS, index=index, columns=["Alder", "Birch"]).to_json(orient=form)
    network = study(routes=saved(matrix, matrix="hours")).network
    assert network.names.depots == tuple(map(str, index)) and network.hours[0].tolist() == HOURS


def test_a_csv_that_begins_with_a_bracket_is_no_json():
    assert hours(saved("[h],Alder,Birch\nEast,2,4\nWest,5,3", matrix="hours")) == HOURS


def test_coordinates_as_text():
    depots = saved(points(["20.5", "10.25"], [1, 2]), "depots.json")
    assert study(depots=depots).network.depot_position[:, 0].tolist() == [10.25, 20.5]


def points(*coordinates, **more):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Point", "coordinates": at},
        }
        for name, at in zip(["East", "West"], coordinates, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[{"name": "East"},\n{"name": }]', "line 2: this is not valid JSON"),
        ('[{"name": "East"}, 7]', "row 2: this is not a record"),
        ('{"a": [{"name": "East"}], "b": [{"name": "West"}]}', "any of the lists a, b"),
        ('{"a": {"depots": [{"name": "East"}]}, "b": {"depots": [{}]}}', "a.depots, b.depots"),
        ('[{"name": "East", "capacity": "many"}]', 'row 1, column "capacity"'),
        ("[" * 100_000, "nested too deeply"),
        (points([500_000, 4_100_000], [1, 2]), "not longitude and latitude"),
        (points([1, 2], [1, 2], crs={"properties": {"name": "EPSG:3857"}}), "not longitude"),
        ("<html><table><tr><td>name", "this is a web page"),
    ],
    ids=range(9),
)
def test_what_is_no_table_says_why(content, message):
    assert message in refusal(depots=saved(content, "depots.json"))


@pytest.mark.parametrize(
    "make",
    [
        pa.Table.from_pylist,
        pa.RecordBatch.from_pylist,
        pl.DataFrame,
        lambda rows: pl.DataFrame([row | {"tags": ["paved"]} for row in rows]),
        lambda rows: pl.DataFrame(rows).cast({"depot": pl.Categorical, "hours": pl.Decimal(5, 1)}),
        lambda rows: duckdb.from_arrow(pa.Table.from_pylist(rows)),
        lambda rows: {"file": pl.DataFrame(rows), "where": {"hours": {"to": 9}}},
    ],
)
def test_any_table_that_offers_the_arrow_interface(make):
    assert hours(make(ROUTES)) == HOURS


def test_bytes_that_are_no_text_matter_only_where_they_are_used():
    frame = FRAME.assign(geometry=b"\x01\xff\xfe")
    assert hours(frame) == HOURS
    assert "bytes that are not UTF-8" in refusal(routes={"file": frame, "columns": {"site": 4}})


@pytest.mark.parametrize(
    "frame",
    [FRAME.set_index(["depot", "site"]), FRAME.set_axis([7, 3, 9, 1]), FRAME.set_index("depot")],
)
def test_the_index_of_a_parquet_file(frame):
    frame.to_parquet("routes.parquet")
    assert hours("routes.parquet") == HOURS


def test_a_matrix_that_lost_its_index_is_refused():
    pd.DataFrame({"Alder": [50, 400], "Birch": [300, 100]}).to_parquet("km.parquet")
    routes = {"file": "km.parquet", "matrix": "distance"}
    assert "the rows have no names" in refusal(routes=routes, sites=["Alder", "Birch"])


@pytest.mark.parametrize("form", ["dictionary", "in a list", "fixed size"])
def test_a_parquet_file_is_limited_by_what_it_unpacks_to(form):
    """A few kilobytes that stand for 2 GB."""
    zeros = pa.array(np.zeros(100_000, np.int32))
    kind = pa.binary(20_000) if form == "fixed size" else pa.string()
    notes = pa.DictionaryArray.from_arrays(zeros, pa.array(["x" * 20_000], kind))
    if form == "in a list":
        notes = pa.ListArray.from_arrays([0, len(notes)], notes)
    if form == "fixed size":  # the writer would unpack them all at once
        notes = pa.chunked_array([notes[:1000].dictionary_decode()] * 30)
    pq.write_table(pa.table({"note": notes}), "r.parquet", compression="zstd", store_schema=False)
    assert "limit of 500 MB unpacked" in refusal(routes="r.parquet")


def test_a_workbook_is_limited_by_what_its_shared_texts_unpack_to():
    save_xlsx([[1]], "General")
    with zipfile.ZipFile("r.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["xl/sharedStrings.xml"] = b"<sst><si><t>" + b"x" * 30_000 + b"</t></si></sst>"
    rows = b'<row><c t="s"><v>0</v></c></row>' * 50_000
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b"</sheetData>", rows + b"</sheetData>")
    with zipfile.ZipFile("r.xlsx", "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    assert "limit of 500 MB unpacked" in refusal(routes="r.xlsx")


def save_xlsx(rows, form):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    book.active.cell(len(rows), len(rows[-1])).number_format = form
    book.save("r.xlsx")
    return "r.xlsx"


def save_xls(rows, form):
    book = xlwt.Workbook()
    sheet = book.add_sheet("routes")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, xlwt.easyxf(num_format_str=form if r and c == 2 else "General"))
    book.save("r.xls")
    return "r.xls"


@pytest.mark.parametrize("save", [save_xlsx, save_xls])
@pytest.mark.parametrize(
    ("title", "value", "form", "expected"),
    [
        ("hours", 90, '0 "min"', 1.5),
        ("hours", 90, r"#,##0\ \m\i\n;[Red]\-0", 1.5),
        ("hours", 2, '[Blue]General" days"', 48),
        ("time (min)", 90, '0" min"', 1.5),
        ("time (min)", 2, '0.0" h"', 2),
        ("hours", 2, '"about "0', 2),
        ("hours", 26 / 24, "h:mm", 26),
        ("hours", 50 / 24, "hh:mm:ss;@", 50),
        ("hours", 75 / 24, "[h]:mm", 75),
        ("distance", 2500, '0.0,"km"', 2.5),
        ("distance", 2500, '0 "m"', 2.5),
    ],
)
def test_a_unit_in_a_cell_format(save, title, value, form, expected):
    key = "distance" if title == "distance" else "hours"
    file = save([["depot", "site", title], ["East", "Alder", value]], form)
    network = study(routes={"file": file, "columns": {key: title}}).network
    assert getattr(network, key).flat[0] == pytest.approx(expected)


def test_a_currency_called_k_is_not_thousands():
    file = save_xlsx([["depot", "site", "cost"], ["East", "Alder", 100]], '#,##0 "K"')
    assert study(routes=file).network.expected_cost.flat[0] == 100


def test_a_unit_in_the_format_of_an_ods_cell():
    book = OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(sheet := table.Table(name="routes"))
    for row in (["depot", "site", "hours"], ["East", "Alder", "90 min"]):
        sheet.addElement(line := table.TableRow())
        for shown in row:
            typed = {"valuetype": "float", "value": 90} if shown == "90 min" else {}
            line.addElement(cell := table.TableCell(**typed))
            cell.addElement(text.P(text=shown))
    book.save("r.ods")
    assert hours("r.ods") == [[1.5]]


def test_such_cells_saved_as_csv():
    assert hours(saved(",Alder,Birch\nEast,120 min,4:00\nWest,5 h,3", matrix="hours")) == HOURS


def xls_with(change):
    rows = [list(FRAME.columns), *FRAME.to_numpy().tolist()]
    file = Path(save_xls(rows, "General"))
    content = bytearray(file.read_bytes())
    change(content)
    file.write_bytes(content)
    with pytest.raises((xlrd.compdoc.CompDocError, xlrd.XLRDError, IndexError)):  # the premise
        xlrd.open_workbook(file, formatting_info=True)
    return str(file)


def overlap_the_streams(content):
    """As PHP's writers do: the root's stream of small parts lies within the workbook's."""
    root = content.index("Root Entry".encode("utf-16-le"))
    struct.pack_into("<iI", content, root + 116, 0, 512)


def leave_junk_in_the_header(content):
    """In the list of sectors, past the entries that are in use."""
    content[85] = 0


def test_an_xls_that_xlrd_calls_corrupt():
    assert hours(xls_with(overlap_the_streams)) == HOURS


def test_an_xls_that_xlrd_cannot_read_is_to_be_saved_again():
    assert "save it again as XLSX" in refusal(routes=xls_with(leave_junk_in_the_header))


def test_half_an_xls_is_refused():
    def cut_short(content):
        del content[len(content) // 4 :]

    assert "not a readable workbook" in refusal(routes=xls_with(cut_short))


@pytest.mark.parametrize("name", ["Žilina", "Oświęcim"])
def test_one_central_european_word(name):
    Path("r.csv").write_bytes(f"depot,site,hours\n{name},Alder,3".encode("cp1250"))
    assert study(routes="r.csv").network.names.depots == (name,)
