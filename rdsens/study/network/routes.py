"""The route arrays of a network: from rows, or from where depots and sites lie."""

from typing import Any

import numpy as np

from rdsens.hazards.geometry import EARTH_RADIUS
from rdsens.model import Bools, Floats, Ints, Names
from rdsens.model.modes import ModeRoutes
from rdsens.study.checker import Checker
from rdsens.study.network.places import Roster, repeated
from rdsens.study.rows.all_pairs import is_mere_label
from rdsens.study.rows.rows import INLINE, Rows
from rdsens.words import counted, listing


def route_arrays(
    rows: Rows,
    depots: Roster,
    sites: Roster,
    straight: Floats | None,
    estimated: Bools,
    cost_per_km: float,
    checker: Checker,
) -> dict[str, Any]:
    """Return the route arrays. `straight`, which includes the detour, fills missing distances.

    The (D, S) `estimated` pairs have a route even if no row gives one.
    """
    shape, (i, j) = (len(depots.at), len(sites.at)), (depots.find(rows), sites.find(rows))
    route = np.where((i >= 0) & (j >= 0), i * shape[1] + j, -1 - np.arange(len(rows)))
    _refuse_duplicates(rows, route, checker)

    def anywhere(flags: Bools) -> Bools:
        """Return whether any row of each row's route is flagged; a route may span several files."""
        return np.isin(route, route[flags])

    def table(values: Floats, default: Floats | float) -> Floats:
        found, stated = np.full(shape, default), ~np.isnan(values) & (route >= 0)
        found.flat[route[stated]] = values[stated]
        return found

    measured = anywhere(rows.has("distance")) | (straight is not None)
    timed, priced = measured | anywhere(rows.has("hours")), anywhere(rows.has("cost"))
    cost_alone = priced.any() and not timed.any()
    first = ~repeated(route) & rows.has("depot") & rows.has("site")
    for row in np.flatnonzero(first & ~(priced if cost_alone else timed)).tolist():
        what = "the route has no cost" if cost_alone else "the route has no length"
        checker.fail(rows.at(row), what, "Add it." if cost_alone else "Add distance or hours.")
    if cost_per_km:
        for row in np.flatnonzero(first & timed & ~measured & ~priced).tolist():
            checker.fail(rows.at(row), "cost_per_km needs a distance", "Add distance or cost.")
    for key, taken in (("safety", "1"), ("cost", "cost_per_km times the distance")):
        lacking = first & ~anywhere(rows.offers(key) | rows.has(key))
        if rows.offers(key).any() and lacking.any():
            checker.notices.append(
                f"No row gives the {key} of {counted(int(lacking.sum()), 'route')}, such as "
                f"{rows.at(int(lacking.argmax()))}: taken as {taken}."
            )

    exists = estimated.copy()
    exists.flat[route[route >= 0]] = True
    distance = table(rows.number("distance"), np.nan if straight is None else straight)
    hours = np.array(
        [table(part, 0.0 if cost_alone else np.nan) for part in rows.interval("hours")]
    )
    hours[:, ~exists] = 0.0
    by_km = np.nan_to_num(distance) * cost_per_km
    cost = np.array([table(part, by_km) for part in rows.interval("cost")]) * exists
    if cost_alone:
        checker.notices.append("The routes have a cost alone, so every one takes 0 hours.")
    safety = table(rows.number("safety"), 1.0)
    return {"exists": exists, "distance": distance, "hours": hours, "cost": cost, "safety": safety}


def stacked(by_mode: list[dict[str, Any]]) -> ModeRoutes:
    """Return each mode's route arrays as one set, with a mode axis before (D, S)."""
    return ModeRoutes(**{key: np.stack([each[key] for each in by_mode], -3) for key in by_mode[0]})


def add_routes_within_towns(arrays: dict[str, Any], names: Names, checker: Checker) -> None:
    """Add a zero-length route from each depot to the site of the same name, which files omit.

    Without this, the advice would be to move all stock out of the towns that need it.
    """
    site_at = {name: position for position, name in enumerate(names.sites)}
    exists = arrays["exists"]
    has_distances = not np.isnan(arrays["distance"][exists]).all()
    added = []
    for depot, name in enumerate(names.depots):
        site = site_at.get(name)
        if site is None or exists[depot, site] or is_mere_label(name):
            continue
        if exists[depot].any() or exists[:, site].any():  # or the file does not know the town
            exists[depot, site] = True
            arrays["distance"][depot, site] = 0 if has_distances else np.nan
            added.append(name)
    if added:
        checker.notices.append(
            f"No row gives the route from {listing(added)} to the site of the same name: it is "
            "taken as no distance at all. If they are two places, rename one."
        )


def _refuse_duplicates(rows: Rows, route: Ints, checker: Checker) -> None:
    twice = repeated(route, rows.origin)
    for key in ("distance", "hours", "cost", "safety") if len(rows.titles) else ():
        twice[rows.has(key)] |= repeated(route[rows.has(key)])
    for row in np.flatnonzero(twice).tolist():
        fix = "Keep one row for each depot and site, or give each a mode from [modes]."
        if rows.origin[row] != INLINE:
            fix += (
                " If a column tells them apart, choose with where; or, if they are two places of "
                "one name, list both its columns in columns."
            )
        checker.fail(rows.at(row), "duplicate route", fix)


def great_circle(depots: Floats, sites: Floats) -> Floats:
    """Return the (D, S) haversine km between (2, D) and (2, S) latitudes and longitudes."""
    (lat, lon), (site_lat, site_lon) = np.radians(depots)[:, :, None], np.radians(sites)
    across = np.cos(lat) * np.cos(site_lat) * np.sin((site_lon - lon) / 2) ** 2
    haversine = np.minimum(np.sin((site_lat - lat) / 2) ** 2 + across, 1)
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.sqrt(haversine)))
