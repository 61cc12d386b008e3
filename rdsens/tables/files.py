"""Read a file by what it holds, whatever its name ends in."""

import re
from pathlib import Path
from typing import Protocol

import pandas as pd

from rdsens.errors import bad_input
from rdsens.paths import readable
from rdsens.tables.delimited import read_delimited
from rdsens.tables.grid import Fit, Grid, check_size
from rdsens.tables.json_tables import is_json, read_json
from rdsens.tables.limits import MAX_FILE_BYTES
from rdsens.tables.parquet import read_parquet
from rdsens.tables.text import TextDecoder, read_bytes
from rdsens.tables.workbooks.choice import is_workbook, read_workbook

_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table|meta|head)\b", re.IGNORECASE)


class Saved(Protocol):
    """What the user states of how a file was saved; None where it is to be detected."""

    @property
    def sheet(self) -> str | None: ...
    @property
    def delimiter(self) -> str | None: ...
    @property
    def encoding(self) -> str | None: ...


def read_table(
    file: Path, saved: Saved, table: str, fit: Fit, decoder: TextDecoder
) -> Grid | pd.DataFrame:
    """Return a file's cells. Parquet gives a DataFrame, whose index the caller must interpret."""
    content = read_bytes(file, MAX_FILE_BYTES)
    place = readable(file)
    if is_workbook(content):
        return read_workbook(content, place, saved.sheet, table, fit)
    if content.startswith(b"PAR1"):
        _refuse_sheet(saved, place)
        return read_parquet(content, place)
    text = decoder.decode(content, file, saved.encoding)
    if is_json(text, file.suffix):
        return read_json(text, place, saved.sheet, table)
    _refuse_sheet(saved, place)
    _check_text_size(content, place)
    if _MARKUP.match(text):
        fix = "Open it in a spreadsheet, and save it as XLSX or CSV."
        raise bad_input(place, "this is a web page or XML, whatever its name says", fix)
    return read_delimited(text, place, saved.delimiter, fit)


def _refuse_sheet(saved: Saved, place: str) -> None:
    if saved.sheet is not None:
        raise bad_input(place, "this is not a workbook, so it has no sheets", "Remove sheet.")


def _check_text_size(content: bytes, place: str) -> None:
    check_size(
        place,
        rows=max(content.count(b"\n"), content.count(b"\r")),
        cells=max(map(content.count, (b",", b";", b"\t", b"|"))),
    )
