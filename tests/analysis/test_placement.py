"""The placement against HiGHS on the whole program, and against what must always hold."""

import copy
import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import rdsens
from rdsens.analysis.recommend import curves
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.scores import money_of
from rdsens.solvers import highs
from rdsens.solvers.evaluation.dispatch import performances
from rdsens.solvers.placement import effort, place, proof
from rdsens.solvers.placement.benders import cuts
from rdsens.solvers.placement.model import COST, CostModel, DispatchTerm, StockTerm
from tests.analysis.gaps import HIGHS_ERROR, assert_within_its_gap
from tests.analysis.placement_oracle import Oracle
from tests.analysis.random_studies import optimiser_for, random_study
from tests.execution.faults import dying_once
from tests.helpers import ROOT

HERE = {"use_ray": False}
RISKS = ["mean", "cvar", "worst"]


@pytest.fixture
def decomposition_alone(monkeypatch):
    monkeypatch.setattr(effort, "SMALL", 0)
    monkeypatch.delattr(proof, "solve_whole")


def placed(document, risk="mean", **options):
    return optimiser_for(document).place(Request(risk, **options), thorough=True)


@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("seed", range(20))
def test_the_decomposition_reaches_the_optimum_of_highs(seed, risk, decomposition_alone):
    assert assert_within_its_gap(random_study(seed, units=10**5), risk, whole=False) <= 0.001


@pytest.mark.parametrize("risk", ["cvar", "worst"])
@pytest.mark.parametrize("seed", range(5))
def test_so_do_a_tails_cuts_for_many_scenarios(seed, risk, decomposition_alone, monkeypatch):
    monkeypatch.setattr(cuts, "FEW_ESTIMATES", 0)
    monkeypatch.setattr(cuts, "_TAIL_GROUPS", 3)
    document = random_study(seed, units=10**5, events=20)
    assert assert_within_its_gap(document, risk, whole=False) <= 0.001


def multiplied(document, times):
    """Every quantity and opening cost, and so the optimum, is `times` as large."""
    document = copy.deepcopy(document)
    for depot in document["network"]["depots"]:
        depot["capacity"] *= times
        depot["opening_cost"] *= times
        depot["stock"] = {name: units * times for name, units in depot["stock"].items()}
    for row in document["families"]["f"]["events"]:
        row["demand"] = {name: units * times for name, units in row["demand"].items()}
    return document


@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("seed", range(6))
def test_billions_of_units_are_placed_as_well_as_thousands(seed, risk, decomposition_alone):
    document = random_study(seed, units=10**5)
    totals = np.array([10**5, 10**5])
    best = Oracle(document).optimum(risk, totals, totals, shares=True)
    optimiser = optimiser_for(multiplied(document, 10**5))
    request = Request(risk, budget=1 + 1e-12)
    stock, gap, _ = optimiser.place(request, thorough=True)
    value = place.objective(optimiser.program(request), stock)
    assert value / 10**5 == pytest.approx(best)
    assert gap <= 0.001


@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("seed", range(6))
def test_the_decompositions_gap_is_true_of_few_units(seed, risk, decomposition_alone):
    assert assert_within_its_gap(random_study(seed, units=30), risk, whole=True) < 1


@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("seed", range(6))
def test_a_small_program_is_solved_exactly_in_whole_units(seed, risk):
    assert assert_within_its_gap(random_study(seed, units=30), risk, whole=True) == 0


@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("seed", range(3))
def test_brute_force_finds_nothing_better(seed, risk):
    document = random_study(seed, units=6, shape=(3, 2, 1), events=4)
    network = optimiser_for(document).scenarios.study.network
    every = (np.array(cells)[:, None] for cells in itertools.product(range(7), repeat=3))
    allowed = [stock for stock in every if stock.sum() == 6 and not network.breaches(stock)]
    value = partial(Oracle(document).value, risk=risk)
    assert value(placed(document, risk, budget=1.01).stock) == pytest.approx(
        min(map(value, allowed))
    )


def priced_at(document, shortage_cost):
    document = copy.deepcopy(document)
    for material in document["network"]["materials"]:
        material["shortage_cost"] = shortage_cost
        del material["price"]
    return document


@pytest.mark.slow
@pytest.mark.parametrize("shortage_cost", [1e9, 1e11, 1e13])
@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("seed", range(4))
def test_a_huge_shortage_cost_hides_no_other_cost(seed, risk, shortage_cost):
    """Once shortage is dear enough, the best stock no longer depends on how dear."""
    document = random_study(seed, units=100)
    oracle = Oracle(priced_at(document, 1e6))
    totals = np.array(list(oracle.today.values()))
    best = oracle.optimum(risk, totals, totals, shares=False, whole=True)
    stock, *_ = placed(priced_at(document, shortage_cost), risk)
    assert oracle.value(stock, risk) == pytest.approx(best, rel=3e-8)


def test_a_barred_road_among_millions_of_units_gives_no_false_bound(monkeypatch):
    document = random_study(8, units=10**7, events=3)
    document["network"]["routes"][0]["cost"] = 1e12
    solve_at = proof._solve_at
    excess = []

    def watched(program, start, scale, effort):
        stock, bound = solve_at(program, start, scale, effort)
        excess.append((bound - program.value(stock)) / scale)
        return stock, bound

    monkeypatch.setattr(proof, "_solve_at", watched)
    placed(document, budget=1.5)
    assert max(excess) <= HIGHS_ERROR


def test_nothing_is_proved_when_highs_fails(monkeypatch, decomposition_alone):
    document = random_study(0, units=10**5)
    monkeypatch.setattr(highs, "run", lambda solver: None)  # so its status is never "optimal"
    stock, gap, _ = placed(document)
    assert (stock == optimiser_for(document).origin).all() and gap == pytest.approx(1)


def in_other_units(document, times):
    """The first material is counted in pieces that are `times` as small."""
    document = copy.deepcopy(document)
    network = document["network"]
    material = network["materials"][0]
    for key in ("volume", "weight", "price", "priority", "people_per_unit"):
        if key in material:
            material[key] /= times
    for depot in network["depots"]:
        depot["stock"]["m0"] *= times
    for row in document["families"]["f"]["events"]:
        row["demand"]["m0"] *= times
    return document


@pytest.mark.slow
@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("seed", [1, 4, 7, 10, 13, 16])  # by volume, with each rule for worth
def test_counting_a_material_in_other_units_changes_no_advice(seed, risk):
    document = random_study(seed, units=10**5) | {"weights": {"delay": 1, "safe": 3}}
    in_boxes = placed(document, risk, budget=1.4).stock
    in_bars = placed(in_other_units(document, 100), risk, budget=1.4).stock
    np.testing.assert_allclose(in_bars / [100, 1], in_boxes, atol=100)


def with_an_event_split(document):
    document = copy.deepcopy(document)
    family = document["families"]["f"]
    for row in family["events"]:
        row["probability"] /= 2 if row["event"] == "e0" else 1
    for rows in family.values():
        rows += [row | {"event": "twin"} for row in rows if row["event"] == "e0"]
    return document


@pytest.mark.slow
@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("seed", range(6))
def test_splitting_an_event_in_two_halves_changes_no_advice(seed, risk):
    document = random_study(seed, units=10**5)
    whole = placed(document, risk, budget=1.4).stock
    halves = placed(with_an_event_split(document), risk, budget=1.4).stock
    np.testing.assert_allclose(halves, whole, atol=10)  # whole units, of 100,000


@pytest.mark.slow
@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("seed", range(10))
def test_neither_advice_nor_a_larger_budget_makes_the_objective_worse(seed, risk):
    document = random_study(seed, units=10**4)
    optimiser = optimiser_for(document)
    requests = [Request(risk, budget=budget) for budget in (1.01, 1.3, 2)]
    stocks = [optimiser.place(request, thorough=True).stock for request in requests]
    values = [Oracle(document).value(stock, risk) for stock in (optimiser.origin, *stocks)]
    assert values[1] <= values[0]
    assert all(
        later <= earlier * (1 + HIGHS_ERROR) for earlier, later in itertools.pairwise(values)
    )


@pytest.mark.parametrize("options", [{"move": 0.1}, {"release": True}, {"spend": 5000}])
@pytest.mark.parametrize("seed", range(4))
def test_under_other_limits_the_advice_is_no_worse_than_todays_stock(seed, options):
    optimiser = optimiser_for(random_study(seed, units=10**4))
    program = optimiser.program(Request(**options))
    stock, *_ = optimiser.place(Request(**options), thorough=True)
    assert place.objective(program, stock) <= place.objective(program, optimiser.origin)


class WithFees(CostModel):
    """As the recipe of docs/architecture.md adds a cost: one more term in a list."""

    def stock_terms(self):
        return [
            *super().stock_terms(),
            StockTerm("insurance", "money", "held", [[0], [60], [4], [0]]),
        ]

    def dispatch_terms(self, batch):
        return [*super().dispatch_terms(batch), DispatchTerm("wages", "money", COST, batch.hours)]


@pytest.mark.parametrize("small", [0, effort.SMALL], ids=["decomposition", "whole program"])
def test_a_new_term_reaches_the_master_and_the_whole_program(small, monkeypatch):
    monkeypatch.setattr(effort, "SMALL", small)
    document = priced_at(random_study(0, units=10**5), 200)
    document["model"]["shortage_hours"] = 100
    plain = optimiser_for(document)
    with_fees = replace(plain, model=WithFees(**vars(plain.model)))
    # The same costs, written into the study.
    for depot, fee in zip(document["network"]["depots"], (0, 60, 4, 0), strict=True):
        depot["holding_cost"] += fee
    for route in document["network"]["routes"]:
        route["fee"] = route["hours"]
    oracle = Oracle(document)
    totals = plain.origin.sum(axis=0)
    stock, *_ = with_fees.place(Request(), thorough=True)
    best = oracle.optimum("mean", totals, totals, shares=True)
    assert place.objective(with_fees.program(Request()), stock) == pytest.approx(best, rel=1e-4)
    assert oracle.value(plain.place(Request(), thorough=True).stock, "mean") > best * 1.001


def test_a_new_term_is_in_the_money_of_the_scores():
    plain = optimiser_for(random_study(0, units=100))
    model = WithFees(**vars(plain.model))
    stock = plain.origin
    (performance,) = performances(plain.scenarios.held, [stock], model)
    money = money_of(performance, stock, stock, model, plain.scenarios.study.network)
    fees = stock.sum(axis=1) @ [0, 60, 4, 0] + performance.hours.sum(axis=1)
    assert money == pytest.approx(performance.objectives()[:, COST] + fees)


@pytest.mark.slow
def test_workers_and_their_loss_change_no_answer(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    results = rdsens.sweep(random_study(0, 5000, events=200), tmp_path / "out", **HERE)
    expected, tables = None, ("candidates", "stress", "coverage", "moves")
    monkeypatch.setattr(curves, "_BUDGETS", (1.0,))
    for options in (HERE, {"workers": 1}, {"workers": 2}):
        if options.get("workers") == 2:
            monkeypatch.setattr(cuts, "group_sums", partial(dying_once, str(tmp_path / "died")))
        rdsens.recommend(results, **options)
        found = [results.answer("recommend"), *(results.table(name).to_csv() for name in tables)]
        assert found == (expected := expected or found)
    assert (tmp_path / "died").exists()
