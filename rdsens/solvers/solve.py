"""The entry point to the solvers."""

from dataclasses import replace

from rdsens.model import Problem
from rdsens.solvers.linear import solve_linear
from rdsens.solvers.siting.rationing import ration_sited
from rdsens.solvers.siting.solver import solve_sited
from rdsens.solvers.solution import Settings, Solution
from rdsens.solvers.transport.rationing import Ration
from rdsens.solvers.volume.rationing import ration_any


def solve(problem: Problem, settings: Settings, seed: int = 0) -> Solution:
    """Find the front of `problem`, and select a point for each strategy. Returns a `Solution`.

    Demand that cannot be met is rationed first. `settings` chooses the method, and `seed` fixes
    the draws of NSGA-II.
    """
    if problem.siting:
        return solve_sited(problem, problem.siting, settings, seed)
    return solve_linear(problem, settings, seed)


def select(problem: Problem, settings: Settings) -> Solution:
    """Return the exact selections, computing only as much of the front as they need."""
    corners = 1 if problem.siting else settings.max_corners
    return solve(problem, replace(settings, method="exact", max_corners=corners))


def fair_shares(problem: Problem, settings: Settings) -> Ration:
    """Return the rationed demand that can be delivered when stock may be placed freely."""
    if problem.siting:
        return ration_sited(problem, problem.siting, settings.max_nodes)[0]
    return ration_any(problem, settings.max_nodes)
