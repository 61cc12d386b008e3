import pandas as pd
import pytest

import rdsens
from tests.helpers import example, public_data, run, sentences

HERE = {"use_ray": False}


def swept(folder, families, stock=60, **network):
    depots = [{"name": "A", "capacity": 70, "stock": stock}, {"name": "B", "capacity": 20}]
    routes = [{"depot": d, "site": "X", "hours": h, "cost": 9 - h} for d, h in (("A", 1), ("B", 5))]
    network = {"materials": ["m"], "depots": depots, "routes": routes} | network
    return rdsens.sweep({"network": network, "families": families}, folder, method="exact", **HERE)


def events(*rows):
    return [
        {"event": f"e{n}", "site": "X", "demand": demand, "probability": chance}
        for n, (demand, chance) in enumerate(rows)
    ]


def current(results):
    rdsens.stress(results, **HERE)
    return next(c for c in results.answer("stress")["candidates"] if c["candidate"] == "current")


def test_an_event_listed_twice_equals_one_of_twice_the_probability(tmp_path):
    once = swept(tmp_path / "a", {"f": {"events": events((10, 1), (80, 2), (50, 1), (200, 0.2))}})
    listed = events((10, 1), (80, 1), (80, 1), (50, 1), (200, 0.2))
    twice = swept(tmp_path / "b", {"f": {"events": listed}})
    assert once.study.network.demand == twice.study.network.demand == 62  # 260 / 4.2, rounded up
    first, second = current(once), current(twice)
    assert first["shortage"] == pytest.approx(
        {"mean": 68 / 4.2, "cvar": 20 + 120 / 2.1, "worst": 140}
    )
    for key in ("share_served", "shortage", "regret", "delay", "cost", "served_by_family"):
        assert first[key] == pytest.approx(second[key])
    first, second = rdsens.summarise(once), rdsens.summarise(twice)
    for key in ("objectives", "short_chance", "stock_moved"):
        assert first["families"][0][key] == second["families"][0][key]
    assert first["reserve_ranges"] == second["reserve_ranges"]
    assert rdsens.recommend(once, **HERE).equals(rdsens.recommend(twice, **HERE))


def test_families_count_by_weight_and_an_impossible_event_not_at_all(tmp_path):
    calm = {"event": "calm", "probability": 3}
    families = {
        "f": {"events": [*events((100, 1), (900, 0)), calm], "weight": 3},
        "g": {"events": events((70, 1))},
    }
    results = swept(tmp_path, families)
    assert current(results)["shortage"] == pytest.approx({"mean": 10, "cvar": 40, "worst": 40})
    assert "count by their weights: f 75% and g 25%" in sentences(run("report", tmp_path).stdout)


def test_a_sample_draws_events_by_their_probabilities():
    rows = [row | {"site": "J1"} for row in events((1, 0.9), (2, 0), (3, 0.1))]
    study = example({"f": {"events": rows, "samples": 50}})
    drawn = [scenario.problem().demand[0, 0] for scenario in study.scenarios()][1:]
    assert sorted(drawn) == [1] * 45 + [3] * 5


def test_damage_holds_in_the_sweep_and_in_stress(tmp_path):
    damage = [
        {"event": "e0", "depot": "A", "lost": 0.9},
        {"event": "e1", "from": "A", "to": "X"},
        {"event": "e2", "from": "A", "to": "X", "slower": 3},
    ]
    results = swept(tmp_path, {"f": {"events": events(*[(50, 1)] * 3), "damage": damage}})
    assert results.scenarios.shortage.tolist() == [0, 23, 30, 0]
    rows = rdsens.stress(results, **HERE).query("candidate == 'current'")
    assert rows.shortage.tolist() == [0, 44, 50, 0] and rows.delay.tolist() == [50, 6, 0, 150]


@pytest.mark.parametrize(("delay", "depot"), [(0.9, "B"), (1.1, "A")])
def test_unscaled_weights_are_exchange_rates(delay, depot, tmp_path):
    routes = [("A", 1, 9), ("B", 5, 5), ("C", 900, 4.9)]  # B saves 4 in money for 4 hours
    network = {
        "materials": ["m"],
        "sites": [{"name": "X", "demand": 10}],
        "routes": pd.DataFrame(routes, columns=["depot", "hours", "cost"]).assign(site="X"),
    }
    study = {"network": network, "weights": {"delay": delay, "cost": 1, "scaled": False}}
    dispatch = rdsens.sweep(study, tmp_path, **HERE).dispatch
    assert dispatch.query("strategy == 'weighted'").depot.tolist() == [depot]


@pytest.mark.parametrize(
    ("material", "stock", "share"),
    [("Water", 9001, 0.91477), ("Food", 3609, 0.87955), ("Kits", 19_631, 0.87355)],
)
def test_rawls_and_turnquists_stock_meets_demand_as_often_as_published(
    material, stock, share, tmp_path
):
    network = {
        "materials": [material],
        "depots": [{"name": "Store", "stock": stock}],
        "routes": [{"depot": "Store", "site": "Coast", "hours": 1}],
    }
    results = swept(tmp_path, {"f": {"events": public_data("hurricanes/events.csv")}}, **network)
    assert current(results)["share_served"] == pytest.approx(share, abs=1e-5)


def test_a_files_column_that_only_resembles_a_new_key_blocks_nothing(tmp_path):
    (tmp_path / "m.csv").write_text("name,priority,Unit price\nA1,high,2\nA2,low,3\nA3,low,4")
    study = example(network={"materials": tmp_path / "m.csv"})
    assert study.document() == example().document() and "may be price" in study.notices[0]
