"""`rdsens init`: an example study to start from."""

from os import PathLike
from pathlib import Path

from rdsens.errors import bad_input
from rdsens.results.address import is_address, parse_address
from rdsens.study import examples


def init(
    folder: str | PathLike[str] = ".",
    *,
    tables: bool = False,
    earthquakes: bool = False,
    workbook: bool = False,
    cyclones: bool = False,
) -> Path:
    """Write a working example study. No file is ever replaced.

    Args:
        folder: Where to write it.
        tables: Write a small made-up study whose tables are CSV files.
        earthquakes: Write an invented region, whose earthquakes are drawn from its faults.
        workbook: Write the smallest study, whose tables are the sheets of one XLSX file.
        cyclones: Write an invented island, with a record of storms, and `forecast.toml` for one.

    Returns:
        The path of the study file.
    """
    if is_address(folder):
        fix = "Name a folder on this machine. Its results can go to S3, with --out."
        raise bad_input(parse_address(folder), "a study is read from a disk", fix)
    return examples.init(
        folder, tables=tables, earthquakes=earthquakes, workbook=workbook, cyclones=cyclones
    )
