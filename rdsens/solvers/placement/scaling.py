"""Costs too far apart for HiGHS, whose tolerances are about a ten-millionth.

Planners write 1e11 for "never leave this short" or "never use this road". Beside that, HiGHS
cannot distinguish a cost of 5 from 17, and would still call its answer optimal. So the extreme
costs are softened: brought down to where they still outweigh the ordinary ones, in their own order
and, near the top, in their own ratios. No cost rises, so a lower bound stays one.
"""

from typing import Any, NamedTuple

import numpy as np

from rdsens.model import Floats, Ints

WIDEST = 1e5  # the dearest cost that a program may hold, over its ordinary costs
_ORDINARY = 1e3  # up to this many times the ordinary, a cost is never softened


class Softening(NamedTuple):
    knee: Floats  # (M,) for one unit: a cost below this stays as it is
    shrink: float  # multiplies the dearest costs


def softening_for(scale: float, dearest: Floats, mean_need: Floats) -> Softening:
    """Return a softening for `scale`, the ordinary cost of all need, and (M,) unit `dearest`."""
    extreme = float((dearest * mean_need).max())
    # Costs are compared for a material's whole need, as its unit is arbitrary.
    knee = _ORDINARY * scale / np.where(mean_need > 0, mean_need, 1)
    return Softening(knee, WIDEST * scale / extreme)


def softened(cost: Any, softening: Softening | None, material: int | Ints | slice) -> Any:
    """Return the softened cost: unchanged up to the knee, then level, then `shrink` x cost."""
    if softening is None:
        return cost
    return np.maximum(np.minimum(cost, softening.knee[material]), softening.shrink * cost)


def trusted(bound: float, scale: float) -> float:
    """Return an integer program's bound, lowered by a safety margin.

    With costs far apart, HiGHS's bound has been four millionths too high.
    """
    return bound - 1e-5 * max(bound - _ORDINARY * scale, 0)
