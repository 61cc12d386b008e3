"""The kernels that a large or sited placement relies on, against HiGHS and brute force."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from rdsens.solvers.evaluation.few_depots import least_with_openings
from rdsens.solvers.transport.simplex import empty_tree, flow_of, is_only_optimum, reoptimise


def random_costs(rng, demands, depots):
    """Coarse costs tie, and some routes are missing."""
    shape = demands, depots
    cost = rng.integers(0, 4, shape) * 1.0 if rng.random() < 0.5 else rng.uniform(0, 4, shape)
    return np.where(rng.random(shape) < rng.choice([0.5, 1]), cost, np.inf)


def by_highs(cost, demand, supply, goal=None, at_most=None):
    """The depots are the first columns; any other has no limit. None if there is no solution."""
    demands, columns = cost.shape
    finite = np.where(cost < np.inf, cost, 0).ravel()
    limited = np.tile(np.eye(columns)[: len(supply)], demands)
    if at_most is not None:
        limited = np.vstack([limited, finite])
        supply = [*supply, at_most]
    found = linprog(
        finite if goal is None else goal,
        limited,
        supply,
        np.repeat(np.eye(demands), columns, axis=1),
        demand,
        [(0, None if usable else 0) for usable in (cost < np.inf).ravel()],
    )
    return found.fun if found.success else None


def flows_of(tree, shape):
    root = shape[1] - 1
    flows = np.zeros(shape)
    for node, parent in enumerate(tree.parent[: sum(shape)].tolist()):
        if max(node, parent) > root:
            flows[max(node, parent) - root - 1, min(node, parent)] = flow_of(tree, node, root)
    return flows


@pytest.mark.parametrize("seed", range(30))
def test_the_simplex_reaches_the_optimum_from_any_earlier_problems_tree(seed):
    rng = np.random.default_rng(seed)
    depots = rng.integers(1, 7)
    parents = np.zeros(depots + 1 + 8, np.uint8)
    tree = empty_tree()
    for _ in range(4):
        demands = rng.integers(1, 9)
        cost = np.c_[random_costs(rng, demands, depots), rng.integers(1, 9, demands)]
        demand = rng.integers(0, 6, demands)
        supply = rng.integers(0, rng.choice([4, 20]), depots)
        best = by_highs(cost, demand, supply)
        assert reoptimise(cost, demand, supply, parents, tree)

        flows = flows_of(tree, cost.shape)
        assert (flows >= 0).all() and (flows.sum(axis=1) == demand).all()
        assert (flows.sum(axis=0)[:-1] <= supply).all()
        assert cost[flows > 0] @ flows[flows > 0] == pytest.approx(best)
        value = tree.potential[depots + 1 :][:demands]
        assert value @ demand + np.minimum(tree.least[:depots], 0) @ supply == pytest.approx(best)
        if is_only_optimum(cost, demand, supply, tree, 1e-7):
            goal = rng.normal(size=cost.size)
            for sign in (1, -1):
                furthest = by_highs(cost, demand, supply, sign * goal, at_most=best + 1e-9)
                assert furthest == pytest.approx(sign * goal @ flows.ravel(), abs=1e-4)


def test_an_optimum_is_the_only_one_unless_two_depots_tie():
    for second, is_only in ((2.0, True), (1.0, False)):
        problem = np.array([[1.0, second, 9.0]]), np.array([3]), np.array([5, 5])
        tree = empty_tree()
        assert reoptimise(*problem, np.zeros(4, np.uint8), tree)
        assert is_only_optimum(*problem, tree, 1e-7) == is_only


@pytest.mark.parametrize("seed", range(20))
def test_no_set_of_depots_beats_the_branch_and_bound(seed):
    rng = np.random.default_rng(seed)
    depots = 4
    cost = random_costs(rng, 5, depots) - rng.choice([0, 2])  # signed delay can be negative
    cost[:, 0] = np.minimum(cost[:, 0], 6)
    demand = rng.integers(1, 9, 5)
    room = np.r_[demand.sum(), rng.integers(0, 25, depots - 1)]
    opening = rng.uniform(0, 30, depots) * (rng.random(depots) < 0.8)
    must_open = np.arange(depots) == rng.integers(1, 2 * depots)
    most_open = int(rng.integers(2, depots + 1))
    values = [
        routes + opening @ opened
        for opened in map(np.array, itertools.product([0, 1], repeat=depots))
        if opened.sum() <= most_open and (opened >= must_open).all()
        if (routes := by_highs(cost, demand, room * opened)) is not None
    ]
    found = least_with_openings(cost, demand, room, opening, must_open, most_open)
    assert found == pytest.approx(min(values))
