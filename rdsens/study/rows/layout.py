"""The columns that a table can have, and the headers that name them."""

import re
from dataclasses import dataclass, field

from rdsens.study.rows.source import Position, Source
from rdsens.tables.cells import fold, text_of
from rdsens.tables.grid import Cell
from rdsens.tables.numbers import (
    COUNT,
    DEGREES,
    DURATION,
    HEADS,
    LENGTH,
    LEVEL,
    MEASURE,
    MONEY,
    SHARE,
    WIND,
)
from rdsens.words import clean_name

NAME, FLAG = "name", "flag"
KINDS = {
    **dict.fromkeys(("name", "depot", "site", "material", "event", "from", "to", "link"), NAME),
    **dict.fromkeys(("capacity", "stock", "demand", "quantity", "loading"), COUNT),
    **dict.fromkeys(("weight", "people_per_unit", "volume", "priority", "slower"), MEASURE),
    **dict.fromkeys(("hours", "deadline", "lead_time"), DURATION),
    **dict.fromkeys(("cost", "holding_cost", "opening_cost", "price", "shortage_cost"), MONEY),
    **dict.fromkeys(("lat", "lon"), DEGREES),
    **dict.fromkeys(("loading_weight", "rate", "shelf_life"), MEASURE),
    **dict.fromkeys(("distance", "radius"), LENGTH),
    **dict.fromkeys(("wind", "wmo_wind", "half_wind"), WIND),
    **dict.fromkeys(("member", "time", "issued", "track_type"), NAME),
    **dict.fromkeys(("people", "population"), HEADS),
    **dict.fromkeys(("town", "source", "mode", "date", "expires"), NAME),
    **dict.fromkeys(("vulnerability", "fails_at", "magnitude", "season"), LEVEL),
    **dict.fromkeys(("intensity", "intensity_sigma", "pga"), LEVEL),
    **dict.fromkeys(("safety", "probability", "lost"), SHARE),
    **dict.fromkeys(("must_open", "movable", "oneway", "closed"), FLAG),
}
DAILY = ("loading", "loading_weight")
OPTIONAL = (
    *("volume", "price", "priority", "shortage_cost", "probability", "rate"),
    *("lead_time", "movable", "shelf_life", "radius", "season", "wmo_wind", *DAILY),
)
"""Files often use such titles for other purposes, so a column that resembles one is no error."""
PARTS = {"cost": ("low", "mode", "high"), "hours": ("low", "high")}
BY_MATERIAL = ("demand", "stock", "holding_cost", "loading")
_SYNONYMS = {
    "latitude": "lat",
    "longitude": "lon",
    "long": "lon",
    "lng": "lon",
    "qty": "quantity",
    "moveable": "movable",
}

Key = tuple[str, str | None]
"""A row's key, and the material or the part of an interval that a flat column spells."""


def spelling(text: object) -> str:
    return re.sub(r"[\s_.\-]+", "_", fold(str(text))).strip("_")


def column_at(position: str, width: int) -> list[int]:
    """Return [index] for a position from 1 or a spreadsheet letter, or [] if out of range."""
    letter = len(position) == 1 and "A" <= position <= "Z"
    number = ord(position) - 64 if letter else int(position) if position.isdecimal() else 0
    return [number - 1] if 1 <= number <= width else []


def columns_called(name: str, cells: list[Cell], source: Source) -> list[int]:
    """Return the columns that a setting names: by their title, or else by their position."""
    if isinstance(name, Position):
        return [int(name) - 1]
    titles = {n: text_of(cell) for n, cell in enumerate(cells) if cell is not None}
    titles = {n: title for n, title in titles.items() if title not in source.ignore}
    exact = [n for n, title in titles.items() if title == clean_name(name)]
    if found := exact or [n for n, title in titles.items() if spelling(title) == spelling(name)]:
        return found
    at_position = column_at(name, len(cells))
    if source.header is not None:
        return at_position
    # While the header is being looked for, a title above the table must not pass for it. Only the
    # corner of a header may be blank.
    return [n for n in at_position if n in titles or (n == 0 and len(titles) > 1)]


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

    def knows(self, header: str) -> bool:
        return bool(self.key_of(header)) or spelling(header) in _SYNONYMS | self.synonyms

    def match(self, cells: list[Cell], source: Source) -> dict[Key, list[int]]:
        """Return the columns that a row would give each key if it were the header."""
        titles = ((n, text_of(cell)) for n, cell in enumerate(cells) if cell is not None)
        filled = [(n, title) for n, title in titles if title not in source.ignore]
        found: dict[Key, list[int]] = {}
        for flat in source.columns:
            if key := self.key_of(flat):
                found[key] = columns_called(source.parts(flat)[0], cells, source)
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

    def columns_named(self, cells: list[Cell], source: Source) -> set[int]:
        """Return the columns that give a key or a part of a name, or that `where` filters on."""
        names = [*source.where, *(part for flat in source.columns for part in source.parts(flat))]
        named = {n for name in names for n in columns_called(name, cells, source)}
        return named | {n for columns in self.match(cells, source).values() for n in columns}

    def fit(self, cells: list[Cell], source: Source) -> int:
        if source.header is False:
            return sum(cell is not None for cell in cells)
        found = self.match(cells, source)
        return len(found) if all((key, None) in found for key in self.required) else 0
