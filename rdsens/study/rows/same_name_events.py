"""Detect two disasters with the same name, which would be read as one larger disaster.

The columns that the study does not use show them: a year, a date or a disaster's number.
"""

import re
from datetime import date

import numpy as np
import pandas as pd

from rdsens.errors import bad_input
from rdsens.model import Bools, Floats, Ints
from rdsens.study.rows.groups import differs_from_first, groups_of, is_repeat, joining_setting
from rdsens.study.rows.layout import spelling
from rdsens.study.rows.rows import Rows
from rdsens.tables.cells import each, text_of
from rdsens.tables.dates import is_time, possible_days, year_of
from rdsens.tables.grid import Cell, Cells, is_filled

_MONTH = re.compile(r"(?:start_|begin_)?(?:month|mois|mes|monat)")
_NOT_OF_ITS_START = re.compile(
    r"(?:^|_)(?:end|census|survey|updated?|entry|entered|report\w*)(?:_|$)"
)
_IDENTIFIER = re.compile(r"(?:disaster|dis|event|storm)_?(?:id|no|number)|glide(?:_number)?")
_LONGEST_DISASTER = 0.5  # years between its rows; names of storms are used again after 6
_DAYS_IN_A_YEAR = 366


def refuse_namesake_events(rows: Rows) -> None:
    group = groups_of(rows.name("event"))
    if not is_repeat(group).any():
        return
    # A name with a year in it, as 2020-0016-MDG, is one disaster's however long that lasts.
    undated = rows.has("event") & ~is_filled(each(year_of, rows.name("event"))[0])
    for title, cells in rows.unused.items():
        if _IDENTIFIER.fullmatch(spelling(title)):
            # Some records number each row, and then no number is there twice.
            numbers_rows = len(rows) > 2 and not is_repeat(groups_of(cells)).any()
            names_a_year = is_filled(each(year_of, cells)[0]).any()
            apart = differs_from_first(group, cells) & (names_a_year or not numbers_rows)
        elif is_time(title, cells) and not _NOT_OF_ITS_START.search(spelling(title)):
            apart = _long_after_the_first(cells, group, rows)
        else:
            continue
        if (apart & undated).any():
            _refuse(rows, int((apart & undated).argmax()), group, title)


def _refuse(rows: Rows, row: int, group: Ints, title: str) -> None:
    cells = rows.unused[title]
    other = next(cell for cell in cells[group == group[row]] if cell != cells[row])
    what = (
        f'"{rows.name("event")[row]}" has the "{title}" {text_of(cells[row])} here, and '
        f"{text_of(other)} in another row, so it may be two disasters"
    )
    fix = (
        f"If so, set {joining_setting(rows, row, 'event', title)}. If it is one, set "
        f'ignore = ["{title}"].'
    )
    if possible_days(cells[row]):  # joining would also split the days of one disaster
        fix += " If a disaster's rows have several dates, give it a name of its own in the file."
    raise bad_input(rows.at(row, "event"), what, fix)


def _long_after_the_first(cells: Cells, group: Ints, rows: Rows) -> Bools:
    """Return the rows over half a year after their group's first, in any day and month order."""
    earliest = each(lambda cell: _in_years(cell, 0), cells)[0].astype(float)
    latest = each(lambda cell: _in_years(cell, -1), cells)[0].astype(float)
    # Beside a column of years, one of months keeps December next to January.
    within_the_year = np.where(earliest % 1 == 0, _months_in_years(rows), 0)
    first = pd.Series(latest + within_the_year).groupby(group).transform("min").to_numpy()
    return np.asarray(earliest + within_the_year - first > _LONGEST_DISASTER)


def _in_years(cell: Cell, reading: int) -> float | None:
    """Return a date in years (2011.5 for mid-2011). `reading` picks among ambiguous days."""
    if days := possible_days(cell):
        day = days[reading]
        return day.year + (day - date(day.year, 1, 1)).days / _DAYS_IN_A_YEAR
    return year_of(cell)


def _months_in_years(rows: Rows) -> Floats:
    for title, cells in rows.unused.items():
        if _MONTH.fullmatch(spelling(title)):
            months = pd.to_numeric(pd.Series(cells), errors="coerce").fillna(1).to_numpy(float)
            return np.asarray((months - 1) / 12)
    return np.zeros(len(rows))
