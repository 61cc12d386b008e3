"""Report travel times and speeds that are implausible, as they are in a wrong unit."""

from collections.abc import Callable

import numpy as np

from rdsens.model import Bools, Floats, Network
from rdsens.study.checker import Checker
from rdsens.study.network.routes import great_circle
from rdsens.study.schema import Model
from rdsens.words import counted, number

_LONGEST_ROUTE = 14 * 24  # hours
_LONGEST_USUAL = 72  # hours, for the quickest route to most sites
_FASTEST = 1_000  # km/h: a jet
_SLOWEST = 2  # km/h: a porter. Minutes that are read as hours make any truck slower
_LONGEST_STOP = 6  # hours. A short trip may be slow for its handling alone
_SHORTEST_TRIP = 5  # km. A short one may be fast for its rounding alone
_FIX = (
    'Check the units: hours and km are expected, unless a file sets units = { hours = "s", ... }.'
)


def report_implausible_travel(network: Network, model: Model, checker: Checker) -> None:
    routes = network.by_mode

    def route(n: int) -> str:
        *mode, depot, site = np.unravel_index(n, routes.exists.shape)
        by = f" by {network.modes.names[mode[0]]}" if network.modes else ""
        return f"the route from {network.names.depots[depot]} to {network.names.sites[site]}{by}"

    hours = np.where(routes.exists, network.travel_hours(model.speed, model.risk_lambda), np.nan)
    if network.roads:
        links = network.roads.links
        on_links = network.roads.usual.hours
        found = _odd_speed(on_links, links.distance, lambda n: f"the link {links.names[n]}")
    else:
        km = routes.distance
        if (np.isnan(km) & routes.exists).any() and not np.isnan(network.site_position).all():
            straight = great_circle(network.depot_position, network.site_position)
            km = np.where(np.isnan(km), straight, km)
        found = _odd_speed(hours.ravel(), km.ravel(), route)
    if found := found or _long_time(hours, route):
        checker.notices.append(f"{checker.at('network')}: {found}. {_FIX}")


def _odd_speed(hours: Floats, km: Floats, name_of: Callable[[int], str]) -> str:
    is_fast = (km > _FASTEST * hours) & (km > _SHORTEST_TRIP) & (hours > 0)
    is_slow = (km < _SLOWEST * hours) & (hours > _LONGEST_STOP) & (km > 0)
    if not (odd := is_fast | is_slow).any():
        return ""
    n = int(odd.argmax())
    return (
        f"{name_of(n)} takes {number(hours[n])} hours for {number(km[n])} km, which is "
        f"{number(km[n] / hours[n])} km/h{_and_others(odd)}"
    )


def _long_time(hours: Floats, name_of: Callable[[int], str]) -> str:
    """Describe the (..., S) routes that take too long, if there are any."""
    quickest = np.fmin.reduce(hours.reshape(-1, hours.shape[-1]), axis=0)
    most_are_far = (quickest > _LONGEST_USUAL).sum() > np.isfinite(quickest).sum() / 2
    if not (long := hours.ravel() > (_LONGEST_USUAL if most_are_far else _LONGEST_ROUTE)).any():
        return ""
    n = int(long.argmax())
    return f"{name_of(n)} takes {number(hours.flat[n])} hours{_and_others(long)}"


def _and_others(flagged: Bools) -> str:
    others = int(flagged.sum()) - 1
    return f" ({counted(others, 'other is', 'others are')} doubtful too)" if others else ""
