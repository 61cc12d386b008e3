"""The plans that the page steps through, against hand-worked figures and against `stress`."""

from collections import Counter

import pandas as pd
import pytest

import rdsens
from rdsens.analysis import answers
from rdsens.analysis.findings.advice import Recommendation
from tests.analysis.moves_oracle import MovesOracle, study_with_moves
from tests.two_coasts import recommended, two_coasts


def advice_for(study, folder, **asked):
    return answers.load(recommended(study, folder, **asked), Recommendation)


def units_of(waypoint):
    held = waypoint.stock.items()
    return Counter({(depot, name): units for depot, own in held for name, units in own.items()})


def test_each_step_and_budget_has_its_hand_worked_figures(tmp_path):
    advice = advice_for(two_coasts(deadline=5), tmp_path)
    at = {(own.control, own.setting): own for own in advice.waypoints}
    steps = [at["steps", count] for count in range(3)]
    assert [own.hours for own in steps] == pytest.approx([10, 1720 / 300, 880 / 300])
    assert [own.materials[0].hours for own in steps] == pytest.approx([10, 5.2, 2.8])
    assert [own.materials[0].late for own in steps] == [100, 40, 0]
    assert steps[1].stock == {
        "Inland": {"Tents": 40, "Soap": 100},
        "North": {"Tents": 60, "Soap": 100},
    }
    larger = at["budget", 1.5]
    more_soap = sum(held.get("Soap", 0) for held in larger.stock.values()) - 200
    assert (larger.need_met, larger.purchases) == (1, 50 * 100 + more_soap * 1)
    assert larger.hours == pytest.approx(1020 / 350)
    assert [key for key, own in at.items() if own.is_recommended] == [("steps", 2), ("budget", 1)]


def test_with_no_stock_and_no_cap_the_recommended_plan_is_still_a_waypoint(tmp_path):
    study = two_coasts(has_stock=False) | {"weights": {"cost": 1}}
    for material in study["network"]["materials"]:
        material["shortage_cost"] = 1000
    advice = advice_for(study, tmp_path)
    (nothing,) = (own for own in advice.waypoints if own.control == "steps")
    (plan,) = (own for own in advice.waypoints if own.is_recommended)
    assert not advice.request.capped
    assert (nothing.stock, nothing.need_met, nothing.hours) == ({}, 0, None)
    assert (plan.need_met, plan.purchases) == (1, 150 * 100 + 200 * 1)


@pytest.mark.parametrize(
    ("seed", "asked"), [(1, {"shipments": 2, "budget": 1.3}), (4, {"budget": 0.8})]
)
def test_the_steps_lead_to_each_stock_and_stress_gives_it_the_same_figures(seed, asked, tmp_path):
    study = study_with_moves(seed, units=400, events=3)
    oracle = MovesOracle(study)
    results = recommended(study, tmp_path, **asked)
    advice = answers.load(results, Recommendation)
    stocks = {
        f"plan{n}": pd.DataFrame(
            [(*place, units) for place, units in units_of(own).items()],
            columns=["depot", "material", "quantity"],
        )
        for n, own in enumerate(advice.waypoints)
    }
    rdsens.stress(results, stock=stocks, use_ray=False)
    stress = results.answer("stress")
    scores = {row["candidate"]: row for row in stress["candidates"]}
    coverage = {(row["candidate"], row["material"]): row for row in stress["coverage"]}

    for name, waypoint in zip(stocks, advice.waypoints, strict=True):
        held = units_of(advice.waypoints[0])
        move_cost = 0
        for step in advice.steps_to(waypoint):
            for material, units in step.units.items():
                held.subtract({(source, material): units for source in step.from_})
                held.update({(step.to, material): units} if step.to else {})
                if step.is_shipment:
                    move_cost += oracle.move_cost(*step.from_, step.to, material, units)
        assert held == units_of(waypoint)
        assert waypoint.move_cost == pytest.approx(move_cost)
        assert waypoint.need_met == pytest.approx(scores[name]["need_met"])
        assert waypoint.hours == pytest.approx(scores[name]["hours"])
        for row in waypoint.materials:
            expected = coverage[name, row.material]
            assert row.delivered / row.need == pytest.approx(expected["fill"])
            assert row.hours == pytest.approx(expected["hours"])

    whole = next(own for own in advice.waypoints if own.is_recommended)
    assert advice.waypoints[0].running_cost == pytest.approx(advice.effects.before.running_cost)
    assert whole.running_cost == pytest.approx(advice.effects.after.running_cost)
