from dataclasses import replace

import numpy as np
import pytest

from rdsens.model import SENSE, Names
from rdsens.solvers.solution import Settings
from rdsens.solvers.solve import solve
from rdsens.solvers.transport.kernel import transport
from rdsens.solvers.transport.packed import pack, weighted_cost
from rdsens.solvers.transport.rationing import ration
from tests.helpers import assert_sound
from tests.oracle import Lp, random_problem

WEIGHTS = (0.5, 0.2, 0.3)
EXACT = Settings(WEIGHTS, "exact")


def test_the_random_networks_cover_the_hard_cases():
    problems = [random_problem(seed) for seed in range(60)]
    solutions = [solve(problem, EXACT) for problem in problems]
    short = [(s.delivered < p.demand).any() for p, s in zip(problems, solutions, strict=True)]
    assert 10 < sum(short) < 50
    assert any(len(p.capacity) == 1 for p in problems)
    assert any((p.demand == 0).any() and not p.usable.all() for p in problems)
    assert {1, 2} <= {s.corners for s in solutions} and max(s.corners for s in solutions) > 30


@pytest.mark.parametrize("seed", range(40))
def test_the_kernel_is_optimal_from_any_prices(seed):
    problem, rng = random_problem(seed, most=(9, 14, 3)), np.random.default_rng(seed)
    delivered = ration(problem).delivered
    packed, weights = pack(problem, delivered), rng.dirichlet(np.ones(3))
    cost = weighted_cost(packed, weights)
    best = Lp(problem, delivered).minimise(weights)
    depots = len(problem.capacity)
    for price in (np.zeros(depots), rng.random(depots) * 50 * rng.integers(0, 2, depots)):
        floor = np.zeros(depots, int)
        arcs, amounts = transport(cost, packed.demand, floor, packed.capacity, price)
        assert cost.ravel()[arcs] @ amounts == pytest.approx(best)
        dual = (cost + price).min(axis=1, initial=np.inf) @ packed.demand - price @ packed.capacity
        assert dual == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("seed", range(80))
def test_rationing_delivers_the_most_and_shares_it_fairly(seed):
    problem = random_problem(seed, most=(5, 9, 3))
    shares, lp = ration(problem), Lp(problem)
    assert shares.delivered.sum() == pytest.approx(lp.most_delivered())
    assert (np.abs(shares.delivered - lp.fair_shares()) < 1 - 1e-6).all()
    shortage = (problem.demand - shares.delivered).sum()
    assert sum(cause.need - cause.hold for cause in shares.bottlenecks) == shortage
    for cause in shares.bottlenecks:
        reach = problem.usable[:, cause.sites].any(axis=1) & (problem.capacity > 0)
        assert tuple(np.flatnonzero(reach)) == cause.depots


@pytest.mark.parametrize("seed", range(12))
def test_rationing_is_exact_beyond_64_bit_products(seed):
    small, times = random_problem(seed), 10**9
    capacity = np.minimum(small.capacity, small.demand.sum()) * times
    large = replace(small, demand=small.demand * times, capacity=capacity)
    assert ration(large).delivered / times == pytest.approx(Lp(small).fair_shares(), abs=1e-5)


@pytest.mark.parametrize("seed", range(60))
def test_corners_and_selections_agree_with_highs(seed):
    problem, rng = random_problem(seed), np.random.default_rng(seed)
    solution = solve(problem, EXACT)
    assert_sound(problem, solution)
    lp, points = Lp(problem, solution.delivered), solution.objectives * SENSE
    span = np.where(np.ptp(points, axis=0) > 1e-7, np.ptp(points, axis=0), np.inf)
    for weights in rng.dirichlet(np.full(3, 0.5), 8) / np.where(span < np.inf, span, 1):
        assert (points @ weights).min() == pytest.approx(lp.minimise(weights), abs=1e-7)
    for strategy, first in zip(solution.selections, (WEIGHTS / span, *np.eye(3)), strict=True):
        chosen = points[solution.selections[strategy]]
        assert chosen == pytest.approx(lp.lexicographic(first), abs=1e-7), strategy
    assert (solution.gap == 0).all() and solution.exact


@pytest.mark.parametrize("seed", range(40))
def test_plans_do_not_depend_on_rounding_or_the_order_of_rows(seed):
    problem = random_problem(seed)
    names = problem.names
    reversed_and_rescaled = replace(
        problem,
        names=Names(names.depots[::-1], names.sites[::-1], names.materials),
        capacity=problem.capacity[::-1],
        demand=problem.demand[::-1],
        usable=problem.usable[::-1, ::-1],
        delay=problem.delay[::-1, ::-1] / 0.7 + 0.1,
        route_cost=problem.route_cost[::-1, ::-1] / 3,
        holding_cost=problem.holding_cost[::-1] / 3,
        safety=problem.safety[::-1, ::-1],
    )

    def shipments(problem):
        solution, names = solve(problem, EXACT), problem.names
        plans = (solution.plans[point] for point in solution.selections.values())
        rows = (zip(p.depot, p.site, p.material, p.quantity, strict=True) for p in plans)
        return [{(names.depots[i], names.sites[j], a, q) for i, j, a, q in plan} for plan in rows]

    assert shipments(problem) == shipments(reversed_and_rescaled)


@pytest.mark.parametrize("warm_start", [True, False])
@pytest.mark.parametrize("seed", range(30))
def test_nsga2_gives_feasible_plans_that_do_not_dominate_each_other(seed, warm_start):
    problem = random_problem(seed)
    settings = Settings(WEIGHTS, population=24, generations=6, warm_start=warm_start)
    solution = solve(problem, settings, seed)
    assert_sound(problem, solution)
    points = solution.objectives * SENSE
    assert ((points[:, None] <= points + 1e-9).all(axis=2).sum(axis=0) == 1).all()
    if warm_start:
        exact = solve(problem, EXACT)
        for strategy, point in solution.selections.items():
            assert (
                solution.objectives[point] == exact.objectives[exact.selections[strategy]]
            ).all()
