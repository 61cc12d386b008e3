import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rdsens
from rdsens.analysis.stock.scores import measures
from rdsens.model import SENSE, Names, Problem
from rdsens.solvers.evaluation.dispatch import dispatch
from rdsens.solvers.placement.batch import block_of
from rdsens.solvers.placement.model import CostModel
from rdsens.solvers.placement.recourse.kernels import recourse_for
from rdsens.solvers.placement.rounding import scaled_stock
from rdsens.solvers.transport.rationing import ration
from rdsens.study import study_from
from tests.helpers import example, madagascar, public_data, reference, run, sentences
from tests.oracle import Lp, random_problem

HERE = {"use_ray": False}

_TRADE_OFF = np.array([[0.0, 1.0], [1.0, 3.0]])
TOY = Problem(
    names=Names(("a", "b"), ("c", "d"), ("e",)),
    capacity=np.array([9, 9]),
    demand=np.array([[4], [5]]),
    usable=np.ones((2, 2), dtype=bool),
    delay=_TRADE_OFF,
    route_cost=3 - _TRADE_OFF,
    weight=np.ones(1),
    holding_cost=np.zeros((2, 1)),
    safety=np.ones((2, 2)),
)


def swept_exactly(study, folder):
    return rdsens.sweep(study, folder / "out", method="exact", **HERE)


def by_candidate(answer):
    return {row["candidate"]: row for row in answer["candidates"]}


@pytest.fixture
def copied(swept, tmp_path):
    return rdsens.open_results(shutil.copytree(swept.path, tmp_path / "copy"))


def test_cvar_is_the_mean_of_the_worst_tenth_by_weight():
    found = measures(np.array([0.0, 100, 40]), np.array([0.75, 0.05, 0.2]))
    assert found.to_json() == pytest.approx({"mean": 13, "cvar": 70, "worst": 100})


def redispatch(problem, stock, weights, shortage_cost=0.0):
    """The (S, M) deliveries from a stock, and the three objectives to minimise."""
    ones = np.ones(len(problem.weight))
    model = CostModel(
        weights=weights,
        worth=ones,
        holding_cost=problem.holding_cost,
        opening_cost=np.zeros(len(stock)),
        price=0 * ones,
        shortage_hours=0 * ones,
        shortage_cost=shortage_cost * ones,
        priced=shortage_cost * ones > 0,
        surcharge=0 * ones,
    )
    block = block_of(0, [(replace(problem, hours=problem.delay + 100), np.ones(len(stock)))])
    delivered = np.zeros_like(problem.demand)
    delivered[block.batch.site] = recourse_for(model).deliveries(block, stock)
    return delivered, dispatch(block, [stock], model)[0].objectives()[0] * SENSE


@pytest.mark.parametrize("seed", range(150))
def test_placed_stock_is_rationed_as_the_sweep_rations(seed):
    problem, rng = random_problem(seed, most=(6, 8, 2)), np.random.default_rng(seed)
    times = 10 ** rng.choice([0, 0, 4, 9])
    problem, held = (
        replace(problem, demand=problem.demand * times),
        rng.integers(0, 60 * times, problem.holding_cost.shape),
    )
    delivered, _ = redispatch(problem, held, np.ones(3))
    for material, own in enumerate(np.eye(held.shape[1], dtype=int)):
        single = replace(problem, capacity=held[:, material], demand=problem.demand * own)
        assert (delivered * own == ration(single).delivered).all()


@pytest.mark.parametrize("shortage_cost", [5, 1e11])
@pytest.mark.parametrize(("costs", "expected"), [((1, 1), [400, 800]), ((1, 2), [800, 400])])
def test_money_rations_by_cost_and_shares_its_ties_evenly(costs, expected, shortage_cost):
    problem = replace(TOY, demand=np.array([[800], [1600]]), route_cost=np.array([costs] * 2) * 1.0)
    delivered, _ = redispatch(problem, np.array([[600], [600]]), np.eye(3)[1], shortage_cost)
    assert delivered.ravel().tolist() == expected


@pytest.mark.parametrize("seed", range(25))
def test_redispatch_agrees_with_highs(seed):
    problem, rng = random_problem(seed), np.random.default_rng(seed)
    held, weights = rng.integers(0, 90, problem.holding_cost.shape), rng.dirichlet(np.ones(3))
    delivered, point = redispatch(problem, held, weights)
    expected = weights[1] * (held * problem.holding_cost).sum()
    for material in range(held.shape[1]):
        own = np.arange(held.shape[1]) == material
        single = replace(problem, capacity=held[:, material], holding_cost=0 * problem.holding_cost)
        assert delivered[:, material].sum() == Lp(single, problem.demand * own).most_delivered()
        expected += Lp(single, delivered * own).minimise(weights)
    assert weights @ point == pytest.approx(expected)


def test_stress_on_the_example(copied):
    result = run("stress", copied.path, "--json")
    assert result.exit_code == 0 and len(json.loads(result.stdout)["candidates"]) == 4
    table = pd.read_parquet(f"{copied.path}/stress.parquet")
    pd.testing.assert_frame_equal(table, rdsens.stress(copied, **HERE))
    assert len(table) == 4 * 139 and (table.regret >= 0).all()
    own = table.scenario.map(copied.scenarios.set_index("scenario").shortage)
    assert (table.avoidable_shortage == table.shortage - own).all()

    rows = table.set_index(["candidate", "scenario"])
    assert rows.loc["weighted", "baseline"].tolist() == pytest.approx(
        [0, 0, 1, -208.333333, 9676.25, 714, 0]
    )
    assert rows.shortage["weighted", "depot_out-0001"] == 400  # I1's stock is lost
    span = np.ptp(reference("exact_corners").to_numpy(), axis=0)
    worse = rows.loc[("min_cost", "baseline"), ["delay", "cost", "safe"]] - [
        -208.333333,
        9676.25,
        714,
    ]
    assert rows.regret["min_cost", "baseline"] == pytest.approx(
        worse / span @ [0.5, 0.2, -0.3], abs=1e-8
    )
    assert "earthquake: does the stock hold?" in run("report", copied.path).stdout


def test_reduced_capacity_loses_stock_and_a_file_is_a_candidate(tmp_path):
    results = swept_exactly(example({"f": {"capacity": [0.5, 2]}}), tmp_path)
    file = tmp_path / "mine.csv"
    file.write_text("Depot;Material;Quantity\nI2;A1;101\n")
    table = rdsens.stress(results, stock=file, **HERE).set_index("candidate")
    assert table.shortage["weighted"].tolist() == [0, 500, 0]
    assert table.shortage["mine"].tolist() == [899, 950, 899]
    file.write_text("depot,material,quantity\nI2,A1,501\nI7,A1,1\n")
    refused = run("stress", results.path, "--stock", file)
    assert refused.exit_code == 2 and refused.stderr.count("Error") == 2


def test_the_recommendation_beats_the_scaled_plan_on_fresh_draws(copied):
    result = run("recommend", copied.path, "--family", "local_shocks", "--budget", 1.2, "--no-ray")
    assert "The draws of local_shocks are fresh" in sentences(run("report", copied.path).stdout)
    assert max(map(len, result.stdout.splitlines())) <= 80
    answer, stock = copied.answer("recommend"), copied.candidates.set_index("candidate")
    ours, scaled = (by_candidate(answer)[name] for name in ("recommended", "scaled"))
    assert (round(ours["shortage"]["mean"], 9), ours["regret"]["mean"]) < (
        round(scaled["shortage"]["mean"], 9),
        scaled["regret"]["mean"],
    )
    for name in ("recommended", "scaled"):
        assert stock.loc[name].groupby("material").quantity.sum().tolist() == [240, 360, 600]
        assert (stock.loc[name].groupby("depot").quantity.sum() <= [400, 500, 400]).all()
    fresh, fitted = (
        t.query("candidate == 'recommended'") for t in (copied.validation, copied.stress)
    )
    assert len(fresh) == len(fitted) == 50 and fresh.delay.tolist() != fitted.delay.tolist()

    held = stock.loc["weighted"].set_index(["depot", "material"]).quantity.to_dict()
    for move in answer["moves"]:
        for end, sign in (("from", -1), ("to", 1)):
            if move[end]:
                held[move[end], move["material"]] += sign * move["quantity"]
    assert list(held.values()) == stock.quantity["recommended"].tolist()
    shortages = [point["shortage"]["mean"] for point in answer["curve"]]
    assert shortages[0] > shortages[2] > shortages[-1]
    first = rdsens.summarise(copied)["first_screen"]
    assert first[0].startswith("Buy 240 A1") and "only the scenarios of local_shocks" in first[-1]


def two_depots(family, first, second=None, routes=(), **network):
    depots = [{"name": "A", **first}, {"name": "B", **(second or {})}, {"name": "C"}]
    routes = [*({"depot": d, "site": "X", "hours": 1, "cost": 1} for d in "AB"), *routes]
    sites = [{"name": "X", "demand": 100}]
    network |= {"materials": ["m"], "depots": depots, "sites": sites, "routes": routes}
    return study_from({"network": network, "families": {"f": family}}, "two")


@pytest.mark.parametrize("risk", ["mean", "cvar", "worst"])
@pytest.mark.parametrize("barred", [1e4, 1e8, 1e11])
def test_a_route_barred_by_a_huge_cost_hides_no_real_cost(barred, risk, tmp_path):
    route = {"depot": "C", "site": "X", "hours": 1, "cost": barred}
    study = two_depots({"demand": [0.5, 1]}, {"holding_cost": 3, "stock": 100}, routes=[route])
    placed = rdsens.recommend(swept_exactly(study, tmp_path), risk=risk, **HERE)
    assert placed.quantity.tolist() == [0, 100, 0]


def test_the_recommendation_counts_the_units_that_rounding_loses(tmp_path):
    study = two_depots(
        {"capacity": 0.5}, {"capacity": 99, "stock": 51}, {"capacity": 99, "stock": 49}
    )
    results = swept_exactly(study, tmp_path)
    rdsens.recommend(results, **HERE)
    scores = by_candidate(results.answer("stress"))
    assert [scores[name]["shortage"]["mean"] for name in ("current", "recommended")] == [51, 50]


@pytest.mark.parametrize(("capacity", "limits"), [(40, {}), (50, {"max_open": 1})])
def test_stock_that_breaks_the_studys_limits_is_called_out(capacity, limits, tmp_path):
    study = two_depots(
        {"demand": 1}, {"capacity": capacity, "stock": 50}, {"capacity": 50, "stock": 50}, **limits
    )
    results = swept_exactly(study, tmp_path)
    rdsens.recommend(results, **HERE)
    for name in ("recommend", "stress"):
        findings = " ".join(results.answer(name)["findings"])
        assert "breaks the study's limits" in findings and "Take care" not in findings


def test_scaling_sends_what_a_full_depot_cannot_take_to_the_others():
    plan, capacity = np.array([[60], [30], [10]]), np.array([80, 500, 500])
    assert scaled_stock(plan, np.array([200]), capacity).ravel().tolist() == [80, 90, 30]


def test_an_answer_is_marked_when_the_sweep_grows_and_goes_with_overwrite(tmp_path):
    rdsens.stress(swept_exactly(example(), tmp_path), **HERE)
    results = swept_exactly(example({"more": {"demand": 1.1}}), tmp_path)
    assert "The sweep has grown" in run("report", results.path).stdout
    results = rdsens.sweep(example(), results.path, overwrite=True, **HERE)
    assert results.answer("stress") is None and "stress" not in results.table_names


def teaching_set(**sections):
    data = public_data("madagascar_buckets")
    stock = pd.read_csv(data / "warehouses.csv").query("Buckets > 0").Buckets
    people = pd.read_csv(data / "disasters.csv")["People Impacted"]
    columns = {"depot": "warehouse", "site": "scenario", "hours": "drivingTime_hrs"}
    network = {
        "materials": ["Buckets"],
        "depots": [{"name": str(i), "stock": units} for i, units in enumerate(stock)],
        "routes": {"file": str(data / "distanceMatrix_scenarios.csv"), "columns": columns},
    }
    events = [
        {"event": n, "site": str(n), "demand": min(round(count / 2.5), 40_811)}
        for n, count in enumerate(people)
    ]
    document = {"network": network, "families": {"e": {"events": events}}}
    return study_from(document | sections, "buckets")


def test_the_published_bucket_placement(tmp_path):
    results = swept_exactly(teaching_set(), tmp_path)
    placed = rdsens.recommend(results, **HERE).query("quantity > 0").set_index("depot").quantity
    assert placed.to_dict() == {"1": 18_673, "9": 725, "15": 11_289, "20": 10_124}
    scores = by_candidate(results.answer("stress"))
    assert scores["recommended"]["delay"] == pytest.approx(340_273.015, abs=1e-3)
    assert scores["current"]["delay"] == pytest.approx(446_978.213, abs=1e-3)
    balance = results.coverage.set_index("candidate").balance
    assert balance[["current", "recommended"]].tolist() == pytest.approx([1.3136, 1], abs=1e-4)


def test_what_it_is_worth_to_know_the_next_disaster_for_the_published_buckets(tmp_path):
    results = swept_exactly(teaching_set(weights={"delay": 1}), tmp_path)
    rdsens.sensitivity(results, **HERE)
    values = results.information.set_index("factor").value
    assert values[["events", "all"]].tolist() == pytest.approx([305_991.61] * 2, abs=0.01)


def test_todays_buckets_against_the_64_events(tmp_path):
    results = swept_exactly(madagascar(tmp_path, buckets_only=True), tmp_path)
    rows = rdsens.stress(results, **HERE).query("candidate == 'current' and scenario != 'baseline'")
    covered = rows[rows.shortage == 0]
    assert (len(covered), rows.shortage.sum()) == (46, 1_851_082)
    assert covered.delay.sum() == pytest.approx(3_580_075.24, abs=0.01)
    (row,) = results.coverage.query("candidate == 'current'").itertuples()
    assert row.short_a_year == pytest.approx(18 / 41) and np.isnan(row.need_100_years)
    # Five of the events in 41 years reach the 10-year need, and four would be too few.
    assert row.need_10_years == row.stock + rows.shortage.nlargest(5).min()


@pytest.mark.slow
def test_all_of_madagascars_items_reach_the_reference(tmp_path):
    results = swept_exactly(madagascar(tmp_path), tmp_path)
    rdsens.recommend(results, **HERE)
    expected, answer = (
        reference("madagascar_by_material").set_index("material"),
        results.answer("recommend"),
    )
    today, ours = (
        results.coverage.query(f"candidate == {name!r}").set_index("material")
        for name in ("current", "recommended")
    )
    for own, hours in ((today, expected.hours_today), (ours, expected.hours_best)):
        assert own.stock.to_dict() == expected.stock.to_dict()
        assert (own.served * 64).to_dict() == pytest.approx(expected.events_served.to_dict())
        assert own.fill.to_dict() == pytest.approx(expected.fill.to_dict(), abs=1e-6)
        assert own.hours[own.stock > 1000].to_dict() == pytest.approx(
            hours[expected.stock > 1000].to_dict(), rel=0.005
        )
    assert answer["gap"] <= 0.001 and answer["gain"]["hours"]["high"] < 0
    buckets = results.moves.query("material == 'Buckets'")
    # Roads there are about 1.6 times the great circle, which is 6.6 million km for these.
    assert buckets.quantity @ buckets.distance == pytest.approx(1.6 * 6.6e6, rel=0.03)
    assert set(results.moves.distance_by) == {"estimate"}
    balance = expected.hours_today / expected.hours_best
    many = expected.stock > 1000
    assert today.balance[many].to_dict() == pytest.approx(balance[many].to_dict(), rel=0.005)


def test_moving_fewer_buckets(tmp_path):
    results = swept_exactly(madagascar(tmp_path, buckets_only=True), tmp_path)
    rdsens.recommend(results, move=0.2, **HERE)
    answer = results.answer("recommend")
    assert results.moves.quantity.sum() <= 0.2 * 40_811
    assert answer["candidates"][0]["hours"] == pytest.approx(8.422, rel=0.001)
    hours = [point["hours"] for point in answer["move_curve"]]
    assert hours == pytest.approx([10.437, 9.659, 9.128, 8.422, 7.966, 7.694], rel=0.002)


@pytest.mark.parametrize(
    ("spend", "stock", "money"),
    [(None, [9000, 3609, 19_633], 91_955_378), (15e6, [4404, 1757, 18_747], 98_192_839)],
)
def test_rawls_and_turnquists_hurricanes(spend, stock, money, tmp_path):
    prices = {"Water": 647.7, "Food": 5420, "Kits": 140}
    network = {
        "materials": [
            {"name": n, "price": p, "shortage_cost": 10.25 * p} for n, p in prices.items()
        ],
        "depots": [{"name": "Store", "holding_cost": {n: p / 4 for n, p in prices.items()}}],
        "routes": [{"depot": "Store", "site": "Coast", "hours": 1}],
    }
    families = {"f": {"events": public_data("hurricanes/events.csv")}}
    results = swept_exactly(
        {"weights": {"cost": 1}, "network": network, "families": families}, tmp_path
    )
    assert (
        run("recommend", results.path, "--no-ray", *(["--spend", spend] if spend else [])).exit_code
        == 0
    )
    assert results.candidates.query("candidate == 'recommended'").quantity.tolist() == stock
    assert results.answer("recommend")["candidates"][0]["money"] == pytest.approx(money, abs=1)
