"""The `events` factor: recorded disasters, one scenario each."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rdsens.model import Floats, Ints, Network
from rdsens.study.checker import Checker
from rdsens.study.families.factors import Choice, Draw
from rdsens.study.limits import MAX_UNITS
from rdsens.study.network.build import to_whole
from rdsens.study.network.places import Roster, material_positions, material_values, misspelt
from rdsens.study.rows.reader import TableReader
from rdsens.study.rows.rows import Rows
from rdsens.study.rows.validation import fill_or_filter
from rdsens.study.schema import Event
from rdsens.tables.cells import distinct
from rdsens.words import counted, listing


@dataclass(frozen=True, eq=False)
class Events:
    names: tuple[str, ...]
    sites: tuple[Ints, ...]  # for each event, the sites struck
    demand: tuple[Ints, ...]  # and their (sites, M) demand

    def factor(self) -> Choice:
        draws = (
            Draw("events", "event", (name,), np.ones(1), sites, demand)
            for name, sites, demand in zip(self.names, self.sites, self.demand, strict=True)
        )
        return Choice("events", tuple(draws))

    def mean(self, network: Network) -> Ints:
        """(S, M) The mean event, rounded up."""
        total = np.zeros_like(network.demand)
        np.add.at(total, np.concatenate(self.sites), np.concatenate(self.demand))
        return -(-total // len(self.names))

    def rows(self, network: Network) -> list[dict[str, Any]]:
        sites, materials = network.names.sites, network.names.materials
        return [
            {"event": name, "site": sites[j], "demand": dict(zip(materials, units, strict=True))}
            for name, struck, demand in zip(self.names, self.sites, self.demand, strict=True)
            for j, units in zip(struck.tolist(), demand.tolist(), strict=True)
        ]


def read_events(stated: Any, network: Network, place: str, reader: TableReader) -> Events | None:
    checker, wrong = reader.checker, reader.checker.wrong
    rows = reader.rows(Event, "events", stated, place)
    site = Roster.of("site", network.names.sites, checker).find(rows)
    checker.vouch(rows.name("site"))
    event, names = distinct(rows.name("event"))
    for code, twin in misspelt(names, np.zeros(len(names), dtype=np.int64)):
        mend = f'Spell them alike, or set rename = {{ "{names[code]}" = "{twin}" }}.'
        what = f'"{names[code]}" nearly matches "{twin}"'
        checker.fail(rows.at(int(np.argmax(event == code)), "event"), what, mend)
    demand = _demand(rows, network, place, reader)
    if not len(rows) and checker.wrong == wrong:
        checker.fail(place, "there are no events", "Add rows of event, site and demand.")
    if checker.wrong > wrong or (site < 0).any():
        return None
    for code in np.flatnonzero(np.bincount(event, demand.sum(axis=1)) > MAX_UNITS).tolist():
        checker.fail(place, f"{names[code]} needs over {MAX_UNITS:,} units", "Use larger units.")
    if checker.wrong > wrong:
        return None
    pair, pairs = pd.factorize(event * len(network.names.sites) + site)
    _tell_of_repeats(rows, pair, demand.sum(axis=1), place, checker)
    exact = np.zeros((len(pairs), demand.shape[1]))
    np.add.at(exact, pair, demand)
    owner, struck = np.divmod(pairs, len(network.names.sites))
    order, ends = np.argsort(owner, kind="stable"), np.cumsum(np.bincount(owner))[:-1]
    whole = to_whole(exact[order], "event demand", checker, up=True)
    return Events(tuple(names), tuple(np.split(struck[order], ends)), tuple(np.split(whole, ends)))


def _demand(rows: Rows, network: Network, place: str, reader: TableReader) -> Floats:
    """(N, M) Each row's demand, not yet rounded."""
    checker, people = reader.checker, rows.number("people")
    for row in np.flatnonzero((rows.has("people") == rows.has("demand")) & rows.valid).tolist():
        if rows.has("people")[row]:
            checker.fail(rows.at(row), "the row has both of demand and people", "Give one of them.")
        else:
            keys = [key for key in ("people", "demand") if rows.title(row, key)]
            mend = fill_or_filter(rows, row, keys[0]) if len(keys) == 1 else "Give one of them."
            checker.fail(rows.at(row), "the row has neither of demand and people", mend)
    unknown = [reader.materials[a] for a in np.flatnonzero(np.isnan(network.people_per_unit))]
    if unknown and rows.has("people").any():
        what = f"events count people, but there is no people_per_unit for {listing(unknown)}"
        checker.fail(place, what, "Add it to the materials.")
    counted_out = people[:, None] / network.people_per_unit
    demand = np.where(
        np.isnan(people)[:, None], material_values(rows, "demand", reader), counted_out
    )
    only = material_positions(rows, reader)[:, None] == np.arange(len(reader.materials))
    return np.asarray(np.nan_to_num(demand) * (only | ~rows.has("material")[:, None]))


def _tell_of_repeats(rows: Rows, pair: Ints, units: Floats, place: str, checker: Checker) -> None:
    material = distinct(rows.name("material"))[0] + 1
    group = pd.factorize(pair * (material.max() + 1) + material)[0]
    sizes = np.bincount(group)[group]
    if not (sizes > 1).any():
        return
    is_sum = (sizes > 2) & (units > 0) & np.isclose(2 * units, np.bincount(group, units)[group])
    row = int(np.argmax(is_sum if is_sum.any() else sizes > 1))
    notice = (
        f"{place}: summed the repeated rows of "
        f"{counted(len(np.unique(group[sizes > 1])), 'event and site pair')} "
        f"(such as {rows.name('event')[row]} at {rows.name('site')[row]})."
    )
    if is_sum.any():
        notice += (
            f" Take care: {rows.where(row)} equals the sum of the others, as a province does its "
            "districts', and so may count twice."
        )
    checker.notices.append(f"{notice} If they overlap, keep one level of them with where.")
