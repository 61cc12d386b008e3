"""A file's cells, before anything is known of their meaning."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, Protocol

from rdsens.errors import InputError, bad_input, suggest
from rdsens.tables.limits import MAX_CELLS, MAX_FILE_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES
from rdsens.tables.text import Decoder, read_bytes

Cell = Any  # None if empty; else text, a number, or whatever else the file's format has
Line = tuple[int, list[Cell]]  # a row's number as a spreadsheet shows it, and its cells
Fit = Callable[[list[Cell]], int]  # how many of the table's columns a row names

HEADER_WITHIN = 50
UNSAVED_FORMULA = "a formula with no saved value"


class Saved(Protocol):
    """What the user states of how a file was saved; None where it is to be detected."""

    @property
    def sheet(self) -> str | None: ...
    @property
    def delimiter(self) -> str | None: ...
    @property
    def encoding(self) -> str | None: ...


@dataclass(frozen=True, eq=False)
class Grid:
    place: str
    lines: list[Line]  # without the empty ones
    delimiter: str | None = None


def read_grid(file: Path, source: Saved, table: str, fit: Fit, decoder: Decoder) -> Grid:
    content = read_bytes(file, MAX_FILE_BYTES)
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, file, source.sheet, table, fit)
    if source.sheet is not None:
        raise bad_input(file, "this is no XLSX workbook, so it has no sheets", "Remove sheet.")
    if content.startswith(b"PAR1"):
        return _parquet(content, file)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise bad_input(file, "this is an old or encrypted workbook", "Save it as XLSX or CSV.")
    rows = max(content.count(b"\n"), content.count(b"\r"))
    _check_size(file, rows, max(map(content.count, (b",", b";", b"\t", b"|"))))
    return _delimited(decoder.decode(content, file, source.encoding), file, source.delimiter, fit)


def _check_size(file: Path, rows: int, cells: int, unpacked: int = 0) -> None:
    for size, limit, unit in (
        (unpacked // 2**20, MAX_UNPACKED_BYTES // 2**20, "MB unpacked"),
        (rows - HEADER_WITHIN, MAX_ROWS, "rows"),
        (cells, MAX_CELLS, "cells"),
    ):
        if size > limit:
            what = f"the file is over the limit of {limit:,} {unit}"
            raise bad_input(file, what, "Remove what the study does not use, or split it.")


def _tidy(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    text = cell.strip().strip("\u200b\u200e\u200f\ufeff\x1a").strip()
    return (text[2:-1] if text.startswith('="') and text.endswith('"') else text) or None


def _lines(rows: Iterator[Any], first: int = 1) -> Iterator[Line]:
    for number, row in enumerate(rows, start=first):
        cells = [_tidy(cell) for cell in row]
        if any(cell is not None for cell in cells):
            yield number, cells


def _best_fit(lines: Iterator[Line], fit: Fit) -> int:
    return max((fit(cells) for _, cells in islice(lines, HEADER_WITHIN)), default=0)


def _delimited(text: str, file: Path, delimiter: str | None, fit: Fit) -> Grid:
    """The delimiter is the one under which the header appears; Excel's `sep=;` line names it."""
    if hint := re.match(r'"?sep=(.)"?\r?(?=\n)', text):
        delimiter, text = delimiter or hint[1], text[hint.end() :]

    def merit(mark: str) -> tuple[int, int]:
        rows = list(csv.reader(text[:100_000].splitlines(), delimiter=mark, skipinitialspace=True))
        return _best_fit(_lines(iter(rows)), fit), sum(len(row) > 1 for row in rows)

    line = 0
    try:
        mark = delimiter or max(",;\t|", key=merit)
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=mark, skipinitialspace=True)
        lines = []
        for line, cells in _lines(reader):
            # An unclosed quote swallows the rows after it; a cell may hold a line break, though.
            if any(
                cell and "\n" in cell and cell.count(mark) >= max(len(cells), 2) for cell in cells
            ):
                raise csv.Error("a quote is not closed")
            lines.append((line, cells))
    except (csv.Error, ValueError) as error:
        mend = "Mend the quotes there, or save the table again as CSV or XLSX."
        raise bad_input(f"{file}, row {line}", f"this is not a table: {error}", mend) from None
    return Grid(str(file), lines, mark)


def _parquet(content: bytes, file: Path) -> Grid:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        reader = pq.ParquetFile(pa.BufferReader(content))
        meta = reader.metadata
        unpacked = sum(meta.row_group(n).total_byte_size for n in range(meta.num_row_groups))
        _check_size(file, meta.num_rows, meta.num_rows * meta.num_columns, unpacked)
        table = reader.read()
    except (pa.ArrowException, OSError) as error:
        raise bad_input(file, f"the file is damaged: {error}", "Save it again.") from None
    # By way of text, a single-precision 0.7 stays 0.7, and so still equals a pe of 0.7.
    columns = [
        (c.cast(pa.string()).cast(pa.float64()) if c.type == pa.float32() else c).to_pylist()
        for c in table.columns
    ]
    return Grid(str(file), [(0, table.column_names), *_lines(zip(*columns, strict=True))])


def _workbook(content: bytes, file: Path, sheet: str | None, table: str, fit: Fit) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_size(file, 0, 0, sum(entry.file_size for entry in archive.infolist()))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which we do not read
            book = _Workbook(content, file)
            name = book.choose(sheet, table, fit)
            return Grid(f'{file}, sheet "{name}"', list(_lines(book.values(name))))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        what = f"this is not a readable XLSX workbook ({error})"
        raise bad_input(file, what, "Open it, and save it again as XLSX or CSV.") from None


class _Workbook:
    def __init__(self, content: bytes, file: Path) -> None:
        self.content, self.file = content, file
        self.sheets = self._open(data_only=True)

    def _open(self, *, data_only: bool) -> dict[str, Any]:
        from openpyxl import load_workbook

        book = load_workbook(io.BytesIO(self.content), read_only=True, data_only=data_only)
        sheets: dict[str, Any] = {sheet.title: sheet for sheet in book.worksheets}
        for sheet in sheets.values():
            sheet.reset_dimensions()  # some programs state them wrongly
        return sheets

    def choose(self, stated: str | None, table: str, fit: Fit) -> str:
        wanted = (stated or table).strip().casefold()
        names = [name for name in self.sheets if name.strip().casefold() == wanted]
        if stated is not None and not names:
            raise bad_input(
                self.file, f'there is no sheet "{stated}"', suggest(stated, self.sheets)
            )
        if not names:
            tops = {n: s.iter_rows(max_row=200, values_only=True) for n, s in self.sheets.items()}
            names = [name for name, rows in tops.items() if _best_fit(_lines(rows), fit)]
        if len(names) > 1:
            what = f"the {table} could be on any of the sheets {', '.join(names)}"
            raise bad_input(self.file, what, f'Choose one: sheet = "{names[0]}".')
        return (names or list(self.sheets))[0]

    def values(self, name: str) -> Iterator[list[Cell]]:
        formulas: set[tuple[int, int]] | None = None
        cells = filled = 0
        for row in self.sheets[name].iter_rows():
            values = [_value(cell) for cell in row]
            cells, filled = cells + len(row) + 1, filled + bool(row)
            _check_size(self.file, filled, cells)
            for position, cell in enumerate(row):
                # A formula that no spreadsheet has yet computed looks just like an empty cell.
                if cell.value is None and cell.data_type == "n" and hasattr(cell, "row"):
                    formulas = self._formulas(name) if formulas is None else formulas
                    if (cell.row, cell.column) in formulas:
                        values[position] = UNSAVED_FORMULA
            yield values

    def _formulas(self, name: str) -> set[tuple[int, int]]:
        rows = self._open(data_only=False)[name].iter_rows()
        return {(cell.row, cell.column) for row in rows for cell in row if cell.data_type == "f"}


class Padded(int):
    """A whole number that its cell shows with leading zeros, as 007."""

    text: str


def _value(cell: Any) -> Cell:
    value = cell.value
    if type(value) is int and len(form := cell.number_format or "") > 1 and not form.strip("0"):
        value = Padded(value)
        value.text = f"{value:0{len(form)}d}"
    return value
