"""Both ends of each range, against HiGHS on the whole program."""

from math import ceil, floor

import numpy as np
import pytest

import rdsens
from rdsens.analysis.stock.request import Request
from rdsens.solvers.placement.ranges import find
from tests.analysis.placement_oracle import Oracle
from tests.analysis.random_studies import optimiser_for, random_study
from tests.helpers import ROOT, run, sentences
from tests.two_coasts import recommended, two_coasts

RISKS = ["mean", "cvar", "worst"]


def found_for(document, risk):
    optimiser = optimiser_for(document)
    request = Request(risk, budget=1 + 1e-12)  # so that it is a cap even where money would decide
    stock = optimiser.place(request, thorough=True).stock
    program = optimiser.program(request)
    return stock, find.ranges_around(program, stock, unchangeable=program.floor, nodes=1000)


def true_ends(document, risk, stock, slack, *, whole):
    """(2, D, M)"""
    oracle = Oracle(document)
    totals = stock.sum(axis=0)
    lp, held, objective = oracle.program(risk, totals, totals, shares=True, whole=whole)
    lp.constrain(objective, upper=oracle.value(stock, risk) + slack)
    lows = [ceil(lp.minimise([(each, 1)]) - 1e-4) for each in held.values()]
    highs = [floor(-lp.minimise([(each, -1)]) + 1e-4) for each in held.values()]
    return np.reshape([lows, highs], (2, *stock.shape))


@pytest.mark.parametrize("seed", range(12))
def test_both_ends_are_those_of_highs_in_whole_units(seed):
    """The seeds have damage, volumes, opening costs, max_open and priced shortage in turn."""
    document = random_study(seed, units=300, shape=(3, 3, 2), events=3)
    risk = RISKS[seed // 2 % 3]
    stock, found = found_for(document, risk)
    expected = true_ends(document, risk, stock, found.slack, whole=True)
    assert found.in_whole_units and (expected[0] < expected[1]).any()
    assert found.reached.tolist() == found.bound.tolist() == expected.tolist()


def convex_study(seed):
    document = random_study(seed, units=10**4, shape=(4, 4, 2), events=6)
    document["network"].pop("max_open", None)
    for depot in document["network"]["depots"]:
        depot["opening_cost"] = 0
        depot["capacity"] *= 100 if seed % 2 else 1  # materials then do not compete
    return document


@pytest.mark.parametrize("seed", range(9))
def test_the_cuts_reach_the_ends_of_highs_in_fractions(seed, monkeypatch):
    monkeypatch.setattr(find, "_WHOLE_WORK", 0)
    document = convex_study(seed)
    risk = RISKS[seed // 3]
    stock, found = found_for(document, risk)
    expected = true_ends(document, risk, stock, found.slack, whole=False)
    assert not found.in_whole_units and np.ptp(expected, axis=0).max() > 50
    assert found.reached == pytest.approx(expected, abs=2)
    assert found.bound == pytest.approx(expected, abs=2)


@pytest.mark.parametrize("seed", range(4))
def test_a_search_that_stops_early_still_brackets_each_end(seed, monkeypatch):
    monkeypatch.setattr(find, "_WHOLE_WORK", 0)
    monkeypatch.setattr(find, "_affordable_rounds", lambda program, work: 4)
    document = convex_study(seed)
    stock, found = found_for(document, "mean")
    low, high = true_ends(document, "mean", stock, found.slack, whole=False)
    assert np.abs(found.bound - found.reached).max() > 50
    assert (found.bound[0] <= low).all() and (low <= found.reached[0]).all()
    assert (found.reached[1] <= high).all() and (high <= found.bound[1]).all()


def one_town(need, **material):
    """A tent takes 2 hours from Near, and 3 from Next."""
    return {
        "weights": {"delay": 1, "cost": 1, "scaled": False},
        "solver": {"method": "exact"},
        "network": {
            "materials": [{"name": "Tents", **material}],
            "depots": [{"name": "Near"}, {"name": "Next", "stock": 1000}],
            "sites": [{"name": "Town", "demand": need}],
            "routes": [
                {"depot": "Near", "site": "Town", "hours": 2},
                {"depot": "Next", "site": "Town", "hours": 3},
            ],
        },
    }


@pytest.mark.parametrize("need", [1000, 50_000])
def test_shortage_that_no_placement_changes_does_not_widen_a_range(need, tmp_path):
    """The best is 2,000 tent-hours. A hundredth of that lets 20 tents stay an hour further off."""
    results = recommended(one_town(need), tmp_path)
    rows = results.ranges[["material", "depot", "low", "high"]].to_numpy().tolist()
    assert rows == [["Tents", "Near", 980, 1000], ["Tents", "Next", 0, 20]]
    report = sentences(run("report", results.path).stdout)
    assert "Firm: every plan that is nearly as good holds at least 980 Tents at Near." in report
    assert "not all at once" in report and "Each material keeps its total" in report


def test_a_total_that_money_decides_has_a_range_too(tmp_path):
    """The best is 200 bought at 10, and 1,200 sent at 2: 4,400. So 44 more may be spent."""
    results = recommended(one_town(1200, price=10, shortage_cost=20), tmp_path)
    near = results.ranges.set_index("depot").loc["Near"]
    assert (near.recommended, near.low, near.high) == (1200, 1156, 1204)
    assert results.answer("recommend")["ranges"]["free_totals"] == ["Tents"]


def test_depots_that_are_alike_are_a_free_choice(tmp_path):
    study = one_town(1000)
    study["network"]["routes"][1]["hours"] = 2
    results = recommended(study, tmp_path)
    assert results.ranges[["low", "high"]].to_numpy().tolist() == [[0, 1000]] * 2
    report = sentences(run("report", results.path).stdout)
    assert "nearly as well without the 1,000 Tents at Next" in report and "Firm" not in report


def test_a_range_keeps_to_the_limits_on_moves_and_leaves_partners_out(tmp_path):
    study = one_town(1000)
    study["network"]["depots"].append({"name": "Partner", "stock": 5, "movable": False})
    study["network"]["routes"].append({"depot": "Partner", "site": "Town", "hours": 9})
    ranges = recommended(study, tmp_path, move=0.3).ranges.set_index("depot")
    assert ranges.high.to_dict() == {"Next": 727, "Near": 300}  # 1% of 2,700 tent-hours


def test_idle_stock_is_moved_before_more_is_bought(tmp_path):
    """Soap is never short, and with no weight on cost a purchase would tie with a move."""
    results = rdsens.sweep(two_coasts(), tmp_path, use_ray=False)
    stock = rdsens.recommend(results, budget=1.5, use_ray=False)
    assert stock.groupby("material").quantity.sum().to_dict() == {"Soap": 200, "Tents": 150}
    points = results.answer("recommend")["waypoints"]
    most = next(point for point in points if point["setting"] == 4)["stock"]
    assert most == {"North": {"Tents": 90, "Soap": 100}, "South": {"Tents": 60, "Soap": 100}}


def test_nor_does_shortage_that_only_hindsight_could_avoid(tmp_path):
    """Only Isle reaches its island. The best is 0.6 x 2,000 tent-hours, and an hour costs 0.6."""
    study = one_town(0)
    study["network"]["depots"].append({"name": "Isle"})
    study["network"]["sites"].append({"name": "Island"})
    study["network"]["routes"].append({"depot": "Isle", "site": "Island", "hours": 1})
    events = [
        {"event": site, "site": site, "demand": 1000, "probability": chance}
        for site, chance in (("Town", 0.6), ("Island", 0.4))
    ]
    results = recommended(study | {"families": {"f": {"events": events}}}, tmp_path)
    assert results.ranges.set_index("depot").low.Near == 980


def test_what_is_firm_only_on_the_plans_own_shipments_says_so(tmp_path):
    study = one_town(1000)
    study["network"]["depots"].append({"name": "Twin"})
    study["network"]["routes"].append({"depot": "Twin", "site": "Town", "hours": 2})
    report = sentences(run("report", recommended(study, tmp_path, shipments=1).path).stdout)
    assert "nearly as good, and ships between the same depots, holds at least 980" in report


def test_the_ranges_of_a_stock_that_is_not_advised_are_called_the_options(tmp_path):
    study = ROOT / "tests" / "cases" / "advice" / "trivial-gain" / "study.toml"
    report = sentences(run("report", recommended(study, tmp_path).path).stdout)
    assert "Where you are free to choose, if you take the option" in report
