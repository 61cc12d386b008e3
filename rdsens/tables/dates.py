"""Dates and years from cells, and the columns that hold them.

The formats are listed for `strptime`, as dateutil takes quantities such as 1,200 for dates.
"""

import re
from contextlib import suppress
from datetime import UTC, date, datetime

from rdsens.tables.cells import distinct, fold, text_of
from rdsens.tables.grid import Cell, Cells

_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)")  # 2024-01-31
_COMPACT = re.compile(r"((?:1[5-9]|20)\d\d)(\d\d)(\d\d)?$")  # 20240131 or 202401
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?!\d)")  # 31/01/2024 or 1/31/24
_MILLISECONDS = re.compile(r"-?\d{9,10}000$")  # since 1970, as pandas writes a date in JSON
_WITH_A_WORD = ("%d-%b-%y", "%d-%b-%Y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y")
_MONTHS = ("%Y-%m", "%m/%Y", "%b-%y", "%b %Y", "%B %Y")
_YEAR = re.compile(r"(?<!\d)(?:1[5-9]|20)\d\d(?!\d)")
_TIME_TITLE = re.compile(
    r"\b(?:years?|yr|fy|season|dates?|month|week|quarter|period|as of|updated|snapshot|annee|saison"
    r"|mois|ano|anio|fecha|mes|jahr|datum|monat|tahun|yil|yearmonth)\b|年|日期"
)


def date_of(cell: Cell) -> date | None:
    """Return the cell's date, or None if it has none or is ambiguous, as 01/02/2024 is."""
    days = possible_days(cell)
    return days[0] if len(days) == 1 else None


def possible_days(cell: Cell) -> list[date]:
    """Return the dates that a cell may mean, earliest first.

    A month stands for its first day. A year alone is not a date.
    """
    if isinstance(cell, date):
        return [cell.date() if isinstance(cell, datetime) else cell]
    text = text_of(cell)
    if _MILLISECONDS.match(text):
        with suppress(OSError):  # Windows has no time before 1970
            return [datetime.fromtimestamp(int(text) / 1000, UTC).date()]
    readings: list[tuple[str, str]] = []
    if found := _YEAR_FIRST.match(text) or _COMPACT.match(text):
        readings = [("-".join(part or "1" for part in found.groups()), "%Y-%m-%d")]
    elif found := _YEAR_LAST.match(text):
        year = "%Y" if len(found[3]) == 4 else "%y"
        readings = [("-".join(found.groups()), f"{order}-{year}") for order in ("%d-%m", "%m-%d")]
    elif not text.isdecimal():
        readings = [(text, form) for form in (*_WITH_A_WORD, *_MONTHS)]
    days = set()
    for spelled, form in readings:
        with suppress(ValueError):
            days.add(datetime.strptime(spelled, form).date())
    return sorted(days)


def written_order(text: str, day: date) -> str | None:
    """Return "day" or "month", whichever comes first if the text is this day; None for neither."""
    if not (found := _YEAR_LAST.match(text)) or day.day == day.month:
        return None
    return "day" if int(found[1]) == day.day else "month"


def year_of(cell: Cell) -> int | None:
    """Return a date's year, or the first year in a text such as `2011-12` or `Mira 2011`."""
    if found := _YEAR.search(text_of(cell)):
        return int(found[0])
    days = possible_days(cell)
    return days[0].year if days else None


def is_time(title: str, cells: Cells) -> bool:
    """Return whether a column holds years or dates, by its title or as every cell is a date."""
    words = fold(re.sub(r"(?<=[a-z])(?=[A-Z])|[_.\-]", " ", title))
    if _TIME_TITLE.search(words):
        return True
    values = distinct(cells)[1]
    # A bare number such as 201104 may be a quantity.
    return bool(values) and all(not text_of(v).isdecimal() and possible_days(v) for v in values)
