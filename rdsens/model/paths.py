"""The best open path from each depot to each site."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdsens.model.arrays import Bools, Floats, Ints
from rdsens.model.roads import Conditions, Links

_OTHER, _NAMES = 1e-8, 1e-11  # the weights of the two tie-breakers, as shares of a typical link
_AT_ONCE = 4_000_000  # depots x links, which bounds the memory of a search

Trees = NDArray[np.int32]  # (depots, P) the link by which a path enters each place; -1 for none


@dataclass(frozen=True, eq=False)
class Routes:
    """Each path's figures, all (D, S). Where there is no path, they are those of an empty one."""

    reached: Bools
    hours: Floats
    cost: Floats
    distance: Floats  # NaN if a link on the way states none
    safety: Floats  # its least safe link's


@dataclass(frozen=True, eq=False)
class Roads:
    """The links, with their paths under the usual conditions. Most scenarios change few paths."""

    links: Links
    usual: Conditions
    trees: Trees
    used: Bools  # (D, L) whether the link is on a path from the depot to some site
    routes: Routes

    @classmethod
    def of(cls, links: Links, usual: Conditions) -> "Roads":
        trees = search(links, _lengths(links, usual, usual), links.depot_place)
        used = np.zeros((len(trees), len(links.start)), dtype=bool)
        figures = _walk(links, usual, trees, links.depot_place, links.site_place, used)
        return cls(links, usual, trees, used, Routes(*figures))

    def routes_under(self, now: Conditions) -> Routes:
        """Return the routes under `now`, searching only from depots whose paths may change."""
        usual, links = self.usual, self.links
        differs = (
            (now.hours != usual.hours) | (now.cost != usual.cost) | (now.safety != usual.safety)
        )
        if not differs.any() and (now.open == usual.open).all():
            return self.routes
        lengths, rerouted = self._rerouted(now)
        depots = np.flatnonzero(rerouted | self.used[:, differs].any(axis=1))
        trees = self.trees[depots]
        trees[rerouted[depots]] = search(links, lengths, links.depot_place[rerouted])
        is_new = (trees != self.trees[depots]) | (differs[trees] & (trees >= 0))
        changed = _passes(links, trees, is_new)[:, links.site_place]
        walked = _walk(links, now, trees, links.depot_place[depots], links.site_place, only=changed)
        figures = [array.copy() for array in vars(self.routes).values()]
        for array, rows in zip(figures, walked, strict=True):
            array[depots] = np.where(changed, rows, array[depots])
        return Routes(*figures)

    def paths_under(self, now: Conditions, pairs: list[tuple[int, int]]) -> list[list[int]]:
        """Return the links of the path for each (depot, site) pair, in order."""
        links, (lengths, rerouted), trees = self.links, self._rerouted(now), self.trees.copy()
        trees[rerouted] = search(links, lengths, links.depot_place[rerouted])
        paths = []
        for depot, site in pairs:
            place, path = links.site_place[site], []
            while (link := int(trees[depot, place])) >= 0:
                path.append(link)
                place = links.start[link] + links.end[link] - place
            paths.append(path[::-1])
        return paths

    def between_depots(self, *, fastest: bool = False) -> Routes:
        """Return the (D, D) shortest open routes; or the fastest, as where a link has no km."""
        links, usual = self.links, self.usual
        measure = usual.hours if fastest or np.isnan(links.distance).any() else links.distance
        trees = search(links, np.where(usual.open, measure + 1e-12, np.inf), links.depot_place)
        return Routes(*_walk(links, usual, trees, links.depot_place, links.depot_place))

    def _rerouted(self, now: Conditions) -> tuple[Floats, Bools]:
        """Return the (L,) link lengths under `now`, and which (D,) depots need a new search.

        A link that got worse affects the depots that use it. One that got better affects all.
        """
        before, after = (
            _lengths(self.links, conditions, self.usual) for conditions in (self.usual, now)
        )
        if (after < before * (1 - 1e-14)).any():
            return after, np.ones(len(self.trees), dtype=bool)
        return after, np.asarray(self.used[:, after > before * (1 + 1e-14)].any(axis=1))


def _lengths(links: Links, now: Conditions, usual: Conditions) -> Floats:
    """Return the (L,) path weights: `route_by`, then the other of hours and cost, then names."""
    hours, cost = _relative(now.hours, usual.hours), _relative(now.cost, usual.cost)
    first, second = (hours, cost) if links.route_by == "hours" else (cost, hours)
    return np.where(
        now.open, first + _OTHER * np.minimum(second, 100) + _NAMES * links.preference, np.inf
    )


def _relative(values: Floats, usual: Floats) -> Floats:
    """Return the values relative to a typical link's.

    A change to all links by one factor, such as a new speed, is ignored: it changes no path.
    """
    typical = float(np.median(usual[usual > 0])) if usual.any() else 1.0
    alike = values.any() and np.allclose(values * usual.max(), usual * values.max(), 1e-13, 0)
    return (usual if alike and usual.any() else values) / typical


def search(links: Links, lengths: Floats, sources: Ints) -> Trees:
    """Return each source's shortest-path tree (Dijkstra). Of parallel links, the best is used."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    places = len(links.places)
    trees = np.full((len(sources), places), -1, dtype=np.int32)
    if not len(sources):
        return trees
    forth = np.flatnonzero(np.isfinite(lengths))
    back = forth[~links.oneway[forth]]
    link = np.r_[forth, back]
    tail, head = (
        np.r_[links.start[forth], links.end[back]],
        np.r_[links.end[forth], links.start[back]],
    )
    order = np.lexsort((-links.safety[link], lengths[link], tail * places + head))
    order = order[np.diff((tail * places + head)[order], prepend=-1) > 0]
    link, tail, head = link[order], tail[order], head[order]
    ends = np.array([tail, head], dtype=np.int32)  # scipy 1.14's dijkstra takes no wider index
    graph = csr_array((lengths[link], tuple(ends)), shape=(places, places))
    step = max(_AT_ONCE // max(len(link), places), 1)
    for first in range(0, len(sources), step):
        before = dijkstra(graph, indices=sources[first : first + step], return_predecessors=True)[1]
        row, arc = np.nonzero(before[:, head] == tail)
        trees[first + row, head[arc]] = link[arc]
    return trees


def _passes(links: Links, trees: Trees, marked: Bools) -> Bools:
    """Return whether each tree's path to each place has a `marked` place, by pointer doubling."""
    place = np.arange(trees.shape[1])
    before = np.where(trees >= 0, (links.start + links.end)[trees] - place, place)
    for _ in range(trees.shape[1].bit_length()):
        marked = marked | np.take_along_axis(marked, before, axis=1)
        before = np.take_along_axis(before, before, axis=1)
    return marked


def _walk(
    links: Links,
    now: Conditions,
    trees: Trees,
    sources: Ints,
    ends: Ints,
    used: Bools | None = None,
    only: Bools | None = None,
) -> list[Any]:
    """Return the fields of `Routes`, walking back from all ends at once. Mark links in `used`.

    With `only`, the figures of the other pairs of a source and an end are not worked out.
    """
    shape, ends_sum = (len(trees), len(ends)), links.start + links.end
    reached = (trees[:, ends] >= 0) | (sources[:, None] == ends)
    sums, safety = np.zeros((reached.size, 3)), np.ones(reached.size)
    figures = np.column_stack([now.hours, now.cost, links.distance])
    pair = np.arange(reached.size) if only is None else np.flatnonzero(only)
    row, place = pair // max(len(ends), 1), np.tile(ends, len(trees))[pair]
    running, least = sums[pair], safety[pair]
    while len(pair):
        link = trees[row, place]
        if (at_source := link < 0).any():
            sums[pair[at_source]], safety[pair[at_source]], on = (
                running[at_source],
                least[at_source],
                ~at_source,
            )
            pair, row, place, link, running, least = (
                a[on] for a in (pair, row, place, link, running, least)
            )
        running += figures.take(link, axis=0)
        np.minimum(least, now.safety.take(link), out=least)
        if used is not None:
            used[row, link] = True
        place = ends_sum.take(link) - place
    return [reached, *(column.reshape(shape) for column in sums.T), safety.reshape(shape)]
