"""Find a table's header, and say which column holds which key."""

import re
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from rdsens.errors import InputError, Mistake, bad_input, suggest
from rdsens.study.rows.source import Source
from rdsens.tables.cells import COUNT, DEGREES, FLAG, MEASURE, MONEY, SHARE, fold
from rdsens.tables.grids import HEADER_WITHIN, Cell, Grid
from rdsens.tables.near import near_match

NAME = "name"
KINDS = {
    **dict.fromkeys(("name", "depot", "site", "material", "event"), NAME),
    **dict.fromkeys(("capacity", "stock", "demand", "people", "quantity"), COUNT),
    **dict.fromkeys(("distance", "hours", "deadline", "weight", "people_per_unit"), MEASURE),
    **dict.fromkeys(("cost", "holding_cost", "opening_cost"), MONEY),
    **dict.fromkeys(("lat", "lon"), DEGREES),
    "safety": SHARE,
    "must_open": FLAG,
}
PARTS = {"cost": ("low", "mode", "high"), "hours": ("low", "high")}
BY_MATERIAL = ("demand", "stock", "holding_cost")
_SYNONYMS = {"latitude": "lat", "longitude": "lon", "long": "lon", "lng": "lon", "qty": "quantity"}

Key = tuple[str, str | None]
"""A row's key, and the material or the part of an interval that a flat column spells."""


def spelling(text: object) -> str:
    return re.sub(r"[\s_.\-]+", "_", fold(str(text))).strip("_")


@dataclass(frozen=True, eq=False)
class Layout:
    """The columns that a table can have."""

    table: str
    keys: tuple[str, ...]
    required: tuple[str, ...]
    synonyms: dict[str, str]
    materials: tuple[str, ...] = ()
    unused_materials: frozenset[str] = frozenset()
    flat: dict[str, Key] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        for key in self.keys:
            self.flat[key] = key, None
            nested = self.materials if key in BY_MATERIAL else PARTS.get(key, ())
            for part in nested:
                self.flat[f"{key}_{part}"] = self.flat[spelling(f"{key}_{part}")] = key, part
            self.flat.update({f"{key}_{part}": (key, part) for part in nested})

    def key_of(self, header: object) -> Key | None:
        return self.flat.get(str(header)) or self.flat.get(spelling(header))

    def match(self, cells: list[Cell], source: Source) -> dict[Key, list[int]]:
        """The columns that a row would give each key if it were the header."""
        filled = [(n, c) for n, c in enumerate(cells) if c is not None and c not in source.ignore]
        found: dict[Key, list[int]] = {}
        for flat, header in source.columns.items():
            exact = [n for n, cell in filled if str(cell) == header]
            if key := self.key_of(flat):
                found[key] = exact or [n for n, c in filled if spelling(c) == spelling(header)]
        mapped, taken = set(found), {n for columns in found.values() for n in columns}
        free = [(n, cell) for n, cell in filled if n not in taken]
        for n, cell in free:
            if (key := self.key_of(cell)) and key not in mapped:
                found.setdefault(key, []).append(n)
        named = set(found)
        for n, cell in free:
            key = self.key_of((_SYNONYMS | self.synonyms).get(spelling(cell), ""))
            if key and key not in named and not self.key_of(cell):
                found.setdefault(key, []).append(n)
        return {key: columns for key, columns in found.items() if columns}

    def fit(self, cells: list[Cell], source: Source) -> int:
        found = self.match(cells, source)
        return len(found) if all((key, None) in found for key in self.required) else 0


@dataclass(frozen=True, eq=False)
class Header:
    line: int  # its position among the grid's lines
    cells: list[Cell]
    columns: dict[Key, int]


def find_header(grid: Grid, layout: Layout, source: Source, notices: list[str]) -> Header:
    top = [cells for _, cells in grid.lines[:HEADER_WITHIN]]
    if not top:
        raise bad_input(grid.place, "the table is empty", "Add a header and rows.")
    line = max(range(len(top)), key=lambda n: (layout.fit(top[n], source), -n))
    if not layout.fit(top[line], source):  # take the likeliest row, to say what it lacks
        line = max(range(len(top)), key=lambda n: (sum(c is not None for c in top[n]), -n))
    cells, found = top[line], layout.match(top[line], source)
    place = f"{grid.place}, row {grid.lines[line][0]}" if grid.lines[line][0] else grid.place
    titles = [str(cell) for cell in cells if cell is not None]
    faults = list(_lacking(layout, source, found, titles))
    for (key, _), columns in found.items():
        if (
            len(
                {tuple(tuple(row[n : n + 1]) for _, row in grid.lines[line + 1 :]) for n in columns}
            )
            > 1
        ):
            both = " and ".join(f'{n + 1} ("{cells[n]}")' for n in columns)
            faults.append((f"columns {both} both give {key}", "Rename or remove one."))

    used = {n for columns in found.values() for n in columns}
    extra = [str(c) for n, c in enumerate(cells) if c is not None and n not in used]
    extra = [title for title in extra if title not in source.ignore]
    faults += [fault for title in extra if (fault := _doubt(title, layout, found))]
    if faults:
        raise InputError(*(Mistake(place, *fault) for fault in faults))
    if extra:
        notices.append(f"{grid.place}: these columns are not used: {', '.join(extra[:12])}.")
    for name in dict.fromkeys(key for key, part in found if part and key in BY_MATERIAL):
        if lacking := [f"{name}_{m}" for m in layout.materials if (name, m) not in found]:
            notices.append(f"{grid.place}: no column gives {', '.join(lacking[:12])}: taken as 0.")
    return Header(line, cells, {key: columns[0] for key, columns in found.items()})


def _lacking(
    layout: Layout, source: Source, found: dict[Key, list[int]], titles: list[str]
) -> list[tuple[str, str]]:
    faults = []
    for flat, header in source.columns.items():
        key = layout.key_of(flat)
        if key is None and not flat.startswith(tuple(f"{key}_" for key in BY_MATERIAL)):
            faults.append((f'columns has an unknown key "{flat}"', suggest(flat, layout.keys)))
        elif key and key not in found:
            faults.append((f'there is no column "{header}"', suggest(header, titles)))
    for name in layout.required:
        if (name, None) not in found and name not in source.columns:
            mend = f'Name yours with columns = {{ {name} = "..." }}; the file has: '
            mend += ", ".join(titles[:15]) + "."
            if layout.table == "routes":
                mend += ' For depots down and sites across, set matrix = "distance".'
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
