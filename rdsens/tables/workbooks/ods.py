"""Read OpenDocument spreadsheets directly, as calamine omits their merged cells and errors."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.etree import ElementTree
from zipfile import ZipFile

from rdsens.tables.formats import Measured, Padded
from rdsens.tables.grid import UNSAVED_FORMULA, Cell, Span, check_size
from rdsens.tables.numbers import MEASURE, NUMBER_AND_WORD, readings

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")


class Ods:
    def __init__(self, archive: ZipFile, place: str) -> None:
        self.place, self.archive = place, archive
        self.names = [sheet.attrib[f"{_TABLE}name"] for sheet in self._walk(keep=None)]

    def _walk(self, keep: str | None) -> Iterator[ElementTree.Element]:
        """Yield the rows of sheet `keep`, or each sheet if it is None. Memory holds one row."""
        current = None
        with self.archive.open("content.xml") as stream:
            for event, element in ElementTree.iterparse(stream, ("start", "end")):
                if event == "start" and element.tag == f"{_TABLE}table":
                    current = element.get(f"{_TABLE}name")
                    if keep is None:
                        yield element
                elif event == "end" and element.tag == f"{_TABLE}table-row":
                    if keep is not None and current == keep:
                        yield element
                    element.clear()

    def sheet(self, name: str) -> tuple[list[list[Cell]], list[Span]]:
        rows: list[list[Cell]] = []
        merged, count, size = list[Span](), 0, 0
        for element in self._walk(keep=name):
            cells, times = self._row(element, count + 1, merged), _count(element, "rows-repeated")
            if cells:  # a sheet often ends in a million empty rows
                size += times * len(cells)
                check_size(self.place, rows=count + times, cells=size)
                rows += [[]] * (count - len(rows)) + [cells] * times
            count += times
        return rows, merged

    def _row(self, row: ElementTree.Element, number: int, merged: list[Span]) -> list[Cell]:
        cells: list[Cell] = []
        column = 0
        for cell in row:
            times = _count(cell, "columns-repeated")
            down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if down * across > 1:
                merged.append(Span(number, column, number + down - 1, column + across - 1))
            if cell.tag == f"{_TABLE}table-cell" and (value := _value(cell)) is not None:
                check_size(self.place, cells=column + times)
                cells += [None] * (column - len(cells)) + [value] * times
            column += times
        return cells


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _value(cell: ElementTree.Element) -> Cell:
    kind, paragraphs = cell.get(f"{_OFFICE}value-type"), cell.findall(f"{_TEXT}p")
    shown = "\n".join(map(_text, paragraphs))
    if any(key.endswith("}value-type") and value == "error" for key, value in cell.items()):
        return shown or "#N/A"
    unsaved = kind in (None, "float") and cell.get(f"{_OFFICE}value", "0") == "0" and not paragraphs
    if unsaved and f"{_TABLE}formula" in cell.attrib:
        return UNSAVED_FORMULA
    if kind in ("float", "percentage", "currency"):
        if shown.startswith(("#", "Err:")) and shown.strip("#"):  # older programs store these as 0
            return shown
        value = float(cell.attrib[f"{_OFFICE}value"])
        return _as_shown(shown, value) if kind == "float" else value
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if kind == "date":
        return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
    if kind == "time" and (time := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        return timedelta(hours=int(time[1]), minutes=int(time[2]), seconds=float(time[3]))
    return cell.get(f"{_OFFICE}string-value") or shown or None


def _as_shown(shown: str, value: float) -> Cell:
    """Return the value with any padding or unit in its displayed text, which the file stores."""
    if re.fullmatch(r"0\d+", shown) and int(shown) == value:
        return Padded(shown)
    if not (found := NUMBER_AND_WORD.fullmatch(shown)):
        return value
    # A format may show a number in thousands or millions, and rounds it.
    rounded = readings(found[1], MEASURE).values()
    scaled = min(
        (value, value / 1e3, value / 1e6),
        key=lambda option: min((abs(option - other) for other in rounded if other), default=0),
    )
    return Measured(stored=value, shown=scaled, word=found[2])


def _text(element: ElementTree.Element) -> str:
    spelled = {
        f"{_TEXT}s": " " * min(int(element.get(f"{_TEXT}c", 1)), 100),
        f"{_TEXT}tab": "\t",
        f"{_TEXT}line-break": "\n",
    }
    text = spelled.get(element.tag, element.text or "")
    return text + "".join(_text(child) + (child.tail or "") for child in element)
