"""The integer program over whole units, for where rounding leaves too much on the table."""

from dataclasses import dataclass

import numpy as np

from rdsens.model import Floats, Siting, dot
from rdsens.solvers.highs import Builder, Goal, unit_of
from rdsens.solvers.transport.packed import Flow, Packed

SMALL, LARGEST = 500, 50_000  # arcs
_FEW_NODES = 20  # for a program that is not small


def close_enough(packed: Packed, least: float, span: float) -> float:
    """How far above its bound a weighted sum may be. A small program can afford to get closer."""
    if packed.usable.sum() > SMALL:
        return 1e-3 * abs(least)
    return 5e-4 * min(abs(least), 4 * span or np.inf)


@dataclass(frozen=True, eq=False)
class Improved:
    flow: Flow
    least: float  # no plan in whole units has a smaller sum


def best_whole(
    packed: Packed,
    cost: Floats,
    start: Flow,
    nodes: int,
    slack: float,
    *,
    siting: Siting | None = None,
    partial: bool = False,
) -> Improved:
    """The cheapest plan, to within `slack`; `start` if none is found. `cost` is (K, D), per grain.

    `siting` brings opening costs, already weighted. With `partial`, demand need not be met.
    """
    depots, arcs, lp = len(packed.capacity), np.flatnonzero(packed.usable), Builder()
    if not 0 < len(arcs) <= LARGEST:
        return Improved(start, -np.inf)
    (row, depot), units = np.divmod(arcs, depots), packed.demand // packed.size
    sent, largest = lp.columns(len(arcs), upper=units[row], whole=True), packed.size.max()
    lp.link(lp.rows(len(units), 0 if partial else units, units)[row], sent)
    # Loads are whole grains, so half of one more admits no other plan, and absorbs rounding.
    room = (packed.capacity + 0.5) / largest
    held = lp.rows(depots, upper=0 if siting else room)
    lp.link(held[depot], sent, packed.size[row] / largest)
    least = np.where(packed.usable, cost, np.inf).min(axis=1) * (not partial)
    goal = Goal(sent, (cost[row, depot] - least[row]) * packed.size[row])
    first = np.zeros(len(arcs))
    first[np.searchsorted(arcs, start[0])] = start[1] // packed.size[start[0] // depots]
    if siting:
        opened, tied = (
            lp.columns(depots, siting.must_open, 1, whole=True),
            lp.rows(len(arcs), upper=0),
        )
        lp.link(lp.rows(1, upper=siting.max_open), opened)
        lp.link(held, opened, -room)
        lp.link(tied, sent)
        lp.link(tied, opened[depot], -units[row])
        goal = Goal.total([goal, Goal(opened, siting.opening_cost)])
        first = np.r_[first, siting.must_open | (np.bincount(depot, first, depots) > 0)]
    scale, nodes = unit_of(goal.values), nodes if len(arcs) <= SMALL else min(nodes, _FEW_NODES)
    if (
        answer := lp.model().solve([goal * (1 / scale)], nodes, first, slack=slack / scale)
    ) is None:
        return Improved(start, -np.inf)
    amounts, load = (
        answer.values[sent].round().astype(np.int64) * packed.size[row],
        0 * packed.capacity,
    )
    np.add.at(load, depot, amounts)
    sound = (load <= packed.capacity).all() and (partial or amounts.sum() == packed.demand.sum())
    if siting:
        sound = sound and ((load > 0) | siting.must_open).sum() <= siting.max_open
    flow = (arcs[amounts > 0], amounts[amounts > 0]) if sound else start
    return Improved(flow, answer.bound * scale + float(dot(least, packed.demand)))
