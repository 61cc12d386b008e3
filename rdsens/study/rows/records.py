"""A file with a header and a row for each thing."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rdsens.errors import BadValueError, bad_input
from rdsens.model import Bools, Floats
from rdsens.study.checker import Checker
from rdsens.study.rows.header import Header
from rdsens.study.rows.layout import FLAG, KINDS, NAME, PARTS, Key
from rdsens.study.rows.no_road import LENGTHS, Roadless, means_no_road, stand_in_notice, text_fix
from rdsens.study.rows.rows import JOINED_TITLES, Rows
from rdsens.study.rows.scales import CellUnits, check_units, scale_of
from rdsens.study.rows.source import Source
from rdsens.study.rows.summaries import summary_rows
from rdsens.tables.body import body_of
from rdsens.tables.cells import Faults, each, flag_of, joined_name, name_of
from rdsens.tables.grid import Cells, Grid, emptied, is_filled
from rdsens.tables.numbers import SHARE, NumberColumn, Numbers
from rdsens.tables.totals import is_total_label
from rdsens.tables.where import Interval, matching, within
from rdsens.words import clean_name, counted

_ADDITIVE = ("people", "demand", "stock", "quantity")  # a copy of these would count twice


@dataclass(frozen=True, eq=False)
class RecordReader:
    grid: Grid
    header: Header
    source: Source
    checker: Checker
    roadless: Roadless

    def rows(self, origin: int) -> Rows:
        body, copies = self._body()
        body, copies = self._without_no_road(body, copies)
        names, faults = self._names(body)
        ignored = np.zeros(len(body), dtype=bool)
        for column in names.values():
            ignored |= pd.Index(column, dtype=object).isin(
                list(map(clean_name, self.source.ignore))
            )
        numbers, more = self._numbers(body)
        kept = ~ignored
        kept[kept] = ~summary_rows(
            body.only(kept),
            [column[kept] for key, column in names.items() if key != "name" or "to" not in names],
            [column[kept] for (key, _), column in numbers.items() if KINDS[key] != FLAG],
            self.source.totals,
            self.checker,
            is_place=~np.isnan(numbers.get(("lat", None), np.full(len(kept), np.nan))[kept]),
        )
        valid = self._report(body, faults | more, copies, kept)
        body, stated = body.only(kept), dict[str, Bools]()
        for (key, _), n in self.header.columns.items():
            stated[key] = body.filled[:, n] | stated.get(key, False) | self._ragged(body)
        self._report_blanks(body)
        titles = {".".join(filter(None, k)): self._title(k) for k in self.header.columns}
        place, numbered = body.place, body.numbers
        return Rows(
            origin=np.full(len(body), origin),
            valid=valid[kept],
            where=lambda row: f"{place}, row {numbered[row]}",
            names={key: column[kept] for key, column in names.items()},
            numbers={key: column[kept] for key, column in numbers.items()},
            stated=stated,
            titles={origin: titles},
            unused={title: body.cells[:, n] for title, n in self.header.unused.items()},
        )

    def _title(self, key: Key) -> str:
        columns = [self.header.columns[key], *self.header.later_parts.get(key[0], [])]
        titles = self.header.titles
        return JOINED_TITLES.join(
            (titles[n] if n < len(titles) else None) or str(n + 1) for n in columns
        )

    def _without_no_road(self, body: Grid, copies: Bools) -> tuple[Grid, Bools]:
        if self.source.no_road is None:
            return body, copies
        lengths = [n for (key, _), n in self.header.columns.items() if key in LENGTHS]
        barred = np.asarray(means_no_road(body.cells[:, lengths], self.source).any(axis=1))
        self._notice(f"no_road leaves out {counted(int(barred.sum()), 'row')}.")
        ends = self._names(body.only(barred))[0]
        if "from" in ends and "to" in ends:
            self.roadless.closed += zip(ends["from"], ends["to"], strict=True)
        if "depot" in ends and "site" in ends:
            self.roadless.unjoined |= set(zip(ends["depot"], ends["site"], strict=True))
        for kind, names in ends.items():
            if kind in self.roadless.places:
                self.roadless.places[kind] += [
                    n for n in names if n and n not in self.source.ignore
                ]
        return body.only(~barred), copies[~barred]

    def _body(self) -> tuple[Grid, Bools]:
        """Return the rows to read, and which of their cells are copies of a merged one."""
        body, columns = (
            body_of(self.grid, self.header.line, self.checker.notices),
            self.header.columns,
        )
        leftover = ~body.filled[:, list(columns.values())].any(axis=1)
        body, copies = body.unmerged([n for (key, _), n in columns.items() if KINDS[key] != NAME])
        if leftover.any():
            self._notice(
                f"left out {counted(int(leftover.sum()), 'row')} with nothing in any column that "
                f"is used, such as row {body.numbers[leftover][0]}."
            )
        kept = np.asarray(~leftover)
        if self.header.filters:
            wanted = wanted_rows(body, self.header.filters, self.source, self.checker.notices)
            wanted |= self._ragged(body)  # its cells have shifted, so it may be a wanted one
            self._notice(f"where keeps {wanted.sum():,} of {counted(len(body), 'row')}.")
            kept &= wanted
        if self.header.is_wide:  # a dash is how a report writes "none"
            body = replace(body, cells=emptied(body.cells, body.cells == "-"))
        if copies[kept][:, list(columns.values())].any():
            self._notice("a merged cell's value is taken for every row that it covers.")
        return body.only(kept), copies[kept]

    def _names(self, body: Grid) -> tuple[dict[str, Cells], dict[Key, Faults]]:
        rename, names, faults = self.source.renames(), {}, {}
        for key, n in self.header.columns.items():
            if KINDS[key[0]] == NAME:
                cells = body.cells[:, n]
                for later in self.header.later_parts.get(key[0], []):
                    cells = np.fromiter(map(joined_name, cells, body.cells[:, later]), object)
                names[key[0]], faults[key] = each(
                    lambda cell: rename.get(name := name_of(cell), name), cells
                )
        return names, faults

    def _numbers(self, body: Grid) -> tuple[dict[Key, Floats], dict[Key, Faults]]:
        check_units(self.source, (key for key, _ in self.header.columns), body.place)
        columns = {
            key: NumberColumn.of(body.cells[:, n], KINDS[key[0]])
            for key, n in self.header.columns.items()
            if KINDS[key[0]] not in (NAME, FLAG)
        }
        reader, numbers, faults = (
            Numbers(columns.values(), self.source.decimal, body.delimiter),
            {},
            {},
        )
        for key, n in self.header.columns.items():
            if key in columns:
                cell_units = CellUnits(key[0], self.source)
                numbers[key], faults[key] = reader.read(columns[key], self._scale(key), cell_units)
                self.checker.notices += cell_units.notices(
                    f'{body.place}, column "{self._title(key)}"'
                )
                if key[0] in LENGTHS:
                    self.checker.notices += stand_in_notice(numbers[key], self.source, body.place)
                if self._is_in_percent(key, numbers[key]):
                    self._notice(f'"{self._title(key)}" is in percent.')
                    numbers[key], faults[key] = reader.read(columns[key], 0.01)
            elif KINDS[key[0]] == FLAG:
                flags, faults[key] = each(flag_of, body.cells[:, n])
                numbers[key] = np.where(is_filled(flags), flags, np.nan).astype(float)
        if reader.notice:
            self._notice(reader.notice)
        return numbers, faults

    def _scale(self, key: Key) -> float:
        title, others = self._title(key), {str(t).lower() for t in self.header.titles}
        is_least = "min" in title.lower() and title.lower().replace("min", "max") in others
        if key[1] and key[0] not in PARTS:  # a material's or a place's name is no unit
            title = re.sub(re.escape(key[1]), "", title, flags=re.IGNORECASE)
            title = f"{title} {self.header.unit_of_values}".strip()
        return scale_of(
            key[0], title, self.source, self.grid.place, self.checker.notices, is_least=is_least
        )

    def _is_in_percent(self, key: Key, values: Floats) -> bool:
        said = KINDS[key[0]] == SHARE and re.search(r"%|percent|pct", self._title(key).lower())
        return bool(said and key[0] not in self.source.units and (values > 1).any())

    def _ragged(self, body: Grid) -> Bools:
        """Return which rows have extra cells, as when an unquoted 1,250 shifts the others."""
        width = len(self.header.titles)
        if self.header.line is None and len(body):
            width = int(np.bincount(body.widths).argmax())
        return np.asarray(body.filled[:, width:].any(axis=1) & (body.delimiter is not None))

    def _report(self, body: Grid, faults: dict[Key, Faults], copies: Bools, kept: Bools) -> Bools:
        """Record the mistakes of the rows that are kept. Returns which rows have none."""
        valid, shared = (
            ~self._ragged(body),
            BadValueError(
                "this cell is merged with another, so its value could be each one's or their sum",
                "Unmerge it, and give each its own.",
            ),
        )
        for row in np.flatnonzero(~valid & kept).tolist():
            what = f"the row has {body.widths[row]} cells, more than the others"
            fix = f'Put quotes around any value that holds "{body.delimiter}".'
            self.checker.fail(body.at(row), what, fix)
        for key, n in self.header.columns.items():
            merged = np.flatnonzero(copies[:, n]).tolist() if key[0] in _ADDITIVE else []
            for row, fault in (dict.fromkeys(merged, shared) | faults[key]).items():
                if kept[row]:
                    place = f'{body.at(row)}, column "{self._title(key)}"'
                    or_no_road = text_fix(body.cells[row, n]) if key[0] in LENGTHS else ""
                    self.checker.fail(place, fault.what, fault.mend + or_no_road)
                    valid[row] = False
        return valid

    def _report_blanks(self, body: Grid) -> None:
        if not len(body):
            self.checker.fail(body.place, "the table has no rows", "Add at least one.")
        for key, n in self.header.columns.items():
            if self.header.is_wide and key[1]:  # there, most cells may be empty
                continue
            if (blanks := int((~body.filled[:, n]).sum())) and KINDS[key[0]] not in (NAME, FLAG):
                empty = counted(blanks, "empty cell")
                taken = "its default" if key[0] in self.source.defaults else "left out"
                self._notice(f'column "{self._title(key)}" has {empty}, taken as {taken}.')

    def _notice(self, text: str) -> None:
        self.checker.notices.append(f"{self.grid.place}: {text}")


def wanted_rows(body: Grid, columns: dict[str, int], source: Source, notices: list[str]) -> Bools:
    """Return which rows pass `where`. `columns` has the column of each of its entries."""
    kept = np.ones(len(body), dtype=bool)
    # Ranges come last: a cell that they cannot read does no harm in a row that is left out.
    for title in sorted(columns, key=lambda title: isinstance(source.where[title], Interval)):
        place = f'{body.place}, where."{title}"'
        wanted = source.where[title]
        cells = body.cells[:, columns[title]]
        try:
            if isinstance(wanted, Interval):
                # A row of totals has no year, but may have its label in that column.
                judged = kept & ~each(is_total_label, cells)[0].astype(bool)
                matches = within(
                    emptied(cells, ~judged), title, wanted, source.decimal, body.delimiter
                )
                if not matches.any():
                    fix = "Widen it; it is in the file's own units."
                    raise BadValueError("no row is within this range", fix)
                if empty := int((judged & ~is_filled(cells)).sum()):
                    notices.append(f"{place}: left out {counted(empty, 'row')} with no value.")
            else:
                matches, absent = matching(cells, wanted)
                if absent and not matches.any():
                    raise absent[0]
                notices += [f"{place}: {fault.what}. {fault.mend}" for fault in absent]
        except BadValueError as fault:
            raise bad_input(place, fault.what, fault.mend) from None
        kept &= matches
    return kept
