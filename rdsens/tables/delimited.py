"""Read CSV and other delimited text."""

import csv
import io
import re

from rdsens.errors import InputError, bad_input
from rdsens.tables.grid import Fit, Grid, best_fit

_END = "\uffff"  # a last row of our own, which a quote that is never closed swallows
_NUMBER = re.compile(r"\s*[-+]?\d[\d.,]*\s*")


def read_delimited(text: str, place: str, delimiter: str | None, fit: Fit) -> Grid:
    """Parse delimited text. The default delimiter is Excel's `sep=;`, or the best fit to a header.

    `csv.Sniffer` often finds none where a title stands above the header.
    """
    if hint := re.match(r'"?sep=(.)"?\r?(?=\n)', text):
        delimiter, text = delimiter or hint[1], text[hint.end() :]

    def merit(mark: str) -> tuple[float, int]:
        lines = text[:100_000].splitlines()[:500]
        rows = list(csv.reader(lines, delimiter=mark, skipinitialspace=True))
        return best_fit(Grid.of(place, rows), fit), sum(len(row) > 1 for row in rows)

    rows: list[list[str]] = []
    try:
        mark = delimiter or max(",;\t|", key=merit)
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
