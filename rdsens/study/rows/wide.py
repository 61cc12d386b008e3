"""Wide tables: a column for each depot, site, material or event, where a long table has a row.

Such a file is read like any other, with a column of values for each name across. `lengthened` then
gives each filled cell a row of its own, so that the rest of the study sees long tables alone.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rdsens.errors import bad_input
from rdsens.study.rows.groups import groups_of, is_repeat
from rdsens.study.rows.rows import ACROSS_THE_TOP, Rows
from rdsens.study.rows.same_name_events import refuse_namesake_events


@dataclass(frozen=True)
class Wide:
    across: str  # the key whose names head the columns
    values: str  # the key that the cells hold


def _refuse_repeated_events(rows: Rows) -> None:
    """Raise if an event is named twice in a table where each row is a whole event."""
    if list(rows.names) == ["event"]:
        refuse_namesake_events(rows)
        again = is_repeat(groups_of(rows.name("event"))) & rows.has("event")
        if again.any():
            fix = "If it is another disaster, name it apart. If not, add the rows up in the file."
            raise bad_input(rows.at(int(again.argmax()), "event"), "this event is named twice", fix)


def lengthened(rows: Rows, wide: Wide) -> Rows:
    """Convert a wide table to a long one, with a row for each filled cell."""
    names = [part for key, part in rows.numbers if key == wide.values and part]
    table = np.column_stack([rows.number(wide.values, name) for name in names])
    kept = ~np.isnan(table)
    if "event" in (*rows.names, wide.across):
        _refuse_repeated_events(rows)
        # A site with no need was not struck. But an event that struck none is still an event,
        # and makes the others less likely.
        table = np.nan_to_num(table)
        kept = table != 0
        if wide.across == "event":
            kept[0] |= ~kept.any(axis=0)
        else:
            struck = pd.Index(rows.name("event")).isin(rows.name("event")[kept.any(axis=1)])
            kept[:, 0] |= ~struck
    row, column = np.nonzero(kept)
    long = rows.at_rows(row)
    titles = next(iter(rows.titles.values()))
    headers = [titles[f"{wide.values}.{name}"] for name in names]
    every = np.ones(len(row), dtype=bool)
    numbers = {key: values for key, values in long.numbers.items() if key[0] != wide.values}
    return replace(
        long,
        names=long.names | {wide.across: np.array(names, dtype=object)[column]},
        numbers=numbers | {(wide.values, None): table[row, column]},
        stated=long.stated | {wide.across: every, wide.values: every},
        titles={
            origin: titles | {wide.across: ACROSS_THE_TOP, wide.values: ACROSS_THE_TOP}
            for origin in rows.titles
        },
        across=lambda n: headers[column[n]],
    )
