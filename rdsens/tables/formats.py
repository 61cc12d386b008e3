"""What a workbook's number format adds to a number: leading zeros, a unit or a clock."""

import re
from dataclasses import dataclass
from datetime import timedelta
from functools import cache

from rdsens.tables.grid import Cell

# The parts of a number format, each with an example.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')  # "min", or \m
_NO_TEXT = re.compile(r"\[(?![hms]+\])[^\]]*\]|[_*].", re.IGNORECASE)  # [Red], [$-409] or _)
_CLOCK = re.compile(r"[\[\]hms:.0 ]*[hs][\[\]hms:.0 ]*(?:am/pm)?", re.IGNORECASE)  # [h]:mm
_DATE = re.compile(r"[dmyhs]", re.IGNORECASE)  # d/m/yy
_SCALING_COMMAS = re.compile(r"[0#](,+)(?![,0#])")  # the comma of 0.0, divides by 1,000


@dataclass(frozen=True)
class Padded:
    """A whole number that its cell shows with leading zeros, as 007."""

    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Measured:
    """A number that its cell shows with a word, as 90 min. The word may or may not be a unit."""

    stored: float
    shown: float  # a format may show 2,500 as 2.5
    word: str

    def __str__(self) -> str:
        return str(int(self.stored) if self.stored.is_integer() else self.stored)


def adds_meaning(form: str) -> bool:
    return _pads(form) or is_clock(form) or bool(_word_of(form))


def as_shown(form: str, value: Cell) -> Cell:
    """Return the value with the meaning that this number format gives it."""
    if type(value) not in (int, float):
        return value
    if is_clock(form):
        return timedelta(days=value)  # `h:mm` shows 26 hours as 2:00, but stores them all
    if _pads(form) and float(value).is_integer():
        return Padded(f"{int(value):0{len(form)}d}")
    if word := _word_of(form):
        commas = _SCALING_COMMAS.search(_codes(form))
        thousands = len(commas[1]) if commas else 0
        return Measured(stored=float(value), shown=value / 1000**thousands, word=word)
    return value


@cache
def is_clock(form: str) -> bool:
    """Return whether the format shows a time and no date."""
    return bool(_CLOCK.fullmatch(_codes(form).strip()))


def _pads(form: str) -> bool:
    return len(form) > 1 and not form.strip("0")


@cache
def _word_of(form: str) -> str:
    """Return the text that the format puts beside a positive number, if it has a letter or %."""
    if _DATE.search(_codes(form)):
        return ""
    literals = _LITERAL.findall(_positive_part(form))
    word = "".join(quoted or escaped for quoted, escaped in literals).strip()
    return word if re.search(r"[^\W\d_]|%", word) else ""


@cache
def _codes(form: str) -> str:
    """Return the format without its text."""
    return _LITERAL.sub("", _positive_part(form)).replace("General", "0")


def _positive_part(form: str) -> str:
    return _NO_TEXT.sub("", form.split(";")[0])
