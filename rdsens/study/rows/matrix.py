"""Routes from a matrix, with depots down and sites across or the other way round."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rdsens.errors import BadValueError, Mistake, Routine, bad_input
from rdsens.model import Floats
from rdsens.study.checker import Checker
from rdsens.study.rows.all_pairs import Square, fill_diagonal, mirror_triangle
from rdsens.study.rows.layout import KINDS
from rdsens.study.rows.matrix_labels import DEMAND, SUPPLY, counts_up, role_of
from rdsens.study.rows.matrix_shape import MatrixShape, shape_of
from rdsens.study.rows.no_road import Roadless, means_no_road, stand_in_notice, text_fix
from rdsens.study.rows.rows import ACROSS_THE_TOP, Rows
from rdsens.study.rows.scales import CellUnits, check_units, scale_of, unit_phrases
from rdsens.study.rows.source import Source
from rdsens.tables.cells import fold, name_of, text_of
from rdsens.tables.grid import Cell, Cells, Grid, Mask, emptied, is_filled
from rdsens.tables.numbers import COUNT, NumberColumn, Numbers
from rdsens.tables.totals import is_statistic_label, is_total_label
from rdsens.tables.units import UNITS, names_a_unit
from rdsens.words import counted, listing

_MARGIN = {"depot": DEMAND, "site": SUPPLY}  # what may stand among the things of each kind


@dataclass(frozen=True, eq=False)
class Margin:
    """A textbook tableau's supply for each depot, or its demand for each site."""

    place: str
    values: dict[str, float]


@dataclass(eq=False)
class _Side:
    kind: str
    listed: Sequence[str]
    places: list[str]  # of its labels, for errors
    names: Cells = field(init=False)  # None for what is no depot or site
    margin: int | None = None


@dataclass(frozen=True, eq=False)
class MatrixReader:
    grid: Grid
    source: Source
    listed: dict[str, Sequence[str]]  # the depots and sites that the study lists
    checker: Checker
    roadless: Roadless

    def rows(self, origin: int, margins: dict[str, Margin]) -> Rows:
        """Return a row for each route, and add any margins to `margins`, by role."""
        key, place = self.source.matrix or "distance", self.grid.place
        kinds = ("site", "depot") if self.source.transpose else ("depot", "site")
        shape = shape_of(
            self.grid, self.source, (self.listed[kinds[0]], self.listed[kinds[1]]), self.checker
        )
        body, cells = shape.body, shape.body.cells[:, list(shape.across)]
        self._complete(cells, shape)
        titles = [str(n + 1) if t is None else text_of(t) for n, t in shape.across.items()]
        down = _Side(kinds[0], self.listed[kinds[0]], [body.at(n) for n in range(len(body))])
        across = _Side(kinds[1], self.listed[kinds[1]], [f'{place}, column "{t}"' for t in titles])
        self._check_way(shape, down, across)
        self._name(down, shape.down, cells, drop_last=bool(self.source.totals))
        self._name(across, list(shape.across.values()), cells.T)

        inside = np.outer(is_filled(down.names), is_filled(across.names))
        self._bar(cells, inside, down, across)
        row, column = np.nonzero(inside & is_filled(cells))
        texts = NumberColumn.of(cells[row, column], KINDS[key])
        numbers = Numbers([texts], self.source.decimal, body.delimiter)
        cell_units = CellUnits(key, self.source)
        values, faults = numbers.read(texts, self._scale(key, shape.captions), cell_units)
        self.checker.notices += cell_units.notices(place)
        self.checker.notices += stand_in_notice(values, self.source, place)
        has_numbers = np.bincount(column, ~np.isnan(values), len(titles)) > 0
        for n, fault in faults.items():
            title = titles[column[n]]
            fix = fault.mend + text_fix(cells[row[n], column[n]])
            if not has_numbers[column[n]]:  # or else that fix would lose a place's other routes
                fix += f' If the column is no {across.kind}, set ignore = ["{title}"].'
            self.checker.fail(f'{body.at(row[n])}, column "{title}"', fault.what, fix)
        table = np.full(cells.shape, np.nan)
        table[row, column] = values
        for side, other, side_cells, side_values in (
            (down, across, cells, table),
            (across, down, cells.T, table.T),
        ):
            self._doubt_numbering(side, side_values)
            if side.margin is not None:
                margins[_MARGIN[side.kind]] = self._margin(
                    side, other, side_cells[side.margin], numbers
                )
        self._doubt_margins(down, across, table)
        if missing := int(inside.sum()) - len(row):
            self.checker.notices.append(f"{place}: {counted(missing, 'empty cell')} means no road.")
        if numbers.notice:
            self.checker.notices.append(f"{place}: {numbers.notice}")
        every, places = np.ones(len(row), dtype=bool), down.places
        return Rows(
            origin=np.full(len(row), origin),
            valid=~np.isnan(values),
            where=lambda n: places[row[n]],
            names=dict(
                sorted({down.kind: down.names[row], across.kind: across.names[column]}.items())
            ),
            numbers={(key, None): values},
            stated={"depot": every, "site": every, key: every},
            titles={origin: {key: ACROSS_THE_TOP}},
            across=lambda n: titles[column[n]],
        )

    def _labels(self, shape: MatrixShape) -> tuple[list[str | None], list[str | None]]:
        """Return the row labels and the column labels, after `rename`."""
        rename = self.source.renames()
        down, across = (
            [None if cell is None else rename.get(text_of(cell), text_of(cell)) for cell in labels]
            for labels in (shape.down, shape.across.values())
        )
        return down, across

    def _complete(self, cells: Cells, shape: MatrixShape) -> None:
        """Fill in the cells that are commonly omitted: the diagonal and a mirrored half."""
        place, notices = self.grid.place, self.checker.notices
        square = Square.of(*self._labels(shape))
        cells[cells == "-"] = None
        diagonal = cells[square.rows, square.columns]
        cells[square.rows, square.columns] = emptied(diagonal, means_no_road(diagonal, self.source))
        if self.source.oneway is not True:
            mirror_triangle(cells, square, place, notices)
        fill_diagonal(cells, square, place, notices)

    def _bar(self, cells: Cells, inside: Mask, down: _Side, across: _Side) -> None:
        """Empty the cells that mean no road. Those of the margins are quantities, and stay."""
        for side in (down, across):
            self.roadless.places[side.kind] += [name for name in side.names if name]
        if self.source.no_road is None:
            return
        within_a_town = (down.names[:, None] == across.names) & (cells == 0)
        barred = inside & means_no_road(cells, self.source) & ~within_a_town
        cells[barred] = None
        self.checker.notices.append(
            Routine(f"{self.grid.place}: no_road fits {counted(int(barred.sum()), 'cell')}.")
        )
        for row, column in np.argwhere(barred).tolist():
            pair = {down.kind: down.names[row], across.kind: across.names[column]}
            self.roadless.unjoined.add((pair["depot"], pair["site"]))
            self.roadless.barred.add(
                (pair["depot"], pair["site"], self.source.defaults.get("mode"))
            )

    def _check_way(self, shape: MatrixShape, down: _Side, across: _Side) -> None:
        rows, columns = (set(names) - {None} for names in self._labels(shape))
        right = len(rows & set(down.listed)) + len(columns & set(across.listed))
        turned = len(rows & set(across.listed)) + len(columns & set(down.listed))
        way = f"{down.kind}s down and {across.kind}s across"
        other = f"set transpose = {str(not self.source.transpose).lower()}"
        if turned and not right:
            what = f"this is read as {way}, but its names run the other way"
            raise bad_input(self.grid.place, what, f"To turn it, {other}.")
        if self.source.transpose is None and (rows & columns or turned or not right):
            self.checker.notices.append(
                f"{self.grid.place}: the names allow either way. It is read as {way}; if that is "
                f"wrong, {other}."
            )

    def _name(self, side: _Side, labels: list[Cell], cells: Cells, drop_last: bool = False) -> None:
        side.names, rename = np.full(len(labels), None), self.source.renames()
        for n, label in enumerate(labels[:-1] if drop_last else labels):
            try:
                if label is None and is_filled(cells[n]).any():
                    fix = "Name it in the file, or remove it."
                    raise BadValueError(f"these values have no {side.kind}", fix)
                if label is not None and is_filled(cells[n]).any():
                    name = name_of(label)
                    if name not in self.source.ignore and self._is_place(side, n, name):
                        side.names[n] = rename.get(name, name)
            except BadValueError as fault:
                self.checker.fail(side.places[n], fault.what, fault.mend)

    def _is_place(self, side: _Side, position: int, name: str) -> bool:
        if self.source.totals is not False and (is_total_label(name) or is_statistic_label(name)):
            self.checker.notices.append(
                f'{self.grid.place}: "{name}" is a summary, and is left out.'
            )
            return False
        if name in side.listed or name in self.source.renames() or not (role := role_of(name)):
            return True
        if role == _MARGIN[side.kind] and side.margin is None:
            side.margin = position
            return False
        fix = _ignore_or_list(name, side.kind)
        if role in (SUPPLY, DEMAND):
            fix += " If the matrix runs the other way, set transpose."
        raise BadValueError(f'"{name}" does not look like a {side.kind}', fix)

    def _margin(self, side: _Side, other: _Side, cells: Cells, numbers: Numbers) -> Margin:
        named = is_filled(other.names) & is_filled(cells)
        values, faults = numbers.read(NumberColumn.of(cells[named], COUNT))
        place = side.places[side.margin or 0]
        for fault in faults.values():
            self.checker.fail(place, fault.what, fault.mend)
        pairs = zip(other.names[named], values.tolist(), strict=True)
        return Margin(place, {name: value for name, value in pairs if value == value})

    def _doubt_numbering(self, side: _Side, table: Floats) -> None:
        """Flag a first row or column of 1, 2, 3... whose label is not a listed place."""
        first = int(np.argmax(is_filled(side.names)))
        name, values = side.names[first], table[first][~np.isnan(table[first])].tolist()
        if name and name not in side.listed and len(values) > 2 and counts_up(values):
            what = f'"{name}" holds {listing([f"{v:g}" for v in values], 4)}, as numbering would'
            mistake = Mistake(side.places[first], what, _ignore_or_list(name, side.kind))
            if len(values) > 4 or np.nanmin(table[first + 1 :], initial=np.inf) > 3 * len(values):
                self.checker.doubt([name], mistake)
            else:
                self.checker.notices.append(str(mistake))

    def _doubt_margins(self, down: _Side, across: _Side, table: Floats) -> None:
        """Flag an unlisted last row and column as margins if their corner is empty or a sum."""
        names = [side.names[-1] for side in (down, across)]
        if min(table.shape) < 3 or None in names or np.isnan(table).sum() > np.isnan(table[-1, -1]):
            return
        sums = table[-1, :-1].sum(), table[:-1, -1].sum()
        unlisted = names[0] not in down.listed and names[1] not in across.listed
        if unlisted and names[0] != names[1] and (np.isnan(table[-1, -1]) or table[-1, -1] in sums):
            what = f'"{names[0]}" and "{names[1]}" may be margins of demand and supply'
            fix = "If so, label them Demand and Supply in the file. If not, list the sites."
            self.checker.doubt(names, Mistake(down.places[-1], what, fix))

    def _scale(self, key: str, captions: list[str]) -> float:
        check_units(self.source, [key], self.grid.place)
        said = unit_phrases(captions)
        self._check_kind(key, said)
        units = [text for text in said if names_a_unit(text, KINDS[key])]
        return scale_of(key, " ".join(units), self.source, self.grid.place, self.checker.notices)

    def _check_kind(self, key: str, captions: list[str]) -> None:
        """Raise if a distance matrix is titled with a unit of time, or the reverse."""
        other = {"distance": "hours", "hours": "distance"}.get(key)
        if other is None or key in self.source.units:
            return
        words = set(re.findall(r"[^\W\d_]{2,}", fold(" ".join(captions))))
        if (foreign := words & set(UNITS[KINDS[other]])) and not words & set(UNITS[KINDS[key]]):
            what = f'the matrix is read as {key}, but is titled "{min(foreign)}"'
            fix = f'If it holds {other}, set matrix = "{other}". If not, fix its title.'
            raise bad_input(self.grid.place, what, fix)


def _ignore_or_list(name: str, kind: str) -> str:
    return f'Set ignore = ["{name}"] to leave it out; if it is a {kind}, list the {kind}s.'
