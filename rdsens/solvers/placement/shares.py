"""Fair shares of one material from placed stock, compiled: those of `transport.rationing`.

Stock may be fractional here, so amounts are in steps: a power of two for each unit.
"""

from math import frexp, ldexp

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.model.arrays import Amounts
from rdsens.model.problem import what_survives
from rdsens.solvers.jit import compiled, within
from rdsens.solvers.placement.batch import Batch
from rdsens.solvers.transport.rationing import augment


def surviving(batch: Batch, stock: Amounts) -> Floats:
    """(N, D, M) What is left of a stock. Of one in whole units, it is rounded down."""
    if stock.dtype.kind == "i":
        return what_survives(stock, batch.kept[:, :, None]).astype(float)
    return np.asarray(stock * batch.kept[:, :, None])


@within
def rows_with(amounts: Ints, batch: Batch, scenario: int, material: int) -> Ints:
    """The scenario's rows that have any of the material, in (R, M) `amounts`."""
    rows, count = np.empty(batch.first[scenario + 1] - batch.first[scenario], np.int64), 0
    for row in range(batch.first[scenario], batch.first[scenario + 1]):
        if amounts[row, material] > 0:
            rows[count] = row
            count += 1
    return rows[:count]


@within
def in_steps(stock: Floats, scenario: int, material: int, units: int) -> tuple[Ints, Ints, int]:
    """The depots that have any stock, what they have up to `units`, and the steps in a unit."""
    steps = int(ldexp(1.0, 50 - frexp(float(units))[1]))
    depots, left, count = np.empty(stock.shape[1], np.int64), np.empty(stock.shape[1], np.int64), 0
    for i in range(stock.shape[1]):
        own = min(stock[scenario, i, material], units + 1.0)
        depots[count], left[count] = i, int(own * steps)
        count += left[count] > 0
    return depots[:count], left[:count], steps


@within
def reach_of(batch: Batch, rows: Ints, depots: Ints) -> Bools:
    reach = np.empty((len(rows), len(depots)), np.bool_)
    for k in range(len(rows)):
        for i in range(len(depots)):
            reach[k, i] = batch.usable[batch.way[rows[k]], depots[i]]
    return reach


@within
def fill_levels(reach: Bools, stock: Ints, need: Ints) -> tuple[Ints, Ints]:
    """Each site's fair fill, as held over needed. `reach` is (K, D).

    A group tries one rate for all. If that fails, it shrinks to the sites that only exhausted
    depots reach. A group that succeeds is the worst off of those left, and uses up its depots.
    """
    sites, depots = reach.shape
    held, needed = np.zeros(sites, np.int64), np.zeros(sites, np.int64)
    room, group, every = stock.copy(), np.ones(sites, np.bool_), np.arange(sites)
    links, left = reach.copy(), sites
    while left:
        near, size, wanted, supply, complete = np.zeros(depots, np.bool_), 0, 0, 0, True
        for k in range(sites):
            size, wanted = size + group[k], wanted + need[k] * group[k]
            for i in range(depots):
                near[i] |= group[k] and links[k, i]
        for i in range(depots):
            supply += room[i] * near[i]
            for k in range(sites):
                complete &= links[k, i] or not (group[k] and near[i])
        supply, worse = min(supply, wanted), np.zeros(sites, np.bool_)
        if not complete:
            asks, got = np.zeros(sites, np.int64), np.zeros(sites, np.int64)
            for k in range(sites):
                share = (
                    need[k] if supply == wanted else int(need[k] * (supply / wanted * (1 - 1e-15)))
                )
                asks[k] = share * group[k]
            flow = np.zeros((depots, sites), np.int64)
            exhausted, failed = augment(links, room.copy(), every, asks, flow, got), False
            for k in range(sites):
                failed |= got[k] < asks[k]
            for k in range(sites):
                worse[k] = failed and group[k]
                for i in range(depots):
                    worse[k] &= exhausted[i] or not links[k, i]
        count = 0
        for k in range(sites):
            count += worse[k]
        if 0 < count < size:
            group = worse
            continue
        for k in range(sites):
            if group[k]:
                held[k], needed[k] = supply, wanted
            group[k] = needed[k] == 0
            for i in range(depots):
                links[k, i] &= not near[i]
        left -= size
    return held, needed


@within
def whole_shares(
    reach: Bools, stock: Ints, need: Ints, steps: int, keys: Ints
) -> tuple[Ints, float]:
    """Each exact share rounded down, with the spare units to the worst filled; and the unevenness.

    `stock` and `need` are whole units, in steps. Unevenness is the sum of need x (1 - fill)².
    """
    held, needed = fill_levels(reach, stock, need)
    sites, unevenness = len(need), 0.0
    asks, takers, count = np.zeros(2 * sites, np.int64), np.arange(2 * sites), sites
    for k in range(sites):
        units, top, bottom = need[k] // steps, held[k] // steps, needed[k] // steps
        unevenness += units * (1 - top / bottom) ** 2
        share = int(units * (top / bottom))
        rest = units * top - share * bottom  # small, so it is exact even if the products overflow
        asks[k] = share + rest // bottom
        if rest % bottom:
            at = count  # sorted as they come: by fill, then need, then a fixed key
            while at > sites and _is_worse(asks, need, keys, k, takers[at - 1]):
                takers[at] = takers[at - 1]
                at -= 1
            takers[at], asks[count] = k, 1
            count += 1
    if count > sites:
        room, got = stock.copy(), np.zeros(count, np.int64)
        for i in range(len(room)):
            room[i] //= steps
        flow = np.zeros((len(room), sites), np.int64)
        augment(reach, room, takers[:count], asks[:count], flow, got)
        for n in range(sites, count):
            asks[takers[n]] += got[n]
    return asks[:sites], unevenness


@within
def _is_worse(got: Ints, need: Ints, keys: Ints, one: int, other: int) -> bool:
    first, second = got[one] / need[one], got[other] / need[other]
    if first != second:
        return bool(first < second)
    return bool(need[one] < need[other] if need[one] != need[other] else keys[one] < keys[other])


@compiled
def fair_deliveries(batch: Batch, stock: Floats) -> tuple[Ints, Floats]:
    """What each row gets, (R, M), and the unevenness, (N, M). `stock` is what survives."""
    delivered, unevenness = np.zeros(batch.need.shape, np.int64), np.zeros(batch.weight.shape)
    for scenario in range(len(batch.kept)):
        for material in range(stock.shape[2]):
            rows, units = rows_with(batch.need, batch, scenario, material), 0
            need, keys = rows.copy(), rows.copy()
            for row in rows:
                units += batch.need[row, material]
            depots, left, steps = in_steps(stock, scenario, material, units)
            for k in range(len(rows)):
                need[k] = batch.need[rows[k], material] * steps
                keys[k] = batch.site_key[rows[k]] ^ batch.material_key[material]
            shares, unevenness[scenario, material] = whole_shares(
                reach_of(batch, rows, depots), left, need, steps, keys
            )
            for k in range(len(rows)):
                delivered[rows[k], material] = shares[k]
    return delivered, unevenness
