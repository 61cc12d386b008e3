"""One storm, written as each kind of file has it, gives the same need."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rdsens
from tests.cyclones.coast import KNOT, document, errors, member, needs, notices, storm

IBTRACS = """\
SID,SEASON,BASIN,NAME,ISO_TIME,LAT,LON,WMO_WIND,TRACK_TYPE,USA_LAT,USA_WIND,USA_RMW
 ,Year, , , ,degrees_north,degrees_east,kts, ,degrees_north,kts,nmile
1991001N15300,1991,NA,FAR,1991-01-01 00:00:00,15,-60, ,main,15,50,_
1991001N15300,1991,NA,FAR,1991-01-01 06:00:00,15,-61, ,main,15,50,_
2020306N15124,2020,WP,GONI,2020-11-01 00:00:00,15,124,60,main,15,100,20
2020306N15124,2020,WP,GONI,2020-11-01 12:00:00,15,122, ,main, , ,_
2020306N15124,2020,WP,GONI,2020-11-02 00:00:00,15,120,88,main, , ,20
2020306N16124,2020,WP,GONI,2020-11-01 00:00:00,16,124, ,spur-merge,16,90,_
2020306N16124,2020,WP,GONI,2020-11-02 00:00:00,16,120, ,spur-merge,16,90,_
""".replace(",_", ", ")
B_DECK = """\
WP, 22, 2020110100,   , BEST,   0, 150N, 1240E, 100,  950, TY,  34, NEQ, 9, 9, 9, 9, 1004, 200,  20
WP, 22, 2020110100,   , BEST,   0, 150N, 1240E, 100,  950, TY,  50, NEQ, 5, 5, 5, 5, 1004, 200,   0

WP, 22, 2020110200,   , BEST,   0, 150N, 1200E, 100,  950, TY,  34, NEQ, 9, 9, 9, 9, 1004, 200,  20
"""


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="tracks.csv", encoding="utf-8"):
    Path(name).write_text(text, encoding=encoding)
    return name


def assert_is_the_storm(tracks, radius=20 * 1.852, **section):
    expected = needs(document(tracks=storm(**{"radius": radius} if radius else {})))
    assert needs(document(tracks=tracks, **section)) == pytest.approx(expected, abs=1)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text,
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.replace(",", ";").replace("USA_WIND", "Usa Wind"),
        lambda text: f"IBTrACS v4\n\n{text}",
        lambda text: (
            text.replace("2020-11-01", "11/1/2020")
            .replace("2020-11-02", "11/2/2020")
            .replace("1991-01-01", "1/13/1991")
        ),
    ],
)
def test_ibtracs_as_downloaded_or_saved_again(change):
    file = saved(change(IBTRACS))
    assert_is_the_storm(file)
    (found,) = rdsens.check(document(tracks=file))["event_lists"]
    assert found["years"] == 30 and found["largest"][0]["source"] == "Goni 2020"


def test_where_selects_from_ibtracs_and_na_is_a_basin():
    file = saved(IBTRACS)
    recent = {"file": file, "where": {"SEASON": {"from": 2000}, "BASIN": ["WP"]}}
    assert rdsens.study_from(document(tracks=recent)).families["f"].years == 1
    assert "near the towns" in errors(document(tracks={"file": file, "where": {"BASIN": "NA"}}))
    assert 'no row has "EP"' in errors(document(tracks={"file": file, "where": {"BASIN": "EP"}}))


def test_seasons_of_ibtracs_before_any_wind_was_recorded_do_not_count():
    file = saved(IBTRACS.replace("1991", "1851"))
    assert "counts as 41 years, 1980 to 2020. Before 1980" in notices(document(tracks=file))


def test_a_wrong_cell_of_ibtracs_is_named():
    file = saved(IBTRACS.replace(",15,120,", ",15,12O,"))
    assert 'row 7, column "LON": "12O" is not a number' in errors(document(tracks=file))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_b_deck(encoding):
    assert_is_the_storm([saved(B_DECK, "bwp222020.dat", encoding)])


def test_a_wrong_line_of_atcf_is_named():
    file = saved(B_DECK.replace("1200E", "120.0"))
    assert "line 4: this is not a line of ATCF" in errors(document(tracks=file))


def a_deck():
    """Two runs of GEFS in the south-west, with its mean, and a model of intensity alone."""
    lines = [
        f"SH, 05, {run}, 03, {model}, {ahead:3}, {lat}, {lon}, {wind}, 0, XX, {radius}, NEQ"
        for run, wind in (("2020110100", 60), ("2020110106", 100))
        for model, lat in (("AC00", "150S"), ("AP01", "400S"), ("AEMN", "160S"), ("SHIP", "0N"))
        for ahead, lon in ((0, "1200W"), (24, "1240W"))
        for radius in (34, 50)
    ]
    return saved("\n".join(lines).replace("0N, 1200W", "0N, 0W").replace("0N, 1240W", "0N, 0W"))


def test_an_a_deck_gives_the_latest_run_of_gefs():
    south = {"lats": [-14, -14.5, -14.75, -15, -15.25, -15.5, -16, -18], "lon": -122}
    stated = document("forecast", tracks=a_deck(), **south)
    (expected,) = needs(document(tracks=storm()))
    assert needs(stated) == pytest.approx(np.array([expected, 0 * expected]), abs=1)
    assert "2 runs, and the latest is used: 2020-11-01T06:00" in notices(stated)
    earlier = document("forecast", tracks=a_deck(), issued="2020110100", members=["AE??"], **south)
    assert rdsens.study_from(earlier).scenario("f-0001").shock.origin.source == "member AEMN"
    assert 0 < needs(earlier).sum() < expected.sum() / 10
    assert "Set members to some of: AC00, AEMN and AP01" in errors(
        document("forecast", tracks=a_deck(), members=["EC00"], **south)
    )
    lines = Path(a_deck()).read_text()
    two = saved(f"{lines}\n{lines.replace('SH, 05', 'SH, 06')}", "two.dat")
    assert "the storms SH052020 and SH062020" in errors(document("forecast", tracks=two, **south))
    assert "there is no best track" in errors(document(tracks=a_deck(), **south))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2020-11-01", "2020-11-02T00:00:00Z"),
        ("2020-11-01T08:00+08:00", "2020-11-01 19:00 -0500"),
        ("2020/11/01, 00:00:00", "2020/11/02, 00:00:00"),
        ("2020110112", "202011021200"),
        ("13/11/2020 12:00 AM", "14/11/2020 0:00"),
        ("13.11.2020 1:30 PM", "14.11.2020 13:30"),
    ],
)
def test_times_as_people_write_them(first, second):
    table = pd.DataFrame(storm()).assign(time=[first, second])
    assert_is_the_storm(saved(table.to_csv(index=False)), radius=None)


def test_a_time_in_a_named_zone_or_of_an_unclear_day_is_refused():
    for time, message in (
        ("2020-11-01 08:00 PHT", "not a date and time"),
        ("1/11/2020 8:00", "could be"),
    ):
        assert message in errors(document(tracks=[storm()[0] | {"time": time}, storm()[1]]))


@pytest.mark.parametrize(
    ("title", "wind", "settings", "section"),
    [
        ("wind", 100, {"units": {"wind": "kt"}}, {}),
        ("wind_kt", 100, {}, {}),
        ("Vmax (km/h)", 185.2, {"columns": {"wind": "Vmax (km/h)"}}, {}),
        ("wind", "100 kt", {}, {}),
        ("wind", 88 * KNOT, {}, {"wind_minutes": 10}),
    ],
)
def test_winds_in_other_units(title, wind, settings, section):
    table = pd.DataFrame(storm(wind=wind)).rename(columns={"wind": title})
    assert_is_the_storm({"file": saved(table.to_csv(index=False))} | settings, None, **section)


def test_a_workbook_and_a_frame_with_real_times():
    table = pd.DataFrame(storm()).astype({"time": "datetime64[s]"})
    table.to_excel("tracks.xlsx", index=False, engine="openpyxl")
    assert_is_the_storm("tracks.xlsx", radius=None)
    assert_is_the_storm(table.assign(time=table.time.dt.tz_localize("Asia/Manila")), radius=None)


def test_runs_that_are_mixed_without_a_column_are_refused():
    mixed = pd.DataFrame([*member(1), *member(1, lat=16)]).assign(
        cycle=["2020-11-01"] * 2 + ["2020-10-31"] * 2
    )
    file = saved(mixed.to_csv(index=False))
    assert "For several runs, name their column: columns = { issued" in errors(
        document("forecast", tracks=file)
    )
    named = document("forecast", tracks={"file": file, "columns": {"issued": "cycle"}})
    assert np.array_equal(needs(named), needs(document("forecast", tracks=member(1))))
