"""Ration one material from placed stock, as the sweep's `transport.rationing` does, but compiled.

As much is delivered as can be. The worst fill is as high as possible, then the next worst.
"""

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.solvers.jit import compiled, within
from rdsens.solvers.placement.batch import Batch, rows_with
from rdsens.solvers.placement.recourse.waves import Timetable, departures, reaches
from rdsens.solvers.transport.rationing import augment

_JUST_UNDER = 1 - 1e-15  # so that rounding never asks for more than there is


@compiled
def fair_deliveries(batch: Batch, timetable: Timetable, survivors: Floats, rationed: Bools) -> Ints:
    """Return the (R, M) deliveries of the `rationed` materials, from (N, D, M) surviving stock."""
    delivered = np.zeros(batch.need.shape, np.int64)
    for scenario, material in np.ndindex(batch.weight.shape):
        rows, units = rows_with(batch.need, batch, scenario, material)
        if not (units and rationed[material]):
            continue
        stock = survivors[scenario, :, material]
        depot, wave, supply, steps = departures(timetable, scenario, material, stock, rows, units)
        reach = np.empty((len(rows), len(depot)), np.bool_)
        for k, row in enumerate(rows):
            for w in range(len(depot)):
                in_time = reaches(timetable, row, depot[w], wave[w])
                reach[k, w] = in_time and batch.usable[batch.approach[row], depot[w]]
        need = batch.need[:, material][rows] * steps
        keys = batch.site_key[rows] ^ batch.material_key[material]
        for k, share in enumerate(_whole_shares(reach, supply[:-1], need, steps, keys)):
            delivered[rows[k], material] = share
    return delivered


@within
def _fill_levels(reach: Bools, supply: Ints, need: Ints) -> tuple[Ints, Ints]:
    """Return each site's fair fill, as the ratio of two integers. `reach` is (sites, depots).

    A group of sites tries one fill for all. If that fails, it shrinks to the sites that only
    exhausted depots reach. A group that succeeds is the worst off of those left. It uses up its
    depots, and the other sites start again as one group.
    """
    held = np.zeros(len(need), np.int64)
    needed = held.copy()
    group = needed == 0
    links = reach.copy()
    while group.any():
        near = np.zeros(len(supply), np.bool_)  # the depots that reach the group
        for k, i in np.ndindex(links.shape):
            near[i] |= group[k] and links[k, i]
        wanted = (need * group).sum()
        available = min((supply * near).sum(), wanted)
        worse = _worse_off(links, supply, need * group, available / wanted)
        if 0 < worse.sum() < group.sum():
            group = worse
            continue
        held += available * group
        needed += wanted * group
        group = needed == 0
        links &= ~near
    return held, needed


@within
def _worse_off(links: Bools, supply: Ints, need: Ints, fill: float) -> Bools:
    """Return the sites that prevent this `fill` for all with a `need`, by a maximum flow."""
    if links.all():  # the usual case, and it needs no flow
        return need < 0
    asks = need if fill == 1 else (need * (fill * _JUST_UNDER)).astype(np.int64)
    got = np.zeros(len(need), np.int64)
    flow = np.zeros((len(supply), len(need)), np.int64)
    exhausted = augment(links, supply.copy(), np.arange(len(need)), asks, flow, got)
    worse: Bools = (need > 0) & (got.sum() < asks.sum())
    for k, i in np.ndindex(links.shape):
        worse[k] &= exhausted[i] or not links[k, i]
    return worse


@within
def _whole_shares(reach: Bools, supply: Ints, need: Ints, steps: int, keys: Ints) -> Ints:
    """Return each exact share rounded down, with the spare units going to the worst filled.

    `supply` and `need` are whole units, counted in steps.
    """
    held, needed = _fill_levels(reach, supply, need)
    # A queue of requests for `augment`: each site's rounded share, and then the spare units.
    sites = count = len(need)
    asks = np.zeros(2 * sites, np.int64)
    takers = np.arange(2 * sites)
    for k in range(sites):
        units = need[k] // steps
        numerator = held[k] // steps
        denominator = needed[k] // steps
        share = int(units * (numerator / denominator))
        rest = units * numerator - share * denominator  # small, so exact even if these overflow
        asks[k] = share + rest // denominator
        if rest % denominator:
            at = count  # an insertion sort
            while at > sites and _is_worse(asks, need, keys, k, takers[at - 1]):
                takers[at] = takers[at - 1]
                at -= 1
            takers[at] = k
            asks[count] = 1
            count += 1
    if count > sites:
        got = np.zeros(count, np.int64)
        flow = np.zeros((len(supply), sites), np.int64)
        augment(reach, supply // steps, takers[:count], asks[:count], flow, got)
        for n in range(sites, count):
            asks[takers[n]] += got[n]
    return asks[:sites]


@within
def _is_worse(got: Ints, need: Ints, keys: Ints, one: int, other: int) -> bool:
    """Return whether site `one` ranks before `other`: by fill, then need, then a fixed key."""
    first = got[one] / need[one], need[one], keys[one]
    return bool(first < (got[other] / need[other], need[other], keys[other]))
