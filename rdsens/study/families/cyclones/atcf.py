"""ATCF, the text format of best tracks (b-decks) and of forecasts (a-decks).

A line has the basin, the storm's number, a time, minutes, a model, hours ahead, a position in
tenths of a degree, and the wind in knots. A fix is repeated for each wind radius.
"""

import re
from datetime import UTC, datetime

import numpy as np

from rdsens.errors import bad_input
from rdsens.study.rows.rows import Rows
from rdsens.tables.units import KNOT, NAUTICAL_MILE

START = re.compile(rb"[A-Z]{2}, *\d\d?, *\d{10},")
BEST = "BEST"

_LINE = re.compile(
    r"(?P<basin>[A-Z]{2}),(?P<number>\d\d?),(?P<issued>\d{10}),(?P<minutes>\d*),(?P<model>[^,]+),"
    r"(?P<ahead>-?\d+),(?P<lat>\d{1,3})(?P<south>[NS]?),(?P<lon>\d{1,4})(?P<west>[EW]?),"
    r"(?P<wind>-?\d*)(,|$)"
)
_RADIUS = 19  # the positions of two later fields, from 0
_NAME = 27
_UNKNOWN_RADIUS = 999
_KEYS = ("issued", "time", "lat", "lon", "wind", "radius")


def read_atcf(text: str, place: str) -> Rows:
    """Return the fixes of all models, each named as a `member`."""
    numbers = []
    names = []
    figures = []
    first_year: dict[str, str] = {}
    for number, line in enumerate(text.splitlines(), start=1):
        if not (line := "".join(line.split())).strip(","):
            continue
        try:
            if not (found := _LINE.match(line)) or int(found["lat"]) > 900:
                raise ValueError
            issued = datetime.strptime(found["issued"], "%Y%m%d%H").replace(tzinfo=UTC)
        except ValueError:
            fix = "Write it as in AL, 04, 2021062800, 03, AP01, 6, 305N, 764W, 26; or remove it."
            raise bad_input(f"{place}, line {number}", "this is not a line of ATCF", fix) from None
        if not (int(found["lat"]) or int(found["lon"])):  # 0N 0E: a model of intensity alone
            continue
        fields = line.split(",") + [""] * _NAME
        storm = f"{found['basin']}{found['number']:0>2}"
        year = first_year.setdefault(storm, found["issued"][:4])
        if int(found["issued"][:4]) > int(year) + (issued.month == 1):  # numbers restart each year
            year = first_year[storm] = found["issued"][:4]
        minutes = int(found["minutes"] or 0) if found["model"] == BEST else 0
        radius = int(fields[_RADIUS]) if fields[_RADIUS].isdecimal() else 0
        numbers.append(number)
        names.append((f"{storm}{year}", found["model"], fields[_NAME] or None))
        figures.append(
            (
                issued.timestamp() / 3600,
                (issued.timestamp() + 3600 * int(found["ahead"]) + 60 * minutes) / 3600,
                int(found["lat"]) / (-10 if found["south"] == "S" else 10),
                int(found["lon"]) / (-10 if found["west"] == "W" else 10),
                int(found["wind"]) * KNOT if found["wind"].strip("-0") else np.nan,
                radius * NAUTICAL_MILE if radius < _UNKNOWN_RADIUS else np.nan,
            )
        )
    rows = Rows.of(len(numbers), lambda row: f"{place}, line {numbers[row]}")
    columns = np.array(names, object).reshape(-1, 3).T
    rows.names.update(zip(("event", "member", "name"), columns, strict=True))
    for key, column in zip(_KEYS, np.reshape(figures, (-1, len(_KEYS))).T, strict=True):
        rows.numbers[key, None] = column
    return rows
