"""The one way in to the solvers."""

from functools import cache

import numpy as np
from filelock import FileLock

from rdsens.model import Names, Problem
from rdsens.solvers.jit import cache_folder
from rdsens.solvers.linear import solve_linear
from rdsens.solvers.solution import Settings, Solution


def solve(problem: Problem, settings: Settings, seed: int = 0) -> Solution:
    """Ration if need be, find the front, and select a point for each strategy."""
    return solve_linear(problem, settings, seed)


@cache
def warm_up(method: str) -> None:
    """Compile the kernels, or load them. numba's cache has no lock, so processes take turns."""
    trade_off = np.array([[0.0, 1.0], [1.0, 3.0]])
    problem = Problem(
        names=Names(("a", "b"), ("c", "d"), ("e",)),
        capacity=np.array([9, 9]),
        demand=np.array([[4], [5]]),
        usable=np.ones((2, 2), dtype=bool),
        delay=trade_off,
        route_cost=3 - trade_off,
        weight=np.ones(1),
        holding_cost=np.zeros((2, 1)),
        safety=np.ones((2, 2)),
    )
    settings = Settings(method=method, population=8, generations=2)
    done = cache_folder() / f"{method}.ready"
    if not done.exists():
        with FileLock(cache_folder() / "lock"):
            solve(problem, settings)
            done.touch()
    solve(problem, settings)
