"""The command, its workbook and its page."""

import html
import json
import re

import openpyxl
import pandas as pd

import rdsens
from tests.dispatch.cases import bay_and_hill, two_trucks
from tests.helpers import run, sentences

ODD = "=1+1 </script>[a/b]"


def saved(document, folder):
    (file := folder / "study.json").write_text(json.dumps(rdsens.study_from(document).document()))
    return file


def test_it_leads_with_who_gets_what_then_what_is_missing_then_what_is_left(tmp_path):
    shown = sentences(run("dispatch", saved(two_trucks(), tmp_path)).stdout)
    parts = [
        "own demand",
        "Send 2,000 Kits",
        "Far 1,000 Kits Store truck 48 70",
        "Far 1,000 Kits too few",
    ]
    places = [shown.index(part) for part in (*parts, "Store 1,000 Kits", "`stress`")]
    assert places == sorted(places)


def test_json_and_the_workbook_hold_the_same_tables(tmp_path):
    study, out = saved(two_trucks(), tmp_path), tmp_path / "plan.xlsx"
    answer = json.loads(run("dispatch", study, "--json", "--out", out).stdout)
    book = pd.read_excel(out, sheet_name=None, engine="openpyxl")
    assert list(book) == ["deliveries", "gaps", "stock_left", "trips", "findings", "1 Store"]
    for name in list(book)[:4]:
        assert json.loads(book[name].to_json(orient="records")) == answer[name]
    assert list(book["1 Store"].By) == ["2 x truck"] * 2
    before = out.read_bytes()
    again = run("dispatch", study, "--stock", out, "--out", out)
    assert again.exit_code == 2 and "--overwrite" in again.stderr and out.read_bytes() == before


def test_names_stay_text_and_each_depot_has_a_sheet_beside_the_map(tmp_path):
    document = json.loads(json.dumps(bay_and_hill()).replace("Port", ODD))
    places = (*document["network"]["depots"], *document["network"]["sites"])
    for n, place in enumerate(places):
        place |= {"lat": 10 + n, "lon": 120 + n % 2}
    out, file = tmp_path / "plan.xlsx", tmp_path / "plan.html"
    plan = rdsens.dispatch(document, out=out, html=file)
    cells = [cell for sheet in openpyxl.load_workbook(out) for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == ODD} == {"s"}
    assert rdsens.dispatch(document, stock=out).stock_left.equals(plan.stock_left)
    page = file.read_text()
    assert page.count("</script>") == 1 and page.count('<path class="arrow"') == 3
    titles = map(html.unescape, re.findall("<h3>(.*): orders", page))
    assert sorted(titles) == [ODD, "Capital"]


def test_no_need_is_no_error(tmp_path):
    needs = [{"site": "Bay", "people": 0}]
    for study in (
        bay_and_hill(),
        bay_and_hill() | {"modes": {"van": {"payload": 9, "vehicles": 1}}},
    ):
        plan = rdsens.dispatch(study, needs=needs, html=tmp_path / "plan.html")
        assert plan.findings == ["Nothing is needed."] and plan.stock_left.quantity.sum() == 900
