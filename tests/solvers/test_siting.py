import itertools
from dataclasses import replace

import moocore
import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.networks import with_opening_costs
from rdsens.model import SENSE, Siting
from rdsens.solvers.solution import Settings
from rdsens.solvers.solve import solve
from rdsens.study import study_from
from tests.helpers import assert_sound, public_data
from tests.oracle import Lp, random_problem

WEIGHTS = (0.5, 0.2, 0.3)
DEFAULT = Settings(WEIGHTS, generations=50)
ORLIB = {
    "cap41": 1_040_444.375,
    "cap71": 932_615.75,
    "cap72": 977_799.4,
    "cap73": 1_010_641.45,
    "cap74": 1_034_976.975,
}


def open_sets(problem):
    """Each allowed set, as a problem with those depots alone and its opening cost."""
    siting = problem.siting
    for bits in itertools.product([False, True], repeat=len(problem.capacity)):
        opened = np.array(bits)
        if (opened >= siting.must_open).all() and opened.sum() <= siting.max_open:
            only = replace(problem, capacity=problem.capacity * opened, siting=None)
            yield only, np.array([0, siting.opening_cost @ opened, 0])


def enumerated_front(problem):
    """The corners of every set's front, less the dominated ones."""
    exact = Settings(method="exact", max_corners=100_000)
    solved = ((solve(only, exact), fixed) for only, fixed in open_sets(problem))
    points = [s.objectives * SENSE + fixed for s, fixed in solved if not s.cause]
    return moocore.filter_dominated(np.vstack(points).round(7))


def random_sited(seed):
    problem, rng = random_problem(seed, most=(4, 5, 2)), np.random.default_rng(seed)
    depots = len(problem.capacity)
    must = np.arange(depots) == rng.integers(3 * depots)
    cost = rng.integers(0, 4, depots) * problem.route_cost.mean() * 20
    return replace(problem, siting=Siting(cost, must, int(rng.integers(1, depots + 2))))


@pytest.mark.parametrize("seed", range(40))
def test_rationing_selections_and_gaps_agree_with_enumeration_on_highs(seed):
    problem = random_sited(seed)
    solution = solve(problem, Settings(WEIGHTS, population=16, generations=4), seed)
    assert_sound(problem, solution)
    assert solution.delivered.sum() == max(
        Lp(only).most_delivered() for only, _ in open_sets(problem)
    )
    assert bool(solution.cause) == (solution.delivered < problem.demand).any()

    lps = [(Lp(only, solution.delivered), fixed) for only, fixed in open_sets(problem)]
    lps = [(lp, fixed) for lp, fixed in lps if lp.most_delivered() == solution.delivered.sum()]
    points, span = solution.objectives * SENSE, solution.ranges
    weighted = WEIGHTS / np.where(span > 0, span, np.inf)
    for point, first in zip(solution.selections.values(), (weighted, *np.eye(3)), strict=True):
        rivals = [lp.lexicographic(first) + fixed for lp, fixed in lps]
        best = min(rivals, key=lambda p: [round(first @ p, 7), *p.round(6)])
        assert points[point] == pytest.approx(best, abs=1e-6)
    if span.all():
        for point, gap in zip(points[-3:], solution.gap[-3:], strict=True):
            assert gap >= max(lp.gap(point - fixed, span) for lp, fixed in lps) - 1e-6


@pytest.mark.parametrize("seed", range(15))
def test_routes_barred_by_a_huge_cost_hide_no_opening_cost(seed):
    problem, rng = with_opening_costs(4, 4, 2, seed=seed), np.random.default_rng(seed)
    barred = rng.random(problem.route_cost.shape) < 0.2
    problem = replace(problem, route_cost=np.where(barred, 1e9, problem.route_cost))
    solution = solve(problem, Settings(WEIGHTS, "exact", max_corners=4))
    least = solution.objectives[solution.selections["min_cost"], 1]
    assert least == pytest.approx(enumerated_front(problem)[:, 1].min(), rel=1e-8)


def is_supported(point, front):
    """Whether some weighted sum has no better point in the front."""
    rows = np.c_[point - front, -np.ones(len(front))]
    return linprog([0, 0, 0, 1], rows, np.zeros(len(front)), [[1, 1, 1, 0]], [1]).fun < 1e-7


def greedy_hypervolume(front, size):
    chosen, volume, gains = [], 0.0, np.full(len(front), np.inf)
    while len(chosen) < min(size, len(front)):
        best = gains.argmax()
        gain = moocore.hypervolume(front[[*chosen, best]], ref=1.1) - volume
        gains[best] = gain
        if gain >= gains.max():  # gains only fall, so no stale one can be higher
            chosen.append(best)
            volume, gains[best] = volume + gain, -np.inf
    return volume


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 8))]
)
def test_the_front_is_near_the_best_of_all_255_sets_and_has_unsupported_points(seed):
    problem = with_opening_costs(8, 12, 2, seed=seed, max_open=5 if seed % 2 else None)
    every, solution = enumerated_front(problem), solve(problem, DEFAULT, seed)
    assert_sound(problem, solution)
    least, span = every.min(axis=0), np.ptp(every, axis=0)
    every, ours = (every - least) / span, (solution.objectives * SENSE - least) / span
    assert moocore.hypervolume(ours, ref=1.1) >= 0.97 * greedy_hypervolume(every, len(ours))
    undominated = [
        p for p in ours if not ((every <= p).all(axis=1) & (every < p - 1e-6).any(axis=1)).any()
    ]
    assert not all(is_supported(point, every) for point in undominated)
    again = solve(problem, replace(DEFAULT, generations=2), seed + 1)
    assert again.selections == solution.selections
    assert (again.objectives[:4] == solution.objectives[:4]).all()


def test_the_exact_method_finds_the_supported_points_and_no_others():
    problem = with_opening_costs(4, 4, 1, seed=3)
    every, solution = enumerated_front(problem), solve(problem, Settings(WEIGHTS, "exact"))
    span = np.ptp(every, axis=0)
    every, ours = every / span, solution.objectives * SENSE / span
    assert len(every) > len(ours) > 4 and all(is_supported(point, every) for point in ours)
    weights = np.random.default_rng(0).dirichlet(np.ones(3), 2000).T
    assert (ours @ weights).min(axis=0) == pytest.approx((every @ weights).min(axis=0), abs=1e-6)


def orlib_study(name, **solver):
    numbers = iter(map(float, public_data(f"orlib/{name}.txt").read_text().split()))
    depots, sites = int(next(numbers)), int(next(numbers))
    network = {"materials": ["m"], "sites": [], "routes": []}
    network["depots"] = [
        {"name": f"I{i}", "capacity": next(numbers), "opening_cost": next(numbers)}
        for i in range(depots)
    ]
    for j in range(sites):
        demand = next(numbers)
        network["sites"].append({"name": f"J{j}", "demand": demand})
        network["routes"] += [
            {"depot": f"I{i}", "site": f"J{j}", "hours": 0, "cost": next(numbers) / demand}
            for i in range(depots)
        ]
    return study_from({"network": network, "solver": solver}, name)


def least_cost(study, seed=0):
    solution = solve(study.scenario().problem(), study.settings, seed)
    return solution.objectives[solution.selections["min_cost"], 1]


@pytest.mark.parametrize("name", ORLIB)
def test_the_published_optima_of_or_library(name):
    assert least_cost(orlib_study(name)) == pytest.approx(ORLIB[name], abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ORLIB)
def test_nsga2_alone_comes_within_half_a_percent_of_them(name):
    study = orlib_study(name, warm_start=False)
    assert max(least_cost(study, seed) for seed in range(10)) <= 1.005 * ORLIB[name]
