"""Tables that come in typed columns: Parquet files and DataFrames."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from rdsens.errors import bad_input
from rdsens.tables.grid import Cells, Grid, check_size, tidy


def read_parquet(content: bytes, place: str) -> Grid:
    try:
        reader = pq.ParquetFile(pa.BufferReader(content))
        meta = reader.metadata
        unpacked = sum(meta.row_group(n).total_byte_size for n in range(meta.num_row_groups))
        cells = meta.num_rows * meta.num_columns
        check_size(place, rows=meta.num_rows, cells=cells, unpacked=unpacked)
        table = reader.read()
        frame = table.to_pandas(ignore_metadata=True, integer_object_nulls=True)
    except (pa.ArrowException, OSError) as error:
        raise bad_input(place, f"the file is damaged: {error}", "Save it again.") from None
    return frame_grid(frame, place)


def frame_grid(frame: pd.DataFrame, place: str) -> Grid:
    """Rows are numbered by position, from 1. A missing value is an empty cell."""
    check_size(place, rows=len(frame), cells=frame.size)
    cells = np.full((len(frame) + 1, max(frame.shape[1], 1)), None)
    for n, title in enumerate(frame.columns):
        parts = title if isinstance(title, tuple) else [title]
        cells[0, n] = tidy(" ".join(str(part) for part in parts if part is not None))
        cells[1:, n] = _cells(frame.iloc[:, n])
    grid = Grid(place, np.arange(len(cells)), cells, np.full(len(cells), cells.shape[1]))
    return grid.only(grid.filled.any(axis=1) | (grid.numbers == 0))


def _cells(column: "pd.Series[Any]") -> Cells:
    if str(column.dtype).lower().startswith(("float32", "float16")):
        # By way of text, a single-precision 0.7 stays 0.7, and so still equals a pe of 0.7.
        single = pa.array(column.to_numpy(np.float32, na_value=np.nan))
        column = pd.Series(single.cast(pa.string()).cast(pa.float64()).to_numpy())
    cells = column.astype(object).to_numpy(copy=True)
    cells[column.isna().to_numpy()] = None
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiu":
        return np.asarray(cells)
    plain = (python_number(cell) if isinstance(cell, np.generic) else cell for cell in cells)
    return np.fromiter(map(tidy, plain), object, len(cells))


def python_number(value: np.generic) -> Any:
    return float(str(value)) if isinstance(value, np.floating) else value.item()
