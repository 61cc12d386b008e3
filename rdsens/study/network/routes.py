"""The route arrays of a network: from rows, or from where depots and sites lie."""

from typing import Any

import numpy as np

from rdsens.model import Floats
from rdsens.study.checker import Checker
from rdsens.study.network.places import Roster
from rdsens.study.rows.reader import Row
from rdsens.study.schema import Route

EARTH_RADIUS = 6371.0088  # km, the mean


def route_arrays(
    rows: list[Row[Route]],
    depots: Roster,
    sites: Roster,
    straight: Floats | None,
    cost_per_km: float,
    checker: Checker,
) -> dict[str, Any]:
    """`straight` is the distance, with its detour, that stands in where no length is given."""
    shape = len(depots.at), len(sites.at)
    exists, safety = np.full(shape, straight is not None and not rows), np.ones(shape)
    distance = np.full(shape, np.nan) if straight is None else straight.copy()
    hours, cost = np.full((2, *shape), np.nan), np.full((3, *shape), np.nan)
    for row in rows:
        i, j = depots.find(row), sites.find(row)
        measured = row.has("distance") or straight is not None
        if row.data and not (measured or row.has("hours")):
            checker.fail(row.at(), "the route has no length", "Add distance or hours.")
        elif cost_per_km and not (measured or row.has("cost")):
            checker.fail(row.at(), "cost_per_km needs a distance", "Add distance or cost.")
        if i is None or j is None:
            continue
        if exists[i, j]:
            checker.fail(row.at(), "duplicate route", "Keep one row for each depot and site.")
        exists[i, j] = True
        if route := row.valid:
            safety[i, j] = route.safety
            hours[:, i, j], cost[:, i, j] = route.hours or np.nan, route.cost or np.nan
            if route.distance is not None:
                distance[i, j] = route.distance
    hours[:, ~exists] = 0.0
    cost = np.where(np.isnan(cost), np.nan_to_num(distance) * cost_per_km, cost) * exists
    return {"exists": exists, "distance": distance, "hours": hours, "cost": cost, "safety": safety}


def great_circle(depots: Floats, sites: Floats) -> Floats:
    """(D, S) km between (2, D) and (2, S) latitudes and longitudes, by the haversine formula."""
    (lat, lon), (site_lat, site_lon) = np.radians(depots)[:, :, None], np.radians(sites)
    across = np.cos(lat) * np.cos(site_lat) * np.sin((site_lon - lon) / 2) ** 2
    haversine = np.minimum(np.sin((site_lat - lat) / 2) ** 2 + across, 1)
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.sqrt(haversine)))
