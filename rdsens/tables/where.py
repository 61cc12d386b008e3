"""The `where` setting: keep the rows whose column has a wanted value, or one within a range."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from rdsens.errors import BadValueError, suggest
from rdsens.tables.cells import distinct, each, fold, is_error, is_no, not_a_value, text_of
from rdsens.tables.dates import date_of, is_time, year_of
from rdsens.tables.grid import Cell, Cells, Mask
from rdsens.tables.numbers import MONEY, NumberColumn, Numbers

Wanted = bool | str | float | list[str | float]
"""`true` or "*" is any value but a no; `false` is an empty cell or a no."""

RANGE_FORM = "{ from = 2000, to = 2020 }"
_LOOKS_LIKE_A_RANGE = re.compile(r"^[<>]|\d\s*(?:-|\.\.|to)\s*\d+$")
_YEARS = range(1500, 2100)


@dataclass(frozen=True)
class Interval:
    """A range of numbers or of dates. The ends are inclusive, and either may be None."""

    least: float | date | None
    most: float | date | None

    @property
    def ends(self) -> list[float | date]:
        return [end for end in (self.least, self.most) if end is not None]


def within(
    cells: Cells, title: str, wanted: Interval, decimal: str | None, delimiter: str | None
) -> Mask:
    """Return which cells are in the range. Empty ones are not; unreadable ones raise an error."""
    if isinstance(wanted.ends[0], date):
        found, faults = each(_day_number, cells)
        values = found.astype(float)
    elif all(end in _YEARS for end in wanted.ends) and is_time(title, cells):
        found, faults = each(_year, cells)
        values = found.astype(float)
    else:
        column = NumberColumn.of(cells, MONEY)
        values, faults = Numbers([column], decimal, delimiter).read(column)
    if faults:
        raise faults[min(faults)]
    least, most = (
        end.toordinal() if isinstance(end, date) else end for end in (wanted.least, wanted.most)
    )
    above = values >= (-np.inf if least is None else least)
    below = values <= (np.inf if most is None else most)
    return np.asarray(above & below)


def _year(cell: Cell) -> int:
    if (year := year_of(cell)) is None:
        raise BadValueError(f'"{text_of(cell)}" names no year', "Write it as 2024 or 2024-02-01.")
    return year


def _day_number(cell: Cell) -> int:
    if (day := date_of(cell)) is None:
        fix = f"Write the dates as 2024-02-01; or give the range in years, as {RANGE_FORM}."
        raise BadValueError(f'"{text_of(cell)}" is not a date whose day is certain', fix)
    return day.toordinal()


def matching(cells: Cells, wanted: Wanted) -> tuple[Mask, list[BadValueError]]:
    """Return which cells match, and a fault for each wanted value that no cell has."""
    codes, values = distinct(cells)
    if isinstance(wanted, bool) or wanted == "*":
        stated = np.array([*(not is_no(cell) for cell in values), False])
        return stated[codes] == bool(wanted), []
    for cell in filter(is_error, values):  # it may stand for a wanted value
        raise not_a_value(cell)
    options = {_key(value): value for value in (wanted if isinstance(wanted, list) else [wanted])}
    keys = [*map(_key, values), ""]
    absent = [_absent(text_of(value), values) for key, value in options.items() if key not in keys]
    return np.array([key in options for key in keys])[codes], absent


def _absent(wanted: str, values: list[Cell]) -> BadValueError:
    fix = suggest(wanted, map(text_of, values))
    if _LOOKS_LIKE_A_RANGE.search(wanted) and date_of(wanted) is None:
        fix = f"A range is written as {RANGE_FORM}."
    return BadValueError(f'no row has "{wanted}"', fix)


def _key(cell: Cell) -> str:
    """Return a comparison key that ignores case and accents, and treats 1.0 as 1."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", fold(text_of(cell)))
