"""A forecast: its winds, the time that it leaves, and what the answer says of it."""

import json
import re
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import rdsens
from docs.generate import DOCS
from tests.cyclones.coast import START, document, errors, member, needs, notices, storm
from tests.helpers import run, sentences
from tests.test_docs import follow

INLAND_TO_SHORE = 5.25 * 111.195 / 25  # hours
HITS_AND_A_MISS = [*member(1), *member(2, lat=15.1), *member(3, lat=14.9), *member(4, lat=40)]


def forecast(tracks=HITS_AND_A_MISS, shore=1000, **section):
    """`shore` is that depot's half_wind."""
    stated = document("forecast", tracks=tracks, **section)
    stated["network"]["depots"][1]["half_wind"] = shore
    return stated


def timing(stated):
    return rdsens.check(stated)["event_lists"][0]["forecast"]


def greatest_winds(stated):
    study = rdsens.study_from(stated)
    return [each.shock.origin.wind for each in study.scenarios() if each.shock]


def screen(stated, folder, *flags):
    folder.mkdir(exist_ok=True)
    (folder / "study.json").write_text(json.dumps(stated))
    done = run(
        "advise", folder / "study.json", "--out", folder / "out", "--quick", "--no-ray", *flags
    )
    assert done.exit_code == 0 and len(done.stdout.splitlines()) <= 25, done.stderr
    return sentences(done.stdout), rdsens.open_results(folder / "out")


def test_the_median_members_greatest_wind_is_scaled_to_peak_wind():
    tracks = [*member(1, wind=30), *member(2, wind=40), *member(3, wind=45), *member(4, lat=40)]
    raw = greatest_winds(forecast([*tracks, *member(5, wind=50)]))
    scaled = greatest_winds(forecast([*tracks, *member(5, wind=50)], peak_wind=55))
    assert scaled[1] == pytest.approx(55) and scaled == pytest.approx(np.multiply(raw, 55 / raw[1]))


def test_members_that_stay_offshore_do_not_inflate_those_that_strike():
    offshore = [*member(2, lat=12), *member(3, lat=11.9)]
    stated = forecast([*member(1), *offshore], peak_wind=55)
    assert greatest_winds(stated)[0] == pytest.approx(55)
    assert "only 1 of 3 members come within 100 km" in notices(stated)
    assert greatest_winds(forecast(offshore, peak_wind=55)) == greatest_winds(forecast(offshore))
    assert "The need may be too low" in timing(forecast(offshore, peak_wind=55))["caveat"]


def test_moves_have_until_the_gales_of_the_earliest_tenth_less_8_hours():
    # Each member is 3 hours behind the last, so the second of 20 is 3 hours behind the first.
    tracks = [row for n in range(20) for row in member(n, east=134 + n / 2)]
    first, twenty = (timing(forecast(each))["within"] for each in (member(0), tracks))
    assert twenty == pytest.approx(first + 3)
    # Gales reach about 175 km ahead of this storm, which covers 17.9 km an hour.
    assert first == pytest.approx(72 - 8 - 175 / 17.9, abs=1.5)
    misses = [row for n in range(1, 20) for row in member(n, lat=40)]
    assert timing(forecast([*member(0), *misses]))["within"] == first


def test_the_screen_says_what_to_move_by_when_and_what_a_miss_costs(tmp_path):
    stated = forecast(peak_wind=50) | {"moves": {"cost_per_km": 0.001}, "units": {"money": "USD"}}
    said, results = screen(stated, tmp_path)
    (move,) = results.moves.to_dict("records")
    onset = datetime.fromisoformat(timing(stated)["onset"])
    leave = datetime.fromisoformat(move["leave_by"])
    assert timedelta() <= onset - leave - timedelta(hours=INLAND_TO_SHORE) < timedelta(minutes=1)
    assert "The forecast of 1 Nov 2020 00:00 UTC brings need in 75% of its tracks" in said
    assert f"Inland to Shore: 10,000 Kits; leave by {leave.day} Nov {leave:%H:%M} UTC" in said
    cost = f"{10_000 * 5.25 * 111.195 * 0.001:,.0f} USD"
    assert f"hours sooner, for {cost}" in said and f"If it misses, the moves cost {cost}" in said
    assert "knows wind alone" in said and "refilled" not in said and "too low" not in said
    assert set(results.orders.leave_by) == {move["leave_by"]}


def test_stock_is_not_moved_to_where_the_storm_would_destroy_it(tmp_path):
    said, results = screen(forecast(shore=60), tmp_path)
    assert said.startswith("Keep today's stock") and results.moves.empty
    assert "The need is likely too low" in said


def test_a_small_risk_is_taken_and_stated(tmp_path):
    said, results = screen(forecast(shore=150, peak_wind=50), tmp_path)
    lost = [1 - each.surviving_share()[1] for each in results.study.scenarios()][1:]
    assert results.moves.quantity.tolist() == [10_000]
    assert (
        f"losing {np.mean(lost):.1%} of the stock on average (0.0% with no move), most at Shore, "
        f"and {max(lost):.1%} at worst"
    ) in said


def test_a_move_must_pay_within_this_one_storm(tmp_path):
    # A kit arrives about 21 hours sooner in three tracks of four, and its move costs 29.
    stated = forecast() | {"moves": {"cost_per_km": 0.05}}
    stated["weights"] = {"delay": 1, "cost": 1, "scaled": False}
    stated["model"]["pay_back"] = 5
    assert "would have to pay for itself in this one disaster" in screen(stated, tmp_path)[0]


@pytest.mark.parametrize("east", [122.5, 127])
def test_nothing_moves_once_it_is_too_late(east, tmp_path):
    stated = forecast(member(1, east=east))
    said, results = screen(stated, tmp_path)
    assert "Keep today's stock: no move can arrive in time" in said and results.moves.empty
    assert ("the storm has arrived" in notices(stated)) == (east == 122.5)


def test_a_stated_within_replaces_the_forecasts(tmp_path):
    said, results = screen(forecast() | {"moves": {"within": 24}}, tmp_path)
    leave = START + timedelta(hours=8 + 24 - INLAND_TO_SHORE)
    assert results.moves.leave_by.tolist() == [f"{leave:%Y-%m-%dT%H:%M}:00Z"]
    assert "moves have 24 hours from 1 Nov 08:00 UTC" in said and "caught on the road" not in said
    assert "caught on the road" in screen(forecast() | {"moves": {"within": 70}}, tmp_path / "b")[0]


def test_a_run_that_is_no_longer_fresh_says_how_to_plan_from_now():
    issued = datetime.now(UTC).replace(tzinfo=None, minute=0, second=0) - timedelta(hours=40)
    stated = forecast(member(1, start=issued))
    start = re.search(r'To plan from now, set start = "(.*?)"', notices(stated))[1]
    from_now = forecast(member(1, start=issued), start=start)
    assert timing(stated)["within"] - timing(from_now)["within"] == pytest.approx(32.5, abs=0.6)
    assert notices(from_now) == ""
    assert timing(rdsens.study_from(from_now).document()) == timing(from_now)


def test_a_later_start_keeps_the_sweep_and_changes_the_advice(tmp_path):
    assert "Inland to Shore" in screen(forecast(), tmp_path)[0]
    assert "no move can arrive in time" in screen(forecast(start="2020-11-03"), tmp_path)[0]


def test_draws_of_half_wind_are_no_new_tracks(tmp_path):
    stated = forecast(family={"samples": 8}, half_wind={"uniform": [60, 80]})
    said, _ = screen(stated, tmp_path)
    assert "better in 3 of the 4 scenarios, and the same in 1. No others were tested" in said


def test_the_most_urgent_shipment_is_named_even_if_it_is_not_listed(tmp_path, monkeypatch):
    monkeypatch.setattr("rdsens.report.brief.MOST_LISTED", 0)
    said, _ = screen(forecast(), tmp_path, "--budget", 2)
    assert "1 Buy for" in said and "Inland to Shore: leave by 2 Nov" in said


def test_a_storm_that_misses_everywhere_needs_nothing(tmp_path):
    stated = forecast([*member(1, lat=40), *member(2, lat=41)], peak_wind=50)
    assert "no member comes within 300 km" in notices(stated)
    said, _ = screen(stated, tmp_path)
    assert said.startswith("Keep today's stock") and "brings no need" in said


def test_beside_a_record_a_forecast_is_planned_only_on_request(tmp_path):
    stated = forecast(member(1, east=127))
    stated["families"]["past"] = {"years": 40, "cyclones": {"tracks": storm(), "half_wind": 70}}
    assert "set weight = 0, and use --family f" in errors(stated)
    stated["families"]["f"]["weight"] = 0
    assert "Inland to Shore" in screen(stated, tmp_path / "season")[0]
    assert "no move can arrive in time" in screen(stated, tmp_path / "now", "--family", "f")[0]


def test_compare_says_what_the_next_run_changed(tmp_path):
    later = START + timedelta(hours=24)
    runs = [row | {"issued": "2020-11-01"} for row in HITS_AND_A_MISS]
    runs += member(1, lat=18, east=130, start=later, issued="2020-11-02")
    a, b = (
        screen(forecast(runs, issued=day), tmp_path / day)[1]
        for day in ("2020-11-01", "2020-11-02")
    )
    said = sentences(run("compare", a.path, b.path, "--no-ray").stdout)
    assert "B's forecast is 24 hours newer than A's" in said and "is better than" not in said
    assert "changes most at Town 18 (0% to 100%)" in said and "].demand" not in said


def test_the_map_has_the_tracks_and_each_sites_chance(tmp_path):
    rdsens.advise(forecast(), tmp_path / "out", html=tmp_path / "page.html", use_ray=False)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    tracks = page.split('<path class="forecast track" d="')[1].split('"')[0]
    assert tracks.count("M") == 4 and "<title>Town 15: 75% chance of need</title>" in page
    assert "leave by" in page


def test_the_order_of_rows_and_a_stored_copy_change_nothing():
    stated = forecast(peak_wind=60)
    shuffled = pd.DataFrame(HITS_AND_A_MISS).sample(frac=1, random_state=0)
    for other in (forecast(shuffled, peak_wind=60), rdsens.study_from(stated).document()):
        assert rdsens.study_from(other).document() == rdsens.study_from(stated).document()
        assert np.array_equal(needs(other), needs(stated)) and timing(other) == timing(stated)


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        (forecast(peak_wind=110), "peak_wind: no storm has had a wind of 110 m/s. Use m/s"),
        (forecast(half_wind=None), "half_wind: this is missing"),
        (forecast(family={"years": 5}), "a forecast is of one disaster"),
        (forecast(member(1, issued="2020-11-01"), issued="2020-11-03"), "one of: 2020-11-01T00:00"),
        (forecast(start="2020-10-31"), "start: it is before the run of 1 Nov 2020"),
        (forecast(issued="tomorrow"), '"tomorrow" is not a date and time'),
        (forecast([*member(1, issued="2020-11-01"), *member(2)]), "the time of its run"),
    ],
)
def test_mistakes_are_named_with_their_fix(stated, message):
    assert message in errors(stated)


@pytest.mark.slow
def test_the_page_on_cyclones(tmp_path):
    outputs, _ = follow(DOCS / "cyclones.md", tmp_path)
    assert "leave by" in outputs["rdsens advise island/forecast.toml --quick"].stdout
