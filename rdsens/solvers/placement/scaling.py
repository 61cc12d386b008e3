"""Costs too far apart for HiGHS, whose tolerances are about a ten-millionth.

Planners write 1e11 for "never leave this short" or "never use this road". Beside that, HiGHS
cannot tell a cost of 5 from one of 17, and would still call its answer optimal. So the extreme
costs are softened: brought down to where they still outweigh the ordinary ones, in their own order
and, near the top, in their own ratios. No cost rises, so a lower bound stays one.
"""

from typing import Any, NamedTuple

import numpy as np

from rdsens.model import Floats

WIDEST = 1e5  # the dearest cost that a program may hold, over its ordinary costs
_ORDINARY = 1e3  # up to this many times the ordinary, a cost is never softened


class Softening(NamedTuple):
    knee: Floats  # (M,) for one unit: a cost below this stays as it is
    shrink: float  # multiplies the dearest costs


def softening_for(scale: float, dearest: Floats, mean_need: Floats) -> Softening:
    """`scale` is the ordinary cost of all need, and `dearest` is (M,) for one unit."""
    extreme = float((dearest * mean_need).max())
    # Costs are compared for a material's whole need, as its unit is an accident of counting.
    knee = _ORDINARY * scale / np.where(mean_need > 0, mean_need, 1)
    return Softening(knee, WIDEST * scale / extreme)


def softened(cost: Any, softening: Softening | None, material: int) -> Any:
    """It is as it was up to the knee, then level, and at last rises `shrink` times as fast."""
    if softening is None:
        return cost
    return np.maximum(np.minimum(cost, softening.knee[material]), softening.shrink * cost)


def trusted(bound: float, scale: float) -> float:
    """Of an integer program. With costs far apart, HiGHS's has been four millionths too high."""
    return bound - 1e-5 * max(bound - _ORDINARY * scale, 0)
