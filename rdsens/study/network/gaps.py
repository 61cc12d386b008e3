"""Gaps in a road network: pieces that no road joins, and junctions that lead nowhere.

Any unknown name in a link is a junction, so a typo cuts a road without an error.
"""

from collections.abc import Iterator

import numpy as np

from rdsens.model import Ints
from rdsens.model.roads import Links
from rdsens.study.checker import Checker
from rdsens.study.network.places import spell_alike
from rdsens.study.rows.rows import Rows
from rdsens.tables.similar_names import look_alikes
from rdsens.words import counted, listing

_MOST_NAMED = 10


def report_gaps(links: Links, rows: Rows, checker: Checker) -> None:
    """Add notices of disconnected pieces and dead ends. `rows` are the source of the links."""
    checker.notices += [*_pieces(links), *_dead_ends(links, rows)]


def _pieces(links: Links) -> Iterator[str]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    size = len(links.places)
    ends = links.start.astype(np.int32), links.end.astype(np.int32)
    graph = coo_array((np.ones(len(links.start)), ends), shape=(size, size))
    count, piece = connected_components(graph, directed=False)
    if count < 2:
        return
    largest_first = np.argsort(-np.bincount(piece), kind="stable")
    described = [_describe(links, np.flatnonzero(piece == n)) for n in largest_first[:_MOST_NAMED]]
    more = f"; and {count - _MOST_NAMED:,} more" if count > _MOST_NAMED else ""
    numbered = "; ".join(f"({n}) {text}" for n, text in enumerate(described, start=1))
    yield (
        f"The road network falls into {count:,} pieces, with no road between them: "
        f"{numbered}{more}. If they are joined in truth, add the link or fix its names."
    )


def _describe(links: Links, places: Ints) -> str:
    members = {
        "depot": np.intersect1d(places, links.depot_place),
        "site": np.intersect1d(places, links.site_place),
        "junction": np.setdiff1d(places, np.r_[links.depot_place, links.site_place]),
    }
    return ", ".join(
        f"the {kind}{'s' * (len(found) > 1)} {listing([links.places[n] for n in found], most=4)}"
        for kind, found in members.items()
        if len(found)
    )


def _dead_ends(links: Links, rows: Rows) -> Iterator[str]:
    """Yield notices of junctions with a single neighbour, which no path can pass through."""
    pairs = np.unique(np.sort(np.c_[links.start, links.end], axis=1), axis=0)
    is_dead_end = np.bincount(pairs.ravel(), minlength=len(links.places)) == 1
    is_dead_end[np.r_[links.depot_place, links.site_place]] = False
    names = [links.places[n] for n in np.flatnonzero(is_dead_end)]
    explained: set[str] = set()
    reported = 0
    for name, twin in look_alikes(names, links.places):
        # A link between the two shows that they are two places.
        if name in explained or links.between(name, twin) or links.between(twin, name):
            continue
        explained |= {name, twin}
        yield _resemblance(name, twin, rows)
        if (reported := reported + 1) == _MOST_NAMED:
            break
    if others := [name for name in names if name not in explained]:
        yield (
            f"No road leads on from {counted(len(others), 'junction')}: {listing(others)}. If one "
            "is a depot, a site or another junction under a second name, spell them alike."
        )


def _resemblance(name: str, twin: str, rows: Rows) -> str:
    key = "from" if (rows.name("from") == name).any() else "to"
    row = int(np.argmax(rows.name(key) == name))
    return (
        f'{rows.at(row, key)}: the junction "{name}" is a dead end, and nearly matches "{twin}", '
        f"so the road may be cut there. {spell_alike(rows, row, name, twin)}"
    )
