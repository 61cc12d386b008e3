"""Sources and towns, as people get them wrong."""

import json

import pytest

import rdsens
from tests.earthquakes.region import FAULT, LAW, TOWNS, document, errors, source


def in_turkey(stated):
    """Away from the equator, where a swap shows."""
    section = stated["families"]["quakes"]["earthquakes"]
    for row in (*stated["network"]["sites"], *stated["network"]["depots"], *section["towns"]):
        row["lat"] += 40
        row["lon"] += 29
    section["sources"]["features"] = [source("LineString", [[29, 40], [30.5, 40]])]
    return stated


def swap(rows):
    for row in rows:
        row["lat"], row["lon"] = row["lon"], row["lat"]


@pytest.mark.parametrize("what", ["towns", "depots", "sources"])
def test_swapped_coordinates_are_named(what):
    stated = in_turkey(document())
    section = stated["families"]["quakes"]["earthquakes"]
    rdsens.study_from(stated)
    if what == "sources":
        section["sources"]["features"] = [source("LineString", [[40, 29], [40, 30.5]])]
    else:
        swap(section["towns"] if what == "towns" else stated["network"]["depots"])
    assert f"the {what} lie far from" in errors(stated) and "swapped" in errors(stated)


@pytest.mark.parametrize(
    ("lat", "lon", "slip"),
    [(29.2, 40.05, "were swapped"), (40.05, -29.2, "lon had the other sign")],
)
def test_one_misplaced_town_among_many_is_named(lat, lon, slip):
    stated = in_turkey(document())
    towns = stated["families"]["quakes"]["earthquakes"]["towns"]
    towns += [towns[1] | {"name": f"Village {n}"} for n in range(100)]
    towns[0] |= {"lat": lat, "lon": lon}
    assert "Bay is" in errors(stated) and slip in errors(stated)


def test_a_far_town_or_depot_may_be_right_and_so_gets_a_notice():
    stated = in_turkey(document())
    stated["families"]["quakes"]["earthquakes"]["towns"][1] |= {"lat": 0, "lon": 0}
    stated["network"]["depots"][1] |= {"lat": 25, "lon": 55}
    notices = " ".join(rdsens.study_from(stated).notices)
    assert "check the position of Hill" in notices and "of the depot Far" in notices


def test_fails_at_is_no_acceleration():
    stated = document()
    stated["network"]["links"][0]["fails_at"] = 0.4
    assert "it would always close" in errors(stated)


LINE = FAULT["geometry"]["coordinates"]


@pytest.mark.parametrize(
    ("feature", "message"),
    [
        (source("LineString", [[500_000, 4_400_000], [510_000, 4_400_000]]), "it is projected"),
        (source("Point", [35, 139]), "a latitude of 139 is beyond the pole"),
        (source("Point", [9, 9], "Lost"), "Lost is far from every town"),
        (source("LineString", LINE, **LAW | {"a": 10}), "the whole Earth has about 150"),
        (source("LineString", LINE, magnitude=7, rate=250), "rate is not a return period"),
        (source("LineString", LINE, magnitude=5.9, rate=2500), "everyone in need"),
        (source("LineString", LINE, a=4, b=1), "it has no min_magnitude or max_magnitude"),
        (source("LineString", LINE, **LAW, rate=1), "it has both a and rate"),
        (source("LineString", LINE, **LAW | {"max_magnitude": 4}), "is not below max_magnitude"),
        (source("LineString", LINE, **LAW | {"b": -1}), "b: -1 is below"),
        (source("LineString", LINE, magnitude="big", rate=1), '"big" is not a number'),
        (source("LineString", [[0, 0], [0, 0]]), "the fault has no length"),
        (source("LineString", [[0, 0]]), "the fault has no length"),
        (source("Polygon", [[[0, 0], [1, 0], [0, 0]]]), "the zone has no area"),
        (source("Polygon", [[0, 0], [1, 0], [1, 1]]), "not those of a Polygon"),
        (source("Point", [None, 1]), "not those of a Point"),
        (source("GeometryCollection", []), "is not a source"),
        (FAULT | {"geometry": None}, "it has no geometry"),
    ],
)
def test_a_wrong_source_is_named_with_its_fix(feature, message):
    assert message in errors(document([source("Point", [0.5, 0], "Sound"), feature]))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"towns": [TOWNS[0] | {"site": "Wesst"}]}, 'unknown site "Wesst". Did you mean "West"?'),
        ({"towns": [TOWNS[0], TOWNS[1] | {"site": None}]}, "Name the site that serves the town"),
        ({"towns": [TOWNS[0] | {"lat": None}]}, "the town has no lat and lon"),
        ({"towns": [TOWNS[0] | {"lat": 139}]}, "lat and lon are not swapped"),
        ({"towns": [TOWNS[0], TOWNS[0]]}, "its people would count twice"),
        ({"towns": [TOWNS[0] | {"population": 0}]}, "the towns have 0 people"),
        ({"towns": [TOWNS[0] | {"vulnerability": 66}]}, "66 is above 1.2"),
        ({"towns": None}, "no population for the site West and East"),
        ({"vulnerability": {"lognormal": 0.1}}, "a value is out of range"),
        ({"vulnerability": {"uniform": [0.5, 0.7], "per": "site"}}, "one value is drawn for all"),
        ({"corelation": 0.3}, 'Did you mean "correlation"?'),
        ({"sources": "absent.geojson"}, "cannot read it"),
        ({"sources": {"features": []}}, "no source has any earthquakes"),
        (
            {"sources": {"features": [FAULT], "crs": {"properties": {"name": "EPSG:32636"}}}},
            "projected",
        ),
    ],
)
def test_a_wrong_section_is_named_with_its_fix(changes, message):
    stated = document()
    stated["families"]["quakes"]["earthquakes"] |= changes
    assert message in errors(stated)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"design": "sobol"}, "earthquakes have a design of their own"),
        ({"years": 40}, "the sources say how often"),
        ({"vulnerability": 0.7}, "Move it into the family's earthquakes"),
        ({"samples": 1}, "one is too few"),
        ({"events": []}, "it has events and earthquakes"),
        ({"damage": []}, "the damage comes from the earthquakes"),
    ],
)
def test_keys_that_do_not_go_with_earthquakes(keys, message):
    stated = document()
    stated["families"]["quakes"] |= keys
    assert message in errors(stated)


def test_need_in_people_takes_people_per_unit():
    stated = document()
    stated["network"]["materials"] = ["Tents"]
    assert "no people_per_unit for Tents" in errors(stated)


def test_a_file_as_a_gis_saves_it_gives_the_clean_ones_study(tmp_path):
    properties = {"NAME": "F", "aValue": "4,5", "B_VALUE": 1, "MIN_MAGNIT": "5", "Mmax": 7.5}
    properties |= {"rate": None, "magnitude": "", "slip": 3}
    saved = {
        "crs": {"properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}},
        "features": [FAULT | {"properties": properties}, source("Point", [60, 60], "Far off")],
    }
    (tmp_path / "s.geojson").write_text(json.dumps(saved), encoding="utf-16")
    stated = document()
    file = {"file": str(tmp_path / "s.geojson"), "ignore": ["Far off"]}
    stated["families"]["quakes"]["earthquakes"]["sources"] = file
    assert rdsens.study_from(stated).document() == rdsens.study_from(document()).document()


def test_towns_may_share_a_name_be_called_soma_and_state_no_site(tmp_path):
    rows = [
        "City;Latitude;Longitude;Pop",
        "Bay;0,05;0,2;900.000",
        "Soma;0,4;0,3;50.000",
        "Bay;-0,2;1,3;200.000",
    ]
    (tmp_path / "t.csv").write_text("\r\n".join(rows))
    study = rdsens.study_from(document(towns=str(tmp_path / "t.csv")))
    names = ["Bay (West)", "Soma", "Bay (East)"]
    expected = [town | {"name": name} for town, name in zip(TOWNS, names, strict=True)]
    assert study.document()["families"]["quakes"]["earthquakes"]["towns"] == expected
    assert any("the nearest is taken for 3 towns" in notice for notice in study.notices)


def test_what_shaking_cannot_reach_is_told():
    stated = document()
    del stated["network"]["depots"][1]["lat"]
    notices = " ".join(rdsens.study_from(stated).notices)
    assert "the shaking at Far is not known" in notices and "shaking closes no road" in notices


def test_a_study_with_no_earthquakes_leaves_their_columns_unread(tmp_path):
    (tmp_path / "sites.csv").write_text("name,demand,population,vulnerability\nA,5,1.2M,high\n")
    (tmp_path / "depots.csv").write_text("name,vulnerability\nD,4\n")
    (tmp_path / "links.csv").write_text("from,to,hours,fails_at\nD,A,1,flood\n")
    tables = {name: str(tmp_path / f"{name}.csv") for name in ("sites", "depots", "links")}
    study = rdsens.study_from({"network": {"materials": ["Tents"], **tables}})
    assert not any(
        key in str(study.document()["network"]) for key in ("population", "vulner", "fails_at")
    )
