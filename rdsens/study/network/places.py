"""The materials, depots and sites of a study: their names, and the values stated for each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rdsens.model import Floats
from rdsens.study.checker import Checker
from rdsens.study.fields import EVERY
from rdsens.study.rows.reader import Row, TableReader
from rdsens.tables.near import likeness, near_match
from rdsens.words import clean_name

_MOST_COMPARISONS = 300_000


@dataclass(eq=False)
class Roster:
    """The things of one kind, in order, each with the rows that describe it."""

    kind: str
    checker: Checker
    rows: dict[str, list[Row[Any]]] = field(default_factory=dict)
    at: dict[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, kind: str, names: Sequence[str], checker: Checker) -> "Roster":
        return cls(kind, checker, {n: [] for n in names}, {n: at for at, n in enumerate(names)})

    @classmethod
    def listed(cls, kind: str, rows: list[Row[Any]], checker: Checker) -> "Roster":
        """Several files may describe one thing. Only a material may be listed twice in one."""
        roster = cls(kind, checker)
        for row in rows:
            if name := row.name():
                twin = any(other.file == row.file for other in roster.rows.get(name, ()))
                if twin and (row.file is None or kind != "material"):
                    checker.fail(row.at(), f'duplicate {kind} "{name}"', "Rename or remove one.")
                else:
                    roster.add(name).append(row)
        return roster

    @classmethod
    def named_by(cls, kind: str, routes: list[Row[Any]], checker: Checker) -> "Roster":
        """A misspelling here would make a new depot or site, so near misses are errors."""
        roster, counts = cls(kind, checker), Counter(row.name(kind) for row in routes)
        common = [name for name, count in counts.items() if name and count > 1]
        spellings: dict[str, str] = {}
        budget = _MOST_COMPARISONS
        for row in routes:
            if not (name := row.name(kind)) or name in roster.at:
                continue
            roster.add(name)
            twin: str | None = spellings.setdefault(likeness(name), name)
            if twin == name and counts[name] == 1 and (budget := budget - len(common)) > 0:
                twin = near_match(name, common)
            if twin and twin != name:
                mend = (
                    f'Set rename = {{ "{name}" = "{twin}" }}, or list the {kind}s if they differ.'
                )
                checker.fail(row.at(kind), f'"{name}" nearly matches "{twin}"', mend)
        return roster

    def add(self, name: str) -> list[Row[Any]]:
        self.at.setdefault(name, len(self.at))
        return self.rows.setdefault(name, [])

    def only(self, names: list[str]) -> "Roster":
        kept = Roster(self.kind, self.checker)
        for name in filter(self.at.__contains__, names):
            kept.add(name)[:] = self.rows[name]
        return kept

    def find(self, row: Row[Any]) -> int | None:
        """The position of the thing that another table's row names."""
        name = row.name(self.kind)
        if name and name not in self.at and self.at:
            in_file = row.file is not None
            self.checker.unknown(row.at(self.kind), self.kind, name, self.at, in_file=in_file)
        return self.at.get(name or "")

    def states(self, key: str) -> bool:
        return any(row.has(key) for rows in self.rows.values() for row in rows)

    def column(self, key: str, default: float) -> Floats:
        column = np.full(len(self.at), float(default))
        for position, rows in enumerate(self.rows.values()):
            stated = [row for row in rows if row.valid and row.data.get(key) is not None]
            for row in stated:
                column[position] = getattr(row.valid, key)
                if column[position] != getattr(stated[0].valid, key):
                    what = f"{column[position]:g} contradicts {stated[0].at()}"
                    self.checker.fail(row.at(key), what, "Keep one value.")
        return column

    def by_material(self, key: str, long_rows: list[Row[Any]], reader: TableReader) -> Floats:
        """(things, M) From the things' own rows, and from a table with a row per material."""
        table = np.zeros((len(self.at), len(reader.materials)))
        stated = np.zeros(table.shape, dtype=bool)

        def put(row: Row[Any], cell: tuple[int, int | slice], value: float) -> None:
            if stated[cell].any():
                what = f"{key} is stated twice for this {self.kind} and material"
                self.checker.fail(row.at(), what, "Keep one row, with the sum if both count.")
            table[cell], stated[cell] = value, True

        for position, rows in enumerate(self.rows.values()):
            for row in rows:
                for material, value in material_values(row, key, reader):
                    put(row, (position, material), value)
        for row in long_rows:
            name = row.name("material")
            used = name and reader.uses(row, "material", name)
            if used and (found := self.find(row)) is not None and row.valid:
                put(row, (found, reader.materials.index(row.valid.material)), row.valid.quantity)
        return table


def material_values(
    row: Row[Any], key: str, reader: TableReader
) -> list[tuple[int | slice, float]]:
    """A row's value by material, as positions among the study's materials."""
    stated = row.data.get(key)
    names = map(clean_name, stated) if isinstance(stated, dict) else ()
    used = {name for name in names if reader.uses(row, key, name)}
    return [
        (slice(None) if material == EVERY else reader.materials.index(material), value)
        for material, value in (getattr(row.valid, key, None) or {}).items()
        if material == EVERY or material in used
    ]
