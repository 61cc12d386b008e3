"""Links with a row for each direction.

A link runs both ways unless it says otherwise. So the two rows of one road would be two roads side
by side, and closing either would cost nothing.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.model.roads import Links
from rdsens.study.checker import Checker
from rdsens.study.rows.rows import INLINE, Rows
from rdsens.words import counted

_MOSTLY = 0.5  # of a table's rows: then it was written by direction
_MANY_PAIRS = 3
_SAME_ROAD = 0.25  # the most by which uphill and downhill are taken to differ, in other tables


def by_direction(rows: Rows, parted: set[tuple[str, str]], checker: Checker) -> Rows:
    """Return the rows with a road's two directions merged if they agree, or else made one-way.

    The ends of the roads made one-way are added to `parted`, in both orders.
    """
    # A row that says `oneway = false` in the study, or by its file's setting, is meant as it is. A
    # file's column is not enough: map exports have one, and still list each direction.
    settled = rows.has("oneway") & ~rows.offers("oneway")
    undecided = rows.valid & ~settled & ~(rows.number("oneway") > 0)
    undecided &= rows.name("from") != rows.name("to")
    if not undecided.any():
        return rows
    figures = np.column_stack(
        [
            rows.number("distance"),
            *rows.interval("hours"),
            *rows.interval("cost"),
            rows.number("safety"),
            rows.number("fails_at"),
        ]
    )
    oneway = rows.number("oneway").copy()
    spare = np.zeros(len(rows), dtype=bool)
    for origin in np.unique(rows.origin[undecided]).tolist():
        table = undecided & (rows.origin == origin)
        forth, back = _roads_listed_twice(rows, table, figures, checker)
        alike = _difference(figures[forth], figures[back]) == 0
        alike &= rows.name()[forth] == rows.name()[back]
        spare[back[alike]] = True
        oneway[forth[~alike]] = 1
        oneway[back[~alike]] = 1
        for row in np.r_[forth[~alike], back[~alike]].tolist():
            parted.add((rows.name("from")[row], rows.name("to")[row]))
        _notify(rows, back, alike, checker)
    directed = replace(rows, numbers=rows.numbers | {("oneway", None): oneway})
    return directed.at_rows(np.flatnonzero(~spare))


def _roads_listed_twice(
    rows: Rows, table: Bools, figures: Floats, checker: Checker
) -> tuple[Ints, Ints]:
    """Return the first and second row of each road that one table lists in both directions."""
    forth, back = _opposite_rows(rows, table, figures)
    difference = _difference(figures[forth], figures[back])
    same_name = rows.name()[forth] == rows.name()[back]  # or neither has one
    # "Bridge" and "Ferry" are two roads. "17" and "18", or many such pairs, name the directions.
    one_road = same_name | _are_ids(rows, forth) | (len(forth) >= _MANY_PAIRS)
    close = difference <= _SAME_ROAD
    has_column = bool(rows.offers("oneway")[table].any())
    if has_column:  # it marks both rows as two-way, so only near copies count as one road
        one_road &= close
    if 2 * one_road.sum() > _MOSTLY * table.sum():
        lone = table.copy()
        lone[np.r_[forth[one_road], back[one_road]]] = False
        if lone.any() and not has_column:
            _ask_about_lone_rows(rows, lone, 2 * int(one_road.sum()), checker)
        return forth[one_road], back[one_road]
    for row in back[same_name & ~close][:1].tolist():
        checker.notices.append(
            f"{rows.at(row)}: another row joins these places the other way round. They are read as "
            "two roads, each of both ways; if they are one road's directions, mark both as oneway."
        )
    return forth[same_name & close], back[same_name & close]


def _are_ids(rows: Rows, which: Ints) -> Bools:
    """Return whether each row's name contains a digit, or both its ends as `Yard-Isle` does."""
    named = zip(*(rows.name(key)[which] for key in ("name", "from", "to")), strict=True)
    ids = [
        bool(name) and (any(map(str.isdigit, name)) or (start in name and end in name))
        for name, start, end in named
    ]
    return np.array(ids, dtype=bool)


def _opposite_rows(rows: Rows, table: Bools, figures: Floats) -> tuple[Ints, Ints]:
    """Return the rows from A to B and their later rows from B to A, pairing the most similar."""
    waiting: dict[tuple[str, str, str | None], list[int]] = defaultdict(list)
    starts, ends, modes = map(rows.name, ("from", "to", "mode"))
    pairs = []
    for row in np.flatnonzero(table).tolist():
        if opposite := waiting.get((ends[row], starts[row], modes[row])):
            nearest = 0
            if len(opposite) > 1:
                nearest = int(_difference(figures[opposite], figures[[row]]).argmin())
            pairs.append((opposite.pop(nearest), row))
        else:
            waiting[starts[row], ends[row], modes[row]].append(row)
    forth, back = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return forth, back


def _difference(these: Floats, those: Floats) -> Floats:
    """Return the largest difference in any value for each pair of rows, relative to the greater."""
    these, those = np.nan_to_num(these), np.nan_to_num(those)
    greater = np.maximum(these, those)
    shares = np.abs(these - those) / np.where(greater > 0, greater, 1)
    return np.asarray(shares.max(axis=1, initial=0))


def _ask_about_lone_rows(rows: Rows, lone: Bools, paired: int, checker: Checker) -> None:
    row = int(lone.argmax())
    what = (
        f"{paired:,} rows give a road once for each direction, but this one has no row back "
        f"({lone.sum():,} such in all)"
    )
    fix = (
        "If such roads run one way, set oneway = true for the file. If they run both ways, add a "
        "column oneway that says no. If every row is a road of its own, set oneway = false."
    )
    if rows.origin[row] == INLINE:
        fix = "Add oneway = true to it if it runs one way, or oneway = false if it runs both."
    checker.fail(rows.at(row), what, fix)


def _notify(rows: Rows, back: Ints, alike: Bools, checker: Checker) -> None:
    opt_out = "If they are separate roads, set oneway = false."
    if alike.any():
        checker.notices.append(
            f"{rows.at(int(back[alike][0]))}: this is the way back of an earlier row. The two are "
            f"read as one road ({counted(int(alike.sum()), 'road')} in all). {opt_out}"
        )
    if not alike.all():
        checker.notices.append(
            f"{rows.at(int(back[~alike][0]))}: this is the way back of an earlier row, and differs "
            f"from it. Each is read as one direction ({counted(int((~alike).sum()), 'road')} in "
            f"all), which close_link closes by itself. {opt_out}"
        )


def open_ways_back(links: Links, losses: list[list[int]], place: str) -> list[str]:
    """Return a notice if links that are lost together include only one direction of a road.

    If nothing is sent in that direction, the loss has no effect.
    """
    for lost in losses:
        for link in lost:
            start, end = links.places[links.start[link]], links.places[links.end[link]]
            back = [other for other in links.between(end, start) if links.oneway[other]]
            if links.oneway[link] and back and not set(back) & set(lost):
                return [
                    f"{place}: this hits {start}->{end}, but not the way back, which is a link of "
                    "its own. For the whole road, name both directions."
                ]
    return []
