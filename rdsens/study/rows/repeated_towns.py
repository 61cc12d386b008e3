"""Find towns that a census lists several times: by sex, by age or by year, and often in total."""

import numpy as np

from rdsens.errors import bad_input
from rdsens.study.rows.groups import differs_from_first, groups_of, is_repeat
from rdsens.study.rows.rows import Rows
from rdsens.tables.cells import distinct, fold, text_of
from rdsens.words import counted, listing

_TOTALS = ("all", "total", "both", "both sexes", "all ages", "_t")
_A_BREAKDOWN = 1 / 3  # of the rows repeat a town. Far fewer villages merely share a name


def check_repeated_towns(rows: Rows, notices: list[str]) -> None:
    """Refuse a table that breaks its towns down, and report a few rows that may be repeats."""
    position = (
        np.nan_to_num(rows.number(key), nan=np.inf).astype(object) for key in ("lat", "lon")
    )
    group = groups_of(rows.name(), rows.name("site"), *position)
    differing = [t for t, cells in rows.unused.items() if differs_from_first(group, cells).any()]
    totals = {
        title: text_of(cell)
        for title in differing
        for cell in distinct(rows.unused[title])[1]
        if fold(text_of(cell)) in _TOTALS
    }
    # Rows that have only a site are separate towns, unless one of them is called the total.
    repeats = is_repeat(group) & (rows.has("name") | rows.has("lat") | bool(totals))
    if not repeats.any():
        return
    place = rows.at(int(repeats.argmax()))
    if differing and repeats.mean() >= _A_BREAKDOWN:
        coarsest = min(differing, key=lambda title: len(distinct(rows.unused[title])[1]))
        chosen = totals or {coarsest: "..."}
        where = ", ".join(f'"{title}" = "{value}"' for title, value in chosen.items())
        what = (
            f"the rows of this town differ in {listing(differing)}, so its people may be counted "
            "several times"
        )
        fix = (
            f"Keep one row for each town, as with where = {{ {where} }}. If "
            "no two rows count the same people, list those columns in ignore."
        )
        raise bad_input(place, what, fix)
    count = counted(int(repeats.sum()), "row")
    notices.append(
        f"{place}: an earlier row has the same name and place ({count} in all). Their people are "
        "added up. If they are the same people, keep one row."
    )
