"""Tables of every town to every town, of which a study needs only its depots to its sites."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rdsens.errors import Mistake, Routine, suggest
from rdsens.study.checker import Checker
from rdsens.study.rows.rows import Rows
from rdsens.tables.grid import Cells, is_filled
from rdsens.tables.similar_names import near_match
from rdsens.words import counted

_FEWEST_TOWNS = 3
_MOSTLY = 0.5


@dataclass(frozen=True)
class Square:
    """Where the rows and columns of a matrix name the same towns."""

    rows: list[int]
    columns: list[int]  # in the order of `rows`
    is_whole: bool  # whether every row and column is among them
    are_towns: bool  # rather than depot 1 and site 1, which need not be one place

    @classmethod
    def of(cls, down: Sequence[str | None], across: Sequence[str | None]) -> "Square":
        column_of = {name: n for n, name in enumerate(across) if name}
        shared = [(n, name) for n, name in enumerate(down) if name in column_of and name]
        is_whole = len(shared) == len(column_of) == sum(map(bool, down))
        return cls(
            rows=[n for n, _ in shared],
            columns=[column_of[name] for _, name in shared],
            are_towns=not all(is_mere_label(name) for _, name in shared),
            is_whole=is_whole,
        )


def is_mere_label(name: str) -> bool:
    """Return whether a name is a number or one letter, as textbooks label depots and sites."""
    return name.isdecimal() or (len(name) == 1 and name.isascii())


def fill_diagonal(cells: Cells, square: Square, place: str, notices: list[str]) -> None:
    """Set empty cells from a town to itself to 0, since they do not mean "no road"."""
    empty = ~is_filled(cells[square.rows, square.columns])
    # Numbered places are the same down and across if the whole diagonal, of them all, is empty.
    same_places = square.are_towns or (square.is_whole and empty.all())
    if same_places and empty.any():
        cells[np.array(square.rows)[empty], np.array(square.columns)[empty]] = 0.0
        notices.append(
            Routine(
                f"{place}: a place is taken to be 0 from itself, where its cell is empty "
                f"({counted(int(empty.sum()), 'cell')})."
            )
        )


def mirror_triangle(cells: Cells, square: Square, place: str, notices: list[str]) -> None:
    """Mirror a matrix that gives each distance on one side of the diagonal, as an atlas does."""
    if len(square.rows) < _FEWEST_TOWNS or not (square.are_towns or square.is_whole):
        return
    shared = np.ix_(square.rows, square.columns)
    table = cells[shared]
    given = is_filled(table) & (table != 0) & (table != "0")  # some pad the other half with zeros
    above = np.triu(given, 1).sum()
    below = np.tril(given, -1).sum()
    pairs = len(table) * (len(table) - 1) / 2
    if min(above, below) == 0 and max(above, below) > _MOSTLY * pairs:
        cells[shared] = np.where(given.T & ~given, table.T, table)
        notices.append(
            f"{place}: half of the matrix is empty or 0, so each value is taken for both "
            "directions. If that half is meant as it is, set oneway = true."
        )


def listed_part(
    rows: Rows,
    listed: Mapping[str, Sequence[str]],
    place: str,
    checker: Checker,
    *,
    is_matrix: bool,
) -> Rows:
    """Drop the routes from a town that is not a listed depot, or to one that is not a listed site.

    Only a name that the file has at both ends is left out. Any other may be a typo, and stays to
    be reported.
    """
    if not any(listed.values()):
        return rows
    ends = {kind: pd.Index(rows.name(kind), dtype=object) for kind in ("depot", "site")}
    towns = (set(ends["depot"].unique()) & set(ends["site"].unique())) - {None}
    if not towns or not (is_matrix or _mostly_both_ways(ends["depot"], ends["site"])):
        return rows
    spare = np.zeros(len(rows), dtype=bool)
    for kind, names in ends.items():
        if listed[kind] and (unlisted := towns - set(listed[kind])):
            spare |= names.isin(unlisted)
            # Left alone, a town under a second name would be dropped, and its depot cut off.
            # That is an error unless another file gives it a route, which is known only later.
            for name in sorted(set(listed[kind]) - set(names.unique())):
                others = sorted(unlisted)
                fix = f'{suggest(name, others)} Set rename = {{ "..." = "{name}" }}.'
                if near := near_match(name, others):
                    fix = f'If it is "{near}", set rename = {{ "{near}" = "{name}" }}.'
                mistake = Mistake(place, f'it has no {kind} "{name}"', fix)
                checker.if_unrouted[kind, name] = mistake
    if spare.any():
        checker.notices.append(
            Routine(
                f"{place} joins {counted(len(towns), 'place')} with each other. Only the routes "
                "from the study's depots to its sites are taken."
            )
        )
    return rows.at_rows(np.flatnonzero(~spare))


def _mostly_both_ways(starts: "pd.Index[str]", ends: "pd.Index[str]") -> bool:
    """Return whether most pairs also occur reversed. One swapped row is not enough."""
    forth = pd.MultiIndex.from_arrays([starts, ends])
    back = pd.MultiIndex.from_arrays([ends, starts])
    return bool(forth.isin(back).mean() > _MOSTLY)
