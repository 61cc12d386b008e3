"""A record of storms: its years, its fit, its shifted copies, and what is stored of it."""

import json
from datetime import datetime
from statistics import NormalDist

import numpy as np
import pytest

import rdsens
from tests.cyclones.coast import (
    KNOT,
    PEOPLE,
    WINDS,
    document,
    errors,
    needs,
    notices,
    share,
    storm,
)
from tests.earthquakes import region
from tests.execution.faults import Killed, cut_off_after
from tests.execution.versions import needs_private_ray
from tests.helpers import TABLES, assert_same_tables, run, sentences

ALL = PEOPLE * share(WINDS[None]).sum()  # in need, of the reference storm
RECORD = [
    row
    for n in range(12)
    for row in storm(
        name=f"S{n}", lat=14 + n / 5, wind=30.0 + 2 * n, start=datetime(2000 + n, 9, 1)
    )
]


def test_the_years_are_those_of_all_storms_near_or_far(tmp_path):
    far = storm(name="Far", lat=40, start=datetime(2001, 1, 1))
    results = rdsens.sweep(document(tracks=[*storm(), *far]), tmp_path, use_ray=False)
    (event,) = rdsens.open_results(results.path).events.to_dict("records")
    assert event["rate"] == 1 / 20 and event["people"] == pytest.approx(ALL, rel=1e-3)
    assert [event[key] for key in ("wind", "lat", "lon")] == pytest.approx(
        [51.2642, 15, 122], rel=1e-3
    )
    assert rdsens.open_results(results.path).study.families["f"].years == 20
    assert (
        rdsens.study_from(document(family={"years": 50}, tracks=storm())).families["f"].rate == 0.02
    )


def test_half_wind_is_fitted_to_the_total_that_was_observed():
    observed = [{"event": "A", "people": PEOPLE * share(wind, 55)} for wind in WINDS[None]]
    stated = document(family={"years": 30}, tracks=[*storm(), *storm(name="B")], observed=observed)
    del stated["families"]["f"]["cyclones"]["half_wind"]
    match = rdsens.check(stated)["event_lists"][0]["match"]
    assert match["is_fitted"] and match["value"] == pytest.approx(55, abs=0.02)
    assert needs(stated)[1].sum() == pytest.approx(sum(row["people"] for row in observed), rel=1e-3)
    assert np.array_equal(needs(rdsens.study_from(stated).document()), needs(stated))


def test_check_names_the_largest_storms_and_compares_the_observed(tmp_path):
    tracks = [
        *storm(name="2020A"),
        *storm(name="2020B", wind=35.0, start=datetime(2020, 11, 20)),
        *storm(name="2020C", wind=20.0, start=datetime(2020, 12, 1)),
    ]
    tracks[0]["name"] = "GONI"
    observed = [{"event": "Goni 2020", "people": ALL / 2}, {"event": "2020C", "people": 900_000}]
    stated = document(family={"years": 30}, tracks=tracks, observed=observed)
    (tmp_path / "study.json").write_text(json.dumps(stated))
    said = sentences(run("check", tmp_path / "study.json").stdout)
    assert "3 cyclones in 30 years, of which 2 put people in need" in said
    assert f"Goni 2020 (2020A) 2020-11-01 {round(ALL, -3):,.0f} {round(ALL / 2, -3):,.0f}" in said
    assert "0 within a factor of 3, and 1 wrong by over 10" in said
    assert "Furthest off is 2020C: 0 for 900,000" in said


def test_half_wind_is_a_factor():
    found = needs(document(tracks=storm(), half_wind=[50, 70]))
    assert found.sum(axis=1) == pytest.approx(
        [PEOPLE * share(WINDS[None], 50).sum(), ALL], rel=1e-3
    )


def test_copies_are_shifted_across_the_track_by_a_normal_distance(tmp_path):
    stated = document(family={"samples": 200, "years": 40}, tracks=storm(), shift=60)
    events = rdsens.sweep(stated, tmp_path, use_ray=False).events
    assert events.lon.to_numpy() == pytest.approx(122) and events.rate.sum() == pytest.approx(
        1 / 40
    )
    shares = np.sort([NormalDist(0, 60).cdf(km) for km in (events.lat - 15) * 111.195])
    assert shares == pytest.approx((np.arange(200) + 0.5) / 200, abs=0.0026)


def test_copies_of_a_storm_share_a_fold(tmp_path, monkeypatch):
    monkeypatch.setattr("rdsens.analysis.stock.sampling.FEWEST_STRATIFIED", 48)
    monkeypatch.setattr("rdsens.analysis.validation.enough_draws.FEWEST_STRATIFIED", 48)
    monkeypatch.setattr("rdsens.analysis.validation.enough_draws.MOST_STRATIFIED", 48)
    stated = document(family={"samples": 48}, tracks=RECORD)
    stated["network"]["depots"][1]["half_wind"] = 1000
    results = rdsens.advise(stated, tmp_path, quick=True, use_ray=False)
    tested = results.study.families["f"].resampled(48, "gain")
    storms = [tested.draws(n)[-1].targets[0] for n in range(48)]
    assert (results.held_out.fold.groupby(storms).nunique() == 1).all()
    assert results.held_out.fold.nunique() == 5 and set(results.held_out.test) == {"left out"}
    assert results.answer("recommend")["gain"]["verdict"] == "too_few"
    assert results.answer("recommend")["gain"]["compared"] == 12  # storms, and not their copies


def test_storms_keep_their_dates_for_restocking(tmp_path):
    tracks = [*storm(), *storm(name="B", start=datetime(2020, 11, 11))]
    stated = document(family={"years": 10}, tracks=tracks)
    stated["model"]["restock"] = 30
    results = rdsens.sweep(stated, tmp_path, use_ray=False)
    rdsens.stress(results, use_ray=False)
    replay = results.replay.query("candidate == 'current'")
    assert list(map(str, replay.date)) == ["2020-11-01", "2020-11-11"]
    assert replay.delivered.tolist() == [10_000, 0]


def test_cyclones_and_earthquakes_add_up_by_their_rates(tmp_path):
    stated = region.document(samples=40)
    town = rdsens.study_from(stated).families["quakes"].assets.towns.position[:, 0].tolist()
    towns = stated["families"]["quakes"]["earthquakes"].get("towns")
    section = {"tracks": storm(lat=town[0], east=town[1] + 2), "half_wind": 70}
    stated["families"]["storms"] = {
        "years": 25,
        "cyclones": section | ({"towns": towns} if towns else {}),
    }
    results = rdsens.sweep(stated, tmp_path, use_ray=False)
    rdsens.stress(results, use_ray=False)
    events = results.events
    assert (
        events.magnitude.count() == 40 and events.wind.count() == 1 and events.people.iloc[-1] > 0
    )
    need = results.coverage.need_a_year.iloc[0]
    assert need == pytest.approx(events.rate @ events.people / 5, rel=0.01)
    said = sentences(run("report", tmp_path).stdout)
    assert "knows wind alone" in said and "shallow earthquakes" in said


def test_long_tracks_are_stored_beside_the_study_and_read_back(tmp_path, monkeypatch):
    monkeypatch.setattr("rdsens.study.rows.long_table.MOST_INLINE", 5)
    stated = document(tracks=RECORD)
    rdsens.sweep(stated, tmp_path, use_ray=False)
    assert len(list((tmp_path / "study-tables").iterdir())) == 1
    assert np.array_equal(needs(rdsens.open_results(tmp_path).study.document()), needs(stated))
    assert rdsens.load_study(tmp_path / "study.json").size == 13
    with pytest.raises(rdsens.InputError, match="has changed"):
        rdsens.sweep(
            document(tracks=[*RECORD[:-1], RECORD[-1] | {"wind": 9}]), tmp_path, use_ray=False
        )


SAMPLED = document(family={"samples": 60}, tracks=RECORD, half_wind={"uniform": [50, 80]})


def test_an_interrupted_sweep_of_reordered_rows_continues_to_the_same_tables(tmp_path, monkeypatch):
    whole = rdsens.sweep(SAMPLED, tmp_path / "whole", use_ray=False)
    monkeypatch.setattr("rdsens.execution.job._MOST_PER_BATCH", 7)
    with cut_off_after(45), pytest.raises(Killed):
        rdsens.sweep(SAMPLED, tmp_path / "cut", use_ray=False)
    assert 1 < rdsens.open_results(tmp_path / "cut").done < 61
    reordered = document(
        family={"samples": 60}, tracks=RECORD[::-1], half_wind={"uniform": [50, 80]}
    )
    rdsens.sweep(reordered, tmp_path / "cut", use_ray=False)
    assert_same_tables(whole.path, tmp_path / "cut", (*TABLES, "events"))


@pytest.mark.slow
@needs_private_ray
def test_two_workers_give_the_same_tables(tmp_path):
    alone = rdsens.sweep(SAMPLED, tmp_path / "alone", use_ray=False)
    shared = rdsens.sweep(SAMPLED, tmp_path / "shared", workers=2)
    assert_same_tables(alone.path, shared.path, (*TABLES, "events"))
    assert rdsens.stress(shared, workers=2).equals(rdsens.stress(alone, use_ray=False))


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"tracks": storm(wind=120)}, "wind of 120 m/s. If they are in knots, set tracks = { file"),
        ({"tracks": storm(lat=40)}, "comes within 300 km of a town: the nearest fix is 2,4"),
        ({"tracks": [row | {"lat": row["lon"], "lon": 15} for row in storm()]}, "not swapped"),
        ({"tracks": [*storm(), *storm(lat=16)]}, 'event "A" already has another fix at 1 Nov 2020'),
        ({"tracks": [*storm(), *storm(start=datetime(2021, 11, 1))]}, "no fix in the 364 days"),
        ({"tracks": [row | {"time": "6"} for row in storm()]}, '"6" is not a date and time'),
        ({"tracks": storm()[:1]}, "no storm has two fixes"),
        ({"tracks": []}, "no fix has a wind"),
        ({"tracks": storm(), "half_wind": None}, "nothing says how much wind puts people in need"),
        ({"tracks": storm(), "half_wind": 20}, "Use m/s, from 26 to 250"),
        ({"tracks": storm(), "observed": [{"event": "B", "people": 5}]}, "is called B"),
        (
            {"tracks": storm(), "half_wind": None, "observed": [{"event": "A", "people": 9e6}]},
            "no half_wind gives these storms' 9,000,000 people",
        ),
    ],
)
def test_mistakes_are_named_with_their_fix(section, message):
    assert message in errors(document(**section))


def test_swapped_coordinates_are_refused_where_both_are_valid_latitudes():
    swapped = [row | {"lat": row["lon"], "lon": 15} for row in storm(east=49)]
    assert "not if lat and lon are swapped" in errors(document(tracks=swapped, lon=47))


@pytest.mark.parametrize(
    ("tracks", "message"),
    [
        (storm()[::-1], "row 2: its time is before that of the row above it"),
        (storm(wind=50 / KNOT * 0.9), "most tracks pass 58 m/s"),
        ([row | {"wind": 20 + 5 * (n % 7)} for n, row in enumerate(RECORD)], "multiples of 5"),
        ([storm()[0], storm()[1] | {"lon": -120}], "check the position of A at 2 Nov 2020 00:00"),
        (storm(wind=20), "no storm puts anyone in need"),
        (storm(), "counts as 1 year, 2020 to 2020. So few miss the rare storms"),
    ],
)
def test_doubtful_tracks_get_a_notice(tracks, message):
    assert message in notices(document(tracks=tracks))


def test_a_clean_record_gets_none():
    assert notices(document(tracks=RECORD)) == ""
