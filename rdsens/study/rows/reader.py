"""The rows of a study's tables, inline or from files, each with its place for errors."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic

from pydantic import BaseModel

from rdsens.errors import InputError
from rdsens.paths import user_path
from rdsens.study.checker import Checker, Valid, shown
from rdsens.study.rows.header import Layout, find_header
from rdsens.study.rows.matrix import filled, matrix_records
from rdsens.study.rows.records import Record, RecordReader
from rdsens.study.rows.source import Source
from rdsens.tables.grids import read_grid
from rdsens.tables.near import near_match
from rdsens.tables.text import Decoder
from rdsens.words import clean_name

_SYNONYMS = {
    "materials": {"material": "name", "item": "name"},
    "depots": {"depot": "name"},
    "sites": {"site": "name"},
    "demand": {"demand": "quantity", "item": "material"},
    "stock": {"stock": "quantity", "item": "material"},
    "holding_cost": {"holding_cost": "quantity", "cost": "quantity", "value": "quantity"},
    "events": {"quantity": "demand", "item": "material"},
}


@dataclass(frozen=True, slots=True)
class Row(Generic[Valid]):
    record: Record
    data: dict[str, Any]
    valid: Valid | None
    file: int | None  # which entry of the table's list it came from; None if inline

    def name(self, key: str = "name") -> str | None:
        """A name in the row. It counts even if the rest is wrong, so one mistake stays one."""
        value = self.data.get(key)
        return clean_name(value) or None if isinstance(value, str) else None

    def has(self, key: str) -> bool:
        return key in self.data or key in self.record.broken

    def at(self, key: str = "") -> str:
        return _place(self.record, key)


def _place(record: Record, key: str) -> str:
    data = record.data if isinstance(record.data, dict) else {}
    names = [data[k] for k in ("name", "depot", "site") if isinstance(data.get(k), str)]
    place = f"{record.place} ({'->'.join(names)})" if names else record.place
    if record.titles and key in record.titles:
        return f'{place}, column "{record.titles[key]}"'
    return f"{place}, {key}" if key else place


@dataclass(eq=False)
class TableReader:
    """Reads the tables of one study."""

    checker: Checker
    folder: Path
    decoder: Decoder
    materials: tuple[str, ...] = ()  # set once they are read, for the tables after them
    unused_materials: frozenset[str] = frozenset()
    unreadable: set[str] = field(default_factory=set)  # tables whose rows are unknown
    _verdicts: dict[str, str | None] = field(default_factory=dict)

    def rows(self, model: type[Valid], table: str, stated: Any, place: str) -> list[Row[Valid]]:
        """`stated` is a file, or a list of rows and files."""
        if not isinstance(stated, list | str | dict):
            what = f"{shown(stated)} is neither rows nor a file"
            self.checker.fail(place, what, f'Write [{{ ... }}, {{ ... }}], or "{table}.csv".')
            return []
        rows = []
        for number, entry in enumerate(stated if isinstance(stated, list) else [stated], start=1):
            where = f"{place}, row {number}" if isinstance(stated, list) else place
            if entry is stated or (isinstance(entry, dict) and "file" in entry):
                records = self._file(model, table, entry, where)
                rows += [self._row(model, record, number) for record in records]
            else:
                bare_name = "name" in model.model_fields and not isinstance(entry, dict)
                record = Record(where, {"name": entry} if bare_name else entry)
                rows.append(self._row(model, record, None))
        return rows

    def uses(self, row: Row[Any], key: str, material: str) -> bool:
        """Whether a material is one of the study's. A file may hold others; an inline row not."""
        if material in self.materials:
            return True
        if material in self.unused_materials or "materials" in self.unreadable:
            return False
        if row.file is None:
            if self.materials:
                self.checker.unknown(row.at(key), "material", material, self.materials)
        elif material not in self._verdicts:
            near = self._verdicts[material] = near_match(material, self.materials)
            if near:
                mend = f'Set rename = {{ "{material}" = "{near}" }}, or ignore = ["{material}"].'
                self.checker.fail(row.at(key), f'"{material}" nearly matches "{near}"', mend)
            else:
                self.checker.notices.append(f'"{material}" is not among the materials: left out.')
        return False

    def _row(self, model: type[Valid], record: Record, file: int | None) -> Row[Valid]:
        valid = None
        if not record.broken:
            valid = self.checker.validate(model, record.data, lambda key: _place(record, key))
        return Row(record, record.data if isinstance(record.data, dict) else {}, valid, file)

    def _file(
        self, model: type[BaseModel], table: str, stated: Any, place: str
    ) -> Iterator[Record]:
        stated = {"file": stated} if isinstance(stated, str) else stated
        source = self.checker.validate(Source, stated, place)
        if source and source.matrix and table != "routes":
            self.checker.fail(f"{place}.matrix", "only routes can be a matrix", "Remove it.")
        elif source:
            try:
                return self._records(model, table, source)
            except InputError as error:
                self.checker.mistakes += error.mistakes
        self.unreadable.add(table)
        return iter(())

    def _records(self, model: type[BaseModel], table: str, source: Source) -> Iterator[Record]:
        file = self.folder / user_path(source.file.replace("\\", "/"))
        if source.matrix:
            grid = read_grid(file, source, table, lambda cells: filled(cells) - 1, self.decoder)
            return iter(list(matrix_records(grid, source, self.checker)))
        keys = model.model_fields
        required = tuple(key for key, about in keys.items() if about.is_required())
        synonyms = _SYNONYMS.get(table, {})
        layout = Layout(
            table, tuple(keys), required, synonyms, self.materials, self.unused_materials
        )
        grid = read_grid(file, source, table, lambda cells: layout.fit(cells, source), self.decoder)
        header = find_header(grid, layout, source, self.checker.notices)
        return RecordReader(grid, header, source, self.checker).records()
