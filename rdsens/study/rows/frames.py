"""What a DataFrame can hold that a file cannot: an index, and cells of lists or dicts."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rdsens.study.rows.layout import Layout
from rdsens.study.rows.long_table import LongTable
from rdsens.study.rows.matrix_labels import is_corner
from rdsens.study.rows.source import ACROSS, Source
from rdsens.tables.frames import from_arrow, python_number

_TABLES = (pd.DataFrame, LongTable)


def with_index(frame: pd.DataFrame, layout: Layout, source: Source) -> pd.DataFrame:
    """Return the frame with its index as leading columns, if the index holds names."""
    if any(name is not None for name in frame.index.names):
        repeats = all(name in frame.columns for name in frame.index.names)
        return frame if repeats else frame.reset_index(allow_duplicates=True)
    positions = pd.api.types.is_integer_dtype(frame.index)
    if source.matrix:
        numeric = all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
        titled = positions and len(frame.columns) and is_corner(str(frame.columns[0]))
        labelled = source.header is not False and (numeric or not positions) and not titled
        return frame.reset_index(names="", allow_duplicates=True) if labelled else frame
    if not positions and not layout.fit(list(frame.columns), source):
        keys = list(layout.required[: frame.index.nlevels])
        is_long = layout.fit([*keys, *frame.columns], source)
        if layout.table in ACROSS and not is_long:  # the names will identify the rows
            return frame.reset_index(names=[""] * frame.index.nlevels, allow_duplicates=True)
        if len(keys) == frame.index.nlevels:
            return frame.reset_index(names=keys, allow_duplicates=True)
    return frame


def nested_records(frame: pd.DataFrame, keys: list[str]) -> list[dict[Any, Any]]:
    """Return the rows as inline records if any key's cell is a list or a dict, else []."""
    may_nest = [title in keys and kind == "object" for title, kind in frame.dtypes.items()]
    cells = frame.loc[:, may_nest].to_numpy().flat
    if not any(isinstance(cell, dict | list | tuple | np.ndarray) for cell in cells):
        return []
    return [
        plain({key: cell for key, cell in row.items() if pd.isna(cell) is not True})
        for row in frame.to_dict("records")
    ]


def plain(value: Any) -> Any:
    """Convert a study given in Python to TOML's types, and its data frames to pandas."""
    if value is None or type(value) in (str, float, int, bool) or isinstance(value, _TABLES):
        return value
    if not isinstance(value, pd.Series | pd.Index) and (frame := from_arrow(value)) is not None:
        return frame
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | pd.Index) or np.ndim(value) > 0:
        if isinstance(value, pd.Series) and not pd.api.types.is_integer_dtype(value.index):
            return plain(dict(value))  # by material
        return [plain(item) for item in value]
    if isinstance(value, np.generic | np.ndarray):
        return python_number(np.asarray(value).flat[0])
    return os.fspath(value) if isinstance(value, os.PathLike) else value
