"""The least --move that keeps nearly all of a recommendation's gain."""

from dataclasses import replace

import numpy as np

from rdsens.analysis.findings.advice import SmallerMove
from rdsens.analysis.stock.curves import Curve
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.model import Floats, Ints
from rdsens.solvers.placement.rounding import nearest_allowed

_ROUNDING = 1e-9
_NEARLY_ALL = 0.9 - _ROUNDING  # of the gain
_LITTLE = 0.2  # where no more than this share moves, settings in steps of 5% would be too coarse


def smaller_move(
    optimiser: Optimiser, request: Request, stock: Ints, by_move: Curve
) -> SmallerMove | None:
    """A round setting that moves less than `stock` does; None if none is found.

    Between the points of the curve, nothing is solved. A stock part of the way from the last point
    to `stock` is within the setting, so a run at that setting would gain at least as much.
    """
    origin = optimiser.origin
    program = optimiser.program(request).for_comparing(origin, stock)
    start = program.value(origin)
    whole_gain = start - program.value(stock)
    if not by_move or whole_gain <= 0:
        return None

    def share_gained(held: Ints) -> float:
        return (start - program.value(held)) / whole_gain

    moved = _shares_moved(origin - program.limits.fixed, stock - program.limits.fixed)
    step = 1 if moved.max() <= _LITTLE else 5  # percent
    for setting in np.arange(0, 100 * moved.max() - _ROUNDING, step) / 100:
        if (below := max((s for s in by_move if s <= setting), default=None)) is None:
            continue
        above = min((s for s in by_move if s >= setting), default=None)
        if above is not None and share_gained(by_move[above]) < _NEARLY_ALL:
            continue  # even moving more is not enough
        # Each material goes as far towards `stock` as the setting lets it.
        way = np.divide(
            setting - below, moved - below, out=np.ones(len(moved)), where=moved > below
        )
        between = by_move[below] + np.minimum(way, 1) * (stock - by_move[below])
        limits = optimiser.program(replace(request, move=setting)).limits
        held = by_move[below] if setting == below else nearest_allowed(limits, between)
        if held is None or np.array_equal(held, stock):
            continue
        if (share := share_gained(held)) >= _NEARLY_ALL:
            return SmallerMove(setting=setting, share_of_gain=min(share, 1))
    return None


def _shares_moved(origin: Ints, stock: Ints) -> Floats:
    """(M,) Of each material's total today, what goes to another depot. A release is no move."""
    taken = np.maximum(origin - stock, 0).sum(axis=0)
    added = np.maximum(stock - origin, 0).sum(axis=0)
    return np.asarray(np.minimum(taken, added) / np.maximum(origin.sum(axis=0), 1))
