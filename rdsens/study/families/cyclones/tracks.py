"""Rows of fixes, checked and sorted into tracks; and those tracks as a stored study holds them."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from rdsens.hazards.cyclone.track import Track
from rdsens.study.checker import Checker
from rdsens.study.rows.dates import as_time
from rdsens.study.rows.long_table import LongTable, name_column
from rdsens.study.rows.rows import Rows
from rdsens.words import counted, listing, moment

_FIGURES = ["lat", "lon", "wind", "radius"]
_LONGEST_GAP = 30 * 24.0  # hours between two fixes of one storm
_FASTEST = 200.0  # km/h. The fastest real storms reach about 120


@dataclass(frozen=True, eq=False)
class Tracks:
    key: str  # what tells them apart: "event" or "member"
    fixes: pd.DataFrame  # track, name, time and `_FIGURES`, by track and time; indexed by its rows

    def only(self, names: list[str]) -> "Tracks":
        """Return the tracks that have these names."""
        return Tracks(self.key, self.fixes[self.fixes.track.isin(names)])

    def each(self) -> dict[str, Track]:
        """Return the tracks by name, without the fixes that have no wind."""
        time, lat, lon, wind, radius = self.fixes[["time", *_FIGURES]].to_numpy(float).T
        tracks = {}
        for name, positions in self.fixes.groupby("track", sort=False).indices.items():
            at = np.asarray(positions)[~np.isnan(wind[positions])]
            unwrapped = np.unwrap(lon[at], period=360)
            tracks[str(name)] = Track(time[at], lat[at], unwrapped, wind[at], radius[at])
        return tracks

    def stored(self) -> LongTable:
        """Return the fixes as the `tracks` of a stored study."""
        return LongTable(len(self.fixes), partial(_columns, self.key, self.fixes))


def _columns(key: str, fixes: pd.DataFrame) -> pa.Table:
    columns = {}
    for title, column in ((key, "track"), ("name", "name"), ("time", "time")):
        codes, values = pd.factorize(fixes[column])
        if len(values):
            texts = (as_time(v).isoformat()[:19] if column == "time" else v for v in values)
            columns[title] = name_column(codes, list(texts))
    figures = {title: pa.array(fixes[title].to_numpy(), from_pandas=True) for title in _FIGURES}
    return pa.table(columns | figures)


def sorted_tracks(rows: Rows, key: str, checker: Checker) -> Tracks | None:
    """Return the tracks, which are the same in any order of the rows; or None after a mistake."""
    fixes = pd.DataFrame(
        {"track": rows.name(key), "name": rows.name("name") if key == "event" else None}
        | {title: rows.number(title) for title in ("time", *_FIGURES)}
    )
    # ATCF repeats a fix for each wind radius, and may give the radius of the peak only once.
    fixes = fixes.sort_values("radius", kind="stable")
    fixes = fixes.drop_duplicates(["track", "time", "lat", "lon", "wind"]).sort_index()
    step = fixes.groupby("track", sort=False).time.diff()
    if len(repeats := fixes.index[fixes.duplicated(["track", "time"])]):
        row = int(repeats[0])
        what = (
            f'{key} "{fixes.track[row]}" already has another fix at '
            f"{moment(as_time(fixes.time[row]))} ({counted(len(repeats), 'such row')} in all)"
        )
        fix = (
            "Give each time its hour. If these are two storms or two sources, keep one with where."
        )
        if key == "member":
            fix = f'For several runs, name their column: columns = {{ issued = "..." }}. {fix}'
        checker.fail(rows.where(row), what, fix)
        return None
    if len(earlier := fixes.index[step < 0]):
        checker.notices.append(
            f"{rows.where(int(earlier[0]))}: its time is before that of the row above it "
            f"({counted(len(earlier), 'such row')} in all). Each track is sorted by time, so check "
            f"that the times are right{', and of one run' * (key == 'member')}."
        )
    fixes = fixes.sort_values(["track", "time"])
    gaps = fixes.groupby("track", sort=False).time.diff()
    for row in fixes.index[gaps > _LONGEST_GAP][:1]:
        what = (
            f'{key} "{fixes.track[row]}" has no fix in the {gaps[row] / 24:,.0f} days before this'
        )
        fix = f'Fix the time. If they are two storms, set columns = {{ {key} = ["NAME", "YEAR"] }}.'
        checker.fail(rows.where(row), what, fix)
        return None
    return Tracks(key, fixes)


def report_jumps(tracks: dict[str, Track], place: str, checker: Checker) -> None:
    """Name the tracks with a misplaced fix. Its two legs would sweep over towns on the way."""
    jumps = []
    for name, track in tracks.items():
        for leg in np.flatnonzero(np.hypot(*track.legs) > _FASTEST * np.diff(track.hours))[:1]:
            jumps.append(f"{name} at {moment(as_time(track.hours[leg + 1]))}")
    if jumps:
        checker.notices.append(
            f"{place}: check the position of {listing(jumps, 3)}: it means a speed of over "
            f"{_FASTEST:g} km/h."
        )
