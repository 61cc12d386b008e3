"""The roads themselves: links between places, from which each scenario's routes are derived."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import blake2b

import numpy as np

from rdsens.model.arrays import Bools, Floats, Ints

Speeds = Sequence[float] | Floats
"""Low and high km/h: two numbers, or two arrays."""


@dataclass(frozen=True, eq=False)
class Links:
    """A network's links. Shapes are in L links and P places: depots, sites and junctions."""

    places: tuple[str, ...]  # in order of name, so that the order of rows breaks no tie
    start: Ints  # (L,) places
    end: Ints
    oneway: Bools
    given: tuple[str | None, ...]  # the planner's own names
    distance: Floats  # (L,) km; NaN where not stated
    hours: Floats  # (2, L) low and high; NaN where the speed decides
    cost: Floats  # (3, L) low, mode and high, per unit of weight
    safety: Floats  # (L,)
    depot_place: Ints  # (D,)
    site_place: Ints  # (S,)
    route_by: str  # "hours" or "cost"
    fails_at: Floats | None = None  # (L,) the intensity that closes each; NaN where none does
    mode: Ints | None = None  # (L,) among the study's modes, or `NO_MODE`; None without modes

    @cached_property
    def joins(self) -> tuple[str, ...]:
        """Return a label for each link, such as `Port<->Hub`, or `Port->Hub` for one way."""
        ends = zip(self.start.tolist(), self.end.tolist(), self.oneway.tolist(), strict=True)
        return tuple(
            f"{self.places[a]}{'->' if one else '<->'}{self.places[b]}" for a, b, one in ends
        )

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Return a unique name for each link, adding its ends and then a number as needed."""
        counts, seen, names = Counter(self.given), Counter[str](), []
        for given, join in zip(self.given, self.joins, strict=True):
            name = join if given is None else given if counts[given] == 1 else f"{given}: {join}"
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
        return tuple(names)

    @cached_property
    def preference(self) -> Floats:
        """Return (L,) tie-breakers for paths, from 1 to 2, based only on the ends' names."""
        digests = (blake2b(place.encode(), digest_size=4).digest() for place in self.places)
        keys = np.array([int.from_bytes(digest) for digest in digests], dtype=np.int64)
        return np.asarray(1 + (keys[self.start] ^ keys[self.end]) / 2**32)

    @cached_property
    def _by_ends(self) -> dict[tuple[str, str], list[int]]:
        found: dict[tuple[str, str], list[int]] = {}
        for link, (a, b) in enumerate(zip(self.start.tolist(), self.end.tolist(), strict=True)):
            found.setdefault((self.places[a], self.places[b]), []).append(link)
            if not self.oneway[link]:
                found.setdefault((self.places[b], self.places[a]), []).append(link)
        return found

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for link, (name, given) in enumerate(zip(self.names, self.given, strict=True)):
            for spelling in {name, given or name}:
                found.setdefault(spelling, []).append(link)
        return found

    def described(self, depot: int, path: list[int]) -> str:
        """Return the places of a path from a depot, and its links that have or need a name."""
        place = int(self.depot_place[depot])
        steps = [self.places[place]]
        for link in path:
            place = int(self.start[link] + self.end[link]) - place
            beside = len(self.between(steps[-1], self.places[place])) > 1
            steps += [f"({self.names[link]})"] if beside or self.given[link] else []
            steps.append(self.places[place])
        return " > ".join(steps)

    def between(self, start: str, end: str) -> list[int]:
        """Return the links that lead directly from one place to another."""
        return self._by_ends.get((start, end), [])

    def named(self, name: str) -> list[int]:
        return self._by_name.get(name, [])


@dataclass(frozen=True, eq=False)
class Conditions:
    """The links in one scenario. All are (L,)."""

    hours: Floats
    cost: Floats
    safety: Floats
    open: Bools


def expected(cost: Floats) -> Floats:
    """Return the expected value of a (3, ...) triangular fuzzy cost."""
    low, mode, high = cost
    return np.asarray((low + 2 * mode + high) / 4)


def travel_time(
    hours: Floats, distance: Floats, speed: Speeds | None, risk_lambda: float
) -> Floats:
    """Return hours from (2, ...) `hours`, or distance / speed. Higher `risk_lambda` is slower."""
    low, high = hours
    stated = (low + high) / 2 + risk_lambda * (high - low)
    driven: Floats | float = 0.0
    if speed is not None:
        driven = distance / ((speed[0] + speed[1]) / 2 - risk_lambda * (speed[1] - speed[0]))
    return np.where(np.isnan(stated), driven, stated)
