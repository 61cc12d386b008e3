"""What `rdsens check` says of a study before it is swept."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from rdsens.analysis.event_lists import event_lists
from rdsens.analysis.findings.sizing import FamilySize, Sizes
from rdsens.analysis.memory.fitting import memory_of
from rdsens.analysis.yearly_need import drawn_needs
from rdsens.interrupts import aside
from rdsens.model import UNLIMITED, Problem
from rdsens.solvers.kernel_time import usage, working_clock
from rdsens.solvers.solution import Settings
from rdsens.solvers.solve import solve
from rdsens.study import BASELINE, Study
from rdsens.study.edits import Stated
from rdsens.study.load import as_study

_PATIENCE = 3.0  # seconds, after which the remaining families are taken to be alike
_FEW_GENERATIONS = 4
_SPEED_UP = 100  # of a kernel, roughly, once it is compiled


def check(
    study: Study | Mapping[str, Any] | str | PathLike[str], *, set: Stated = None
) -> dict[str, Any]:
    """Validate a study, and estimate the time and memory that it takes.

    Args:
        study: A `Study`, the path of a study file, or a dict as for `study_from`.
        set: Changes keys, as in `load_study`.

    Returns:
        The dict that `rdsens check --json` prints.

    Raises:
        InputError: With every mistake in the study and its tables.
    """
    return sizes_of(as_study(study, set=set)).to_json()


def sizes_of(study: Study) -> Sizes:
    network, problem = study.network, study.scenario().problem()
    depots, sites, materials = network.names.shape
    reached = (problem.usable & (problem.capacity > 0)[:, None]).any(axis=0)
    unlimited = (network.capacity == UNLIMITED).any()
    memory = memory_of(study)  # before the solver is loaded, as a command would find it
    return Sizes(
        study=study.name,
        depots=depots,
        sites=sites,
        materials=materials,
        routes=network.exists.sum(),
        usable_routes=problem.usable.sum(),
        demand=problem.demand.sum(),
        capacity=None if unlimited else network.capacity.sum(),
        capacity_by=network.capacity_by,
        links=len(network.roads.links.start) if network.roads else 0,
        unreachable_sites=[network.names.sites[j] for j in np.flatnonzero(~reached)],
        scenarios=study.size,
        families=[
            FamilySize(
                family=name,
                design=family.design,
                factors=[factor.name for factor in family.factors],
                scenarios=family.size,
            )
            for name, family in study.families.items()
            if name != BASELINE
        ],
        core_seconds=aside(lambda: core_seconds(study)),
        memory=memory,
        notices=list(study.notices),
        yearly_needs=drawn_needs(study),
        event_lists=event_lists(study),
    )


def core_seconds(study: Study) -> float:
    """Estimate the seconds to solve all scenarios on one core, from each family's middle one."""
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
    """Estimate a solve's seconds from a short one, scaled up by corners and generations."""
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
