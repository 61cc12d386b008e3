"""Build the network's arrays from its rows, and check that the rows agree with each other."""

from typing import Any

import numpy as np

from rdsens.errors import suggest
from rdsens.model import UNLIMITED, Floats, Ints, Names, Network
from rdsens.study.checker import Checker
from rdsens.study.fields import EVERY, clean_name
from rdsens.study.limits import MAX_DEPOTS, MAX_UNITS, MAX_VARIABLES
from rdsens.study.rows import Row, read_rows
from rdsens.study.schema import Depot, Material, Route, Site, Tables
from rdsens.words import counted

Index = dict[str, int]


def read_network(data: Any, has_speed: bool, checker: Checker) -> Network:
    """Where rows are wrong the network holds defaults, so that families can still be checked."""
    place = checker.at("network")
    checker.validate(Tables, data, place)
    tables = data if isinstance(data, dict) else {}

    def rows(model: Any, key: str) -> list[Row[Any]]:
        return read_rows(model, tables.get(key, []), f"{place}.{key}", checker)

    materials, routes = rows(Material, "materials"), rows(Route, "routes")
    depots, sites = rows(Depot, "depots"), rows(Site, "sites")
    material_at = _index(materials, "material", checker)
    depot_at = _index(depots, "depot", checker) if "depots" in tables else _named(routes, "depot")
    site_at = _index(sites, "site", checker) if "sites" in tables else _named(routes, "site")
    for key in ("materials", "depots", "sites", "routes"):
        if tables.get(key) == []:
            checker.fail(f"{place}.{key}", "the list is empty", "Add at least one row.")
    names = Names(tuple(depot_at), tuple(site_at), tuple(material_at))
    _check_size(names, place, checker)

    def by_material(rows: list[Row[Any]], at: Index, key: str) -> Floats:
        return _by_material(rows, at, key, material_at, checker)

    demand = _whole(by_material(sites, site_at, "demand"), "demand", checker, up=True)
    if demand.sum(dtype=float) > MAX_UNITS:
        checker.fail(place, f"demand is over the limit of {MAX_UNITS:,} units", "Use larger units.")
    stock = _whole(by_material(depots, depot_at, "stock"), "stock", checker, up=False)
    capacity = _column(depots, depot_at, "capacity", UNLIMITED)
    return Network(
        names=names,
        capacity=_whole(capacity, "capacity", checker, up=False),
        holding_cost=by_material(depots, depot_at, "holding_cost"),
        stock=stock if any("stock" in row.data for row in depots) else None,
        weight=_column(materials, material_at, "weight", 1.0),
        deadline=_column(sites, site_at, "deadline", 0.0),
        demand=demand,
        **_routes(routes, depot_at, site_at, has_speed, checker),
    )


def _index(rows: list[Row[Any]], kind: str, checker: Checker) -> Index:
    at: Index = {}
    for row in rows:
        if (name := row.name()) in at:
            checker.fail(row.place, f'duplicate {kind} "{name}"', "Rename one, or remove it.")
        elif name:
            at[name] = len(at)
    return at


def _named(routes: list[Row[Route]], key: str) -> Index:
    names = dict.fromkeys(name for row in routes if (name := row.name(key)))
    return {name: position for position, name in enumerate(names)}


def _check_size(names: Names, place: str, checker: Checker) -> None:
    depots, sites, materials = names.shape
    if depots > MAX_DEPOTS:
        what = f"{depots:,} depots are over the limit of {MAX_DEPOTS:,}"
    elif depots * sites * max(materials, 1) > MAX_VARIABLES:
        what = (
            f"{depots:,} depots x {sites:,} sites x {materials:,} materials are over the limit "
            f"of {MAX_VARIABLES:,} variables"
        )
    else:
        return
    checker.fail(place, what, "Split the network by region, or merge places that are close.")
    checker.stop_if_wrong()


def _column(rows: list[Row[Any]], at: Index, key: str, default: float) -> Floats:
    column = np.full(len(at), float(default))
    for row in rows:
        if row.valid and (value := getattr(row.valid, key)) is not None:
            column[at[row.valid.name]] = value
    return column


def _by_material(
    rows: list[Row[Any]], at: Index, key: str, material_at: Index, checker: Checker
) -> Floats:
    table = np.zeros((len(at), len(material_at)))
    for row in rows:
        stated = row.data.get(key)
        for material in map(clean_name, stated) if isinstance(stated, dict) else ():
            if material not in material_at and material_at:
                what = f'unknown material "{material}"'
                checker.fail(f"{row.place}, {key}", what, suggest(material, material_at))
        for material, value in (getattr(row.valid, key, None) or {}).items():
            if material == EVERY or material in material_at:
                table[at[row.name() or ""], material_at.get(material, slice(None))] = value
    return table


def _whole(values: Floats, what: str, checker: Checker, *, up: bool) -> Ints:
    """Round on the safe side. A spreadsheet's 29.999999999999996 is 30, and needs no notice."""
    nearest = np.round(values)
    fractional = np.abs(values - nearest) > 1e-14 * np.maximum(values, 1e5)
    if count := int(fractional.sum()):
        example = f"{values[fractional][0]:.12g}"
        checker.notices.append(
            f"Rounded {'up' if up else 'down'} {counted(count, f'fractional {what} value')} "
            f"(such as {example}) to whole units."
        )
    return np.where(fractional, np.ceil(values) if up else np.floor(values), nearest).astype(int)


def _routes(
    rows: list[Row[Route]], depot_at: Index, site_at: Index, has_speed: bool, checker: Checker
) -> dict[str, Any]:
    shape = len(depot_at), len(site_at)
    exists, safety = np.zeros(shape, dtype=bool), np.ones(shape)
    distance, hours = np.full(shape, np.nan), np.full((2, *shape), np.nan)
    cost = np.zeros((3, *shape))
    driven = []
    for row in rows:
        i = _find(row, "depot", depot_at, checker)
        j = _find(row, "site", site_at, checker)
        if "hours" not in row.data and "distance" in row.data:
            driven.append(row)
        elif "hours" not in row.data and row.data:
            checker.fail(row.place, "the route has no length", "Add distance or hours.")
        if i is None or j is None:
            continue
        if exists[i, j]:
            checker.fail(row.place, "duplicate route", "Keep one row for each depot and site.")
        exists[i, j] = True
        if route := row.valid:
            cost[:, i, j], safety[i, j] = route.cost, route.safety
            distance[i, j] = np.nan if route.distance is None else route.distance
            hours[:, i, j] = route.hours or np.nan
    if driven and not has_speed:
        what = f"there is no speed, which {counted(len(driven), 'route')} without hours would need"
        checker.fail(checker.at("model", "speed"), what, "Add speed = 60 (km/h) under [model].")
    hours[:, ~exists] = 0.0
    return {"exists": exists, "distance": distance, "hours": hours, "cost": cost, "safety": safety}


def _find(row: Row[Any], key: str, at: Index, checker: Checker) -> int | None:
    name = row.name(key)
    if name and name not in at and at:
        checker.fail(f"{row.place}, {key}", f'unknown {key} "{name}"', suggest(name, at))
    return at.get(name or "")
