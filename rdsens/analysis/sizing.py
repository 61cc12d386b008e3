"""What `rdsens check` says of a study before it is swept."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np

from rdsens.analysis.estimate import core_seconds
from rdsens.analysis.findings.sizing import FamilySize, Sizes
from rdsens.analysis.memory.fitting import memory_of
from rdsens.analysis.yearly_need import drawn_needs
from rdsens.interrupts import aside
from rdsens.model import UNLIMITED
from rdsens.study import BASELINE, Study
from rdsens.study.edits import Stated
from rdsens.study.load import as_study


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
    )
