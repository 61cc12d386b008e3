"""Crossover and mutation that keep a plan feasible and in whole units.

A genome is a flow of fixed width W: W arcs, ascending, then their W amounts, padded with zeros.
"""

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.solvers.jit import compiled, within
from rdsens.solvers.transport.packed import Flow, Packed, point_of

_MUTATION = 0.3


def genomes_of(packed: Packed, flows: list[Flow]) -> Ints:
    """(N, 2W) The width leaves each demand room for two depots, where a corner needs one."""
    demands, depots = packed.usable.shape
    width = max(min(demands * depots, 2 * demands + 4 * depots + 64), *(len(f[0]) for f in flows))
    genomes = np.zeros((len(flows), 2 * width), dtype=np.int64)
    for genome, (arcs, amounts) in zip(genomes, flows, strict=True):
        genome[: len(arcs)], genome[width : width + len(arcs)] = arcs, amounts
    return genomes


@compiled
def flow_of(genome: Ints) -> tuple[Ints, Ints]:
    width = size = len(genome) // 2
    while size and genome[width + size - 1] == 0:
        size -= 1
    return genome[:size], genome[width : width + size]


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
    """One child per pair. A child too wide for its genome is its mother's copy."""
    np.random.seed(seed)  # noqa: NPY002 (numba's own generator, not numpy's)
    width = genomes.shape[1] // 2
    children = np.zeros((len(mothers), 2 * width), np.int64)
    for n in range(len(mothers)):
        crossed = _uniform() < crossover
        mother = genomes[mothers[n]]
        arcs, amounts, size = _blend(
            len(packed.capacity), mother, genomes[fathers[n]] if crossed else mother
        )
        if not crossed or _uniform() < _MUTATION:
            size = _mutate(packed, arcs, amounts, size)
        if size > width:
            arcs, amounts = flow_of(mother)
            size = len(arcs)
        for e in range(size):
            children[n, e], children[n, width + e] = arcs[e], amounts[e]
    return children


@within
def _uniform() -> float:
    return np.random.random()  # noqa: NPY002


@within
def _below(limit: int) -> int:
    return min(int(_uniform() * limit), limit - 1)


@within
def _blend(depots: int, mother: Ints, father: Ints) -> tuple[Ints, Ints, int]:
    """Go part of the way from one plan to another. The arrays have room for a mutation.

    The difference splits into paths and cycles of transfers between depots. Any part of any of
    them leaves each depot's load between its loads in the parents, so the child is feasible, and
    it lies on every facet of the front that both parents lie on.
    """
    arcs, amounts, change, size = _align(mother, father)
    giver, taker, units, after, first, net = _transfers(depots, arcs, change, size)
    together, share = _uniform() < 0.5, _uniform()
    trail, place = np.empty(depots + 1, np.int64), np.full(depots, -1)
    for start in range(2 * depots):  # paths first, then the cycles that are left
        paths, origin = start < depots, start % depots
        while net[origin] > 0 if paths else first[origin] >= 0:
            i, length = origin, 0
            while place[i] < 0 and net[i] >= 0:
                place[i], trail[length] = length, first[i]
                i, length = arcs[taker[first[i]]] % depots, length + 1
            begin = max(place[i], 0)
            moved = units[trail[begin]]
            for t in range(begin, length):
                moved = min(moved, units[trail[t]])
            if place[i] < 0:
                moved = min(moved, net[origin], -net[i])
                net[origin] -= moved
                net[i] += moved
            part = share if together else min(max(2 * _uniform() - 0.5, 0.0), 1.0)
            applied = min(int(part * moved + _uniform()), moved)
            for t in range(length):
                transfer = trail[t]
                i = arcs[giver[transfer]] % depots
                place[i] = -1
                if t >= begin:
                    amounts[giver[transfer]] -= applied
                    amounts[taker[transfer]] += applied
                    units[transfer] -= moved
                    if units[transfer] == 0:
                        first[i] = after[transfer]
    return arcs, amounts, _compact(arcs, amounts, size)


@within
def _align(mother: Ints, father: Ints) -> tuple[Ints, Ints, Ints, int]:
    """The arcs of either parent, the mother's amounts, and the father's less the mother's."""
    (arcs_m, amounts_m), (arcs_f, amounts_f) = flow_of(mother), flow_of(father)
    room = len(arcs_m) + len(arcs_f) + 2
    arcs = np.empty(room, np.int64)
    amounts, change = np.zeros(room, np.int64), np.zeros(room, np.int64)
    m = f = size = 0
    while m < len(arcs_m) or f < len(arcs_f):
        hers = f == len(arcs_f) or (m < len(arcs_m) and arcs_m[m] <= arcs_f[f])
        arcs[size] = arcs_m[m] if hers else arcs_f[f]
        if hers:
            amounts[size], change[size] = amounts_m[m], -amounts_m[m]
            m += 1
        if f < len(arcs_f) and arcs_f[f] == arcs[size]:
            change[size] += amounts_f[f]
            f += 1
        size += 1
    return arcs, amounts, change, size


@within
def _transfers(
    depots: int, arcs: Ints, change: Ints, size: int
) -> tuple[Ints, Ints, Ints, Ints, Ints, Ints]:
    """Pair each demand's losses with its gains, listed by the depot that gives.

    Every demand's changes sum to zero, so pairing them in order never crosses two demands.
    """
    giver, taker = np.empty(size, np.int64), np.empty(size, np.int64)
    units, after = np.empty(size, np.int64), np.empty(size, np.int64)
    first, net = np.full(depots, -1), np.zeros(depots, np.int64)
    count = gain = 0
    for loss in range(size):
        while change[loss] < 0:
            while change[gain] <= 0:
                gain += 1
            moved, i = min(-change[loss], change[gain]), arcs[loss] % depots
            giver[count], taker[count], units[count], after[count] = loss, gain, moved, first[i]
            first[i] = count
            count += 1
            change[loss] += moved
            change[gain] -= moved
            net[i] += moved
            net[arcs[gain] % depots] -= moved
    return giver, taker, units, after, first, net


@within
def _mutate(packed: Packed, arcs: Ints, amounts: Ints, size: int) -> int:
    """Move a shipment, or part of it, to another depot; one with no room gives another back."""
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

    room, partner, candidates = packed.capacity[j], -1, 0
    for e in range(size):
        if arcs[e] % depots == j:
            room -= amounts[e]
            if arcs[e] // depots != k and packed.usable[arcs[e] // depots, i]:
                candidates += 1
                if _below(candidates) == 0:
                    partner = e
    swap = partner >= 0 and (room == 0 or _uniform() < 0.3)
    units = min(amounts[entry], amounts[partner] if swap else room)
    if units and _uniform() < 0.5:
        units = 1 + _below(units)
    amounts[entry] -= units
    if swap:
        amounts[partner] -= units
        size = _add(arcs, amounts, size, arcs[partner] - j + i, units)
    return _compact(arcs, amounts, _add(arcs, amounts, size, k * depots + j, units))


@within
def _add(arcs: Ints, amounts: Ints, size: int, arc: int, units: int) -> int:
    at = 0
    while at < size and arcs[at] < arc:
        at += 1
    if at < size and arcs[at] == arc:
        amounts[at] += units
        return size
    for e in range(size, at, -1):
        arcs[e], amounts[e] = arcs[e - 1], amounts[e - 1]
    arcs[at], amounts[at] = arc, units
    return size + 1


@within
def _compact(arcs: Ints, amounts: Ints, size: int) -> int:
    kept = 0
    for e in range(size):
        if amounts[e]:
            arcs[kept], amounts[kept] = arcs[e], amounts[e]
            kept += 1
    return kept
