"""The margins of a textbook tableau, as the depots' capacity and the sites' demand."""

import numpy as np

from rdsens.model import UNLIMITED, Floats
from rdsens.study.limits import MAX_UNITS
from rdsens.study.network.places import Roster
from rdsens.study.rows.matrix import Margin
from rdsens.study.rows.rows import Rows

_IGNORE = "Fix one, or leave the margin out by naming it in ignore."


def with_supply(capacity: Floats, margin: Margin | None, depots: Roster) -> Floats:
    if margin is None:
        return capacity
    stated = np.where(capacity == UNLIMITED, np.nan, capacity)
    return np.nan_to_num(_joined(stated, margin, depots, "capacity"), nan=UNLIMITED)


def with_demand(demand: Floats, margin: Margin | None, sites: Roster) -> Floats:
    """Return the (S, M) demand, filled from or checked against the margin; NaN if not stated."""
    if margin is None:
        return demand
    known = ~np.isnan(demand).all(axis=1)
    total = _joined(np.where(known, np.nansum(demand, axis=1), np.nan), margin, sites, "demand")
    if demand.shape[1] == 1:
        return total[:, None]
    if (~known & (total > 0)).any():
        fix = "State the demand by material, or study one material."
        sites.checker.fail(margin.place, "this demand does not say of which material", fix)
    return demand


def _joined(stated: Floats, margin: Margin, roster: Roster, key: str) -> Floats:
    values, checker = stated.copy(), roster.checker
    for name, value in margin.values.items():
        if (position := roster.at.get(name)) is None:
            continue
        if not 0 <= value <= MAX_UNITS:
            checker.fail(margin.place, f"{value:g} is no {key}", f"Use 0 to {MAX_UNITS:,}.")
        elif abs(stated[position] - value) > 1e-9 * value:
            what = (
                f"the margin gives {name} a {key} of {value:g}, and the study {stated[position]:g}"
            )
            checker.fail(margin.place, what, _IGNORE)
        else:
            values[position] = value
    checker.notices.append(
        f"{margin.place} is a margin, and is read as each {roster.kind}'s {key}."
    )
    return values


def refuse_hidden_margin(routes: Rows, depots: Roster, sites: Roster, demand: Floats) -> None:
    """Reject a matrix row that repeats the sites' demand: it is a margin, in any language."""
    if len(depots.rows) or not len(routes) or not routes.across(0) or np.count_nonzero(demand) < 2:
        return
    values = np.fmax.reduce([routes.number(key) for key in ("distance", "hours", "cost")])
    depot, site = depots.find(routes), sites.find(routes)
    same = (values == demand[site]) & (site >= 0) & (values > 0)
    for position in np.flatnonzero(np.bincount(depot[same]) == np.count_nonzero(demand)):
        row = int(np.argmax(depot == position))
        name = routes.name("depot")[row]
        fix = f'Set ignore = ["{name}"] if it is a margin; if it is a depot, list the depots.'
        depots.checker.fail(routes.where(row), f'"{name}" repeats the demand', fix)
