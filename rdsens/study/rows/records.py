"""A file's rows, as the dictionaries that the study could have held inline."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from rdsens.errors import BadValueError
from rdsens.study.checker import Checker
from rdsens.study.rows.header import BY_MATERIAL, KINDS, NAME, PARTS, Header, Key
from rdsens.study.rows.source import Source
from rdsens.tables.cells import FLAG, Numbers, flag_of, name_of
from rdsens.tables.grids import Cell, Grid, Line
from rdsens.tables.totals import Totals, hints_at_total, is_statistic_label, is_total_label
from rdsens.words import clean_name, counted

_FOOTNOTE = re.compile(r"[#*]|(?:sources?|notes?|generated|exported|prepared)\b", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Record:
    place: str
    data: Any
    titles: dict[str, str] | None = None  # for a file: the header of each key
    broken: frozenset[str] = frozenset()  # keys whose cells are already reported as wrong


class RecordReader:
    def __init__(self, grid: Grid, header: Header, source: Source, checker: Checker) -> None:
        self.grid, self.header, self.source, self.checker = grid, header, source, checker
        self.body = [line for line in grid.lines[header.line + 1 :] if line[1] != header.cells]
        self.titles = {
            ".".join(filter(None, key)): str(header.cells[n]) for key, n in header.columns.items()
        }
        self.rename = source.renames()
        self.ignore = set(map(clean_name, source.ignore))
        texts = (
            (cells[n], KINDS[key])
            for _, cells in self.body
            for (key, _), n in header.columns.items()
            if KINDS[key] != NAME and n < len(cells) and isinstance(cells[n], str)
        )
        self.numbers = Numbers(texts, source.decimal, grid.delimiter)

    def records(self) -> Iterator[Record]:
        lines = self._without_footnotes()
        totals, blanks = Totals(), Counter[Key]()
        for number, cells in lines:
            place = f"{self.grid.place}, row {number}"
            values, faults = self._values(cells)
            names = [value for value in values.values() if isinstance(value, str)]
            figures = {self.header.columns[k]: v for k, v in values.items() if isinstance(v, float)}
            if self.ignore.intersection(names):
                continue
            if self._is_total(place, cells, names, figures, totals, number == lines[-1][0]):
                totals.recent = {}
                continue
            totals.add(figures)
            for key, fault in faults.items():
                title = self.header.cells[self.header.columns[key]]
                self.checker.fail(f'{place}, column "{title}"', fault.what, fault.mend)
            blanks.update(self.header.columns.keys() - values.keys() - faults.keys())
            broken = {key for key, _ in faults} | self._ragged(place, cells)
            yield Record(place, self._nest(place, values, broken), self.titles, frozenset(broken))
        self._tell(blanks, totals.rows)

    def _without_footnotes(self) -> list[Line]:
        """Comments, and lone texts at the end: after a gap or a total, or in words like "Note"."""
        lone = len(self.body)
        while lone and sum(cell is not None for cell in self.body[lone - 1][1]) == 1:
            lone -= 1
        kept, ended, wide = [], False, sum(cell is not None for cell in self.header.cells) > 1
        for position, (number, cells) in enumerate(self.body):
            first = next(cell for cell in cells if cell is not None)
            if position >= lone and isinstance(first, str) and wide:
                above, before = self.body[position - 1] if position else (number, [])
                gap = position == lone and (number > above + 1 or any(map(is_total_label, before)))
                ended = ended or gap or bool(_FOOTNOTE.match(first))
            comment = wide and len(cells) == 1 and str(first).startswith("#")
            if ended or comment:
                self._notice(f'row {number} ("{str(first)[:40]}") is a note, and is left out.')
            else:
                kept.append((number, cells))
        return kept

    def _values(self, cells: list[Cell]) -> tuple[dict[Key, Any], dict[Key, BadValueError]]:
        values: dict[Key, Any] = {}
        faults = {}
        for key, n in self.header.columns.items():
            if n >= len(cells) or cells[n] is None:
                continue
            try:
                if KINDS[key[0]] == NAME:
                    name = name_of(cells[n])
                    values[key] = self.rename.get(name, name)
                elif KINDS[key[0]] == FLAG:
                    values[key] = flag_of(cells[n])
                else:
                    values[key] = self.numbers.value(cells[n], KINDS[key[0]])
            except BadValueError as fault:
                faults[key] = fault
        return values, faults

    def _is_total(
        self,
        place: str,
        cells: list[Cell],
        names: list[str],
        figures: dict[int, float],
        totals: Totals,
        last: bool,
    ) -> bool:
        if self.source.totals is False or not totals.rows:
            return False
        unnamed = len(names) < sum(KINDS[key] == NAME for key, _ in self.header.columns)
        labels = cells if unnamed else names
        hinted = any(hints_at_total(label) or is_total_label(label) for label in labels)
        statistic = last and any(map(is_statistic_label, labels))
        if not (hinted or statistic or unnamed or last):
            return False
        labelled = any(map(is_total_label, labels))
        stated = self.source.totals and (last or labelled)
        adds_up = totals.matches(figures) and (hinted or not names)
        if stated or adds_up or (labelled and (unnamed or not figures)):
            self.checker.notices.append(f"{place} is a total, and is left out.")
            return True
        if labelled or statistic:
            mend = "Set totals = true to leave it out, or totals = false to keep it."
            self.checker.fail(place, "this looks like a summary row, but does not add up", mend)
        return False

    def _ragged(self, place: str, cells: list[Cell]) -> set[str]:
        """A cell too many shifts the others, as an unquoted 1,250 does."""
        width = len(self.header.cells)
        if self.grid.delimiter is None or all(cell is None for cell in cells[width:]):
            return set()
        what = f"the row has {len(cells)} cells, and the header {width}"
        mend = f'Put quotes around any value that holds "{self.grid.delimiter}".'
        self.checker.fail(place, what, mend)
        return {key for key, _ in self.header.columns}

    def _nest(self, place: str, values: dict[Key, Any], broken: set[str]) -> dict[str, Any]:
        data = {key: value for (key, part), value in values.items() if part is None}
        nested: dict[str, dict[str, float]] = {}
        for (key, part), value in values.items():
            if part is not None:
                nested.setdefault(key, {})[part] = value
        for key, parts in nested.items():
            whole = key in BY_MATERIAL or len(parts) == len(PARTS[key])
            if key not in broken and (key in data or not whole):
                what = f"{key} is given both whole and in parts" if whole else f"{key} lacks a part"
                mend = f'Fill in all its parts, or none; ignore = ["{key}"] leaves a column out.'
                self.checker.fail(place, what, mend)
            if whole:
                data[key] = parts if key in BY_MATERIAL else [parts[p] for p in PARTS[key]]
        return data

    def _tell(self, blanks: Counter[Key], rows: int) -> None:
        if not rows:
            self.checker.fail(self.grid.place, "the table has no rows", "Add at least one.")
        if self.numbers.notice:
            self._notice(self.numbers.notice)
        for key, n in self.header.columns.items():
            if blanks[key] and KINDS[key[0]] not in (NAME, FLAG):
                empty = counted(blanks[key], "empty cell")
                self._notice(f'column "{self.header.cells[n]}" has {empty}, taken as left out.')

    def _notice(self, text: str) -> None:
        self.checker.notices.append(f"{self.grid.place}: {text}")
