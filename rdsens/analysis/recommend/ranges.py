"""Which figures of a recommendation are firm, and where the planner is free to choose."""

import numpy as np

from rdsens.analysis.findings.ranges import Range, Ranges
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.model import Ints
from rdsens.solvers.placement.ranges.ends import HIGH, LOW
from rdsens.solvers.placement.ranges.find import ranges_around

_ROOM_FOR_IDLE = 2  # times what is of use, or held in all. Free stock would else have no end


def ranges_of(optimiser: Optimiser, request: Request, stock: Ints, unchangeable: float) -> Ranges:
    """Return the ranges around `stock`, which must be the optimiser's best for the request."""
    study = optimiser.scenarios.study
    # The best stock has nothing that no scenario can use. One that is nearly as good may have.
    considered = _ROOM_FOR_IDLE * np.maximum(optimiser.scenarios.survey.useful, stock.sum(axis=0))
    program = optimiser.program(request, useful=considered)
    found = ranges_around(program, stock, unchangeable=unchangeable, nodes=study.solver.max_nodes)
    names = study.network.names
    largest_first = np.argsort(-stock * program.model.worth, axis=None, kind="stable")
    rows = [
        Range(
            material=names.materials[m],
            depot=names.depots[i],
            recommended=stock[i, m],
            low=found.reached[LOW, i, m],
            high=found.reached[HIGH, i, m],
            low_bound=found.bound[LOW, i, m],
            high_bound=found.bound[HIGH, i, m],
        )
        for i, m in zip(*np.unravel_index(largest_first, stock.shape), strict=True)
        if not study.network.is_fixed[i]
    ]
    return Ranges(
        slack=found.slack,
        in_whole_units=found.in_whole_units,
        same_depots=program.limits.chooses_depots and not found.in_whole_units,
        same_shipments=optimiser.pairs is not None,
        free_totals=np.array(names.materials)[found.has_free_total].tolist(),
        rows=rows,
    )
