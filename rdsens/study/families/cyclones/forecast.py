"""The `forecast` of a family: the members of one run of an ensemble, each as likely as any."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd

from rdsens.errors import Routine
from rdsens.hazards.cyclone.hazard import HALF_WIND, CycloneHazard
from rdsens.hazards.cyclone.wind import GALE, REACH, STRONGEST, winds_by_leg
from rdsens.hazards.protocol import Trace
from rdsens.model import Floats, Network
from rdsens.study.checker import Checker
from rdsens.study.families.cyclones.fixes import Fixes, Region, read_fixes
from rdsens.study.families.cyclones.schema import ForecastSection, MemberFix
from rdsens.study.families.cyclones.storms import (
    Exposure,
    Storm,
    read_storm_assets,
    refuse_swapped,
    storms_of,
)
from rdsens.study.families.cyclones.tracks import sorted_tracks
from rdsens.study.families.hazards.catalogue import Catalogue, Timing
from rdsens.study.rows.dates import as_time, hours_in
from rdsens.study.rows.reader import TableReader
from rdsens.study.rows.rows import Rows
from rdsens.tables.cells import distinct
from rdsens.words import counted, listing, moment

_DELAY = timedelta(hours=8)  # from the start of a model's run until its tracks are published
_DECILE = 10  # moves end when one member in so many has brought gales
_STRIKES = 100.0  # km from a town, within which a storm brings it over half of its wind
_DOUBTFUL_SCALE = 2.0  # times, either way
_GEFS = ["AC00", "AP[0-9][0-9]"]
_NO_MEMBER = "none"  # what ECMWF's tables call the run that is outside the ensemble
_OFFSHORE = (
    f"The need may be too low: no track comes within {_STRIKES:g} km of a town, so the winds are "
    "not scaled to peak_wind."
)
_UNSCALED = (
    "The need is likely too low, as ensembles understate winds: set peak_wind from the official "
    "forecast."
)


def read_forecast(
    stated: Any, years: object, network: Network, place: str, reader: TableReader
) -> Catalogue | None:
    """Return a family's `forecast`, or None after any mistake. `years` is not used."""
    checker = reader.checker
    wrong = checker.wrong
    if (section := checker.validate(ForecastSection, stated, place)) is None:
        return None
    if section.half_wind is None:
        fix = f"{HALF_WIND.scale} A family of cyclones can fit it to past storms."
        checker.fail(f"{place}.half_wind", "this is missing", fix)
    if (section.peak_wind or 0) > STRONGEST:
        what = f"no storm has had a wind of {section.peak_wind:g} m/s"
        checker.fail(f"{place}.peak_wind", what, "Use m/s: knots x 0.514, or km/h / 3.6.")
    if (assets := read_storm_assets(stated, network, place, reader)) is None:
        return None
    exposure = Exposure.of(assets)
    at_tracks = f"{place}.tracks"
    fixes = read_fixes(MemberFix, section, Region(exposure.towns, REACH), at_tracks, reader)
    run = fixes and _one_run(_of_members(fixes, section, place, checker), section, place, checker)
    if not run or checker.wrong > wrong:
        return None
    rows, issued = run
    if (tracks := sorted_tracks(rows, "member", checker)) is None:
        return None
    storms = storms_of(tracks, exposure, at_tracks, checker)
    winds = [_strongest_at_towns(storm) for storm in storms.values()]
    peaks = np.array([wind.max() for _, wind in winds])
    if not peaks.any() and not refuse_swapped(tracks, exposure, at_tracks, checker):
        checker.notices.append(
            f"{at_tracks}: no member comes within {REACH:g} km of a town. If the storm should, "
            "check the signs of lat and lon."
        )
    scale = _scale(section.peak_wind, list(storms.values()), peaks, place, checker)
    start = _stated_time(section, "start", place, checker)
    caveat = _UNSCALED if section.peak_wind is None else _OFFSHORE
    timing = Timing(
        issued=issued,
        start=issued + _DELAY if start is None else as_time(start),
        onset=_first_gales(winds, scale or 1),
        onset_of="gales",
        caveat=caveat * (scale is None),
    )
    _check_timing(timing, place, checker)
    if checker.wrong > wrong:
        return None

    members = {
        name: replace(storms[name], source=f"member {name}", scale=scale or 1)
        for name in sorted(storms, key=_numbers_in_order)
    }
    lines = [storm.line for storm in members.values() if storm.landfall]
    traces = [Trace("forecast track", "", lines)] * bool(lines)
    spec = {"issued": issued.isoformat()[:19]} | assets.spec | {"tracks": tracks.stored()}
    spec |= {} if section.peak_wind is None else {"peak_wind": section.peak_wind}
    spec |= {} if start is None else {"start": timing.start.isoformat()[:19]}
    spec |= {"members": ["*"]} if section.members else {}  # the others are not stored
    hazard = CycloneHazard(noun="forecast track", tracks=traces)
    catalogue = Catalogue.of(replace(assets, hazard=hazard), members, stated={"forecast": spec})
    return replace(catalogue, timing=timing)


def _of_members(fixes: Fixes, section: ForecastSection, place: str, checker: Checker) -> Rows:
    """Return the rows of the members that the section asks for."""
    codes, names = distinct(fixes.rows.name("member"))
    patterns = section.members or (_GEFS if fixes.is_atcf else None)
    is_wanted = np.array(
        [
            any(fnmatchcase(name, each) for each in patterns) if patterns else name != _NO_MEMBER
            for name in names
        ]
    )
    if not is_wanted.any():
        what = f"no member is {listing(patterns or [], last='or') or 'named'}"
        fix = f"Set members to some of: {listing(sorted(names), 20)}."
        checker.fail(f"{place}.members", what, fix)
    elif others := sorted(np.array(names)[~is_wanted].tolist()):
        checker.notices.append(
            Routine(f"{place}: left out the tracks of {listing(others)}. To use them, set members.")
        )
    return fixes.rows.at_rows(np.flatnonzero(is_wanted[codes]))


def _one_run(
    rows: Rows, section: ForecastSection, place: str, checker: Checker
) -> tuple[Rows, datetime] | None:
    """Return the rows of the run that the section asks for, and when it was issued."""
    if not len(rows):
        return None
    wrong = checker.wrong
    wanted = _stated_time(section, "issued", place, checker)
    if len(storms := distinct(rows.name("event"))[1]) > 1:
        checker.fail(
            f"{place}.tracks", f"it has the storms {listing(storms)}", "Keep the lines of one."
        )
    if checker.wrong > wrong:
        return None
    issued = rows.number("issued")
    if np.isnan(issued).all():
        return _unnamed_run(rows, wanted, place, checker)
    for row in np.flatnonzero(np.isnan(issued))[:1].tolist():
        checker.fail(
            rows.at(row, "issued"), "this is missing", "Give every row the time of its run."
        )
        return None
    runs = np.unique(issued)[::-1]
    texts = [as_time(run).isoformat()[:16] for run in runs]
    if wanted is not None and wanted not in runs:
        what = f"no run was issued at {moment(as_time(wanted))}"
        checker.fail(f"{place}.issued", what, f"Use one of: {listing(texts, 12, 'or')}.")
        return None
    if wanted is None and len(runs) > 1:
        checker.notices.append(
            f"{place}: the tracks are of {counted(len(runs), 'run')}, and the latest is used: "
            f'{texts[0]}. For another, set issued = "{texts[1]}".'
        )
    chosen = runs[0] if wanted is None else wanted
    return rows.at_rows(np.flatnonzero(issued == chosen)), as_time(chosen)


def _stated_time(section: ForecastSection, key: str, place: str, checker: Checker) -> float | None:
    """Return the time under this key in hours since 1970, or None if it has none or is wrong."""
    if (text := getattr(section, key)) is None:
        return None
    row = Rows.of(1, lambda _: place)
    row.names[key] = np.array([text], object)
    row.stated[key] = np.ones(1, bool)
    (hours,) = hours_in(row, key, checker)
    return None if np.isnan(hours) else float(hours)


def _unnamed_run(
    rows: Rows, wanted: float | None, place: str, checker: Checker
) -> tuple[Rows, datetime]:
    """Return rows that do not say when they were issued, as one run."""
    starts = pd.Series(rows.number("time")).groupby(rows.name("member")).min()
    if wanted is None and (starts > starts.min()).mean() >= 0.5:
        checker.notices.append(
            f"{place}: the members start at different times, and are taken as one run of "
            f"{moment(as_time(starts.min()))}. If they are of several, keep one with where."
        )
    return rows, as_time(starts.min() if wanted is None else wanted)


def _strongest_at_towns(storm: Storm) -> tuple[Floats, Floats]:
    """Return times, and the strongest wind at any town at each. The first pair is (inf, 0)."""
    legs = list(winds_by_leg(storm.track, storm.exposure.towns))
    return (
        np.concatenate([[np.inf], *(hours for hours, _, _ in legs)]),
        np.concatenate([[0.0], *(wind.max(axis=1) for _, _, wind in legs)]),
    )


def _scale(
    peak_wind: float | None, storms: list[Storm], peaks: Floats, place: str, checker: Checker
) -> float | None:
    """Return what brings the median member's greatest wind at a town to `peak_wind`, or None.

    Where most members stay offshore, the median is a breeze at the storm's edge. Scaled by that,
    the members that do strike would have winds that no storm has, so their own median is used.
    """
    if peak_wind is None:
        checker.notices.append(Routine(f"{place}: {_UNSCALED}"))
        return None
    km = np.array([storm.landfall.km if storm.landfall else np.inf for storm in storms])
    strikes = (km <= _STRIKES) & (peaks > 0)
    near = f"within {_STRIKES:g} km of a town"
    if not strikes.any():
        checker.notices.append(Routine(f"{place}: {_OFFSHORE}"))
        return None
    if strikes.mean() <= 0.5:
        checker.notices.append(
            f"{place}.peak_wind: only {strikes.sum()} of {counted(len(storms), 'member')} come "
            f"{near}, so it is taken as the median of those."
        )
        peaks = peaks[strikes]
    scale = peak_wind / float(np.median(peaks))
    notice = f"{place}.peak_wind: it multiplies the members' winds by {scale:.2f}."
    is_doubtful = not 1 / _DOUBTFUL_SCALE <= scale <= _DOUBTFUL_SCALE
    checker.notices.append(
        f"{notice} Check that both are in m/s." if is_doubtful else Routine(notice)
    )
    return scale


def _first_gales(winds: list[tuple[Floats, Floats]], scale: float) -> datetime | None:
    """Return when gales have reached a town in the earliest tenth of the members, or None.

    If fewer than a tenth bring gales, it is when the first of them does.
    """
    firsts = np.sort([hours[scale * wind >= GALE].min(initial=np.inf) for hours, wind in winds])
    tenth = firsts[(len(firsts) - 1) // _DECILE]
    first = tenth if tenth < np.inf else firsts[0]
    return as_time(first) if first < np.inf else None


def _check_timing(timing: Timing, place: str, checker: Checker) -> None:
    if timing.start < timing.issued:
        what = f"it is before the run of {moment(timing.issued)}"
        checker.fail(f"{place}.start", what, "Use a later time, in UTC.")
    if timing.onset is None:
        return
    gales = f"gales reach a town by {moment(timing.onset)}"
    if timing.onset <= timing.start:
        checker.notices.append(
            f"{place}: the storm has arrived: {gales}, before moves can begin. No move is "
            "advised, unless you set [moves] within. Use `rdsens dispatch` once the need is known."
        )
    elif timing.onset < (now := datetime.now(UTC)):
        checker.notices.append(Routine(f"{place}: this is a past storm: {gales}."))
    elif now > timing.start + timedelta(hours=1):
        checker.notices.append(
            f"{place}: the hours for moves count from {moment(timing.start)}, which has passed, so "
            f'some may be too late. To plan from now, set start = "{now:%Y-%m-%dT%H:%M}".'
        )


def _numbers_in_order(name: str) -> list[str]:
    """Return a key that sorts member 2 before member 10."""
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name]
