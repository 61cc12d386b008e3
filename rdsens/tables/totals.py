"""Recognise a row of totals, which would otherwise pass for one more depot or site."""

import re

import numpy as np
from numpy.typing import NDArray

from rdsens.tables.cells import fold
from rdsens.tables.grid import Cell

_WORDS = (
    "totals?|totaux|totale?s?|totaal|totalt|sum|summe|suma|soma|gesamt|gesamtsumme|insgesamt|"
    "razem|toplam|jumlah|итого|всего|разом|合计|总计|小计|合計|總計|합계|المجموع"
)
_LABEL = re.compile(rf"(?:grand |sub[ -]?|sous[ -])?(?:{_WORDS})(?: general| geral| result)? ?:?")
_STATISTIC = re.compile(r"(?:average|avg|mean|median|min|max|minimum|maximum|moyenne|平均)[.:]?")
_HINT = re.compile(rf"\b(?:sub)?(?:{_WORDS})\b|^all\b|[合总小]计")


def is_statistic_label(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 20 and bool(_STATISTIC.fullmatch(fold(cell)))


def hints_at_total(cell: Cell) -> bool:
    """Return whether a cell has a word for a total: "Total demand", but also "Total Energies"."""
    return isinstance(cell, str) and bool(_HINT.search(cell.casefold()))


def is_total_label(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 20 and bool(_LABEL.fullmatch(fold(cell)))


def adds_up(figures: NDArray[np.float64], *sums: NDArray[np.float64]) -> bool:
    """Return whether any nonzero figure of a row is within 0.1% of its entry in one of `sums`."""
    return any(bool(((figures != 0) & np.isclose(figures, total, 1e-3, 0)).any()) for total in sums)
