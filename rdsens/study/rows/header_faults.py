"""What can be wrong with a header, and the fix to offer for each fault."""

import re
from difflib import SequenceMatcher, get_close_matches

import numpy as np

from rdsens.errors import Routine, bad_input, suggest
from rdsens.study.rows.layout import (
    BY_MATERIAL,
    KINDS,
    NAME,
    PARTS,
    Key,
    Layout,
    spelling,
)
from rdsens.study.rows.source import Source
from rdsens.tables.cells import text_of
from rdsens.tables.grid import Grid, is_filled
from rdsens.tables.numbers import is_figure, is_number
from rdsens.tables.similar_names import near_match

_INSTEAD = {"demand": "people", "people": "demand"}  # a row has one or the other
_MOST_NAMED = 12
# Words of a header whose column would change the answer, if it were read.
_CONSEQUENTIAL = re.compile(
    r"expir|perish|shelf|best_before|use_by|capacit|vehicle|truck|fleet|throughput|probab"
    r"|likelihood|frequen|return_period|priorit|deadline|lead_time|closed|blocked|passable"
    r"|damaged|reserved|earmark|one_?way"
    r"|(?<![a-z])(modes?|transport|cap|max|maximum|limit|status|units?|uom|currency)(?![a-z])"
)


def some_titles(titles: list[str]) -> str:
    more = f" and {len(titles) - _MOST_NAMED:,} more" if len(titles) > _MOST_NAMED else ""
    return ", ".join(titles[:_MOST_NAMED]) + more


def position_form(layout: Layout) -> str:
    keys = dict.fromkeys([*layout.required, *layout.keys[: len(layout.required) + 1]])
    return f"columns = {{ {', '.join(f'{key} = ...' for key in keys)} }}"


def refuse_data_as_header(
    grid: Grid, line: int, layout: Layout, found: dict[Key, list[int]], notices: list[str]
) -> None:
    """Raise if the presumed header looks like a row of data, which would be lost."""
    cells, below = grid.cells[line], grid.cells[line + 1 : line + 200]
    if any(cell is not None and layout.knows(text_of(cell)) for cell in cells):
        return
    taken = [columns[0] for columns in found.values()] or np.flatnonzero(grid.filled[line])
    figures = [text_of(cells[n]) for n in taken if is_number(cells[n])]
    years = [text for text in figures if re.fullmatch(r"(19|20)\d\d", text) and int(text) % 50]
    rest = below[(below != cells).any(axis=1)]
    recurs = any((rest[:, n] == cells[n]).any() for n in taken)
    either = (
        f"Set header = false, and {position_form(layout)} with positions from 1; or, if it is the "
        f"header, header = {grid.numbers[line]}."
    )
    if other_forms := other_forms_fix(grid, line, layout):
        either = f"{other_forms.strip()} Otherwise: {either}"
    if recurs or len(figures) > len(years):
        raise bad_input(grid.at(line), "there is no header: this row looks like data", either)
    if years:
        notices.append(
            f"{grid.at(line)} is taken as the header. If it is data, set header = false."
        )


def report_positions(
    grid: Grid, line: int, layout: Layout, source: Source, notices: list[str]
) -> None:
    """Add a notice if columns are given only by position, as the header may then be data."""
    titles = {spelling(text_of(cell)) for cell in grid.row(line) if cell is not None}
    stated = [source.parts(flat)[0] for flat in source.columns]
    by_position = stated and not any(spelling(name) in titles for name in stated)
    if by_position and not any(map(layout.knows, titles)) and layout.fit(grid.row(line), source):
        shown = some_titles([text_of(cell) for cell in grid.row(line) if cell is not None])
        notices.append(
            f"{grid.at(line)} ({shown}) is taken as the header. If it is data, set header = false."
        )


def other_forms_fix(grid: Grid, line: int, layout: Layout) -> str:
    """Return a fix that suggests a matrix or a wide table, or "" if the cells fit neither.

    It is not always offered: a list of routes read as a matrix has sites called "km" and "hours".
    """
    body = grid.cells[line + 1 : line + 200]
    numeric = [any(map(is_figure, column)) for column in body.T if is_filled(column).any()]
    if layout.table == "routes" and numeric.count(False) <= 1:
        return (
            ' For depots down and sites across, set matrix = "distance" if the cells are lengths, '
            'or else matrix = "hours" or matrix = "cost".'
        )
    if layout.table == "events" and numeric.count(True) > 1 and numeric.count(False) == 1:
        return ' If each column is one event, set across = "event".'
    return ""


def lacking_columns(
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
            fix = f'Name yours with columns = {{ {name} = "..." }}; the file has: '
            fix += f"{some_titles(titles)}.{other_forms}"
            faults.append((f"there is no column for {name}", fix))
    for name, parts in PARTS.items():
        missing = [f"{name}_{part}" for part in parts if (name, part) not in found]
        if 0 < len(missing) < len(parts):
            faults.append(
                (f"there is no column {missing[0]}", f"Add it, or use one column, {name}.")
            )
    return faults


def unused_columns(
    place: str, titles: list[str], layout: Layout, found: dict[Key, list[int]]
) -> str:
    """Return the notice of these columns. It is routine unless one may matter; those come first."""
    given = {key for key, _ in found}
    absent = [key for key in layout.keys if key not in given and KINDS[key] != NAME]

    def may_matter(title: str) -> bool:
        words = spelling(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title))
        is_near_a_key = any(get_close_matches(word, absent, 1, 0.8) for word in words.split("_"))
        return is_near_a_key or bool(_CONSEQUENTIAL.search(words))

    suspects = list(filter(may_matter, titles))
    others = [title for title in titles if title not in suspects]
    notice = f"{place}: these columns are not used: {some_titles([*suspects, *others])}."
    return notice if suspects else Routine(notice)


def doubt_about(title: str, layout: Layout, found: dict[Key, list[int]]) -> tuple[str, str] | None:
    """Return a (fault, fix) if an unknown column may be one that the table lacks, else None."""
    spelled = spelling(title)
    if spelled == "material" and layout.table in ("sites", "depots"):
        fix = "Name a file with a row per material under demand, stock or holding_cost instead."
        return f"{layout.table} have one row each, but this has a column material", fix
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
            what, fix = _either(title, f"{key}_{part}" if part else key)
            if key in BY_MATERIAL and part is None and bare.startswith(f"{key}_"):
                fix = f"If it names a material, add that to the study's materials. Or else: {fix}"
            return what, fix
    return None


def _either(title: str, flat: str) -> tuple[str, str]:
    fix = f'Set columns = {{ "{flat}" = "{title}" }} if it is, or ignore = ["{title}"] if not.'
    return f'column "{title}" may be {flat}', fix
