"""Copy result tables to XLSX or CSV, for colleagues without pandas."""

import csv
import re
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

from rdsens.errors import RunError, bad_input, suggest
from rdsens.results.address import is_address
from rdsens.results.destination import Destination
from rdsens.results.location import destination_at
from rdsens.results.reader import Results, as_results
from rdsens.results.schema import (
    ANSWERS,
    HINDSIGHT,
    TABLES,
    WITH_HINDSIGHT,
    WRITTEN_BY,
    table_schema,
)
from rdsens.results.sheets import CONTENTS, HEADERS, planning_rows, with_planning_sheets
from rdsens.results.workbook import FORMULA, SENTENCE_WIDTH, Sheet, write_workbook
from rdsens.study.schema import Units
from rdsens.words import listing

_PLAIN_LABEL = re.compile(r"[\w $€£¥./-]{1,30}")  # is safe within a cell's number format


class StaleResultsWarning(UserWarning):
    """An analysis's table no longer describes the sweep beside it."""


def export(
    results: Results | str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    format: str | None = None,
    tables: Sequence[str] = (),
    overwrite: bool = False,
) -> list[Path | str]:
    """Copy the tables to one workbook, or to a folder of CSV files.

    Args:
        results: `Results`, or the folder or S3 address that holds them.
        out: A file, a folder or an address in S3. Left out: NAME.xlsx or NAME-csv, here.
        format: "xlsx" or "csv". Left out, it is "xlsx" unless `out` is named otherwise.
        tables: The names of the tables to copy. Left out: all but `plans`, and the assumptions.
            A workbook of advice then starts with the orders, the stock and the gaps.
        overwrite: Replace files that exist.

    Returns:
        The files written: each a `Path`, or an address as a `str`.
    """
    results = as_results(results)
    known = [name for name in results.table_names if name != "plans"]
    for name in set(tables) - set(known):
        raise bad_input("--table", f'there is no "{name}"', suggest(name, known))
    destination = None if out is None else destination_at(out)
    if not format:
        format = "xlsx" if destination is None or _suffix(destination) == ".xlsx" else "csv"
    if format not in ("xlsx", "csv"):
        raise bad_input("--format", f'there is no "{format}"', "Use xlsx or csv.")
    if destination is None:
        ending = ".xlsx" if format == "xlsx" else "-csv"
        destination = destination_at(f"./{_name_of(results)}{ending}")
    names = list(dict.fromkeys(tables)) or known
    if not tables and format == "xlsx":
        names = with_planning_sheets(names, results.answer("recommend"))
    elif not tables:
        names = [*names, "assumptions"]
    try:
        as_given = Path(results.path).name or _name_of(results)  # a link keeps its own name
        files = _files(destination, format, names, workbook=f"{as_given}.xlsx")
        for file in files:
            if not overwrite and file.exists():
                raise bad_input(file, "this file exists", "Use --overwrite, or another --out.")
        for notice in _stale(results, names):
            warnings.warn(notice, StaleResultsWarning, stacklevel=2)
        for file, held in files.items():
            if format == "xlsx":
                file.write(partial(write_workbook, (_sheet(results, n, held) for n in held)))
            else:
                file.write(partial(_csv, results, held[0], names))
    except OSError as error:
        raise RunError(
            f"Cannot write {destination}: {error.strerror or error}. Fix that, or use another "
            "--out."
        ) from error
    return [file.location for file in files]


def _files(
    destination: Destination, format: str, names: list[str], *, workbook: str
) -> dict[Destination, list[str]]:
    """Return each file to write, with the tables that it holds."""
    if format == "xlsx":
        return {destination.inside(workbook) if destination.is_folder() else destination: names}
    if _suffix(destination) != ".csv":
        return {destination.inside(f"{name}.csv"): [name] for name in names}
    if len(names) > 1:
        fix = "Name a folder, or one --table."
        raise bad_input(destination, "one CSV file holds one table", fix)
    return {destination: names}


def _suffix(destination: Destination) -> str:
    return Path(destination.location).suffix.lower()


def _name_of(results: Results) -> str:
    if is_address(results.path):
        return results.path.rpartition("/")[2]
    return Path(results.path).resolve().name


def has_quick_advice(results: Results) -> bool:
    """Return whether the stored advice is that of `advise --quick`."""
    return bool((results.answer("recommend") or {}).get("quick"))


def _stale(results: Results, names: list[str]) -> Iterator[str]:
    is_quick = any(name in WRITTEN_BY for name in names) and has_quick_advice(results)
    for command in ANSWERS:
        if tables := [name for name in names if WRITTEN_BY.get(name) == command]:
            answer = results.answer(command)
            # Quick advice does not rest on the sweep, and writes some tables of `stress` itself.
            if is_quick and (command == "recommend" or (command == "stress" and answer is None)):
                continue
            if answer is None or answer["outdated"]:
                why = "the sweep has grown since" if answer else "that run was cut short"
                yield (
                    f"The {listing(tables)} {'tables are' if tables[1:] else 'table is'} out of "
                    f"date: {why}. Run `rdsens {command}` again, and export again."
                )


def _rows(
    results: Results, name: str, exported: list[str]
) -> tuple[list[str], Iterator[tuple[Any, ...]]]:
    if name in HEADERS:
        return HEADERS[name], planning_rows(results, name, exported)
    if name in TABLES:
        schema, pieces = table_schema(results.study, name), results.pieces(name, results.parts)
    else:
        table = results.analysis_table(name)
        schema, pieces = table.schema, table.to_batches(10_000)
    rows = (zip(*(c.to_pylist() for c in piece.columns), strict=True) for piece in pieces)
    return schema.names, chain.from_iterable(rows)


def _csv(results: Results, name: str, exported: list[str], file: Path) -> None:
    """Write one table as CSV. Text that a spreadsheet would run as a formula gets an apostrophe."""
    header, rows = _rows(results, name, exported)
    with file.open("w", encoding="utf-8-sig", newline="") as stream:  # Excel needs the BOM
        writer = csv.writer(stream)
        writer.writerow(header)
        for row in rows:
            writer.writerow(
                f"'{v}" if isinstance(v, str) and v.startswith(FORMULA) else v for v in row
            )


def _unit_of(column: str, units: Units) -> str | None:
    return {"cost": units.money, "cost_range": units.money, "weight": units.weight}.get(column)


def _header_notes(name: str, header: list[str], units: Units) -> list[str | None]:
    """Return a note for each header cell: what the sheet is on the first, and units on others."""
    # The weight of a held-out scenario is its probability.
    labels = [None if name == "held_out" else _unit_of(column, units) for column in header]
    notes = [label and f"In {label}." for label in labels]
    return [HINDSIGHT if name in WITH_HINDSIGHT else CONTENTS.get(name), *notes[1:]]


def _number_formats(name: str, header: list[str], units: Units) -> dict[int, str]:
    """Return, by column, the formats that show a planner's figures with their units."""
    if name == "gaps":
        return {2: "#,##0.0", 3: "#,##0.0", 4: "#,##0.0", 5: "0%"}
    labels = [_unit_of(column, units) for column in header] if name in ("orders", "moves") else []
    return {
        column: f'#,##0.0##" {label}"'
        for column, label in enumerate(labels)
        if label and _PLAIN_LABEL.fullmatch(label)
    }


def _sheet(results: Results, name: str, exported: list[str]) -> Sheet:
    header, rows = _rows(results, name, exported)
    units = results.study.units
    notes = dict(enumerate(_header_notes(name, header, units)))
    widths = {1: 32, 2: SENTENCE_WIDTH} if name == "assumptions" else {}
    return Sheet(name, header, rows, notes, _number_formats(name, header, units), widths)
