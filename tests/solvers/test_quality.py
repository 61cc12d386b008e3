from dataclasses import replace

import moocore
import numpy as np
import pytest

import rdsens
from benchmarks.networks import generate
from rdsens.model import SENSE
from rdsens.solvers.front.corners import find_corners
from rdsens.solvers.front.quality import Bound, enclosed_volume
from rdsens.solvers.front.scale import Scale
from rdsens.solvers.nsga2.thinning import thin
from rdsens.solvers.solution import Settings
from rdsens.solvers.solve import solve
from rdsens.solvers.transport.packed import pack
from tests.helpers import OBJECTIVES, ROOT, assert_sound, example, reference, run, sentences
from tests.oracle import Lp, random_problem

PROBLEM, DEFAULT = example().scenario().problem(), example().settings
CORNERS = reference("exact_corners").to_numpy() * SENSE
SPAN, VOLUME = np.ptp(CORNERS, axis=0), 0.805238


def hypervolume(solution):
    scaled = (solution.objectives * SENSE - CORNERS.min(axis=0)) / SPAN
    return moocore.hypervolume(scaled, ref=1.1) / VOLUME


def test_both_ways_to_the_true_volume_give_the_reference_value():
    corners = find_corners(pack(PROBLEM, PROBLEM.demand), 100)
    bound = Bound.of(Scale.of(corners.points, corners.noise), corners.weights, corners.least)
    assert [enclosed_volume(corners, bound), bound.volume()] == pytest.approx(
        [VOLUME] * 2, abs=1e-6
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_default_nsga2_is_close_to_the_true_front(seed):
    solution = solve(PROBLEM, DEFAULT, seed)
    assert solution.hypervolume == pytest.approx(hypervolume(solution), abs=1e-5)
    assert solution.hypervolume >= 0.90
    assert solution.gap.mean() <= 0.005 and solution.gap.max() <= 0.02


@pytest.mark.parametrize("seed", range(25))
def test_gaps_agree_with_highs(seed):
    problem = random_problem(seed)
    solution = solve(problem, Settings(population=8, generations=2, warm_start=False), seed)
    span = np.ptp(solve(problem, Settings(method="exact")).objectives, axis=0)
    lp = Lp(problem, solution.delivered)
    for point, gap in zip(solution.objectives * SENSE, solution.gap, strict=True):
        expected = lp.gap(point, span) if span.max() > 1e-7 else 0
        assert gap == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("max_corners", [4, 10, 40])
def test_capped_corners_give_valid_bounds(max_corners):
    problem = generate(4, 9, 2, seed=max_corners)
    every = solve(problem, Settings(method="exact"))
    capped = solve(problem, Settings(method="exact", max_corners=max_corners))
    assert every.exact and not capped.exact and capped.corners <= max_corners + 1
    assert (
        np.abs(capped.objectives[:, None] - every.objectives).max(axis=2).min(axis=1) < 1e-7
    ).all()

    solution = solve(problem, Settings(max_corners=max_corners, population=30))
    assert_sound(problem, solution)
    lp, span = Lp(problem), np.ptp(every.objectives, axis=0)
    assert (solution.gap >= [lp.gap(p, span) - 1e-7 for p in solution.objectives * SENSE]).all()
    # In the capped front's own scale, a dense true front must fit inside the stated volume.
    scale = Scale.of(capped.objectives * SENSE, np.zeros(3))
    dense = solve(problem, Settings(population=600, generations=8)).objectives * SENSE
    share = scale.hypervolume(solution.objectives * SENSE) / scale.hypervolume(dense)
    assert solution.hypervolume <= share


def test_the_report_says_when_its_figures_are_bounds(swept, tmp_path):
    rdsens.sweep(example(solver={"max_corners": 10}), tmp_path, use_ray=False)
    assert "These figures are bounds: 1 scenario" in sentences(run("report", tmp_path).stdout)
    assert "These figures are exact" in sentences(run("report", swept.path).stdout)


def test_more_generations_never_lose_hypervolume_or_leave_the_front(tmp_path):
    study = example(solver={"generations": 60, "history": True})
    results = rdsens.sweep(study, tmp_path, use_ray=False)
    history = results.history
    assert history.generation.tolist() == list(range(1, 61))
    assert history.hypervolume.is_monotonic_increasing
    assert history.hypervolume[0] < history.hypervolume[9] < history.hypervolume[59]
    assert history.hypervolume[59] == pytest.approx(results.scenarios.hypervolume[0])
    assert history.max_gap.max() <= 0.002


@pytest.mark.parametrize("warm_start", [True, False])
def test_patience_stops_a_stagnant_run(warm_start):
    settings = replace(DEFAULT, population=20, generations=5000, patience=5, history=True)
    assert 6 < len(solve(PROBLEM, replace(settings, warm_start=warm_start)).history) < 1000


def test_repeats_merge_their_fronts():
    one, three = (solve(PROBLEM, replace(DEFAULT, repeats=n, history=True)) for n in (1, 3))
    assert_sound(PROBLEM, three)
    assert {generation.repeat for generation in three.history} == {1, 2, 3}
    assert hypervolume(three) > hypervolume(one) and three.selections == one.selections
    assert moocore.is_nondominated(three.objectives * SENSE).all()


def test_a_cold_start_begins_far_from_the_front_and_beats_stock_pymoo():
    cold = replace(DEFAULT, warm_start=False, generations=250, history=True)
    solution = solve(PROBLEM, cold)
    assert solution.history[0].hypervolume < 0.7
    assert hypervolume(solution) > 0.87  # stock pymoo's, at 500 x 500


@pytest.mark.slow
@pytest.mark.parametrize(("warm_start", "least"), [(True, 0.96), (False, 0.87)])
def test_the_papers_settings(warm_start, least):
    study = rdsens.load_study(ROOT / "scenarios" / "paper.toml")
    assert study.document()["network"] == example().document()["network"]
    solution = solve(
        PROBLEM, replace(study.settings, warm_start=warm_start, survival="hypervolume")
    )
    assert hypervolume(solution) >= least


def test_the_published_front_is_unreachable_or_dominated():
    lp = Lp(PROBLEM)
    published = reference("published_front")[OBJECTIVES].to_numpy() * SENSE
    assert sum(lp.gap(point + 0.06, SPAN) < 0 for point in published) == 57
    assert sum(lp.gap(point - 0.06, SPAN) > 0 for point in published) == 118


@pytest.mark.parametrize("seed", range(10))
def test_thinning_drops_what_moocore_would(seed):
    rng = np.random.default_rng(seed)
    points = rng.dirichlet(np.ones(3), 40)
    kept = list(range(40))
    while len(kept) > 15:
        kept.pop(1 + moocore.hv_contributions(points[kept], ref=1.1)[1:].argmin())
    assert np.flatnonzero(thin(points, 15, np.arange(40) == 0) >= 0).tolist() == kept
