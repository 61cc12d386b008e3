"""Say how a study differs from the one that a folder was made with."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from rdsens.study.checker import shown

_ABSENT = object()


def changes(stored: dict[str, Any], wanted: dict[str, Any], most: int = 8) -> list[str]:
    """The first few differences. A family that is only added is none."""
    kept = {name: spec for name, spec in wanted["families"].items() if name in stored["families"]}
    return list(islice(_differences(stored, wanted | {"families": kept}, ""), most))


def _differences(old: Any, new: Any, place: str) -> Iterator[str]:
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in {**old, **new}:
            inner = f"{place}.{key}" if place else key
            yield from _differences(old.get(key, _ABSENT), new.get(key, _ABSENT), inner)
    elif _are_rows(old) and _are_rows(new):
        if len(old) != len(new):
            yield f"{place} had {len(old):,} rows and now has {len(new):,}"
            return
        for number, (before, after) in enumerate(zip(old, new, strict=True), start=1):
            label = "->".join(
                str(before[k]) for k in ("name", "depot", "site", "from", "to") if k in before
            )
            yield from _differences(before, after, f"{place}[{label or number}]")
    elif old is _ABSENT or new is _ABSENT:
        yield f"{place} was {'added' if old is _ABSENT else 'removed'}"
    else:
        yield f"{place} was {shown(old)} and is now {shown(new)}"


def _are_rows(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(row, dict) for row in value)
