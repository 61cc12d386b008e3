"""Disasters that come before the shelves are full again.

What a depot sends or loses is back there `restock` days later. Disasters that are closer than
that form a run. A scenario with no date has a day of NaN, and is a run by itself.
"""

import numpy as np

from rdsens.model.arrays import Floats, Ints


def runs_of(day: Floats, restock: float) -> tuple[Ints, Ints]:
    """Return each scenario's run, and its turn in that run. Both count from 0, in date order."""
    order = np.argsort(day, kind="stable")
    is_first = ~(np.diff(day[order], prepend=-np.inf) < restock)
    run, turn = np.empty((2, len(day)), np.int64)
    run[order] = np.cumsum(is_first) - 1
    turn[order] = np.arange(len(day)) - np.flatnonzero(is_first)[run[order]]
    return run, turn


def not_yet_restocked(day: Floats, restock: float) -> tuple[Ints, Ints]:
    """Return each pair of a scenario and an earlier one whose goods are not yet replaced."""
    order = np.argsort(day, kind="stable")
    pairs = [np.empty((2, 0), np.int64)]
    for apart in range(1, len(day)):
        pair = np.array([order[apart:], order[:-apart]])
        if not (is_close := day[pair[0]] - day[pair[1]] < restock).any():
            break
        pairs.append(pair[:, is_close])
    later, earlier = np.hstack(pairs)
    return later, earlier
