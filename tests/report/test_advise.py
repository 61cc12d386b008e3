"""`advise`, its first screen and its map."""

import json
import re
import subprocess
import tomllib

import numpy as np
import pytest

import rdsens
from rdsens.analysis import answers
from rdsens.analysis.findings.advice import Recommendation
from rdsens.commands import advise
from rdsens.report.maps.outline import read_outline
from rdsens.report.page.cards import cards, footnote
from rdsens.report.shown_plans import shown_plans
from tests.browser import assert_stands_alone, opened, printed_pages
from tests.helpers import ROOT, madagascar, run, sentences

ROADS = ROOT / "scenarios" / "roads.toml"
TUTORIAL = ROOT / "tests" / "cases" / "advice" / "hindsight-margin" / "study.toml"
TWO_PATHS = ROOT / "tests" / "cases" / "faults" / "min-versions" / "study.toml"
RING = [[-32, -2], [-28, -2], [-28, 1], [-32, 1], [-32, -2]]
POLYGON = {"type": "Polygon", "coordinates": [RING]}


def advised(study, folder, *flags):
    page = ["--out", folder / "out", "--html", folder / "page.html"]
    return run("advise", study, *page, "--no-ray", *flags)


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    folder = tmp_path_factory.mktemp("roads")
    return folder, advised(ROADS, folder)


def test_the_first_screen_opens_the_report_and_its_steps_are_the_moves(roads):
    folder, result = roads
    assert result.exit_code == 0 and len(result.stdout.splitlines()) <= 25
    assert run("report", folder / "out").stdout.startswith(result.stdout)
    assert "baseline" not in result.stdout and "regret" not in result.stdout
    results = rdsens.open_results(folder / "out")
    steps = results.answer("recommend")["steps"]
    listed = {(*s["from"], s["to"], *each) for s in steps for each in s["units"].items()}
    assert listed == set(map(tuple, results.moves[["from", "to", "material", "quantity"]].values))
    assert steps[-1]["gain_so_far"] == pytest.approx(1)


def test_goods_take_the_faster_of_two_paths(tmp_path):
    """Paths are found by scipy, whose oldest allowed release is strict about its arguments."""
    assert advised(TWO_PATHS, tmp_path).exit_code == 0
    delays = rdsens.open_results(tmp_path / "out").selections.delay
    assert set(delays) == {100 * (1 + 2)}  # tents, and the hours by Port


def test_a_study_of_events_does_not_lead_with_the_mean_event(tmp_path):
    printed = run("sweep", ROADS, "--out", tmp_path, "--no-ray").stdout
    assert "baseline" not in printed.split("\n\n")[0]
    assert "the baseline is the mean of the events" in sentences(printed)


@pytest.mark.slow
def test_it_goes_on_from_what_is_stored(tmp_path, monkeypatch):
    calls = []
    for name in ("run_in_full", "run_sensitivity"):
        work = getattr(advise, name)
        monkeypatch.setattr(advise, name, lambda *a, n=name, w=work: calls.append(n) or w(*a))

    def ran(*flags):
        calls.clear()
        assert advised(ROADS, tmp_path, *flags).exit_code == 0
        return calls

    assert ran() == ["run_in_full", "run_sensitivity"]
    assert ran() == []
    (tmp_path / "out" / "sensitivity.json").unlink()
    assert ran() == ["run_sensitivity"]
    assert ran("--move", 0) == ["run_in_full", "run_sensitivity"]


@pytest.mark.parametrize(
    "flags", [["--risk", "meen"], ["--family", "x"], ["--outline", "none.json"], ["--html", "."]]
)
def test_bad_flags_are_refused_before_any_work(flags, tmp_path):
    assert advised(ROADS, tmp_path, *flags).exit_code == 2 and not list(tmp_path.iterdir())


def test_the_pages_figures_are_those_of_its_sentences(roads):
    advice = answers.load(rdsens.open_results(roads[0] / "out"), Recommendation)
    said = " ".join(advice.findings)
    plans = shown_plans(advice)
    for material in ("Tents", "Water kits"):
        people = cards(plans, plans.recommended, material)[0]
        today = people.today.removeprefix("Today: ").removesuffix(" people")
        assert f"{people.value} people with {material} (today {today})" in said
    hours = cards(plans, plans.initial, None)[1]
    assert f"supplies {hours.change}" in advice.screen.action
    assert f"take {float(hours.today.split()[1]):.1f} hours on average" in said
    (costs,) = re.findall(
        r"([\d,]+) cost units per scenario \(today ([\d,]+)", footnote(plans, plans.initial)
    )
    new, old = (int(cost.replace(",", "")) for cost in costs)
    assert f"running costs by {old - new:,} cost units per scenario" in advice.screen.action


def test_the_map_has_each_place_where_it_lies(roads, tmp_path):
    (tmp_path / "o.json").write_text(json.dumps(POLYGON))
    charts = rdsens.plots(roads[0] / "out", outline=tmp_path / "o.json")
    assert {"coverage", "budget curve", "move curve"} <= set(charts)
    lines, *marks = charts["map"].axes[0].collections
    drawn = {own.get_label(): own.get_offsets().round(6).tolist() for own in marks}
    assert drawn["today"] == [[-31.8, 0], [-29.6, 0.1]] and [-30.6, -1.3] in drawn["recommended"]
    land, *links = lines.get_paths()
    assert land.contains_point((-30.6, -1.3)) and (len(links), len(drawn["need"])) == (9, 4)


def test_a_map_across_the_180th_meridian_stays_in_one_piece(tmp_path):
    study = tomllib.loads(ROADS.read_text())
    for place in (*study["network"]["depots"], *study["network"]["sites"]):
        place.update(lat=place["lat"] - 16.5, lon=(place["lon"] + 30) % 360 - 180)
    results = rdsens.advise(study, tmp_path / "out", html=tmp_path / "p.html", use_ray=False)
    axes = rdsens.plots(results)["map"].axes[0]
    assert 177 < axes.get_xlim()[0] < axes.get_xlim()[1] < 183
    shapes = [path.vertices for path in axes.collections[0].get_paths()]
    assert len(shapes) > 9, "Fiji's coast"
    links = np.concatenate(shapes[-9:])
    assert ((links[:, 0] > 178) & (links[:, 0] < 182)).all(), "the junctions too"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_an_outline_as_people_save_it(encoding, tmp_path):
    high = {"type": "MultiPolygon", "coordinates": [[[[*point, 5] for point in RING]]]}
    features = [
        {"type": "Feature", "properties": {"name": "Région"}, "geometry": geometry}
        for geometry in (None, {"type": "Point", "coordinates": [0, 0]}, high)
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)
    (tmp_path / "o.geojson").write_text(text, encoding=encoding)
    (shape,) = read_outline(tmp_path / "o.geojson")
    assert shape.kind == "land" and shape.points.tolist() == RING


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "JSON|empty"),
        ("{", "line 1: this is not JSON"),
        ("[1]", "not GeoJSON"),
        ('{"type": "Topology"}', "no polygon or line"),
        ('{"type": "LineString", "coordinates": [[5e5, 8e6], [6e5, 8e6]]}', "not longitude and"),
    ],
)
def test_a_bad_outline(text, message, tmp_path):
    (tmp_path / "o.json").write_text(text)
    with pytest.raises(rdsens.InputError, match=message):
        read_outline(tmp_path / "o.json")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tutorial", "roads", "madagascar"])
def test_the_first_screen_in_chromium_and_in_print(name, tmp_path):
    study = {"tutorial": TUTORIAL, "roads": ROADS}.get(name) or madagascar(tmp_path)
    printed = sentences(advised(study, tmp_path).stdout)
    if name == "madagascar":
        assert re.search(r"2\.\d hours sooner.*64 disasters that were left out of them", printed)
        assert "Sleepingmats (4 held" in printed and not re.search(r"luck|and \d+ other", printed)
    results = rdsens.open_results(tmp_path / "out")
    for width in (360, 1366):
        with opened(tmp_path / "page.html", width, height=650) as page:
            said = page.locator("#answer :is(p, li)").all_inner_texts()
            without_markers = re.sub(r" (\d|-) ", " ", printed)
            assert re.sub(r" \d ", " ", sentences(" ".join(said))) == without_markers
            assert page.locator(".first .map").count() == (name != "tutorial")
            named = page.locator(".map text.depot:visible").count()
            assert named == page.locator(".map .dot").count()
            for part in (".steps", ".figures") * (width > 360):
                box = page.locator(part).bounding_box()
                assert box["y"] + box["height"] <= 650
            assert page.locator(".detail").count() <= 6
            page.get_by_role("button", name="Open all").click()
            assert_stands_alone(page)
            page.pdf(path=tmp_path / "page.pdf", format="Letter" if width == 360 else "A4")
        text = subprocess.check_output(["pdftotext", tmp_path / "page.pdf", "-"], text=True)
        first, second, *_ = map(sentences, text.split("\f"))
        assert "Mean time to deliver" in first and second.startswith("Order sheets")

    with opened(tmp_path / "page.html") as page:
        page.evaluate("window.print = () => {}")
        page.get_by_role("link", name="Order sheets").click()
        page.get_by_role("button", name="Print the order sheets").click()
        sheets = printed_pages(page, tmp_path)
    heads = [sheet.partition(": orders, from")[0] for sheet in sheets]
    assert list(dict.fromkeys(heads)) == sorted(results.orders.depot.unique())
    assert all(sheet.count(": orders, from") == 1 for sheet in sheets)
