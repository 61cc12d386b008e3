"""Names and flags from cells."""

import re
import unicodedata
from collections.abc import Callable
from datetime import datetime, time
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rdsens.errors import BadValueError
from rdsens.tables.grid import NOT_TEXT, UNSAVED_FORMULA, Cell, Cells
from rdsens.words import clean_name

_YES = {"yes", "y", "x", "true", "1", "1.0", "oui", "vrai", "ja", "wahr", "si", "是"}
_NO = {"no", "n", "false", "0", "0.0", "non", "faux", "nein", "falsch", "否"}
_ERROR = re.compile(
    r"#[^\Wa-z\d][^a-z]*[!?]|#¡.*!|#¿.*\?|#N/?[ADBV]|#\u041d/\u0414|#GETTING_DATA|Err:\d{3}|#{3,}"
)
"""A spreadsheet's error, in any language; or the marks of a column too narrow for its value."""


Faults = dict[int, BadValueError]  # by row


def fold(text: str) -> str:
    """Return the text without differences of case, accents and spacing."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(c for c in letters if not "\u0300" <= c <= "\u036f").split())


def text_of(cell: Cell) -> str:
    """Return the cell as a spreadsheet shows it."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return clean_name(str(cell))


def is_error(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return False
    return cell in (UNSAVED_FORMULA, NOT_TEXT) or bool(_ERROR.fullmatch(cell))


def name_of(cell: Cell) -> str:
    if is_error(cell):
        raise not_a_value(cell)
    return text_of(cell)


def joined_name(first: Cell, later: Cell) -> Cell:
    """Join two cells into a name: `Mira 2011` or `Orange, California`. The first is required."""
    if first is None or later is None or is_error(first):
        return first
    if is_error(later):
        return later
    text = text_of(later)
    return f"{text_of(first)}{' ' if text[:1].isdigit() else ', '}{text}"


def is_no(cell: Cell) -> bool:
    return isinstance(cell, str) and fold(cell) in _NO and not cell[0].isdigit()


def distinct(cells: Cells) -> tuple[NDArray[np.intp], list[Cell]]:
    """Return each cell's code (-1 if empty), and the distinct cells in order of appearance."""
    try:
        codes, values = pd.factorize(cells)
    except TypeError:  # a list in a cell
        texts = [None if cell is None else str(cell) for cell in cells]
        codes, values = pd.factorize(np.array(texts, dtype=object))
    return codes, list(values)


def each(read: Callable[[Cell], Any], cells: Cells) -> tuple[Cells, Faults]:
    """Read every filled cell, each distinct one once. A cell that cannot be read becomes None."""
    codes, values = distinct(cells)
    found, wrong = np.full(len(values) + 1, None), {}
    for code, cell in enumerate(values):
        try:
            found[code] = read(cell)
        except BadValueError as fault:
            wrong[code] = fault
    rows = np.flatnonzero(np.isin(codes, list(wrong))).tolist()
    return found[codes], {row: wrong[codes[row]] for row in rows}


def flag_of(cell: Cell) -> bool:
    word = fold(name_of(cell))
    if word not in _YES | _NO:
        raise BadValueError(f'"{cell}" is neither yes nor no', "Write yes or no.")
    return word in _YES


def not_a_value(cell: Cell) -> BadValueError:
    if cell == UNSAVED_FORMULA:
        return BadValueError(
            f"this is {cell}",
            "Open the workbook in a spreadsheet, recalculate it (Ctrl+Alt+F9 in Excel, "
            "Ctrl+Shift+F9 in LibreOffice) and save it.",
        )
    if cell == NOT_TEXT:
        return BadValueError(f"this is {cell}", "Save the column as text.")
    return BadValueError(f'"{cell}" is not a value', "Fix the formula.")
