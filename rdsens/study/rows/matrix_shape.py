"""Where a matrix's names and values lie in its file."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rdsens.errors import InputError, Mistake, bad_input
from rdsens.study.checker import Checker
from rdsens.study.rows.header import stated_line
from rdsens.study.rows.layout import spelling
from rdsens.study.rows.matrix_labels import counts_up, is_corner
from rdsens.study.rows.matrix_names import NameFinder
from rdsens.study.rows.source import Source
from rdsens.tables.body import body_of
from rdsens.tables.cells import text_of
from rdsens.tables.grid import Cell, Grid
from rdsens.tables.numbers import is_number


@dataclass(frozen=True, eq=False)
class MatrixShape:
    body: Grid
    down: list[Cell]  # the label of each row of the body
    across: dict[int, Cell]  # the label of each column of values
    captions: list[str]  # the corner, and any titles above it


def shape_of(
    grid: Grid, source: Source, listed: tuple[Sequence[str], Sequence[str]], checker: Checker
) -> MatrixShape:
    """Locate a matrix's labels and values. `listed` has any study names, down and across."""
    used = np.flatnonzero(grid.filled.any(axis=0)).tolist()
    if source.header is False:
        return _in_listed_order(grid, used, listed, checker)
    if len(used) < 2 or len(grid) < 2:
        fix = "Put the sites in the first row, and the depots in the first column."
        raise bad_input(grid.place, "this is not a matrix", fix)
    line = stated_line(grid, source.header) if source.header else _header(grid, used)
    header, body = grid.cells[line], body_of(grid, line, checker.notices)
    used = [n for n in used if header[n] is not None or body.filled[:, n].any()]
    used = NameFinder(body, header, source, listed, checker.notices).names_first(used)
    corner = "" if header[used[0]] is None else text_of(header[used[0]])
    top = [header[n] for n in used[1:] if header[n] is not None]
    if source.header is None and not grid.has_titles and all(map(is_number, top)):
        _doubt_numbers(grid, line, corner, top, listed[1], checker)
    labels = [text_of(cell) for cell in body.cells[:, used[0]] if cell is not None]
    fractional = [label for label in labels if not label.isdecimal() and label not in listed[0]]
    heads_values = corner in listed[1] and not set(labels) & set(listed[0])
    if labels and (fractional or heads_values) and all(map(is_number, labels)):
        example = (fractional or labels)[0]
        what = f"the rows have no names: the first column holds numbers such as {example}"
        raise bad_input(grid.place, what, "Add a first column of names.")
    body, _ = body.unmerged(used[1:])
    titles = [text_of(cell) for cell in grid.cells[:line][grid.filled[:line]]]
    across = {n: header[n] for n in used[1:]}
    if listed[1]:
        across = _respelled(across, [*labels, *listed[1]], source)
    return MatrixShape(body, list(body.cells[:, used[0]]), across, [corner, *titles])


def _respelled(across: dict[int, Cell], names: list[str], source: Source) -> dict[int, Cell]:
    """Match column labels to `names`, ignoring case and separators. The later name wins a tie."""
    exact = {*names, *source.ignore, *source.renames()}
    alike = {spelling(name): name for name in names}
    return {
        n: cell if cell is None or text_of(cell) in exact else alike.get(spelling(cell), cell)
        for n, cell in across.items()
    }


def _header(grid: Grid, used: list[int]) -> int:
    """Return the position of the fullest row or, if that is data, of a row of names above it."""
    values = grid.cells[: len(grid.top()), used[1:]]
    line = int(np.argmax(grid.filled[: len(values), used[1:]].sum(axis=1)))
    if grid.cells[line, used[0]] is None or not any(map(is_number, values[line])):
        return line
    for above in reversed(range(line)):
        names = [cell for cell in values[above] if cell is not None and not is_number(cell)]
        if len([name for name in names if name != "-"]) > 1 - (grid.cells[above, used[0]] is None):
            return above
    return line


def _doubt_numbers(
    grid: Grid, line: int, corner: str, cells: list[Cell], listed: Sequence[str], checker: Checker
) -> None:
    """Flag or refuse a header of numbers, which may be place names or a row of data."""
    names = [text_of(cell) for cell in cells if cell is not None]
    whole = all(name.isdecimal() for name in names)
    if not corner or is_corner(corner) or set(names) <= set(listed):
        return
    if whole and counts_up(list(map(float, names))) and not is_number(corner):
        return
    mistake = Mistake(
        grid.at(line),
        "there is no header: this row holds numbers, not names",
        "Add a first row and column of names; or set header = false, and list the depots and sites "
        f"in the matrix's order. If these are names, set header = {grid.numbers[line]}.",
    )
    if listed or not whole or len(set(names)) < len(names):
        raise InputError(mistake)
    checker.doubt(names, mistake)


def _in_listed_order(
    grid: Grid, used: list[int], listed: tuple[Sequence[str], Sequence[str]], checker: Checker
) -> MatrixShape:
    body, (down, across) = body_of(grid, 0 if grid.has_titles else None, checker.notices), listed
    labelled = bool(used) and not any(map(is_number, body.cells[:, used[0]]))
    columns = used[1:] if labelled else used
    if len(columns) != len(across) or not (labelled or len(body) == len(down)):
        what = (
            f"this matrix of {len(body):,} x {len(columns):,} has no names, and the study lists "
            f"{len(down):,} x {len(across):,}"
        )
        raise bad_input(grid.place, what, "List all its depots and sites, in its order.")
    checker.notices.append(f"{grid.place}: the matrix follows the order of the study's names.")
    labels = body.cells[:, used[0]] if labelled else down
    return MatrixShape(
        body.unmerged(columns)[0], list(labels), dict(zip(columns, across, strict=True)), []
    )
