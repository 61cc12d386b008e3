"""How a study names a table's file, and the settings that settle what the file leaves open."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from rdsens.study.fields import Name, Section, key
from rdsens.words import clean_name


def _distance_if_true(value: Any) -> Any:
    return {True: "distance", False: None}[value] if isinstance(value, bool) else value


class Source(Section):
    file: Name = key(..., "CSV, TSV, XLSX or Parquet; relative to the study.")
    sheet: str | None = key(None, "Left out: the only sheet, or the one named after the table.")
    columns: dict[str, str] = key({}, 'Our key and your header: `{ depot = "From" }`.')
    matrix: Annotated[Literal["distance", "hours"] | None, BeforeValidator(_distance_if_true)] = (
        key(None, 'Routes as depots down and sites across, holding `"distance"` or `"hours"`.')
    )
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
