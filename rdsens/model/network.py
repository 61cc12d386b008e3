"""The relief network as a planner states it, uncertain values included."""

from dataclasses import dataclass
from functools import cached_property
from hashlib import blake2b

import numpy as np

from rdsens.model.arrays import Bools, Floats, Ints

UNLIMITED = 10**15
"""The capacity of a depot that states none."""


@dataclass(frozen=True)
class Names:
    depots: tuple[str, ...]
    sites: tuple[str, ...]
    materials: tuple[str, ...]

    @property
    def shape(self) -> tuple[int, int, int]:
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

    opening_cost: Floats  # (D,)
    must_open: Bools  # (D,)
    max_open: int

    @property
    def is_a_choice(self) -> bool:
        """Otherwise it changes no plan and no objective."""
        return bool(self.opening_cost.any() or self.max_open < len(self.must_open))

    def opened(self, reserves: Ints) -> Bools:
        """(D,) The depots that are paid for under these (D, M) reserves."""
        return np.asarray(reserves.any(axis=1) | self.must_open)


@dataclass(frozen=True, eq=False)
class Network:
    names: Names
    capacity: Ints  # (D,) units
    holding_cost: Floats  # (D, M) per unit
    stock: Ints | None  # (D, M) units held today
    weight: Floats  # (M,) multiplies a route's cost
    people_per_unit: Floats  # (M,) NaN where not stated
    depot_position: Floats  # (2, D) latitude and longitude; NaN where not stated
    site_position: Floats  # (2, S)
    deadline: Floats  # (S,) hours
    demand: Ints  # (S, M) units
    exists: Bools  # (D, S)
    distance: Floats  # (D, S) km
    hours: Floats  # (2, D, S) low and high; NaN where the speed decides
    cost: Floats  # (3, D, S) low, mode and high, per unit of weight
    safety: Floats  # (D, S) 0 to 1
    siting: Siting

    @cached_property
    def routes(self) -> tuple[str, ...]:
        """The name of each route, in the order of `exists.nonzero()`."""
        depots, sites = self.names.depots, self.names.sites
        return tuple(f"{depots[i]}->{sites[j]}" for i, j in np.argwhere(self.exists).tolist())

    @cached_property
    def expected_cost(self) -> Floats:
        """(D, S) The value that a fuzzy cost counts as."""
        low, mode, high = self.cost
        return np.asarray((low + 2 * mode + high) / 4)

    def breaches(self, stock: Ints) -> list[str]:
        """The stated limits that a (D, M) stock breaks."""
        held, opened = stock.sum(axis=1), self.siting.opened(stock).sum()
        return [
            f"{self.names.depots[i]} holds {held[i]:,}, over its capacity of {self.capacity[i]:,}"
            for i in np.flatnonzero(held > self.capacity)
        ] + [f"{opened} depots are open, over a max_open of {self.siting.max_open}"] * bool(
            opened > self.siting.max_open
        )

    def travel_hours(self, speed: tuple[float, float] | None, risk_lambda: float) -> Floats:
        """(D, S) Hours on each route; a higher `risk_lambda` is slower."""
        low, high = self.hours
        stated = (low + high) / 2 + risk_lambda * (high - low)
        driven: Floats | float = 0.0
        if speed is not None:
            driven = self.distance / (sum(speed) / 2 - risk_lambda * (speed[1] - speed[0]))
        return np.where(np.isnan(stated), driven, stated)
