"""XLSX. calamine reads the values, but shows errors and unsaved formulas as empty: we look too."""

import io
import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineWorkbook

from rdsens.tables.grid import UNSAVED_FORMULA, Cell, Padded, Span, check_size, pads

_ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|[<:]f[ >/]""")
_FILLED = re.compile(rb""" r=["']([A-Z]+)(\d+)["'][^>/]*>""")
_FAR = re.compile(rb""" r=["'][A-Z]{2}""")  # up to column Z, even a full sheet is within the limit


class Xlsx:
    def __init__(self, content: bytes, archive: ZipFile, place: str) -> None:
        self.archive, self.place = archive, place
        self.values = CalamineWorkbook.from_filelike(io.BytesIO(content))
        (home,) = (path for kind, path in self._parts("").values() if kind == "officeDocument")
        book, parts = self._xml(home), self._parts(home)
        ids = {
            sheet.attrib["name"]: next(v for k, v in sheet.items() if k.endswith("}id"))
            for sheet in book.iterfind("{*}sheets/{*}sheet")
        }
        self.paths = {name: parts[n][1] for name, n in ids.items() if parts[n][0] == "worksheet"}
        self.names = list(self.paths)
        # A program that cannot compute formulas stores 0, and asks the next one to compute them.
        self.uncomputed = any(
            each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr")
        )
        styles = [path for kind, path in parts.values() if kind == "styles"]
        self.padding = _padding_styles(self._xml(styles[0])) if styles else {}

    def sheet(self, name: str) -> tuple[list[list[Cell]], list[Span]]:
        xml = self.archive.read(self.paths[name])
        if _FAR.search(xml):  # calamine would allocate every cell up to there
            columns, numbers = zip(*_FILLED.findall(xml) or [(b"A", b"1")], strict=True)
            width = max(_column(letters.decode()) for letters in set(columns)) + 1
            check_size(self.place, cells=width * max(map(int, numbers)))
        sheet = self.values.get_sheet_by_name(name)
        rows: list[list[Cell]] = sheet.to_python(skip_empty_area=False)
        if self.padding or _ERROR_OR_FORMULA.search(xml):
            for row, column, cell in _cells(xml):
                if unseen := self._unseen(cell):
                    rows.extend([] for _ in range(row + 1 - len(rows)))
                    rows[row].extend([None] * (column + 1 - len(rows[row])))
                    rows[row][column] = unseen
                elif (form := self.padding.get(cell.get("s", ""))) and len(cell):
                    with suppress(IndexError):  # it is empty
                        rows[row][column] = Padded.under(form, rows[row][column])
        merged = sheet.merged_cell_ranges or []
        return rows, [Span(top + 1, left, end + 1, right) for (top, left), (end, right) in merged]

    def _unseen(self, cell: ElementTree.Element) -> str | None:
        inside = {child.tag.rpartition("}")[2]: child.text for child in cell}
        kind, value = cell.get("t", "n"), inside.get("v")
        if kind == "e":
            return value or "#N/A"
        if "f" not in inside or "is" in inside:
            return None
        never_saved = not value and (kind != "str" or "v" not in inside)
        return UNSAVED_FORMULA if never_saved or (self.uncomputed and value == "0") else None

    def _xml(self, path: str) -> ElementTree.Element:
        return ElementTree.fromstring(self.archive.read(path))

    def _parts(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and path of each part that this one refers to, by id."""
        folder, name = posixpath.split(path)
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self._xml(posixpath.join(folder, "_rels", f"{name}.rels"))
        }


def _padding_styles(styles: ElementTree.Element) -> dict[str, str]:
    """The number format of each style that shows leading zeros."""
    forms = {f.get("numFmtId"): f.get("formatCode", "") for f in styles.iterfind("*/{*}numFmt")}
    used = (forms.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {str(position): form for position, form in enumerate(used) if pads(form)}


def _cells(xml: bytes) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """Each cell's row and column, from 0."""
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                letters = cell.get("r", "").rstrip("0123456789")
                column = _column(letters) if letters else column + 1
                yield row, column, cell
            element.clear()


@cache
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**n for n, letter in enumerate(reversed(letters))) - 1
