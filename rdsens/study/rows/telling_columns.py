"""Columns that a study does not use, but that tell rows of one name apart: a year, or a state."""

import re

import numpy as np
import pandas as pd

from rdsens.errors import bad_input
from rdsens.model import Floats, Ints
from rdsens.study.checker import Checker
from rdsens.study.rows.layout import spelling
from rdsens.study.rows.rows import JOINED_TITLES, Rows
from rdsens.tables.cells import distinct, each, text_of
from rdsens.tables.dates import date_of, year_of
from rdsens.tables.grid import Cell, Cells, is_filled

_TIME = re.compile(
    r"(?:^|_)(?:years?|yr|season|dates?|month|week|quarter|period|as_of|annee|saison|mois|ano|anio"
    r"|fecha|mes|jahr|datum|monat|tahun|yil)(?:_|$)|年|日期"
)
_MONTH = re.compile(r"(?:start_)?(?:month|mois|mes|monat)")
_DATE_TEXT = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d{4}")
_AREA = re.compile(
    r"(?:state|province|country|region|district|county|department|departement|pays|estado|adm(?:in)?_?\d)"
    r"(?:_?(?:name|code|id|abbr|en|fips|pcode))?"
)
_LONGEST_DISASTER = 0.5  # years between its rows; names of storms are used again after 6


def groups_of(rows: Rows, keys: list[str]) -> Ints:
    """A number for each combination of these names, counted from 0 in the order of the rows."""
    group = np.zeros(len(rows), dtype=np.int64)
    for key in keys:
        codes, names = distinct(rows.name(key))
        group = pd.factorize(group * (len(names) + 1) + codes + 1)[0]
    return group


def varies_within(group: Ints, cells: Cells) -> int | None:
    """The last row whose cell differs from that of its group's first row, if any does."""
    codes = distinct(cells)[0]
    first = np.unique(group, return_index=True)[1][group]
    differing = np.flatnonzero(codes != codes[first])
    return int(differing[-1]) if len(differing) else None


def is_time(title: str, cells: Cells) -> bool:
    if _TIME.search(spelling(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title))):
        return True
    values = distinct(cells)[1]
    return bool(values) and all(date_of(v) or _DATE_TEXT.match(text_of(v)) for v in values)


def refuse_namesake_events(rows: Rows) -> None:
    """Two storms of one name would pass for one disaster of their joint size."""
    group = groups_of(rows, ["event"])
    if group.max(initial=-1) + 1 == len(rows):
        return
    # A name with a year in it, as 2020-0016-MDG, is one disaster's however long that lasts.
    dated = is_filled(each(year_of, rows.name("event"))[0])
    for title, cells in rows.unused.items():
        if not is_time(title, cells):
            continue
        when = pd.Series(_in_years(cells, rows))
        apart = (when - when.groupby(group).transform("min")).to_numpy() > _LONGEST_DISASTER
        apart &= ~dated & rows.has("event")
        if apart.any():
            row = int(apart.argmax())
            earliest = int(when[group == group[row]].argmin())
            other = np.flatnonzero(group == group[row])[earliest]
            what = (
                f'"{rows.name("event")[row]}" is in {text_of(cells[row])} here, and in '
                f"{text_of(cells[other])} in another row, so it may be two disasters"
            )
            mend = (
                f"If so, set {_joined_columns(rows, row, 'event', title)}. If it is one, set "
                f'ignore = ["{title}"].'
            )
            if date_of(cells[row]) or _DATE_TEXT.match(text_of(cells[row])):
                # Joining would also part the days of one disaster.
                mend += " If a disaster's rows have several dates, join a column of years instead."
            raise bad_input(rows.at(row, "event"), what, mend)


def _in_years(cells: Cells, rows: Rows) -> Floats:
    """NaN where a cell names no year. A column of months keeps December beside January."""
    years = each(_year_and_fraction, cells)[0].astype(float)
    for title, months in rows.unused.items():
        if _MONTH.fullmatch(spelling(title)):
            month = pd.to_numeric(pd.Series(months), errors="coerce").fillna(1).to_numpy(float)
            return np.where(years % 1 == 0, years + (month - 1) / 12, years)
    return years


def _year_and_fraction(cell: Cell) -> float | None:
    if day := date_of(cell):
        return day.year + day.timetuple().tm_yday / 367
    return year_of(cell)


def check_repeated_places(rows: Rows, kind: str, checker: Checker) -> Rows:
    """A file of events or of routes names a place many times. Where its rows agree, it is one.

    Returns the rows without the repeats.
    """
    group = groups_of(rows, ["name"])
    first = np.unique(group, return_index=True)[1][group]
    repeat = (first != np.arange(len(rows))) & rows.has("name") & rows.valid
    if not repeat.any():
        return rows
    areas = [title for title in rows.unused if _AREA.fullmatch(spelling(title))]
    faults: dict[int, tuple[str, str]] = {}
    for (key, _), values in rows.numbers.items():
        if key in ("demand", "stock", "capacity"):  # equal ones could be one or each row's own
            wrong, what = ~np.isnan(values), f"whose {key} could be each row's or their sum"
        else:
            earlier = pd.Series(values).groupby(group).transform("first").to_numpy()
            wrong, what = ~np.isnan(values) & (values != earlier), f"with another {key}"
        mend = "Keep one row; if they are two places, rename one."
        faults |= dict.fromkeys(np.flatnonzero(repeat & wrong).tolist(), (what, mend))
    for title in areas:
        codes = distinct(rows.unused[title])[0]
        for row in np.flatnonzero(repeat & (codes != codes[first]) & (codes >= 0)).tolist():
            joined = _joined_columns(rows, row, "name", title)
            mend = f"If they are two places, set {joined}, and join the names in every file alike."
            faults[row] = f'with another "{title}"', f'{mend} If not, set ignore = ["{title}"].'
    for row, (what, mend) in sorted(faults.items()):
        checker.fail(rows.at(row), f'duplicate {kind} "{rows.name()[row]}", {what}', mend)
    if not faults:
        row = int(repeat.argmax())
        checker.notices.append(
            f"{rows.where(row)}: {rows.name()[row]} is named again. Rows of one name are taken as "
            f"one {kind}; if they are not, list the columns that tell them apart in columns."
        )
    for values in rows.numbers.values():  # a later row may fill in what the first left empty
        values[:] = pd.Series(values).groupby(group).transform("first")
    for flags in rows.stated.values():
        flags[:] = np.bincount(group, flags)[group] > 0
    return rows.at_rows(np.flatnonzero((first == np.arange(len(rows))) | ~rows.has("name")))


def _joined_columns(rows: Rows, row: int, key: str, title: str) -> str:
    titles = [*str(rows.title(row, key)).split(JOINED_TITLES), title]
    listed = ", ".join(f'"{own}"' for own in titles)
    return f"columns = {{ {key} = [{listed}] }}"
