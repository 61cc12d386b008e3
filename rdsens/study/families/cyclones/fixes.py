"""The `tracks` of a study, from files of any kind, as rows of fixes.

The rows have the keys of `StormFix` or `MemberFix`. But `time` and `issued` are numbers, in hours
since 1970, and `wind` is a 1-minute wind or NaN.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rdsens.errors import InputError
from rdsens.hazards.cyclone.wind import STRONGEST, TEN_MINUTE_SHARE
from rdsens.model import Floats
from rdsens.paths import readable
from rdsens.study.checker import Checker
from rdsens.study.families.cyclones import atcf, ibtracs
from rdsens.study.families.cyclones.schema import Fix, StormFix, StormsSection
from rdsens.study.rows.dates import hours_in
from rdsens.study.rows.layout import spelling
from rdsens.study.rows.reader import TableReader
from rdsens.study.rows.rows import Rows, joined
from rdsens.study.rows.source import Source
from rdsens.tables.cells import distinct
from rdsens.tables.limits import MAX_FILE_BYTES
from rdsens.tables.text import read_bytes, start_of

_CATEGORY_4 = 58.0  # m/s. In knots it is an ordinary storm
_FEWEST_IN_FIVES = 6  # distinct winds, before it means anything that all are multiples of 5
_IN_KNOTS = 'If they are in knots, set tracks = { file = "...", units = { wind = "kt" } }; or km/h.'


class Region(NamedTuple):
    """Where storms matter."""

    places: Floats  # (3, P)
    reach: float  # km


class Fixes(NamedTuple):
    rows: Rows
    is_atcf: bool


def read_fixes(
    model: type[Fix], section: StormsSection, region: Region, place: str, reader: TableReader
) -> Fixes | None:
    """Return the fixes, or None after any mistake."""
    checker = reader.checker
    wrong = checker.wrong
    entries = section.tracks if isinstance(section.tracks, list) else [section.tracks]
    entries = [{"file": entry} if isinstance(entry, str) else entry for entry in entries]
    pieces = []
    others = []
    is_atcf = False
    for entry in entries:
        try:
            rows = _in_a_known_format(model, entry, region, place, reader)
        except InputError as error:
            checker.add(error)
            continue
        if rows is None:
            others.append(entry)
        else:
            pieces.append(rows)
            is_atcf |= "member" in rows.names
    if others:
        stated = others if isinstance(section.tracks, list) else others[0]
        pieces.append(_table(model, stated, section.wind_minutes, place, reader))
    if checker.wrong > wrong:
        return None
    rows = joined(pieces)
    wind = np.where(rows.number("wind") >= 0, rows.number("wind"), np.nan)
    instead = np.where(rows.number("wmo_wind") > 0, rows.number("wmo_wind"), np.nan)
    rows.numbers["wind", None] = np.where(np.isnan(wind), instead / TEN_MINUTE_SHARE, wind)
    rows.numbers["radius", None] = np.where(
        rows.number("radius") > 0, rows.number("radius"), np.nan
    )
    if np.isnan(rows.number("wind")).all():
        fix = 'Give rows with a wind, or name its column with columns = { wind = "..." }.'
        checker.fail(place, "no fix has a wind", fix)
        return None
    if (wind := np.nan_to_num(rows.number("wind"))).max() > STRONGEST:
        what = f"no storm has had a 1-minute wind of {wind.max():.4g} m/s"
        checker.fail(rows.at(int(wind.argmax()), "wind"), what, _IN_KNOTS)
        return None
    kind, kinds = distinct(rows.name("track_type"))
    is_spur = np.array([*("spur" in each.lower() for each in kinds), False])[kind]
    return Fixes(rows.at_rows(np.flatnonzero(~is_spur)), is_atcf)


def _in_a_known_format(
    model: type[Fix], entry: Any, region: Region, place: str, reader: TableReader
) -> Rows | None:
    """Return the rows of a file of ATCF, or of IBTrACS as downloaded; or None for all else."""
    if not (isinstance(entry, dict) and isinstance(entry.get("file"), str)):
        return None
    file = reader.path_of(entry["file"])
    start = start_of(file)
    if atcf.START.match(start):
        for setting in entry.keys() - {"file"}:
            reader.checker.fail(f"{place}.{setting}", "ATCF takes no settings", "Remove it.")
        text = reader.decoder.decode(read_bytes(file, MAX_FILE_BYTES), file)
        return atcf.read_atcf(text, readable(file))
    if start.startswith(ibtracs.START) and model is StormFix and entry.keys() <= {"file", "where"}:
        if source := reader.checker.validate(Source, entry, place):
            return ibtracs.read_ibtracs(file, source, *region, reader.checker.notices)
        return joined([])
    return None


def _table(model: type[Fix], stated: Any, minutes: int, place: str, reader: TableReader) -> Rows:
    checker = reader.checker
    wrong = checker.wrong
    rows = reader.rows(model, "tracks", stated, place)
    if checker.wrong > wrong or not len(rows):
        return rows
    numbers = rows.numbers | {
        (key, None): hours_in(rows, key, checker) for key in ("time", "issued")
    }
    if not is_ibtracs(rows):
        _report_knots(rows, place, checker)
        numbers["wind", None] = rows.number("wind") / (TEN_MINUTE_SHARE if minutes == 10 else 1)
    return replace(rows, numbers=numbers)


def is_ibtracs(rows: Rows) -> bool:
    return spelling(rows.title(0, "wind")) == "usa_wind"


def _report_knots(rows: Rows, place: str, checker: Checker) -> None:
    """Report winds that are possible, but look like knots."""
    wind = np.nan_to_num(rows.number("wind"))
    track = distinct(rows.name("member" if "member" in rows.names else "event"))[0]
    peaks = np.zeros(track.max() + 1)
    np.maximum.at(peaks, track, wind)
    values = np.unique(wind)
    if np.median(peaks) > _CATEGORY_4:
        checker.notices.append(
            f"{place}: most tracks pass {_CATEGORY_4:g} m/s, as few real storms do. {_IN_KNOTS}"
        )
    elif len(values) >= _FEWEST_IN_FIVES and not (values % 5).any():
        checker.notices.append(
            f"{place}: the winds are read as m/s, but all are multiples of 5. {_IN_KNOTS}"
        )
