"""Which column of a matrix holds the rows' names, where codes or numbers stand beside them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from rdsens.errors import Routine, bad_input
from rdsens.study.rows.layout import columns_called
from rdsens.study.rows.matrix_labels import OTHER, is_corner, role_of
from rdsens.study.rows.no_road import means_no_road
from rdsens.study.rows.source import Source
from rdsens.tables.cells import is_error, text_of
from rdsens.tables.grid import Cells, Grid
from rdsens.tables.numbers import is_figure, is_number
from rdsens.words import listing


@dataclass(frozen=True, eq=False)
class NameFinder:
    body: Grid
    header: Cells
    source: Source
    listed: tuple[Sequence[str], Sequence[str]]  # the study's names, down and across
    notices: list[str]

    def names_first(self, used: list[int]) -> list[int]:
        """Return the column of names, then those of values. Other text columns are left out."""
        first, *others = self._ordered(used)
        remarks = [n for n in others if self._is_remarks(n) and len(others) > 1]
        self._report_unused([n for n in remarks if not self._is_ignored(n)])
        return [first, *(n for n in others if n not in remarks)]

    def _ordered(self, used: list[int]) -> list[int]:
        """Return the column of names, and then the others that are kept.

        The names are in the column that `columns` states; else in one with the study's names; else
        among the labels: the first column, and the columns of text that follow it.
        """
        texts = list(takewhile(self._is_text, used[1:]))
        labels = [used[0], *texts] if len(texts) < len(used) - 1 else used[:1]
        values = used[len(labels) :]
        if stated := self._stated():
            return [stated[0], *(n for n in values if n != stated[0])]
        elsewhere = [n for n in values if self._is_text(n) and self._has_listed_names(n)]
        if elsewhere and not any(map(self._has_listed_names, labels)):
            return [elsewhere[0], *(n for n in used if n != elsewhere[0])]
        wanted = [n for n in labels if not self._is_ignored(n)]
        if not wanted:
            # Names may be numbers too. Otherwise only the corner's title was ignored.
            return values if len(values) > 1 and is_corner(self._title(values[0])) else used
        if len(wanted) > 1 and (name := self._choose(wanted)) is not None:
            # A first column of numbers may be a place's, which only `ignore` may drop.
            first = [n for n in wanted[:1] if n != name and self._may_be_values(n)]
            self._report_unused([n for n in wanted if n != name and n not in first])
            return [name, *first, *values]
        return self._after_numbering([*wanted, *values])

    @property
    def _kind(self) -> str:
        return "site" if self.source.transpose else "depot"

    def _title(self, column: int) -> str:
        return "" if self.header[column] is None else text_of(self.header[column])

    def _cells(self, column: int) -> Cells:
        return self.body.cells[:, column][self.body.filled[:, column]]

    def _report_unused(self, columns: list[int]) -> None:
        if columns:
            titles = listing([f'"{self._title(n) or n + 1}"' for n in columns])
            self.notices.append(f"{self.body.place}: these columns are not used: {titles}.")

    def _may_be_values(self, column: int) -> bool:
        title = self._title(column)
        return bool(title) and role_of(title) != OTHER and not self._is_text(column)

    def _is_ignored(self, column: int) -> bool:
        return self._title(column) in self.source.ignore

    def _names(self, column: int) -> list[str]:
        rename = self.source.renames()
        return [rename.get(name, name) for name in map(text_of, self._cells(column))]

    def _has_listed_names(self, column: int) -> bool:
        return not set(self._names(column)).isdisjoint(self.listed[0])

    def _is_text(self, column: int) -> bool:
        """Return whether a column holds text but no figures. "-" and `no_road` do not count."""
        cells = self._cells(column)
        cells = cells[(cells != "-") & ~means_no_road(cells, self.source)]
        if not len(cells) or self._title(column) in self.listed[1]:
            return False
        return not any(is_figure(cell) or is_error(cell) for cell in cells)

    def _is_remarks(self, column: int) -> bool:
        """Return whether a column is text with no digits. `~100` or `10-12` may be a bad value."""
        has_digits = any(re.search(r"\d", name) for name in self._names(column))
        return self._is_text(column) and not has_digits

    def _stated(self) -> list[int]:
        if self._kind not in self.source.columns:
            return []
        name, *more = self.source.parts(self._kind)
        columns = columns_called(name, list(self.header), self.source)
        if more or not columns:
            what = f"columns does not name one column for the {self._kind}s"
            raise bad_input(self.body.place, what, "Give one header, or its position from 1.")
        return columns

    def _choose(self, labels: list[int]) -> int | None:
        """Return the column with the study's names, else the only one of unique text, or None."""
        names = {n: self._names(n) for n in labels}
        known = [n for n in labels if self._has_listed_names(n)]
        unique = [n for n in known or labels if len(set(names[n])) == len(names[n])]
        wordy = [n for n in unique if not all(map(is_number, names[n]))]
        if len(known) == 1:
            return known[0]
        if len(wordy) > 1:
            titles = listing([f'"{self._title(n) or n + 1}"' for n in wordy], last="or")
            options = " or ".join(f"columns = {{ {self._kind} = {n + 1} }}" for n in wordy)
            what = f"the rows' names could be in {titles}"
            raise bad_input(self.body.place, what, f"Set {options}.")
        is_numbered = all(map(is_number, names[labels[0]]))
        return wordy[0] if wordy and not is_numbered else None

    def _after_numbering(self, used: list[int]) -> list[int]:
        """Put the only text column first, as the names, if the first column holds numbers."""
        body = self.body
        texts = [n for n in used if body.filled[:, n].all() and self._is_text(n)]
        if len(used) < 3 or len(texts) != 1 or not all(map(is_number, body.cells[:, used[0]])):
            return used
        first = self._title(used[0])
        if not first or role_of(first) == OTHER:
            self.notices.append(
                Routine(f"{body.place}: the first column numbers the rows, and is left out.")
            )
            return [*texts, *(n for n in used[1:] if n not in texts)]
        names_rows = not self._title(texts[0]) or is_corner(self._title(texts[0]))
        return [*texts, *(n for n in used if n not in texts)] if names_rows else used
