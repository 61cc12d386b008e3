"""The relief network as a planner states it, uncertain values included."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from rdsens.model.arrays import Amounts, Bools, Floats, Ints, dot
from rdsens.model.loading import Loading
from rdsens.model.modes import ModeRoutes, Modes
from rdsens.model.paths import Roads
from rdsens.model.roads import Speeds, expected, travel_time

UNLIMITED = 10**15
"""The capacity of a depot that states none."""

ROOM_ROUNDING = 1 + 1e-9
"""A sum of volumes fits if it is within this times the capacity."""


@dataclass(frozen=True)
class Names:
    """The names of a network's parts. Their order is that of every array's axes."""

    depots: tuple[str, ...]  # the D places that hold stock
    sites: tuple[str, ...]  # the S places that may need it
    materials: tuple[str, ...]  # the M kinds of item

    @property
    def shape(self) -> tuple[int, int, int]:
        """(D, S, M): how many depots, sites and materials there are."""
        return len(self.depots), len(self.sites), len(self.materials)

    @cached_property
    def keys(self) -> tuple[Ints, Ints, Ints]:
        """A fixed number for each depot, site and material, which breaks ties.

        It comes from the name alone, so neither the scenario nor the order of rows changes it.
        """
        return _keys("depot", self.depots), _keys("site", self.sites), _keys("m", self.materials)


def _keys(kind: str, names: tuple[str, ...]) -> Ints:
    digests = (blake2b(f"{kind}:{name}".encode(), digest_size=7).digest() for name in names)
    return np.array([int.from_bytes(digest) for digest in digests], dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Siting:
    """The terms on which depots open."""

    opening_cost: Floats  # (D,) paid for a depot that is open
    must_open: Bools  # (D,) open even if it holds nothing
    max_open: int  # the most depots that may be open

    @property
    def is_a_choice(self) -> bool:
        """Whether opening costs or `max_open` can change a plan or an objective."""
        return bool(self.opening_cost.any() or self.max_open < len(self.must_open))

    def opened(self, reserves: Ints) -> Bools:
        """(D,) The depots that are paid for under these (D, M) `reserves`."""
        return np.asarray(reserves.any(axis=1) | self.must_open)


class Lot(NamedTuple):
    depot: int
    material: int
    units: float
    expires: date


@dataclass(frozen=True, eq=False)
class Network:
    """Depots, sites, materials and routes as a study states them, before any scenario."""

    names: Names  # of the depots, sites and materials
    capacity: Amounts  # (D,) in the measure of `capacity_by`
    holding_cost: Floats  # (D, M) per unit
    stock: Ints | None  # (D, M) units held today
    weight: Floats  # (M,) multiplies a route's cost
    people_per_unit: Floats  # (M,) NaN where not stated
    depot_position: Floats  # (2, D) latitude and longitude; NaN where not stated
    site_position: Floats  # (2, S) likewise
    deadline: Floats  # (S,) hours
    demand: Ints  # (S, M) units
    exists: Bools  # (D, S) whether there is a route
    distance: Floats  # (D, S) km
    hours: Floats  # (2, D, S) low and high; NaN where the speed decides
    cost: Floats  # (3, D, S) low, mode and high, per unit of weight
    safety: Floats  # (D, S) 0 to 1
    siting: Siting  # the terms on which depots open
    roads: Roads | None = None  # with these, the routes above are their usual paths
    capacity_by: str = "units"  # or "volume", or "weight"
    terms: Mapping[str, Floats] = field(default_factory=dict)  # by key, as `term` gives them
    lead_time: Floats | None = None  # (D,) hours before anything leaves
    loading: Loading | None = None  # None where all stock leaves at once
    movable: Bools | None = None  # (D,) false for a supplier or partner; None for no such depot
    # Only hazards use these two.
    depot_terms: Mapping[str, Floats] = field(default_factory=dict)  # as `depot_term` gives them
    site_terms: Mapping[str, Floats] = field(default_factory=dict)  # as `site_term` gives them
    modes: Modes | None = None  # with these, each route above is that of its first mode
    kit: Bools | None = None  # (M,) the materials that go together; None if there is no kit
    lots: tuple[Lot, ...] = ()  # the stock that has an expiry date. `stock` omits what has expired

    def term(self, key: str) -> Floats:
        """(M,) Each material's `key`, such as its price or volume; NaN if unstated."""
        return self.terms.get(key, np.full(len(self.weight), np.nan))

    def depot_term(self, key: str) -> Floats:
        """(D,) Each depot's `key`: vulnerability or half_wind; NaN where not stated."""
        return self.depot_terms.get(key, np.full(len(self.capacity), np.nan))

    def site_term(self, key: str) -> Floats:
        """(S,) Each site's `key`: population, vulnerability or half_wind; NaN where not stated."""
        return self.site_terms.get(key, np.full(len(self.deadline), np.nan))

    @property
    def size(self) -> Floats | None:
        """(M,) What a unit takes of a depot's capacity; None where all units count alike."""
        return {"volume": self.term("volume"), "weight": self.weight}.get(self.capacity_by)

    @property
    def unit_size(self) -> Floats:
        """(M,) `size`, with 1 each where all units count alike."""
        return np.ones(len(self.weight)) if self.size is None else self.size

    @property
    def todays_totals(self) -> Ints:
        """(M,) Today's stock, summed over the depots."""
        return (
            np.zeros(len(self.weight), np.int64) if self.stock is None else self.stock.sum(axis=0)
        )

    @property
    def is_fixed(self) -> Bools:
        """(D,) A supplier's or partner's depot, whose stock is never moved, bought or released."""
        return np.zeros(len(self.capacity), bool) if self.movable is None else ~self.movable

    @property
    def fixed_stock(self) -> Ints:
        """(D, M) What suppliers and partners hold, and 0 at the other depots."""
        if self.stock is None:
            return np.zeros(self.holding_cost.shape, np.int64)
        return self.stock * self.is_fixed[:, None]

    @property
    def movable_totals(self) -> Ints:
        """(M,) Of today's stock, what may move."""
        return np.asarray(self.todays_totals - self.fixed_stock.sum(axis=0))

    def with_fixed_stock(self, stock: Ints) -> Ints:
        """The (D, M) `stock`, but with what suppliers and partners hold today."""
        return np.where(self.is_fixed[:, None], self.fixed_stock, stock)

    @property
    def by_mode(self) -> "Network | ModeRoutes":
        """What holds the route arrays. With modes, they have a mode axis before (D, S)."""
        return self.modes.routes if self.modes else self

    @property
    def has_vehicles(self) -> bool:
        """Whether the number of any mode's vehicles is limited."""
        return self.modes is not None and self.modes.has_vehicles

    @cached_property
    def routes(self) -> tuple[str, ...]:
        """The name of each route, in the order of `by_mode.exists.nonzero()`."""
        depots, sites = self.names.depots, self.names.sites
        modes = [f" ({name})" for name in self.modes.names] if self.modes else [""]
        found = np.argwhere(self.by_mode.exists.reshape(len(modes), *self.exists.shape)).tolist()
        return tuple(f"{depots[i]}->{sites[j]}{modes[v]}" for v, i, j in found)

    @cached_property
    def expected_cost(self) -> Floats:
        """(D, S) The value that a fuzzy cost counts as."""
        return expected(self.cost)

    def breaches(self, stock: Ints) -> list[str]:
        """The stated limits that a (D, M) `stock` breaks, in words."""
        breaches = overloads(self.names, stock, self.capacity, self.size)
        if (opened := self.siting.opened(stock).sum()) > self.siting.max_open:
            breaches.append(f"{opened} depots are open, over a max_open of {self.siting.max_open}")
        return breaches

    def travel_hours(self, speed: Speeds | None, risk_lambda: float) -> Floats:
        """Hours on each route of `by_mode`, at a `speed` of (low, high) km/h or at its mode's.

        A higher `risk_lambda` is slower.
        """
        if self.modes:
            speed = self.modes.speed[:, :, None, None]
        return travel_time(self.by_mode.hours, self.by_mode.distance, speed, risk_lambda)


def load_of(stock: Ints, size: Floats | None) -> Amounts:
    """Return the (D,) capacity that a (D, M) stock uses at each depot."""
    return np.asarray(stock.sum(axis=1) if size is None else dot(stock, size))


def overloads(names: Names, stock: Ints, capacity: Amounts, size: Floats | None) -> list[str]:
    held = load_of(stock, size)
    over = held > (capacity if size is None else capacity * ROOM_ROUNDING)
    return [
        f"{names.depots[i]} holds {held[i]:,.13g}, over its capacity of {capacity[i]:,.13g}"
        for i in np.flatnonzero(over & (capacity < UNLIMITED))
    ]
