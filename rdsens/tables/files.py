"""Read a file by what it holds, whatever its name ends in."""

from pathlib import Path
from typing import Protocol

from rdsens.errors import bad_input
from rdsens.paths import readable
from rdsens.tables.delimited import read_delimited
from rdsens.tables.frames import read_parquet
from rdsens.tables.grid import Fit, Grid, check_size
from rdsens.tables.limits import MAX_FILE_BYTES
from rdsens.tables.text import Decoder, read_bytes
from rdsens.tables.workbooks.choice import is_workbook, read_workbook


class Saved(Protocol):
    """What the user states of how a file was saved; None where it is to be detected."""

    @property
    def sheet(self) -> str | None: ...
    @property
    def delimiter(self) -> str | None: ...
    @property
    def encoding(self) -> str | None: ...


def read_grid(file: Path, saved: Saved, table: str, fit: Fit, decoder: Decoder) -> Grid:
    content, place = read_bytes(file, MAX_FILE_BYTES), readable(file)
    if is_workbook(content):
        return read_workbook(content, place, saved.sheet, table, fit)
    if saved.sheet is not None:
        raise bad_input(place, "this is no workbook, so it has no sheets", "Remove sheet.")
    if content.startswith(b"PAR1"):
        return read_parquet(content, place)
    check_size(
        place,
        rows=max(content.count(b"\n"), content.count(b"\r")),
        cells=max(map(content.count, (b",", b";", b"\t", b"|"))),
    )
    return read_delimited(
        decoder.decode(content, file, saved.encoding), place, saved.delimiter, fit
    )
