"""The towns of a family: where people live, and the site at which their need is counted."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rdsens.hazards.geometry import nearest, places_at
from rdsens.model import Bools, Floats, Ints, Network
from rdsens.study.checker import Checker
from rdsens.study.fields import (
    HalfWind,
    Latitude,
    Longitude,
    Name,
    Quantity,
    Section,
    Vulnerability,
    key,
)
from rdsens.study.network.document import rows_from
from rdsens.study.network.places import Roster
from rdsens.study.rows.reader import TableReader
from rdsens.study.rows.rows import Rows
from rdsens.words import counted, listing

_ALL_PEOPLE = 10**10  # more than live on Earth


class Town(Section):
    name: Name | None = key(None, "Needed only where footprints name it.")
    site: Name | None = key(None, "Where its need is counted. If no row has one: the nearest.")
    lat: Latitude | None = key(None, "Degrees north.")
    lon: Longitude | None = key(None, "Degrees east.")
    population: Quantity = key(..., "People.")
    vulnerability: Vulnerability | None = key(None, "Of its buildings. Left out: the family's.")
    half_wind: HalfWind | None = key(None, "Likewise, for cyclones, in m/s.")


_PARAMETERS = ("vulnerability", "half_wind")


@dataclass(frozen=True, eq=False)
class Towns:
    names: tuple[str, ...]  # unique
    site: Ints  # (T,)
    position: Floats  # (2, T) latitude and longitude; NaN where not stated
    population: Floats  # (T,)
    parameter: Floats  # (T,) the hazard's; NaN where the family's value applies

    @property
    def is_located(self) -> Bools:
        return np.asarray(~np.isnan(self.position).any(axis=0))

    def rows(self, network: Network, parameter: str) -> list[dict[str, Any]]:
        """Return the towns as the rows of a study. `parameter` is the key of the hazard's."""
        return rows_from(
            name=self.names,
            site=[network.names.sites[j] for j in self.site.tolist()],
            lat=self.position[0].tolist(),
            lon=self.position[1].tolist(),
            population=self.population.tolist(),
            **{parameter: self.parameter.tolist()},
        )


def read_towns(
    stated: Any,
    parameter: str,
    network: Network,
    place: str,
    reader: TableReader,
    *,
    need_positions: bool,
) -> Towns | None:
    """Return the towns, or None after any mistake. If none are `stated`, each site is a town."""
    checker = reader.checker
    wrong = checker.wrong
    if stated is None:
        towns = _sites_as_towns(network, parameter, place, checker, need_positions=need_positions)
    else:
        of_others = {("towns", key) for key in _PARAMETERS if key != parameter}
        rows = replace(reader, unread=reader.unread | of_others).rows(Town, "towns", stated, place)
        towns = _from_rows(rows, parameter, network, checker, need_positions=need_positions)
    if checker.wrong > wrong or (towns.site < 0).any():
        return None
    if not 0 < (people := towns.population.sum()) <= _ALL_PEOPLE:
        checker.fail(place, f"the towns have {people:,.0f} people", "Check their population.")
        return None
    if len(unserved := np.setdiff1d(np.arange(len(network.names.sites)), towns.site)):
        names = listing([network.names.sites[j] for j in unserved])
        checker.notices.append(f"{place}: no town belongs to {names}, so none has a need there.")
    return towns


def _sites_as_towns(
    network: Network, parameter: str, place: str, checker: Checker, *, need_positions: bool
) -> Towns:
    names = np.array(network.names.sites)
    population = network.site_term("population")
    if (lacking := np.isnan(population)).any():
        what = f"there are no towns, and no population for the site {listing(list(names[lacking]))}"
        fix = 'Add towns = "towns.csv". Or give every site its population, 0 if nobody lives there.'
        checker.fail(place, what, fix)
    is_unlocated = np.isnan(network.site_position).any(axis=0)
    if need_positions and (lacking := is_unlocated & (population > 0)).any():
        what = (
            f"there are no towns, and no lat and lon for the site {listing(list(names[lacking]))}"
        )
        checker.fail(place, what, "Add them to the sites.")
    site = np.flatnonzero(~(is_unlocated & need_positions))
    return Towns(
        names=tuple(names[site].tolist()),
        site=site,
        position=network.site_position[:, site],
        population=population[site],
        parameter=network.site_term(parameter)[site],
    )


def _from_rows(
    rows: Rows, parameter: str, network: Network, checker: Checker, *, need_positions: bool
) -> Towns:
    position = np.array([rows.number("lat"), rows.number("lon")])
    is_unlocated = np.isnan(position).any(axis=0) & rows.valid
    for row in np.flatnonzero(is_unlocated & need_positions).tolist():
        checker.fail(rows.at(row), "the town has no lat and lon", "Add them.")
    site = _sites_of(rows, position, network, checker)
    _refuse_copies(rows, position, site, checker)
    sites = [network.names.sites[j] if j >= 0 else "" for j in site.tolist()]
    return Towns(
        names=_unique(list(rows.name()), sites),
        site=site,
        position=position,
        population=rows.number("population"),
        parameter=rows.number(parameter),
    )


def _sites_of(rows: Rows, position: Floats, network: Network, checker: Checker) -> Ints:
    """Return each town's (T,) site, or -1. If no row names one, match by name, then by distance."""
    roster = Roster.of("site", network.names.sites, checker)
    site = roster.find(rows)
    checker.vouch(rows.name("site"))
    if not rows.has("site").any() and len(rows):
        site = np.array([roster.at.get(name, -1) for name in rows.name()])
        is_sought = (site < 0) & ~np.isnan(position).any(axis=0)
        if is_sought.any() and not np.isnan(network.site_position).any():
            towns = places_at(*position[:, is_sought])
            site[is_sought] = nearest(towns, places_at(*network.site_position))[1]
            checker.notices.append(
                f"{rows.where(int(is_sought.argmax()))}: no town states its site, so the nearest "
                f"is taken for {counted(int(is_sought.sum()), 'town')}."
            )
    for row in np.flatnonzero((site < 0) & ~rows.has("site") & rows.valid).tolist():
        checker.fail(rows.at(row, "site"), "this is missing", "Name the site that serves the town.")
    return site


def _refuse_copies(rows: Rows, position: Floats, site: Ints, checker: Checker) -> None:
    """Reject duplicate rows. Many towns share a name, but not also a position and a population."""
    figures = [
        rows.name(),
        site,
        *position,
        rows.number("population"),
        *map(rows.number, _PARAMETERS),
    ]
    is_copy = pd.DataFrame(dict(enumerate(figures))).duplicated().to_numpy()
    for row in np.flatnonzero(is_copy & rows.valid & (rows.number("population") > 0)).tolist():
        what = "an earlier row is the same, so its people would count twice"
        checker.fail(rows.at(row), what, "Keep one row for each town.")


def _unique(names: list[str | None], sites: list[str]) -> tuple[str, ...]:
    """Return unique names: a repeated name gets its site's name, and then a number if needed."""
    counts = Counter(names)
    taken = {name for name in names if name and counts[name] == 1}
    numbers = Counter[str]()
    unique = []
    for name, site in zip(names, sites, strict=True):
        if name and counts[name] == 1:
            unique.append(name)
            continue
        stem = longer = f"{name or 'town'} ({site})"
        while longer in taken:
            numbers[stem] += 1
            longer = f"{stem} {numbers[stem] + 1}"
        taken.add(longer)
        unique.append(longer)
    return tuple(unique)
