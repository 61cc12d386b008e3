"""The time by which moves must have arrived: `[moves] within`, or else a forecast's.

Hours count from when moves can be ordered. A depot waits out its lead time, and then loads at its
daily rate. So the last unit for a lane must be loaded within the lane's spare time:

    spare = within - the sender's lead time - the lane's hours
"""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from rdsens.model import Floats
from rdsens.model.loading import DAY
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
    """Return the timing of the forecast that counts, or None. Of several, it is the most urgent."""
    counting = (
        [study.family(family)] if family else [f for f in study.families.values() if f.weight]
    )
    if not (timings := [each.forecast for each in counting if each.forecast]):
        return None
    onsets = [timing.onset for timing in timings if timing.onset]
    return max(timings, key=lambda timing: timing.issued)._replace(
        onset=min(onsets, default=None), caveat=max(timing.caveat for timing in timings)
    )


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
    speed, lead_time = _speed_and_lead_time(study, terms)
    known = both_ways(terms.hours)
    if network.roads:
        paths = network.roads.between_depots(fastest=True)
        known = np.where(np.isnan(known) & paths.reached, paths.hours, known)
    hours = np.where(np.isnan(known), lanes.distance / speed, known)
    deadline = Deadline(
        within=within,
        start=forecast.start if forecast else None,
        hours=chained_figures(hours, np.where(lanes.is_open, hours, np.nan)),
        is_estimated=np.isnan(known) & ~np.isnan(hours),
        lead_time=lead_time,
        loading=_hourly_loading(study),
    )
    is_in_time = (deadline.spare >= 0) & (within > 0)
    return replace(lanes, is_open=lanes.is_open & is_in_time, deadline=deadline)


def _speed_and_lead_time(study: Study, terms: MoveTerms) -> tuple[float, Floats]:
    """Return the km/h of a move, or NaN, and the (D,) lead times: with modes, the slowest one's."""
    modes = study.network.modes
    speeds = modes.speed if modes else np.reshape(study.model.speed or [np.nan] * 2, (2, 1))
    hours_per_km = travel_time(np.nan * speeds, np.ones(1), speeds, study.model.risk_lambda)
    slowest = int(np.nan_to_num(hours_per_km).argmax())
    lead_time = np.atleast_2d(study.scenario().lead_time())[slowest]
    return terms.speed or float(1 / hours_per_km[slowest]), lead_time


def _hourly_loading(study: Study) -> Floats:
    """Return `Deadline.loading`. A limit by weight is shared as the depot's stock weighs."""
    network = study.network
    if network.loading is None or network.stock is None:
        return np.full(network.holding_cost.shape, np.inf)
    daily = [
        network.loading.daily_units(held, network.weight)[i] for i, held in enumerate(network.stock)
    ]
    return np.asarray(np.array(daily) / DAY)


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
    if network.roads and (guessed := wanted & deadline.is_estimated & (deadline.spare >= 0)).any():
        checker.notices.append(
            f"{place}: no links join {some_pairs(guessed, network)}, so the hours are estimated. "
            "If there is no way at all, give that pair a row with closed = true."
        )
