"""The methods for a large placement, made to run on small ones that HiGHS can check."""

import time
from dataclasses import fields, replace
from functools import partial
from unittest.mock import Mock

import numpy as np
import pytest

from rdsens.analysis import scenario_set
from rdsens.analysis.stock.avoidable import _ShortageAlone
from rdsens.analysis.stock.request import Request
from rdsens.execution import scenario_blocks
from rdsens.execution.runner import Runner
from rdsens.results.parts import Part
from rdsens.solvers.evaluation.dispatch import Performance, dispatch
from rdsens.solvers.evaluation.hindsight import hindsight, sited_hindsight
from rdsens.solvers.placement import effort, proof
from rdsens.solvers.placement.batch import by_scenario
from rdsens.solvers.placement.benders import cuts, decomposition, integers
from rdsens.solvers.placement.ranges.find import ranges_around
from rdsens.solvers.placement.recourse import trees
from rdsens.solvers.placement.recourse.kernels import recourse_for
from rdsens.solvers.placement.recourse.planes import INTERCEPT, LOSS, SLOPES
from rdsens.solvers.placement.shipments import search as few_shipments
from tests.analysis.gaps import assert_within_its_gap
from tests.analysis.random_studies import optimiser_for, random_study
from tests.execution.faults import dying_once
from tests.execution.versions import needs_private_ray
from tests.helpers import ROOT


@pytest.fixture
def as_if_large(monkeypatch):
    """Trees and boxes; and no whole program to make up for them."""
    monkeypatch.setattr(scenario_set, "_WORTH_TREES", 0)
    monkeypatch.setattr(effort, "LARGE", 0)
    monkeypatch.setattr(effort, "SMALL", 0)
    monkeypatch.setattr(effort, "_ROUND_OVERHEAD", 10**9)
    monkeypatch.delattr(proof, "solve_whole")


def tied(document):
    """Round figures, so that many dispatches cost the same."""
    for route in document["network"]["routes"]:
        route |= {"hours": route["hours"] // 10, "cost": 1, "safety": 1}
    return document


def with_all_routes(document):
    network = document["network"]
    network["routes"] = [
        {"depot": depot["name"], "site": site["name"], "hours": 1}
        for depot in network["depots"]
        for site in network["sites"]
    ]
    family = document["families"]["f"]
    family["damage"] = [row for row in family["damage"] if "depot" in row]
    return document


def block_and_stocks(document, seed):
    optimiser = optimiser_for(document)
    (block,) = optimiser.scenarios.held.blocks
    rng = np.random.default_rng(seed)
    shape = optimiser.origin.shape
    stocks = [rng.integers(0, most, shape) * (rng.random(shape) < 0.8) for most in (9, 60, 20, 300)]
    return block, stocks, optimiser.model


@pytest.mark.slow
@pytest.mark.parametrize("risk", ["mean", "cvar", "worst"])
@pytest.mark.parametrize("seed", range(10))
def test_a_large_placements_method_reaches_the_optimum_of_highs(seed, risk, as_if_large):
    document = random_study(seed, units=10**5, events=12)
    # HiGHS places fractions here, and must not gain by room that no whole unit could use.
    for depot in document["network"]["depots"]:
        depot["capacity"] += -depot["capacity"] % 17
    assert assert_within_its_gap(document, risk, whole=False) <= 0.001


@pytest.mark.parametrize("seed", [2, 3, 4, 8, 14])
def test_so_does_the_choice_among_many_depots(seed, monkeypatch):
    monkeypatch.setattr(integers, "MOST_SWITCHES", 0)
    monkeypatch.setattr(effort, "SMALL", 0)
    assert assert_within_its_gap(random_study(seed, units=10**5), "mean", whole=False) <= 0.001


@pytest.mark.parametrize("edit", [dict, tied, with_all_routes])
@pytest.mark.parametrize("seed", range(8))
def test_a_trees_plane_touches_the_loss_and_lies_under_it_elsewhere(seed, edit):
    block, stocks, model = block_and_stocks(edit(random_study(seed, units=60)), seed)
    warm = trees.with_trees(block)
    every = np.ones(len(block.batch.kept), bool)
    shortage_alone = recourse_for(_ShortageAlone.like(model))
    for recourse in (
        recourse_for(model, np.array([50, 70])),
        recourse_for(model),
        shortage_alone,
    ):
        losses = [recourse.planes(block, stock * 1.0, every)[..., LOSS] for stock in stocks]
        for stock, loss in zip(stocks, losses, strict=True):
            plane = recourse.planes(warm, stock * 1.0, every)
            at = [
                plane[..., INTERCEPT] + (plane[..., SLOPES] * x.T).sum(axis=2)
                for x in (stock, *stocks)
            ]
            assert plane[..., LOSS] == pytest.approx(loss, abs=1e-7)
            assert at[0] == pytest.approx(loss, abs=1e-7)
            assert (np.array(at[1:]) <= np.array(losses) + 1e-7).all()
    assert warm.starts.any()


@pytest.mark.parametrize("edit", [dict, tied])
@pytest.mark.parametrize("seed", range(12))
def test_trees_change_no_dispatch_even_where_it_ties(seed, edit):
    block, stocks, model = block_and_stocks(edit(random_study(seed, units=60)), seed)
    warm = dispatch(trees.with_trees(block), stocks, model)
    for ours, general in zip(warm, dispatch(block, stocks, model), strict=True):
        for name in (field.name for field in fields(Performance)):
            assert getattr(ours, name) == pytest.approx(getattr(general, name), rel=1e-12), name


@pytest.mark.parametrize("just_enough", [False, True])
def test_a_huge_shortage_cost_does_not_hide_the_routes(just_enough):
    document = with_all_routes(random_study(3, units=60))
    del document["families"]["f"]["damage"]
    for material in document["network"]["materials"]:
        material["shortage_cost"] = 1e15
    for route, hours in zip(
        document["network"]["routes"], np.random.default_rng(0).random(20), strict=True
    ):
        route["hours"] = 1 + 9 * hours
    block, _, model = block_and_stocks(document, 0)
    warm = trees.with_trees(block)
    for n, need in enumerate(by_scenario(block.batch, block.batch.need)[1:], start=1):
        stock = np.array([need // 4] * 3 + [need - need // 4 * 3 + (0 if just_enough else 9)])
        wanted = np.arange(len(block.batch.kept)) == n
        recourse_for(model).planes(warm, stock // 2, wanted)  # leaves a tree that is short
        loss = recourse_for(model).planes(warm, stock, wanted)[n, :, LOSS]
        assert loss == pytest.approx(recourse_for(model).planes(block, stock, wanted)[n, :, LOSS])


def test_boxes_that_crawl_give_way_to_steps(as_if_large, monkeypatch):
    """They do so by themselves only among hundreds of depots, so here they are kept tiny."""
    monkeypatch.setattr(decomposition, "_growth", lambda gained, promised: 0)
    monkeypatch.setattr(decomposition, "_SMALLEST_RADIUS", 1e-4)
    monkeypatch.setattr(decomposition, "_BOX_EXHAUSTED", -1)
    rounds = Mock(wraps=cuts.second_stage)
    monkeypatch.setattr(decomposition, "second_stage", rounds)
    document = random_study(6, units=10**5, shape=(12, 15, 3), events=30)
    assert optimiser_for(document).place(Request()).gap < 0.005
    assert decomposition._MOST_BOXES < rounds.call_count < 150


def test_a_limit_on_shipments_is_proved_as_closely_in_a_large_study(as_if_large, monkeypatch):
    monkeypatch.setattr(few_shipments, "TINY", 0)
    monkeypatch.setattr(few_shipments, "_FEW_FLOWS", 0)
    document = random_study(6, units=10**5, shape=(12, 15, 3), events=30)
    gap = optimiser_for(document).place(Request(shipments=3), thorough=True).gap
    monkeypatch.setattr(effort, "LARGE", 10**9)
    assert gap < 1.5 * optimiser_for(document).place(Request(shipments=3), thorough=True).gap


@pytest.mark.parametrize("seed", [4, 13, 20])
def test_a_set_of_depots_that_fits_only_in_fractions_leaves_no_range_in_doubt(seed):
    optimiser = optimiser_for(random_study(seed, units=6, events=4))
    program = optimiser.program(Request())
    stock = optimiser.place(Request(), thorough=True).stock
    found = ranges_around(program, stock, unchangeable=program.floor, nodes=1000)
    assert found.in_whole_units and (found.bound == found.reached).all()


def test_a_scenario_with_too_many_nodes_for_a_tree_is_still_dispatched():
    document = random_study(0, units=6000, shape=(4, 260, 2), events=2)
    block, stocks, model = block_and_stocks(document, 0)
    every = np.ones(3, bool)
    warm = recourse_for(model).planes(trees.with_trees(block), stocks[-1], every)
    assert (warm == recourse_for(model).planes(block, stocks[-1], every)).all()
    assert warm[..., LOSS].all()


@pytest.mark.parametrize("seed", [2, 3, 8, 9, 14])
def test_hindsight_among_a_few_depots_equals_the_integer_programs(seed):
    document = random_study(seed, units=60, events=4)
    block, stocks, model = block_and_stocks(document, seed)
    study = optimiser_for(document).scenarios.study
    best_for = hindsight(block.batch, model, np.ones(2), study.network.siting.max_open)
    found = np.transpose(
        [best_for(stock, recourse_for(model).deliveries(block, stock)) for stock in stocks]
    )
    for scenario, ours in zip(study.scenarios(), found, strict=True):
        drawn = scenario.problem(), scenario.surviving_share()
        assert ours == pytest.approx(sited_hindsight(*drawn, stocks, model, 1000))


@needs_private_ray
def test_trees_give_the_same_stock_on_workers_of_which_one_dies(as_if_large, monkeypatch, tmp_path):
    monkeypatch.setattr(scenario_set, "_FEWEST_IN_A_BLOCK", 8)
    optimiser = optimiser_for(tied(random_study(0, units=10**5, events=40)))
    here = optimiser.place(Request(), thorough=True)
    study = optimiser.scenarios.study
    parts = [Part(name, 0, size) for name, size in study.sizes.items()]
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setattr(cuts, "group_sums", partial(dying_once, tmp_path / "died"))
    with Runner(workers=2) as runner:
        scenarios = scenario_set.draw_scenarios(study, parts, runner)
        there = replace(optimiser, scenarios=scenarios).place(Request(), thorough=True)
    assert (tmp_path / "died").exists() and all(b.starts.any() for b in scenarios.held.blocks)
    assert (there.stock == here.stock).all() and there.gap == here.gap


def test_a_middling_study_gives_the_same_stock_in_threads(as_if_large, monkeypatch):
    monkeypatch.setattr(scenario_set, "_FEWEST_IN_A_BLOCK", 8)
    monkeypatch.setattr(scenario_set, "_WORTH_RAY", 41 * 201)  # its drawing alone is small
    monkeypatch.setattr("rdsens.execution.runner.local_cores", lambda: 3)
    optimiser = optimiser_for(tied(random_study(0, units=10**5, events=40)))
    study = optimiser.scenarios.study
    parts = [Part(name, 0, size) for name, size in study.sizes.items()]
    found = {}
    for use_ray in (False, True):
        runner = Runner(use_ray=use_ray)
        scenario_set.choose_where_to_place(study, parts, runner)
        scenarios = scenario_set.draw_scenarios(study, parts, runner)
        stock, gap, _ = replace(optimiser, scenarios=scenarios).place(Request(), thorough=True)
        found[scenarios.held.threads] = stock.tolist(), gap
    assert found[3] == found[1]


def test_threads_keep_to_the_workers_that_were_asked_for(monkeypatch):
    monkeypatch.setattr("rdsens.execution.runner.local_cores", lambda: 8)
    runner = Runner(workers=2)
    runner.expect(small=True, in_threads=True)
    assert runner.hold([]).threads == 2


def test_threads_drop_the_blocks_that_wait_once_nobody_wants_them(monkeypatch):
    monkeypatch.setattr(scenario_blocks, "abandoned", lambda: True)
    question = Mock(side_effect=lambda block: time.sleep(0.01))
    assert scenario_blocks.HeldHere([None] * 500, threads=2).ask(question) == []
    assert question.call_count < 500
