"""Find a table's header, and say which column holds which key."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np

from rdsens.errors import InputError, Mistake, bad_input, suggest
from rdsens.study.rows.layout import (
    BY_MATERIAL,
    KINDS,
    NAME,
    OPTIONAL,
    PARTS,
    Key,
    Layout,
    column_at,
    columns_called,
    spelling,
)
from rdsens.study.rows.source import Source
from rdsens.tables.cells import text_of
from rdsens.tables.grid import Grid, is_filled
from rdsens.tables.near import near_match
from rdsens.tables.numbers import is_figure, is_number

_INSTEAD = {"demand": "people", "people": "demand"}  # a row has one or the other
_MOST_NAMED = 12


@dataclass(frozen=True, eq=False)
class Header:
    line: int | None  # its position among the grid's rows; None if there is none
    titles: list[str | None]
    columns: dict[Key, int]
    filters: dict[str, int]  # the column of each entry of `where`
    later_parts: dict[str, list[int]]  # of each name that is made of several columns
    unused: dict[str, int]  # by title
    is_wide: bool = False


def stated_line(grid: Grid, number: int) -> int:
    """The position of the row that `header` names."""
    if grid.has_titles:
        return 0
    if number not in grid.numbers:
        raise bad_input(f"{grid.place}, row {number}", "this row is empty", "Mend header.")
    return int(np.searchsorted(grid.numbers, number))


def find_header(grid: Grid, layout: Layout, source: Source, notices: list[str]) -> Header:
    if not len(grid):
        raise bad_input(grid.place, "the table is empty", "Add a header and rows.")
    if source.header is False:
        return _by_position(grid, layout, source)
    line = stated_line(grid, source.header) if source.header else _likeliest(grid, layout, source)
    if source.header is None and not grid.has_titles:
        found = layout.match(grid.row(line), source)
        _refuse_data(grid, line, layout, found, notices)
        _tell_of_positions(grid, line, layout, source, notices)
    return header_at(grid, line, layout, source, notices)


def header_at(
    grid: Grid,
    line: int,
    layout: Layout,
    source: Source,
    notices: list[str],
    spread: Collection[int] = (),
) -> Header:
    """`spread` are the columns of a wide table's values, which give no key of `layout`."""
    titles = [None if cell is None else text_of(cell) for cell in grid.row(line)]
    titles += [None] * (grid.cells.shape[1] - len(titles)) * (grid.delimiter is None)
    found = layout.match(titles, source)
    named = [title for title in titles if title]
    wordy = []
    for key in OPTIONAL:  # such as a priority of "high"
        cells = grid.cells[line + 1 :, found.get((key, None), [])]
        if key not in source.columns and cells.size and not any(map(is_number, cells.flat)):
            del found[key, None]
            wordy.append(key)
    faults = _lacking(layout, source, found, named, _other_forms(grid, line, layout))
    later_parts = _later_parts(titles, layout, source, faults)
    for (key, _), columns in found.items():
        if (grid.cells[line + 1 :, columns[1:]] != grid.cells[line + 1 :, columns[:1]]).any():
            both = " and ".join(f'{n + 1} ("{titles[n]}")' for n in columns)
            mend = f"Choose one by its position, as in columns = {{ {key} = {columns[0] + 1} }}."
            faults.append((f"columns {both} both give {key}", mend))
    filters = _filters(titles, layout, source, found, faults)
    giving = {*spread, *(n for own in (*found.values(), *later_parts.values()) for n in own)}
    unused = {
        n: t for n, t in enumerate(titles) if t and n not in giving and t not in source.ignore
    }
    extra = [title for n, title in unused.items() if n not in filters.values()]
    for what, mend in filter(None, (_doubt(title, layout, found) for title in extra)):
        if not what.endswith(tuple(f" may be {key}" for key in OPTIONAL)):
            faults.append((what, mend))
        elif not what.endswith(tuple(f" may be {key}" for key in wordy)):
            notices.append(f"{grid.place}: {what}, but is not used. {mend}")
    if faults:
        raise InputError(*(Mistake(grid.at(line), *fault) for fault in faults))
    if extra:
        notices.append(f"{grid.place}: these columns are not used: {_some(extra)}.")
    for name in dict.fromkeys(key for key, part in found if part and key in BY_MATERIAL):
        if lacking := [f"{name}_{m}" for m in layout.materials if (name, m) not in found]:
            notices.append(f"{grid.place}: no column gives {_some(lacking)}: taken as 0.")
    return Header(
        line=line,
        titles=titles,
        columns={key: columns[0] for key, columns in found.items()},
        filters=filters,
        later_parts=later_parts,
        unused={title: n for n, title in unused.items()},
    )


def _later_parts(
    titles: list[str | None], layout: Layout, source: Source, faults: list[tuple[str, str]]
) -> dict[str, list[int]]:
    later_parts: dict[str, list[int]] = {}
    for flat in source.columns:
        key = layout.key_of(flat)
        for part in source.parts(flat)[1:] if key else ():
            columns = columns_called(part, titles, source)
            if key and KINDS[key[0]] != NAME:
                mend = "Name one column. To use a sum, add a column with it to the file."
                faults.append((f"{flat} is no name, so it cannot be made of several columns", mend))
            elif not columns:
                faults.append((f'there is no column "{part}"', suggest(part, filter(None, titles))))
            elif key:
                later_parts.setdefault(key[0], []).append(columns[0])
    return later_parts


def _tell_of_positions(
    grid: Grid, line: int, layout: Layout, source: Source, notices: list[str]
) -> None:
    """Positions are also what a file with no header needs, and its first row would be lost."""
    titles = {spelling(text_of(cell)) for cell in grid.row(line) if cell is not None}
    stated = [source.parts(flat)[0] for flat in source.columns]
    by_position = stated and not any(spelling(name) in titles for name in stated)
    if by_position and not any(map(layout.knows, titles)) and layout.fit(grid.row(line), source):
        shown = _some([text_of(cell) for cell in grid.row(line) if cell is not None])
        notices.append(
            f"{grid.at(line)} ({shown}) is taken as the header. If it is data, set header = false."
        )


def _other_forms(grid: Grid, line: int, layout: Layout) -> str:
    """A mend for a table that is not long. It is offered only where the cells look that way: a
    list of routes that is read as a matrix has sites called "km" and "hours"."""
    body = grid.cells[line + 1 : line + 200]
    numeric = [any(map(is_figure, column)) for column in body.T if is_filled(column).any()]
    if layout.table == "routes" and numeric.count(False) <= 1:
        return (
            ' For depots down and sites across, set matrix = "distance" if the cells are lengths, '
            'or else matrix = "hours" or matrix = "cost".'
        )
    if layout.table == "events" and numeric.count(True) > 1:
        return ' If each column is one event, set across = "event".'
    return ""


def _some(titles: list[str]) -> str:
    more = f" and {len(titles) - _MOST_NAMED:,} more" if len(titles) > _MOST_NAMED else ""
    return ", ".join(titles[:_MOST_NAMED]) + more


def _likeliest(grid: Grid, layout: Layout, source: Source) -> int:
    fits = [layout.fit(cells, source) for cells in grid.top()]
    # With no fit, take the fullest row, to say what it lacks.
    return int(np.argmax(fits if any(fits) else grid.filled[: len(fits)].sum(axis=1)))


def _by_position(grid: Grid, layout: Layout, source: Source) -> Header:
    width = grid.cells.shape[1]
    if not source.columns and layout.required == ("name",) and grid.filled.any(axis=0).sum() == 1:
        source = source.with_positions({"name": int(grid.filled[0].argmax())})
    found = layout.match([None] * width, source)
    mend = f"Give positions from 1 to {width}: {_positions(layout)}."
    faults = [
        (f'"{flat}" is no key, or "{position}" no position', mend)
        for flat, position in source.columns.items()
        if layout.key_of(flat) not in found
    ]
    faults += [
        (f"there is no column for {key}", mend)
        for key in layout.required
        if (key, None) not in found
    ]
    filters = _filters([], layout, source, found, faults, width)
    later_parts = _later_parts([None] * width, layout, source, faults)
    if faults:
        raise InputError(*(Mistake(grid.place, *fault) for fault in faults))
    titles: list[str | None] = [str(n + 1) for n in range(width)]
    columns = {key: columns[0] for key, columns in found.items()}
    giving = {*columns.values(), *(n for own in later_parts.values() for n in own)}
    return Header(
        line=0 if grid.has_titles else None,
        titles=titles,
        columns=columns,
        filters=filters,
        later_parts=later_parts,
        unused={str(n + 1): n for n in range(width) if n not in giving},
    )


def _positions(layout: Layout) -> str:
    keys = dict.fromkeys([*layout.required, *layout.keys[: len(layout.required) + 1]])
    return f"columns = {{ {', '.join(f'{key} = ...' for key in keys)} }}"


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


def _refuse_data(
    grid: Grid, line: int, layout: Layout, found: dict[Key, list[int]], notices: list[str]
) -> None:
    """A row of data that is taken for the header would be lost."""
    cells, below = grid.cells[line], grid.cells[line + 1 : line + 200]
    if any(cell is not None and layout.knows(text_of(cell)) for cell in cells):
        return
    taken = [columns[0] for columns in found.values()] or np.flatnonzero(grid.filled[line])
    figures = [text_of(cells[n]) for n in taken if is_number(cells[n])]
    years = [text for text in figures if re.fullmatch(r"(19|20)\d\d", text) and int(text) % 50]
    rest = below[(below != cells).any(axis=1)]
    recurs = any((rest[:, n] == cells[n]).any() for n in taken)
    either = (
        f"Set header = false, and {_positions(layout)} with positions from 1; or, if it is the "
        f"header, header = {grid.numbers[line]}."
    )
    if other_forms := _other_forms(grid, line, layout):
        either = f"{other_forms.strip()} Otherwise: {either}"
    if recurs or len(figures) > len(years):
        raise bad_input(grid.at(line), "there is no header: this row looks like data", either)
    if years:
        notices.append(
            f"{grid.at(line)} is taken as the header. If it is data, set header = false."
        )


def _lacking(
    layout: Layout, source: Source, found: dict[Key, list[int]], titles: list[str], other_forms: str
) -> list[tuple[str, str]]:
    faults = []
    for flat in source.columns:
        key = layout.key_of(flat)
        header = source.parts(flat)[0]
        if key is None and not flat.startswith(tuple(f"{key}_" for key in BY_MATERIAL)):
            faults.append((f'columns has an unknown key "{flat}"', suggest(flat, layout.keys)))
        elif key and key not in found:
            faults.append((f'there is no column "{header}"', suggest(header, titles)))
    for name in layout.required:
        if (name, None) not in found and name not in source.columns:
            mend = f'Name yours with columns = {{ {name} = "..." }}; the file has: '
            mend += f"{_some(titles)}.{other_forms}"
            faults.append((f"there is no column for {name}", mend))
    for name, parts in PARTS.items():
        missing = [f"{name}_{part}" for part in parts if (name, part) not in found]
        if 0 < len(missing) < len(parts):
            faults.append(
                (f"there is no column {missing[0]}", f"Add it, or use one column, {name}.")
            )
    return faults


def _doubt(title: str, layout: Layout, found: dict[Key, list[int]]) -> tuple[str, str] | None:
    """Why an unknown column cannot just be left out: it may be one that the table lacks."""
    spelled = spelling(title)
    if spelled == "material" and layout.table in ("sites", "depots"):
        mend = "Name a file with a row per material under demand, stock or holding_cost instead."
        return f"{layout.table} have one row each, but this has a column material", mend
    bare = spelling(re.sub(r"\(.*?\)|\[.*?\]", "", title))
    for key in layout.keys:
        if key in BY_MATERIAL and spelled.startswith(f"{key}_") and not layout.key_of(bare):
            material = spelled.removeprefix(f"{key}_")
            if material in map(spelling, layout.unused_materials):
                return None
            lacking = [m for m in layout.materials if (key, m) not in found]
            within = next((m for m in lacking if f"_{spelling(m)}_" in f"_{material}_"), None)
            if near := within or near_match(material.replace("_", " "), lacking):
                return _either(title, f"{key}_{near}")
            if any(have == key for have, _ in found):
                return None  # a material that this study leaves out
    words = f"_{re.sub(r'[^0-9a-z]+', '_', spelled)}_"
    for flat, (key, part) in sorted(layout.flat.items(), key=lambda item: -len(item[0])):
        if KINDS[key] == NAME or {(key, part), (key, None)} & set(found):
            continue
        if any(have == _INSTEAD.get(key) for have, _ in found):
            continue
        if part is None and any(have == key for have, _ in found):
            continue
        if f"_{flat}_" in words or SequenceMatcher(None, bare, flat).ratio() >= (
            0.9 if part else 0.8
        ):
            return _either(title, f"{key}_{part}" if part else key)
    return None


def _either(title: str, flat: str) -> tuple[str, str]:
    mend = f'Set columns = {{ "{flat}" = "{title}" }} if it is, or ignore = ["{title}"] if not.'
    return f'column "{title}" may be {flat}', mend
