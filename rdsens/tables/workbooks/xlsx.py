"""Read XLSX with calamine, and scan the XML for the errors and unsaved formulas that it omits."""

import io
import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineWorkbook

from rdsens.tables.formats import adds_meaning, as_shown
from rdsens.tables.grid import UNSAVED_FORMULA, Cell, Span, check_size
from rdsens.tables.limits import MAX_UNPACKED_BYTES

_ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|[<:]f[ >/]""")
_FILLED = re.compile(rb""" r=["']([A-Z]+)(\d+)["'][^>/]*>""")
_FAR = re.compile(rb""" r=["'][A-Z]{2}""")  # up to column Z, even a full sheet is within the limit
_SHARED_TEXTS = "xl/sharedstrings.xml"  # where calamine looks
_SHARED_TEXT = re.compile(rb"<(?:\w+:)?si[ />]")
_USE_OF_SHARED_TEXT = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d+)""")
_SHORTEST_CELL = len(b'<c t="s"><v>0</v></c>')
# The formats of times that have a number, and so are not spelled out in the file.
_BUILT_IN_CLOCKS = dict.fromkeys(("18", "19", "20", "21", "45", "46", "47"), "h:mm")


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
        self.formats = _meaningful_formats(self._xml(styles[0])) if styles else {}
        texts = b"".join(archive.read(n) for n in archive.namelist() if n.lower() == _SHARED_TEXTS)
        self.text_sizes = [len(text) for text in _SHARED_TEXT.split(texts)[1:]]

    def sheet(self, name: str) -> tuple[list[list[Cell]], list[Span]]:
        xml = self.archive.read(self.paths[name])
        if _FAR.search(xml):  # calamine would allocate every cell up to there
            columns, numbers = zip(*_FILLED.findall(xml) or [(b"A", b"1")], strict=True)
            width = max(_column(letters.decode()) for letters in set(columns)) + 1
            check_size(self.place, cells=width * max(map(int, numbers)))
        self._check_shared_texts(xml)
        sheet = self.values.get_sheet_by_name(name)
        rows: list[list[Cell]] = sheet.to_python(skip_empty_area=False)
        if self.formats or _ERROR_OR_FORMULA.search(xml):
            for row, column, cell in _cells(xml):
                if unseen := self._unseen(cell):
                    rows.extend([] for _ in range(row + 1 - len(rows)))
                    rows[row].extend([None] * (column + 1 - len(rows[row])))
                    rows[row][column] = unseen
                elif (form := self.formats.get(cell.get("s", ""))) and cell.get("t", "n") == "n":
                    with suppress(IndexError, ValueError):  # it is empty
                        rows[row][column] = as_shown(form, float(cell.findtext("{*}v", "")))
        return rows, Span.from_corners(sheet.merged_cell_ranges)

    def _check_shared_texts(self, xml: bytes) -> None:
        """Check the unpacked size of shared texts, which calamine copies for every cell."""
        sizes = self.text_sizes
        if max(sizes, default=0) * len(xml) / _SHORTEST_CELL > MAX_UNPACKED_BYTES:
            used = map(int, _USE_OF_SHARED_TEXT.findall(xml))
            check_size(self.place, unpacked=sum(sizes[n] for n in used if n < len(sizes)))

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
        """Return the kind and path of each part that this one refers to, by id."""
        folder, name = posixpath.split(path)
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self._xml(posixpath.join(folder, "_rels", f"{name}.rels"))
        }


def _meaningful_formats(styles: ElementTree.Element) -> dict[str, str]:
    """Return the number format of each style that adds padding, a unit or a clock, by position."""
    forms = dict(_BUILT_IN_CLOCKS)
    for form in styles.iterfind("{*}numFmts/{*}numFmt"):
        forms[form.get("numFmtId", "")] = form.get("formatCode", "")
    used = (forms.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {str(position): form for position, form in enumerate(used) if adds_meaning(form)}


def _cells(xml: bytes) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """Yield each cell's row and column, from 0, and its XML element."""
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
