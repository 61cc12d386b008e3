"""Dates and years from cells."""

import re
from contextlib import suppress
from datetime import date, datetime

from rdsens.tables.cells import text_of
from rdsens.tables.grid import Cell

_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)")
_YEAR = re.compile(r"(?<!\d)(?:1[5-9]|20)\d\d(?!\d)")


def date_of(cell: Cell) -> date | None:
    """None unless the day is certain, which it is not in 01/02/2024."""
    if isinstance(cell, datetime):
        return cell.date()
    if isinstance(cell, date):
        return cell
    if found := _YEAR_FIRST.match(text_of(cell)):
        with suppress(ValueError):
            return date(*map(int, found.groups()))
    return None


def year_of(cell: Cell) -> int | None:
    """The first year that a cell names, as in 2011, 01/02/2011 or 2011-12."""
    found = _YEAR.search(text_of(cell))
    return int(found[0]) if found else None
