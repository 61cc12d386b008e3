"""Values that stand for "no road", such as the 999 of a textbook."""

import re
from dataclasses import dataclass, field

import numpy as np

from rdsens.model import Floats
from rdsens.study.rows.rows import Rows
from rdsens.study.rows.source import Source
from rdsens.tables.cells import each, fold, is_error, text_of
from rdsens.tables.grid import Cell, Cells, Mask
from rdsens.tables.numbers import MONEY, is_number, readings

LENGTHS = ("distance", "hours", "cost")
"""The keys in which such a value can stand."""

_ALL_NINES = re.compile(r"9{3,}")
_CLOSE = 0.95  # of the largest value
_HUGE = 1e6
_FAR_BEYOND = 100  # times the next largest value


@dataclass(eq=False)
class Roadless:
    """The missing roads that the route files declare, which no row can represent."""

    # Every place that they name. One that no road reaches still has its need, which goes unmet.
    places: dict[str, list[str]] = field(default_factory=lambda: {"depot": [], "site": []})
    unjoined: set[tuple[str, str]] = field(default_factory=set)  # depots and sites, in any file
    # Those of the matrices, each with the mode that its file's `defaults` state.
    barred: set[tuple[str, str, str | None]] = field(default_factory=set)
    closed: list[tuple[str, str]] = field(default_factory=list)  # from and to, in any rows

    def without_barred(self, rows: Rows) -> Rows:
        """Drop a matrix's routes that any matrix of its mode marks as `no_road`."""
        is_matrix = bool(len(rows) and rows.across(0))
        if not (self.barred and is_matrix):
            return rows
        routes = zip(rows.name("depot"), rows.name("site"), rows.name("mode"), strict=True)
        return rows.at_rows(np.flatnonzero([route not in self.barred for route in routes]))


def means_no_road(cells: Cells, source: Source) -> Mask:
    if source.no_road is None:
        return np.zeros(cells.shape, dtype=bool)
    stated = source.no_road if isinstance(source.no_road, list) else [source.no_road]
    words = {fold(value) for value in stated if isinstance(value, str)}
    numbers = {n for value in stated for n in _numbers(value, source)}

    def matches(cell: Cell) -> bool:
        return fold(text_of(cell)) in words or bool(numbers & _numbers(cell, source))

    return each(matches, cells.ravel())[0].astype(bool).reshape(cells.shape)


def _numbers(cell: Cell, source: Source) -> set[float]:
    """Return every number that a cell may mean: `9,999` is both 9999 and 9.999."""
    if not isinstance(cell, str):
        return {float(str(cell))} if is_number(cell) else set()
    found = readings(cell, MONEY)
    return {value for mark, value in found.items() if source.decimal in (None, mark)}


def stand_in_notice(values: Floats, source: Source, place: str) -> list[str]:
    """Return a notice if `no_road` is unset and the largest value looks like a placeholder."""
    if source.no_road is not None or np.isnan(values).all():
        return []
    largest = float(np.nanmax(values))
    others = values[values < largest]
    if not len(others) or not largest.is_integer():
        return []
    # Among many real lengths, one may be 999 by chance: then others lie close to it.
    nines = _ALL_NINES.fullmatch(f"{largest:.0f}") and others.max() < _CLOSE * largest
    huge = largest >= _HUGE and largest > _FAR_BEYOND * others.max()
    if not (nines or huge):
        return []
    return [
        f"{place}: {largest:.0f} is read as a real road's figure. If it means that there is no "
        f"road, set no_road = {largest:.0f}."
    ]


def text_fix(cell: Cell) -> str:
    """Return a fix that suggests `no_road` for a word such as "n/a", or "" for other cells."""
    if not isinstance(cell, str) or is_error(cell) or re.search(r"\d", cell):
        return ""
    return f' If it means that there is no road, set no_road = "{cell}".'
