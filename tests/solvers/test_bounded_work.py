import numpy as np
import pytest

from rdsens.model import Names, Problem
from rdsens.solvers.placement.rounding import scaled_stock
from rdsens.solvers.solution import Settings
from rdsens.solvers.solve import solve
from rdsens.solvers.transport import kernel
from tests.helpers import assert_sound

SIZES = [10**power for power in (2, 4, 7, 9, 12)]


def nearly_empty_depots(seed, units):
    """Costs in tenths, so that paths tie but for rounding; or all alike, for exact ties."""
    rng = np.random.default_rng(seed)
    demands, depots = int(rng.integers(1, 5)), int(rng.integers(4, 10))
    cost = rng.integers(1, rng.choice([2, 4, 300]), (demands, depots)) / 10
    cost[:, :-1][rng.random((demands, depots - 1)) < rng.choice([0, 0.3])] = np.inf
    demand = (rng.dirichlet(np.ones(demands)) * units).astype(int) + 1
    small, large = rng.integers(1, 4, depots), (rng.random(depots) * units / 2).astype(int)
    capacity = np.where(rng.random(depots) < 0.6, small, large)
    capacity[-1] = demand.sum()
    return cost, demand, capacity


@pytest.mark.parametrize("units", SIZES)
def test_augmentations_are_bounded_by_the_network_alone(units, monkeypatch):
    search, left = kernel._nearest_deficit, [0]

    def counted(*arguments):
        left[0] -= 1
        assert left[0] >= 0, "too many augmentations"
        return search(*arguments)

    networks = [nearly_empty_depots(seed, units) for seed in range(400)]
    cost, demand, capacity = networks[0]
    kernel.transport(cost, demand, 0 * capacity, capacity, 0.0 * capacity)  # compile it unpatched
    monkeypatch.setattr(kernel, "_nearest_deficit", counted)
    for cost, demand, capacity in networks:
        left[0], price = 4 * sum(cost.shape), np.zeros(len(capacity))
        arcs, amounts = kernel.transport.py_func(cost, demand, 0 * capacity, capacity, price)
        row, depot = np.divmod(arcs, len(capacity))
        assert (np.bincount(row, amounts) == demand).all()
        assert (np.bincount(depot, amounts, len(capacity)) <= capacity).all()
        # Duality proves it optimal.
        least = (cost + price).min(axis=1) @ demand - price @ capacity
        assert (price >= 0).all() and cost.flat[arcs] @ amounts == pytest.approx(least, rel=1e-11)


@pytest.mark.parametrize("seed", range(12))
def test_rationing_ties_and_nsga2_end_at_a_trillion_units(seed):
    cost, demand, capacity = nearly_empty_depots(seed, SIZES[-1])
    capacity[-1] //= 1 + seed % 3  # some are short
    usable, rng = np.isfinite(cost.T), np.random.default_rng(seed)
    problem = Problem(
        names=Names(*(tuple(map(str, range(count))) for count in (*usable.shape, 1))),
        capacity=capacity,
        demand=demand[:, None],
        usable=usable,
        delay=np.where(usable, cost.T, 0),
        route_cost=rng.integers(0, 30, usable.shape) / 10,
        weight=np.ones(1),
        holding_cost=np.zeros((len(capacity), 1)),
        safety=np.ones(usable.shape),
    )
    assert_sound(problem, solve(problem, Settings(population=12, warm_start=bool(seed % 2))))


@pytest.mark.parametrize("seed", range(5))
def test_scaling_a_plan_ends_at_any_size(seed):
    plan = np.random.default_rng(seed).integers(1, 99, (7, 2))
    totals = np.array([10**12 - 1, 10**11 + 3])
    stock = scaled_stock(plan, totals, np.full(7, 10**15))
    assert np.abs(stock.sum(axis=0) - totals).max() <= 1
