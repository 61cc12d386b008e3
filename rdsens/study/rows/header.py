"""Find a table's header, and say which column holds which key."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from rdsens.errors import InputError, Mistake, bad_input, suggest
from rdsens.study.rows.header_faults import (
    doubt_about,
    lacking_columns,
    other_forms_fix,
    position_form,
    refuse_data_as_header,
    report_positions,
    some_titles,
    unused_columns,
)
from rdsens.study.rows.layout import (
    BY_MATERIAL,
    DAILY,
    FLAG,
    KINDS,
    NAME,
    OPTIONAL,
    Key,
    Layout,
    column_at,
    columns_called,
    spelling,
)
from rdsens.study.rows.source import Source
from rdsens.tables.cells import text_of
from rdsens.tables.grid import Cells, Grid
from rdsens.tables.numbers import is_number


@dataclass(frozen=True, eq=False)
class Header:
    line: int | None  # its position among the grid's rows; None if there is none
    titles: list[str | None]
    columns: dict[Key, int]
    filters: dict[str, int]  # the column of each entry of `where`
    later_parts: dict[str, list[int]]  # of each name that is made of several columns
    unused: dict[str, int]  # by title
    is_wide: bool = False
    unit_of_values: str = ""  # of a wide table, as a title above it says


def stated_line(grid: Grid, number: int) -> int:
    """Return the position of the row that `header` names."""
    if grid.has_titles:
        return 0
    if number not in grid.numbers:
        raise bad_input(f"{grid.place}, row {number}", "this row is empty", "Fix header.")
    return int(np.searchsorted(grid.numbers, number))


def find_header(grid: Grid, layout: Layout, source: Source, notices: list[str]) -> Header:
    if not len(grid):
        raise bad_input(grid.place, "the table is empty", "Add a header and rows.")
    if source.header is False:
        return _by_position(grid, layout, source)
    line = stated_line(grid, source.header) if source.header else _likeliest(grid, layout, source)
    if source.header is None and not grid.has_titles:
        found = layout.match(grid.row(line), source)
        refuse_data_as_header(grid, line, layout, found, notices)
        report_positions(grid, line, layout, source, notices)
    return header_at(grid, line, layout, source, notices)


def header_at(
    grid: Grid,
    line: int,
    layout: Layout,
    source: Source,
    notices: list[str],
    value_columns: Collection[int] = (),
) -> Header:
    """Return the header at row `line`, or raise `InputError` with its faults.

    `value_columns` are those of a wide table, which give no key of `layout`.
    """
    titles = [None if cell is None else text_of(cell) for cell in grid.row(line)]
    titles += [None] * (grid.cells.shape[1] - len(titles)) * (grid.delimiter is None)
    found = layout.match(titles, source)
    named = [title for title in titles if title]
    wordy = []
    for key in OPTIONAL:  # such as a priority of "high"
        cells = grid.cells[line + 1 :, found.get((key, None), [])]
        if key not in source.columns and cells.size and _is_wordy(key, cells):
            del found[key, None]
            wordy.append(key)
    faults = lacking_columns(layout, source, found, named, other_forms_fix(grid, line, layout))
    later_parts = _later_parts(titles, layout, source, faults)
    for (key, _), columns in found.items():
        if (grid.cells[line + 1 :, columns[1:]] != grid.cells[line + 1 :, columns[:1]]).any():
            both = " and ".join(f'{n + 1} ("{titles[n]}")' for n in columns)
            fix = f"Choose one by its position, as in columns = {{ {key} = {columns[0] + 1} }}."
            faults.append((f"columns {both} both give {key}", fix))
    filters = _filters(titles, layout, source, found, faults)
    giving = {
        *value_columns,
        *(n for group in (*found.values(), *later_parts.values()) for n in group),
    }
    unused = {
        n: t for n, t in enumerate(titles) if t and n not in giving and t not in source.ignore
    }
    extra = [title for n, title in unused.items() if n not in filters.values()]
    for what, fix in filter(None, (doubt_about(title, layout, found) for title in extra)):
        if not what.endswith(tuple(f" may be {key}" for key in OPTIONAL)):
            faults.append((what, fix))
        elif not what.endswith(tuple(f" may be {key}" for key in wordy)):
            notices.append(f"{grid.place}: {what}, but is not used. {fix}")
    if faults:
        raise InputError(*(Mistake(grid.at(line), *fault) for fault in faults))
    if extra:
        notices.append(unused_columns(grid.place, extra, layout, found))
    for name in dict.fromkeys(key for key, part in found if part and key in BY_MATERIAL):
        if lacking := [f"{name}_{m}" for m in layout.materials if (name, m) not in found]:
            taken = "left out" if name == "loading" or name in source.defaults else "0"
            gap = f"no column gives {some_titles(lacking)}: taken as {taken}"
            notices.append(f"{grid.place}: {gap}.")
    return Header(
        line=line,
        titles=titles,
        columns={key: columns[0] for key, columns in found.items()},
        filters=filters,
        later_parts=later_parts,
        unused={title: n for n, title in unused.items()},
    )


def _is_wordy(key: str, cells: Cells) -> bool:
    """Return whether a column holds only words where the key needs numbers. Flags never do."""
    if key == "lead_time" or key in DAILY:  # these are often written with a unit: 2 days
        texts = (text_of(cell) for cell in cells.flat if cell is not None)
        return not any(text.lstrip("-")[:1].isdigit() for text in texts)
    return KINDS[key] != FLAG and not any(map(is_number, cells.flat))


def _later_parts(
    titles: list[str | None], layout: Layout, source: Source, faults: list[tuple[str, str]]
) -> dict[str, list[int]]:
    later_parts: dict[str, list[int]] = {}
    for flat in source.columns:
        key = layout.key_of(flat)
        for part in source.parts(flat)[1:] if key else ():
            columns = columns_called(part, titles, source)
            if key and KINDS[key[0]] != NAME:
                fix = "Name one column. To use a sum, add a column with it to the file."
                faults.append(
                    (f"{flat} is not a name, so it cannot be made of several columns", fix)
                )
            elif not columns:
                faults.append((f'there is no column "{part}"', suggest(part, filter(None, titles))))
            elif key:
                later_parts.setdefault(key[0], []).append(columns[0])
    return later_parts


def _likeliest(grid: Grid, layout: Layout, source: Source) -> int:
    fits = [layout.fit(cells, source) for cells in grid.top()]
    # With no fit, take the fullest row, to say what it lacks.
    return int(np.argmax(fits if any(fits) else grid.filled[: len(fits)].sum(axis=1)))


def _by_position(grid: Grid, layout: Layout, source: Source) -> Header:
    width = grid.cells.shape[1]
    if not source.columns and layout.required == ("name",) and grid.filled.any(axis=0).sum() == 1:
        source = source.with_positions({"name": int(grid.filled[0].argmax())})
    found = layout.match([None] * width, source)
    fix = f"Give positions from 1 to {width}: {position_form(layout)}."
    faults = [
        (f'"{flat}" is not a key, or "{position}" not a position', fix)
        for flat, position in source.columns.items()
        if layout.key_of(flat) not in found
    ]
    faults += [
        (f"there is no column for {key}", fix)
        for key in layout.required
        if (key, None) not in found
    ]
    filters = _filters([], layout, source, found, faults, width)
    later_parts = _later_parts([None] * width, layout, source, faults)
    if faults:
        raise InputError(*(Mistake(grid.place, *fault) for fault in faults))
    titles: list[str | None] = [str(n + 1) for n in range(width)]
    columns = {key: columns[0] for key, columns in found.items()}
    giving = {*columns.values(), *(n for group in later_parts.values() for n in group)}
    return Header(
        line=0 if grid.has_titles else None,
        titles=titles,
        columns=columns,
        filters=filters,
        later_parts=later_parts,
        unused={str(n + 1): n for n in range(width) if n not in giving},
    )


def _filters(
    titles: list[str | None],
    layout: Layout,
    source: Source,
    found: dict[Key, list[int]],
    faults: list[tuple[str, str]],
    width: int = 0,
) -> dict[str, int]:
    filters = {}
    for name in source.where:
        columns = (
            [n for n, title in enumerate(titles) if title == name]
            or [n for n, title in enumerate(titles) if title and spelling(title) == spelling(name)]
            or found.get(layout.key_of(name) or ("", None))
            or column_at(name, width or len(titles))
        )
        if columns:
            filters[name] = columns[0]
        else:
            faults.append((f'where names no column "{name}"', suggest(name, filter(None, titles))))
    return filters
