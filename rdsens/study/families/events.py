"""The `events` factor: recorded disasters, one scenario each."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdsens.model import Floats, Ints, Network
from rdsens.study.families.factors import Choice, Draw
from rdsens.study.limits import MAX_UNITS
from rdsens.study.network.build import to_whole
from rdsens.study.network.places import Roster, material_values
from rdsens.study.rows.reader import Row, TableReader
from rdsens.study.schema import Event
from rdsens.tables.near import likeness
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
    checker, wrong = reader.checker, len(reader.checker.mistakes)
    sites = Roster.of("site", network.names.sites, checker)
    totals: dict[str, dict[int, Floats]] = defaultdict(dict)
    seen = Counter[tuple[str, int, str | None]]()
    spellings: dict[str, str] = {}
    rows = reader.rows(Event, "events", stated, place)
    for row in rows:
        site, demand = sites.find(row), _demand(row, network, reader)
        if site is not None and row.valid:
            name = row.valid.event
            if name not in totals and (twin := spellings.setdefault(likeness(name), name)) != name:
                mend = f'Spell them alike, or set rename = {{ "{name}" = "{twin}" }}.'
                checker.fail(row.at("event"), f'"{name}" nearly matches "{twin}"', mend)
            struck = totals[row.valid.event]
            struck[site] = struck.get(site, 0) + demand
            seen[row.valid.event, site, row.valid.material] += 1

    unknown = [
        network.names.materials[a] for a in np.flatnonzero(np.isnan(network.people_per_unit))
    ]
    if unknown and any(row.has("people") for row in rows):
        what = f"events count people, but there is no people_per_unit for {listing(unknown)}"
        checker.fail(place, what, "Add it to the materials.")
    if not rows and len(checker.mistakes) == wrong:
        checker.fail(place, "there are no events", "Add rows of event, site and demand.")
    for name, struck in totals.items():
        if sum(demand.sum() for demand in struck.values()) > MAX_UNITS:
            checker.fail(place, f"{name} needs over {MAX_UNITS:,} units", "Use larger units.")
    if len(checker.mistakes) > wrong or not totals:
        return None

    if repeats := [key for key, count in seen.items() if count > 1]:
        checker.notices.append(
            f"{place}: summed the repeated rows of {counted(len(repeats), 'event and site pair')} "
            f"(such as {repeats[0][0]} at {network.names.sites[repeats[0][1]]})."
        )
    exact = np.array([demand for struck in totals.values() for demand in struck.values()])
    whole = to_whole(exact, "event demand", checker, up=True)
    ends = np.cumsum([len(struck) for struck in totals.values()])[:-1]
    struck_sites = tuple(np.array(list(struck)) for struck in totals.values())
    return Events(tuple(totals), struck_sites, tuple(np.split(whole, ends)))


def _demand(row: Row[Event], network: Network, reader: TableReader) -> Floats:
    """(M,) One row's demand, not yet rounded."""
    demand = np.zeros(len(reader.materials))
    if row.data and row.has("people") == row.has("demand"):
        what = "the row has both" if row.has("people") else "the row has neither"
        reader.checker.fail(row.at(), f"{what} of demand and people", "Give one of them.")
    for material, value in material_values(row, "demand", reader):
        demand[material] = value
    if row.valid and row.valid.people is not None:
        demand = np.nan_to_num(row.valid.people / network.people_per_unit)
    if only := row.name("material"):
        reader.uses(row, "material", only)
        demand = demand * [material == only for material in reader.materials]
    return demand
