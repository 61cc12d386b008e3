"""The dates in a table's rows. They are held as names, and read here."""

from datetime import date

import numpy as np

from rdsens.model import Floats
from rdsens.study.checker import Checker
from rdsens.study.rows.rows import Rows
from rdsens.tables.cells import distinct
from rdsens.tables.dates import possible_days, written_order

_FIX = "Write the year first, as in 2027-01-31."


def days_in(rows: Rows, key: str, checker: Checker) -> Floats:
    """Return each row's date as a number of days; NaN where it has none, or a word such as "n/a".

    01/02/2024 is read in the order that its file's other dates have. If none shows, it is refused.
    """
    days = np.full(len(rows), np.nan)
    for origin in np.unique(rows.origin[rows.has(key)]).tolist():
        table = np.flatnonzero(rows.has(key) & (rows.origin == origin))
        codes, texts = distinct(rows.name(key)[table])
        readings = [possible_days(text) for text in texts]
        orders = {
            written_order(text, found[0])
            for text, found in zip(texts, readings, strict=True)
            if len(found) == 1
        } - {None}
        values = np.full(len(texts) + 1, np.nan)
        for code, (text, found) in enumerate(zip(texts, readings, strict=True)):
            if len(found) > 1 and len(orders) == 1:
                found = [day for day in found if written_order(text, day) in orders]
            if len(found) == 1:
                values[code] = found[0].toordinal()
            elif any(map(str.isdigit, text)):
                both = " or ".join(f"{day.day} {day:%B}" for day in found)
                what = f'"{text}" could be {both}' if found else f'"{text}" is not a date'
                checker.fail(rows.at(int(table[np.argmax(codes == code)]), key), what, _FIX)
        days[table] = values[codes]
    return days


def as_date(day: float) -> date:
    return date.fromordinal(int(day))
