"""One material of one scenario, as the kernels take it.

The transportation kernel moves integers, and stock may be fractional while it is being placed. So
amounts are in steps: a unit is the largest power of two that keeps every sum exact in a float.
"""

from math import frexp, ldexp

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.solvers.jit import within
from rdsens.solvers.placement.batch import Batch

EXACT_BITS = 50  # of a float's 53, which leaves room for sums


@within
def rows_with(amounts: Ints, batch: Batch, scenario: int, material: int) -> tuple[Ints, int]:
    """The scenario's rows that have any of the material in (R, M) `amounts`, and their total."""
    first = batch.first_row[scenario]
    wanted = amounts[first : batch.first_row[scenario + 1], material]
    return first + np.flatnonzero(wanted), wanted.sum()


@within
def steps_per_unit(units: float) -> float:
    return ldexp(1.0, EXACT_BITS - frexp(float(units))[1])


@within
def in_steps(stock: Floats, units: int) -> tuple[Ints, Ints, int]:
    """The depots that have any of (D,) `stock`, their supply in steps, and the steps in a unit.

    The supply has one more depot, which stands for leaving a unit short and never runs out. Stock
    far beyond the `units` that are needed is left out, as its steps could overflow.
    """
    steps = int(steps_per_unit(units))
    depots = np.empty(len(stock), np.int64)
    supply = np.empty(len(stock) + 1, np.int64)
    count = 0
    for i in range(len(stock)):
        depots[count] = i
        supply[count] = int(min(stock[i], units + 1.0) * steps)
        count += supply[count] > 0
    supply[count] = (units + 1) * steps
    return depots[:count], supply[: count + 1], steps
