"""OpenQuake's ground-motion fields: gmf-data.csv names points, whose positions are in a site mesh.

The engine leaves out the rows of faint shaking, so a point with no row in an event is not shaken.
But a mesh may also list seismic stations, which have no row in any event.
"""

from typing import Any

import numpy as np
import pandas as pd

from rdsens.hazards.geometry import degrees_of, nearest, places_at
from rdsens.study.families.earthquakes.probes import Probes
from rdsens.study.families.earthquakes.schema import MeshPoint
from rdsens.study.families.hazards.positions import are_swapped
from rdsens.study.limits import MAX_READINGS
from rdsens.study.network.places import Roster
from rdsens.study.rows.reader import TableReader
from rdsens.study.rows.rows import Rows
from rdsens.words import listing

_REACH = 15.0  # km, as OpenQuake's own `asset_hazard_distance`
_BESIDE_A_STATION = 5.0  # km. Further from any point with rows, a place may truly be quiet


def read_at_mesh(
    rows: Rows, shaking: pd.DataFrame, stated: Any, probes: Probes, place: str, reader: TableReader
) -> pd.DataFrame | None:
    """Return the `shaking` of the `rows` at each probe, from the nearest point of the mesh.

    The `town` of the `rows` names a point of the mesh.
    """
    checker = reader.checker
    wrong = checker.wrong
    mesh = Roster.listed("point", reader.rows(MeshPoint, "sitemesh", stated, place), checker)
    point = mesh.find(rows, key="town")
    position = np.array([mesh.column(key, np.nan) for key in ("lat", "lon")])
    if not mesh.at and checker.wrong == wrong:
        checker.fail(place, "the mesh has no points", "Give OpenQuake's sitemesh file.")
    if checker.wrong > wrong:
        return None

    km, nearest_point = nearest(probes.places, places_at(*position))
    is_town = (probes.owners.kind == "town").to_numpy()
    if are_swapped(position, degrees_of(probes.places[:, is_town])):
        what = "the mesh lies far from the towns, but not if lat and lon are swapped"
        checker.fail(place, what, "Swap them, in the mesh or in the towns.")
    elif (km[is_town] > _REACH).all():
        what = f"the nearest town is {km[is_town].min():,.0f} km from the mesh"
        checker.fail(place, what, "Check that it is the mesh of this region.")
    if not len(with_rows := np.unique(point[point >= 0])):
        return shaking.assign(probe=0)[:0]
    km_to_rows, among_those = nearest(probes.places, places_at(*position[:, with_rows]))
    is_moved = ~np.isin(nearest_point, with_rows) & (km_to_rows <= _BESIDE_A_STATION)
    nearest_point = np.where(is_moved, with_rows[among_those], nearest_point)
    if moved := probes.owners.name[is_moved].unique().tolist():
        checker.notices.append(
            f"{place}: the point nearest to {listing(moved)} has no row in any event, as at a "
            "station. The nearest point that has rows is read instead."
        )
    near = np.flatnonzero(km <= _REACH)
    probes_at = np.bincount(nearest_point[near], minlength=len(mesh.at))
    if (count := probes_at[point[point >= 0]].sum()) > MAX_READINGS:
        what = f"the mesh gives {count:,} readings of shaking, over the limit of {MAX_READINGS:,}"
        checker.fail(place, what, "Merge small towns, or export fewer events.")
    if checker.wrong > wrong:
        return None
    fields = shaking.assign(point=point)
    return fields.merge(pd.DataFrame({"probe": near, "point": nearest_point[near]}), on="point")
