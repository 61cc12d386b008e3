"""Which figures of a recommendation are firm, and where the planner is free to choose."""

import numpy as np

from rdsens.analysis.findings.ranges import Range, Ranges
from rdsens.model import Ints
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.ranges.ends import HIGH, LOW
from rdsens.solvers.placement.ranges.find import ranges_around
from rdsens.study import Study


def ranges_of(program: Program, stock: Ints, study: Study) -> Ranges:
    """`program` is the one that the stock is the best of."""
    found = ranges_around(program, stock, study.solver.max_nodes)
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
        free_totals=np.array(names.materials)[found.has_free_total].tolist(),
        rows=rows,
    )
