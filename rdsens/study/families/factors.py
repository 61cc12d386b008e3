"""What a family varies: its factors, and the draws that they make for one scenario."""

from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple, Protocol

import numpy as np

from rdsens.errors import suggest
from rdsens.hazards.protocol import Hazard
from rdsens.model import Floats, Ints, Network
from rdsens.study.checker import Checker, shown
from rdsens.study.families.compact import OnDemand
from rdsens.study.families.values import Chance, FuzzyCosts, Levels, Values, read_values
from rdsens.study.fields import Section, Share
from rdsens.study.network.directions import open_ways_back
from rdsens.words import clean_name, listing

FUZZY = "fuzzy"
"""The `per` of drawn costs, which replace each route's cost rather than multiply it."""

_BY_ROUTE = ("route", "link", "depot", "site")
NUMERIC: dict[str, tuple[float, float, tuple[str, ...]]] = {
    # The least and greatest value of each factor, and what it can be drawn per.
    "risk_lambda": (-0.5, 0.5, ()),
    "pe": (0, 1, ()),
    "demand": (0, np.inf, ("site", "material")),
    "capacity": (0, np.inf, ("depot",)),
    "cost": (0, np.inf, (*_BY_ROUTE, "material")),
    "travel_time": (0, np.inf, _BY_ROUTE),
    "safety": (0, np.inf, _BY_ROUTE),
    "lead_time": (0, np.inf, ("depot",)),
    "loading": (0, np.inf, ("depot",)),
    "vehicles": (0, np.inf, ("depot", "mode")),
}
HELD_STOCK_ONLY = ("loading", "vehicles")
"""The factors that change nothing in the sweep, whose plans leave at once."""
CLOSURES = {"close_route": "route", "close_depot": "depot", "close_link": "link"}
_JOINTS = ("->", " -> ", "→", "-", ":", "<->")
_NO_LINKS = "the network has no links"


@dataclass(frozen=True, eq=False)
class Harm:
    """What one event destroys."""

    lost: dict[int, float]  # by depot, the share of its stock and capacity
    slower: dict[int, float]  # by link, or else by flat place in the routes; inf if closed


class Impact(NamedTuple):
    """What one disaster does."""

    sites: Ints  # those in need
    demand: Ints  # (those sites, M)
    harm: Harm | None
    people: float | None = None  # in need, where the demand comes from a hazard


class Shock(Protocol):
    """One event of a hazard. What it does depends on the scenario's draw of the parameter."""

    @property
    def hazard(self) -> Hazard: ...

    @property
    def origin(self) -> SimpleNamespace:
        """Its `source`, and its value in each of the hazard's columns."""

    def impact(self, parameter: float | None) -> Impact:
        """Return its need and damage. None stands for the family's typical value."""


@dataclass(frozen=True, eq=False)
class Draw:
    """One factor's values in one scenario."""

    factor: str
    per: str | None
    targets: tuple[str, ...]  # "" where one value stands for all
    values: Floats
    positions: Ints | None = None  # of the targets, where they are not all of their kind
    demand: Ints | None = None  # an event's, at the sites in `positions`
    harm: Harm | None = None  # an event's
    shock: Shock | None = None  # a hazard's event, which replaces the three fields above


@dataclass(frozen=True, eq=False)
class Varied:
    """A factor with one draw for each target."""

    name: str
    values: Values
    per: str | None = None
    targets: tuple[str, ...] = ("",)

    @property
    def dimensions(self) -> int:
        return len(self.targets)

    @property
    def levels(self) -> int | None:
        return len(self.values.levels) if isinstance(self.values, Levels) else None

    def draw(self, unit: Floats) -> Draw:
        return Draw(self.name, self.per, self.targets, self.values.quantile(unit))


@dataclass(frozen=True, eq=False)
class Choice:
    """A factor that picks one of a list of ready draws."""

    name: str
    options: tuple[Draw, ...] | OnDemand[Draw]
    chances: Floats | None = None  # None if all are equally likely
    dimensions = 1

    @property
    def levels(self) -> int:
        return len(self.options)

    def draw(self, unit: Floats) -> Draw:
        return self.options[int(self.pick(unit)[0])]

    def pick(self, unit: Floats) -> Ints:
        """Return the index of the option that each number between 0 and 1 selects."""
        if self.chances is None:
            return np.asarray(np.minimum(unit * self.levels, self.levels - 1), dtype=np.int64)
        ends = np.cumsum(self.chances)
        return np.asarray(np.searchsorted(ends, np.minimum(unit, 1 - 1e-12) * ends[-1], "right"))


class Factor(Protocol):
    """A factor turns some of a scenario's numbers between 0 and 1 into a draw."""

    @property
    def name(self) -> str: ...

    @property
    def dimensions(self) -> int:
        """The number of unit-cube coordinates that the factor uses."""

    @property
    def levels(self) -> int | None:
        """The number of values that each dimension can take; None for a distribution."""

    def draw(self, unit: Floats) -> Draw: ...


class Stratified(NamedTuple):
    """A sample that draws large disasters far more often than they occur.

    A Latin hypercube has one number in each of as many equal slices as it has scenarios. The arrays
    here have an entry for each slice.
    """

    factor: Factor  # picks the disaster from that number
    weights: Floats  # in proportion to the chances
    strata: Ints  # slices in the same stratum differ only by sampling error
    rate_of_a_large_draw: float  # 0 where no disaster can be missed


class _Probability(Section):
    probability: Share


def targets_of(network: Network, per: str) -> tuple[str, ...]:
    names = network.names
    kinds = {"depot": names.depots, "site": names.sites, "material": names.materials}
    if per == "mode":
        return network.modes.names if network.modes else ()
    if per == "link":
        return network.roads.links.names if network.roads else ()
    return network.routes if per == "route" else kinds[per]


def read_numeric(
    name: str, data: Any, network: Network, place: str, checker: Checker
) -> Factor | None:
    if name == "cost" and data == FUZZY:
        if network.roads:
            return Varied(
                name, FuzzyCosts(network.roads.links.cost), FUZZY, network.roads.links.names
            )
        routes = network.by_mode
        return Varied(name, FuzzyCosts(routes.cost[:, routes.exists]), FUZZY, network.routes)
    least, most, kinds = NUMERIC[name]
    per = data.get("per") if isinstance(data, dict) else None
    wrong = checker.wrong
    if isinstance(per, str) and per not in kinds:
        fix = suggest(per, kinds) if kinds else "Leave it out."
        checker.fail(f"{place}.per", f'{name} cannot be drawn per "{per}"', fix)
    elif per == "link" and not network.roads:
        checker.fail(f"{place}.per", _NO_LINKS, 'Use per = "route", or add links.')
    of_a_mode = name == "lead_time" and network.modes and (network.modes.lead_time > 0).any()
    if name in ("lead_time", "loading") and getattr(network, name) is None and not of_a_mode:
        what = f"no depot states a {name}, so there is nothing to multiply"
        checker.fail(place, what, f"Give the depots their {name}, or remove this factor.")
    if name == "vehicles" and not network.has_vehicles:
        what = "no mode states its vehicles, so there is nothing to multiply"
        checker.fail(place, what, "Give one of the [modes] its vehicles, or remove this factor.")
    if (read := read_values(data, place, checker)) is None:
        return None
    values, low, high = read
    if low < least or high > most:
        reach = shown(float(low if low < least else high)).replace("inf", "any size")
        allowed = f"from {least:g} to {most:g}" if most < np.inf else f"at {least:g} or more"
        checker.fail(place, f"a draw can be out of range ({reach})", f"Keep {name} {allowed}.")
    if checker.wrong > wrong:
        return None
    return Varied(name, values, per, targets_of(network, per)) if per else Varied(name, values)


def read_closure(
    name: str, data: Any, network: Network, place: str, checker: Checker
) -> Factor | None:
    per = CLOSURES[name]
    targets = targets_of(network, per)
    if per == "link" and not network.roads:
        checker.fail(place, _NO_LINKS, "Use close_route, or add links.")
        return None
    if isinstance(data, dict):
        spec = checker.validate(_Probability, data, place)
        return Varied(name, Chance(spec.probability), per, targets) if spec else None
    if data == "each":
        groups = [[position] for position in range(len(targets))]
    elif data and isinstance(data, list | str):
        spellings = spellings_of(network, per)
        entries = data if isinstance(data, list) else [data]
        groups = [_positions(entry, spellings, targets, per, place, checker) for entry in entries]
    else:
        fix = 'Write "each", a list of names, or { probability = 0.1 }.'
        checker.fail(place, f"{shown(data)} closes nothing", fix)
        return None
    if per == "link" and network.roads and data != "each":
        checker.notices += open_ways_back(network.roads.links, groups, place)
    draws = (
        Draw(name, per, tuple(targets[p] for p in group), np.ones(len(group)), np.array(group, int))
        for group in groups
    )
    return Choice(name, tuple(draws)) if groups else None


def spellings_of(network: Network, per: str) -> dict[Any, set[int]]:
    """Return the positions of the depots, routes or links that each accepted spelling matches."""
    if per == "depot":
        return {depot: {i} for i, depot in enumerate(network.names.depots)}
    spellings: dict[Any, set[int]] = {}
    for position, ends in _ends(network, per):
        for spelling in (ends, *(joint.join(ends) for joint in _JOINTS)):
            spellings.setdefault(spelling, set()).add(position)
    if per == "link" and network.roads:
        links = network.roads.links
        named = {*links.names, *filter(None, links.given)} - set(links.joins)
        spellings |= {name: set(links.named(name)) for name in named}
    elif network.modes:
        spellings |= {name: {route} for route, name in enumerate(network.routes)}
    return spellings


def _ends(network: Network, per: str) -> Iterator[tuple[int, tuple[str, str]]]:
    if per == "link" and network.roads:
        links = network.roads.links
        for link, (a, b) in enumerate(zip(links.start.tolist(), links.end.tolist(), strict=True)):
            yield link, (links.places[a], links.places[b])
            if not links.oneway[link]:
                yield link, (links.places[b], links.places[a])
        return
    for route, (*_, i, j) in enumerate(np.argwhere(network.by_mode.exists).tolist()):
        yield route, (network.names.depots[i], network.names.sites[j])


def _positions(
    entry: Any,
    spellings: dict[Any, set[int]],
    targets: tuple[str, ...],
    per: str,
    place: str,
    checker: Checker,
) -> list[int]:
    """Return the positions that an entry closes. It is a name, or a list that closes together."""
    is_pair = isinstance(entry, list) and _spelling(entry) in spellings
    positions: set[int] = set()
    for item in entry if isinstance(entry, list) and not is_pair else [entry]:
        found = spellings.get(_spelling(item), set())
        is_one_pair = len({targets[n].rpartition(" (")[0] or n for n in found}) == 1  # by modes
        if len(found) > 1 and (per == "link" or is_one_pair):
            names = listing([targets[link] for link in sorted(found)])
            checker.notices.append(f"{place}: {shown(item)} closes all of {names}.")
        elif len(found) > 1:
            fix = 'Write { depot = "...", site = "..." }.'
            checker.fail(place, f"{shown(item)} fits more than one route", fix)
        elif not found:
            checker.fail(place, f"unknown {per} {shown(item)}", suggest(str(item), targets))
        positions |= found
    return sorted(positions)


def _spelling(item: Any) -> Any:
    if isinstance(item, dict) and set(item) == {"depot", "site"}:
        item = [item["depot"], item["site"]]
    if isinstance(item, dict) and set(item) == {"from", "to"}:
        item = [item["from"], item["to"]]
    if isinstance(item, list):
        return tuple(clean_name(str(end)) for end in item)
    return clean_name(item) if isinstance(item, str) else None
