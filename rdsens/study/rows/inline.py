"""Rows that the study holds itself, each checked against its schema."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from functools import partial
from typing import Any

import numpy as np
from pydantic import BaseModel

from rdsens.model import Floats
from rdsens.study.checker import Checker
from rdsens.study.fields import EVERY
from rdsens.study.rows.layout import BY_MATERIAL, KINDS, NAME, PARTS, Key
from rdsens.study.rows.rows import INLINE, Rows
from rdsens.words import clean_name


def inline_rows(
    model: type[BaseModel],
    entries: list[Any],
    where: Callable[[int], str],
    checker: Checker,
    check_material: Callable[[Rows, int, str, str], object],
) -> Rows:
    count, keys = len(entries), keys_of(model)
    numbers: dict[Key, Floats] = defaultdict(lambda: np.full(count, np.nan))
    if "name" in keys and model.model_fields["name"].is_required():
        entries = [entry if isinstance(entry, dict) else {"name": entry} for entry in entries]
    given = [entry if isinstance(entry, dict) else {} for entry in entries]
    rows = Rows(
        origin=np.full(count, INLINE),
        valid=np.zeros(count, dtype=bool),
        where=where,
        names={
            key: np.array([_name(data.get(key), key) for data in given], dtype=object)
            for key in keys
            if KINDS[key] == NAME
        },
        stated={key: np.array([data.get(key) is not None for data in given], bool) for key in keys},
    )
    figures = [key for key in keys if KINDS[key] != NAME and rows.stated[key].any()]
    for row, entry in enumerate(entries):
        valid = checker.validate(model, entry, partial(rows.at, row))
        rows.valid[row] = valid is not None
        for key in figures:
            if (stated := given[row].get(key)) is None:
                continue
            if key in BY_MATERIAL and isinstance(stated, dict):
                for material in stated:
                    check_material(rows, row, key, clean_name(str(material)))
            if valid is not None:
                for part, value in parts_of(key, getattr(valid, keys[key])):
                    numbers[key, part][row] = value
    rows.numbers.update(numbers)
    return rows


def keys_of(model: type[BaseModel]) -> dict[str, str]:
    """Return the model's field names, by the key that a study uses for each."""
    return {about.alias or field: field for field, about in model.model_fields.items()}


def _name(value: Any, key: str) -> str | None:
    may_be_a_number = key in ("event", "from", "to", "link", "town", "source", "member")
    value = str(value) if may_be_a_number and type(value) is int else value
    value = value.isoformat() if isinstance(value, date) else value
    return clean_name(value) or None if isinstance(value, str) else None


def parts_of(key: str, value: Any) -> Iterable[tuple[str | None, float]]:
    if isinstance(value, dict):
        return ((None if material == EVERY else material, n) for material, n in value.items())
    return zip(PARTS[key], value, strict=True) if isinstance(value, list) else [(None, value)]
