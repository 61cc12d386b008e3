"""A stock report with a row for each owner or lot: the rows of a depot and material are added up.

A sum is wrong where the rows are counts of the same stock on several dates, are in different units,
or hold their own subtotals. The columns that the study does not use show which.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from rdsens.errors import bad_input
from rdsens.model import Bools, Ints
from rdsens.study.rows.layout import spelling
from rdsens.study.rows.rows import Rows
from rdsens.study.rows.telling_columns import groups_of, is_time, varies_within
from rdsens.tables.cells import distinct, each, text_of
from rdsens.tables.grid import is_filled
from rdsens.tables.near import near_match
from rdsens.tables.totals import hints_at_total, is_total_label
from rdsens.words import counted, listing

_OF_A_LOT = re.compile(r"exp|peremp|best|use_by|shelf|receiv|recep|arriv|manuf|produ|mfg|purchas")
_UNIT = re.compile(r"(?:units?|uom|unit_of_measure(?:ment)?|unite|unidad|einheit|packaging)")
_MOST_ITEMS = 1_000  # to compare a name with
_OR_SUM = "If every row is stock of its own, set sum = true."


def summed(rows: Rows, place: str, *, stated: bool, notices: list[str]) -> Rows:
    """`stated` says that the user asked for the sum, and so is asked nothing about it."""
    group = groups_of(rows, list(rows.names))
    if group.max(initial=-1) + 1 == len(rows):
        return rows
    subtotal = _subtotals(rows, group, stated=stated)
    if subtotal.any():
        first = rows.where(int(subtotal.argmax()))
        notices.append(f"{first} is a subtotal, and is left out; {subtotal.sum():,} in all.")
        rows = rows.at_rows(np.flatnonzero(~subtotal))
        group = groups_of(rows, list(rows.names))
    differing = {title: varies_within(group, cells) for title, cells in rows.unused.items()}
    telling = {title: row for title, row in differing.items() if row is not None}
    if not stated:
        _refuse_doubtful_sum(rows, group, telling)
    sizes = np.bincount(group)
    if (sizes > 1).any():
        example = int(np.argmax(sizes[group] > 1))
        names = " and ".join(str(column[example]) for column in rows.names.values())
        differ = f" They differ in {listing(list(telling))}." if telling else ""
        notices.append(
            f"{place}: summed {counted(int(sizes[sizes > 1].sum()), 'row')} that share their names "
            f"with another (such as {names}).{differ} To count only some, set where."
        )
    firsts = np.unique(group, return_index=True)[1]
    totals = np.bincount(group, np.nan_to_num(rows.number("quantity"))).astype(float)
    return replace(rows.at_rows(firsts), numbers={("quantity", None): totals})


def refuse_unnamed_materials(rows: Rows, material: str) -> None:
    """A file with no column for the material may name items under a title that we do not know."""
    for title, cells in rows.unused.items():
        items = [text_of(cell) for cell in distinct(cells)[1]]
        if len(items) > 1 and (material in items or near_match(material, items[:_MOST_ITEMS])):
            what = f'the column "{title}" names {material} among other things'
            mend = f'Set columns = {{ material = "{title}" }}; if it names no items, ignore it.'
            raise bad_input(rows.where(0), what, mend)


def _subtotals(rows: Rows, group: Ints, *, stated: bool) -> Bools:
    """The rows that say "Total", and equal the sum of the others in their group."""
    units = np.nan_to_num(rows.number("quantity"))
    sizes = np.bincount(group)[group]
    adds_up = (sizes > 1) & np.isclose(2 * units, np.bincount(group, units)[group], rtol=1e-9)
    hinted = np.zeros(len(rows), dtype=bool)
    for title, cells in rows.unused.items():
        labelled = each(is_total_label, cells)[0].astype(bool)
        hinted |= labelled | each(hints_at_total, cells)[0].astype(bool)
        others_named = np.bincount(group, is_filled(cells))[group] == sizes - 1
        unnamed = ~is_filled(cells) & others_named & adds_up & (sizes > 2) & (units > 0)
        doubtful = unnamed | (labelled & (sizes > 1) & ~adds_up)
        if doubtful.any() and not stated:
            row = int(doubtful.argmax())
            keep = f'where = {{ "{title}" = true }}' if unnamed[row] else "where on that column"
            mend = f"If it is one, leave it out with {keep}. {_OR_SUM}"
            raise bad_input(f'{rows.at(row)}, column "{title}"', "this may be a subtotal", mend)
    subtotal = hinted & adds_up
    subtotal[subtotal] = ~pd.Index(group[subtotal]).duplicated()  # two equal rows: one is stock
    return subtotal


def _refuse_doubtful_sum(rows: Rows, group: Ints, telling: dict[str, int]) -> None:
    """`telling` has the unused columns that differ within a group, and a row where each does."""
    for title, row in telling.items():
        if is_time(title, rows.unused[title]) and not _OF_A_LOT.search(spelling(title)):
            example = text_of(rows.unused[title][row]) if rows.unused[title][row] else "..."
            what = f'rows with these names differ in "{title}", and so may count one stock twice'
            mend = f'Keep one date, as with where = {{ "{title}" = "{example}" }}. {_OR_SUM}'
            raise bad_input(rows.at(row), what, mend)
        if _UNIT.fullmatch(spelling(title)):
            what = f'rows with these names differ in "{title}", and so cannot be added up'
            mend = "Convert them to one unit in the file. If they are alike, set sum = true."
            raise bad_input(rows.at(row), what, mend)
    if telling and not rows.title(0, "material"):
        title, row = next(iter(telling.items()))
        what = f'the file names no material, and rows of this place differ in "{title}"'
        mend = (
            'If a column names items, set columns = { material = "..." }. If all rows are of the '
            "study's material, set sum = true."
        )
        raise bad_input(rows.at(row), what, mend)
    # With no column for owners or lots, a row that is there twice was more likely pasted twice.
    copies = pd.DataFrame({"group": group, "units": rows.number("quantity")}).duplicated()
    copies &= rows.number("quantity") > 0
    if copies.any() and not telling:
        mend = f"Remove it if it is a copy. {_OR_SUM}"
        raise bad_input(rows.at(int(copies.argmax())), "this row is stated twice", mend)
