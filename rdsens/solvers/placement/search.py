"""Solve the two-stage program for whole units of stock."""

from dataclasses import dataclass, replace

import numpy as np

from rdsens.errors import RunError
from rdsens.model import Ints, Network
from rdsens.solvers.placement.program import TwoStage
from rdsens.solvers.placement.rounding import whole_stock

_SEARCHABLE, _NODES = 30_000, 200  # the size up to which whole units are searched for, and how far


@dataclass(frozen=True, eq=False)
class Placement:
    stock: Ints  # (D, M)
    proven: bool  # otherwise it is rounded from the fractional optimum, or a search was cut short


def place(
    program: TwoStage, limit: Ints, network: Network, nodes: int, *, search: bool = True
) -> Placement:
    """The best stock with at most `limit` (M,) of each material."""
    model = program.model
    model.rows[1, program.budget] = limit
    goals, proven = program.goals, True
    if program.opened.size:  # choose the depots first, and then place stock in those
        only_depots = replace(model, whole=np.isin(np.arange(len(model.whole)), program.opened))
        if (chosen := only_depots.solve(goals[:-1], nodes)) is None:
            raise RunError("No set of depots was found within max_nodes. Raise it.")
        model, proven = replace(model, columns=model.columns.copy()), chosen.proven
        model.columns[:, program.opened] = chosen.values[program.opened].round()
    relaxed = model.relaxed(goals)
    rounded, whole = (
        whole_stock(relaxed.values[program.reserve], network.capacity, network.size),
        relaxed.values[model.whole],
    )
    if np.abs(whole - whole.round()).max() < 1e-6:
        return Placement(rounded, proven and relaxed.proven)
    if search and len(model.whole) <= _SEARCHABLE:
        start = np.full(len(model.whole), np.nan)
        start[program.reserve] = rounded
        if answer := model.solve(goals, _NODES, start):
            stock = np.round(answer.values[program.reserve]).astype(np.int64)
            return Placement(stock, answer.proven and not program.opened.size)
    return Placement(rounded, proven=False)
