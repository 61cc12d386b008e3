"""The materials, depots and sites of a study: their names, and the values stated for each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pydantic import BaseModel

from rdsens.model import UNLIMITED, Bools, Floats, Ints
from rdsens.study.checker import Checker
from rdsens.study.rows.reader import TableReader
from rdsens.study.rows.rows import INLINE, Rows, joined
from rdsens.tables.cells import distinct
from rdsens.tables.similar_names import likeness, near_match
from rdsens.words import listing, number

_MOST_COMPARISONS = 300_000
# Keys that many depots lack.
_OF_SOME = ("movable", "lead_time", "loading", "loading_weight", "vulnerability", "half_wind")


@dataclass(frozen=True, eq=False)
class Roster:
    """The materials, depots or sites of a study, in order, with the rows that describe them."""

    kind: str
    checker: Checker
    at: dict[str, int]
    rows: Rows
    owner: Ints  # the position of the entry that each row describes; -1 for none

    @classmethod
    def of(cls, kind: str, names: Sequence[str], checker: Checker) -> "Roster":
        at = {name: position for position, name in enumerate(names)}
        return cls(kind, checker, at, joined([]), np.empty(0, np.int64))

    @classmethod
    def listed(cls, kind: str, rows: Rows, checker: Checker) -> "Roster":
        """Return the roster of these rows.

        Several files may describe one entry. Only a material may be listed twice in one file.
        """
        owner, names = distinct(rows.name())
        twice = repeated(owner, rows.origin) & (owner >= 0)
        for row in np.flatnonzero(
            twice & ((rows.origin == INLINE) | (kind != "material"))
        ).tolist():
            what = f'duplicate {kind} "{names[owner[row]]}"'
            checker.fail(rows.at(row), what, "Rename or remove one.")
            owner[row] = -1
        return cls(kind, checker, cls.of(kind, names, checker).at, rows, owner)

    @classmethod
    def named_by(cls, kind: str, routes: Rows, roadless: list[str], checker: Checker) -> "Roster":
        """Return the roster that the routes name. Near matches are errors, as likely typos.

        `roadless` lists the names that appear in a file of routes, perhaps with no road.
        """
        codes, names = distinct(routes.name(kind))
        for code, twin in misspelt(names, np.bincount(codes[codes >= 0])):
            name = names[code]
            row = int(np.argmax(codes == code))
            fix = f"{spell_alike(routes, row, name, twin)} If they differ, list the {kind}s."
            checker.fail(routes.at(row, kind), f'"{name}" nearly matches "{twin}"', fix)
        return cls.of(kind, list(dict.fromkeys([*names, *roadless])), checker)

    def only(self, names: list[str]) -> "Roster":
        at = self.of(self.kind, [n for n in dict.fromkeys(names) if n in self.at], self.checker).at
        moved = np.array([*(at.get(name, -1) for name in self.at), -1])
        return Roster(self.kind, self.checker, at, self.rows, moved[self.owner])

    def edited(self, model: type[BaseModel], reader: TableReader) -> "Roster":
        """Return the roster after --set. Entries that only the routes name first get rows."""
        table = f"{self.kind}s"
        if not reader.edits_of(table):
            return self
        roster = self
        if not len(self.rows):
            rows = reader.rows(model, table, list(self.at), self.checker.at("network", table))
            roster = self.listed(self.kind, rows, self.checker)
        return replace(roster, rows=reader.edited(model, table, roster.rows))

    def find(self, rows: Rows, among: Bools | None = None, key: str = "") -> Ints:
        """Return the position of the entry that each row of another table names; -1 for none."""
        codes, names = distinct(rows.name(key or self.kind))
        found = np.array([*(self.at.get(name, -1) for name in names), -1])[codes]
        unknown = (found < 0) & (codes >= 0) & bool(self.at) & (True if among is None else among)
        key = key or self.kind
        others = [column for other, column in rows.names.items() if other != key and unknown.any()]
        in_other_roles = {name for column in others for name in distinct(column)[1]}
        for row in np.flatnonzero(unknown).tolist():
            name = names[codes[row]]
            settings = _settings_for_unknown(rows, row, key, shared=name in in_other_roles)
            self.checker.unknown(rows.at(row, key), self.kind, name, self.at, settings=settings)
        return found

    def having(self, rows: Bools) -> Bools:
        """Return a mask of the entries that have at least one of these rows."""
        return np.isin(np.arange(len(self.at)), self.owner[rows])

    def place_of(self, position: int) -> str | None:
        """Return the location of an entry's first row, or None if it has no row."""
        rows = np.flatnonzero(self.owner == position)
        return self.rows.at(int(rows[0])) if len(rows) else None

    def states(self, key: str) -> bool:
        return bool(self.having(self.rows.has(key)).any())

    def column(self, key: str, default: float) -> Floats:
        values = self.rows.number(key)
        stated = np.flatnonzero(~np.isnan(values) & (self.owner >= 0))
        first = np.zeros(len(self.at), dtype=np.int64)
        first[self.owner[stated[::-1]]] = stated[::-1]
        for row in stated[values[stated] != values[first[self.owner[stated]]]].tolist():
            what = f"{values[row]:g} contradicts {self.rows.at(first[self.owner[row]])}"
            self.checker.fail(self.rows.at(row, key), what, "Keep one value.")
        column = np.full(len(self.at), float(default))
        column[self.owner[stated]] = values[stated]
        self._report_default(key, default)
        return column

    def by_material(self, key: str, long_rows: Rows, reader: TableReader) -> Floats:
        """Return (entries, M) values from the roster's rows and a table with a row per material.

        A value is NaN where neither states it.
        """
        long_rows = reader.not_replaced(long_rows, self.kind, key)
        wide = material_values(self.rows, key, reader)
        row, material = np.nonzero(~np.isnan(wide) & (self.owner >= 0)[:, None])
        materials = material_positions(long_rows, reader)
        things = self.find(long_rows, materials >= 0)
        long = np.flatnonzero((materials >= 0) & (things >= 0) & long_rows.valid)
        self.checker.vouch(long_rows.name(self.kind))
        cells = np.r_[self.owner[row], things[long]], np.r_[material, materials[long]]
        for n in np.flatnonzero(repeated(*cells)).tolist():
            place = self.rows.at(row[n]) if n < len(row) else long_rows.at(long[n - len(row)])
            what = f"{key} is stated twice for this {self.kind} and material"
            fix = "Keep one row, with the sum if both count."
            if n >= len(row) and long_rows.origin[long[n - len(row)]] != INLINE:
                fix += " Within one file, where chooses among rows"
                fix += ", and sum = true adds them up." if key != "holding_cost" else "."
            self.checker.fail(place, what, fix)
        table = np.full((len(self.at), len(reader.materials)), np.nan)
        table[cells] = np.r_[wide[row, material], long_rows.number("quantity")[long]]
        if not len(long_rows):
            self._report_default(key, 0)
        elif key == "holding_cost" and (long_rows.origin != INLINE).any():
            self._notify(np.isnan(table).any(axis=1), f"{key} for every material", "0")
        return table

    def _report_default(self, key: str, default: float) -> None:
        """Add a notice of the entries that a file omits, which would silently take the default."""
        if key not in _OF_SOME and (offered := self.rows.offers(key)).any():
            taken = (
                "none"
                if np.isnan(default)
                else "no limit"
                if default >= UNLIMITED
                else number(default)
            )
            self._notify(~self.having(offered | self.rows.has(key)), key, taken)

    def _notify(self, lacking: Bools, key: str, taken: str) -> None:
        if names := [name for name, position in self.at.items() if lacking[position]]:
            self.checker.notices.append(
                f"No row gives the {key} of the {self.kind} {listing(names)}: taken as {taken}."
            )


def _settings_for_unknown(rows: Rows, row: int, key: str, *, shared: bool) -> str:
    """Return the file settings that would fix an unknown name; "" for an inline row.

    `shared` means that another column has the name too, so `ignore` would also drop those rows.
    """
    if rows.origin[row] == INLINE:
        return ""
    name = rows.name(key)[row]
    if shared:
        return "Check that the row's names are in the right columns, or choose rows with where."
    return f'Set rename = {{ "{name}" = "..." }}, or leave it out with ignore = ["{name}"].'


def spell_alike(rows: Rows, row: int, name: str, twin: str) -> str:
    """Return the fix for one thing under two names. Only a file has `rename`."""
    rename = f', or set rename = {{ "{name}" = "{twin}" }}' if rows.origin[row] != INLINE else ""
    return f"If they are one, spell them alike{rename}."


def repeated(*columns: Ints) -> Bools:
    """Return a mask of the rows that equal an earlier row in all these columns."""
    return pd.DataFrame(dict(enumerate(columns))).duplicated().to_numpy(copy=True)


def misspelt(names: list[str], counts: Ints) -> Iterator[tuple[int, str]]:
    """Yield the position of each name that may be misspelt, and the name that it resembles."""
    common = [name for name, count in zip(names, counts, strict=True) if count > 1]
    spellings: dict[str, str] = {}
    budget = _MOST_COMPARISONS
    for position, name in enumerate(names):
        twin: str | None = spellings.setdefault(likeness(name), name)
        if twin == name and counts[position] == 1 and (budget := budget - len(common)) > 0:
            twin = near_match(name, common)
        if twin and twin != name:
            yield position, twin


def material_values(rows: Rows, key: str, reader: TableReader) -> Floats:
    """Return each row's (N, M) values by material; NaN where it states none."""
    values = np.array([rows.number(key, material) for material in reader.materials])
    values = values.reshape(len(reader.materials), len(rows))
    return np.where(np.isnan(values), rows.number(key), values).T


def material_positions(rows: Rows, reader: TableReader) -> Ints:
    """Return the position of the material that each row names; -1 if it is not in the study."""
    codes, names = distinct(rows.name("material"))
    known = {material: position for position, material in enumerate(reader.materials)}
    positions = np.array([*(known.get(name, -1) for name in names), -1])[codes]
    for row in np.flatnonzero((positions < 0) & (codes >= 0)).tolist():
        reader.uses(rows, row, "material", names[codes[row]])
    return np.asarray(positions)
