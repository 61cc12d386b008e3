"""Compare two studies key by key. Both are documents, as `Study.document` returns them."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

_NAMING = ("name", "event", "depot", "site", "town", "from", "to", "link", "material", "mode")

Kind = Literal["changed", "added", "removed", "row_count", "row_order"]


class Difference(NamedTuple):
    key: str  # such as network.depots[North].stock.Tents
    kind: Kind
    old: Any = None  # for `row_count`, these two are the counts
    new: Any = None


def differences(old: Any, new: Any, key: str = "") -> Iterator[Difference]:
    if old == new:
        return
    if old is None or new is None:
        yield Difference(key, "added" if old is None else "removed", old, new)
    elif isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            yield from differences(old.get(name), new.get(name), f"{key}.{name}" if key else name)
    elif _are_rows(old) and _are_rows(new):
        yield from _among_rows(old, new, key)
    else:
        yield Difference(key, "changed", old, new)


def _are_rows(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(row, dict) for row in value)


def _among_rows(
    old: list[dict[str, Any]], new: list[dict[str, Any]], key: str
) -> Iterator[Difference]:
    before = _by_name(old)
    after = _by_name(new)
    if before is None or after is None:
        if len(old) != len(new):
            yield Difference(key, "row_count", len(old), len(new))
            return
        before = {str(number): row for number, row in enumerate(old, start=1)}
        after = {str(number): row for number, row in enumerate(new, start=1)}
    for name in before | after:
        yield from differences(before.get(name), after.get(name), f"{key}[{name}]")
    # The order of events and of depots decides which draw each of them gets.
    if [name for name in before if name in after] != [name for name in after if name in before]:
        yield Difference(key, "row_order")


def _by_name(rows: list[dict[str, Any]]) -> dict[str, dict[str, Any]] | None:
    """Return the rows by name, or None unless every row has a unique name."""
    named = {"->".join(str(row[key]) for key in _NAMING if key in row): row for row in rows}
    return named if len(named) == len(rows) and "" not in named else None
