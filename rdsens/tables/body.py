"""The rows under a header that are data: no notes, hashtags, units or repeats of the header."""

import re

import numpy as np

from rdsens.errors import Routine
from rdsens.tables.cells import is_error
from rdsens.tables.grid import Cell, Cells, Grid, Mask, is_filled
from rdsens.tables.numbers import is_number
from rdsens.tables.totals import is_total_label

_FOOTNOTE = re.compile(r"[#*]|(?:sources?|notes?|generated|exported|prepared)\b", re.IGNORECASE)
_HASHTAG = re.compile(r"#\s*[A-Za-z]\w*(?:\s*\+\s*\w+)*")
_CORE_HASHTAG = re.compile(r"#(?:item|loc|adm\d|event|org|region|country)\b|.*\+")


def body_of(grid: Grid, header: int | None, notices: list[str]) -> Grid:
    """Return the data rows. `header` is its position among the grid's rows, or None."""
    body, wide = grid, bool(grid.filled.sum(axis=1).max(initial=0) > 1)
    if header is not None:
        body, wide = grid.only(slice(header + 1, None)), bool(grid.filled[header].sum() > 1)
        if len(body) and is_hashtags(body.row(0)):
            notices.append(Routine(f"{body.at(0)} holds HXL hashtags, and is left out."))
            hashtags = body.cells[0]
            body = body.only(~_equal(body, hashtags))
        if len(body) and "degrees_north" in body.row(0):  # IBTrACS has a row of units
            body = body.only(~_equal(body, body.cells[0]))
        body = body.only(~_equal(body, grid.cells[header]))
    notes = _notes(body) if wide and not grid.has_titles else np.zeros(len(body), dtype=bool)
    for position in np.flatnonzero(notes)[:5]:
        text = str(body.cells[position][body.filled[position]][0])[:40]
        notices.append(
            f'{grid.place}: row {body.numbers[position]} ("{text}") is a note, and is left out.'
        )
    if notes.sum() > 5:
        notices.append(f"{grid.place}: so are {notes.sum() - 5:,} more rows.")
    return body.only(~notes)


def repeats_a_header(grid: Grid) -> bool:
    """Return whether a row near the top with several texts and no number is repeated."""
    for position, row in enumerate(grid.top()):
        cells = [cell for cell in row if cell is not None]
        is_text = len(cells) > 1 and not any(map(is_number, cells))
        if is_text and _equal(grid, grid.cells[position]).sum() > 1:
            return True
    return False


def is_hashtags(row: list[Cell]) -> bool:
    """Return whether a row holds Humanitarian Exchange Language tags, such as `#adm1+name`."""
    cells = [str(cell) for cell in row if cell is not None]
    tags = all(map(_HASHTAG.fullmatch, cells)) and not any(map(is_error, cells))
    return tags and (len(cells) > 1 or any(map(_CORE_HASHTAG.match, cells)))


def _equal(grid: Grid, row: Cells) -> Mask:
    first = int(np.argmax(is_filled(row)))
    same = np.asarray(grid.cells[:, first] == row[first])
    same[same] = (grid.cells[same] == row).all(axis=1)
    return same


def _notes(body: Grid) -> Mask:
    """Mark notes: `#` comments, and lone final texts after a gap, a total or a word like "Note"."""
    notes, counts = np.zeros(len(body), dtype=bool), body.filled.sum(axis=1)
    for position in np.flatnonzero(body.widths == 1).tolist():
        cell = body.cells[position, 0]
        notes[position] = str(cell).startswith("#") and not is_error(cell)
    lone, ended = int(np.flatnonzero(counts > 1).max(initial=-1)) + 1, False
    for position in range(lone, len(body)):
        text = body.cells[position][body.filled[position]][0]
        if isinstance(text, str) and not is_error(text):
            gap = position == lone > 0 and (
                body.numbers[lone] > body.numbers[lone - 1] + 1
                or any(map(is_total_label, body.row(lone - 1)))
            )
            ended = ended or gap or bool(_FOOTNOTE.match(text))
        notes[position] |= ended
    return notes
