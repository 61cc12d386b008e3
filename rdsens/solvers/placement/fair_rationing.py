"""Ration one material from placed stock, as the sweep's `transport.rationing` does, but compiled.

As much is delivered as can be. The worst fill is as high as possible, then the next worst.
"""

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.solvers.jit import compiled, within
from rdsens.solvers.placement.batch import Batch
from rdsens.solvers.placement.steps import in_steps, rows_with
from rdsens.solvers.transport.rationing import augment

_JUST_UNDER = 1 - 1e-15  # so that rounding never asks for more than there is


@compiled
def fair_deliveries(batch: Batch, survivors: Floats, rationed: Bools) -> Ints:
    """(R, M) What each row gets of the `rationed` materials, from (N, D, M) surviving stock."""
    delivered = np.zeros(batch.need.shape, np.int64)
    for scenario in range(len(survivors)):
        for material in range(len(rationed)):
            rows, units = rows_with(batch.need, batch, scenario, material)
            if not (units and rationed[material]):
                continue
            depots, supply, steps = in_steps(survivors[scenario, :, material], units)
            reach = np.empty((len(rows), len(depots)), np.bool_)
            need = np.empty(len(rows), np.int64)
            keys = np.empty(len(rows), np.int64)
            for k in range(len(rows)):
                need[k] = batch.need[rows[k], material] * steps
                keys[k] = batch.site_key[rows[k]] ^ batch.material_key[material]
                for i in range(len(depots)):
                    reach[k, i] = batch.usable[batch.approach[rows[k]], depots[i]]
            shares = _whole_shares(reach, supply, need, steps, keys)
            for k in range(len(rows)):
                delivered[rows[k], material] = shares[k]
    return delivered


@within
def _fill_levels(reach: Bools, supply: Ints, need: Ints) -> tuple[Ints, Ints]:
    """Each site's fair fill, as the ratio of two integers. `reach` is (sites, depots).

    A group of sites tries one fill for all. If that fails, it shrinks to the sites that only
    exhausted depots reach. A group that succeeds is the worst off of those left. It uses up its
    depots, and the other sites start again as one group.
    """
    sites, depots = reach.shape
    held = np.zeros(sites, np.int64)
    needed = np.zeros(sites, np.int64)
    group = np.ones(sites, np.bool_)
    links = reach.copy()
    while group.any():
        near = np.zeros(depots, np.bool_)  # the depots that reach the group
        wanted = available = 0
        for k in range(sites):
            wanted += need[k] * group[k]
            for i in range(depots):
                near[i] |= group[k] and links[k, i]
        for i in range(depots):
            available = min(available + supply[i] * near[i], wanted)
        worse = _worse_off(links, supply, need, group, near, available / wanted)
        if 0 < worse.sum() < group.sum():
            group = worse
            continue
        for k in range(sites):
            if group[k]:
                held[k] = available
                needed[k] = wanted
            group[k] = needed[k] == 0
            for i in range(depots):
                links[k, i] &= not near[i]
    return held, needed


@within
def _worse_off(
    links: Bools, supply: Ints, need: Ints, group: Bools, near: Bools, fill: float
) -> Bools:
    """The sites that keep the group from one `fill` for all, by a maximum flow; else none."""
    sites, depots = links.shape
    worse = np.zeros(sites, np.bool_)
    asks = np.zeros(sites, np.int64)
    all_linked = True
    for k in range(sites):
        asks[k] = group[k] * (need[k] if fill == 1 else int(need[k] * (fill * _JUST_UNDER)))
        for i in range(depots):
            all_linked &= links[k, i] or not (group[k] and near[i])
    if all_linked:  # the usual case, and it needs no flow
        return worse
    got = np.zeros(sites, np.int64)
    flow = np.zeros((depots, sites), np.int64)
    exhausted = augment(links, supply.copy(), np.arange(sites), asks, flow, got)
    for k in range(sites if got.sum() < asks.sum() else 0):
        worse[k] = group[k]
        for i in range(depots):
            worse[k] &= exhausted[i] or not links[k, i]
    return worse


@within
def _whole_shares(reach: Bools, supply: Ints, need: Ints, steps: int, keys: Ints) -> Ints:
    """Each exact share rounded down, with the spare units to the worst filled.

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
    """By fill, then by need, then by a fixed key."""
    if got[one] / need[one] != got[other] / need[other]:
        return bool(got[one] / need[one] < got[other] / need[other])
    return bool(need[one] < need[other] if need[one] != need[other] else keys[one] < keys[other])
