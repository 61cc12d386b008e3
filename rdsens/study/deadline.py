"""The time by which moves must have arrived: `[moves] within`, or else a forecast's.

Hours count from when moves can be ordered. A depot waits out its lead time, and then loads at its
daily rate. So the last unit for a lane must be loaded within the lane's spare time:

    spare = within - the sender's lead time - the lane's hours
"""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from rdsens.model import Bools, Floats, Network
from rdsens.model.roads import travel_time
from rdsens.study.checker import Checker
from rdsens.study.families.hazards.catalogue import Timing
from rdsens.study.lanes import (
    Deadline,
    Lanes,
    both_ways,
    chained_figures,
    lanes_of,
    may_move,
    some_pairs,
)
from rdsens.study.moves import MoveTerms
from rdsens.study.study import Study
from rdsens.words import number


def forecast_of(study: Study, family: str | None = None) -> Timing | None:
    """Return the timing of the forecast that counts, or None.

    Of several, the latest gives the start, and the earliest onset is taken.
    """
    counting = (
        [study.family(family)] if family else [f for f in study.families.values() if f.weight]
    )
    if not (timings := [each.forecast for each in counting if each.forecast]):
        return None
    onsets = [timing.onset for timing in timings if timing.onset]
    caveat = next((timing.caveat for timing in timings if timing.caveat), "")
    latest = max(timings, key=lambda timing: timing.issued)
    return latest._replace(onset=min(onsets, default=None), caveat=caveat)


def timed_lanes(study: Study, family: str | None = None) -> Lanes:
    """Return the study's lanes. Under a deadline, those on which a move would be late are closed.

    `family` is the only one that counts, as under --family.
    """
    network = study.network
    forecast = forecast_of(study, family)
    terms = study.moves or MoveTerms.unstated(len(network.capacity))
    within = terms.within
    if within is None and forecast and forecast.onset:
        within = max((forecast.onset - forecast.start) / timedelta(hours=1), 0.0)
    if within is None:
        return lanes_of(network, study.moves)
    lanes = lanes_of(network, terms)
    hours, lead_time = _known_hours(study, terms)
    speed, usual_lead_time = _slowest_modes(study, terms)
    is_known = ~np.isnan(hours)
    hours = np.where(is_known, hours, lanes.distance / speed[:, None])
    deadline = Deadline(
        within=within,
        start=forecast.start if forecast else None,
        hours=chained_figures(hours, np.where(lanes.is_open, hours, np.nan)),
        is_estimated=~is_known & ~np.isnan(hours),
        lead_time=np.where(np.isnan(lead_time), usual_lead_time[:, None], lead_time),
    )
    is_in_time = (deadline.spare >= 0) & (within > 0)
    return replace(lanes, is_open=lanes.is_open & is_in_time, deadline=deadline)


def _known_hours(study: Study, terms: MoveTerms) -> tuple[Floats, Floats]:
    """Return the (D, D) hours that rows or links give, and the lead times that go with the links'.

    Both are NaN elsewhere. Over links, a lane takes the sender's mode that arrives first.
    """
    network = study.network
    stated = both_ways(terms.hours)
    if network.roads is None:
        return stated, np.full(stated.shape, np.nan)
    by_mode = [each.roads for each in network.modes.roads] if network.modes else [network.roads]
    paths = [roads.between_depots(fastest=True) for roads in by_mode]
    hours = np.array([np.where(path.reached, path.hours, np.nan) for path in paths])
    hours[~_has_mode(network)] = np.nan
    by_sender = np.atleast_2d(study.scenario().lead_time())[:, :, None]
    lead_time = np.where(np.isnan(hours), np.nan, by_sender)
    first = np.nan_to_num(lead_time + hours, nan=np.inf).argmin(axis=0)[None]
    hours, lead_time = (np.take_along_axis(each, first, axis=0)[0] for each in (hours, lead_time))
    is_stated = ~np.isnan(stated)
    return np.where(is_stated, stated, hours), np.where(is_stated, np.nan, lead_time)


def _slowest_modes(study: Study, terms: MoveTerms) -> tuple[Floats, Floats]:
    """Return the (D,) km/h, which may be NaN, and lead time of each depot's slowest mode.

    A lane that no link gives may have no airfield, so the fastest mode cannot be relied on. A mode
    with no speed may be the slowest. Of equally slow ones, that with the longest lead time counts.
    """
    modes = study.network.modes
    speeds = modes.speed if modes else np.reshape(study.model.speed or [np.nan] * 2, (2, 1))
    no_hours = np.full(speeds.shape, np.nan)
    hours_per_km = travel_time(no_hours, np.ones(1), speeds, study.model.risk_lambda)
    slowness = np.nan_to_num(hours_per_km, nan=np.inf)[:, None]
    lead_time = np.atleast_2d(study.scenario().lead_time())
    slowest = np.lexsort((lead_time, np.where(_has_mode(study.network), slowness, -1)), axis=0)[-1]
    speed = np.full(len(slowest), terms.speed) if terms.speed else 1 / hours_per_km[slowest]
    return speed, lead_time[slowest, np.arange(len(slowest))]


def _has_mode(network: Network) -> Bools:
    """Return the (V, D) modes of each depot. One that has none may hire any."""
    if (modes := network.modes) is None:
        return np.ones((1, len(network.capacity)), bool)
    has_mode = modes.routes.exists.any(axis=2) & (modes.vehicles > 0)
    return np.asarray(has_mode | ~has_mode.any(axis=0))


def check_deadlines(study: Study, checker: Checker) -> None:
    """Report the lanes whose hours are unknown or guessed, if any deadline can apply."""
    forecasts = [name for name, family in study.families.items() if family.forecast]
    if not forecasts and (study.moves is None or study.moves.within is None):
        return
    deadlines = (timed_lanes(study, family).deadline for family in [*forecasts, None])
    deadline = next((each for each in deadlines if each and each.within), None)
    if deadline is None:
        return
    network = study.network
    if not (wanted := may_move(network) & lanes_of(network, study.moves).is_open).any():
        return
    place = checker.at("moves")
    unknown = wanted & np.isnan(deadline.hours)
    fix = "Give its routes rows with hours; or set its speed, with distances or coordinates."
    if (unknown == wanted).all():
        what = f"moves must arrive within {number(deadline.within)} hours, but none has a time"
        checker.fail(place, what, fix)
    elif unknown.any():
        checker.notices.append(
            f"{place}: there are no hours for {some_pairs(unknown, network)}, so nothing moves "
            f"that way. {fix}"
        )
    has_some_hours = network.roads or (study.moves and not np.isnan(study.moves.hours).all())
    if has_some_hours and (guessed := wanted & deadline.is_estimated & (deadline.spare >= 0)).any():
        checker.notices.append(
            f"{place}: no row or link gives the hours for {some_pairs(guessed, network)}, so they "
            "are estimated from the distance. Give that pair a row with hours, or closed = true."
        )
