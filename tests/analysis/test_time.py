"""Cutoffs, lead times, loading and partners: against HiGHS, published figures and sums by hand."""

import tomllib
from functools import partial

import numpy as np
import pandas as pd
import pytest

import rdsens
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.execution.runner import Runner
from rdsens.solvers.evaluation.dispatch import performances
from rdsens.solvers.placement import effort
from rdsens.solvers.placement.recourse.planes import SENDING
from tests.analysis.gaps import assert_within_its_gap
from tests.analysis.random_studies import optimiser_for, random_study
from tests.analysis.time_oracle import TimeOracle, timed_study
from tests.helpers import ROOT, madagascar

HERE = {"use_ray": False}
RISKS = ["mean", "cvar", "worst"]
assert_best_within_its_gap = partial(assert_within_its_gap, oracle_of=TimeOracle)


@pytest.mark.parametrize("seed", range(24))
def test_the_decomposition_agrees_with_a_time_expanded_program(seed, monkeypatch):
    monkeypatch.setattr(effort, "SMALL", 0)
    document = timed_study(seed, units=10**5)
    assert assert_best_within_its_gap(document, RISKS[seed // 4 % 3], whole=False) <= 0.001


@pytest.mark.parametrize("seed", range(6))
def test_so_does_the_whole_program_on_few_units(seed):
    document = timed_study(seed, units=20, events=3)
    assert assert_best_within_its_gap(document, RISKS[seed // 2], whole=True) <= 0.001


@pytest.mark.parametrize("seed", [3, 7, 11, 15, 23])
def test_so_does_the_dispatch_of_stress_where_money_rations(seed):
    document = timed_study(seed, units=1000)
    for material in document["network"]["materials"]:
        material |= {"priority": 1, "people_per_unit": 1}  # `stress` picks routes without worth
    document["model"]["delay"] = "signed"
    optimiser = optimiser_for(document)
    oracle = TimeOracle(document)
    (did,) = performances(optimiser.scenarios.held, [optimiser.origin], optimiser.model)
    weights = oracle.weights
    short = [oracle.short_cost("s0", m) for m in oracle.materials]
    sending = weights["delay"] * did.hours + weights["safe"] * (did.delivered - did.safe)
    loss = (sending + did.carriage + did.short * short).sum(axis=1)[1:]
    total, first, _ = oracle.by_event(optimiser.origin)
    assert loss.tolist() == pytest.approx((total - first).tolist(), rel=1e-6)


def test_loading_that_never_binds_changes_no_delivery():
    plain = random_study(4, units=1000)
    quick = random_study(4, units=1000)
    for depot in quick["network"]["depots"]:
        depot["loading"] = 10**6
    one, other = (
        performances(each.scenarios.held, [each.origin], each.model)[0]
        for each in map(optimiser_for, (plain, quick))
    )
    assert (one.delivered == other.delivered).all() and np.allclose(one.hours, other.hours)


def study(depots, sites, hours, model=None, **more):
    """Kits for two people each. `hours` has a row for each depot, with None for no route."""
    routes = [
        {"depot": depot, "site": site, "hours": h}
        for depot, row in zip(depots, hours, strict=True)
        for site, h in zip(sites, row, strict=True)
        if h is not None
    ]
    network = {
        "materials": [{"name": "Kits", "people_per_unit": 2}],
        "depots": [{"name": name} | row for name, row in depots.items()],
        "sites": [{"name": name} | row for name, row in sites.items()],
        "routes": routes,
    }
    settings = {"weights": {"delay": 1}, "solver": {"method": "exact"}}
    return settings | {"model": model or {}, "network": network} | more


def stressed(document, folder, **options):
    results = rdsens.sweep(document, folder, **HERE)
    rdsens.stress(results, **options, **HERE)
    return results


def advised(document, folder, **options):
    results = rdsens.sweep(document, folder, **HERE)
    rdsens.recommend(results, **options, **HERE)
    return results


def stock_of(results, candidate):
    return results.candidates.query("candidate == @candidate").quantity.tolist()


def said(results, answer):
    return " ".join(results.answer(answer)["findings"])


def reach(results):
    (row,) = results.answer("stress")["service"]["response"]["materials"]
    return row


def test_the_response_counts_each_wave_as_it_arrives(tmp_path):
    """Waves of 50 leave at 6, 18, 30 and 42 hours, and take 6. The next would be too late."""
    depots = {"A": {"stock": 1000, "loading": 100, "lead_time": 6}}
    model = {"cutoff": 48, "milestones": [11, 12, 24, 100]}
    results = stressed(study(depots, {"X": {"demand": 400}}, [[6]], model), tmp_path)
    table = results.response.query("candidate == 'current'")
    assert table.hours.tolist() == [11, 12, 24, 100]
    assert table.delivered.tolist() == [0, 50, 100, 200]
    assert table.people.tolist() == [0, 100, 200, 400]
    assert table.share.tolist() == [0, 0.125, 0.25, 0.5]
    assert results.coverage.query("candidate == 'current'").hours.item() == 30
    assert "(within 48 hours) by that stock, on average: 400 people with Kits" in said(
        results, "stress"
    )
    # No stock could do better, as the yard is the limit.
    assert results.stress.query("candidate == 'current'").avoidable_shortage.item() == 0


def test_a_depot_that_loads_less_than_a_unit_in_a_wave_loses_none(tmp_path):
    depots = {"A": {"stock": 10, "loading": 1}}
    results = stressed(study(depots, {"X": {"demand": 10}}, [[1]]), tmp_path)
    assert results.response.query("candidate == 'current'").delivered.tolist() == [1, 3, 7]


def test_the_sweep_knows_lead_times_and_the_cutoff_but_loads_at_once(tmp_path):
    depots = {"Near": {"lead_time": 10, "loading": 1}, "Far": {"capacity": 60}}
    sites = {"X": {"demand": 100}, "Y": {"demand": 7}}
    document = study(depots, sites, [[1, 15], [5, 25]], {"cutoff": 24})
    results = rdsens.sweep(document, tmp_path, **HERE)
    assert results.selections.query("strategy == 'weighted'").delay.item() == 60 * 5 + 40 * 11
    assert results.shortages[["site", "quantity"]].to_numpy().tolist() == [["Y", 7]]
    assert "Nothing can arrive at Y within the cutoff of 24 hours." in results.study.notices


@pytest.mark.parametrize("delay", ["signed", "late"])
@pytest.mark.parametrize("names", ["XY", "YX"])
def test_a_depot_loads_first_for_the_deadline_that_is_at_risk(names, delay, tmp_path):
    sites = dict(zip(names, [{"demand": 50, "deadline": d} for d in (10, 99)], strict=True))
    document = study({"A": {"stock": 100, "loading": 100}}, sites, [[9, 2]], {"delay": delay})
    results = stressed(document, tmp_path)
    assert reach(results)["in_time"] == 1


@pytest.mark.parametrize("hours", [[20, 2], [2, 20]])
def test_and_otherwise_for_the_nearest_site(hours, tmp_path):
    sites = {"X": {"demand": 50}, "Y": {"demand": 50}}
    document = study({"A": {"stock": 100, "loading": 100}}, sites, [hours], {"milestones": 2})
    assert stressed(document, tmp_path).response.query("candidate == 'current'").share.item() == 0.5


def test_each_cause_is_blamed_for_its_own_part(tmp_path):
    """Of 1,000, 700 are held. 200 of those are too far, and A loads 300 of its 500 in time."""
    depots = {"A": {"stock": 500, "loading": 300}, "B": {"stock": 200, "lead_time": 30}, "C": {}}
    results = stressed(study(depots, {"X": {"demand": 1000}}, [[1]] * 3, {"cutoff": 24}), tmp_path)
    row = reach(results)
    causes = [row[key] for key in ("in_time", "too_little", "too_far", "too_slow", "by_choice")]
    assert causes == pytest.approx([0.3, 0.3, 0.2, 0.2, 0])
    text = said(results, "stress")
    assert "Kits (too little stock 30%, too far 20%, too slow to load 20%)" in text
    assert (
        "at A: with a further 300 Kits a day there" in text
        and "in time rises from 30.0% to 50.0%" in text
    )


@pytest.mark.parametrize(
    ("depots", "cause"),
    [
        ({"A": {"stock": 300, "loading": 300}}, "too_slow"),
        (
            {"A": {"stock": 300}, "P": {"stock": 10**5, "movable": False, "lead_time": 99}},
            "too_little",
        ),
    ],
)
def test_the_cause_is_one_whose_fix_would_help(depots, cause, tmp_path):
    document = study(depots, {"X": {"demand": 1000}}, [[1]] * len(depots), {"cutoff": 24})
    assert reach(stressed(document, tmp_path))[cause] == pytest.approx(0.7)


def test_more_loading_helps_a_depot_that_loads_nothing(tmp_path):
    document = study({"A": {"stock": 50, "loading": 0}}, {"X": {"demand": 50}}, [[1]])
    assert "rises from 0% to 100%" in said(stressed(document, tmp_path), "stress")


@pytest.mark.parametrize("options", [{}, {"spend": 200_000}])
def test_nothing_is_bought_that_cannot_be_loaded_in_time(options, tmp_path):
    """A has four waves of 100 in time, and B three of 150."""
    depots = {"A": {"loading": 200}, "B": {"loading": 300}}
    document = study(depots, {"X": {"demand": 1200}}, [[2], [20]], {"cutoff": 48})
    document["network"]["materials"][0]["price"] = 100
    assert stock_of(advised(document, tmp_path, **options), "recommended") == [400, 450]


def test_what_only_a_partner_holds_can_be_bought(tmp_path):
    depots = {"A": {}, "P": {"stock": 1, "movable": False}}
    results = advised(study(depots, {"X": {"demand": 100}}, [[1], [2]]), tmp_path)
    assert stock_of(results, "recommended") == [100, 1]


def test_advice_that_saves_hours_but_misses_deadlines_is_only_an_option(tmp_path):
    depots = {"A": {"stock": 100}, "B": {"stock": 0}}
    sites = {"X": {"demand": 50, "deadline": 5}, "Y": {"demand": 50, "deadline": 40}}
    document = study(depots, sites, [[4, 30], [6, 1]])
    document["network"]["max_open"] = 1
    text = said(advised(document, tmp_path / "a"), "recommend")
    assert text.startswith("Keep today's stock") and "misses more deadlines for Kits" in text
    document["model"]["delay"] = "late"
    assert stock_of(advised(document, tmp_path / "b"), "recommended") == [100, 0]


def test_more_loading_is_advised_where_stock_waits_however_slow_that_depot_is(tmp_path):
    depots = {
        "Quick": {"stock": 1020, "loading": 1000},
        "Slow": {"stock": 900, "loading": 10},
        "Empty": {"stock": 0, "loading": 500},
    }
    document = study(depots, {"X": {"demand": 5000}}, [[1], [1], [1]], {"cutoff": 24})
    assert reach(stressed(document, tmp_path))["more_loading_at"] == "Slow"


def test_stock_is_spread_over_the_depots_that_can_load_it(tmp_path):
    depots = {"Near": {"stock": 600, "loading": 200}, "Far": {"stock": 0, "loading": 800}}
    results = advised(study(depots, {"X": {"demand": 600}}, [[1], [5]], {"cutoff": 24}), tmp_path)
    assert stock_of(results, "recommended") == [200, 400]
    text = said(results, "recommend")
    assert "by this plan, on average: 1,200 people with Kits (today 400)" in text
    assert "Instant loading" not in text
    assert len(rdsens.plots(results)["response"].axes[0].lines) == 2


@pytest.mark.parametrize(("count", "is_said"), [(2, True), (4, False)])
def test_instant_loading_is_mentioned_where_one_depot_ships_much(count, is_said, tmp_path):
    depots = {f"D{i}": {"stock": 100} for i in range(count)}
    sites = {f"S{j}": {"demand": 100} for j in range(count)}
    results = advised(study(depots, sites, (9 - 8 * np.eye(count)).tolist()), tmp_path)
    text = said(results, "recommend")
    assert ("Instant loading is assumed: D0 ships up to 100 Kits at once" in text) == is_said
    assert "in time" not in text


@pytest.mark.slow
@pytest.mark.parametrize("held", [300, 10**9, 10**12 - 100])
@pytest.mark.parametrize(
    ("options", "own"),
    [
        ({}, [100, 0]),
        ({"budget": 1.5}, [150, 0]),
        ({"budget": 0.5}, [50, 0]),
        ({"move": 0.2}, [20, 80]),
    ],
)
def test_a_partners_stock_is_drawn_on_and_limits_are_of_ones_own(options, own, held, tmp_path):
    depots = {"Near": {"stock": 0}, "Far": {"stock": 100}, "P": {"stock": held, "movable": False}}
    results = advised(study(depots, {"X": {"demand": 400}}, [[1], [9], [20]]), tmp_path, **options)
    assert stock_of(results, "recommended") == [*own, held]
    assert set(results.candidates.query("depot == 'P'").quantity) == {held}
    assert results.answer("recommend")["gap"] <= 0.001
    fill = results.coverage.query("candidate == 'recommended'").fill.item()
    assert fill == min((sum(own) + held) / 400, 1)


def test_a_partners_stock_is_not_released_nor_added_to(tmp_path):
    depots = {
        "Own": {"stock": 10},
        "Dear": {"stock": 500, "movable": False, "holding_cost": 1000},
        "Best": {"stock": 1, "movable": False},
    }
    document = study(depots, {"X": {"demand": 100}}, [[5], [50], [1]])
    document["weights"] = {"delay": 1, "cost": 1, "scaled": False}
    results = advised(document, tmp_path, release=True, budget=3)
    assert stock_of(results, "recommended") == [30, 500, 1]
    assert results.reserves.query("depot == 'Best'").quantity.max() == 1


def test_a_placement_of_ones_own_keeps_the_partners_stock(tmp_path):
    depots = {"A": {"stock": 10}, "P": {"stock": 70, "movable": False}}
    mine = pd.DataFrame({"depot": ["A"], "quantity": [30]})
    document = study(depots, {"X": {"demand": 100}}, [[1], [2]])
    assert stock_of(stressed(document, tmp_path, stock={"mine": mine}), "mine") == [30, 70]


@pytest.mark.slow
def test_the_factors_have_tipping_points_and_indices(tmp_path):
    """Four waves of 50 leave by 46 hours and take 2. Below 0.8 of that loading, they carry under
    160. With a lead time of over 10 hours, the fourth is too late."""
    depots = {"A": {"stock": 500, "loading": 100, "lead_time": 5}}
    factors = {"loading": {"uniform": [0.3, 1]}, "lead_time": {"uniform": [0.5, 1.5]}}
    families = {"f": {"samples": 32} | factors}
    document = study(depots, {"X": {"demand": 160}}, [[2]], {"cutoff": 48}, families=families)
    results = rdsens.sweep(document, tmp_path, **HERE)
    rdsens.sensitivity(results, **HERE)
    points = results.candidate_tipping.dropna().set_index("factor").value
    assert points[["loading", "lead_time"]].tolist() == pytest.approx([0.8, 2], abs=1e-5)
    shares = results.candidate_sensitivity.query("output == 'shortage'").set_index("factor").S1
    assert shares["loading"] > 0.95 and abs(shares["lead_time"]) < 0.01
    assert "loading" not in set(results.tipping.factor)


def test_a_link_that_is_slowed_past_the_cutoff_is_as_good_as_closed(tmp_path):
    document = study({"A": {"stock": 100, "loading": 100}}, {"X": {}}, [[None]], {"cutoff": 30})
    del document["network"]["routes"]
    document["network"]["links"] = [
        {"from": "A", "to": "Hub", "hours": 5},
        {"from": "Hub", "to": "X", "hours": 5},
    ]
    events = [{"event": name, "site": "X", "demand": 100} for name in ("calm", "mud", "flood")]
    damage = [
        {"event": "mud", "from": "Hub", "to": "X", "slower": 3},
        {"event": "flood", "from": "Hub", "to": "X", "slower": 6},
    ]
    document["families"] = {"f": {"events": events, "damage": damage}}
    table = stressed(document, tmp_path).stress.query("candidate == 'current'")
    assert table.shortage.tolist()[1:] == [0, 50, 100]


def test_the_example_reaches_more_people_in_time(tmp_path):
    document = tomllib.loads((ROOT / "scenarios" / "response.toml").read_text())
    document["families"]["cyclones"]["samples"] = 12
    results = advised(document | {"solver": {"method": "exact"}}, tmp_path)
    people = results.response.pivot(index=["material", "hours"], columns="candidate")["people"]
    assert (people.recommended > people.current).all()


# Buckets alone, by HiGHS: today's and the best stock's mean deliveries, hours and objective.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("loading", "cutoff", "today", "best"),
    [
        (None, 12, (13894.1, 4.581, 11_516_065), (16916.8, 6.305, 10_514_752)),
        (2000, 72, (17833.1, 23.439, 10_555_984), (18862.0, 13.110, 9_965_460)),
        (2000, 24, (11687.9, 11.908, 12_440_234), (16859.1, 10.264, 10_616_516)),
    ],
)
def test_madagascar(loading, cutoff, today, best, tmp_path):
    file = madagascar(tmp_path, buckets_only=True)
    defaults = f"defaults = {{ loading = {loading} }}\n" if loading else ""
    text = file.read_text().replace("[network.depots]\n", f"[network.depots]\n{defaults}")
    file.write_text(f'{text}\n[model]\ncutoff = {cutoff}\n[solver]\nmethod = "exact"\n')
    results = advised(file, tmp_path / "results")
    objective = {r["candidate"]: r["objective"] for r in results.answer("recommend")["candidates"]}
    context = Context.of(results, None, Runner(use_ray=False))
    for name, expected in (("current", today), ("recommended", best)):
        delivered = results.response.query("candidate == @name").delivered.max()
        # HiGHS's hours are of the objective's own dispatch. The answer's come of fair rationing.
        stock = np.array(stock_of(results, name))[:, None]
        program = Optimiser(context.stored, context.model, stock).program(Request())
        sending = program.with_totals(stock.sum(axis=0)).losses(stock)[SENDING]
        hours = program.chance @ sending / delivered
        a_year = 64 / 41  # the reference is for one disaster
        assert (delivered, hours / a_year, objective[name] / a_year) == pytest.approx(
            expected, rel=0.005
        )
