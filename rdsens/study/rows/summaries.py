"""Find the rows that sum up the others, which would otherwise pass for one more depot or site."""

import numpy as np

from rdsens.model import Bools, Floats
from rdsens.study.checker import Checker
from rdsens.tables.cells import each
from rdsens.tables.grid import Cells, Grid, is_filled
from rdsens.tables.totals import adds_up, hints_at_total, is_statistic_label, is_total_label


def summary_rows(
    body: Grid,
    names: list[Cells],
    numbers: list[Floats],
    stated: bool | None,
    checker: Checker,
    *,
    is_place: Bools,
) -> Bools:
    """Return which rows are totals.

    `stated` is the `totals` setting. `is_place` marks the rows that have coordinates.
    """
    count, totals = len(body), np.zeros(len(body), dtype=bool)
    if stated is False or count < 2 or not names:
        return totals
    figures = np.array(numbers).reshape(-1, count).T
    running = np.cumsum(np.nan_to_num(np.vstack([np.zeros(len(numbers)), figures])), axis=0)
    named = np.array([is_filled(column) for column in names])
    unnamed, hinted = (
        ~np.asarray(named.all(axis=0)),
        np.any([_hinted(column) for column in names], axis=0),
    )
    for column in body.cells[unnamed].T:  # where a name is missing, the label may be anywhere
        hinted[unnamed] |= _hinted(column)
    candidates = hinted | ~named.any(axis=0) | (np.arange(count) == count - 1)
    left_out, since = np.zeros(len(numbers)), 0
    for row in (np.flatnonzero(candidates[1:]) + 1).tolist():
        labels = body.row(row) if unnamed[row] else [column[row] for column in names]
        labelled, last = any(map(is_total_label, labels)), row == count - 1
        sums = running[row] - left_out, running[row] - running[since]
        summed = adds_up(figures[row], *sums) and (hinted[row] or not named[:, row].any())
        bare = unnamed[row] or np.isnan(figures[row]).all()
        if (stated and (last or labelled)) or summed or (labelled and bare):
            checker.notices.append(f"{body.at(row)} is a total, and is left out.")
            totals[row], since = True, row + 1
            left_out += np.nan_to_num(figures[row])
        # Soma is a town, as well as the Portuguese for a sum.
        elif (labelled and (last or not is_place[row])) or (
            last and any(map(is_statistic_label, labels))
        ):
            # `totals = true` also takes the last row for a total, whatever that is.
            label = next(
                cell for cell in labels if is_total_label(cell) or is_statistic_label(cell)
            )
            leave_out = "totals = true" if last else f'ignore = ["{label}"]'
            fix = f"Set {leave_out} to leave it out, or totals = false to keep it."
            checker.fail(body.at(row), "this looks like a summary row, but does not add up", fix)
    return totals


def _hinted(cells: Cells) -> Bools:
    return each(lambda cell: hints_at_total(cell) or is_total_label(cell), cells)[0].astype(bool)
