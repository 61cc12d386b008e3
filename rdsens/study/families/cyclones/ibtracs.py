"""IBTrACS's CSV as it is downloaded. The whole of it is too large for the reader of other tables.

A copy that a spreadsheet has saved is left to that reader, which knows the same headers.
"""

import csv
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from rdsens.errors import bad_input, suggest
from rdsens.hazards.geometry import KM_PER_DEGREE, degrees_of
from rdsens.model import Bools, Floats, Ints
from rdsens.paths import readable
from rdsens.study.rows.long_table import names_in
from rdsens.study.rows.records import wanted_rows
from rdsens.study.rows.rows import Rows
from rdsens.study.rows.source import Source
from rdsens.tables.grid import Grid
from rdsens.tables.limits import MAX_FILE_BYTES
from rdsens.tables.units import KNOT, NAUTICAL_MILE

START = b"SID,SEASON,"

_TEXT = pa.dictionary(pa.int32(), pa.string())
_NAMES = {"event": "SID", "name": "NAME", "track_type": "TRACK_TYPE"}
_NUMBERS = {  # each with the size of its unit
    "season": ("SEASON", 1),
    "lat": ("LAT", 1),
    "lon": ("LON", 1),
    "wind": ("USA_WIND", KNOT),
    "wmo_wind": ("WMO_WIND", KNOT),
    "radius": ("USA_RMW", NAUTICAL_MILE),
}
_HALF_A_LEG = 400.0  # km: more than any storm covers in three hours


def read_ibtracs(
    file: Path, source: Source, places: Floats, reach: float, notices: list[str]
) -> Rows | None:
    """Return the fixes, or None if any cell is not as IBTrACS writes it.

    A storm that stays far beyond `reach` km from the (3, P) places has only its first fix.
    """
    with file.open(encoding="utf-8-sig", errors="replace") as stream:
        titles, second = (next(csv.reader([stream.readline()]), []) for _ in range(2))
    has_units = "degrees_north" in second
    for title in source.where.keys() - titles:
        what = f'where names no column "{title}"'
        raise bad_input(readable(file), what, suggest(title, titles))
    types = dict.fromkeys([*source.where, *_NAMES.values()], _TEXT)
    types |= {title: pa.float64() for title, _ in _NUMBERS.values()}
    types["ISO_TIME"] = pa.timestamp("s")
    try:
        table = pyarrow.csv.read_csv(
            file,
            pyarrow.csv.ReadOptions(skip_rows_after_names=int(has_units)),
            convert_options=pyarrow.csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                include_missing_columns=True,
                null_values=[" ", ""],  # and not NA, which is the North Atlantic
                strings_can_be_null=True,
            ),
        ).unify_dictionaries()
    except pa.ArrowInvalid as error:
        if file.stat().st_size <= MAX_FILE_BYTES:
            return None
        what = f"this is not IBTrACS as it is published: {str(error)[:200]}"
        raise bad_input(readable(file), what, "Download it again.") from None
    is_incomplete = any(table[title].null_count for title in ("SID", "ISO_TIME", "LAT", "LON"))
    if is_incomplete or not len(table) or np.abs(table["LAT"].to_numpy()).max() > 90:
        return None
    wanted = np.flatnonzero(_wanted(table, source, readable(file), notices))
    kept = wanted[_may_matter(table, wanted, places, reach)]
    return _rows(table.take(kept), readable(file), kept + 2 + has_units)


def _wanted(table: pa.Table, source: Source, place: str, notices: list[str]) -> Bools:
    """Return which rows pass `where`. Each distinct value is judged once."""
    is_wanted = np.ones(len(table), bool)
    for title in source.where:
        column = table[title].combine_chunks().dictionary_encode()
        values = [*column.dictionary.to_pylist(), None]
        grid = Grid.with_titles(place, np.array([[value, True] for value in values], object))
        passes = wanted_rows(grid, {title: 0}, source, notices)
        is_wanted &= passes[column.indices.fill_null(-1).to_numpy()]
    return is_wanted


def _may_matter(table: pa.Table, rows: Ints, places: Floats, reach: float) -> Bools:
    """Return which of these rows start a storm, or are of one that enters the places' region."""
    storm = table["SID"].combine_chunks().indices.to_numpy()[rows]
    lat, lon = (table[title].to_numpy()[rows] for title in ("LAT", "LON"))
    north, east = degrees_of(places)
    margin = (reach + _HALF_A_LEG) / KM_PER_DEGREE
    inside = np.flatnonzero((lat >= north.min() - margin) & (lat <= north.max() + margin))
    margin /= np.cos(np.radians(min(abs(north).max() + margin, 90)))
    # From the first place, so that the region may span the 180th meridian.
    of_places, of_fixes = ((each - east[0] + 180) % 360 - 180 for each in (east, lon[inside]))
    inside = inside[(of_fixes >= of_places.min() - margin) & (of_fixes <= of_places.max() + margin)]
    return np.asarray(
        np.isin(storm, storm[inside], kind="table") | (np.diff(storm, prepend=-1) != 0)
    )


def _rows(table: pa.Table, place: str, numbers: Ints) -> Rows:
    rows = Rows.of(len(table), lambda row: f"{place}, row {numbers[row]}")
    for key, title in _NAMES.items():
        rows.names[key] = names_in(table[title].combine_chunks())
    for key, (title, unit) in _NUMBERS.items():
        rows.numbers[key, None] = table[title].to_numpy() * unit
    rows.numbers["time", None] = table["ISO_TIME"].cast(pa.int64()).to_numpy() / 3600
    rows.titles[0] = {"event": "SID", "wind": "USA_WIND"}
    return rows
