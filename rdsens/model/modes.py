"""Modes of transport, such as trucks, boats and aircraft, and their vehicles.

A load that leaves in wave k holds its vehicles for max(1, ceil(2 x travel hours / wave)) waves.
For each depot, mode and wave, the load that is away is at most what its vehicles carry.

Shapes are in V modes, D depots, S sites, M materials and L links.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rdsens.model.arrays import Bools, Floats, Ints
from rdsens.model.loading import JUST_OVER
from rdsens.model.paths import Roads, Routes
from rdsens.model.roads import Conditions, expected

NO_MODE = -1
"""The mode of a link that any mode may use."""


@dataclass(frozen=True, eq=False)
class ModeRoutes:
    """Each mode's routes. The arrays are those of `Network`, with a mode axis before (D, S)."""

    exists: Bools
    distance: Floats
    hours: Floats
    cost: Floats
    safety: Floats

    @cached_property
    def expected_cost(self) -> Floats:
        return expected(self.cost)


@dataclass(frozen=True, eq=False)
class ModeRoads:
    """One mode's paths, over its own links and those with no mode."""

    roads: Roads
    may_use: Bools  # (L,)
    speed: Floats  # (2, L) low and high km/h; NaN where none is stated
    # The paths over links with no mode, unless this mode serves those. A boat that took one of
    # them would only be a way round the limit on trucks.
    without_it: "ModeRoads | None" = None

    def conditions(self, of_links: Callable[[Floats], Conditions]) -> Conditions:
        """Return its links' conditions. `of_links` gives those of all links, at (2, L) speeds."""
        now = of_links(self.speed)
        return replace(now, open=now.open & self.may_use)

    def routes(self, of_links: Callable[[Floats], Conditions]) -> Routes:
        routes = self.roads.routes_under(self.conditions(of_links))
        if self.without_it is None:
            return routes
        other = self.without_it.routes(of_links)
        is_same = np.isclose(routes.hours, other.hours) & np.isclose(routes.cost, other.cost)
        return replace(routes, reached=routes.reached & ~(other.reached & is_same))


@dataclass(frozen=True, eq=False)
class Modes:
    """A study's `[modes]`."""

    names: tuple[str, ...]
    payload: Floats  # (V,) the weight that one vehicle carries; infinite where not stated
    vehicles: Floats  # (V, D) infinite where they are unlimited
    speed: Floats  # (2, V) low and high km/h, its own or else the study's; NaN for neither
    lead_time: Floats  # (V,) hours; NaN where the depots' own apply
    routes: ModeRoutes
    roads: tuple[ModeRoads, ...]  # empty without links
    stated: dict[str, dict[str, object]]  # the keys that a stored study must keep
    # The sweep takes each pair's mode with the least sum of these times a unit's hours, cost for a
    # unit of weight, and lack of safety.
    preference: tuple[float, float, float] = (1.0, 0.0, 0.0)

    @property
    def has_vehicles(self) -> bool:
        return bool(np.isfinite(self.vehicles).any())

    def loads(self, weight: Floats) -> Floats:
        """Return the (V, M) share of a vehicle that a unit fills; infinite if it does not fit."""
        shares = weight / self.payload[:, None]
        return np.where(shares <= JUST_OVER, shares, np.inf)

    def served(self, transport: "Transport") -> Bools:
        """Return the (V, D, S) routes that are usable, and whose depot has such a vehicle."""
        return transport.usable & (self.vehicles > 0)[:, :, None]

    def best(self, transport: "Transport") -> Ints:
        """Return the (D, S) mode that `preference` picks. Ties go to the faster."""
        by_hours, by_cost, by_safety = self.preference
        loss = by_hours * transport.delay + by_cost * transport.cost - by_safety * transport.safety
        return np.asarray(np.lexsort((transport.hours, loss, ~self.served(transport)), axis=0)[0])


@dataclass(frozen=True, eq=False)
class Transport:
    """One scenario's (V, D, S) routes by each mode, and its vehicles."""

    usable: Bools  # given a vehicle
    delay: Floats  # as in `Problem`
    hours: Floats  # of lead time and travel
    cost: Floats
    safety: Floats
    lead_time: Floats  # (V, D) hours
    vehicles: Floats  # (V, D) infinite where they are unlimited
    loads: Floats  # (V, M) as `Modes.loads` gives them
    wave: float  # hours between departures
    cutoff: float  # hours; infinite where there is none


def waves_away(travel: Floats, wave: float) -> Ints:
    """Return the number of waves that a round trip holds its vehicles for."""
    return np.maximum(np.ceil(2 * travel / (wave * JUST_OVER)), 1).astype(np.int64)
