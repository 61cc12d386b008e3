"""Read CSV and other delimited text."""

import csv
import io
import re
from collections.abc import Iterable

from rdsens.errors import InputError, bad_input
from rdsens.tables.grid import Fit, Grid, best_fit

_END = "\uffff"  # a last row of our own, which a quote that is never closed swallows
_SAMPLE = 100_000  # characters, in which to try each delimiter
_QUOTED = re.compile(r'\s*"(.*)"\s*')
_NUMBER = re.compile(r"\s*[-+]?\d[\d.,]*\s*")


def read_delimited(text: str, place: str, delimiter: str | None, fit: Fit) -> Grid:
    """Parse delimited text. The default delimiter is Excel's `sep=;`, or the best fit to a header.

    `csv.Sniffer` often finds none where a title stands above the header.
    """
    if hint := re.match(r'"?sep=(.)"?\r?(?=\n)', text):
        delimiter, text = delimiter or hint[1], text[hint.end() :]

    def merit(mark: str) -> tuple[bool, float, int]:
        """Return whether it is a tab that splits all rows evenly, the fit, and the rows split."""
        lines = text[:_SAMPLE].splitlines()[: -1 if len(text) > _SAMPLE else None][:500]
        plain = _plain_rows(lines, mark)
        rows = plain or list(csv.reader(lines, delimiter=mark, skipinitialspace=True))
        header = best_fit(Grid.of(place, rows), fit)
        return bool(plain and header), header, sum(len(row) > 1 for row in rows)

    rows: list[list[str]] = []
    try:
        mark = delimiter or max(",;\t|", key=merit)
        if plain := _plain_rows(io.StringIO(text, newline=None), mark):
            return Grid.of(place, plain, mark)
        stream = io.StringIO(f"{text}\n{_END}", newline="")
        reader = csv.reader(stream, delimiter=mark, skipinitialspace=True)
        rows.extend(reader)
    except (csv.Error, ValueError) as error:
        reason = "a quote is not closed" if "field limit" in str(error) else str(error)
        raise _broken(place, len(rows) + 1, reason) from None
    if reader.line_num > len(rows):
        _check_line_breaks(text, rows, mark, place)
    if rows.pop() != [_END]:
        raise _broken(place, len(rows) + 1, "a quote is not closed")
    return Grid.of(place, rows, mark)


def _plain_rows(lines: Iterable[str], mark: str) -> list[list[str]]:
    """Return the rows of tab-separated text if each line has as many cells, or else none.

    No cell then holds a tab or a line break, so a lone quote is text, as in a GeoNames dump.
    """
    if mark != "\t":
        return []
    rows = list(csv.reader(lines, delimiter=mark, quoting=csv.QUOTE_NONE))
    widths = {len(row) for row in rows if row}
    if len(widths) != 1 or widths == {1}:
        return []
    return [[_unquoted(cell) if '"' in cell else cell for cell in row] for row in rows]


def _unquoted(cell: str) -> str:
    quoted = _QUOTED.fullmatch(cell)
    return quoted[1].replace('""', '"') if quoted else cell


def _check_line_breaks(text: str, rows: list[list[str]], mark: str, place: str) -> None:
    """Raise if a quoted cell spans several lines because of a stray quote."""
    lines, start = io.StringIO(text, newline="").readlines(), 0
    for number, row in enumerate(rows, start=1):
        count = 1 + len(re.findall(r"\r\n?|\n", " ".join(row)))
        row_lines, start = lines[start : start + count], start + count
        if count > 1 and (_is_malformed(row_lines, mark) or _hides_a_row(row_lines, row, mark)):
            raise _broken(place, number, "a quote is not closed")


def _is_malformed(lines: list[str], mark: str) -> bool:
    trimmed = [re.sub(r'" +(?=[,;|\t]|\r?$)', '"', line) for line in lines]
    try:
        list(csv.reader(trimmed, delimiter=mark, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    return False


def _hides_a_row(lines: list[str], row: list[str], mark: str) -> bool:
    """Return whether the first line and a later one each look like this row, quotes aside."""
    numeric = [n for n, cell in enumerate(row) if _NUMBER.fullmatch(cell)]

    def is_row(line: str) -> bool:
        cells = line.split(mark)
        return len(cells) == len(row) and all(_NUMBER.fullmatch(cells[n]) for n in numeric)

    return (bool(numeric) or len(row) > 2) and is_row(lines[0]) and any(map(is_row, lines[1:]))


def _broken(place: str, row: int, reason: str) -> InputError:
    fix = "Fix the quotes there, or save the table again as CSV or XLSX."
    return bad_input(f"{place}, row {row}", f"this is not a table: {reason}", fix)
