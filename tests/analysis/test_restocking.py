"""Restocking: by hand, against a plain replay, and against public figures."""

import tomllib
from datetime import date, timedelta

import numpy as np
import pytest

import rdsens
from tests.analysis.buying_cases import two_storms
from tests.helpers import EXAMPLE, public_data, run, sentences


def replay_of(study, folder):
    rdsens.stress(rdsens.sweep(study, folder, use_ray=False), use_ray=False)
    return rdsens.open_results(folder).replay.query("candidate == 'current'")


def test_the_second_storm_of_a_pair_finds_empty_shelves(tmp_path):
    rdsens.advise(two_storms(restock=60), tmp_path, html=tmp_path / "page.html", use_ray=False)
    said = sentences(run("report", tmp_path).output)
    assert "Today's stock meets 50% of the need" in said
    assert "With 60 days to restock, Ben and Dan find empty shelves." in said
    assert "What is on the shelves" in (tmp_path / "page.html").read_text()
    assert rdsens.recommend(tmp_path, budget=2, use_ray=False).quantity.sum() == 2000


def test_goods_are_back_on_the_day_of_restocking(tmp_path):
    """The pairs are 11 and 13 days apart."""
    assert list(replay_of(two_storms(restock=13), tmp_path).delivered) == [1000, 0, 1000, 1000]


@pytest.mark.parametrize("seed", range(8))
def test_it_agrees_with_a_plain_replay(seed, tmp_path):
    rng = np.random.default_rng(seed)
    stock, hours = rng.integers(5, 40, 3), rng.permutation(6).reshape(3, 2) + 1
    days, need, site = rng.permutation(200)[:12], rng.integers(1, 60, 12), rng.integers(0, 2, 12)
    loss = rng.choice([0, 0.5], (12, 3), p=[0.8, 0.2])
    events = [
        {"event": f"E{n}", "site": f"S{site[n]}", "demand": int(need[n])}
        | {"date": str(date(2020, 1, 1) + timedelta(int(days[n])))}
        for n in range(12)
    ]
    damage = [{"event": f"E{n}", "depot": f"D{i}", "lost": 0.5} for n, i in np.argwhere(loss)]
    study = two_storms(restock=30)
    study["families"]["past"] |= {"events": events, "damage": damage}
    study["network"] |= {
        "depots": [{"name": f"D{i}", "stock": int(units)} for i, units in enumerate(stock)],
        "routes": [
            {"depot": f"D{i}", "site": f"S{j}", "hours": int(h)}
            for (i, j), h in np.ndenumerate(hours)
        ],
    }
    gone, expected = {}, []
    for n in np.argsort(days):
        on_hand = stock - sum(units for day, units in gone.items() if days[n] - day < 30)
        left, wanted = np.floor(on_hand * (1 - loss[n])), need[n]
        for i in np.argsort(hours[:, site[n]]):
            sent = min(left[i], wanted)
            left[i], wanted = left[i] - sent, wanted - sent
        gone[days[n]] = on_hand - left
        expected.append([on_hand.sum(), need[n] - wanted])
    assert replay_of(study, tmp_path)[["on_hand", "delivered"]].to_numpy().tolist() == expected


@pytest.mark.parametrize(
    ("restock", "mean", "served", "nothing"),
    [(30, 8342.9, 23, 2), (60, 7182.6, 22, 5), (90, 6533.4, 19, 8)],
)
def test_hygiene_kits_in_the_philippines(restock, mean, served, nothing, tmp_path, monkeypatch):
    """The figures are from an independent replay."""
    monkeypatch.chdir(public_data("philippines"))
    document = tomllib.loads(EXAMPLE.with_name("philippines.toml").read_text())
    document |= {"modes": {"truck": {"detour": 1.5}}, "model": {"speed": 25, "restock": restock}}
    document["network"]["use_materials"] = ["Hygiene kits"]
    replay = replay_of(document, tmp_path)
    assert replay.delivered.mean() == pytest.approx(mean, abs=0.051)
    assert (replay.delivered == replay.need).sum() == served
    assert (replay.delivered == 0).sum() == nothing


def test_a_day_and_month_that_could_be_swapped_are_refused(tmp_path):
    study = two_storms(("01/11/2019", "12/11/2019", "10/10/2021", "02/11/2021"), restock=60)
    with pytest.raises(rdsens.InputError, match=r"could be .*November.*year first"):
        replay_of(study, tmp_path)


def test_one_plain_date_shows_the_order_of_the_others(tmp_path):
    study = two_storms(("01/11/2019", "12/11/2019", "20/10/2021", "02/11/2021"), restock=60)
    assert str(replay_of(study, tmp_path).date.iloc[0]).startswith("2019-11-01")


def test_events_without_dates_get_a_notice(tmp_path):
    study = two_storms(restock=60)
    for event in study["families"]["past"]["events"]:
        del event["date"]
    notices = rdsens.sweep(study, tmp_path, use_ray=False).study.notices
    assert any("restock" in notice and "date" in notice for notice in notices)


def test_an_empty_depot_is_named_though_one_out_of_reach_is_full(tmp_path):
    study = two_storms(restock=60)
    study["network"]["depots"].append({"name": "Far", "stock": 5000})
    study["network"]["sites"] = [{"name": "Bay"}, {"name": "Cape"}]
    study["network"]["routes"].append({"depot": "Far", "site": "Cape", "hours": 1})
    rdsens.advise(study, tmp_path, move=0, quick=True, use_ray=False)
    assert "Ben and Dan find empty shelves" in sentences(run("report", tmp_path).output)


def test_the_worst_disaster_is_the_one_that_finds_nothing(tmp_path):
    rdsens.advise(
        two_storms(restock=60), tmp_path, risk="worst", budget=2, quick=True, use_ray=False
    )
    tails = rdsens.open_results(tmp_path).answer("recommend")["tails"]
    assert [tail["need_met"] for tail in tails] == [0, 1]


def test_what_is_not_one_record_gets_a_notice(tmp_path):
    study = two_storms(restock=60)
    past = study["families"]["past"]
    rated = {"events": [event | {"rate": 0.1} for event in past["events"]]}
    study["families"] |= {"floods": past, "rated": rated}
    notices = " ".join(rdsens.sweep(study, tmp_path, use_ray=False).study.notices)
    assert "past and floods are each replayed alone" in notices
    assert "rated: it is no record with dates" in notices
