"""Write sheets of rows as XLSX. Text stays text, even where it looks like a formula."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

FORMULA = ("=", "+", "-", "@", "\t", "\r")
"""How a cell begins that a spreadsheet would run."""

SENTENCE_WIDTH = 110  # characters, for a column of sentences

_SHEET_ROWS = 1_048_575  # under the header
_USUAL_WIDTH = 18  # characters
_LONGEST_NAME = 31
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_NOT_IN_A_NAME = re.compile(r"[][:*?/\\']")


class Sheet(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Iterable[Sequence[Any]]
    # Each of these is by column.
    notes: Mapping[int, str | None] = {}  # on the header's cells
    number_formats: Mapping[int, str] = {}
    widths: Mapping[int, int] = {}


def _printable(text: str) -> str:
    return _NOT_XML.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def write_workbook(sheets: Iterable[Sheet], file: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.comments import Comment

    def text(sheet: Any, value: str) -> Any:
        value = _printable(value)
        if not value.startswith((*FORMULA, "#")):
            return value or None
        cell = WriteOnlyCell(sheet, value)
        cell.data_type, cell.quotePrefix = "s", True
        return cell

    def title(sheet: Any, column: str, note: str | None) -> Any:
        cell = WriteOnlyCell(sheet, _printable(column))
        if note:
            cell.comment = Comment(_printable(note), "rdsens", height=100, width=320)
        return cell

    def entry(sheet: Any, value: Any, number_format: str | None) -> Any:
        if isinstance(value, str):
            return text(sheet, value)
        if number_format is None or value is None:
            return value
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = number_format
        return cell

    book = Workbook(write_only=True)
    for name, header, all_rows, notes, formats, widths in sheets:
        rows, number = iter(all_rows), 1
        while (first := list(islice(rows, 1))) or number == 1:  # a long table takes more sheets
            full_name = _printable(name if number == 1 else f"{name} {number}")
            sheet = book.create_sheet(_NOT_IN_A_NAME.sub(" ", full_name)[:_LONGEST_NAME])
            sheet.freeze_panes = "A2"
            # It prints a page wide, with its name and its header on each page.
            sheet.sheet_properties.pageSetUpPr.fitToPage = True
            sheet.page_setup.fitToHeight = 0
            sheet.print_title_rows = "1:1"
            sheet.oddHeader.center.text = "&A"
            for n in range(len(header)):
                sheet.column_dimensions[chr(ord("A") + n)].width = widths.get(n, _USUAL_WIDTH)
            sheet.append([title(sheet, column, notes.get(n)) for n, column in enumerate(header)])
            for row in chain(first, islice(rows, _SHEET_ROWS - 1)):
                sheet.append([entry(sheet, v, formats.get(n)) for n, v in enumerate(row)])
            number += 1
    book.save(file)
