"""Names and numbers from cells, however the locale wrote them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, time
from decimal import Decimal

from rdsens.errors import BadValueError
from rdsens.tables.grids import UNSAVED_FORMULA, Cell, Padded
from rdsens.words import clean_name

_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=[^e]*\d)(\d*|[1-9]\d{{0,2}}(?:[{group} ']\d{{2,3}})*[{group} ']\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:e[+-]?\d{{1,3}})?",
        re.IGNORECASE,
    )
    for mark, group in ((".", ","), (",", "."))
}
_ALIKE = str.maketrans({"−": "-", "’": "'", "\u066b": ".", "\u066c": "'"})
_YES = {"yes", "y", "x", "true", "1", "1.0", "oui", "vrai", "ja", "wahr", "si", "是"}
_NO = {"no", "n", "false", "0", "0.0", "non", "faux", "nein", "falsch", "否"}
_CURRENCY = "$€£¥₹ "

COUNT, MEASURE, MONEY, SHARE, DEGREES = "count", "measure", "money", "share", "degrees"
FLAG = "flag"


def fold(text: str) -> str:
    """Text without the differences of case, accents and spacing."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(c for c in letters if not "\u0300" <= c <= "\u036f").split())


def name_of(cell: Cell) -> str:
    if isinstance(cell, Padded):
        return cell.text
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    if cell == UNSAVED_FORMULA or cell in ("#N/A", "#REF!", "#VALUE!", "#NAME?"):
        raise _not_a_value(cell)
    return clean_name(str(cell))


def flag_of(cell: Cell) -> bool:
    word = fold(name_of(cell))
    if word not in _YES | _NO:
        raise BadValueError(f'"{cell}" is neither yes nor no', "Write yes or no.")
    return word in _YES


def _not_a_value(cell: Cell) -> BadValueError:
    if cell == UNSAVED_FORMULA:
        return BadValueError(f"this is {cell}", "Open the workbook in a spreadsheet and save it.")
    return BadValueError(f'"{cell}" is not a value', "Mend the formula.")


def readings(text: str, kind: str) -> dict[str, float]:
    """The value of a text under each decimal mark that fits it."""
    if text.isdecimal():
        return dict.fromkeys(_FORMS, float(text))
    text = unicodedata.normalize("NFKC", text).translate(_ALIKE).removeprefix("'")
    shift = -2 if kind == SHARE and text.endswith("%") else 0
    text = text.removesuffix("%" * bool(shift)).strip(_CURRENCY if kind == MONEY else " ")
    found = {}
    for mark, form in _FORMS.items():
        if match := form.fullmatch(text):
            whole = re.sub(r"\D", "", match[1])
            if whole != match[1] and (kind in (SHARE, DEGREES) or "e" in text.lower()):
                continue  # these never group thousands
            plain = text[: match.start(1)] + whole + text[match.end(1) :].replace(mark, ".")
            found[mark] = float(Decimal(plain).scaleb(shift) if shift else plain)
    return found


class Numbers:
    """Reads one file's numbers. `1,250` is settled by the setting, or by the file's other cells."""

    def __init__(self, cells: Iterable[tuple[str, str]], stated: str | None, delimiter: str | None):
        self.stated, self.commas = stated, delimiter == ","
        self.read = {(text, kind): readings(text, kind) for text, kind in dict.fromkeys(cells)}
        self.witness: dict[str, str] = {}  # for each mark, a cell that fits it alone
        for (text, _), found in self.read.items():
            if len(found) == 1:
                self.witness.setdefault(next(iter(found)), text)
        self.notice: str | None = None

    def value(self, cell: Cell, kind: str) -> float:
        if isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
            return float(cell)
        if cell == UNSAVED_FORMULA:
            raise _not_a_value(cell)
        found = self.read.get((cell, kind), {}) if isinstance(cell, str) else {}
        if not found:
            mend = "Write a number with no unit, or leave the cell empty."
            raise BadValueError(f'"{cell}" is not a number', mend)
        if self.stated:
            if self.stated not in found:
                what = f'"{cell}" does not fit decimal = "{self.stated}"'
                raise BadValueError(what, "Mend the cell, or the setting.")
            return found[self.stated]
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        mark, reason = None, ""
        if len(self.witness) == 1:
            ((only, witness),) = self.witness.items()
            if only == "." or not self.commas or "," in cell:
                mark, reason = only, f'"{witness}" shows the decimal mark'
        elif self.commas and not self.witness and kind != COUNT and re.search(r"\.\d\d[1-9]", cell):
            mark, reason = ".", "commas divide the cells"
        if mark:
            self.notice = self.notice or f'"{cell}" was read as {found[mark]:g}, as {reason}.'
            return found[mark]
        raise BadValueError(
            f'"{cell}" could be {found["."]:g} or {found[","]:g}',
            f'Set decimal = "." for {found["."]:g}, or decimal = "," for {found[","]:g}.',
        )
