"""The value of information, against published values, HiGHS and values worked out by hand."""

import copy
import itertools
import tomllib
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import rdsens
from rdsens.analysis.information import analyse
from rdsens.analysis.information.picking import pick
from rdsens.execution.runner import Runner
from tests.analysis.placement_oracle import Oracle
from tests.analysis.random_studies import random_study
from tests.helpers import ROOT, run, sentences

HERE = {"use_ray": False}
CASE = ROOT / "tests" / "cases" / "advice" / "what-to-learn" / "study.toml"


def with_families(**families):
    """Near is 2 hours from the town, and Far 10. There are 100 tents, and the town needs 100."""
    return tomllib.loads(CASE.read_text()) | {"families": families}


def information(document, folder, **asked):
    results = rdsens.sweep(document, folder, **HERE)
    if asked:
        rdsens.recommend(results, **asked, **HERE)
    found = analyse.find_information(results, None, Runner(use_ray=False))
    return {row.factor: row for row in (*found.factors, found.everything)}


def test_the_closure_is_worth_82_times_the_demand_that_explains_the_shortage(tmp_path):
    results = rdsens.advise(CASE, tmp_path / "out", html=tmp_path / "page.html", **HERE)
    table = results.information.set_index("factor")
    most = 25 * (336 - 6)  # tents that take 6 hours on average, instead of being short
    assert table.value.to_dict() == pytest.approx({"close_depot": most, "demand": 100, "all": most})
    assert table.share.tolist() == pytest.approx([1, 100 / most, 1])
    # Half of the tents go to the depot that stays open. Knowing both, only if they are needed.
    assert table.moved.tolist() == pytest.approx([0.5, 0.25, 0.25])
    printed = sentences(run("sensitivity", results.path, "--no-ray").stdout)
    assert printed.startswith(
        "What matters? ============= - Finding out which depot closes (close_depot) is worth as "
        "much as knowing everything: need met would rise from 66.7% to 100% (25 more Tents, on "
        "average). It would move 50% of the stock. - The demand changes the outcome, but hardly "
        "what you should do."
    )
    assert "What is worth finding out" in (tmp_path / "page.html").read_text("utf-8")


def grid(seed):
    """The study, and the same with each scenario of its grid written out as an event."""
    document = random_study(seed, units=400, shape=(3, 3, 2), events=2)
    written_out = copy.deepcopy(document)
    family = document["families"]["f"]
    family |= {"demand": [1, 2], "close_depot": ["d0", "d2"]}
    events = []
    damage = []
    for times, closed in itertools.product(family["demand"], family["close_depot"]):
        for row in family["events"]:
            need = {material: units * times for material, units in row["demand"].items()}
            name = f"{times} {closed} {row['event']}"
            events.append(
                row | {"event": name, "demand": need, "probability": row["probability"] / 4}
            )
        for event in ("e0", "e1"):
            own = [row for row in family["damage"] if row["event"] == event]
            lost = [*own, {"depot": closed, "lost": 1}]
            damage += [row | {"event": f"{times} {closed} {event}"} for row in lost]
    written_out["families"]["f"] = {"events": events, "damage": damage}
    return document, written_out


def optimum_knowing(oracle, known, risk):
    """`known` are places among demand, close_depot and events. Prices stay those of all events."""
    totals = np.array(list(oracle.today.values()))
    groups = {}
    for levels, event in zip(itertools.product(range(2), repeat=3), oracle.events, strict=True):
        groups.setdefault(tuple(levels[place] for place in known), []).append(event)
    optima = []
    for events in groups.values():
        chance = sum(event.chance for event in events)
        given = copy.copy(oracle)
        given.events = [replace(event, chance=event.chance / chance) for event in events]
        lp, _, objective = given.program(risk, totals, totals, shares=True, whole=True)
        value = lp.minimise(objective)
        surcharge = sum(
            lp.solution[each] * cost for each, cost in objective if each in lp.below_shares
        )
        optima.append((chance, value - surcharge))
    return sum(p * value for p, value in optima) if risk == "mean" else max(v for _, v in optima)


# Many stocks tie in the worst case, and differ in their surcharges. Seeds 3 and 11 have none.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "risk"), [*((seed, "mean") for seed in range(8)), (11, "worst"), (3, "worst")]
)
def test_each_value_on_a_grid_is_that_of_highs(seed, risk, tmp_path):
    document, written_out = grid(seed)
    found = information(document, tmp_path, risk=risk, budget=1 + 1e-12)
    oracle = Oracle(written_out)
    uninformed = optimum_knowing(oracle, [], risk)
    places = {"demand": [0], "close_depot": [1], "events": [2], "all": [0, 1, 2]}
    expected = {
        name: uninformed - optimum_knowing(oracle, own, risk) for name, own in places.items()
    }
    expected["all"] = max(expected.values())  # without the surcharge, to know less can gain more
    assert expected["all"] > 0.001 * uninformed
    values = {name: row.value for name, row in found.items()}
    assert values == pytest.approx(expected, abs=1e-6 * uninformed)
    assert all(row.low == row.value == row.high for row in found.values())


@pytest.mark.slow
def test_a_factor_that_cannot_change_the_decision_is_not_told_apart_from_0(tmp_path):
    """All hours scale alike, and any depot reaches any site, so no shortage can be avoided.

    The demands differ by site, which makes the best stock follow each sample's luck.
    """
    demand = {"lognormal": 0.6, "per": "site"}
    document = with_families(
        storms={"samples": 10, "travel_time": {"uniform": [0.5, 2]}, "demand": demand}
    )
    network = document["network"]
    network["sites"] = [{"name": "Town", "demand": 50}, {"name": "Farm", "demand": 40}]
    network["routes"] += [
        {"depot": "Near", "site": "Farm", "hours": 9},
        {"depot": "Far", "site": "Farm", "hours": 3},
    ]
    seeds = 60
    told_apart = Counter()
    for seed in range(seeds):
        found = information(document | {"seed": seed}, tmp_path / str(seed))
        told_apart.update(factor for factor, row in found.items() if row.low > 0)
    assert told_apart["travel_time"] <= 0.1 * seeds
    assert told_apart["demand"] >= 0.8 * seeds  # so it is not that nothing is ever told apart


@pytest.mark.slow
def test_a_sampled_factors_interval_holds_its_value(tmp_path):
    """With all stock where it survives, a tent takes 6 hours on average, and the mean need is 75.

    Uninformed, it is best to hold 50 and 50: those take 6 hours, and 25 on average are short.
    """
    storms = {"samples": 10, "demand": {"uniform": [0.5, 1]}, "close_depot": ["Near", "Far"]}
    truth = (50 * 6 + 25 * 336) - 75 * 6
    for seed in range(3):
        found = information(with_families(storms=storms) | {"seed": seed}, tmp_path / str(seed))
        row = found["close_depot"]
        assert row.low < truth < row.high and row.value == pytest.approx(truth, rel=0.05)
        assert row.verdict == "worth_knowing" != found["demand"].verdict
        assert row.need_met == pytest.approx([2 / 3, 1], abs=0.02)


def test_a_factor_does_not_give_away_which_family_comes(tmp_path):
    """To know the family would save every tent. To know its travel time saves none."""
    north = {"close_depot": "Near", "travel_time": [1, 1.5]}
    found = information(with_families(north=north, south={"close_depot": "Far"}), tmp_path)
    # Half of the time, 100 tents take 12.5 hours instead of being short.
    assert found["all"].value == pytest.approx(100 * (336 - 12.5) / 2)
    assert found["travel_time"].value == 0


def test_the_value_is_under_the_limits_of_the_last_recommendation(tmp_path):
    results = rdsens.sweep(CASE, tmp_path, **HERE)
    rdsens.sensitivity(results, **HERE)
    assert results.information.value.max() == pytest.approx(8250)
    rdsens.recommend(results, move=0, **HERE)
    assert results.information.empty
    assert "Finding out" not in " ".join(results.answer("sensitivity")["findings"])
    rdsens.sensitivity(results, **HERE)
    assert results.information.value.tolist() == [0, 0, 0]
    assert results.answer("sensitivity")["findings"][0].startswith("Nothing is worth finding out")


def test_a_few_cases_stand_for_many(tmp_path, monkeypatch):
    document = random_study(0, units=400, shape=(3, 3, 1), events=40)
    exact = information(document, tmp_path)["all"]
    monkeypatch.setattr(analyse, "_MOST_STATED", 6)
    monkeypatch.setattr(analyse, "_FEWEST_SCENARIOS", 12)
    estimate = information(document, tmp_path)["all"]
    assert exact.low == exact.high and 0 < estimate.low < exact.value < estimate.high


@pytest.mark.parametrize("seed", range(20))
def test_picks_give_the_mean_of_what_they_are_picked_by_and_miss_no_great_harm(seed):
    rng = np.random.default_rng(seed)
    chance = rng.dirichlet(np.ones(300)) * (rng.random(300) > 0.1)
    chance /= chance.sum()
    harm = rng.pareto(1.1, 300)
    picks = pick(chance, harm, 20)
    assert len(set(picks.value)) == 20 and chance[picks.value].all()
    size = 1 + harm / (chance @ harm)
    assert picks.weight @ size[picks.value] == pytest.approx(2)
    assert set(np.flatnonzero(chance * harm > 0.1 * (chance @ harm))) <= set(picks.value)


def test_a_factor_with_one_value_is_nothing_to_find_out(tmp_path):
    document = with_families(storms={"close_depot": "Near", "demand": [0.5, 1]})
    assert set(information(document, tmp_path)) == {"demand", "all"}


def test_the_cost_of_knowing_includes_the_moves_that_it_leads_to(tmp_path):
    """With 50 at each depot, half of the stock has been moved. Knowing, all or none of it is."""
    document = with_families(storms={"close_depot": ["Near", "Far"], "demand": [0.5, 1]})
    document["weights"] = {"delay": 1, "cost": 1, "scaled": False}
    document["moves"] = {"routes": [{"from": "Near", "to": "Far", "cost": 3}]}
    found = information(document, tmp_path)
    assert found["close_depot"].money == pytest.approx([50 * 3, 100 * 3 / 2])
    assert found["all"].money == pytest.approx([50 * 3, (50 + 100) * 3 / 4])
