"""A file of events or of routes names a place many times. Where its rows agree, it is one place."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from rdsens.study.checker import Checker
from rdsens.study.rows.groups import differs_from_first, groups_of, is_repeat, joining_setting
from rdsens.study.rows.layout import spelling
from rdsens.study.rows.rows import Rows
from rdsens.tables.grid import is_filled

_AREA = re.compile(
    r"(?:state|province|country|region|district|county|departe?ment|pays|estado|adm(?:in)?_?\d)"
    r"(?:_?(?:name|code|id|abbr|en|fips|pcode))?"
)
_AMOUNTS = ("demand", "stock", "capacity")  # equal ones could be one amount, or each row's


def merged_places(rows: Rows, kind: str, checker: Checker) -> Rows:
    """Return one row for each name. Rows that disagree are recorded as mistakes."""
    group = groups_of(rows.name())
    repeat = is_repeat(group) & rows.has("name")
    if not repeat.any():
        return rows
    # A later row may fill in what the first left empty.
    numbers = {
        key: pd.Series(values).groupby(group).transform("first").to_numpy(copy=True)
        for key, values in rows.numbers.items()
    }
    stated = {key: np.bincount(group, flags)[group] > 0 for key, flags in rows.stated.items()}
    merged = replace(rows, numbers=numbers, stated=stated)

    faults: dict[int, tuple[str, str]] = {}
    for key, values in rows.numbers.items():
        wrong = repeat & ~np.isnan(values)
        what = f"whose {key[0]} could be each row's or their sum"
        if key[0] not in _AMOUNTS:
            wrong &= values != numbers[key]
            what = f"with another {key[0]}"
        for row in np.flatnonzero(wrong).tolist():
            faults[row] = what, "Keep one row; if they are two places, rename one."
    for title, cells in rows.unused.items():
        if _AREA.fullmatch(spelling(title)):
            elsewhere = repeat & differs_from_first(group, cells) & is_filled(cells)
            for row in np.flatnonzero(elsewhere).tolist():
                faults[row] = f'with another "{title}"', _join_or_ignore(rows, row, title)
    for row, (what, fix) in sorted(faults.items()):
        checker.fail(rows.at(row), f'duplicate {kind} "{rows.name()[row]}", {what}', fix)
    if not faults:
        row = int(repeat.argmax())
        checker.notices.append(
            f"{rows.where(row)}: {rows.name()[row]} is named again. Rows of one name are taken as "
            f"one {kind}; if they are not, list the columns that tell them apart in columns."
        )
    return merged.at_rows(np.flatnonzero(~repeat))


def _join_or_ignore(rows: Rows, row: int, title: str) -> str:
    return (
        f"If they are two places, set {joining_setting(rows, row, 'name', title)}, and join the "
        f'names in every file alike. If not, set ignore = ["{title}"].'
    )
