"""The integer program over whole units, for when a rounded plan is too far from its bound.

With n[k, i] the whole units of demand k that depot i sends:

    minimise    Σ cost[k, i] · size[k] · n[k, i]
    subject to  Σ_i n[k, i] = units[k]                  for each demand; at most that, if `partial`
                Σ_k size[k] · n[k, i] <= capacity[i]    for each depot.

Where depots are chosen, it also has the switches and rows of `siting/milp.py`.
"""

from dataclasses import dataclass

import numpy as np

from rdsens.model import Floats, Siting, dot
from rdsens.solvers.highs import Builder, Goal, unit_of
from rdsens.solvers.transport.packed import Flow, Packed

SMALL = 500
"""Arcs. Up to here, HiGHS usually proves an optimum in a fraction of a second."""

_LARGEST = 50_000  # arcs; a larger program is not tried
FEW_NODES = 20  # for a program that is not small

# How far a selection may be above its bound, as a share of it. `docs/model.md` promises both.
_SLACK = 1e-3
_SLACK_IF_SMALL = 5e-4

_MOST_RANGES = 4
"""A sum counts as at most this many ranges. Otherwise a large constant would let any plan pass."""


def is_small(packed: Packed) -> bool:
    return bool(packed.usable.sum() <= SMALL)


def close_enough(packed: Packed, least: float, span: float) -> float:
    """Return how far above its bound a weighted sum may be. Small programs get less slack."""
    if not is_small(packed):
        return _SLACK * abs(least)
    return _SLACK_IF_SMALL * min(abs(least), _MOST_RANGES * span or np.inf)


@dataclass(frozen=True, eq=False)
class Improved:
    flow: Flow
    least: float  # no plan in whole units has a smaller sum


def best_whole(
    packed: Packed,
    cost: Floats,
    start: Flow,
    *,
    nodes: int,
    slack: float,
    siting: Siting | None = None,
    partial: bool = False,
) -> Improved:
    """Return the cheapest plan to within `slack`, or `start` if none is found, and a lower bound.

    `cost` is (K, D), per grain. `siting` has opening costs that are already weighted. With
    `partial`, demand need not be met.
    """
    depots = len(packed.capacity)
    arcs = np.flatnonzero(packed.usable)
    if not 0 < len(arcs) <= _LARGEST:
        return Improved(start, -np.inf)
    row, depot = np.divmod(arcs, depots)
    units = packed.demand // packed.size
    largest = packed.size.max()  # room is counted in these, to keep coefficients near 1

    lp = Builder()
    sent = lp.columns(len(arcs), upper=units[row], whole=True)
    lp.link(lp.rows(len(units), lower=0 if partial else units, upper=units)[row], sent)
    # Loads are whole grains, so half of one more admits no other plan, and absorbs rounding.
    room = (packed.capacity + 0.5) / largest
    held = lp.rows(depots, upper=0 if siting else room)
    lp.link(held[depot], sent, packed.size[row] / largest)
    # A plan that meets the demand pays each one's least cost, so HiGHS need not see it.
    least = np.where(packed.usable, cost, np.inf).min(axis=1) * (not partial)
    goal = Goal(sent, (cost[row, depot] - least[row]) * packed.size[row])
    first = np.zeros(len(arcs))  # the columns of `start`
    first[np.searchsorted(arcs, start[0])] = start[1] // packed.size[start[0] // depots]
    if siting:
        opened = lp.columns(depots, lower=siting.must_open, upper=1, whole=True)
        only_if_open = lp.rows(len(arcs), upper=0)
        lp.link(lp.rows(1, upper=siting.max_open), opened)
        lp.link(held, opened, -room)
        lp.link(only_if_open, sent)
        lp.link(only_if_open, opened[depot], -units[row])
        goal = Goal.total([goal, Goal(opened, siting.opening_cost)])
        first = np.r_[first, siting.must_open | (np.bincount(depot, first, depots) > 0)]

    scale = unit_of(goal.values)
    if not is_small(packed):
        nodes = min(nodes, FEW_NODES)
    answer = lp.model().solve([goal * (1 / scale)], nodes, start=first, slack=slack / scale)
    if answer is None:
        return Improved(start, -np.inf)

    # HiGHS works to tolerances, so its plan is checked in integers.
    amounts = answer.values[sent].round().astype(np.int64) * packed.size[row]
    load = np.zeros_like(packed.capacity)
    np.add.at(load, depot, amounts)
    sound = (load <= packed.capacity).all() and (partial or amounts.sum() == packed.demand.sum())
    if siting:
        sound = sound and ((load > 0) | siting.must_open).sum() <= siting.max_open
    flow = (arcs[amounts > 0], amounts[amounts > 0]) if sound else start
    return Improved(flow, answer.bound * scale + float(dot(least, packed.demand)))
