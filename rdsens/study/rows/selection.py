"""The rows of a file that its `where` setting keeps."""

import numpy as np

from rdsens.errors import BadValueError, bad_input
from rdsens.model import Bools
from rdsens.study.rows.source import Source
from rdsens.tables.cells import each
from rdsens.tables.grid import Grid, emptied, is_filled
from rdsens.tables.totals import is_total_label
from rdsens.tables.where import Range, matching, within
from rdsens.words import counted


def wanted_rows(body: Grid, columns: dict[str, int], source: Source, notices: list[str]) -> Bools:
    """`columns` has the column of each entry of `where`."""
    kept = np.ones(len(body), dtype=bool)
    # Ranges come last: a cell that they cannot read does no harm in a row that is left out.
    for title in sorted(columns, key=lambda title: isinstance(source.where[title], Range)):
        place = f'{body.place}, where."{title}"'
        wanted = source.where[title]
        cells = body.cells[:, columns[title]]
        try:
            if isinstance(wanted, Range):
                # A row of totals has no year, but may have its label in that column.
                judged = kept & ~each(is_total_label, cells)[0].astype(bool)
                matches = within(
                    emptied(cells, ~judged), title, wanted, source.decimal, body.delimiter
                )
                if not matches.any():
                    fix = "Widen it; it is in the file's own units."
                    raise BadValueError("no row is within this range", fix)
                if empty := int((judged & ~is_filled(cells)).sum()):
                    notices.append(f"{place}: left out {counted(empty, 'row')} with no value.")
            else:
                matches, absent = matching(cells, wanted)
                if absent and not matches.any():
                    raise absent[0]
                notices += [f"{place}: {fault.what}. {fault.mend}" for fault in absent]
        except BadValueError as fault:
            raise bad_input(place, fault.what, fault.mend) from None
        kept &= matches
    return kept
