"""How a study names a table's file, and the settings that settle what the file leaves open."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, PlainValidator

from rdsens.errors import BadValueError
from rdsens.study.fields import Name, Section, int_as_text, key
from rdsens.words import clean_name


def _distance_if_true(value: Any) -> Any:
    return {True: "distance", False: None}[value] if isinstance(value, bool) else value


def _row_or_false(value: Any) -> Any:
    if value is None or value is False or (type(value) is int and value > 0):
        return value
    if value is True:
        return None
    raise BadValueError(f"{value!r} is no row number", "Write a number from 1, or false.")


def _wanted(value: Any) -> Any:
    values = value if isinstance(value, list) else [value]
    if not values or not all(isinstance(each, str | int | float | date) for each in values):
        mend = 'Write a value, a list such as ["a", "b"], or true for any value.'
        raise BadValueError("this is no value to look for", mend)
    return value


class Source(Section):
    file: Name = key(..., "CSV, TSV, XLSX, XLS, ODS or Parquet; relative to the study.")
    sheet: str | None = key(None, "Left out: the only sheet, or the one named after the table.")
    columns: dict[str, Annotated[str, BeforeValidator(int_as_text)]] = key(
        {}, 'Our key and your header, `{ depot = "From" }`, or its position from 1.'
    )
    header: Annotated[int | Literal[False] | None, PlainValidator(_row_or_false)] = key(
        None, "The header's row number, or `false` if there is none. Left out: detected."
    )
    where: dict[str, Annotated[Any, AfterValidator(_wanted)]] = key(
        {},
        "Keep the rows whose column has this value, `{ level = 1 }`; one of a list; "
        "or, with `true`, any value.",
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
    decimal: Literal[".", ","] | None = key(None, "The decimal mark; the other groups thousands.")
    delimiter: str | None = key(None, "Left out: detected.", min_length=1, max_length=1)
    encoding: str | None = key(None, 'Such as `"cp1252"` or `"gbk"`. Left out: detected.')
    rename: dict[str, str] = key(
        {}, "The file's name and the study's: `{ Tana = \"Antananarivo\" }`."
    )
    ignore: list[str] = key([], "Headers of columns, and names in rows, to leave out.")
    totals: bool | None = key(None, "Whether the last row is a total. Left out: detected.")

    def renames(self) -> dict[str, str]:
        return {clean_name(old): clean_name(new) for old, new in self.rename.items()}
