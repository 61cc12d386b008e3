"""Routes from a matrix, with depots down and sites across."""

from collections.abc import Iterator

from rdsens.errors import BadValueError, bad_input
from rdsens.study.checker import Checker
from rdsens.study.rows.records import Record
from rdsens.study.rows.source import Source
from rdsens.tables.cells import MEASURE, Numbers, name_of
from rdsens.tables.grids import HEADER_WITHIN, Cell, Grid
from rdsens.tables.totals import is_statistic_label, is_total_label
from rdsens.words import counted

_NO_ROAD = (None, "-")


def filled(cells: list[Cell]) -> int:
    return sum(cell is not None for cell in cells)


def matrix_records(grid: Grid, source: Source, checker: Checker) -> Iterator[Record]:
    # The header names every column that holds anything, the depots' own aside.
    used = sorted({n for _, cells in grid.lines for n, c in enumerate(cells) if c is not None})
    tops = grid.lines[:HEADER_WITHIN] if len(used) > 1 else []
    named = [filled(cells[used[0] + 1 :]) for _, cells in tops]
    if not named:
        mend = "Put the sites in the first row, and the depots in the first column."
        raise bad_input(grid.place, "this is not a matrix", mend)
    top = named.index(max(named))
    header, body = grid.lines[top][1], grid.lines[top + 1 :]
    texts = ((c, MEASURE) for _, cells in body for c in cells[used[0] + 1 :] if isinstance(c, str))
    numbers = Numbers(texts, source.decimal, grid.delimiter)
    rename = source.renames()

    def name_at(cells: list[Cell], n: int) -> str | None:
        """None for a row or column to leave out."""
        if n >= len(cells) or cells[n] is None:
            raise BadValueError("the value has no depot or no site", "Name its row and column.")
        name = name_of(cells[n])
        if source.totals is not False and (is_total_label(name) or is_statistic_label(name)):
            checker.notices.append(f'{grid.place}: "{name}" is a summary, and is left out.')
            return None
        return None if name in source.ignore else rename.get(name, name)

    missing = 0
    for number, cells in body[:-1] if source.totals else body:
        place = f"{grid.place}, row {number}"
        for n in used[1:]:
            title = str(header[n]) if n < len(header) else f"{n + 1}"
            if n >= len(cells) or cells[n] in _NO_ROAD:
                missing += 1
                continue
            try:
                if (depot := name_at(cells, used[0])) and (site := name_at(header, n)):
                    key, value = source.matrix or "distance", numbers.value(cells[n], MEASURE)
                    yield Record(place, {"depot": depot, "site": site, key: value}, {key: title})
            except BadValueError as fault:
                mend = f'{fault.mend} If the column is no site, set ignore = ["{title}"].'
                checker.fail(f'{place}, column "{title}"', fault.what, mend)
    if missing:
        checker.notices.append(f"{grid.place}: {counted(missing, 'empty cell')} means no road.")
    if numbers.notice:
        checker.notices.append(f"{grid.place}: {numbers.notice}")
