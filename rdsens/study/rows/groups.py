"""Rows that share their names, and the columns in which they differ."""

import numpy as np
import pandas as pd

from rdsens.model import Bools, Ints
from rdsens.study.rows.rows import JOINED_TITLES, Rows
from rdsens.tables.cells import distinct
from rdsens.tables.grid import Cells


def groups_of(*columns: Cells) -> Ints:
    """Return each row's group: equal cells share a number, from 0 in order of appearance."""
    group = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        codes, values = distinct(column)
        group = pd.factorize(group * (len(values) + 1) + codes + 1)[0]
    return group


def first_rows(group: Ints) -> Ints:
    """Return the index of the first row of each row's group."""
    return np.unique(group, return_index=True)[1][group]


def is_repeat(group: Ints) -> Bools:
    return np.asarray(first_rows(group) != np.arange(len(group)))


def differs_from_first(group: Ints, cells: Cells) -> Bools:
    codes = distinct(cells)[0]
    return np.asarray(codes != codes[first_rows(group)])


def joining_setting(rows: Rows, row: int, key: str, title: str) -> str:
    """Return the setting that makes another column a part of a name."""
    titles = [*str(rows.title(row, key)).split(JOINED_TITLES), title]
    quoted = ", ".join(f'"{each}"' for each in titles)
    return f"columns = {{ {key} = [{quoted}] }}"
