"""How a study names a table's file, and the settings that settle what the file leaves open."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, PlainValidator

from rdsens.errors import BadValueError, bad_input
from rdsens.study.fields import Name, Section, int_as_text, key
from rdsens.tables.dates import date_of
from rdsens.tables.where import RANGE_FORM, Interval
from rdsens.words import clean_name, listing

ACROSS = {
    "stock": ("material", "depot"),
    "holding_cost": ("material", "depot"),
    "demand": ("material", "site"),
    "events": ("material", "site", "event"),
}
"""The tables that can be wide, and the keys whose names can head their columns."""

_ONLY_FOR = {
    "matrix": ["routes"],
    "no_road": ["routes", "links", "moves"],
    "oneway": ["routes", "links"],
    "across": list(ACROSS),
    "values": ["events"],
    "sum": ["stock", "demand"],
}


class Position(str):
    """A column's position from 1, which a header that is the same number does not override."""


def _distance_if_true(value: Any) -> Any:
    return {True: "distance", False: None}[value] if isinstance(value, bool) else value


def _row_or_false(value: Any) -> Any:
    if value is None or value is False or (type(value) is int and value > 0):
        return value
    if value is True:
        return None
    raise BadValueError(f"{value!r} is not a row number", "Write a number from 1, or false.")


def _columns(value: Any) -> Any:
    parts = list(map(int_as_text, value if isinstance(value, list) else [value]))
    if not parts or not all(isinstance(part, str) for part in parts):
        fix = 'Write a header in quotes, a position from 1, or a list such as ["storm", "year"].'
        raise BadValueError("this names no column", fix)
    return parts if len(parts) > 1 else parts[0]


def _no_road(value: Any) -> Any:
    values = value if isinstance(value, list) else [value]
    if value is not None and not all(type(each) in (str, int, float) for each in values):
        raise BadValueError(
            "this is not a cell's value", 'Write one such as 999 or "n/a", or a list.'
        )
    return value


def _range(ends: dict[str, Any]) -> Interval:
    fix = f"Write {RANGE_FORM}, with numbers or dates; either end may be left out."
    least, most = (_range_end(ends.get(key)) for key in ("from", "to"))
    wanted = Interval(least, most)
    dates = all(type(end) is date for end in wanted.ends)
    numbers = all(type(end) in (int, float) and end == end for end in wanted.ends)
    if not wanted.ends or set(ends) - {"from", "to"} or not (dates or numbers):
        raise BadValueError("this is not a range", fix)
    if len(wanted.ends) == 2 and least > most:
        raise BadValueError(f"the range from {least} to {most} is empty", "Swap its ends.")
    return wanted


def _range_end(value: Any) -> Any:
    return date_of(value) or value if isinstance(value, str | datetime) else value


def _wanted(value: Any) -> Any:
    if isinstance(value, dict):
        return _range(value)
    values = value if isinstance(value, list) else [value]
    if not values or not all(isinstance(each, str | int | float | date) for each in values):
        fix = f'Write a value, a list such as ["a", "b"], a range such as {RANGE_FORM}, or true.'
        raise BadValueError("this is not a value to look for", fix)
    return value


class Source(Section):
    file: Name = key(
        ..., "CSV, TSV, XLSX, XLS, ODS, Parquet, JSON or GeoJSON; relative to the study."
    )
    sheet: str | None = key(
        None, "Or a JSON file's list. Left out: the only one, or the one named after the table."
    )
    columns: dict[str, Annotated[str | list[str], PlainValidator(_columns)]] = key(
        {},
        'Our key and your header, `{ depot = "From" }`, or its position from 1. A list makes one '
        'name of several columns: `{ event = ["storm", "year"] }`.',
    )
    header: Annotated[int | Literal[False] | None, PlainValidator(_row_or_false)] = key(
        None, "The header's row number, or `false` if there is none. Left out: detected."
    )
    where: dict[str, Annotated[Any, AfterValidator(_wanted)]] = key(
        {},
        "Keep the rows whose column has this value, `{ level = 1 }`; one of a list; "
        "one in a range, `{ year = { from = 2000, to = 2020 } }`; or, with `true`, any value.",
    )
    defaults: dict[str, Any] = key(
        {}, "Values for the rows that state none, in km and hours: `{ loading = 2000 }`."
    )
    units: dict[str, str] = key(
        {},
        'Such as `{ distance = "mi", hours = "s" }`. Left out: as the header '
        "says, or km and hours.",
    )
    matrix: Annotated[
        Literal["distance", "hours", "cost"] | None, BeforeValidator(_distance_if_true)
    ] = key(
        None, 'Routes as depots down and sites across, holding `"distance"`, `"hours"` or `"cost"`.'
    )
    transpose: bool | None = key(None, "The matrix has sites down and depots across.")
    no_road: Annotated[Any, AfterValidator(_no_road)] = key(
        None, 'In routes, links or moves, the value that means no road: `999`, `"n/a"`, or a list.'
    )
    oneway: bool | None = key(
        None,
        "In links, `true` if each row is one direction, and `false` if each is a road of its own. "
        "In a matrix, `true` if an empty half is not a mirror of the other.",
    )
    across: Literal["depot", "site", "material", "event"] | None = key(
        None, "What heads the columns of a wide table. Left out: detected."
    )
    values: Literal["demand", "people"] | None = key(
        None, 'What the cells of a wide table of events count: `"demand"` or `"people"`.'
    )
    sum: bool | None = key(
        None, "Add up the rows of one place and material. Left out: stock is, and demand is not."
    )
    decimal: Literal[".", ","] | None = key(None, "The decimal mark; the other groups thousands.")
    delimiter: str | None = key(None, "Left out: detected.", min_length=1, max_length=1)
    encoding: str | None = key(None, 'Such as `"cp1252"` or `"gbk"`. Left out: detected.')
    rename: dict[str, str] = key(
        {}, "The file's name and the study's: `{ Tana = \"Antananarivo\" }`."
    )
    ignore: list[str] = key([], "Headers of columns, and names in rows, to leave out.")
    totals: bool | None = key(None, "Whether the last row is a total. Left out: detected.")

    def check_for(self, table: str, place: str) -> None:
        """Refuse a setting that would do nothing for this table."""
        for setting, tables in _ONLY_FOR.items():
            if getattr(self, setting) is not None and table not in tables:
                what = f"only {listing(tables)} take this setting"
                raise bad_input(f"{place}.{setting}", what, "Remove it.")
        if self.across and self.across not in ACROSS[table]:
            options = listing([f'"{key}"' for key in ACROSS[table]], last="or")
            raise bad_input(f"{place}.across", f"{table} has no {self.across}", f"Use {options}.")
        if self.across and self.header is False:
            raise bad_input(f"{place}.across", "a wide table needs a header", "Remove header.")
        if self.transpose and not self.matrix:
            raise bad_input(f"{place}.transpose", "only a matrix can be turned", "Set matrix too.")
        if self.oneway is not None and table == "routes" and not self.matrix:
            raise bad_input(f"{place}.oneway", "a route has one direction already", "Remove it.")
        if self.matrix and self.where:
            fix = "To take a part of it, list the depots and the sites."
            raise bad_input(f"{place}.where", "a matrix has no such column", fix)

    def parts(self, flat: str) -> list[str]:
        """Return the headers or positions that `columns` gives for a key."""
        stated = self.columns[flat]
        return stated if isinstance(stated, list) else [stated]

    def with_positions(self, positions: dict[str, int]) -> "Source":
        """Return a copy that reads these keys from these columns (from 0), whatever the header."""
        more = {key: Position(column + 1) for key, column in positions.items()}
        return self.model_copy(update={"columns": self.columns | more})

    def renames(self) -> dict[str, str]:
        return {clean_name(old): clean_name(new) for old, new in self.rename.items()}
