"""A file's `defaults`: values for the rows that state none. They are in the study's own units."""

from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel, create_model

from rdsens.model import Bools, Floats
from rdsens.study.checker import Checker
from rdsens.study.fields import Section
from rdsens.study.rows.inline import keys_of, parts_of
from rdsens.study.rows.layout import BY_MATERIAL, DAILY, KINDS, NAME, Key, Layout
from rdsens.study.rows.rows import Rows

Defaults = dict[str, Any]


def checked_defaults(
    model: type[BaseModel], stated: Defaults, layout: Layout, place: str, checker: Checker
) -> Defaults:
    """Return the defaults, validated like a row's values, or {} if that validation fails."""
    if not stated:
        return {}
    keys = keys_of(model)
    rules: dict[str, Any] = {
        name: (about.annotation, about)
        for key, name in keys.items()
        for about in [model.model_fields[name]]
        if key in stated or not about.is_required()
    }
    valid = checker.validate(create_model("Defaults", __base__=Section, **rules), stated, place)
    if valid is None:
        return {}
    defaults = {key: getattr(valid, keys[key]) for key in stated if stated[key] is not None}
    for key in (key for key in defaults if key in BY_MATERIAL):
        for material, _ in parts_of(key, defaults[key]):
            if material and material not in (*layout.materials, *layout.unused_materials):
                checker.unknown(f"{place}.{key}", "material", material, layout.materials)
    return defaults


def with_defaults(rows: Rows, defaults: Defaults, materials: tuple[str, ...]) -> Rows:
    # A depot that states its loading in one way takes no default for the other.
    is_exempt = {key: rows.has(other) for key, other in zip(DAILY, DAILY[::-1], strict=True)}
    for key, value in defaults.items():
        if KINDS[key] == NAME:
            rows = rows.with_default(key, value)
            continue
        among = rows.valid & ~is_exempt[key] if key in is_exempt else rows.valid
        numbers = rows.numbers | _filled(rows, among, key, value, materials)
        rows = replace(rows, numbers=numbers, stated=rows.stated | {key: np.ones(len(rows), bool)})
    return rows


def _filled(
    rows: Rows, among: Bools, key: str, value: Any, materials: tuple[str, ...]
) -> dict[Key, Floats]:
    """Return the key's columns with defaults filled in, separately for each material or part."""
    parts = dict(parts_of(key, value))
    if key in BY_MATERIAL and None in parts:
        parts = dict.fromkeys(materials, parts[None])
    lacks_whole = np.isnan(rows.number(key)) & among
    columns: dict[Key, Floats] = {}
    for part, default in parts.items():
        stated = rows.number(key, part)
        columns[key, part] = np.where(lacks_whole & np.isnan(stated), default, stated)
    return columns
