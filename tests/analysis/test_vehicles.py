"""Placing and `stress` with modes and vehicles: against the whole program, and public figures."""

import tomllib

import pandas as pd
import pytest

import rdsens
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.scores import mean_hours
from rdsens.solvers.evaluation.dispatch import performances
from rdsens.solvers.placement import effort
from rdsens.solvers.placement.place import objective
from tests.analysis.gaps import assert_within_its_gap
from tests.analysis.random_studies import optimiser_for
from tests.analysis.vehicle_oracle import VehicleOracle, vehicle_study
from tests.dispatch.cases import two_trucks
from tests.helpers import EXAMPLE, public_data, run, sentences


@pytest.mark.parametrize("seed", range(15))
def test_placing_agrees_with_the_whole_program(seed, monkeypatch):
    monkeypatch.setattr(effort, "SMALL", 0)  # so that the cuts alone must find the optimum
    risk = ["mean", "cvar", "worst"][seed // 5]
    document = vehicle_study(seed, units=10**5)
    assert assert_within_its_gap(document, risk, whole=False, oracle_of=VehicleOracle) <= 0.001


@pytest.mark.parametrize("seed", [1, 2, 3, 6, 9])
def test_modes_alone_agree_with_the_whole_program(seed, monkeypatch):
    monkeypatch.setattr(effort, "SMALL", 0)
    document = vehicle_study(seed, units=10**5)
    for mode in document["modes"].values():
        mode.pop("vehicles", None)
    assert assert_within_its_gap(document, "mean", whole=False, oracle_of=VehicleOracle) <= 0.001


@pytest.mark.parametrize("seed", [2, 6])
def test_a_small_program_is_solved_in_whole_units(seed):
    document = vehicle_study(seed, units=40, events=2)
    assert assert_within_its_gap(document, "mean", whole=True, oracle_of=VehicleOracle) <= 0.001


TRUCKS = {"payload": 5000, "vehicles": 2}
AIRCRAFT = {"payload": 3000, "vehicles": {"Manila": 1}, "speed": 200, "detour": 1}


@pytest.mark.parametrize(
    ("modes", "today", "best"),
    [
        ({}, (9957.5, 15.752, 11_504_500), (9957.5, 12.416, 11_471_281)),
        ({"truck": TRUCKS}, (7634.0, 28.300, 12_344_405), (9585.8, 18.836, 11_653_110)),
        (
            {"truck": TRUCKS, "air": AIRCRAFT},
            (8708.3, 26.492, 11_998_074),
            (9824.8, 17.812, 11_567_232),
        ),
    ],
)
def test_hygiene_kits_in_the_philippines(modes, today, best, monkeypatch):
    """Delivered, hours and objective are from HiGHS on the whole program, in fractions."""
    monkeypatch.chdir(public_data("philippines"))
    document = tomllib.loads(EXAMPLE.with_name("philippines.toml").read_text())
    del document["families"]["typhoons"]["years"]
    document |= {"modes": modes, "weights": {"delay": 1, "cost": 1, "scaled": False}}
    document["model"] |= {"shortage_hours": 335, "speed": 25}
    kits = document["network"]["materials"][1]
    del kits["price"]  # or it would buy all that pays
    kits["shortage_cost"] = 1
    depots = pd.read_csv("depots.csv").drop(columns="Capacity")
    document["network"] |= {"detour": 1.5, "use_materials": ["Hygiene kits"], "depots": depots}
    optimiser = optimiser_for(document)
    chance = optimiser.scenarios.chance
    for stock, expected in ((optimiser.origin, today), (optimiser.place(Request()).stock, best)):
        (performance,) = performances(optimiser.scenarios.held, [stock], optimiser.model)
        value = objective(optimiser.program(Request()), stock)
        found = chance @ performance.delivered[:, 0], mean_hours(performance, chance), value
        assert found == pytest.approx(expected, rel=0.005)


def test_the_answer_blames_the_vehicles_and_says_where_one_more_helps(tmp_path):
    """Two trucks bring 2,000 of 3,000 Kits. A third adds 500 on each of two trips."""
    study = two_trucks()
    del study["network"]["depots"][0]["loading_weight"]
    results = rdsens.advise(study, tmp_path / "r", html=tmp_path / "r.html", use_ray=False)
    response = results.answer("stress")["service"]["response"]
    (kits,) = response["materials"]
    assert (kits["in_time"], kits["too_few_vehicles"]) == pytest.approx((2 / 3, 1 / 3))
    assert response["more_vehicles"]["in_time"] == pytest.approx([2 / 3, 1])
    shown = sentences(run("report", results.path).stdout)
    assert "vehicles hold back 33% of the need; one more (truck) would help most at Store" in shown
    assert (
        "that vehicles are unlimited" not in shown and "sweep takes vehicles as unlimited" in shown
    )


def test_a_depot_with_no_vehicle_is_where_one_helps_most(tmp_path):
    study = two_trucks() | {"modes": {"truck": {"payload": 10_000, "vehicles": {"Store": 9}}}}
    study["network"]["depots"] = [{"name": "Store", "stock": 100}, {"name": "Shed", "stock": 900}]
    study["network"]["routes"] += [{"depot": "Shed", "site": "Far", "hours": 5}]
    results = rdsens.sweep(study, tmp_path, use_ray=False)
    rdsens.stress(results, use_ray=False)
    response = results.answer("stress")["service"]["response"]
    assert response["more_vehicles"]["depot"] == "Shed"
    assert response["too_few_vehicles"] == pytest.approx(900 / 3000)


def test_sensitivity_tells_whether_trucks_or_stock_are_the_limit(tmp_path):
    study = two_trucks(vehicles=[0.5, 1, 2], cost=[1, 2])
    del study["network"]["depots"][0]["loading_weight"]
    results = rdsens.sweep(study, tmp_path, use_ray=False)
    stress = rdsens.stress(results, use_ray=False).query("candidate == 'current'")
    assert sorted(set(stress.shortage)) == [0, 1000, 2000]
    rdsens.sensitivity(results, use_ray=False)
    assert "vehicles" in " ".join(results.answer("sensitivity")["findings"])
