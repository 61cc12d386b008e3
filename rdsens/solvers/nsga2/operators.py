"""Crossover and mutation that keep a plan feasible and in whole units.

A genome is a flow of fixed width W: W arcs, ascending, then their W amounts, padded with zeros.

Two plans for the same demands differ by transfers, each of some units of one demand from one depot
to another. By the flow decomposition theorem these join into cycles of depots, and paths from a
depot that loses load to one that gains. Any part of any of them leaves each depot's load between
its loads in the parents. So a child that takes such parts is feasible, and it lies on every facet
of the front that both parents lie on.
"""

from typing import NamedTuple

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.solvers.jit import compiled, inlined, seed_uniform, uniform
from rdsens.solvers.transport.packed import Flow, Packed, point_of

_MUTATION = 0.3  # the chance that a crossed child mutates too; an uncrossed one always does
_SWAP = 0.3  # the chance that a mutation is an exchange, where there is room for a plain move
_NO_ARC = 2**62  # above every arc


class _Child(NamedTuple):
    """A flow under construction, with space for both parents' arcs and two more from a mutation."""

    arcs: Ints
    amounts: Ints
    depot: Ints  # of each arc, until the crossover ends
    change: Ints  # the father's amount less the mother's, as far as it is not yet in a transfer


class _Transfers(NamedTuple):
    """The difference between two parents, as a linked list for each depot that gives."""

    giver: Ints  # of each transfer: the child's entry that loses units
    taker: Ints  # and the one that gains them
    units: Ints
    following: Ints  # the same depot's next transfer, or -1
    first: Ints  # (D,) each depot's first transfer, or -1
    surplus: Ints  # (D,) what each depot gives, less what it takes
    walk: Ints  # (D,) the transfers of the path or cycle being traced
    position: Ints  # (D,) where each depot is in that walk, or -1


def genomes_of(packed: Packed, flows: list[Flow]) -> Ints:
    """Return the flows as (N, 2W) genomes. W allows two depots per demand; a corner needs one."""
    demands, depots = packed.usable.shape
    width = max(min(demands * depots, 2 * demands + 4 * depots + 64), *(len(f[0]) for f in flows))
    genomes = np.zeros((len(flows), 2 * width), dtype=np.int64)
    for genome, (arcs, amounts) in zip(genomes, flows, strict=True):
        genome[: len(arcs)] = arcs
        genome[width : width + len(arcs)] = amounts
    return genomes


@compiled
def flow_of(genome: Ints) -> tuple[Ints, Ints]:
    width = len(genome) // 2
    size = _size_of(genome)
    return genome[:size], genome[width : width + size]


@inlined
def _size_of(genome: Ints) -> int:
    width = size = len(genome) // 2
    while size and genome[width + size - 1] == 0:
        size -= 1
    return size


@compiled
def evaluate_genomes(unit: Floats, genomes: Ints) -> Floats:
    points = np.empty((len(genomes), 3))
    for n in range(len(genomes)):
        arcs, amounts = flow_of(genomes[n])
        point = point_of(unit, arcs, amounts)
        for o in range(3):
            points[n, o] = point[o]
    return points


@compiled
def breed(
    packed: Packed, genomes: Ints, mothers: Ints, fathers: Ints, crossover: float, seed: int
) -> Ints:
    """Return one child per pair. A child too wide for its genome becomes a copy of its mother."""
    seed_uniform(seed)
    width = genomes.shape[1] // 2
    depots = len(packed.capacity)
    # All children share these: allocating them for each would take half of the time.
    by_arc = np.zeros((8, 2 * width + 2), np.int64)
    by_depot = np.zeros((4, depots), np.int64)
    child = _Child(arcs=by_arc[0], amounts=by_arc[1], depot=by_arc[2], change=by_arc[3])
    transfers = _Transfers(
        giver=by_arc[4],
        taker=by_arc[5],
        units=by_arc[6],
        following=by_arc[7],
        first=by_depot[0],
        surplus=by_depot[1],
        walk=by_depot[2],
        position=by_depot[3],
    )
    children = np.zeros((len(mothers), 2 * width), np.int64)
    for n in range(len(mothers)):
        crossed = uniform() < crossover
        size = _align(genomes, mothers[n], fathers[n] if crossed else mothers[n], depots, child)
        _list_transfers(child, size, transfers)
        _apply_parts(child, transfers)
        size = _compact(child.arcs, child.amounts, size)
        if not crossed or uniform() < _MUTATION:
            size = _mutate(packed, child.arcs, child.amounts, size)
        if size > width:
            for e in range(2 * width):
                children[n, e] = genomes[mothers[n], e]
            continue
        for e in range(size):
            children[n, e] = child.arcs[e]
            children[n, width + e] = child.amounts[e]
    return children


@inlined
def _below(limit: int) -> int:
    return min(int(uniform() * limit), limit - 1)


@inlined
def _align(genomes: Ints, mother: int, father: int, depots: int, child: _Child) -> int:
    """Give the child the arcs of either parent and the mother's amounts, and count the arcs."""
    width = genomes.shape[1] // 2
    her_size = _size_of(genomes[mother])
    his_size = _size_of(genomes[father])
    m = f = size = 0
    while m < her_size or f < his_size:
        her_arc = genomes[mother, m] if m < her_size else _NO_ARC
        his_arc = genomes[father, f] if f < his_size else _NO_ARC
        arc = min(her_arc, his_arc)
        hers = genomes[mother, width + m] if her_arc == arc else 0
        his = genomes[father, width + f] if his_arc == arc else 0
        child.arcs[size] = arc
        child.amounts[size] = hers
        child.depot[size] = arc % depots
        child.change[size] = his - hers
        m += her_arc == arc
        f += his_arc == arc
        size += 1
    return size


@inlined
def _list_transfers(child: _Child, size: int, transfers: _Transfers) -> None:
    """Pair each demand's losses with its gains.

    Every demand's changes sum to zero, so pairing them in order never crosses two demands.
    """
    for i in range(len(transfers.first)):
        transfers.first[i] = transfers.position[i] = -1
        transfers.surplus[i] = 0
    count = gain = 0
    for loss in range(size):
        while child.change[loss] < 0:
            while child.change[gain] <= 0:
                gain += 1
            units = min(-child.change[loss], child.change[gain])
            i = child.depot[loss]
            transfers.giver[count] = loss
            transfers.taker[count] = gain
            transfers.units[count] = units
            transfers.following[count] = transfers.first[i]
            transfers.first[i] = count
            count += 1
            child.change[loss] += units
            child.change[gain] -= units
            transfers.surplus[i] += units
            transfers.surplus[child.depot[gain]] -= units


@inlined
def _apply_parts(child: _Child, transfers: _Transfers) -> None:
    """Split the transfers into paths and cycles, and apply a random part of each to the child.

    Half of the children take the same share of all, and so lie on the line between their parents.
    The others draw a share for each, which is nothing or all half of the time.
    """
    giver, taker, units, following, first, surplus, walk, position = transfers
    depots = len(first)
    same_share = uniform() < 0.5
    share = uniform()
    for turn in range(2 * depots):  # paths first, then the cycles that are left
        paths = turn < depots
        origin = turn % depots
        while surplus[origin] > 0 if paths else first[origin] >= 0:
            # Follow transfers to a depot that gains, or back to one on the walk.
            end = origin
            length = 0
            while position[end] < 0 and surplus[end] >= 0:
                position[end] = length
                walk[length] = first[end]
                end = child.depot[taker[first[end]]]
                length += 1
            begin = max(position[end], 0)  # a cycle leaves out the way to it
            moved = units[walk[begin]]
            for t in range(begin, length):
                moved = min(moved, units[walk[t]])
            if position[end] < 0:
                moved = min(moved, surplus[origin], -surplus[end])
                surplus[origin] -= moved
                surplus[end] += moved

            part = share if same_share else min(max(2 * uniform() - 0.5, 0.0), 1.0)
            applied = min(int(part * moved + uniform()), moved)  # rounded at random
            for t in range(length):
                transfer = walk[t]
                i = child.depot[giver[transfer]]
                position[i] = -1
                if t >= begin:
                    child.amounts[giver[transfer]] -= applied
                    child.amounts[taker[transfer]] += applied
                    units[transfer] -= moved
                    if units[transfer] == 0:
                        first[i] = following[transfer]


@inlined
def _mutate(packed: Packed, arcs: Ints, amounts: Ints, size: int) -> int:
    """Move all or part of a shipment to another depot, and return the new size.

    If that depot is full, and sometimes otherwise, it hands back as many units of another shipment.
    """
    depots = len(packed.capacity)
    entry = _below(size)
    k, i = divmod(arcs[entry], depots)
    j = _below(depots)
    for _ in range(depots):
        if j != i and packed.usable[k, j]:
            break
        j = (j + 1) % depots
    else:
        return size

    room = packed.capacity[j]
    partner = -1  # a shipment of depot j that depot i could make, drawn by reservoir sampling
    candidates = 0
    for e in range(size):
        if arcs[e] % depots == j:
            room -= amounts[e]
            if arcs[e] // depots != k and packed.usable[arcs[e] // depots, i]:
                candidates += 1
                if _below(candidates) == 0:
                    partner = e
    swap = partner >= 0 and (room == 0 or uniform() < _SWAP)
    units = min(amounts[entry], amounts[partner] if swap else room)
    if units and uniform() < 0.5:
        units = 1 + _below(units)
    amounts[entry] -= units
    if swap:
        amounts[partner] -= units
        size = _add(arcs, amounts, size, arc=arcs[partner] - j + i, units=units)
    size = _add(arcs, amounts, size, arc=k * depots + j, units=units)
    return _compact(arcs, amounts, size)


@inlined
def _add(arcs: Ints, amounts: Ints, size: int, arc: int, units: int) -> int:
    """Add units to an arc, keeping the arcs in order, and return the new size."""
    at = 0
    while at < size and arcs[at] < arc:
        at += 1
    if at < size and arcs[at] == arc:
        amounts[at] += units
        return size
    for e in range(size, at, -1):
        arcs[e] = arcs[e - 1]
        amounts[e] = amounts[e - 1]
    arcs[at] = arc
    amounts[at] = units
    return size + 1


@inlined
def _compact(arcs: Ints, amounts: Ints, size: int) -> int:
    """Drop the entries that carry nothing, and return the new size."""
    kept = 0
    for e in range(size):
        arcs[kept] = arcs[e]
        amounts[kept] = amounts[e]
        kept += amounts[e] != 0
    return kept
