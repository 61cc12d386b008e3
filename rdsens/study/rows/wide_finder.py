"""Distinguish a wide table from a long one, and find the columns that hold its values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rdsens.errors import bad_input
from rdsens.study.rows.header import Header, header_at, stated_line
from rdsens.study.rows.layout import Layout, spelling
from rdsens.study.rows.matrix_labels import OTHER, role_of
from rdsens.study.rows.scales import unit_phrases
from rdsens.study.rows.source import ACROSS, Source
from rdsens.study.rows.wide import Wide
from rdsens.tables.cells import is_error, text_of
from rdsens.tables.dates import is_time
from rdsens.tables.grid import Cell, Cells, Grid
from rdsens.tables.numbers import COUNT, is_figure
from rdsens.tables.totals import hints_at_total, is_statistic_label, is_total_label
from rdsens.tables.units import names_a_unit
from rdsens.words import listing

_BRACKETS = re.compile(r"\s*[(\[].*[)\]]$")
_NO_EVENT = re.compile(r"(?:^|_)(?:unnamed|pop|population|p?code|objectid|fid|id)(?:[_:]|$)")
_ROWS_SEEN = 200  # enough to distinguish a column of numbers from one of text


@dataclass(frozen=True, eq=False)
class WideFinder:
    """Recognises a wide table by the study's names in its header."""

    layout: Layout
    source: Source
    known: Mapping[str, Sequence[str]]  # the study's materials, depots and sites
    counts_people: bool  # whether people can be turned into demand

    def fit(self, cells: list[Cell]) -> float:
        """Score a row as a wide header. The score is below 1, so a long table is preferred."""
        kinds = ACROSS.get(self.layout.table, ())
        named = max((len(self._named(cells, kind)) for kind in kinds), default=0)
        return named / (named + 1)

    def header(self, grid: Grid, notices: list[str]) -> tuple[Header, Wide] | None:
        """Return the header and form of a wide table, or None if the table is not wide."""
        if self.layout.table not in ACROSS or self.source.header is False or not len(grid):
            return None
        if self.source.across is None and self._is_long(grid):
            return None
        if (found := self._find(grid)) is None:
            return None
        line, across = found
        wide = Wide(across, self._values(grid, line, across))
        row_keys = self._row_keys(wide)
        value_columns = self._value_columns_of(grid, line, row_keys, across, notices)
        source = self._with_first_column(grid, line, row_keys, value_columns)
        header = header_at(
            grid, line, row_keys, source, notices, value_columns=set(value_columns.values())
        )
        columns = header.columns | {(wide.values, name): n for name, n in value_columns.items()}
        notices.append(
            f"{grid.place}: read as a wide table of {wide.values}, with a column for each "
            f"{across}: {listing(list(value_columns))}."
        )
        unit = _unit_in_captions(grid, line, min(header.columns.values(), default=0))
        return replace(header, columns=columns, is_wide=True, unit_of_values=unit), wide

    def _is_long(self, grid: Grid) -> bool:
        """Return whether a row names all the table's keys, and a column of values."""
        if self._value_keys & {key.split("_")[0] for key in self.source.columns}:
            return True
        return any(
            self.layout.fit(cells, self.source)
            and self._value_keys & {key for key, _ in self.layout.match(cells, self.source)}
            for cells in grid.top()
        )

    @property
    def _value_keys(self) -> set[str]:
        return {"demand", "people"} if self.layout.table == "events" else {"quantity"}

    def _find(self, grid: Grid) -> tuple[int, str] | None:
        """Return the header's position and the key that runs across it, or None."""
        stated = self.source.header
        lines = [stated_line(grid, stated)] if stated else range(len(grid.top()))
        kinds = [self.source.across] if self.source.across else ACROSS[self.layout.table]
        counts = {
            (line, kind): self._count_across(grid, line, kind) for line in lines for kind in kinds
        }
        best = max(counts, key=counts.__getitem__) if any(counts.values()) else None
        if best is None and self.source.across:  # its names are new, as those of events are
            return max(lines, key=lambda line: _width(grid, line)), self.source.across
        return best

    def _count_across(self, grid: Grid, line: int, kind: str) -> int:
        """Count the names of this kind that head numbers. A data row has names above names."""
        keys_down = {key for key, _ in self.layout.match(grid.row(line), self.source)}
        if kind in keys_down:
            return 0
        if kind == "event":  # the study has no list of them
            return 1 if "site" in keys_down and self._are_events(grid, line) else 0
        named = self._named(grid.row(line), kind)
        heading = [name for n, name in named.items() if _holds_numbers(grid, line, n)]
        if not any(len(_below(grid, line, n)) for n in named):
            return 0
        # Where names are numbers, a row of quantities may spell them. The header is the first row.
        is_first = all(_width(grid, above) < _width(grid, line) for above in range(line))
        return len(heading) if is_first or not all(map(is_figure, heading)) else 0

    def _are_events(self, grid: Grid, line: int) -> bool:
        """Return whether the value titles differ only in a number: 2019 and 2020, or S1 and S2."""
        found = self.layout.match(grid.row(line), self.source)
        taken = {n for columns in found.values() for n in columns}
        titles = [
            text_of(cell)
            for n, cell in enumerate(grid.row(line))
            if cell is not None and n not in taken and _holds_numbers(grid, line, n)
        ]
        titles = [t for t in titles if t not in self.source.ignore and not is_total_label(t)]
        return len(titles) > 1 and len({re.sub(r"\d+", "#", title) for title in titles}) == 1

    def _values(self, grid: Grid, line: int, across: str) -> str:
        if self.layout.table != "events":
            return "quantity"
        if self.source.values:
            return self.source.values
        by_material = ("material", None) in self.layout.match(grid.row(line), self.source)
        if self.counts_people and not by_material and across != "material":
            fix = 'Set values = "people", or values = "demand" for units of each material.'
            raise bad_input(grid.place, "the cells could count people or units", fix)
        return "demand"

    def _row_keys(self, wide: Wide) -> Layout:
        """Return the layout of the keys that are left for the rows to give."""
        gone = {wide.across, *self._value_keys}
        return replace(
            self.layout,
            keys=tuple(key for key in self.layout.keys if key not in gone),
            required=tuple(key for key in self.layout.required if key not in gone),
        )

    def _value_columns_of(
        self, grid: Grid, line: int, row_keys: Layout, across: str, notices: list[str]
    ) -> dict[str, int]:
        """Return the column of each name across.

        Numbers under an unknown name count too, so that a misspelt depot is an error rather than
        lost stock.
        """
        cells = list(grid.cells[line]) if grid.delimiter is None else grid.row(line)
        named = self._named(cells, across)
        taken = row_keys.columns_named(cells, self.source)
        value_columns: dict[str, int] = {}
        for n, cell in enumerate(cells):
            if cell is None and n not in taken and n > min(named, default=len(cells)):
                _refuse_untitled_values(grid, line, n)
            if cell is None or n in taken or (title := text_of(cell)) in self.source.ignore:
                continue
            if n not in named:
                is_first = n == int(grid.filled[line].argmax())
                if is_first and self._lacks_a_key(cells, row_keys):
                    continue  # the rows' names, which may be numbers
                if not _may_be_values(grid, line, n, across, notices):
                    continue
            name = named.get(n) or self._renamed(title)
            if name in value_columns:
                what = (
                    f'columns {value_columns[name] + 1} and {n + 1} both give the {across} "{name}"'
                )
                raise bad_input(grid.at(line), what, "Keep one, with the sum if both count.")
            value_columns[name] = n
        if not value_columns:
            what = f"no column of numbers is headed by the name of one {across}"
            raise bad_input(grid.at(line), what, "Fix across, or name the right row with header.")
        return value_columns

    def _lacks_a_key(self, cells: list[Cell], row_keys: Layout) -> bool:
        found = row_keys.match(cells, self.source)
        return any((key, None) not in found for key in row_keys.required)

    def _with_first_column(
        self, grid: Grid, line: int, row_keys: Layout, value_columns: dict[str, int]
    ) -> Source:
        """Return the source with columns for row keys whose title is blank or unknown ("Hub")."""
        cells = grid.row(line)
        found = row_keys.match(cells, self.source)
        taken = {*value_columns.values(), *row_keys.columns_named(cells, self.source)}
        free = [
            n
            for n in np.flatnonzero(grid.filled[line + 1 :].any(axis=0)).tolist()
            if n not in taken and not self._is_left_out(grid.cells[line, n])
        ]
        positions: dict[str, int] = {}
        for key in ACROSS[self.layout.table]:
            if key not in row_keys.keys or (key, None) in found or key in self.source.columns:
                continue
            if key == "event":
                likely = [n for n in free if n not in positions.values()]
            else:
                likely = [n for n in free if self._named(list(_below(grid, line, n)), key)]
            if len(likely) == 1:
                positions[key] = likely[0]
        return self.source.with_positions(positions)

    def _is_left_out(self, title: Cell) -> bool:
        return title is not None and (text_of(title) in self.source.ignore or is_total_label(title))

    def _named(self, cells: list[Cell], kind: str) -> dict[int, str]:
        """Return the study's names of this kind that the cells hold, by position."""
        spellings = self._spellings.get(kind, {})
        named = {}
        for n, cell in enumerate(cells):
            if cell is None or (title := text_of(cell)) in self.source.ignore:
                continue
            title = self._renamed(title)
            forms = (title, spelling(title), spelling(_BRACKETS.sub("", title)))
            if name := next((spellings[form] for form in forms if form in spellings), None):
                named[n] = name
        return named

    def _renamed(self, title: str) -> str:
        return self._renames.get(title, title)

    @cached_property
    def _renames(self) -> dict[str, str]:
        return self.source.renames()

    @cached_property
    def _spellings(self) -> dict[str, dict[str, str]]:
        """Map each kind's accepted titles (`Tents`, `tents`, `stock_Tents`) to their names."""
        prefix = "demand" if self.layout.table == "events" else self.layout.table
        return {
            kind: {
                **{spelling(f"{prefix}_{name}"): name for name in names},
                **{spelling(name): name for name in names},
                **{name: name for name in names},
            }
            for kind, names in self.known.items()
            if kind in ACROSS.get(self.layout.table, ())
        }


def _may_be_values(grid: Grid, line: int, column: int, across: str, notices: list[str]) -> bool:
    """Return whether a column whose title the study does not know may hold values."""
    title = text_of(grid.cells[line, column])
    cells = _below(grid, line, column)
    # An event's column may be empty: nothing happened that year.
    may_be_event = across == "event" and (not len(cells) or any(map(is_figure, cells)))
    if not (may_be_event or (len(cells) and _holds_numbers(grid, line, column))):
        return False
    if hints_at_total(title) or is_total_label(title) or is_statistic_label(title):
        notices.append(f'{grid.place}: "{title}" is a summary, and is left out.')
        return False
    describes_the_row = role_of(title) == OTHER  # as "No." or "Latitude" does
    has_digit = bool(re.search(r"\d", title))
    if across != "event":
        return not (describes_the_row or is_time(title, cells))
    if describes_the_row or _NO_EVENT.search(spelling(title)) or not (len(cells) or has_digit):
        fix = f'Set ignore = ["{title}"] to leave it out; if it is one, rename it or fill in a 0.'
        raise bad_input(grid.at(line), f'"{title}" does not look like an event', fix)
    return True


def _refuse_untitled_values(grid: Grid, line: int, column: int) -> None:
    """Raise if an untitled column holds numbers, as happens under a header of two rows."""
    if any(map(is_figure, _below(grid, line, column))):
        what = f"column {column + 1} holds numbers, but has no title"
        fix = "Keep one column for each name, under a header of one row."
        raise bad_input(grid.at(line), what, fix)


def _unit_in_captions(grid: Grid, line: int, corner: int) -> str:
    """Return any unit, such as "(thousands)", in the corner or in a title above the table."""
    texts = [*grid.cells[:line][grid.filled[:line]], grid.cells[line, corner]]
    phrases = unit_phrases(text_of(text) for text in texts if text is not None)
    return " ".join(phrase for phrase in phrases if names_a_unit(phrase, COUNT))


def _width(grid: Grid, line: int) -> int:
    """Return the row's width up to its last filled cell, so that a blank corner counts."""
    return int(np.flatnonzero(grid.filled[line]).max(initial=-1)) + 1


def _below(grid: Grid, line: int, column: int) -> Cells:
    """Return the column's first filled cells under the header."""
    rows = slice(line + 1, None)
    return grid.cells[rows, column][grid.filled[rows, column]][:_ROWS_SEEN]


def _holds_numbers(grid: Grid, line: int, column: int) -> bool:
    """Return whether at least half the cells are figures, so one typo does not make it text."""
    cells = [cell for cell in _below(grid, line, column) if cell != "-" and not is_error(cell)]
    return 2 * sum(map(is_figure, cells)) >= len(cells)
