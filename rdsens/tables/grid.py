"""A file's cells, before anything is known of their meaning."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdsens.errors import bad_input
from rdsens.tables.limits import MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES

Cell = Any  # None if empty; else text, a number, or whatever else the file's format has
Cells = NDArray[np.object_]
Mask = NDArray[np.bool_]
Corner = tuple[int, int]  # a row and a column, from 0
Fit = Callable[[list[Cell]], float]
"""How many of the table's columns a row names; between 0 and 1 if it may head a wide table."""

HEADER_WITHIN = 50
UNSAVED_FORMULA = "a formula with no saved value"
NOT_TEXT = "a run of bytes that are not UTF-8"


class Span(NamedTuple):
    """Merged cells. Rows are numbered as a spreadsheet shows them, and columns from 0."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def from_corners(cls, merged: Sequence[tuple[Corner, Corner]] | None) -> list["Span"]:
        return [cls(top + 1, left, end + 1, right) for (top, left), (end, right) in merged or []]


@dataclass(frozen=True, eq=False)
class Grid:
    place: str
    numbers: NDArray[np.int64]  # each row's, as a spreadsheet shows it; 0 for a frame's titles
    cells: Cells  # (rows, columns), without the empty rows
    widths: NDArray[np.int64]  # how many cells each row came with
    delimiter: str | None = None
    merged: tuple[Span, ...] = ()

    @classmethod
    def of(cls, place: str, rows: Sequence[Sequence[Cell]], delimiter: str | None = None) -> "Grid":
        widths = np.fromiter(map(len, rows), np.int64, len(rows))
        width = int(widths.max(initial=1))
        check_size(place, cells=int(np.count_nonzero(widths)) * width)
        numbers = np.flatnonzero(widths)
        cells = np.full((len(numbers), width), None)
        flat = np.fromiter(map(tidy, chain.from_iterable(rows)), object, int(widths.sum()))
        cells[np.arange(width) < widths[numbers, None]] = flat
        grid = cls(place, numbers + 1, cells, widths[numbers], delimiter)
        return grid.only(np.asarray(grid.filled.any(axis=1)))

    @classmethod
    def with_titles(cls, place: str, cells: Cells) -> "Grid":
        """Build a grid whose first row is known to be the header. The other rows count from 1."""
        grid = cls(place, np.arange(len(cells)), cells, np.full(len(cells), cells.shape[1]))
        return grid.only(grid.filled.any(axis=1) | (grid.numbers == 0))

    def __len__(self) -> int:
        return len(self.numbers)

    @cached_property
    def filled(self) -> Mask:
        return is_filled(self.cells)

    @property
    def has_titles(self) -> bool:
        """Whether its format sets the header apart, as Parquet and a DataFrame do."""
        return bool(len(self) and self.numbers[0] == 0)

    def row(self, position: int) -> list[Cell]:
        return list(self.cells[position, : self.widths[position]])

    def top(self) -> list[list[Cell]]:
        """Return the rows that could be the header."""
        return [self.row(n) for n in range(min(len(self), 1 if self.has_titles else HEADER_WITHIN))]

    def at(self, position: int) -> str:
        number = self.numbers[position]
        return f"{self.place}, row {number}" if number else self.place

    def only(self, rows: Mask | slice) -> "Grid":
        if not isinstance(rows, slice) and rows.all():
            return self
        return replace(
            self, numbers=self.numbers[rows], cells=self.cells[rows], widths=self.widths[rows]
        )

    def unmerged(self, across: Sequence[int]) -> tuple["Grid", Mask]:
        """Return the grid with merged values copied to every row covered, and a mask of copies.

        A value spreads sideways only among the columns `across`: a label would not.
        """
        copies = np.zeros(self.cells.shape, dtype=bool)
        cells = self.cells.copy() if self.merged else self.cells
        for span in self.merged:
            first, last = np.searchsorted(self.numbers, [span.top, span.bottom + 1])
            if first == last or self.numbers[first] != span.top or span.left >= cells.shape[1]:
                continue
            beside = [n for n in across if span.left < n <= span.right and span.left in across]
            if (value := cells[first, span.left]) is not None:
                cells[first:last, [span.left, *beside]] = value
                copies[first:last, [span.left, *beside]] = True
                copies[first, span.left] = False
        return replace(self, cells=cells), copies


def is_filled(cells: Cells) -> Mask:
    return np.asarray(cells != None)  # noqa: E711 (cell by cell)


def emptied(cells: Cells, which: Mask) -> Cells:
    copy = cells.copy()
    copy[which] = None
    return copy


def tidy(cell: Cell) -> Cell:
    if type(cell) is not str:
        return str(cell) if type(cell) is bool else cell  # or True would count as 1
    text = cell.strip()
    if text.isascii() and text[-1:] not in '"\x1a\0':
        return text
    text = text.strip("\u200b\u200e\u200f\ufeff\x1a\0").strip()
    return (text[2:-1] if text.startswith('="') and text.endswith('"') else text) or None


def best_fit(grid: Grid, fit: Fit) -> float:
    return max(map(fit, grid.top()), default=0)


def check_size(place: object, *, rows: int = 0, cells: int = 0, unpacked: int = 0) -> None:
    for size, limit, unit in (
        (unpacked // 2**20, MAX_UNPACKED_BYTES // 2**20, "MB unpacked"),
        (rows - HEADER_WITHIN, MAX_ROWS, "rows"),
        (cells, MAX_CELLS, "cells"),
    ):
        if size > limit:
            what = f"the file is over the limit of {limit:,} {unit}"
            raise bad_input(place, what, "Remove what the study does not use, or split it.")
