"""Seeded networks of any size."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rdsens.model import Names, Problem, Siting
from rdsens.solvers.solution import Settings
from rdsens.solvers.solve import solve

EXAMPLE = Path(__file__).parent.parent / "scenarios" / "earthquake.toml"


def warm_up() -> None:
    """Compile or load the kernels of a sweep, so that no timing includes that."""
    settings = Settings(method="nsga2", population=8, generations=2, max_corners=4)
    solve(generate(3, 5, 2), settings)


def generate(
    depots: int, sites: int, materials: int, *, room: float = 1.3, seed: int = 0
) -> Problem:
    """Places scattered over a 600 km square; all depots together hold `room` times the demand."""
    rng = np.random.default_rng(seed)
    apart = rng.uniform(0, 600, (depots, 1, 2)) - rng.uniform(0, 600, (sites, 2))
    distance = np.linalg.norm(apart, axis=2) * rng.uniform(1.1, 1.5, (depots, sites))
    demand = rng.integers(10, 200, (sites, materials))
    share = rng.uniform(0.5, 1.5, depots)
    return Problem(
        names=Names(
            tuple(f"I{i + 1}" for i in range(depots)),
            tuple(f"J{j + 1}" for j in range(sites)),
            tuple(f"A{a + 1}" for a in range(materials)),
        ),
        capacity=np.ceil(room * demand.sum() * share / share.sum()).astype(np.int64),
        demand=demand,
        usable=np.ones((depots, sites), dtype=bool),
        delay=distance / 60 - rng.uniform(4, 7, sites),
        route_cost=rng.uniform(3, 11, (depots, sites)),
        weight=np.ones(materials),
        holding_cost=rng.uniform(2, 5, (depots, materials)),
        safety=rng.uniform(0.6, 1, (depots, sites)),
    )


def with_opening_costs(
    depots: int, sites: int, materials: int, *, seed: int = 0, max_open: int | None = None
) -> Problem:
    """Three times the room needed; opening every depot costs about half as much as the rest."""
    problem = generate(depots, sites, materials, room=3.0, seed=seed)
    size = (
        problem.capacity
        / problem.capacity.sum()
        * np.random.default_rng(seed).uniform(3, 7, depots)
    )
    siting = Siting(size * problem.demand.sum(), np.zeros(depots, dtype=bool), max_open or depots)
    return replace(problem, siting=siting)
