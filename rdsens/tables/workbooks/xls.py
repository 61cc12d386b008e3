"""Read Excel 97 to 2003 files with xlrd, as calamine would show their errors as empty cells."""

import io
from datetime import timedelta
from typing import Any

import xlrd

from rdsens.tables.formats import as_shown, is_clock
from rdsens.tables.grid import Cell, Span


class Xls:
    def __init__(self, content: bytes) -> None:
        self.book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            logfile=io.StringIO(),
            ignore_workbook_corruption=True,  # web applications write such files, which Excel opens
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
