"""Inline rows of names and plain figures, read by column. That is ten times as quick as by row.

This module reports no mistakes. Anything doubtful is left to `inline_rows`, which has the messages.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import BaseModel

from rdsens.model import Floats
from rdsens.study.rows.inline import keys_of
from rdsens.study.rows.layout import BY_MATERIAL, KINDS, NAME, Key
from rdsens.study.rows.rows import INLINE, Rows
from rdsens.study.rows.validation import out_of_range
from rdsens.words import clean_name

_NONE = type(None)
_LARGEST = 1e300  # JSON has integers that no float holds


def plain_rows(
    model: type[BaseModel],
    entries: list[Any],
    where: Callable[[int], str],
    materials: tuple[str, ...],
) -> Rows | None:
    """Return the rows, or None if they need the full checks of `inline_rows`.

    The model must have no flags, intervals or rules across its keys.
    """
    fields = keys_of(model)
    if _types(entries) != {dict} or not (used := set().union(*entries)) <= fields.keys():
        return None
    rows = Rows.of(len(entries), where, INLINE)
    for key, field in fields.items():
        cells = [entry.get(key) for entry in entries] if key in used else [None] * len(entries)
        rows.stated[key] = np.array([cell is not None for cell in cells], bool)
        if model.model_fields[field].is_required() and not rows.stated[key].all():
            return None
        if KINDS[key] == NAME:
            if (names := _names(cells)) is None:
                return None
            rows.names[key] = np.array(names, dtype=object)
        elif rows.stated[key].any():
            if (columns := _columns(key, cells, materials)) is None:
                return None
            if any(out_of_range(model, field, values).any() for values in columns.values()):
                return None
            rows.numbers.update(columns)
    return rows


def _names(cells: list[Any]) -> list[str | None] | None:
    """Return the cleaned names, or None if any is invalid. Equal names share one object."""
    if not _types(cells) <= {str, _NONE}:
        return None
    cleaned = {cell: cell and clean_name(cell) for cell in set(cells)}
    return None if "" in cleaned.values() else [cleaned[cell] for cell in cells]


def _columns(key: str, cells: list[Any], materials: tuple[str, ...]) -> dict[Key, Floats] | None:
    by_part: dict[str | None, list[Any]] = {None: cells}
    if key in BY_MATERIAL and _types(cells) <= {dict, _NONE}:
        stated = [cell for cell in cells if cell is not None]
        if any(tuple(cell) != materials or None in cell.values() for cell in stated):
            return None
        by_part = {name: [cell and cell[name] for cell in cells] for name in materials}
    columns: dict[Key, Floats] = {}
    for part, figures in by_part.items():
        if not _types(figures) <= {int, float, _NONE}:
            return None
        if not all(-_LARGEST < figure < _LARGEST for figure in set(figures) - {None}):
            return None
        columns[key, part] = np.array(figures, dtype=float)  # None becomes NaN
    return columns


def _types(cells: list[Any]) -> set[type]:
    return set(map(type, cells))
