"""Studies that once took minutes. Their work is counted, and their results are checked."""

from collections import Counter

import numpy as np
import pytest

import rdsens
from benchmarks.memory import road_study
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.execution.runner import Runner
from rdsens.solvers import highs
from rdsens.solvers.evaluation import hindsight
from rdsens.solvers.placement import effort
from rdsens.solvers.placement.benders import decomposition
from tests.helpers import ROOT

CASES = ROOT / "tests" / "cases" / "faults"


def count_calls(monkeypatch, owner, name):
    calls = []
    function = getattr(owner, name)

    def counted(*arguments):
        calls.append(name)
        return function(*arguments)

    monkeypatch.setattr(owner, name, counted)
    return calls


def test_branch_and_bound_does_not_walk_a_tie_unit_by_unit(tmp_path, monkeypatch):
    steps = Counter()
    quiet_highs = highs.quiet_highs

    def counting_highs():
        solver = quiet_highs()
        solver.cbMipInterrupt.subscribe(lambda event: steps.update(["all"]))
        return solver

    monkeypatch.setattr(highs, "quiet_highs", counting_highs)
    study = CASES / "slow-sensitivity" / "study.toml"
    flags = {"risk": "cvar", "budget": 5, "use_ray": False}
    results = rdsens.advise(study, tmp_path / "out", html=tmp_path / "page.html", **flags)
    assert steps["all"] < 20_000  # the tie is 63,870 units long, in each of several programs
    # The worst earthquakes need more than five times the stock, and do not harm the nearer depot.
    held = results.table("candidates").query("candidate == 'recommended' and quantity > 0")
    assert held[["depot", "quantity"]].to_numpy().tolist() == [
        ["D1", 5 * 60_869],
        ["D1", 5 * 34_924],
    ]


@pytest.mark.slow
def test_hindsight_solves_each_distinct_program_once(tmp_path, monkeypatch):
    monkeypatch.setattr("rdsens.analysis.stock.sampling.FEWEST_STRATIFIED", 200)
    monkeypatch.setattr(hindsight, "_solved", {})
    programs = count_calls(monkeypatch, hindsight, "best_sited_point")
    asked = []  # an entry for each stock in each scenario

    def counted(problem, kept, stocks, *others):
        asked.extend(stocks)
        return hindsight.sited_hindsight(problem, kept, stocks, *others)

    monkeypatch.setattr("rdsens.analysis.stock.scores.sited_hindsight", counted)
    rdsens.sweep(CASES / "slow-tiny-quake" / "study.toml", tmp_path, use_ray=False)
    rdsens.recommend(tmp_path, budget=5, move=0.5, release=True, use_ray=False)
    results = rdsens.open_results(tmp_path)
    assert len(programs) < len(asked) / 3

    remembered = results.table("stress")
    monkeypatch.setattr(hindsight, "_MOST_REMEMBERED", 0)
    monkeypatch.setattr(hindsight, "_solved", {})
    rdsens.stress(tmp_path, use_ray=False)
    anew = rdsens.open_results(tmp_path).table("stress")
    both = remembered.merge(anew, on=["candidate", "scenario"])
    assert len(both) >= 40 and both.regret_x.tolist() == pytest.approx(both.regret_y.tolist())


@pytest.mark.slow
def test_ample_stock_on_a_grid_of_roads_is_proved_in_few_rounds(tmp_path, monkeypatch):
    weights = {"delay": 1, "cost": 0, "safe": 0, "scaled": False}
    study = road_study(side=10, depots=20, sites=70) | {"weights": weights}
    results = rdsens.sweep(study, tmp_path, use_ray=False)
    context = Context.of(results, None, Runner(use_ray=False))
    baseline = results.study.scenario().problem()
    nearest = np.bincount(baseline.delay.argmin(axis=0), minlength=20)[:, None] * 10
    optimiser = Optimiser(context.stored, context.model, nearest)
    program = optimiser.program(Request()).with_totals(nearest.sum(axis=0))
    rough = effort.Effort(False, 0.02, 0.02, 0, 1.0, 0, "never", 50, lambda gap: None)
    rounds = count_calls(monkeypatch, decomposition, "second_stage")
    search = decomposition.Decomposition(program, program.value(nearest), rough)
    best, bound = search.descend(search.evaluate(nearest), rough.gap, exact_rounds=0)
    assert len(rounds) <= 3 and best.gap(bound) <= 0.02
    # No stock beats serving each site from its nearest depot in each scenario.
    problems = (
        results.study.scenario_at(*each).problem()
        for each in zip(context.stored.families, context.stored.indices, strict=True)
    )
    least = context.stored.chance @ [10 * each.delay.min(axis=0).sum() for each in problems]
    assert least * (1 - 1e-6) <= bound <= program.value(nearest)
