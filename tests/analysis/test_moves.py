"""Moves that cost money, and limits on them, against HiGHS and against enumeration."""

import copy
from itertools import product

import numpy as np
import pytest

import rdsens
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.scores import mean_hours
from rdsens.analysis.stress import marginal
from rdsens.solvers.evaluation.dispatch import performances
from rdsens.solvers.placement import effort, place
from rdsens.solvers.placement.shipments import search as few_shipments
from tests.analysis.gaps import HIGHS_ERROR, assert_within_its_gap
from tests.analysis.moves_oracle import MovesOracle, study_with_moves
from tests.analysis.random_studies import optimiser_for
from tests.helpers import madagascar

RISKS = ["mean", "cvar", "worst"]
FIXED = 1 + 1e-12  # a budget that is a cap, even where money could decide the totals


@pytest.fixture
def never_whole(monkeypatch):
    monkeypatch.setattr(effort, "SMALL", 0)


def solved(document, request):
    """The placement, its objective, and what of that no placement changes."""
    optimiser = optimiser_for(document)
    if (placed := optimiser.place(request, thorough=True)) is None:
        return None, None, None
    program = optimiser.program(request).on(placed.pairs)
    assert program.limits.allow(placed.stock)
    floor = program.with_totals(placed.stock.sum(axis=0)).floor
    return placed, place.objective(program, placed.stock), floor


@pytest.mark.parametrize("seed", range(12))
def test_charged_moves_reach_the_optimum_of_highs(seed, never_whole):
    document = study_with_moves(seed, units=10**5)
    gap = assert_within_its_gap(document, RISKS[seed % 3], whole=False, oracle_of=MovesOracle)
    assert gap <= 0.001


@pytest.mark.parametrize("seed", range(4))
def test_so_do_few_units_exactly(seed):
    document = study_with_moves(seed, units=30)
    assert assert_within_its_gap(document, RISKS[seed % 3], whole=True, oracle_of=MovesOracle) == 0


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 6, 9])
def test_a_limit_on_the_money_for_moves(seed, never_whole):
    document = study_with_moves(seed, units=10**5)
    document["moves"] |= {"cost_per_km": 0.001, "handling": 0.02}
    oracle = MovesOracle(document)
    risk = RISKS[seed // 2 % 3]
    totals = np.array([10**5, 10**5])
    unlimited = oracle.optimum(risk, totals, totals, shares=True)
    oracle.spend = 2_000
    best = oracle.optimum(risk, totals, totals, shares=True)
    assert best > unlimited * 1.0001
    placed, value, floor = solved(document, Request(risk, budget=FIXED, move_spend=oracle.spend))
    assert value == pytest.approx(oracle.value(placed.stock, risk))
    assert value - best <= (placed.gap + HIGHS_ERROR) * (value - floor) and placed.gap <= 0.001


@pytest.mark.parametrize("seed", [3, 7, 11])
def test_a_release_and_a_purchase_never_stand_in_for_a_move(seed, never_whole):
    """With no price, giving stock away at one depot and buying it at another would be free."""
    document = study_with_moves(seed, units=10**5)
    for material in document["network"]["materials"]:
        del material["price"]
    oracle = MovesOracle(document)
    sides = product([(0, 10**5), (10**5, 2 * 10**5)], repeat=2)
    best = min(oracle.optimum("mean", *np.transpose(each), shares=False) for each in sides)
    _, value, _ = solved(document, Request(budget=2, release=True))
    assert value == pytest.approx(best, rel=1e-3)


def against_enumeration(seed, units, whole):
    """How far the answer is from the best of all choices of pairs, and the gap that it claims."""
    document = study_with_moves(seed, units, events=3)
    document["model"]["pay_back"] = 50  # so that more pairs would pay than are allowed
    risk = RISKS[seed % 3]
    shipments = 1 + seed % 2
    totals = np.array([units, units])
    best = MovesOracle(document).best_in(shipments, risk, totals, totals, shares=True, whole=whole)
    placed, value, floor = solved(document, Request(risk, budget=FIXED, shipments=shipments))
    assert placed.pairs.sum() <= shipments and value >= best * (1 - 1e-7)
    return (value - best) / (value - floor), placed.gap


@pytest.mark.parametrize("seed", range(4))
def test_a_tiny_study_gets_the_best_shipments_exactly(seed):
    assert against_enumeration(seed, units=30, whole=True) == pytest.approx((0, 0), abs=1e-6)


@pytest.mark.parametrize("seed", range(4, 10))
def test_a_small_master_finds_and_proves_them(seed, never_whole):
    error, gap = against_enumeration(seed, units=10**5, whole=False)
    assert error <= gap + HIGHS_ERROR and gap <= 0.001


@pytest.mark.parametrize("seed", range(10, 16))
def test_the_heuristics_gap_is_true(seed, never_whole, monkeypatch):
    monkeypatch.setattr(few_shipments, "_FEW_FLOWS", 0)
    error, gap = against_enumeration(seed, units=10**5, whole=False)
    assert error <= gap + HIGHS_ERROR and error <= 0.05


@pytest.mark.parametrize("seed", [1, 3, 7, 9])
def test_twice_the_rates_and_half_the_pay_back_give_the_same_advice(seed):
    """Holding and opening are paid by the year, so the study has neither."""
    document = study_with_moves(seed, units=1000)
    document["model"]["pay_back"] = 3
    for depot in document["network"]["depots"]:
        depot |= {"holding_cost": 0, "opening_cost": 0}

    def advice(rates, pay_back):
        changed = copy.deepcopy(document)
        changed["model"]["pay_back"] *= pay_back
        for row in changed["families"]["f"]["events"]:
            row["rate"] *= rates
        placed, value, _ = solved(changed, Request(budget=1.3))
        return placed.stock.tolist(), value / rates

    assert advice(2, 0.5) == advice(1, 1)
    assert advice(2, 0.01)[0] != advice(1, 1)[0]


@pytest.mark.parametrize("seed", range(6))
def test_a_large_studys_dual_prices_agree_with_adding_a_unit(seed, monkeypatch):
    document = study_with_moves(seed, units=1000)
    family = document["families"]["f"]
    family["damage"] = [row for row in family["damage"] if row.get("lost", 1) == 1]
    optimiser = optimiser_for(document)
    asked = optimiser.program(Request(RISKS[seed % 3])), optimiser.scenarios.study.network
    tried = marginal.marginal_of(*asked, optimiser.origin).saves
    monkeypatch.setattr(marginal, "_MOST_WORK", 0)
    assert marginal.marginal_of(*asked, optimiser.origin).saves == pytest.approx(tried, abs=1e-4)


BUCKET = 0.00091  # tonnes
REFERENCE = [  # a bucket-km in bucket-hours, the hours that result, and the bucket-km
    (1e-7, 7.6935, 6_558_225),
    (0.001, 7.7022, 6_204_407),
    (0.003, 7.8681, 4_541_236),
    (0.01, 8.9684, 1_217_627),
]


@pytest.fixture(scope="module")
def buckets(tmp_path_factory):
    """By great circle, with nothing but the moves to cost money, and all spent on one disaster."""
    file = madagascar(tmp_path_factory.mktemp("buckets"), buckets_only=True)
    document = rdsens.load_study(file).document()
    for route in document["network"]["routes"]:
        route["cost"] = 0
    document["model"]["pay_back"] = 41 / 64
    document["moves"] = {"cost_per_km": 1 / BUCKET, "detour": 1}
    return document | {"weights": {"delay": 1, "scaled": False}}


def hours_and_km(document, **asked):
    optimiser = optimiser_for(document)
    placed = optimiser.place(Request(**asked), thorough=True)
    (performance,) = performances(optimiser.scenarios.held, [placed.stock], optimiser.model)
    moves = (
        optimiser.program(Request(**asked))
        .on(placed.pairs)
        .limits.freight.moves(optimiser.origin, placed.stock)
    )
    km = moves.units @ optimiser.freight.length[moves.source, moves.destination]
    return mean_hours(performance, optimiser.scenarios.chance), km, placed


@pytest.mark.parametrize(("k", "hours", "km"), REFERENCE)
def test_madagascars_buckets_at_each_cost_of_moving(buckets, k, hours, km):
    weights = {"delay": 1, "cost": k, "scaled": False}
    found = hours_and_km(buckets | {"weights": weights})
    assert found[:2] == pytest.approx((hours, km), rel=0.005)
    assert hours_and_km(buckets, move_spend=km)[0] == pytest.approx(hours, rel=0.005)


@pytest.mark.parametrize(
    ("shipments", "hours"),
    [
        (1, 9.7202),
        pytest.param(3, 8.7765, marks=pytest.mark.slow),
        pytest.param(5, 8.0597, marks=pytest.mark.slow),
    ],
)
def test_madagascars_buckets_in_few_shipments(buckets, shipments, hours):
    found, _, placed = hours_and_km(buckets, shipments=shipments)
    assert found == pytest.approx(hours, abs=1e-3) and placed.gap <= 0.001
