"""Volume or weight in whole grains, so that the kernels' arithmetic stays in integers."""

from dataclasses import dataclass

import numpy as np

from rdsens.model import Ints, Problem, dot

_MOST = 1e18
"""The most grains allowed in the total demand. A 64-bit integer holds nine times as many."""

_DIGITS = 13
"""The most digits in a unit's size in grains. With more, `_SIZE_ROUNDING` would reach a grain."""

_SIZE_ROUNDING = 1e-14
"""As a share of a size. A decimal such as 0.07 is this near a whole number of grains, or nearer."""

_CAPACITY_ROUNDING = 1e-12
"""As a share of a capacity. It is wider than for sizes, as scenario factors multiply capacities."""


@dataclass(frozen=True, eq=False)
class Grains:
    size: Ints  # (M,) of one unit
    capacity: Ints  # (D,) at most all the demand and one more
    grain: float  # in the study's measure


def grains_of(problem: Problem) -> Grains:
    """Return sizes and capacities in the coarsest decimal grain that divides every size.

    If no grain does, sizes are rounded up, so that capacity is never exceeded.
    """
    if problem.size is None:
        capacity = np.minimum(problem.capacity, problem.demand.sum() + 1)
        return Grains(np.ones(len(problem.weight), dtype=np.int64), capacity, 1.0)
    total = float(dot(problem.demand.sum(axis=0), problem.size) + problem.size.max())
    finest = min(int(np.log10(_MOST / total)), int(_DIGITS - np.log10(problem.size.max())))
    for digits in range(min(0, finest), finest + 1):
        exact = problem.size * 10.0**digits
        if (np.abs(exact - exact.round()) <= _SIZE_ROUNDING * exact.round()).all():
            break
    size = np.ceil(exact * (1 - _SIZE_ROUNDING)).astype(np.int64)
    room = np.minimum(problem.capacity, 2 * total) * 10.0**digits * (1 + _CAPACITY_ROUNDING)
    everything = dot(problem.demand.sum(axis=0), size) + 1
    return Grains(size, np.minimum(np.floor(room).astype(np.int64), everything), 10.0**-digits)
