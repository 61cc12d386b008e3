"""Read a study's tables, inline, from files or from DataFrames."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel

from rdsens.errors import InputError, bad_input
from rdsens.paths import user_path
from rdsens.study.checker import Checker, shown
from rdsens.study.rows.frames import nested_records, with_index
from rdsens.study.rows.header import find_header
from rdsens.study.rows.inline import inline_rows, keys_of
from rdsens.study.rows.layout import Layout
from rdsens.study.rows.matrix import Margin, MatrixReader
from rdsens.study.rows.records import RecordReader
from rdsens.study.rows.rows import INLINE, Rows, joined
from rdsens.study.rows.source import Source
from rdsens.study.rows.validation import validate_columns
from rdsens.tables.files import read_grid
from rdsens.tables.frames import frame_grid
from rdsens.tables.grid import Cell, Grid
from rdsens.tables.near import near_match
from rdsens.tables.text import Decoder

_SYNONYMS = {
    "materials": {"material": "name", "item": "name"},
    "depots": {"depot": "name"},
    "sites": {"site": "name"},
    "demand": {"demand": "quantity", "item": "material"},
    "stock": {"stock": "quantity", "item": "material"},
    "holding_cost": {"holding_cost": "quantity", "cost": "quantity", "value": "quantity"},
    "events": {"quantity": "demand", "item": "material"},
    "links": {
        "origin": "from",
        "source": "from",
        "destination": "to",
        "target": "to",
        "one_way": "oneway",
    },
}


@dataclass(eq=False)
class TableReader:
    """Reads the tables of one study. What earlier tables tell is kept for the later ones."""

    checker: Checker
    folder: Path
    decoder: Decoder
    materials: tuple[str, ...] = ()
    unused_materials: frozenset[str] = frozenset()
    listed: dict[str, Sequence[str]] = field(default_factory=lambda: {"depot": (), "site": ()})
    margins: dict[str, Margin] = field(default_factory=dict)
    unreadable: set[str] = field(default_factory=set)  # tables whose rows are unknown
    _judged: set[str] = field(default_factory=set)

    def rows(self, model: type[BaseModel], table: str, stated: Any, place: str) -> Rows:
        """`stated` is a file or a DataFrame, or a list of those and of rows."""
        if isinstance(stated, pd.DataFrame):
            stated = nested_records(stated) or stated
        if isinstance(stated, str | dict | pd.DataFrame):
            return joined(self._file(model, table, stated, place, 1))
        if not isinstance(stated, list):
            what = f"{shown(stated)} is neither rows nor a file"
            self.checker.fail(place, what, f'Write [{{ ... }}, {{ ... }}], or "{table}.csv".')
            return joined([])
        pieces: list[Rows] = []
        for is_file, run in groupby(enumerate(stated, start=1), lambda pair: _is_file(pair[1])):
            numbers, entries = map(list, zip(*run, strict=True))
            if is_file:
                for number, entry in zip(numbers, entries, strict=True):
                    pieces += self._file(model, table, entry, f"{place}, row {number}", number)
            else:
                where = partial(_inline_place, place, numbers[0])
                pieces.append(inline_rows(model, entries, where, self.checker, self.uses))
        return joined(pieces)

    def uses(self, rows: Rows, row: int, key: str, material: str) -> bool:
        """Whether a material is one of the study's. A file may hold others; an inline row not."""
        if material in self.materials:
            return True
        if material in self.unused_materials or "materials" in self.unreadable:
            return False
        if rows.origin[row] == INLINE:
            if self.materials:
                self.checker.unknown(rows.at(row, key), "material", material, self.materials)
        elif material not in self._judged:
            self._judged.add(material)
            if near := near_match(material, self.materials):
                mend = f'Set rename = {{ "{material}" = "{near}" }}, or ignore = ["{material}"].'
                self.checker.fail(rows.at(row, key), f'"{material}" nearly matches "{near}"', mend)
            else:
                self.checker.notices.append(f'"{material}" is not among the materials: left out.')
        return False

    def _file(
        self, model: type[BaseModel], table: str, stated: Any, place: str, origin: int
    ) -> list[Rows]:
        """No piece at all if the file cannot be read."""
        stated = stated if isinstance(stated, dict) else {"file": stated}
        frame = stated["file"] if isinstance(stated.get("file"), pd.DataFrame) else None
        settings = stated if frame is None else stated | {"file": "DataFrame"}
        try:
            if source := self.checker.validate(Source, settings, place):
                _check_settings(source, table, place)
                layout = self._layout(model, table)
                if frame is None:
                    grid = self._grid(source, layout)
                else:
                    grid = frame_grid(with_index(frame, layout, source), f"{place} (DataFrame)")
                rows = self._read(grid, source, layout, origin)
                validate_columns(model, rows, self.checker)
                return [rows]
        except InputError as error:
            for mistake in error.mistakes:
                self.checker.fail(mistake.place, mistake.what, mistake.mend)
        self.unreadable.add(table)
        return []

    def _layout(self, model: type[BaseModel], table: str) -> Layout:
        keys = keys_of(model)
        required = tuple(key for key in keys if model.model_fields[keys[key]].is_required())
        required += ("site",) if table == "events" else ()  # as a column, though not in each row
        synonyms = _SYNONYMS.get(table, {})
        return Layout(table, tuple(keys), required, synonyms, self.materials, self.unused_materials)

    def _grid(self, source: Source, layout: Layout) -> Grid:
        def fit(cells: list[Cell]) -> int:
            if source.matrix:
                return sum(cell is not None for cell in cells) - 1
            return layout.fit(cells, source)

        file = self.folder / user_path(source.file.replace("\\", "/"))
        return read_grid(file, source, layout.table, fit, self.decoder)

    def _read(self, grid: Grid, source: Source, layout: Layout, origin: int) -> Rows:
        if source.matrix:
            return MatrixReader(grid, source, self.listed, self.checker).rows(origin, self.margins)
        header = find_header(grid, layout, source, self.checker.notices)
        return RecordReader(grid, header, source, self.checker).rows(origin)


def _is_file(entry: Any) -> bool:
    return "file" in entry if isinstance(entry, dict) else isinstance(entry, pd.DataFrame)


def _inline_place(place: str, first: int, row: int) -> str:
    return f"{place}, row {first + row}"


def _check_settings(source: Source, table: str, place: str) -> None:
    if source.matrix and table != "routes":
        raise bad_input(f"{place}.matrix", "only routes can be a matrix", "Remove it.")
    if source.transpose and not source.matrix:
        raise bad_input(f"{place}.transpose", "only a matrix can be turned", "Set matrix too.")
    if source.matrix and source.where:
        raise bad_input(f"{place}.where", "a matrix has no such column", "Use ignore instead.")
