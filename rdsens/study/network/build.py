"""Build the network from its tables, and check that they agree with each other."""

from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from rdsens.errors import Routine
from rdsens.model import UNLIMITED, Bools, Floats, Ints, Names, Network, Siting
from rdsens.study.checker import Checker
from rdsens.study.limits import MAX_DEPOTS, MAX_SITING_VARIABLES, MAX_UNITS, MAX_VARIABLES
from rdsens.study.network.directions import by_direction
from rdsens.study.network.gaps import report_gaps
from rdsens.study.network.holdings import (
    as_of,
    check_shelf_lives,
    expiry_sentences,
    kit_of,
    read_stock_rows,
)
from rdsens.study.network.margins import refuse_hidden_margin, with_demand, with_supply
from rdsens.study.network.modes import StatedModes, check_modes
from rdsens.study.network.partners import check_partners
from rdsens.study.network.places import Roster
from rdsens.study.network.plausibility import report_implausible_travel
from rdsens.study.network.timing import check_timing, read_loading
from rdsens.study.network.ways import WayBuilder
from rdsens.study.rows.matrix_labels import DEMAND, SUPPLY
from rdsens.study.rows.reader import TableReader
from rdsens.study.rows.rows import INLINE, Rows
from rdsens.study.schema import (
    Depot,
    DepotQuantity,
    Link,
    Material,
    Model,
    Route,
    Site,
    SiteQuantity,
    StockRow,
    Tables,
)
from rdsens.words import clean_name, counted, listing

_TERMS = ("volume", "price", "priority", "shortage_cost", "shelf_life")

_NEGLIGIBLE_ROUNDING = 0.005  # of the rounded values; the answer's shares are whole percents


def read_network(
    data: Any, modes: StatedModes, model: Model, has_speed: bool, reader: TableReader
) -> tuple[Network, bool]:
    """Return the network, and whether it states any demand.

    Invalid rows are replaced by defaults, so that the families can still be checked.
    """
    checker, place = reader.checker, reader.checker.at("network")
    tables = data if isinstance(data, dict) else {}
    # If the section is invalid, a detour of 1 keeps its routes from seeming to have no length.
    stand_in: dict[str, Any] = {"materials": [], "detour": 1.0 if "detour" in tables else None}
    settings = checker.validate(Tables, data, place) or Tables.model_validate(stand_in)

    def rows(model: Any, key: str) -> Rows:
        if (
            isinstance(tables.get(key), list)
            and not tables[key]
            and model not in (SiteQuantity, DepotQuantity, StockRow)
        ):
            checker.fail(f"{place}.{key}", "the list is empty", "Add at least one row.")
        return reader.rows(model, key, tables.get(key, []), f"{place}.{key}")

    listed = Roster.listed("material", rows(Material, "materials"), checker)
    listed = listed.edited(Material, reader)
    materials = _materials_in_use(listed, tables.get("use_materials"), place)
    reader.materials = tuple(materials.at)
    reader.unused_materials = frozenset(listed.at) - set(materials.at)
    described = {
        "depot": Roster.listed("depot", rows(Depot, "depots"), checker),
        "site": Roster.listed("site", rows(Site, "sites"), checker),
    }
    reader.listed = {kind: list(roster.at) for kind, roster in described.items()}
    routes = reader.edited(Route, "routes", rows(Route, "routes"))
    depots, sites = (
        roster
        if len(roster.rows)
        else Roster.named_by(kind, routes, reader.roadless.places[kind], checker)
        for kind, roster in described.items()
    )
    depots = depots.edited(Depot, reader)
    sites = sites.edited(Site, reader)
    names = Names(tuple(depots.at), tuple(sites.at), reader.materials)
    _check_size(names, place, checker)
    reader.known = {"depot": names.depots, "site": names.sites}
    reader.counts_people = bool(materials.having(materials.rows.has("people_per_unit")).all())

    demand = sites.by_material("demand", rows(SiteQuantity, "demand"), reader)
    demand = np.nan_to_num(with_demand(demand, reader.margins.get(DEMAND), sites))
    capacity = with_supply(depots.column("capacity", UNLIMITED), reader.margins.get(SUPPLY), depots)
    refuse_hidden_margin(routes, depots, sites, demand.sum(axis=1))
    if demand.sum() > MAX_UNITS:
        checker.fail(place, f"demand is over the limit of {MAX_UNITS:,} units", "Use larger units.")
    stock, lots = read_stock_rows(depots, rows(StockRow, "stock"), as_of(model), reader)
    stock = np.nan_to_num(stock)
    checker.notices += expiry_sentences(lots, names.materials, as_of(model))
    stock_stated = "stock" in tables or depots.states("stock")
    depot_at, site_at = (
        np.array([roster.column(key, np.nan) for key in ("lat", "lon")])
        for roster in (depots, sites)
    )
    has_detour = "detour" in tables or any(mode.detour for mode in modes.sections)
    if tables and not (has_detour or "routes" in tables or "links" in tables):
        fix = "Add routes or links; or, with lat and lon everywhere, a factor such as detour = 1.3."
        checker.fail(f"{place}.routes", "there are no routes", fix)
    links = reader.edited(Link, "links", rows(Link, "links"))
    if "links" in tables:
        if not (names.depots and names.sites) and not checker.wrong:
            what = "links do not say which places are depots and which are sites"
            checker.fail(f"{place}.links", what, "List the depots and the sites.")
        links = by_direction(links, reader.parted_roads, checker)
    ways = WayBuilder(
        routes=routes,
        links=links if "links" in tables else None,
        barred=reader.roadless.unjoined,
        depots=depots,
        sites=sites,
        positions=(depot_at, site_at),
        names=names,
        settings=settings,
        model=model,
        modes=modes,
    ).build()
    roads = ways.roads
    by_units = settings.capacity_by == "units"
    if not by_units:
        _need_sizes(materials, settings.capacity_by)
    terms = _terms_of(materials, _TERMS)
    lead_time = depots.column("lead_time", 0)
    movable = depots.column("movable", 1) > 0
    network = Network(
        names=names,
        capacity=to_whole(capacity, "capacity", checker, up=False) if by_units else capacity,
        holding_cost=np.nan_to_num(
            depots.by_material("holding_cost", rows(DepotQuantity, "holding_cost"), reader)
        ),
        stock=to_whole(stock, "stock", checker, up=False) if stock_stated else None,
        weight=materials.column("weight", 1.0),
        people_per_unit=materials.column("people_per_unit", np.nan),
        deadline=sites.column("deadline", 0.0),
        demand=to_whole(demand, "demand", checker, up=True),
        depot_position=depot_at,
        site_position=site_at,
        siting=_siting(depots, settings.max_open or len(names.depots), place),
        **ways.arrays,
        roads=roads,
        capacity_by=settings.capacity_by,
        terms=terms,
        lead_time=lead_time if lead_time.any() else None,
        loading=read_loading(depots, materials, reader),
        movable=None if movable.all() else movable,
        depot_terms=_terms_of(depots, ("vulnerability", "half_wind")),
        site_terms=_terms_of(sites, ("population", "vulnerability", "half_wind")),
        modes=ways.modes,
        lots=lots,
    )
    network = replace(network, kit=kit_of(network, model, reader))
    check_shelf_lives(network, materials)
    if ways.without_speed and not has_speed:
        untimed = counted(ways.without_speed, "link" if roads else "route")
        what = f"there is no speed for the {untimed} without hours"
        checker.fail(checker.at("model", "speed"), what, "Add speed = 60 (km/h) under [model].")
    _report_unrouted(network, checker)
    if ways.modes and not checker.wrong:
        check_modes(network, ways.modes, materials)
    check_timing(model, network, checker)
    check_partners(network, checker)
    if roads and not checker.wrong:
        report_gaps(roads.links, links, checker)
    if len(routes.titles) and not len(routes) and not roads and not checker.wrong:
        fix = "Check its ignore, where and no_road, and that it has the study's depots and sites."
        checker.fail(f"{place}.routes", "no route is left of the file", fix)
    _refuse_sums(depots, np.c_[stock, capacity * (capacity < UNLIMITED)], network.exists)
    _refuse_sums(sites, demand, network.exists.T)
    if network.siting.is_a_choice and prod(names.shape) > MAX_SITING_VARIABLES:
        what = f"choosing depots is limited to {MAX_SITING_VARIABLES:,} depots x sites x materials"
        checker.fail(place, what, "Merge sites or materials, or drop opening_cost and max_open.")
    if 0 in names.shape and not checker.wrong:
        checker.fail(place, "there is no depot, site or material", "Add at least one of each.")
    if not checker.wrong:
        report_implausible_travel(network, model, checker)
    return network, "demand" in tables or sites.states("demand") or DEMAND in reader.margins


def to_whole(values: Floats, what: str, checker: Checker | None, *, up: bool) -> Ints:
    """Round up or down to whole units. Noise such as 29.999999999999996 is 30, with no notice."""
    nearest = np.round(values)
    if (nearest == values).all():  # the usual case, in a third of the memory
        return nearest.astype(int)
    fractional = np.abs(values - nearest) > 1e-14 * np.maximum(values, 1e5)
    whole = np.where(fractional, np.ceil(values) if up else np.floor(values), nearest)
    if checker and (count := int(fractional.sum())):
        notice = (
            f"Rounded {'up' if up else 'down'} {counted(count, f'fractional {what} value')} "
            f"(such as {values[fractional][0]:.8g}) to whole units."
        )
        change = np.abs(whole - values).sum(axis=0)  # by material
        is_negligible = (
            change <= _NEGLIGIBLE_ROUNDING * values.sum(axis=0, where=fractional)
        ).all()
        checker.notices.append(Routine(notice) if is_negligible else notice)
    return whole.astype(int)


def _terms_of(roster: Roster, keys: tuple[str, ...]) -> dict[str, Floats]:
    """Return the columns of those `keys` that at least one row states."""
    return {key: roster.column(key, np.nan) for key in keys if roster.states(key)}


def _report_unrouted(network: Network, checker: Checker) -> None:
    names = network.names
    for kind, known, axis in (("depot", names.depots, 1), ("site", names.sites, 0)):
        linked = "No link leads to a site from" if axis else "No link leads from a depot to"
        how = linked if network.roads else "No route names"
        apart = [known[n] for n in np.flatnonzero(~network.exists.any(axis=axis))]
        if apart:
            checker.notices.append(f"{how} the {kind} {listing(apart)}.")
        for name in apart:
            if mistake := checker.if_unrouted.get((kind, name)):
                checker.fail(mistake.place, mistake.what, mistake.mend)


def _need_sizes(materials: Roster, key: str) -> None:
    sized = materials.having((materials.rows.number(key) > 0) | ~materials.rows.valid)
    for name, position in materials.at.items():
        if not sized[position]:
            what = f'capacity_by = "{key}", but {name} has no {key}'
            fix = f"Give each material the {key} of one unit, above 0."
            materials.checker.fail(materials.place_of(position) or name, what, fix)


def _materials_in_use(listed: Roster, wanted: Any, place: str) -> Roster:
    if not isinstance(wanted, list):
        return listed
    names = [clean_name(name) for name in wanted if isinstance(name, str)]
    for name in names:
        if name not in listed.at and listed.at:
            listed.checker.unknown(f"{place}.use_materials", "material", name, listed.at)
    return listed.only(names)


def _refuse_sums(roster: Roster, amounts: Floats, routes: Bools) -> None:
    """Report a file's row that has no route and sums the routed rows: a total, in any language."""
    routed, in_file = routes.sum(axis=1) > 0, roster.having(roster.rows.origin != INLINE)
    for name, position in roster.at.items():
        row = amounts[position]
        if routed[position] or routed.sum() < 2 or not in_file[position]:
            continue
        if row.any() and np.allclose(row[row > 0], amounts[routed].sum(axis=0)[row > 0], rtol=1e-9):
            what = f"this {roster.kind} has no route, and is the sum of the others"
            fix = f'Set ignore = ["{name}"] if it is a total; if not, state it in the study itself.'
            place = roster.place_of(position) or name
            if position == 0 and routed.sum() == 2 and roster.kind == "depot":  # likely by chance
                roster.checker.notices.append(f"{place}: {what}. {fix}")
            else:
                roster.checker.fail(place, what, fix)


def _siting(depots: Roster, max_open: int, place: str) -> Siting:
    must_open = depots.column("must_open", 0) > 0
    if must_open.sum() > max_open:
        what = f"{must_open.sum()} depots must open, but max_open is {max_open}"
        depots.checker.fail(f"{place}.max_open", what, "Raise it, or free a depot.")
    return Siting(depots.column("opening_cost", 0), must_open, min(max_open, len(must_open)))


def _check_size(names: Names, place: str, checker: Checker) -> None:
    depots, sites, materials = names.shape
    if depots > MAX_DEPOTS:
        what = f"{depots:,} depots are over the limit of {MAX_DEPOTS:,}"
    elif max(depots, 1) * sites * max(materials, 1) > MAX_VARIABLES:
        what = (
            f"{depots:,} depots x {sites:,} sites x {materials:,} materials are over the limit "
            f"of {MAX_VARIABLES:,} variables"
        )
    else:
        return
    checker.fail(place, what, "Split the network by region, or merge places that are close.")
    checker.stop_if_wrong()
