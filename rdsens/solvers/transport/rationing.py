"""Fair shares when the network cannot meet demand.

The shares are the lexicographically optimal base of Fujishige (1980), found by his decomposition:
they deliver the most possible, with the worst fill rate as high as it can be, then the next worst.
All arithmetic is in integers.
"""

from collections.abc import Callable
from dataclasses import dataclass
from inspect import unwrap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdsens.model import Bools, Ints, Names, Plan, Problem
from rdsens.solvers.jit import compiled
from rdsens.words import listing


@dataclass(frozen=True)
class Bottleneck:
    """Sites that together need more than all the depots that reach them can hold."""

    sites: tuple[int, ...]
    depots: tuple[int, ...]
    need: int
    hold: int

    def explain(self, names: Names, show: Callable[[int], str] = "{:,}".format) -> str:
        sites = listing([names.sites[j] for j in self.sites])
        need = f"{'it needs' if len(self.sites) == 1 else 'they need'} {show(self.need)}"
        if not self.depots:
            return f"{sites} cannot be reached from any open depot: {need}"
        if len(self.depots) == len(names.depots) > 1:
            verb = "needs" if len(self.sites) == 1 else "need"
            return (
                f"{sites} {verb} {show(self.need)}, and all depots together hold {show(self.hold)}"
            )
        depots = listing([names.depots[i] for i in self.depots])
        hold = f"{'it holds' if len(self.depots) == 1 else 'those hold'} {show(self.hold)}"
        return f"{sites} can be reached from {depots} alone: {need}, {hold}"


@dataclass(frozen=True, eq=False)
class Ration:
    delivered: Ints  # (S, M)
    bottlenecks: tuple[Bottleneck, ...]  # their shortfalls sum to the shortage
    cause: str  # the bottlenecks in words
    plan: Plan | None = None  # where capacity is by volume: one that delivers this


def ration(problem: Problem) -> Ration:
    """Give each demand its exact fair share, rounded down or up."""
    demand = problem.demand
    need = demand.sum(axis=1)
    capacity = np.minimum(problem.capacity, need.sum())
    reach = np.ascontiguousarray(problem.usable.T & (capacity > 0) & (need > 0)[:, None])
    got, exhausted = _deliver(reach, capacity, np.arange(len(need)), need)
    if (got == need).all():
        return Ration(demand, (), "")

    squeezed = (need > 0) & ~(reach & ~exhausted).any(axis=1)
    delivered = demand.copy()
    fractional = np.zeros(demand.shape, dtype=bool)
    for sites, held, needed in _fill_levels(reach, capacity, need, squeezed, exhausted):
        scaled = demand[sites].astype(object) * held
        delivered[sites] = scaled // needed
        fractional[sites] = scaled % needed > 0

    # The units left by rounding down go to the worst filled demands that a depot can reach.
    site, material = fractional.nonzero()
    _, site_keys, material_keys = problem.names.keys
    fill = delivered[site, material] / demand[site, material]
    order = np.lexsort((site_keys[site] ^ material_keys[material], demand[site, material], fill))
    site, material = site[order], material[order]
    asks = np.concatenate([delivered.sum(axis=1), np.ones(len(site), dtype=np.int64)])
    got, _ = _deliver(reach, capacity, np.concatenate([np.arange(len(need)), site]), asks)
    delivered[site, material] += got[len(need) :]
    short = (delivered < demand).any(axis=1) | squeezed
    causes = _bottlenecks(reach, problem.capacity, need, short)
    return Ration(delivered, causes, "; ".join(cause.explain(problem.names) for cause in causes))


def can_deliver(reach: Bools, capacity: Ints, need: Ints) -> bool:
    """Return whether depots of this capacity can meet each site's need. `reach` is (S, D)."""
    return bool((_deliver(reach, capacity, np.arange(len(need)), need)[0] == need).all())


def _fill_levels(
    reach: Bools, capacity: Ints, need: Ints, sites: Bools, depots: Bools
) -> list[tuple[Ints, int, int]]:
    """Return (sites, held, needed) for each group of sites with one fill rate, held / needed.

    A group tries one rate for all. If that fails, the sites that only exhausted depots reach must
    get less and the others more, so it splits in two.
    """
    levels = []
    groups = [(np.flatnonzero(sites), np.flatnonzero(depots))]
    while groups:
        rows, columns = groups.pop()
        columns = columns[reach[np.ix_(rows, columns)].any(axis=0)]
        links = np.ascontiguousarray(reach[np.ix_(rows, columns)])
        needed = int(need[rows].sum())
        held = min(int(capacity[columns].sum()), needed)
        whole = np.int64 if needed * int(need.sum()) < 2**62 else object
        asks = need[rows].astype(whole) * held
        room = capacity[columns].astype(whole) * needed
        got, exhausted = _deliver(links, room, np.arange(len(rows)), asks)
        if (got == asks).all():
            levels.append((rows, held, needed))
            continue
        worse = ~(links & ~exhausted).any(axis=1)
        groups.append((rows[worse], columns[exhausted]))
        if not worse.all():
            groups.append((rows[~worse], columns[~exhausted]))
    return levels


def _bottlenecks(reach: Bools, capacity: Ints, need: Ints, short: Bools) -> tuple[Bottleneck, ...]:
    """Return the connected groups of short sites, the largest shortfall first."""
    cut_off = short & ~reach.any(axis=1)
    groups = [cut_off]
    left = short & ~cut_off
    while left.any():
        group = np.arange(len(left)) == left.argmax()
        while (wider := left & reach[:, reach[group].any(axis=0)].any(axis=1)).sum() > group.sum():
            group = wider
        groups.append(group)
        left = left & ~group
    found = []
    for group in groups:
        depots = np.flatnonzero(reach[group].any(axis=0))
        needed = int(need[group].sum())
        held = sum(capacity[depots].tolist())
        if needed > held:
            sites = tuple(np.flatnonzero(group).tolist())
            found.append(Bottleneck(sites, tuple(depots.tolist()), needed, held))
    return tuple(sorted(found, key=lambda bottleneck: bottleneck.hold - bottleneck.need))


def _deliver(
    reach: Bools, capacity: NDArray[Any], sites: Ints, asks: NDArray[Any]
) -> tuple[NDArray[Any], Bools]:
    """Serve the requests in order. Return what each gets, and which depots were exhausted."""
    flow = np.zeros(reach.shape[::-1], dtype=asks.dtype)
    got = np.zeros_like(asks)
    # Beyond 64 bits the same code runs uncompiled, on Python's integers.
    serve = unwrap(augment) if asks.dtype == object else augment
    return got, serve(reach, capacity.copy(), sites, asks, flow, got)


@compiled
def augment(reach: Bools, room: Ints, sites: Ints, asks: Ints, flow: Ints, got: Ints) -> Bools:
    """Find a maximum flow by shortest augmenting paths, and return the exhausted depots.

    `reach` is (S, D) and `flow` is (D, S). A request keeps what it got: a later one may only
    change which depot serves it.
    """
    site_count, depots = reach.shape
    exhausted = np.zeros(depots, np.bool_)
    queue = np.empty(depots, np.int64)
    via_site = np.empty(depots, np.int64)  # the site that each depot would send more to
    via_depot = np.empty(depots, np.int64)  # the depot that would then send it less, or -1
    seen = np.zeros(site_count, np.int64)  # the last search that reached each site
    search = 0
    for n in range(len(asks)):
        while got[n] < asks[n]:
            search += 1
            seen[sites[n]] = search
            size = 0
            end = -1  # a depot with room, once one is reached
            for i in range(depots):
                via_site[i] = -1
                if reach[sites[n], i] and not exhausted[i]:
                    via_site[i] = sites[n]
                    via_depot[i] = -1
                    queue[size] = i
                    size += 1
                    if room[i] > 0:
                        end = i
            head = 0
            while end < 0 and head < size:
                giver = queue[head]
                head += 1
                for j in range(site_count):
                    if end < 0 and flow[giver, j] > 0 and seen[j] != search:
                        seen[j] = search
                        for i in range(depots):
                            if reach[j, i] and via_site[i] < 0 and not exhausted[i]:
                                via_site[i] = j
                                via_depot[i] = giver
                                queue[size] = i
                                size += 1
                                if room[i] > 0:
                                    end = i
            if end < 0:
                for head in range(size):
                    exhausted[queue[head]] = True
                break

            units = min(asks[n] - got[n], room[end])
            i = end
            while via_depot[i] >= 0:
                units = min(units, flow[via_depot[i], via_site[i]])
                i = via_depot[i]
            got[n] += units
            room[end] -= units
            i = end
            while i >= 0:
                flow[i, via_site[i]] += units
                if via_depot[i] >= 0:
                    flow[via_depot[i], via_site[i]] -= units
                i = via_depot[i]
    return exhausted
