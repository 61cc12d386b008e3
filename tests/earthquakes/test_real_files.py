"""Files as hazard tools, censuses and routers write them, and others of the same kinds."""

import gzip
import json
import shutil
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import pytest

import rdsens
from tests.earthquakes.region import FAULT, LAW, document, errors, source
from tests.helpers import ROOT, run

LINE = FAULT["geometry"]["coordinates"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def case(name):
    """Copy a case here, and return its study as a dict."""
    shutil.copytree(ROOT / "tests" / "cases" / "files" / name, ".", dirs_exist_ok=True)
    return tomllib.loads(Path("study.toml").read_text())


def warned(stated):
    study = rdsens.study_from(stated)
    return " ".join(notice for notice in study.notices if notice not in study.routine_notices)


def people(stated):
    return rdsens.study_from(stated).families["q"].assets.towns.population.sum()


def yearly_rate(stated):
    return list(rdsens.study_from(stated).families.values())[-1].rate


@pytest.mark.parametrize(
    ("name", "notice"),
    [
        ("cropped-grid", "no value at Cairn, so nothing is harmed there. But 3 km from Cairn"),
        ("mesh-stations", "the point nearest to Cairn has no row"),
        ("street-seconds", "takes 360 hours. Check the units"),
        ("deep-source", "marks Slab as deep"),
        ("beta-for-b", "b is far from 1 for East"),
        ("two-runs", "several files have the same events (0 and 1)"),
        ("street-loop", "(2->2): the link leads from a place to itself, and is left out"),
    ],
)
def test_what_could_mislead_gets_a_notice(name, notice):
    assert notice in warned(case(name))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("population-by-sex", 'where = { "gender" = "all" }'),
        ("fault-slip-rate", "(12 times in all"),
        ("source-xml", "this is XML, and not GeoJSON"),
        ("zipped-grid", "a zip archive of grid.xml. Unzip it"),
    ],
)
def test_what_cannot_be_read_gets_one_true_error(name, message):
    (line,) = errors(case(name)).splitlines()
    assert message in line


@pytest.mark.parametrize("name", ["gazetteer-quote", "gazetteer-commas"])
def test_a_gazetteer_is_read_as_it_is(name):
    assert people(case(name)) == 167_000


@pytest.mark.parametrize(("name", "rate"), [("fault-recurrence", 0.005), ("crs-geographic", 0.01)])
def test_sources_give_their_rate(name, rate):
    assert yearly_rate(case(name)) == pytest.approx(rate)


def test_a_station_does_not_hide_a_towns_shaking():
    need = rdsens.study_from(case("mesh-stations")).scenario("q-0001").problem().demand[:, 0]
    assert need / need.sum() == pytest.approx(np.array([2, 5, 9]) / 16, abs=1e-3)


def test_a_quiet_point_far_from_any_that_shakes_is_not_a_station():
    stated = case("mesh-stations")
    mesh = Path("sitemesh.csv")
    mesh.write_text(mesh.read_text().replace("p03,44.02", "p03,44.12"))
    assert "no event shakes Cairn" in warned(stated)


def test_masked_points_far_from_any_town_change_nothing():
    stated = case("shakemap-masked")
    masked = rdsens.study_from(stated).document()
    Path("grid.xml").write_text(Path("grid.xml").read_text().replace("nan nan", "7.5 30"))
    assert masked == rdsens.study_from(stated).document()


def test_a_routers_table_is_a_matrix():
    stated = case("router-table")
    network = rdsens.study_from(stated).network
    del stated["network"]["routes"]["sheet"]
    assert "any of the lists durations, sources" in errors(stated)
    hours = np.where(network.exists, network.hours[0], -1)
    assert hours == pytest.approx(np.array([[1.5, 2.5, 3.5], [2, 1, -1]]))


def test_a_terminal_with_no_width_gets_the_report(monkeypatch):
    case("zero-columns")
    monkeypatch.setenv("COLUMNS", "0")
    assert "study is valid: 1 scenario" in run("check", "study.toml").stdout


def test_following_the_error_counts_each_person_once():
    stated = case("population-by-sex")
    towns = stated["families"]["q"]["footprints"]["towns"]
    towns["where"] = {"gender": "all"}
    assert people(stated) == 160_000
    towns |= {"where": {"gender": ["f", "m"]}, "ignore": ["gender"]}
    assert people(stated) == 160_000


@pytest.mark.parametrize(
    ("column", "rows", "where"),
    [("year", ("2010,10", "2020,10"), '"year" = "..."'), ("age", ("0-4,1", "Total,9"), '"Total"')],
)
def test_any_breakdown_of_the_towns_asks_for_where(column, rows, where):
    stated = case("population-by-sex")
    lines = [f"{town},{row}" for town in ("Alder", "Brook", "Cairn") for row in rows]
    Path("people.csv").write_text("\n".join([f"admin1_name,{column},population", *lines]))
    assert where in errors(stated)


def test_a_total_among_rows_that_have_only_a_site_asks_for_where():
    stated = case("population-by-sex")
    stated["families"]["q"]["footprints"]["towns"]["columns"] = {"site": "admin1_name"}
    assert 'where = { "gender" = "all" }' in errors(stated)


def test_tabs_keep_a_spreadsheets_quotes():
    stated = case("gazetteer-quote")
    text = Path("places.txt").read_text().replace("\tBrook\tBrook", '\t"Brook"\t"A ""B"", C"')
    Path("places.txt").write_text(text.replace("\tKern", '\tKern"'))
    towns = rdsens.study_from(stated).families["q"].assets.towns
    assert towns.names == ("Alder", "Brook", "Cairn", "Dunmere")


def with_sources(*features, **settings):
    stated = document()
    Path("s.geojson").write_text(json.dumps({"features": features}))
    (family,) = stated["families"].values()
    family["earthquakes"]["sources"] = {"file": "s.geojson"} | settings
    return stated


def test_columns_names_the_properties_of_sources():
    fault = source("LineString", LINE, M_char=7, T_years="400", rate=12, **LAW)
    columns = {"magnitude": "M_char", "return_period": "T_years"}
    assert yearly_rate(with_sources(fault, columns=columns)) == pytest.approx(1 / 400)
    assert 'Did you mean "M_char"' in errors(with_sources(fault, columns={"magnitude": "Mchar"}))


def test_a_comma_in_a_return_period_is_not_taken_for_a_decimal_mark():
    stated = with_sources(source("LineString", LINE, magnitude=6.5, return_period="2,500"))
    assert '"2,500" is not a number' in errors(stated)


def test_a_return_period_beside_a_rate_or_a_law_is_not_used():
    for properties in ({"magnitude": 7, "rate": 0.01}, LAW):
        plain = yearly_rate(with_sources(source("LineString", LINE, **properties)))
        both = with_sources(source("LineString", LINE, **properties, return_period=50, mag_int=6))
        assert yearly_rate(both) == plain


@pytest.mark.parametrize(
    ("properties", "notice"),
    [
        ({"depth_km": "85"}, "marks F as deep"),
        ({"TRT": "Subduction Interface"}, "marks F as deep"),
        ({"b": 0.2, "a": 0.5}, "b is far from 1"),
        ({"a": -3.0}, "less than once in a million years at F"),
        ({"upper_seis_depth": "(80,,)"}, "marks F as deep"),
        ({"hypoDepth": 10, "lowerSeismoDepth": 45, "depth_m": 8000, "cod_dep": 76}, None),
    ],
)
def test_a_source_that_the_model_does_not_fit_is_named(properties, notice):
    said = warned(with_sources(source("LineString", LINE, **LAW | properties)))
    assert notice in said if notice else "s.geojson" not in said


def test_compressed_files_are_called_so():
    stated = with_sources(FAULT)
    content = Path("s.geojson").read_bytes()
    Path("s.geojson").write_bytes(gzip.compress(content))
    assert "this file is compressed. Unzip it" in errors(stated)
    with zipfile.ZipFile("s.geojson", "w") as archive:
        archive.writestr("faults.shp", content)
    assert "this file is compressed. Unzip it" in errors(stated)


@pytest.mark.parametrize(("item", "count"), [("[],", 10_000_001), ("0,", 30_000_001)])
def test_json_that_would_fill_the_memory_is_refused_unparsed(item, count):
    stated = with_sources(FAULT)
    Path("s.geojson").write_text("[" + item * count)  # unclosed, so parsing would say so
    assert "s.geojson: the file is over the limit" in errors(stated)


@pytest.mark.parametrize(
    ("route", "notice"),
    [
        ({"hours": 90, "distance": 100}, "which is 1.11 km/h"),  # minutes
        ({"hours": 2, "distance": 100_000}, "which is 50,000 km/h"),  # metres
        ({"distance": 100_000}, "takes 2,000 hours"),
        ({"hours": 150}, "takes 150 hours"),
        ({"hours": 3, "distance": 1}, None),
        ({"hours": 60, "distance": 900}, None),
    ],
)
@pytest.mark.parametrize("table", ["routes", "links"])
def test_an_implausible_time_or_speed_gets_a_notice(table, route, notice):
    ends = {"depot": "A", "site": "B"} if table == "routes" else {"from": "A", "to": "B"}
    places = {"depots": [{"name": "A"}], "sites": [{"name": "B", "demand": 1}]}
    network = {"materials": ["Tents"], table: [ends | route]} | places
    said = warned({"model": {"speed": 50}, "network": network})
    assert notice in said if notice else "Check the units" not in said
