"""The dispatch as a linear program: against the kernels, an oracle, and a case worked by hand."""

import numpy as np
import pytest

import rdsens
from rdsens.analysis.stock.request import Request
from rdsens.solvers.evaluation.dispatch import performances
from rdsens.solvers.placement import effort
from rdsens.solvers.placement.model import CostModel
from rdsens.solvers.placement.recourse.kernels import KernelRecourse, recourse_for
from rdsens.solvers.placement.recourse.linear import Recourse
from rdsens.solvers.placement.recourse.planes import INTERCEPT, LOSS, SLOPES
from tests.analysis.gaps import assert_within_its_gap
from tests.analysis.random_studies import optimiser_for, random_study
from tests.analysis.time_oracle import TimeOracle, timed_study
from tests.two_coasts import recommended, two_coasts


def constrain(monkeypatch, constraint=lambda lp, batch, flows: None):
    """A constraint that adds no row changes nothing, but that HiGHS solves the dispatch."""
    monkeypatch.setattr(CostModel, "dispatch_constraints", lambda model: [constraint])


def weight_limit(most):
    """The example of docs/architecture.md: a depot sends at most this weight in a scenario."""

    def constraint(lp, batch, flows):
        scenario = batch.scenario[flows.row]
        loads = lp.rows(batch.kept.shape, upper=most)
        lp.link(loads[scenario, flows.depot], flows.column, batch.weight[scenario, flows.material])

    return constraint


def study(seed, units):
    """All have damage and missing roads, most have even shares, and odd seeds have loading."""
    return timed_study(seed // 2, units) if seed % 2 else random_study(seed // 2, units, events=4)


@pytest.mark.parametrize("seed", range(16))
def test_its_losses_are_those_of_the_kernels_and_its_planes_lie_under_them(seed):
    optimiser = optimiser_for(study(seed, units=200))
    (block,) = optimiser.scenarios.held.blocks
    every = np.ones(len(block.batch.kept), bool)
    rng = np.random.default_rng(seed)
    stocks = [rng.uniform(0, 120, optimiser.origin.shape) for _ in range(4)]
    totals = optimiser.origin.sum(axis=0)
    planes = Recourse(optimiser.model, totals).planes(block, stocks[0], every)
    kernels = recourse_for(optimiser.model, totals)
    assert isinstance(kernels, KernelRecourse)
    for stock in stocks:
        loss = kernels.planes(block, stock, every)[:, :, LOSS]
        bound = planes[:, :, INTERCEPT] + (planes[:, :, SLOPES] * stock.T).sum(axis=2)
        assert (bound <= loss * (1 + 1e-7) + 1e-6).all()
        if stock is stocks[0]:
            assert planes[:, :, LOSS] == pytest.approx(loss) and bound == pytest.approx(loss)


@pytest.mark.parametrize("seed", range(16))
def test_stress_gives_the_same_figures_either_way(seed, monkeypatch):
    optimiser = optimiser_for(study(seed, units=200))
    stocks = [optimiser.origin, optimiser.origin // 3]
    by_kernels = performances(optimiser.scenarios.held, stocks, optimiser.model)
    constrain(monkeypatch)
    by_highs = performances(optimiser.scenarios.held, stocks, optimiser.model)
    for ours, theirs in zip(by_kernels, by_highs, strict=True):
        assert (ours.delivered == theirs.delivered).all()
        for figure in ("worst_fill", "delay", "carriage", "safe", "money"):
            assert getattr(ours, figure) == pytest.approx(getattr(theirs, figure)), figure


@pytest.mark.parametrize("seed", range(6))
def test_placing_through_it_agrees_with_the_oracle(seed, monkeypatch):
    constrain(monkeypatch)
    monkeypatch.setattr(effort, "SMALL", 0)  # so that the cuts alone must find the optimum
    risk = ["mean", "cvar", "worst"][seed // 2]
    document = timed_study(seed, units=10**5)
    assert assert_within_its_gap(document, risk, whole=False, oracle_of=TimeOracle) <= 0.001


@pytest.mark.parametrize("seed", range(4))
def test_where_materials_share_a_limit_the_cuts_agree_with_the_whole_program(seed, monkeypatch):
    document = random_study(seed, units=10**4, events=4)
    unlimited = optimiser_for(document)
    free = unlimited.program(Request()).value(unlimited.origin)
    constrain(monkeypatch, weight_limit(5_000))
    values = []
    for small in (effort.SMALL, 0):
        monkeypatch.setattr(effort, "SMALL", small)
        optimiser = optimiser_for(document)
        placed = optimiser.place(Request())
        program = optimiser.program(Request())
        assert placed.gap <= 0.001 and program.value(optimiser.origin) > free
        values.append(program.for_comparing(placed.stock).value(placed.stock))
    assert values[1] == pytest.approx(values[0], rel=0.001)


def test_a_new_constraint_holds_in_stress_and_in_the_advice(tmp_path, monkeypatch):
    """A Tent weighs 30 and Soap 1. The need weighs 4,700, and today's stock 3,200."""
    constrain(monkeypatch, weight_limit(1_500))
    results = recommended(two_coasts(), tmp_path)
    fills = results.coverage.set_index(["candidate", "material"]).fill
    # Soap is worth more for its weight, so Inland sends all 200, and 1,300 / 30 Tents.
    assert fills["current"].to_dict() == pytest.approx({"Tents": 43 / 150, "Soap": 1})
    assert fills["recommended"].to_dict() == pytest.approx({"Tents": 100 / 150, "Soap": 1})
    stock = results.candidates.query("candidate == 'recommended'")
    weights = stock.quantity * stock.material.map({"Tents": 30, "Soap": 1})
    assert 1_470 < weights.groupby(stock.depot).sum().max() <= 1_500
    assert rdsens.summarise(results)["recommend"]["gap"] <= 0.001
