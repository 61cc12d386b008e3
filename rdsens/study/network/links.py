"""Build a network's roads from its links, and derive its routes from them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rdsens.model import Bools, Floats, Ints, Names
from rdsens.model.paths import Roads, search
from rdsens.model.problem import safe_enough
from rdsens.model.roads import Conditions, Links, Speeds, expected, travel_time
from rdsens.study.checker import Checker
from rdsens.study.limits import MAX_LINKS, MAX_PATH_CELLS
from rdsens.study.network.places import spell_alike
from rdsens.study.network.routes import stacked
from rdsens.study.rows.rows import INLINE, Rows
from rdsens.study.schema import Model
from rdsens.tables.cells import distinct
from rdsens.tables.grid import is_filled
from rdsens.tables.similar_names import likeness
from rdsens.words import counted, listing


def read_links(
    rows: Rows,
    direct: list[dict[str, Any]],
    names: Names,
    route_by: str,
    cost_per_km: Floats | float,
    checker: Checker,
) -> tuple[Links, Ints]:
    """Return the links, and each one's position in the rows or, past those, in `direct`.

    `direct` has route arrays, each of whose routes adds a one-way link. `cost_per_km` is one
    number, or one for each row.
    """
    if len(rows) > MAX_LINKS or len(rows) * len(names.depots) > MAX_PATH_CELLS:
        what = (
            f"{len(rows):,} links are over the limit of {MAX_LINKS:,}, or of {MAX_PATH_CELLS:,} "
            "depots x links"
        )
        checker.fail(checker.at("network", "links"), what, "Join links that no road branches off.")
        checker.stop_if_wrong()
    kept, cost_alone = _check(rows, cost_per_km, checker)
    _check_spellings(rows, {*names.depots, *names.sites}, checker)
    stated = stacked(direct)
    exists = stated.exists
    table, depot, site = exists.nonzero()
    start = [*rows.name("from")[kept], *(names.depots[i] for i in depot)]
    end = [*rows.name("to")[kept], *(names.sites[j] for j in site)]
    places = tuple(sorted({*start, *end, *names.depots, *names.sites}))
    at = {place: position for position, place in enumerate(places)}

    def positions(place_names: Sequence[str]) -> Ints:
        return np.array([at[place] for place in place_names], dtype=np.int64)

    distance, hours, cost = rows.number("distance"), rows.interval("hours"), rows.interval("cost")
    hours = np.nan_to_num(hours) if cost_alone else hours
    cost = np.where(np.isnan(cost), np.nan_to_num(distance) * cost_per_km, cost)
    fails_at = np.r_[rows.number("fails_at")[kept], np.full(len(depot), np.nan)]
    links = Links(
        places=places,
        start=positions(start),
        end=positions(end),
        oneway=np.r_[rows.number("oneway")[kept] > 0, np.ones(len(depot), dtype=bool)],
        given=(*rows.name()[kept], *[None] * len(depot)),
        distance=np.r_[distance[kept], stated.distance[exists]],
        hours=np.hstack([hours[:, kept], stated.hours[:, exists]]),
        cost=np.hstack([cost[:, kept], stated.cost[:, exists]]),
        safety=np.r_[np.nan_to_num(rows.number("safety"), nan=1)[kept], stated.safety[exists]],
        depot_place=positions(names.depots),
        site_place=positions(names.sites),
        route_by=route_by,
        fails_at=None if np.isnan(fails_at).all() else fails_at,
    )
    origin = np.r_[np.flatnonzero(kept), len(rows) + table][links.start != links.end]
    links = _without_loops(links)
    if len(links.start) < len(start):
        checker.notices.append("With links, a route within one place counts as no distance at all.")
    return links, origin


def usual_conditions(links: Links, speed: Speeds | None, model: Model) -> Conditions:
    hours = np.nan_to_num(travel_time(links.hours, links.distance, speed, model.risk_lambda))
    return Conditions(
        hours, expected(links.cost), links.safety, safe_enough(links.safety, model.pe)
    )


def places_reached(links: Links, may_use: Bools | bool = True) -> Bools:
    """Return the (D, P) places to which some path leads from each depot, however unsafe."""
    lengths = np.where(may_use, np.ones(len(links.start)), np.inf)
    is_home = links.depot_place[:, None] == np.arange(len(links.places))
    return np.asarray(is_home | (search(links, lengths, links.depot_place) >= 0))


def report_unreached_junctions(roads: Roads, checker: Checker) -> None:
    links = roads.links
    reached = roads.trees >= 0 if roads.usual.open.all() else places_reached(links)
    apart = np.flatnonzero(~reached.any(axis=0))
    unlisted = np.setdiff1d(apart, np.r_[links.depot_place, links.site_place])
    if junctions := [links.places[n] for n in unlisted]:
        checker.notices.append(f"No link leads from any depot to {listing(junctions)}.")


def route_arrays_of(roads: Roads, may_use: Bools | bool = True) -> dict[str, Any]:
    """Return the route arrays. A route exists if any path does, even one that `pe` excludes."""
    routes = roads.routes
    exists = routes.reached
    if not roads.usual.open.all():
        exists = places_reached(roads.links, may_use)[:, roads.links.site_place]
    return {
        "exists": exists,
        "distance": np.where(routes.reached, routes.distance, np.nan),
        "hours": np.array([routes.hours] * 2),
        "cost": np.array([routes.cost] * 3),
        "safety": np.where(exists & ~routes.reached, 0, routes.safety),
    }


def _without_loops(links: Links) -> Links:
    """Return the links without self-loops, which come from stated routes within one town."""
    kept = links.start != links.end
    arrays = ("start", "end", "oneway", "distance", "hours", "cost", "safety", "fails_at")
    given = tuple(name for name, keep in zip(links.given, kept, strict=True) if keep)
    stated = {key: array for key in arrays if (array := getattr(links, key)) is not None}
    return replace(links, given=given, **{key: array[..., kept] for key, array in stated.items()})


def _check(rows: Rows, cost_per_km: Floats | float, checker: Checker) -> tuple[Bools, bool]:
    """Check the rows. Return a mask of the usable ones, and whether all have only a cost."""
    named = is_filled(rows.name("from")) & is_filled(rows.name("to"))
    timed, loop = rows.has("distance") | rows.has("hours"), rows.name("from") == rows.name("to")
    cost_alone = bool(rows.has("cost").all() and not timed.any())
    unpriced = timed & ~rows.has("distance") & ~rows.has("cost") & (cost_per_km > 0)
    is_left_out = loop & named & (rows.origin != INLINE) & ~loop.all()  # a street map has a few
    for wrong, what, fix in (
        (
            loop & ~is_left_out,
            "the link leads from a place to itself",
            "Remove it, or fix one end.",
        ),
        (~timed & ~loop & (not cost_alone), "the link has no length", "Add distance or hours."),
        (unpriced & ~loop, "cost_per_km needs a distance", "Add distance or cost."),
    ):
        for row in np.flatnonzero(wrong & named).tolist():
            checker.fail(rows.at(row), what, fix)
    if len(loops := np.flatnonzero(is_left_out)):
        checker.notices.append(
            f"{rows.at(int(loops[0]))}: the link leads from a place to itself, and is left out "
            f"({counted(len(loops), 'link')} in all)."
        )
    return named & ~loop, cost_alone


def _check_spellings(rows: Rows, listed: set[str], checker: Checker) -> None:
    """Report misspelt places, each of which would become a new junction and cut the road.

    Only differences in case, accents or separators are certain typos. `gaps` reports the others.
    """
    known = np.array(sorted(listed), dtype=object)
    ends = np.column_stack([rows.name("from"), rows.name("to")]).ravel()
    codes, names = distinct(np.concatenate([known, ends]))
    spellings: dict[str, str] = {}
    for code, name in enumerate(names):  # the listed come first
        twin = spellings.setdefault(likeness(name), name)
        if twin != name and name not in listed:
            row, side = divmod(int(np.argmax(codes == code)) - len(known), 2)
            fix = f"{spell_alike(rows, row, name, twin)} If not, give them clearly different names."
            place = rows.at(row, ("from", "to")[side])
            checker.fail(place, f'"{name}" nearly matches "{twin}"', fix)
