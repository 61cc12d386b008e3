"""Check a file's rows against their schema, a column at a time.

Only the rows that a column's check singles out go through the schema one by one, for its messages.
"""

from functools import cache, partial
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, TypeAdapter, ValidationError

from rdsens.model import Bools, Floats
from rdsens.study.checker import Checker
from rdsens.study.rows.inline import keys_of
from rdsens.study.rows.layout import BY_MATERIAL, FLAG, KINDS, NAME, PARTS
from rdsens.study.rows.rows import JOINED_TITLES, Rows


def validate_columns(model: type[BaseModel], rows: Rows, checker: Checker) -> None:
    """Record the rows' mistakes, mark those rows invalid, and clear their numbers."""
    fields, suspect = keys_of(model), np.zeros(len(rows), dtype=bool)
    for key, field in fields.items():
        if model.model_fields[field].is_required():
            _require(rows, key, checker)
    for key in dict.fromkeys(key for key, part in rows.numbers if part):
        suspect |= _check_parts(rows, key, checker)
    for (key, _), values in rows.numbers.items():
        if KINDS[key] != FLAG:
            suspect |= out_of_range(model, fields[key], values)
    for row in np.flatnonzero(suspect & rows.valid).tolist():
        rows.valid[row] = bool(checker.validate(model, _data(rows, row), partial(rows.at, row)))
    for values in rows.numbers.values():
        values[~rows.valid] = np.nan


def _require(rows: Rows, key: str, checker: Checker) -> None:
    for row in np.flatnonzero(~rows.has(key) & rows.valid).tolist():
        checker.fail(rows.at(row, key), "this is missing", fill_or_filter(rows, row, key))
        rows.valid[row] = False


def fill_or_filter(rows: Rows, row: int, key: str) -> str:
    title = rows.title(row, key)
    column = str(title).split(JOINED_TITLES)[0]
    leave_out = f'where = {{ "{column}" = true }}'
    if KINDS[key] == NAME:  # a report often gives a name once, for the rows below it
        return (
            f"Fill it in, even if it is the one above. If such rows are not data, set {leave_out}."
        )
    return f"Fill it in, or leave such rows out with {leave_out}."


def _check_parts(rows: Rows, key: str, checker: Checker) -> Bools:
    """Record incomplete or conflicting parts, and return which rows have parts out of order."""
    parts = np.array([column for (k, part), column in rows.numbers.items() if k == key and part])
    some, every = (~np.isnan(parts)).any(axis=0), (~np.isnan(parts)).all(axis=0)
    lacking = some & ~every & (key not in BY_MATERIAL)
    for row in np.flatnonzero(
        (lacking | (some & ~np.isnan(rows.number(key)))) & rows.valid
    ).tolist():
        what = f"{key} lacks a part" if lacking[row] else f"{key} is given both whole and in parts"
        fix = f'Fill in all its parts, or none; ignore = ["{key}"] leaves a column out.'
        checker.fail(rows.where(row), what, fix)
        rows.valid[row] = False
    if key in BY_MATERIAL:
        return np.zeros(len(rows), dtype=bool)
    return np.asarray((np.diff(rows.interval(key), axis=0) < 0).any(axis=0))


@cache
def _adapter(model: type[BaseModel], field: str) -> TypeAdapter[Any]:
    about: Any = model.model_fields[field]
    kind: Any = Annotated[about.annotation, *about.metadata] if about.metadata else about.annotation
    return TypeAdapter(kind, config={"allow_inf_nan": False})


def out_of_range(model: type[BaseModel], field: str, values: Floats) -> Bools:
    """Return which values the field rejects. Limits are bounds, so the extremes are tried first."""
    adapter = _adapter(model, field)

    def fits(value: float) -> bool:
        try:
            adapter.validate_python(value)
        except ValidationError:
            return False
        return True

    stated = values[~np.isnan(values)]
    if not len(stated) or (fits(float(stated.min())) and fits(float(stated.max()))):
        return np.zeros(len(values), dtype=bool)
    return np.isin(values, [value for value in np.unique(stated).tolist() if not fits(value)])


def _data(rows: Rows, row: int) -> dict[str, Any]:
    """Return the row as the study could have held it inline."""
    data: dict[str, Any] = {key: column[row] for key, column in rows.names.items() if column[row]}
    for (key, part), column in rows.numbers.items():
        if np.isnan(value := float(column[row])):
            continue
        if part is None:
            data[key] = bool(value) if KINDS[key] == FLAG else value
        elif key in BY_MATERIAL:
            data.setdefault(key, {})[part] = value
        else:
            data[key] = [float(rows.numbers[key, each][row]) for each in PARTS[key]]
    return data
