"""One table's rows, held by column, wherever they came from."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.study.rows.layout import PARTS, Key
from rdsens.tables.grid import Cells

INLINE = -1
ACROSS_THE_TOP = "across the top"
"""The title of a key that no one column holds: each row has the column that `across` gives."""
JOINED_TITLES = '" + "'
"""What stands between the titles of a name that is made of several columns."""


@dataclass(frozen=True, eq=False)
class Rows:
    """A table's rows, by column.

    An invalid row has NaN numbers but keeps its names, so that it causes no further errors.
    """

    origin: Ints  # (N,) which entry of the table's list each row came from, or INLINE
    valid: Bools
    where: Callable[[int], str]  # a row's place, without its names
    names: dict[str, Cells] = field(default_factory=dict)  # None where not stated
    numbers: dict[Key, Floats] = field(default_factory=dict)  # NaN where not stated
    stated: dict[str, Bools] = field(default_factory=dict)  # whether a value is given, valid or not
    titles: dict[int, dict[str, str]] = field(default_factory=dict)  # by origin, each key's header
    across: Callable[[int], str | None] = lambda row: None  # in a matrix or a wide table
    unused: dict[str, Cells] = field(
        default_factory=dict
    )  # a single file's other columns, by title

    @classmethod
    def of(cls, count: int, where: Callable[[int], str], origin: int = 0) -> "Rows":
        """Return so many valid rows, whose columns the caller adds."""
        return cls(np.full(count, origin), np.ones(count, bool), where)

    def __len__(self) -> int:
        return len(self.origin)

    def at_rows(self, rows: Ints) -> "Rows":
        """Return only these rows, in this order. Each keeps its place in its file."""
        where, across = self.where, self.across  # not `self`, whose columns can then be freed
        return Rows(
            origin=self.origin[rows],
            valid=self.valid[rows],
            where=lambda row: where(int(rows[row])),
            names={key: column[rows] for key, column in self.names.items()},
            numbers={key: column[rows] for key, column in self.numbers.items()},
            stated={key: column[rows] for key, column in self.stated.items()},
            titles=self.titles,
            across=lambda row: across(int(rows[row])),
            unused={title: column[rows] for title, column in self.unused.items()},
        )

    def with_default(self, key: str, value: str | bool) -> "Rows":
        """Return the rows with this name or flag filled in where they state none."""
        stated = self.stated | {key: np.ones(len(self), dtype=bool)}
        if isinstance(value, str):
            names = np.where(self.has(key), self.name(key), value)
            return replace(self, names=self.names | {key: names}, stated=stated)
        flags = np.where(self.has(key), self.number(key), float(value))
        return replace(self, numbers=self.numbers | {(key, None): flags}, stated=stated)

    def name(self, key: str = "name") -> Cells:
        return self.names[key] if key in self.names else np.full(len(self), None)

    def number(self, key: str, part: str | None = None) -> Floats:
        return (
            self.numbers[key, part] if (key, part) in self.numbers else np.full(len(self), np.nan)
        )

    def interval(self, key: str) -> Floats:
        """Return the key's parts, shape (parts, N). A single number fills all the parts."""
        parts = np.array([self.number(key, part) for part in PARTS[key]])
        return np.where(np.isnan(parts), self.number(key), parts)

    def has(self, key: str) -> Bools:
        return self.stated[key] if key in self.stated else np.zeros(len(self), dtype=bool)

    def offers(self, key: str) -> Bools:
        """Return whether each row's file has a column for the key, filled or not."""
        files = [n for n, keys in self.titles.items() if any(k.split(".")[0] == key for k in keys)]
        return np.isin(self.origin, files)

    def title(self, row: int, key: str) -> str | None:
        title = self.titles.get(int(self.origin[row]), {}).get(key)
        return self.across(row) if title == ACROSS_THE_TOP else title

    def at(self, row: int, key: str = "") -> str:
        keys: tuple[str, ...] = (
            ("from", "to")
            if "to" in self.names and self.names["to"][row]
            else ("name", "depot", "site")
        )
        if {"name", "site"} <= self.names.keys():  # a town, and no route from it to its site
            keys = ("name",)
        names = [self.names[k][row] for k in keys if k in self.names and self.names[k][row]]
        place = f"{self.where(row)} ({'->'.join(names)})" if names else self.where(row)
        if title := self.title(row, key):
            return f'{place}, column "{title}"'
        return f"{place}, {key}" if key else place


def joined(pieces: Sequence[Rows]) -> Rows:
    if len(pieces) == 1:
        return pieces[0]
    if not pieces:
        return Rows(np.empty(0, np.int64), np.empty(0, bool), str)
    starts = np.cumsum([0, *map(len, pieces)]).tolist()

    def locate(row: int) -> tuple[Rows, int]:
        position = bisect_right(starts, row) - 1
        return pieces[position], row - starts[position]

    names = dict.fromkeys(key for piece in pieces for key in piece.names)
    numbers = dict.fromkeys(key for piece in pieces for key in piece.numbers)
    stated = dict.fromkeys(key for piece in pieces for key in piece.stated)
    return Rows(
        origin=np.concatenate([piece.origin for piece in pieces]),
        valid=np.concatenate([piece.valid for piece in pieces]),
        where=lambda row: locate(row)[0].where(locate(row)[1]),
        names={key: np.concatenate([piece.name(key) for piece in pieces]) for key in names},
        numbers={key: np.concatenate([piece.number(*key) for piece in pieces]) for key in numbers},
        stated={key: np.concatenate([piece.has(key) for piece in pieces]) for key in stated},
        titles={origin: titles for piece in pieces for origin, titles in piece.titles.items()},
        across=lambda row: locate(row)[0].across(locate(row)[1]),
    )
