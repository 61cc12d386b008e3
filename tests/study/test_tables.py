import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import rdsens
from rdsens.study import study_from
from rdsens.words import clean_name
from tests.helpers import EXAMPLE, assert_same_tables, example
from tests.study.files import cells, grids, load, write

CLEAN = example().document()
FAMILIES = "[families" + EXAMPLE.read_text().split("[families", 1)[1]


def refusal(*args, **options):
    with pytest.raises(rdsens.InputError) as caught:
        load(*args, **options)
    return str(caught.value)


def renamed(names):
    """The tables and the clean study, with I1, I2, ... under other names."""
    names = dict(zip(["I1", "I2", "I3", "J1", "J2"], names, strict=False))
    text = json.dumps(CLEAN)
    for old, new in names.items():
        text = text.replace(f'"{old}"', json.dumps(new))
    return cells(grids(), lambda _, cell: names.get(cell, cell)), json.loads(text)


def each(change):
    return {name: change(rows) for name, rows in grids().items()}


def with_total(rows, label):
    sums = [None if isinstance(c[0], str) else sum(c) for c in zip(*rows[1:], strict=True)]
    return [*rows, [label, *sums[1:]]] if len(sums) > 1 else rows


FORMS = {
    "clean": grids(),
    "percent": cells(grids(), lambda h, c: f"{c:.0%}" if h == "safety" else c),
    "numbers as text": cells(grids(), lambda _, c: f" {c} "),
    "decimal commas": cells(grids(), lambda _, c: str(c).replace(".", ",")),
    "currency": cells(grids(), lambda h, c: f"${c:.2f}" if "cost" in h else c),
    "header case": each(lambda r: [[f" {h.replace('_', ' ').upper()} " for h in r[0]], *r[1:]]),
    "title rows": each(lambda r: [["Relief plan, 2025"], ["Made by", "Logistics"], [], *r]),
    "empty rows": each(lambda r: [[], *r[:2], [None] * 3, *r[2:], [], []]),
    "extra columns": each(
        lambda r: [["Id", *r[0], "Remark"], *([7, *x, "a, b\nc"] for x in r[1:])]
    ),
    "empty columns": each(lambda r: [[None, *row, None] for row in r]),
    "repeated header": each(lambda r: [*r[:3], r[0], *r[3:]]),
    "totals": each(lambda r: with_total(r, "Total")),
    "totals in Chinese": each(lambda r: with_total(r, "合计")),
    "totals unlabelled": each(lambda r: with_total(r, None)),
    "footnote": each(lambda r: [*r, [], ["Figures of May"]] if len(r[0]) > 1 else r),
}


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_the_example_sweeps_to_the_same_tables_from_files(swept, form, tmp_path):
    results = rdsens.sweep(
        write(tmp_path, grids(), form, tail=FAMILIES), tmp_path / "o", use_ray=False
    )
    assert_same_tables(swept.path, results.path)


@pytest.mark.parametrize(
    ("form", "mark"), [("csv", ","), ("csv", ";"), ("tsv", "\t"), ("xlsx", "")]
)
@pytest.mark.parametrize("name", FORMS)
def test_each_form_gives_the_clean_study(name, form, mark, tmp_path):
    assert load(tmp_path, FORMS[name], form, delimiter=mark).document() == CLEAN


def test_parquet_with_single_precision(tmp_path):
    study = write(tmp_path, grids(), "parquet")
    routes = tmp_path / "routes.parquet"
    pd.read_parquet(routes).astype({"safety": "float32"}).to_parquet(routes)
    assert rdsens.load_study(study).document() == CLEAN


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *((code, ["Dépôt", "成都", "Київ", "دمشق"]) for code in ("utf-8-sig", "utf-16")),
        ("utf-8", ["NA", "007", "nan", "1e3", "=A1"]),
        ("cp1252", ["Dépôt Nord", "Fénérive", "São Tomé"]),
        ("cp1252", ["Bogotá", "Medellín"]),
        ("cp1252", ["Köln"]),
        ("cp850", ["Dépôt Nord", "Fénérive", "São Tomé"]),
    ],
)
def test_names_in_any_script_and_encoding(encoding, names, tmp_path):
    tables, clean = renamed(names)
    study = load(tmp_path, tables, encoding=encoding)
    assert study.document() == clean
    assert any("not UTF-8" in notice for notice in study.notices) == ("utf" not in encoding)

    text = EXAMPLE.read_text().split("[families")[0].replace("λ", "")
    for old, new in zip(["I1", "I2", "I3", "J1", "J2"], names, strict=False):
        text = text.replace(f'"{old}"', f'"{new}"')
    (tmp_path / "inline.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert rdsens.load_study(tmp_path / "inline.toml").document() == clean


def outcome(study):
    """Its document, or None if it is refused; and all that is said of it."""
    try:
        loaded = rdsens.load_study(study)
    except rdsens.InputError as error:
        return None, str(error)
    return loaded.document(), " ".join(loaded.notices)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ["Łódź", "Kraków", "Gdańsk"]),
        ("cp1250", ["Plzeň"]),
        ("utf-16-be", ["Dépôt", "成都", "Київ", "دمشق"]),  # with no byte-order mark
        ("cp1251", ["Москва", "Казань"]),
        ("gbk", ["成都", "绵阳", "德阳", "汶川", "北川"]),
        ("gbk", ["仓库1", "仓库2"]),
        ("mac-roman", ["Dépôt Nord", "Fénérive", "São Tomé"]),
        ("mac-roman", ["Köln", "Düsseldorf"]),
        ("cp850", ["Bogotá", "Medellín"]),
        ("cp1258", ["Đà Nă\u0303ng", "Huê\u0301", "Qua\u0309ng Tri\u0323", "Hà Nô\u0323i"]),
    ],
)
def test_a_code_page_that_may_be_guessed_wrongly_is_named_with_its_fix(encoding, names, tmp_path):
    tables, _ = renamed(names)
    study = write(tmp_path, tables, encoding=encoding)
    _, said = outcome(study)
    assert "depots.csv: this is not UTF-8" in said and "set encoding" in said
    study.write_text(f'encoding = "{encoding}"\n{study.read_text("utf-8")}', "utf-8")
    assert outcome(study) == (renamed(list(map(clean_name, names)))[1], "")


def test_utf8_with_a_stray_byte_is_refused_with_the_cause(tmp_path):
    study, file = write(tmp_path, renamed(["Dépôt"])[0]), tmp_path / "depots.csv"
    file.write_bytes(file.read_bytes().replace(b"I2", b"I\xe9"))
    document, said = outcome(study)
    assert document is None and "depots.csv" in said and "not UTF-8" in said


def test_a_stated_encoding_is_used_without_a_notice(tmp_path):
    tables, clean = renamed(["ÆØ"])
    stated = {"encoding": "cp865"}
    study = load(tmp_path, tables, encoding="cp865", depots=stated, routes=stated)
    assert (study.document(), study.notices) == (clean, ())


def test_a_number_shown_as_007_is_that_name(tmp_path):
    tables, clean = renamed(["007"])
    study = write(tmp_path, tables, "xlsx")
    book = load_workbook(tmp_path / "all.xlsx")
    book["depots"]["A2"], book["depots"]["A2"].number_format = 7, "000"
    book.save(tmp_path / "all.xlsx")
    assert rdsens.load_study(study).document() == clean


def with_capacities(*values):
    tables = grids()
    for row, value in zip(tables["depots"][1:], values, strict=False):
        row[1] = value
    return tables


@pytest.mark.parametrize(
    "text",
    ["1,250,000", "1.250.000", "1 250 000", "1\u202f250\u202f000,0", "1'250'000", "1.250E+06"],
)
def test_thousands_separators(text, tmp_path):
    assert load(tmp_path, with_capacities(text)).network.capacity[0] == 1_250_000


@pytest.mark.parametrize("mark", [",", ";"])
@pytest.mark.parametrize(("text", "decimal"), [("1,250", "."), ("1.250", ",")])
def test_an_ambiguous_number_is_refused_until_it_is_settled(text, decimal, mark, tmp_path):
    tables = with_capacities(text)
    error = refusal(tmp_path, tables, delimiter=mark)
    assert 'depots.csv, row 2, column "capacity"' in error and f'decimal = "{decimal}"' in error
    settled = load(tmp_path, tables, delimiter=mark, depots={"decimal": decimal})
    assert settled.network.capacity[0] == 1250


def test_another_cell_settles_an_ambiguous_number_with_a_notice(tmp_path):
    study = load(tmp_path, with_capacities("1,250", "2,500,000"))
    assert study.network.capacity[0] == 1250 and "read as 1250" in study.notices[0]


@pytest.mark.parametrize(
    ("value", "form", "message"),
    [
        ("NA", "csv", '"NA" is not a number'),
        ("70%", "csv", '"70%" is not a number'),
        ("1,2,3", "csv", "is not a number"),
        (-4, "csv", 'row 2 (I1), column "capacity": -4 is below 0'),
        ("#DIV/0!", "xlsx", 'sheet "depots", row 2, column "capacity"'),
        ("=200*2", "xlsx", "a formula with no saved value"),
        (True, "xlsx", "is not a number"),
    ],
)
def test_a_cell_that_is_no_number_is_one_error(value, form, message, tmp_path):
    error = refusal(tmp_path, with_capacities(value), form)
    assert message in error and "\n" not in error


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("I1,400", "I1,1,400", "row 2: the row has 6 cells"), ("I1,400", '"I1,400', "quote")],
)
def test_a_broken_line_is_refused(old, new, message, tmp_path):
    study, file = write(tmp_path, grids()), tmp_path / "depots.csv"
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(rdsens.InputError, match=message):
        rdsens.load_study(study)


def test_fractions_and_empty_cells_get_a_notice(tmp_path):
    tables = with_capacities(400.9, None)
    tables["sites"][1][2] = 34.2
    study = load(tmp_path, tables)
    assert (study.network.capacity[0], study.network.demand[0, 0]) == (400, 35)
    notices = " ".join(study.notices)
    assert all(part in notices for part in ("Rounded up 1", "Rounded down 1", "1 empty cell"))


@pytest.mark.parametrize("title", ["Capacity (units)", "capcity", "Max capacity"])
def test_a_column_that_nearly_matches_is_not_dropped(title, tmp_path):
    tables = grids()
    tables["depots"][0][1] = title
    assert f'columns = {{ "capacity" = "{title}" }}' in refusal(tmp_path, tables)
    assert load(tmp_path, tables, depots={"columns": {"capacity": title}}).document() == CLEAN


@pytest.mark.parametrize("listed", [True, False])
def test_a_name_that_nearly_matches_is_refused_until_it_is_renamed(listed, tmp_path):
    tables, _ = renamed(["Antananarivo"])
    tables["routes"][2][0] = "Antananarivoo"
    if not listed:
        del tables["depots"]
    error = refusal(tmp_path, tables)
    assert all(part in error for part in ("routes.csv, row 3", 'column "depot"', "rename = {"))
    study = load(tmp_path, tables, routes={"rename": {"Antananarivoo": "Antananarivo"}})
    assert study.network.exists.shape == (3, 5) and study.network.exists.all()


def test_a_total_that_does_not_add_up_is_a_question(tmp_path):
    tables = grids()
    tables["depots"].append(["Total", 7, 1, 1, 1])
    assert "totals = false" in refusal(tmp_path, tables)
    assert load(tmp_path, tables, depots={"totals": True}).document() == CLEAN
    assert load(tmp_path, tables, depots={"totals": False}).network.names.depots[-1] == "Total"


@pytest.mark.parametrize("label", ["Total demand", "All sites", "Subtotal"])
def test_a_total_under_another_label_is_left_out(label, tmp_path):
    tables = grids()
    tables["sites"] = with_total(tables["sites"], label)
    assert load(tmp_path, tables).document() == CLEAN
    tables["sites"].append(["Checked in May"] if label == "Subtotal" else [])
    assert load(tmp_path, tables, sites={"totals": True}).document() == CLEAN


@pytest.mark.parametrize(
    ("label", "message"), [("Kokku", "sum of the others"), ("Average", "summary")]
)
def test_a_summary_row_never_becomes_a_site(label, message, tmp_path):
    tables = grids()
    tables["sites"] = with_total(tables["sites"], label)
    assert message in refusal(tmp_path, tables)


def test_a_column_mapping_silences_nothing(tmp_path):
    tables = grids()
    tables["sites"][0][0], tables["sites"][0][1] = "Village", "Due"
    mapped = {"columns": {"name": "Village"}}
    assert "not used: Due" in load(tmp_path, tables, sites=mapped).notices[0]
    tables["sites"][0][2] = "demand_A1_litres"
    assert "may be demand_A1" in refusal(tmp_path, tables, sites=mapped)


@pytest.mark.parametrize(("first", "second"), [("Depot A", "depot-a"), ("Hub 1", "Hub 01")])
def test_one_depot_spelled_two_ways_is_not_split(first, second, tmp_path):
    tables, _ = renamed([first, second])
    del tables["depots"]
    assert "nearly matches" in refusal(tmp_path, tables)


def test_an_ambiguous_distance_is_never_read_silently(tmp_path):
    tables = grids()
    tables["routes"][1][2] = "1.250"
    assert '"1.250" was read as 1.25' in load(tmp_path, tables).notices[0]
    tables["routes"] = [row[:3] for row in tables["routes"]]
    assert "could be 1.25 or 1250" in refusal(tmp_path, tables)


def long_tables():
    tables = grids()
    for table, kind, key in (("sites", "site", "demand"), ("depots", "depot", "holding_cost")):
        head, *rows = tables[table]
        long = [[r[0], h[-2:], c] for r in rows for h, c in zip(head[2:], r[2:], strict=True)]
        tables[key] = [[kind, "material", "quantity"], *long]
        tables[table] = [row[:2] for row in tables[table]]
    return tables


def test_long_tables(tmp_path):
    tables = long_tables()
    assert load(tmp_path, tables).document() == CLEAN
    tables["stock"] = [["depot", "material", "quantity"], ["I2", "A3", 9]]
    assert load(tmp_path, tables).network.stock.tolist() == [[0, 0, 0], [0, 0, 9], [0, 0, 0]]
    tables["demand"].append(["J1", "A1", 5])
    assert "stated twice" in refusal(tmp_path, tables)


@pytest.mark.parametrize("tables", [grids(), long_tables()], ids=["wide", "long"])
@pytest.mark.parametrize("key", ["materials", "use_materials"])
def test_a_subset_of_the_materials(tables, key, tmp_path):
    network = load(tmp_path, tables, **{key: ["A3", "A1"]}).network
    assert network.names.materials == ("A3", "A1")
    assert (network.demand == example().network.demand[:, [2, 0]]).all()


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_a_distance_matrix(form, tmp_path):
    distance = example().network.distance.tolist()
    distance[0][1] = None
    matrix = [[f"I{n + 1}", *row] for n, row in enumerate(distance)]
    tables = grids() | {"routes": [["Km"], [None, "J1", "J2", "J3", "J4", "J5"], *matrix]}
    assert 'matrix = "distance"' in refusal(tmp_path, tables, form)
    network = load(tmp_path, tables, form, routes={"matrix": "distance"}, cost_per_km=2).network
    np.testing.assert_array_equal(network.distance, np.array(distance, float))
    assert network.exists.sum() == 14 and network.expected_cost[0, 0] == 600


def test_distance_from_coordinates():
    network = {
        "materials": ["m"],
        "depots": [{"name": "Nashville", "lat": 36.12, "lon": -86.67}],
        "sites": [{"name": "Los Angeles", "lat": 33.94, "lon": -118.40}],
    }
    with pytest.raises(rdsens.InputError, match="detour"):
        study_from({"model": {"speed": 60}, "network": network}, "s")
    study = study_from({"model": {"speed": 60}, "network": network | {"detour": 1.5}}, "s")
    # The spherical law of cosines gives 2,886.45 km.
    assert study.network.distance[0, 0] == pytest.approx(1.5 * 2886.45, abs=0.02)


def test_oversized_input_is_refused_before_it_is_read(tmp_path):
    study, routes = write(tmp_path, grids()), tmp_path / "routes.csv"

    def refused(message):
        with pytest.raises(rdsens.InputError, match=message):
            rdsens.load_study(study)

    with routes.open("wb") as stream:
        stream.truncate(2**34)
    refused("limit of 200 MB")
    routes.write_bytes(b"a\n" * 1_100_000)
    refused("limit of 1,000,000 rows")
    with zipfile.ZipFile(routes, "w") as archive:
        archive.writestr("sheet.xml", "x")
        archive.filelist[0].file_size = 2**31
    refused("limit of 500 MB unpacked")
    with pytest.raises(rdsens.InputError, match="scenarios are over the limit"):
        example({"f": {"safety": {"from": 0, "to": 1, "steps": 100, "per": "route"}}})
    places = [{"name": f"p{n}", "lat": 0, "lon": 0} for n in range(2000)]
    network = {"materials": list("abcdef"), "depots": places, "sites": places, "detour": 1}
    with pytest.raises(rdsens.InputError, match="limit of 20,000,000 variables"):
        study_from({"network": network}, "s")
