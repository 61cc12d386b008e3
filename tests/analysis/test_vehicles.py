"""Placing and `stress` with modes and vehicles: against the whole program, and public figures."""

import tomllib

import numpy as np
import pytest

from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.scores import mean_hours
from rdsens.solvers.evaluation.dispatch import performances
from rdsens.solvers.placement import effort
from tests.analysis.gaps import assert_within_its_gap
from tests.analysis.random_studies import optimiser_for
from tests.analysis.vehicle_oracle import VehicleOracle, vehicle_study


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
