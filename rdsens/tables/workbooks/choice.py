"""Open a workbook of any format, and choose its sheet."""

import io
import zipfile
from dataclasses import replace
from typing import Protocol

import numpy as np

from rdsens.errors import InputError, bad_input, suggest
from rdsens.tables.grid import Cell, Fit, Grid, Span, best_fit, check_size
from rdsens.words import listing

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Workbook(Protocol):
    names: list[str]

    def sheet(self, name: str) -> tuple[list[list[Cell]], list[Span]]:
        """Return the sheet's rows, starting at cell A1, and its merged cells."""


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


def read_workbook(content: bytes, place: str, sheet: str | None, table: str, fit: Fit) -> Grid:
    try:
        return _choose(_open(content, place), place, sheet, table, fit)
    except InputError:
        raise
    except BaseException as error:
        # The readers pass on whatever their parsers raise, and calamine's panic is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        what = f"this is not a readable workbook, or it is encrypted ({error})"
        raise bad_input(place, what, "Open it, and save it again as XLSX or CSV.") from None


def _open(content: bytes, place: str) -> Workbook:
    if content.startswith(_COMPOUND):
        from rdsens.tables.workbooks.xls import Xls

        return Xls(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_size(place, unpacked=sum(entry.file_size for entry in archive.infolist()))
    if "content.xml" in archive.namelist():
        from rdsens.tables.workbooks.ods import Ods

        return Ods(archive, place)
    if not any(name.casefold().startswith("xl") for name in archive.namelist()):
        what = f"this is a zip archive of {listing(archive.namelist(), 3) or 'nothing'}"
        fix = "Unzip it, and name the file within. If it is a spreadsheet, save it as XLSX."
        raise bad_input(place, what, fix)
    from rdsens.tables.workbooks.xlsx import Xlsx

    return Xlsx(content, archive, place)


def _choose(book: Workbook, place: str, stated: str | None, table: str, fit: Fit) -> Grid:
    # The workbook of `dispatch` has a sheet of `stock_left`, for the next day.
    wanted = [stated.strip().casefold()] if stated else [table, f"{table}_left"]
    names = [name for name in book.names if name.strip().casefold() in wanted]
    if stated is not None and not names:
        raise bad_input(place, f'there is no sheet "{stated}"', suggest(stated, book.names))
    if not names and len(book.names) > 1:
        fits = {name: _fit_of(book, name, fit) for name in book.names}
        long = [name for name in book.names if fits[name] >= 1]
        names = long or [name for name in book.names if fits[name] > 0]
    if len(names) > 1:
        what = f"the {table} could be on any of the sheets {', '.join(names)}"
        raise bad_input(place, what, 'Choose the right one with sheet = "...".')
    name = (names or book.names)[0]
    rows, merged = book.sheet(name)
    grid = Grid.of(f'{place}, sheet "{name}"', rows)
    check_size(place, rows=len(grid))
    widths = grid.cells.shape[1] - np.argmax(grid.filled[:, ::-1], axis=1)
    return replace(grid, widths=widths, merged=tuple(merged))


def _fit_of(book: Workbook, name: str, fit: Fit) -> float:
    try:
        return best_fit(Grid.of(name, book.sheet(name)[0][:200]), fit)
    except InputError:  # too large to be read as any table
        return 0
