"""Tables that come in typed columns: pandas's DataFrames, and any that offer Arrow's interface."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from rdsens.tables.grid import NOT_TEXT, Cell, Cells, Grid, check_size, tidy


def from_arrow(value: Any) -> pd.DataFrame | None:
    """Convert a table of Arrow, Polars, DuckDB or the like to pandas. Return None for others."""
    if not (hasattr(value, "__arrow_c_stream__") or hasattr(value, "__arrow_c_array__")):
        return None
    try:
        table = value if isinstance(value, pa.Table) else pa.table(value)
    except (pa.ArrowInvalid, TypeError):  # a single column offers the interface too
        return None
    return arrow_frame(table)


def arrow_frame(table: pa.Table) -> pd.DataFrame:
    """Convert an Arrow table to a DataFrame, with any index that pandas stored in it."""
    try:
        frame: pd.DataFrame = table.to_pandas(integer_object_nulls=True)
    except (pa.ArrowNotImplementedError, pa.ArrowTypeError):
        # A type that Arrow cannot hand to pandas, such as Polars's lists of text or its categories.
        frame = pd.DataFrame(table.to_pydict())
    except (KeyError, TypeError, ValueError):  # it names a type of a library that is not here
        frame = table.to_pandas(ignore_metadata=True, integer_object_nulls=True)
    return frame


def frame_grid(frame: pd.DataFrame, place: str) -> Grid:
    """Return the frame as a grid, with rows numbered from 1 and missing values as empty cells."""
    check_size(place, rows=len(frame), cells=frame.size)
    cells = np.full((len(frame) + 1, max(frame.shape[1], 1)), None)
    for n, title in enumerate(frame.columns):
        parts = title if isinstance(title, tuple) else [title]
        cells[0, n] = tidy(" ".join(str(part) for part in parts if part is not None))
        cells[1:, n] = _cells(frame.iloc[:, n])
    return Grid.with_titles(place, cells)


def _cells(column: "pd.Series[Any]") -> Cells:
    if str(column.dtype).lower().startswith(("float32", "float16")):
        # By way of text, a single-precision 0.7 stays 0.7, and so still equals a pe of 0.7.
        single = pa.array(column.to_numpy(np.float32, na_value=np.nan))
        column = pd.Series(single.cast(pa.string()).cast(pa.float64()).to_numpy())
    cells = column.astype(object).to_numpy(copy=True)
    cells[column.isna().to_numpy()] = None
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiu":
        return np.asarray(cells)
    return np.fromiter(map(tidy, map(_plain, cells)), object, len(cells))


def _plain(cell: Any) -> Cell:
    if type(cell) is str or cell is None:
        return cell
    if isinstance(cell, bytes):  # some writers do not mark text as text
        try:
            return cell.decode()
        except UnicodeDecodeError:  # a geometry, say, which does no harm unless it is used
            return NOT_TEXT
    if isinstance(cell, np.ndarray):  # it cannot be compared as one value
        return str(cell.tolist())
    return python_number(cell) if isinstance(cell, np.generic) else cell


def python_number(value: np.generic) -> Any:
    return float(str(value)) if isinstance(value, np.floating) else value.item()
