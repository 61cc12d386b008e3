"""Estimate how long a sweep will take, by timing a little of it on this machine."""

from dataclasses import replace

from rdsens.model import Problem
from rdsens.solvers.kernel_time import usage, working_clock
from rdsens.solvers.solution import Settings
from rdsens.solvers.solve import solve
from rdsens.study import Study

_PATIENCE = 3.0  # seconds, after which the remaining families are taken to be alike
_FEW_GENERATIONS = 4
_SPEED_UP = 100  # of a kernel, roughly, once it is compiled


def core_seconds(study: Study) -> float:
    """The solving time of all scenarios on one core, from the middle scenario of each family."""
    start, total, each = working_clock(), 0.0, 0.0
    for family in sorted(study.families.values(), key=lambda family: -family.size):
        if not each or working_clock() - start < _PATIENCE:
            problem = study.scenario_at(family.name, family.size // 2).problem()
            each = _seconds(problem, study.settings)
        total += each * family.size
    return total


def _compiled_clock() -> float:
    """Return seconds on a clock that runs as if every kernel were compiled already."""
    return working_clock() - usage.as_python * (1 - 1 / _SPEED_UP)


def _seconds(problem: Problem, settings: Settings) -> float:
    """A solve cut short, scaled up by the corners and generations that were cut."""
    shape = problem.names.shape
    limit = settings.corner_limit(problem)
    few = min(limit, max(10_000_000 // (shape[0] * shape[1] * shape[2]), 10))
    short = replace(settings, max_corners=few, generations=1, repeats=1, history=False)

    def timed(settings: Settings) -> tuple[float, bool]:
        start = _compiled_clock()
        exact = solve(problem, settings).exact
        return _compiled_clock() - start, exact

    base, complete = timed(short)
    seconds = base if complete else base * limit / few
    if settings.method == "nsga2" and settings.generations > 1:
        bred, _ = timed(replace(short, generations=_FEW_GENERATIONS))
        each = max(bred - base, 0.0) / (_FEW_GENERATIONS - 1)
        seconds += each * (settings.generations - 1) * settings.repeats
    return seconds
