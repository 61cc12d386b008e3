"""Shaking that users bring. The files are made here, in the forms that their tools write."""

import re

import numpy as np
import pytest

import rdsens
from tests.earthquakes.region import TOWNS, document, errors, share

POPULATION = np.array([town["population"] for town in TOWNS])


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name, text):
    with open(name, "w", encoding="utf-8") as file:
        file.write(text)
    return name


def with_footprints(file, family=None, **section):
    footprints = {"file": file, "towns": TOWNS, "vulnerability": 0.66} | section
    stated = document() | {"families": {"f": {"footprints": footprints} | (family or {})}}
    stated["network"]["links"][2]["fails_at"] = 8.5  # from West to East
    return stated


def read(stated):
    """The study, once it is sure that its stored form gives the same scenarios."""
    study = rdsens.study_from(stated)
    again = rdsens.study_from(study.document())
    assert again.document() == study.document()
    for first, second in zip(study.scenarios(), again.scenarios(), strict=True):
        assert (first.problem().demand == second.problem().demand).all()
        assert (first.problem().usable == second.problem().usable).all()
        assert (first.surviving_share() == second.surviving_share()).all()
    return study


def intensity_of(pga_in_g):
    y = np.log10(np.array(pga_in_g) * 980.665)
    return np.where(y <= 1.57, 1.78 + 1.55 * y, -1.6 + 3.7 * y)


def share_at(pga_in_g, component=1.1):
    """By a plain Monte Carlo over the intensity's scatter, which is good to about 0.3%."""
    scatter = np.random.default_rng(0).normal(0, 0.66, (200_000, 1))
    intensity = intensity_of(component * np.atleast_1d(pga_in_g)) + np.vstack([scatter, -scatter])
    return share(intensity).mean(axis=0)


def test_rows_give_need_losses_and_rates():
    text = "event,town,intensity,rate\nA,Bay,9,0.01\nA,Ford,7,0.01\nB,Hill,8,0.2\nB,Far,10,0.2\n"
    results = rdsens.sweep(read(with_footprints(saved("f.csv", text))), "out", use_ray=False)
    people = [900_000 * 0.35228 + 200_000 * 0.01503, 50_000 * 0.09684]
    assert results.events.people.tolist() == pytest.approx(people, rel=1e-4)
    assert results.events.rate.tolist() == pytest.approx([0.01, 0.2])
    assert results.events.source.tolist() == ["A", "B"]
    first, second = (results.study.scenario(f"f-000{n}") for n in (1, 2))
    assert first.problem().demand[:, 0] == pytest.approx([63_410, 601], abs=2)
    assert first.surviving_share() == pytest.approx([1 - 0.35228, 1], abs=1e-5)  # Near is in Bay
    assert second.surviving_share() == pytest.approx([1, 1 - 0.69799], abs=1e-5)


def test_a_list_of_vulnerabilities_shares_out_each_rate():
    rows = [{"event": "A", "town": "Bay", "intensity": 8, "rate": 0.1}]
    events = rdsens.sweep(
        read(with_footprints(rows, vulnerability=[0.5, 0.8])), "out", use_ray=False
    ).events
    assert events.people.tolist() == pytest.approx(900_000 * share(8, np.array([0.5, 0.8])))
    assert events.rate.tolist() == pytest.approx([0.05, 0.05])


def test_a_sample_of_the_vulnerability_keeps_the_rare_event():
    shaking = {"Common": (5, 1), "Bad": (7, 0.05), "Rare": (10, 0.0001)}
    rows = [
        {"event": name, "town": "Bay", "intensity": i, "rate": rate}
        for name, (i, rate) in shaking.items()
    ]
    stated = with_footprints(rows, {"samples": 100}, vulnerability={"uniform": [0.6, 0.7]})
    results = rdsens.sweep(read(stated), "out", use_ray=False)
    events = results.events
    assert len(events) == 102
    rates = {name: rate for name, (_, rate) in shaking.items()}
    assert events.groupby("source").rate.sum().to_dict() == pytest.approx(rates)
    values = np.linspace(0.6, 0.7, 1000)
    expected = sum(rate * 900_000 * share(i, values).mean() for i, rate in shaking.values())
    (yearly,) = rdsens.summarise(results)["earthquakes"]
    assert yearly["people_a_year"] == pytest.approx(expected, abs=3 * yearly["standard_error"])
    assert yearly["standard_error"] < 0.1 * expected


def test_a_link_with_no_row_shakes_as_its_ends_do():
    towns = [TOWNS[0] | {"name": "West"}, TOWNS[2] | {"name": "East"}]
    rows = [{"event": n, "town": "East", "intensity": level} for n, level in enumerate((8.4, 8.5))]
    study = read(with_footprints(rows, towns=towns))
    assert [study.scenario(f"f-000{n}").problem().usable[0, 1] for n in (1, 2)] == [True, False]


def test_a_link_ends_at_a_site_and_so_shakes_as_the_town_there():
    rows = [{"event": "A", "town": "Ford", "intensity": 9}]
    assert not read(with_footprints(rows)).scenario("f-0001").problem().usable[0, 1]


@pytest.mark.parametrize(
    ("column", "value", "section"),
    [
        ("pga", 0.4, {}),
        ("pga", 40, {"pga_unit": "%g"}),
        ("pga", 392.266, {"pga_unit": "cm/s2"}),
        ("PGA (%g)", 40, {}),
        ("PGA (m/s2)", 3.92266, {}),
    ],
)
def test_acceleration_is_read_in_its_unit(column, value, section):
    file = {
        "file": saved("f.csv", f"event,town,{column}\nA,Bay,{value}\n"),
        "columns": {"pga": column},
    }
    impact = read(with_footprints(file, **section)).scenario("f-0001").impact
    assert impact.people == pytest.approx(900_000 * share_at(0.4)[0], rel=0.003)


@pytest.mark.parametrize(("pga", "times"), [(0.1, 4.1), (0.4, 1.7)])
def test_damage_is_averaged_over_the_scatter_of_intensity_at_a_pga(pga, times):
    rows = [
        {"event": "A", "town": "Bay", "pga": pga},
        {"event": "A", "town": "Hill", "intensity": 8},
    ]
    scenario = read(with_footprints(rows)).scenario("f-0001")
    in_bay = (scenario.impact.people - 50_000 * share(8)) / 900_000
    assert in_bay == pytest.approx(share_at(pga)[0], rel=0.01)
    assert in_bay / share(intensity_of(pga)) == pytest.approx(times, abs=0.05)
    assert scenario.surviving_share()[0] == pytest.approx(1 - in_bay)


def test_a_sweep_that_took_a_pgas_intensity_as_exact_is_not_continued():
    as_released = [{"event": "A", "town": "Bay", "intensity": float(intensity_of(0.4))}]
    rdsens.sweep(with_footprints(as_released), "out", use_ray=False)
    today = with_footprints([{"event": "A", "town": "Bay", "pga": 0.4}])
    with pytest.raises(rdsens.InputError, match=r"has changed.*intensity_sigma"):
        rdsens.sweep(today, "out", use_ray=False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("event,town,pga\nA,Bay,40\n", "40 is far too strong to be in g"),
        ("event,town,intensity\nA,Bey,8\n", 'unknown town "Bey"'),
        ("event,town,intensity\nA,Bay,80\n", "80 is above 15"),
        ("event,town,intensity\nA,Bay,8\nA,Bay,7\n", "the same event and place"),
        ("event,town,intensity\nA,Bay,8\nA,Hill,\n", "no intensity or pga"),
        ("event,town,shaking\nA,Bay,8\n", "neither an intensity nor a pga"),
        ("event,town,intensity\nA,Bay,0.4\n", "If it is an acceleration"),
        ("event,intensity\nA,8\n", "must name one town, depot or link"),
        ("event,town,intensity,rate\nA,Bay,8,1\nB,Bay,8,\n", '"B" has no rate'),
        ("event,town,intensity,rate\nA,Bay,9,475\n", "everyone in need"),
        ("event_id,site_id,gmv_PGA\n0,0,0.1\n", "Add sitemesh"),
    ],
)
def test_wrong_rows_are_named_with_their_fix(text, message):
    assert message in errors(with_footprints(saved("f.csv", text)))


COMMENT = (
    "#,,\"generated_by='OpenQuake engine 3.21.0', start_date='2024-01-01T00:00:00', checksum=1\"\n"
)
POINTS = [
    (0.21, 0.04),
    (0.3, 0.41),
    (1.3, -0.2),
    (0.75, -0.08),
    (5, 5),
]  # the fourth is on the link
FIELDS = [(0, 0, 0.45), (0, 1, 0.1), (0, 2, 0.02), (1, 3, 0.9), (2, 4, 0.7)]


@pytest.mark.parametrize(
    ("header", "row", "point", "comment"),
    [
        ("event_id,site_id,gmv_PGA,gmv_SA(0.3)", "{0},{1},{2:.5E},9.0E-01", "site_id", COMMENT),
        ("event_id,gmv_PGA,custom_site_id", "{0},{2:.5E},{1}", "custom_site_id", COMMENT),
        ("rlzi,sid,eid,gmv_PGA", "0,{1},{0},{2:.6E}", "site_id", ""),
    ],
)
def test_openquakes_fields_are_read_at_the_nearest_point(header, row, point, comment):
    ids = ["s0e1", "s0e2", "1e5", "s0g", "s1z"] if "custom" in point else range(5)
    rows = [row.format(event, ids[site], pga) for event, site, pga in FIELDS]
    mesh = [f"{name},{lon:.5f},{lat:.5f}" for name, (lon, lat) in zip(ids, POINTS, strict=True)]
    fields = saved("gmf-data_7.csv", comment + "\n".join([header, *rows]))
    mesh = saved("sitemesh_7.csv", comment + "\n".join([f"{point},lon,lat", *mesh]))
    study = read(with_footprints(fields, {"years": 300}, sitemesh=mesh))
    assert study.families["f"].rate == pytest.approx(3 / 300)
    first, second, third = (study.scenario(f"f-000{n}") for n in (1, 2, 3))
    shares = share_at([0.45, 0.1, 0.02])
    assert first.impact.people == pytest.approx(POPULATION @ shares, rel=0.003)
    assert first.surviving_share()[0] == pytest.approx(1 - shares[0], rel=0.003)
    assert first.problem().usable[0, 1] and not second.problem().usable[0, 1]
    assert third.impact.people == 0


@pytest.mark.parametrize(
    ("mesh", "message"),
    [("0,9,9", "km from the mesh"), ("1,0.2,0.05", 'unknown point "0"'), ("0,0.2,", "missing")],
)
def test_a_wrong_mesh(mesh, message):
    fields = saved("gmf.csv", "event_id,site_id,gmv_PGA\n0,0,0.1\n")
    assert message in errors(
        with_footprints(fields, sitemesh=saved("m.csv", f"site_id,lon,lat\n{mesh}\n"))
    )


def slope(lat, lon):
    return 8 + lat - lon / 2


def grid_xml(event="us1", fields=("PGA", "MMI"), east=0.0, prologue=""):
    lats, lons = np.arange(0.5, -0.6, -0.25), np.arange(0, 1.1, 0.25)
    lines = []
    for lat in lats:
        for lon in lons:
            values = {"MMI": slope(lat, lon), "PGA": 40, "STDPGA": 0.5}
            turned = (lon + east + 180) % 360 - 180
            lines.append(" ".join(f"{v:.4f}" for v in (turned, lat, *map(values.get, fields))))
    columns = "".join(
        f'<grid_field index="{n}" name="{name}" units="" />\n'
        for n, name in enumerate(("LON", "LAT", *fields), start=1)
    )
    return (
        f'<?xml version="1.0" encoding="US-ASCII" standalone="yes"?>{prologue}'
        f'<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap" event_id="{event}">\n'
        '<event magnitude="6.9" depth="18.0" lat="0" lon="0" event_description="Bay &amp; Hill"/>\n'
        f'<grid_specification nlon="{len(lons)}" nlat="{len(lats)}"/>{columns}'
        "<grid_data>\n" + "\n".join(lines) + "\n</grid_data>\n</shakemap_grid>\n"
    )


IN_THE_GRID = POPULATION[:2] @ share(np.array([slope(0.05, 0.2), slope(0.4, 0.3)]))  # Ford is not


def test_shakemaps_are_interpolated_and_end_at_their_edge():
    files = [
        {"file": saved("a.xml", grid_xml()), "rate": 0.01},
        {"file": saved("b.xml", grid_xml("us2", ["PGA"])), "rate": 0.02, "event": "Other"},
    ]
    events = rdsens.sweep(read(with_footprints(files)), "out", use_ray=False).events
    by_pga = POPULATION[:2].sum() * share_at(0.4, component=1)[0]  # it is the larger already
    assert events.people[0] == pytest.approx(IN_THE_GRID)
    assert events.people[1] == pytest.approx(by_pga, rel=0.003)
    assert events.rate.tolist() == pytest.approx([0.01, 0.02])
    assert events.magnitude.tolist() == [6.9, 6.9] and events.source[0] == "Bay & Hill"


def test_a_shakemap_across_the_180th_meridian():
    towns = [town | {"lon": (town["lon"] + 179.75 + 180) % 360 - 180} for town in TOWNS]
    stated = with_footprints(saved("grid.xml", grid_xml(east=179.75)), towns=towns)
    assert read(stated).scenario("f-0001").impact.people == pytest.approx(IN_THE_GRID)


ENTITY = '<!DOCTYPE g [<!ENTITY secret SYSTEM "secret.txt"><!ENTITY a "aaaa">]>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (grid_xml("&secret;", prologue=ENTITY), "entities are not read"),
        (grid_xml()[:-200], "not valid XML"),
        (grid_xml(fields=["STDPGA"]), "neither MMI nor PGA"),
        (grid_xml().replace('nlon="5"', 'nlon="6"'), "25 points, for a grid of 6 by 5"),
        (grid_xml().replace('nlon="5"', 'nlon="500000000"'), "over the limit"),
        (grid_xml().replace("0.0000 0.5000", "nan 0.5000", 1), "point 1 has no position"),
        (grid_xml(fields=["PGA"]).replace("40.0000", "nan"), "no point has a value"),
        (grid_xml(fields=["PGA"]).replace("40.0000", "inf", 1), "PGA is infinite"),
        ("<shakemap_grid>" + "<a>" * 5_000, "not a ShakeMap grid"),
        (grid_xml().replace("8.5000", "VIII", 1), "grid_data"),
        (grid_xml().replace("0.2500 0.5000", "0.9000 0.5000"), "do not lie on a grid"),
        (grid_xml(east=40), "no town lies within this grid"),
        ("<html><body>Not found</body></html>", "not a ShakeMap grid"),
    ],
)
def test_a_wrong_shakemap(text, message):
    assert message in errors(with_footprints(saved("grid.xml", text)))


def test_one_shakemap_twice_is_refused():
    files = [saved(name, grid_xml()) for name in ("a.xml", "b.xml")]
    assert 'an earlier file is of "us1" too' in errors(with_footprints(files))


def test_a_town_beside_masked_points_takes_those_that_have_a_value():
    text = grid_xml(fields=["MMI"])
    for corner in ("0.0000 0.0000", "0.0000 0.2500"):  # to the west of Bay
        text = re.sub(f"(?m)^{corner} .*", f"{corner} nan", text)
    people = read(with_footprints(saved("grid.xml", text))).scenario("f-0001").impact.people
    assert people == pytest.approx(
        POPULATION[:2] @ share(np.array([slope(0.05, 0.25), slope(0.4, 0.3)]))
    )


def test_each_grid_that_ends_at_harmful_shaking_names_the_places_beyond_it():
    files = [saved("west.xml", grid_xml()), saved("east.xml", grid_xml("us2", east=0.3))]
    west, east = (n for n in read(with_footprints(files)).notices if "has no value" in n)
    assert west.startswith("west.xml") and "Ford" in west and "Bay" not in west
    assert east.startswith("east.xml") and "Bay" in east and "Ford" not in east


def test_towns_that_no_event_shakes_are_named_with_the_largest_first():
    study = read(with_footprints([{"event": "A", "town": "Hill", "intensity": 8}]))
    assert "no event shakes Bay and Ford, so 1,100,000 people" in " ".join(study.notices)


def test_only_events_whose_towns_are_in_two_files_may_be_two_runs():
    towns = saved("towns.csv", "event,town,intensity\nA,Bay,8\n")
    depots = saved("depots.csv", "event,depot,intensity\nA,Far,8\n")
    more = saved("more.csv", "event,town,intensity\nA,Ford,8\nB,Ford,7\n")
    assert "several files" not in " ".join(read(with_footprints([towns, depots])).notices)
    assert "the same events (A)" in " ".join(read(with_footprints([towns, more])).notices)
