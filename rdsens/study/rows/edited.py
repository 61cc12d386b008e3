"""Apply `--set` edits to a table's rows, whether they are inline or from a file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from rdsens.errors import suggest
from rdsens.model import Bools
from rdsens.study.checker import Checker
from rdsens.study.rows.inline import keys_of, parts_of
from rdsens.study.rows.layout import BY_MATERIAL, KINDS, NAME, PARTS, Key
from rdsens.study.rows.rows import Rows
from rdsens.tables.grid import Cells

EVERY_ROW = "*"


@dataclass(frozen=True)
class RowEdit:
    place: str  # for errors
    table: str
    row: str  # a name, ends such as `Port->Town`, or `EVERY_ROW`
    key: str
    material: str | None  # where the key is by material, and only one is meant
    value: Any  # None takes the key out


def with_edit(
    rows: Rows, edit: RowEdit, model: type[BaseModel], materials: Sequence[str], checker: Checker
) -> Rows:
    """Return the edited rows. A wrong edit is recorded in `checker` and changes nothing."""
    labels = _labels(rows)
    chosen = _chosen(rows, labels, edit.row)
    if not chosen.any():
        if not checker.wrong:  # or the row may be in a file that could not be read
            fix = suggest(edit.row, dict.fromkeys(labels))
            checker.fail(edit.place, f'{edit.table} has no row "{edit.row}"', fix)
        return rows
    if (values := _values(edit, model, materials, checker)) is None:
        return rows
    numbers = dict(rows.numbers)
    if edit.key in BY_MATERIAL:
        # One figure may stand for all materials, and the others must keep it.
        whole = rows.number(edit.key)
        for material in materials:
            by_material = rows.number(edit.key, material)
            numbers[edit.key, material] = np.where(np.isnan(by_material), whole, by_material)
        numbers.pop((edit.key, None), None)
    # Several files may describe one thing, but only one may state a key. Links can be parallel.
    takes_it = chosen
    if edit.table != "links":
        takes_it = chosen & ~pd.Series(labels).duplicated().to_numpy()
    for column, value in values.items():
        old = numbers.get(column, np.full(len(rows), np.nan))
        numbers[column] = np.where(takes_it, value, np.where(chosen, np.nan, old))
    parts = [figures for (key, _), figures in numbers.items() if key == edit.key]
    is_stated = np.where(chosen, ~np.isnan(parts).all(axis=0), rows.has(edit.key))
    return replace(rows, numbers=numbers, stated=rows.stated | {edit.key: is_stated})


def without_edited(rows: Rows, edit: RowEdit, kind: str) -> Rows:
    """Return the rows that the edit does not replace, in a table by `kind` and material."""
    replaced = _chosen(rows, rows.name(kind), edit.row)
    if named := _materials_named(edit):
        replaced &= np.array([material in named for material in rows.name("material")], bool)
    return rows.at_rows(np.flatnonzero(~replaced))


def _materials_named(edit: RowEdit) -> list[str]:
    """Return the materials that the edit names, or [] if it applies to all of them."""
    if edit.material is not None:
        return [edit.material]
    return list(edit.value) if isinstance(edit.value, dict) else []


def _labels(rows: Rows) -> Cells:
    for start, end in (("depot", "site"), ("from", "to")):
        if start in rows.names:
            return _ends(rows, start, end)
    return np.array([name or "" for name in rows.name()], dtype=object)


def _ends(rows: Rows, start: str, end: str) -> Cells:
    pairs = zip(rows.name(start), rows.name(end), strict=True)
    return np.array([f"{first}->{second}" for first, second in pairs], dtype=object)


def _chosen(rows: Rows, labels: Cells, wanted: str) -> Bools:
    if wanted == EVERY_ROW:
        return np.ones(len(rows), bool)
    ends = "->".join(end.strip() for end in wanted.split("->"))
    chosen = np.asarray((labels == ends) | (rows.name() == wanted), dtype=bool)
    if "from" in rows.names and not chosen.any():  # the way back has no row of its own
        return np.asarray((_ends(rows, "to", "from") == ends) & (rows.number("oneway") != 1))
    return chosen


def _values(
    edit: RowEdit, model: type[BaseModel], materials: Sequence[str], checker: Checker
) -> dict[Key, float] | None:
    """Return each edited column's new value (NaN to unset it), or None if the edit is wrong."""
    fields = keys_of(model)
    figures = [key for key in fields if KINDS[key] != NAME]
    if edit.key not in figures:
        what = f'"{edit.key}" is not a figure of the {edit.table}'
        checker.fail(edit.place, what, suggest(edit.key, figures))
        return None
    if edit.material is not None and edit.key not in BY_MATERIAL:
        checker.fail(edit.place, f"{edit.key} is not by material", f"End the key at {edit.key}.")
        return None
    named = _materials_named(edit) if edit.key in BY_MATERIAL else []
    if unknown := [material for material in named if material not in materials]:
        checker.unknown(edit.place, "material", unknown[0], materials)
        return None
    stated: dict[str | None, float] = {}
    if edit.value is not None:
        # The value is validated like any other, in a row whose names do not matter.
        row: dict[str, Any] = {key: key for key in fields if KINDS[key] == NAME}
        row[edit.key] = edit.value if edit.material is None else {edit.material: edit.value}
        if (valid := checker.validate(model, row, lambda keys: edit.place)) is None:
            return None
        stated = dict(parts_of(edit.key, getattr(valid, fields[edit.key])))
    if edit.key in BY_MATERIAL:
        for_all = stated.get(None, np.nan)
        return {(edit.key, each): stated.get(each, for_all) for each in named or materials}
    return {(edit.key, part): stated.get(part, np.nan) for part in (None, *PARTS.get(edit.key, ()))}
