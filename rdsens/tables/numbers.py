"""Numbers from cells, however the locale wrote them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import time, timedelta
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from rdsens.errors import BadValueError
from rdsens.tables.cells import Faults, distinct, each, is_error, not_a_value
from rdsens.tables.formats import Measured, Padded
from rdsens.tables.grid import Cell, Cells, is_filled

_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=[^e]*\d)(\d*|[1-9]\d{{0,2}}(?:[{group} ']\d{{2,3}})*[{group} ']\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:e[+-]?\d{{1,3}})?",
        re.IGNORECASE,
    )
    for mark, group in ((".", ","), (",", "."))
}
_ALIKE = str.maketrans({"−": "-", "’": "'", "\u066b": ".", "\u066c": "'"})
_CURRENCY = "$€£¥₹ "
_SHAPE = str.maketrans("23456789", "1" * 8)
_BARE = re.compile(r"-?[01.,]+")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")
NUMBER_AND_WORD = re.compile(r"([-+]?\d(?:[\d.,'\s]*\d)?)\s*([^\W\d_]+\.?|%)")

COUNT, MEASURE, MONEY, SHARE, DEGREES = "count", "measure", "money", "share", "degrees"
HEADS, LENGTH, DURATION = "heads", "length", "duration"  # heads are counted whole
LEVEL = "level"  # on a short scale, such as a magnitude
WIND = "wind"

_MEASURED = (LENGTH, DURATION, WIND)  # their cells may name a unit

SizeOf = Callable[[str], float | None]
"""The size of the unit that a word beside a number names; None if it names none."""


def readings(text: str, kind: str) -> dict[str, float]:
    """Return the value of a text under each decimal mark that fits it."""
    if text.isdecimal():
        return dict.fromkeys(_FORMS, float(text))
    text = unicodedata.normalize("NFKC", text).translate(_ALIKE).removeprefix("'")
    shift = -2 if kind == SHARE and text.endswith("%") else 0
    text = text.removesuffix("%" * bool(shift)).strip(_CURRENCY if kind == MONEY else " ")
    found = {}
    for mark, form in _FORMS.items():
        if match := form.fullmatch(text):
            whole = re.sub(r"\D", "", match[1])
            if whole != match[1] and (kind in (SHARE, DEGREES, LEVEL, WIND) or "e" in text.lower()):
                continue  # these never group thousands
            plain = text[: match.start(1)] + whole + text[match.end(1) :].replace(mark, ".")
            found[mark] = float(Decimal(plain).scaleb(shift) if shift else plain)
    return found


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(readings(cell, MONEY) or readings(cell, SHARE))
    return isinstance(cell, int | float | Decimal | Padded | Measured)


def is_figure(cell: Cell) -> bool:
    """Return whether a cell is a number, with or without a unit, or a duration."""
    if isinstance(cell, str) and (NUMBER_AND_WORD.fullmatch(cell) or _CLOCK.fullmatch(cell)):
        return True
    return is_number(cell) or isinstance(cell, time | timedelta)


def _converted(value: float, size: float, scale: float) -> float:
    return value if size == scale else value * size / scale


@dataclass(frozen=True, eq=False)
class NumberColumn:
    """A column's distinct cells. Bare numbers that differ only in their digits are read as one."""

    kind: str
    codes: NDArray[np.intp]  # each row's cell among `values`; -1 if it is empty
    values: Cells
    plain: NDArray[np.intp]  # the values that are numbers already
    alike: list[NDArray[np.intp]]  # groups of bare numbers of one shape
    others: list[int]

    @classmethod
    def of(cls, cells: Cells, kind: str) -> "NumberColumn":
        codes, values = distinct(cells)
        plain, others, shapes = [], [], defaultdict(list)
        for position, cell in enumerate(values):
            if type(cell) is str:
                shapes[cell.translate(_SHAPE)].append(position)
            elif type(cell) in (int, float):
                plain.append(position)
            else:
                others.append(position)
        alike = [np.array(group) for shape, group in shapes.items() if _BARE.fullmatch(shape)]
        others += [
            n for shape, group in shapes.items() if not _BARE.fullmatch(shape) for n in group
        ]
        held = np.fromiter(values, object, len(values))
        return cls(kind, codes, held, np.array(plain, dtype=np.intp), alike, others)

    def samples(self) -> list[str]:
        """Return one text for each shape of bare number, and every other text."""
        cells = self.values[sorted([*(group[0] for group in self.alike), *self.others])]
        return [cell for cell in cells if isinstance(cell, str)]


class Numbers:
    """Reads one file's numbers. `1,250` is settled by the setting, or by the file's other cells."""

    def __init__(self, columns: Iterable[NumberColumn], stated: str | None, delimiter: str | None):
        self.stated, self.delimiter = stated, delimiter
        self.witness: dict[str, str] = {}  # for each mark, a cell that fits it alone
        for column in columns:
            for text in column.samples():
                if len(found := readings(text, column.kind)) == 1:
                    self.witness.setdefault(next(iter(found)), text)
        self.notice: str | None = None

    def read(
        self, column: NumberColumn, scale: float = 1.0, size_of: SizeOf = lambda word: None
    ) -> tuple[NDArray[np.float64], Faults]:
        """Return the values (NaN if empty or wrong) and faults. `scale` is the unit's size."""
        found, singly = np.full(len(column.values) + 1, np.nan), list(column.others)
        found[column.plain] = column.values[column.plain].astype(float)
        for group in column.alike:
            try:
                mark = self._mark(column.values[group[0]], column.kind)
            except BadValueError:
                singly += group.tolist()  # each gets its own message
                continue
            joined = " ".join(column.values[group]).replace("," if mark == "." else ".", "")
            found[group] = list(map(float, joined.replace(mark, ".").split()))
        read, wrong = each(
            lambda cell: self._value(cell, column.kind, scale, size_of), column.values[singly]
        )
        found[singly] = np.where(is_filled(read), read, np.nan)
        faults = {singly[position]: fault for position, fault in wrong.items()}
        rows = np.flatnonzero(np.isin(column.codes, list(faults))).tolist()
        # Dividing keeps 7,200 s exactly 2 h, where multiplying by 1/3600 might not.
        scaled = found / round(1 / scale) if scale * round(1 / scale) == 1 else found * scale
        return scaled[column.codes], {row: faults[column.codes[row]] for row in rows}

    def _value(self, cell: Cell, kind: str, scale: float, size_of: SizeOf) -> float:
        """Return a cell's value in the column's unit, converting from any unit that it shows."""
        if isinstance(cell, Measured):
            size = size_of(cell.word)
            return cell.stored if size is None else _converted(cell.shown, size, scale)
        if kind in _MEASURED and isinstance(cell, str):  # a workbook saved as CSV has such texts
            if (found := NUMBER_AND_WORD.fullmatch(cell)) and (size := size_of(found[2])):
                return _converted(self._text_value(found[1], kind), size, scale)
            # In a column of minutes, 1:30 could be a minute and a half.
            if kind == DURATION and (clock := _CLOCK.fullmatch(cell)) and (clock[3] or scale == 1):
                hours, minutes, seconds = (int(part or 0) for part in clock.groups())
                return (hours + minutes / 60 + seconds / 3600) / scale
        if isinstance(cell, Padded):
            return float(cell.text)
        if isinstance(cell, int | float | Decimal):
            return float(cell)
        if kind == DURATION and isinstance(cell, time):
            cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
        if kind == DURATION and isinstance(cell, timedelta):  # it carries its own unit
            return cell / timedelta(hours=1) / scale
        if is_error(cell):
            raise not_a_value(cell)
        text = cell if isinstance(cell, str) else f"{cell} "
        return self._text_value(text, kind) / (scale if text.endswith("%") else 1)

    def _text_value(self, text: str, kind: str) -> float:
        mark = self._mark(text, kind)
        return readings(text, kind)[mark]

    def _mark(self, text: str, kind: str) -> str:
        """Return the decimal mark under which to read a text."""
        if not (found := readings(text, kind)):
            fix = "Write a number with no unit."
            if kind in _MEASURED:
                fix = "Write a number, with its unit if that is not the column's."
            raise BadValueError(f'"{text.strip()}" is not a number', fix)
        if self.stated:
            if self.stated not in found:
                what = f'"{text}" does not fit decimal = "{self.stated}"'
                raise BadValueError(what, "Fix the cell, or the setting.")
            return self.stated
        if len(set(found.values())) == 1:
            return next(iter(found))
        if (settled := self._settle(text, kind)) is None:
            raise BadValueError(
                f'"{text}" could be {found["."]:g} or {found[","]:g}',
                f'Set decimal = "." for {found["."]:g}, or decimal = "," for {found[","]:g}.',
            )
        mark, reason = settled
        self.notice = self.notice or f'"{text}" was read as {found[mark]:g}, as {reason}.'
        return mark

    def _settle(self, text: str, kind: str) -> tuple[str, str] | None:
        commas = self.delimiter == ","
        if len(self.witness) == 1:
            ((only, witness),) = self.witness.items()
            if only == "." or not commas or "," in text:
                return only, f'"{witness}" shows the decimal mark'
        if self.witness:
            return None
        if kind == HEADS and ("," in text or self.delimiter == ";"):
            return "." if "," in text else ",", "people are counted whole"
        if commas and kind not in (COUNT, HEADS) and re.search(r"\.\d\d[1-9]", text):
            return ".", "commas divide the cells"
        return None
