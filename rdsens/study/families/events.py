"""The `events` factor: recorded disasters, one scenario each."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from rdsens.model import Floats, Ints, Names, Network
from rdsens.study.checker import Checker
from rdsens.study.families.compact import OnDemand, Ragged
from rdsens.study.families.factors import Choice, Draw, Harm
from rdsens.study.limits import MAX_UNITS
from rdsens.study.network.build import to_whole
from rdsens.study.network.places import (
    Roster,
    material_positions,
    material_values,
    misspelt,
    repeated,
    spell_alike,
)
from rdsens.study.rows.dates import as_date, days_in
from rdsens.study.rows.long_table import LongTable, name_column
from rdsens.study.rows.reader import TableReader
from rdsens.study.rows.rows import INLINE, Rows
from rdsens.study.rows.validation import fill_or_filter
from rdsens.study.schema import Event
from rdsens.tables.cells import distinct
from rdsens.words import counted, listing, number

_LONGEST_DISASTER = 183  # days between its rows


@dataclass(frozen=True, eq=False)
class Events:
    """A list of recorded events, which implements `Disasters`."""

    names: tuple[str, ...]
    sites: Ragged  # for each event, the sites struck
    demand: Ragged  # and their (sites, M) demand
    chances: Floats | None = None  # as stated; None if all are equally likely
    harms: OnDemand[Harm] | None = None
    stated_as: str = "probability"  # the key of the chances: that, or "rate"
    damage: LongTable | None = None  # the harms, as a study would hold them
    days: Floats | None = None  # each one's date, as a number
    assets = None
    usual_samples = None
    years = None

    @property
    def most_units(self) -> int:
        so_far = np.cumsum(np.r_[0, self.demand.values.sum(axis=1)])
        return int(np.diff(so_far[self.demand.starts]).max())

    def rate(self, years: float | None) -> float | None:
        """Return the number of events per year, or None if it is unknown."""
        if self.chances is not None and self.stated_as == "rate":
            return float(self.chances.sum())
        return len(self.names) / years if years else None

    def factors(self) -> tuple[Choice]:
        return (Choice("events", OnDemand(len(self.names), self._draw), self.chances),)

    def _draw(self, event: int) -> Draw:
        return Draw(
            factor="events",
            per="event",
            targets=(self.names[event],),
            values=np.ones(1),
            positions=self.sites[event],
            demand=self.demand[event],
            harm=self.harms[event] if self.harms else None,
        )

    def stratified(self, samples: int) -> None:
        return None

    def sites_in_need(self) -> Ints:
        return np.diff(np.cumsum(np.r_[0, self.demand.values.any(axis=1)])[self.demand.starts])

    def mean(self, network: Network) -> Ints:
        """Return the (S, M) demand of the mean event, rounded up."""
        if self.chances is not None:
            mean, shares = np.zeros(network.demand.shape), self.chances / self.chances.sum()
            for struck, demand, share in zip(self.sites, self.demand, shares, strict=True):
                mean[struck] += share * demand
            return to_whole(mean, "demand", None, up=True)
        total = np.zeros_like(network.demand)
        np.add.at(total, self.sites.values, self.demand.values)
        return -(-total // len(self.names))

    def spec(self, network: Network) -> dict[str, Any]:
        size = int(np.maximum(np.diff(self.sites.starts), 1).sum())
        rows = LongTable(size, partial(self._columns, network.names))
        return {"events": rows} | ({} if self.damage is None else {"damage": self.damage})

    def _columns(self, names: Names) -> pa.Table:
        """Return a row for each event and site. An event with no site has one row too."""
        counts = np.diff(self.sites.starts)
        event = np.repeat(np.arange(len(counts)), np.maximum(counts, 1))
        is_calm = counts[event] == 0
        site = np.full(len(event), -1)
        site[~is_calm] = self.sites.values
        demand = np.zeros((len(names.materials), len(event)), np.int64)
        demand[:, ~is_calm] = self.demand.values.T
        columns = {"event": name_column(event, self.names), "site": name_column(site, names.sites)}
        for material, units in zip(names.materials, demand, strict=True):
            columns[f"demand.{material}"] = pa.array(units, mask=is_calm)
        if self.chances is not None:
            columns[self.stated_as] = self.chances[event]
        if self.days is not None:
            days, day = np.unique(self.days, return_inverse=True)
            columns["date"] = name_column(day[event], [as_date(each).isoformat() for each in days])
        return pa.table(columns)


def read_events(stated: Any, network: Network, place: str, reader: TableReader) -> Events | None:
    checker, wrong = reader.checker, reader.checker.wrong
    rows = reader.rows(Event, "events", stated, place)
    site = Roster.of("site", network.names.sites, checker).find(rows)
    checker.vouch(rows.name("site"))
    event, names = distinct(rows.name("event"))
    unchecked = [] if isinstance(stated, LongTable) else names  # a stored table has passed this
    for code, twin in misspelt(unchecked, np.zeros(len(unchecked), dtype=np.int64)):
        row = int(np.argmax(event == code))
        what = f'"{names[code]}" nearly matches "{twin}"'
        checker.fail(rows.at(row, "event"), what, spell_alike(rows, row, names[code], twin))
    stated_as = _key_of_chances(rows, place, checker)
    demand = _demand(rows, stated_as, network, place, reader)
    if not len(rows) and checker.wrong == wrong:
        checker.fail(place, "there are no events", "Add rows of event, site and demand.")
    if checker.wrong > wrong or (rows.has("site") & (site < 0)).any():
        return None
    chances = event_chances(rows, stated_as, event, names, place, checker)
    days = None if ("events", "date") in reader.unread else _days(rows, event, names, checker)
    for code in np.flatnonzero(np.bincount(event, demand.sum(axis=1)) > MAX_UNITS).tolist():
        checker.fail(place, f"{names[code]} needs over {MAX_UNITS:,} units", "Use larger units.")
    if checker.wrong > wrong:
        return None
    sites = len(network.names.sites) + 1  # the last stands for none
    pair, pairs = pd.factorize(event * sites + site % sites)
    _report_repeats(rows, pair, demand.sum(axis=1), place, checker)
    exact = np.zeros((len(pairs), demand.shape[1]))
    np.add.at(exact, pair, demand)
    del rows, demand  # for a long record, these take hundreds of megabytes
    owner, struck = np.divmod(pairs, sites)
    order = np.argsort(owner, kind="stable")
    order = order[struck[order] < sites - 1]
    starts = np.cumsum(np.r_[0, np.bincount(owner[order], minlength=len(names))])
    whole = to_whole(exact[order], "event demand", checker, up=True)
    return Events(
        names=tuple(names),
        sites=Ragged(struck[order], starts),
        demand=Ragged(whole, starts),
        chances=chances,
        stated_as=stated_as,
        days=days,
    )


def _days(rows: Rows, event: Ints, names: list[str], checker: Checker) -> Floats | None:
    """Return the first day of each event, or None if no row has a date."""
    wrong = checker.wrong
    days = days_in(rows, "date", checker)
    if checker.wrong > wrong or np.isnan(days).all():
        return None
    first = np.full(len(names), np.nan)
    np.fmin.at(first, event, days)
    for row in np.flatnonzero(np.isnan(first[event]) & ~repeated(event)).tolist():
        what = f'"{names[event[row]]}" has no date, and others have'
        checker.fail(rows.at(row), what, "Give one to every event.")
    for row in np.flatnonzero(days - first[event] > _LONGEST_DISASTER)[:1].tolist():
        what = f'"{names[event[row]]}" also has the date {as_date(first[event[row]])}'
        checker.fail(rows.at(row, "date"), what, "If they are two disasters, name them apart.")
    return first


def _key_of_chances(rows: Rows, place: str, checker: Checker) -> str:
    has_rate = rows.has("rate")
    has_probability = rows.has("probability")
    if not has_probability.any():
        return "rate" if has_rate.any() else "probability"
    # A catalogue often has both columns, and has always been read by its probabilities.
    if (has_rate & ((rows.origin == INLINE) | ~has_probability)).any():
        what = "the events have both a rate and a probability"
        fix = "Give every event a rate, or every event a probability."
        checker.fail(rows.at(int(has_rate.argmax()), "rate"), what, fix)
    elif has_rate.any():
        title = rows.title(int(has_probability.argmax()), "probability")
        checker.notices.append(
            f"{place}: the events count by their probability, and their rate is not used. For "
            f'answers per year, set ignore = ["{title}"].'
        )
    return "probability"


def event_chances(
    rows: Rows, key: str, event: Ints, names: list[str], place: str, checker: Checker
) -> Floats | None:
    """Return each event's probability or rate, as `key` selects; None if no row states one."""
    if not (stated := np.flatnonzero(rows.has(key))).size:
        return None
    values = rows.number(key)
    chances = np.full(len(names), np.nan)
    chances[event[stated[::-1]]] = values[stated[::-1]]
    for row in stated[values[stated] != chances[event[stated]]].tolist():
        what = f"{values[row]:g} contradicts the {chances[event[row]]:g} of the event's first row"
        checker.fail(rows.at(row, key), what, f"An event has one {key}.")
    for row in np.flatnonzero(np.isnan(chances[event]) & ~repeated(event)).tolist():
        what = f'"{names[event[row]]}" has no {key}, and others have'
        checker.fail(rows.at(row), what, "Give one to every event, or to none.")
    if np.isnan(total := chances.sum()):  # already reported above
        return chances
    if total == 0:
        checker.fail(place, f"every {key} is 0", "Give an event one above 0, or leave all out.")
    elif key == "rate" and rows.offers(key).any():  # the column may be a rate of something else
        checker.notices.append(f"{place}: by their rates, {number(total)} events come in a year.")
    elif key == "probability" and abs(total - 1) > 0.001:
        fix = (
            " For the chance that nothing happens, add an event with no site." if total < 1 else ""
        )
        checker.notices.append(
            f"{place}: the probabilities sum to {total:g}, and are scaled to 1.{fix}"
        )
    return chances


def _demand(rows: Rows, chance: str, network: Network, place: str, reader: TableReader) -> Floats:
    """Return each row's (N, M) unrounded demand. `chance` is "probability" or "rate"."""
    checker, people = reader.checker, rows.number("people")
    needs = rows.has("people") | rows.has("demand")
    # A file's lone name is more likely a note than an event with no demand.
    meant = (rows.origin == INLINE) | (rows.has(chance) & ~rows.has("site"))
    calm = ~needs & meant & (~rows.has("site") | rows.has(chance))
    for row in np.flatnonzero(~rows.has("site") & ~calm & rows.valid).tolist():
        fix = fill_or_filter(rows, row, "site") if rows.title(row, "site") else "Add it."
        checker.fail(rows.at(row, "site"), "this is missing", fix)
    unclear = (rows.has("people") == rows.has("demand")) & rows.has("site") & ~calm
    for row in np.flatnonzero(unclear & rows.valid).tolist():
        if rows.has("people")[row]:
            checker.fail(rows.at(row), "the row has both of demand and people", "Give one of them.")
        else:
            keys = [key for key in ("people", "demand") if rows.title(row, key)]
            fix = fill_or_filter(rows, row, keys[0]) if len(keys) == 1 else "Give one of them."
            checker.fail(rows.at(row), "the row has neither demand nor people", fix)
    unknown = [reader.materials[a] for a in np.flatnonzero(np.isnan(network.people_per_unit))]
    if unknown and rows.has("people").any():
        what = f"events count people, but there is no people_per_unit for {listing(unknown)}"
        checker.fail(place, what, "Add it to the materials.")
    demand = material_values(rows, "demand", reader)
    by_people = ~np.isnan(people)
    demand[by_people] = people[by_people, None] / network.people_per_unit
    only = material_positions(rows, reader)[:, None] == np.arange(len(reader.materials))
    np.nan_to_num(demand, copy=False)
    demand *= only | ~rows.has("material")[:, None]
    return demand


def _report_repeats(rows: Rows, pair: Ints, units: Floats, place: str, checker: Checker) -> None:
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
