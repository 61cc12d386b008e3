"""The `where` setting: keep the rows whose column has a wanted value."""

import re

import numpy as np

from rdsens.errors import BadValueError, suggest
from rdsens.tables.cells import distinct, fold, is_error, is_no, not_a_value, text_of
from rdsens.tables.grid import Cell, Cells, Mask

Wanted = bool | str | float | list[str | float]
"""`true` or "*" is any value but a no; `false` is an empty cell or a no."""


def matching(cells: Cells, wanted: Wanted) -> tuple[Mask, list[BadValueError]]:
    """Which cells match; and a fault for each value that no cell has."""
    codes, values = distinct(cells)
    if isinstance(wanted, bool) or wanted == "*":
        stated = np.array([*(not is_no(cell) for cell in values), False])
        return stated[codes] == bool(wanted), []
    for cell in filter(is_error, values):  # it may stand for a wanted value
        raise not_a_value(cell)
    options = {_key(value): value for value in (wanted if isinstance(wanted, list) else [wanted])}
    keys = [*map(_key, values), ""]
    absent = [
        BadValueError(
            f'no row has "{text_of(value)}"', suggest(text_of(value), map(text_of, values))
        )
        for key, value in options.items()
        if key not in keys
    ]
    return np.array([key in options for key in keys])[codes], absent


def _key(cell: Cell) -> str:
    """Case and accents do not matter, and 1.0 is 1."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", fold(text_of(cell)))
