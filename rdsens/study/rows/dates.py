"""The dates and times in a table's rows. They are held as names, and read here."""

import re
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np

from rdsens.model import Floats
from rdsens.study.checker import Checker
from rdsens.study.rows.rows import Rows
from rdsens.tables.cells import distinct
from rdsens.tables.dates import possible_days, written_order

_FIX = "Write the year first, as in 2027-01-31."
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_COMPACT = re.compile(r"(\d{8})T?(\d\d)(\d\d)?Z?")  # 2019120218, or with minutes
_CLOCK = re.compile(
    r"(?P<day>.*?)(?:[T, ]+(?P<hour>[01]?\d|2[0-4])[:.h](?P<minute>[0-5]\d)"
    r"(?:[:.](?P<second>[0-5]\d)(?:\.\d+)?)? ?(?P<half>[AP]M)? ?(?:Z|UTC|GMT)?"
    r"(?:(?P<sign>[-+])(?P<ahead>\d\d):?(?P<and>\d\d)?)?)?",
    re.IGNORECASE | re.DOTALL,
)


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


def hours_in(rows: Rows, key: str, checker: Checker) -> Floats:
    """Return each row's time in hours since 1970, or NaN. With no offset, a time is in UTC."""
    codes, texts = distinct(rows.name(key))
    days = np.full(len(texts) + 1, None)
    clock = np.zeros(len(texts) + 1)
    for code, text in enumerate(texts):
        days[code], clock[code] = _day_and_hours(text)
    for code in np.flatnonzero(np.isnan(clock))[:1].tolist():
        what = f'"{texts[code]}" is not a date and time'
        checker.fail(rows.at(int(np.argmax(codes == code)), key), what, f"{_FIX[:-1]} 18:00.")
    if np.isnan(clock).any():
        return np.full(len(rows), np.nan)
    by_day = days_in(replace(rows, names=rows.names | {key: days[codes]}), key, checker)
    return np.asarray(24 * (by_day - _EPOCH.toordinal()) + clock[codes])


def _day_and_hours(text: str) -> tuple[str, float]:
    """Return the text of a time's day, and its hours after midnight in UTC; NaN if unclear."""
    if compact := _COMPACT.fullmatch(text):
        text = f"{compact[1]} {compact[2]}:{compact[3] or '00'}"
    found = _CLOCK.fullmatch(text)
    assert found
    day = found["day"]
    # A day has three parts. Anything after them, such as a zone's name, would be lost.
    if not re.fullmatch(r"\d{8}|\w+[-/., ]+\w+[-/., ]+\d{1,4}", day):
        return day, np.nan
    hour, minute, second, ahead, and_minutes = (
        int(found[part] or 0) for part in ("hour", "minute", "second", "ahead", "and")
    )
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].upper() == "PM")
    offset = (60 * ahead + and_minutes) * (-1 if found["sign"] == "-" else 1)
    return day, (3600 * hour + 60 * (minute - offset) + second) / 3600


def as_time(hours: float) -> datetime:
    """Return the time that is so many hours after the start of 1970, to the second."""
    return _EPOCH + timedelta(seconds=round(3600 * hours))
