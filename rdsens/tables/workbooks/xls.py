"""Excel 97 to 2003, by xlrd where it can: calamine would show its errors as empty cells."""

import io
from contextlib import suppress
from datetime import timedelta
from typing import Any

import xlrd
from python_calamine import CalamineWorkbook

from rdsens.tables.formats import as_shown, is_clock
from rdsens.tables.grid import Cell, Span

_SAVE_AGAIN = "To be sure, open it in a spreadsheet and save it as XLSX."


def open_xls(content: bytes, place: str, notices: list[str]) -> "Xls | IrregularXls":
    """Web applications write files that break the format's rules, yet open in Excel."""
    # xlrd tells of a broken rule with any exception, from an assertion to an IndexError.
    with suppress(Exception):
        return Xls(content, strict=True)
    irregular = IrregularXls(content)  # raises if the file is truly damaged
    with suppress(Exception):
        return Xls(content, strict=False)
    notices.append(
        f"{place} is an irregular XLS file. It was read, but an error or a damaged cell shows as "
        f"empty, and a unit in a cell's format is not seen. {_SAVE_AGAIN}"
    )
    return irregular


class IrregularXls:
    """By calamine alone."""

    def __init__(self, content: bytes) -> None:
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.names: list[str] = self.book.sheet_names

    def sheet(self, name: str) -> tuple[list[list[Cell]], list[Span]]:
        sheet = self.book.get_sheet_by_name(name)
        return sheet.to_python(skip_empty_area=False), Span.from_corners(sheet.merged_cell_ranges)


class Xls:
    def __init__(self, content: bytes, *, strict: bool) -> None:
        self.book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            logfile=io.StringIO(),
            ignore_workbook_corruption=not strict,
        )
        self.names: list[str] = self.book.sheet_names()
        self.formats = {
            position: self.book.format_map[style.format_key].format_str
            for position, style in enumerate(self.book.xf_list)
            if style.format_key in self.book.format_map
        }

    def sheet(self, name: str) -> tuple[list[list[Cell]], list[Span]]:
        sheet = self.book.sheet_by_name(name)
        merged = [
            Span(top + 1, left, end, right - 1) for top, end, left, right in sheet.merged_cells
        ]
        return [[self._value(cell) for cell in row] for row in sheet.get_rows()], merged

    def _value(self, cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        shown = self.formats.get(cell.xf_index, "")
        if cell.ctype == xlrd.XL_CELL_DATE and not is_clock(shown):
            if cell.value < 1:  # no day, so a time alone
                return timedelta(days=cell.value)
            return xlrd.xldate_as_datetime(cell.value, self.book.datemode)
        return as_shown(shown, cell.value)
