"""A service target: by hand, against enumeration, and against public figures."""

from itertools import combinations, product

import numpy as np
import pytest

import rdsens
from rdsens.analysis.stock.request import Request
from rdsens.solvers.placement.target import place
from tests.analysis.buying_cases import kit_budget, two_bays, two_storms
from tests.analysis.random_studies import optimiser_for
from tests.helpers import madagascar, run, sentences

TARGET = {"reach": 100_000, "within": 72, "fail_once_in": 10}


def advised(study, folder, **request):
    """The recommended units at each depot, and the findings on the target."""
    rdsens.advise(study, folder, quick=True, use_ray=False, **request)
    results = rdsens.open_results(folder)
    stock = results.candidates.query("candidate == 'recommended' and quantity > 0")
    return stock.groupby("depot").quantity.sum().to_dict(), results.answer("recommend")["target"]


def test_the_larger_disaster_is_the_one_that_may_fail(tmp_path):
    rdsens.advise(two_bays(), tmp_path, html=tmp_path / "page.html", use_ray=False, **TARGET)
    said = sentences(run("report", tmp_path).output)
    assert "Buy 5,000 Kits, for 250,000" in said
    assert "Hold at South" in said
    assert "fails once in 10 years with this plan (A)" in said
    curve = rdsens.open_results(tmp_path).answer("recommend")["target"]["curve"]
    costs = {point["fail_once_in"]: point["cost"] for point in curve if point["reach"] == 100_000}
    assert costs == {5: 0, 10: 250_000, 20: 1_250_000, 50: 1_250_000}
    assert "What a stricter target costs." in (tmp_path / "page.html").read_text()


def test_a_target_buys_every_item_of_the_kit(tmp_path):
    stock, _ = advised(kit_budget(), tmp_path, **TARGET | {"reach": 1000})
    assert stock == {"Store": 400 + 200 + 400}


def test_a_target_is_checked_by_the_replay(tmp_path):
    stock, target = advised(two_storms(restock=60), tmp_path, **TARGET)
    assert stock == {"Store": 2000}
    assert (target["before"], target["after"]) == (0.5, 0)


@pytest.mark.parametrize("seed", range(8))
def test_with_restocking_one_depot_holds_the_least_that_a_plain_replay_needs(seed, tmp_path):
    rng = np.random.default_rng(seed)
    days, need = np.sort(rng.permutation(np.arange(1, 29))[:4]), rng.choice([5, 10, 40], 4)
    study = two_storms([f"2020-01-{day:02}" for day in days], restock=12)
    del study["network"]["depots"][0]["stock"]
    for event, units in zip(study["families"]["past"]["events"], need.tolist(), strict=True):
        event["demand"] = units

    def succeeds(held):
        sent = np.zeros(4)
        for n in range(4):
            sent[n] = min(held - sent[days > days[n] - 12].sum(), need[n])
        return (sent >= np.minimum(need, 10)).all()

    stock, _ = advised(study, tmp_path, **TARGET | {"reach": 50})
    assert stock == {"Store": next(filter(succeeds, range(200)))}


def test_a_full_depot_is_spared_by_stock_that_is_nearer_to_the_earlier_disaster(tmp_path):
    study = two_storms(restock=60)
    study["network"]["depots"] = [{"name": "Store", "capacity": 1000}, {"name": "Far"}]
    study["network"]["routes"] += [
        {"depot": depot, "site": "Cape", "hours": hours}
        for depot, hours in (("Store", 9), ("Far", 1))
    ]
    for event in study["families"]["past"]["events"][::2]:
        event["site"] = "Cape"
    assert advised(study, tmp_path, **TARGET)[0] == {"Store": 1000, "Far": 1000}


def test_an_item_that_few_need_does_not_make_the_target_easier(tmp_path):
    study = kit_budget()
    demand = {"Tarps": 2000, "Kitchen sets": 10, "Jerrycans": 2000}
    study["families"]["past"]["events"] = [{"event": "Ana", "site": "Bay", "demand": demand}]
    assert advised(study, tmp_path, **TARGET | {"reach": 2500})[0] == {"Store": 1000 + 5 + 1000}


def test_it_buys_where_moving_costs_more(tmp_path):
    study = two_bays() | {"weights": {"delay": 1, "cost": 1}}
    study["network"]["depots"][0]["stock"] = 8000
    study["moves"] = {"routes": [{"from": "North", "to": "South", "cost": 500}]}
    assert advised(study, tmp_path, **TARGET)[0] == {"North": 8000, "South": 5000}


def test_release_gives_up_what_the_target_does_not_need(tmp_path):
    stock, _ = advised(two_storms(), tmp_path, release=True, **TARGET | {"reach": 2000})
    assert stock == {"Store": 400}
    assert "Keep today's stock" not in run("report", tmp_path).output


def test_vehicles_that_are_too_few_are_blamed(tmp_path):
    study = two_bays() | {"modes": {"truck": {"payload": 10, "vehicles": 1}}}
    study["network"]["materials"][0]["weight"] = 1
    with pytest.raises(rdsens.InputError, match="loading and vehicles are too slow"):
        advised(study, tmp_path, **TARGET)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"within": 1}, "2 scenarios fail whatever is held.* room. Ease the target"),
        ({"within": 5, "fail_once_in": 20}, "1 scenario fails.*--fail-once-in 10 can be met"),
        ({"within": None}, "--within: a target needs this too"),
        ({"spend": 100}, "Leave out --spend, or the target"),
        ({"reach": 0}, "out of range"),
    ],
)
def test_a_bad_target_is_refused(change, message, tmp_path):
    with pytest.raises(rdsens.InputError, match=message):
        advised(two_bays(), tmp_path, **TARGET | change)


def test_a_target_needs_people_per_unit(tmp_path):
    study = two_storms()
    study["network"]["materials"] = ["Kits"]
    with pytest.raises(rdsens.InputError, match="no people_per_unit for Kits"):
        advised(study, tmp_path, **TARGET)


def random_study(seed):
    """Three depots and sites, and eight disasters that may halve a depot's stock."""
    rng = np.random.default_rng(seed)
    hours = np.where(np.eye(3), 1, rng.choice([5, 20], (3, 3)))
    need = rng.integers(1, 5, (8, 3)) * (rng.random((8, 3)) < 0.6) + np.eye(8, 3, dtype=int)
    need[:, 0] += ~need.any(axis=1)
    kept = rng.choice([1, 0.5], (8, 3), p=[1 - seed % 2 / 4, seed % 2 / 4])
    routes = [{"depot": f"D{i}", "site": f"S{j}", "hours": int(h)} for (i, j), h in _cells(hours)]
    events = [{"event": f"E{n}", "site": f"S{j}", "people": int(p)} for (n, j), p in _cells(need)]
    damage = [{"event": f"E{n}", "depot": f"D{i}", "lost": x} for (n, i), x in _cells(1 - kept)]
    study = {
        "weights": {"delay": 1, "scaled": False},
        "network": {"materials": [{"name": "Kits", "people_per_unit": 1}], "routes": routes},
        "families": {"past": {"events": events} | ({"damage": damage} if damage else {})},
    }
    study["network"]["depots"] = [{"name": f"D{i}", "stock": int(i == 0)} for i in range(3)]
    return study, hours <= 10, need, kept


def _cells(table):
    return [(at, value) for at, value in np.ndenumerate(table) if value]


def failures(stocks, near, need, kept, people):
    """How many disasters fail with each stock. Reach is the least cut of the flow to the sites."""
    survivors = np.floor(stocks[:, None] * kept)
    cuts = [
        survivors @ near[:, list(sites)].any(axis=1)
        + need.sum(axis=1)
        - need[:, list(sites)].sum(1)
        for count in range(4)
        for sites in combinations(range(3), count)
    ]
    return (np.min(cuts, axis=0) < np.minimum(need.sum(axis=1), people)).sum(axis=1)


@pytest.mark.parametrize("seed", range(10))
def test_targets_agree_with_enumeration(seed):
    study, near, need, kept = random_study(seed)
    optimiser = optimiser_for(study)
    stocks = np.array(list(product(range(15), repeat=3)))[1:]
    for people, allowed in product((4, 7), (2, 0)):
        least = stocks[failures(stocks, near, need, kept, people) <= allowed].sum(axis=1).min()
        request = Request(reach=people, within=10, fail_once_in=8 / (allowed + 0.5))
        stock = optimiser.place(request).stock.T
        assert failures(stock, near, need, kept, people) <= allowed
        assert stock.sum() == least


@pytest.mark.parametrize("seed", range(6))
def test_the_heuristic_meets_the_target_and_its_bound_holds(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(place, "MOST_EXACT", 0)
    study, near, need, kept = random_study(seed)
    stocks = np.array(list(product(range(15), repeat=3)))[1:]
    least = stocks[failures(stocks, near, need, kept, 6) <= 2].sum(axis=1).min()
    held, target = advised(study, tmp_path, reach=6, within=10, fail_once_in=4)
    stock = np.array([[held.get(f"D{i}", 0) for i in range(3)]])
    assert failures(stock, near, need, kept, 6) <= 2
    assert target["least_share"] * stock.sum() <= least + 1e-6


@pytest.mark.parametrize(("hours", "least"), [(24, 40_000), (12, 50_515), (8, 97_329)])
def test_buckets_in_madagascar(hours, least, tmp_path):
    """The least stocks are from HiGHS on the whole integer program."""
    study = madagascar(tmp_path, buckets_only=True)
    stock, _ = advised(study, tmp_path / "out", release=True, **TARGET | {"within": hours})
    assert sum(stock.values()) == pytest.approx(least, rel=0.005)
