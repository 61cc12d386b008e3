"""The rows of a study's tables, each with the place to name if it is wrong."""

from dataclasses import dataclass
from typing import Any, Generic

from rdsens.study.checker import Checker, Valid, shown
from rdsens.study.fields import clean_name


@dataclass(frozen=True, slots=True)
class Row(Generic[Valid]):
    place: str
    data: dict[str, Any]
    valid: Valid | None

    def name(self, key: str = "name") -> str | None:
        """A name in the row. It counts even if the rest is wrong, so one mistake stays one."""
        value = self.data.get(key)
        return clean_name(value) or None if isinstance(value, str) else None


def read_rows(model: type[Valid], source: Any, place: str, checker: Checker) -> list[Row[Valid]]:
    if not isinstance(source, list):
        checker.fail(place, f"{shown(source)} is not a list of rows", "Write [{ ... }, { ... }].")
        return []
    rows = []
    for number, entry in enumerate(source, start=1):
        bare_name = "name" in model.model_fields and not isinstance(entry, dict)
        data = {"name": entry} if bare_name else entry
        where = f"{place}, row {number}{_label(data)}"
        valid = checker.validate(model, data, where, joint=", ")
        rows.append(Row(where, data if isinstance(data, dict) else {}, valid))
    return rows


def _label(data: Any) -> str:
    keys = ("name", "depot", "site") if isinstance(data, dict) else ()
    names = [data[key] for key in keys if isinstance(data.get(key), str)]
    return f" ({'->'.join(names)})" if names else ""
