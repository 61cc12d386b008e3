"""A stock report with a row for each owner or lot: the rows of a depot and material are added up.

A sum is wrong where the rows are counts of the same stock on several dates, are in different units,
or hold their own subtotals. The columns that the study does not use show which.
"""

import re
from dataclasses import replace
from datetime import date
from math import isclose

import numpy as np

from rdsens.errors import bad_input
from rdsens.model import Ints
from rdsens.study.rows.groups import differs_from_first, groups_of, is_repeat
from rdsens.study.rows.layout import spelling
from rdsens.study.rows.rows import Rows
from rdsens.tables.cells import distinct, each, text_of
from rdsens.tables.dates import date_of, is_time, year_of
from rdsens.tables.grid import Cell, Cells, is_filled
from rdsens.tables.numbers import is_number
from rdsens.tables.similar_names import near_match
from rdsens.tables.totals import hints_at_total, is_total_label
from rdsens.words import counted, listing

# Titles, as `spelling` gives them. Lots differ in the first kind of date, and counts in any other.
_DATE_OF_A_LOT = re.compile(
    r"expir|^exp(?:_|$)|peremp|best|use_by|shelf|recei|recep|arriv|manuf|produ|mfg|purchas"
)
_UNIT = re.compile(r"(?:^|_)(?:units?|uom|unite|unidad|einheit|packaging)(?:_|$)")
_ITEM = re.compile(r"descri|product|produit|commodit|article|goods|item|sku|supplies")
_MOST_ITEMS = 1_000  # to compare a material's name with
_OR_SUM = "If each row is separate stock, set sum = true."


def summed(
    rows: Rows, place: str, *, is_asked_for: bool, has_blocks: bool, notices: list[str]
) -> Rows:
    """Return one row for each depot and material, with the quantities summed.

    A sum that `is_asked_for` is not checked. `has_blocks` says that the file repeats its header,
    as it does where one report was pasted under another.
    """
    if not is_repeat(groups_of(*rows.names.values())).any():
        return rows
    rows = _without_subtotals(rows, notices, may_ask=not is_asked_for)
    group = groups_of(*rows.names.values())
    differing = [t for t, cells in rows.unused.items() if differs_from_first(group, cells).any()]
    if not is_asked_for:
        for title in differing:
            _refuse_other_counts(rows, group, title)
        _refuse_copies(rows, group, has_blocks=has_blocks and not differing)
    shared = np.bincount(group)[group] > 1
    if shared.any():
        names = " and ".join(str(column[shared.argmax()]) for column in rows.names.values())
        differ = f" They differ in {listing(differing)}." if differing else ""
        notices.append(
            f"{place}: summed {counted(int(shared.sum()), 'row')} that share their names with "
            f"another (such as {names}).{differ} To count only some, set where."
        )
    totals = np.bincount(group, rows.number("quantity")).astype(float)
    firsts = rows.at_rows(np.flatnonzero(~is_repeat(group)))
    return replace(firsts, numbers={("quantity", None): totals})


def refuse_unnamed_materials(rows: Rows, material: str) -> None:
    """Raise if a file with no material column seems to name items in an unused column."""
    for title, cells in rows.unused.items():
        items = [text_of(cell) for cell in distinct(cells)[1][:_MOST_ITEMS]]
        names_it = material in items or near_match(material, items)
        if len(items) > 1 and (names_it or _ITEM.search(spelling(title))):
            what = f'the column "{title}" may name other items than {material}'
            fix = (
                f'If it does, set columns = {{ material = "{title}" }}. If not, set '
                f'ignore = ["{title}"].'
            )
            raise bad_input(rows.where(0), what, fix)


def _without_subtotals(rows: Rows, notices: list[str], *, may_ask: bool) -> Rows:
    """Drop the subtotals: rows labelled "Total" that sum the rows above or their whole group."""
    group = groups_of(*rows.names.values())
    units = rows.number("quantity")
    labelled = np.zeros(len(rows), dtype=bool)
    for cells in rows.unused.values():
        labelled |= each(lambda c: is_total_label(c) or hints_at_total(c), cells)[0].astype(bool)
    labelled &= np.bincount(group)[group] > 1
    whole = np.bincount(group, units * ~labelled)
    since_last = np.zeros(len(whole))
    subtotal = np.zeros(len(rows), dtype=bool)
    for row in np.flatnonzero(np.isin(group, group[labelled])).tolist():
        if not labelled[row]:
            since_last[group[row]] += units[row]
        elif isclose(units[row], since_last[group[row]]) or isclose(units[row], whole[group[row]]):
            subtotal[row] = True
            since_last[group[row]] = 0
        elif may_ask:
            what = "this may be a subtotal, but does not add up"
            raise bad_input(rows.at(row), what, f"If it is one, remove it. {_OR_SUM}")
    if subtotal.any():
        first = rows.where(int(subtotal.argmax()))
        notices.append(f"{first} is a subtotal, and is left out; {subtotal.sum():,} in all.")
    kept = rows.at_rows(np.flatnonzero(~subtotal))
    if may_ask:
        _refuse_unlabelled_subtotals(kept)
    return kept


def _refuse_unlabelled_subtotals(rows: Rows) -> None:
    """Raise if the only row of a group with a blank in some column equals the others' sum."""
    group = groups_of(*rows.names.values())
    units = rows.number("quantity")
    others = np.bincount(group, units)[group] - units
    for title, cells in rows.unused.items():
        unowned = ~is_filled(cells)
        alone = np.bincount(group, unowned)[group] == 1
        doubtful = unowned & alone & np.isclose(units, others) & (units > 0)
        if doubtful.any():
            place = f'{rows.at(int(doubtful.argmax()))}, column "{title}"'
            fix = f'If it is one, leave it out with where = {{ "{title}" = true }}. {_OR_SUM}'
            raise bad_input(place, "this may be a subtotal", fix)


def _refuse_other_counts(rows: Rows, group: Ints, title: str) -> None:
    """Raise if the unused column `title`, which varies within a group, makes a sum unsafe."""
    cells = rows.unused[title]
    place = rows.at(int(differs_from_first(group, cells).argmax()))
    what = f'rows with these names differ in "{title}"'
    if is_time(title, cells):
        if not _DATE_OF_A_LOT.search(spelling(title)):
            fix = f"{_keep_the_latest(title, cells, group)} {_OR_SUM}"
            raise bad_input(place, f"{what}, and so may count one stock twice", fix)
    elif _UNIT.search(spelling(title)) and not any(map(is_number, distinct(cells)[1])):
        fix = "Convert them to one unit in the file. If they are alike, set sum = true."
        raise bad_input(place, f"{what}, and so cannot be added up", fix)
    elif not rows.title(0, "material"):
        fix = (
            'If that names items, set columns = { material = "..." }. If all rows are of the '
            "study's material, set sum = true."
        )
        raise bad_input(place, f"the file names no material, and {what}", fix)


def _keep_the_latest(title: str, cells: Cells, group: Ints) -> str:
    """Return the fix for counts on several dates.

    It gives a `where` setting only if the latest date is unambiguous and every group has that date.
    """
    values = distinct(cells)[1]
    days = list(map(_day_or_new_year, values))
    if all(days) and len(set(days)) == len(days):
        latest = values[days.index(max(day for day in days if day))]
        if len(np.unique(group[cells == latest])) == len(np.unique(group)):
            return f'Keep the latest with where = {{ "{title}" = "{text_of(latest)}" }}.'
    return "Keep the latest count of each: in the file, or with where if all have one date."


def _day_or_new_year(cell: Cell) -> date | None:
    year = year_of(cell)
    return date(year, 1, 1) if year and text_of(cell) == str(year) else date_of(cell)


def _refuse_copies(rows: Rows, group: Ints, *, has_blocks: bool) -> None:
    units = rows.number("quantity")
    every_column = [*rows.names.values(), *rows.unused.values(), units.astype(object)]
    copies = is_repeat(groups_of(*every_column)) & (units > 0)
    if copies.any():
        fix = f"Remove it if it is a copy. {_OR_SUM}"
        raise bad_input(rows.at(int(copies.argmax())), "this row is stated twice", fix)
    if has_blocks and is_repeat(group).any():
        what = "these names come again under a second header, which may begin another count"
        fix = f"If it does, keep one count in the file. {_OR_SUM}"
        raise bad_input(rows.at(int(is_repeat(group).argmax())), what, fix)
