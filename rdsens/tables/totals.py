"""Recognise a row of totals, which would otherwise pass for one more depot or site."""

import re
from math import isclose

from rdsens.tables.cells import fold
from rdsens.tables.grids import Cell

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
    """As "Total demand" does, but so does a depot named "Total Energies"."""
    return isinstance(cell, str) and bool(_HINT.search(cell.casefold()))


def is_total_label(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 20 and bool(_LABEL.fullmatch(fold(cell)))


class Totals:
    """The running sums of a table's columns: over all rows, and since the last total."""

    def __init__(self) -> None:
        self.overall: dict[int, float] = {}
        self.recent: dict[int, float] = {}
        self.rows = 0

    def add(self, values: dict[int, float]) -> None:
        self.rows += 1
        for sums in (self.overall, self.recent):
            for column, value in values.items():
                sums[column] = sums.get(column, 0.0) + value

    def matches(self, values: dict[int, float]) -> int:
        """How many of a row's non-zero values are the sum of those above them."""
        return max(
            sum(v != 0 and isclose(v, sums.get(c, 0), rel_tol=1e-3) for c, v in values.items())
            for sums in (self.overall, self.recent)
        )
