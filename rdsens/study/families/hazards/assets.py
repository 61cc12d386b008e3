"""What an event does: need at the sites, losses at the depots, and closed links."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from rdsens.errors import Routine
from rdsens.hazards.geometry import Arcs, places_at
from rdsens.hazards.protocol import Hazard, HazardEvent, Intensities, Parameter
from rdsens.model import Floats, Ints, Network, dot
from rdsens.model.problem import whole_units
from rdsens.model.roads import Links
from rdsens.study.checker import Checker, shown
from rdsens.study.families.factors import Harm, Impact, Varied
from rdsens.study.families.hazards.towns import Towns, read_towns
from rdsens.study.families.values import read_values
from rdsens.study.limits import MAX_UNITS
from rdsens.study.rows.reader import TableReader
from rdsens.words import listing, percent

_LEAST_LOSS = 1e-4  # of a depot's stock. What survives is rounded down, so any loss costs a unit

# Gauss-Hermite quadrature. The nodes are rounded, as their last digits depend on the processor.
_NODES, _WEIGHTS = np.round(np.polynomial.hermite_e.hermegauss(12), 10)

# Of all people, in a mean year. For earthquakes in Turkey it is about 0.002.
_DOUBTFUL_NEED = 0.05
_IMPOSSIBLE_NEED = 3.0
_RETURN_PERIODS = "Check that no rate is a return period."


@dataclass(frozen=True, eq=False)
class Assets:
    """The towns, depots and links that a family's hazard can harm."""

    hazard: Hazard
    towns: Towns
    people_per_unit: Floats  # (M,)
    positions: dict[str, Floats]  # of every named place that has one
    depot_position: Floats  # (2, D) NaN where it is not known
    depot_parameter: Floats  # (D,) the hazard's parameter; NaN where the family's value holds
    typical_parameter: float  # the family's value, or the median of its draws
    factors: tuple[Varied, ...]  # the parameter, if it varies
    spec: dict[str, Any]  # its `towns` and the parameter, as a study would hold them
    # The F links that the hazard can close, the intensity that closes each, and the (2, 2, F)
    # positions of their starts and ends, which may be NaN.
    fragile_links: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    fails_at: Floats = field(default_factory=lambda: np.empty(0))
    link_ends: Floats = field(default_factory=lambda: np.empty((2, 2, 0)))

    def impact(self, intensities: Intensities, parameter: float | None = None) -> Impact:
        """Return an event's need and damage. `parameter` is the scenario's, if that is drawn."""
        usual = self.typical_parameter if parameter is None else parameter
        share = _expected(
            self.hazard.share_in_need,
            intensities.towns,
            intensities.town_sigma,
            self.town_parameter(usual),
        )
        people = np.bincount(self.towns.site, self.towns.population * share)
        # To the nearest unit. Rounded up, each faint event would want a field hospital everywhere.
        demand = whole_units(people[:, None] / self.people_per_unit)
        struck = np.flatnonzero(demand.any(axis=1))
        lost = _expected(
            self.hazard.share_lost,
            intensities.depots,
            intensities.depot_sigma,
            _or_else(self.depot_parameter, self.hazard.parameter.of_depots or usual),
        )
        damaged = np.flatnonzero(lost >= _LEAST_LOSS)
        closed = self.fragile_links[intensities.links >= self.fails_at]
        harm = Harm(
            lost=dict(zip(damaged.tolist(), lost[damaged].tolist(), strict=True)),
            slower=dict.fromkeys(closed.tolist(), np.inf),
        )
        return Impact(struck, demand[struck], harm, people=float(people.sum()))

    def town_parameter(self, usual: float) -> Floats:
        """Return the (T,) parameter of each town: its stated value, or else `usual`."""
        return _or_else(self.towns.parameter, usual)

    def closing(self, links: Links, fails_at: Floats) -> "Assets":
        """Return the assets with links that close at these (L,) intensities. NaN means never."""
        fragile = np.flatnonzero(~np.isnan(fails_at))
        at = _positions(links.places, self.positions)
        ends = np.array([at[:, links.start[fragile]], at[:, links.end[fragile]]])
        # Where one end is a junction with no position, only the link's other end is known.
        ends = np.where(np.isnan(ends), ends[::-1], ends)
        return replace(self, fragile_links=fragile, fails_at=fails_at[fragile], link_ends=ends)

    @property
    def most_units(self) -> int:
        """The units that would be needed if everyone were in need."""
        return int(_most_units(self.towns, self.people_per_unit))

    @cached_property
    def located_links(self) -> tuple[Ints, Arcs]:
        """The fragile links whose ends are known, and the straight lines that stand for them."""
        located = np.flatnonzero(~np.isnan(self.link_ends).any(axis=(0, 1)))
        start, end = self.link_ends[:, :, located]
        return located, Arcs(places_at(*start), places_at(*end))


@dataclass(frozen=True, eq=False)
class EventShock:
    """A `Shock`: one event among the assets. Its impact is worked out only when it is asked for."""

    assets: Assets
    event: HazardEvent

    @property
    def hazard(self) -> Hazard:
        return self.assets.hazard

    @property
    def origin(self) -> SimpleNamespace:
        values = dict(zip(self.hazard.columns, self.event.values, strict=True))
        return SimpleNamespace(source=self.event.source, **values)

    def impact(self, parameter: float | None) -> Impact:
        return self.assets.impact(self.event.intensities(), parameter)


def check_yearly_need(
    people: float, assets: Assets, place: str, checker: Checker, *, check: str = _RETURN_PERIODS
) -> None:
    """Refuse or warn of rates that put too many people in need. `check` names the likely cause."""
    share = people / assets.towns.population.sum()
    if share > _IMPOSSIBLE_NEED:
        checker.fail(place, f"the rates put everyone in need {share:,.0f} times a year", check)
    elif share > _DOUBTFUL_NEED:
        checker.notices.append(f"{place}: a year's need is {percent(share)} of all people. {check}")


def _expected(
    share_of: Callable[[Floats, Floats], Floats],
    mean: Floats,
    sigma: Floats | None,
    parameter: Floats,
) -> Floats:
    """Return each place's share, averaged over a normal scatter of its intensity."""
    share = share_of(mean, parameter)
    if sigma is not None and len(places := np.flatnonzero(sigma)):
        intensity = mean[places, None] + sigma[places, None] * _NODES
        at_nodes = share_of(intensity, parameter[places, None])
        share[places] = dot(at_nodes, _WEIGHTS / _WEIGHTS.sum())
    return share


def _or_else(stated: Floats, usual: float) -> Floats:
    return np.where(np.isnan(stated), usual, stated)


def read_assets(
    hazard: Hazard,
    stated: dict[str, Any],
    network: Network,
    place: str,
    reader: TableReader,
    *,
    need_positions: bool = True,
) -> Assets | None:
    """Return the assets from a section's `towns` and parameter, or None after any mistake."""
    checker = reader.checker
    wrong = checker.wrong
    parameter = hazard.parameter
    key = parameter.key
    towns = read_towns(
        stated.get("towns"), key, network, f"{place}.towns", reader, need_positions=need_positions
    )
    value = parameter.default if stated.get(key) is None else stated[key]
    typical, factors = _read_parameter(parameter, value, f"{place}.{key}", checker)
    _check_materials(network, towns, place, checker)
    if towns is None or checker.wrong > wrong:
        return None

    of_depots = network.depot_term(key)
    is_used = np.isnan(np.r_[towns.parameter, parameter.of_depots or of_depots]).any()
    if stated.get(key) is None and is_used and parameter.effect:
        checker.notices.append(
            f"{place}: {key} is taken as {value} where none is stated. {parameter.effect}"
        )
    elif factors and not is_used:
        unused = f"{place}.{key}: all towns and depots state their own, so it is not used."
        checker.notices.append(Routine(unused))
    known = _positions_by_name(network, towns)
    spec = {} if stated.get("towns") is None else {"towns": towns.rows(network, key)}
    return Assets(
        hazard=hazard,
        towns=towns,
        people_per_unit=network.people_per_unit,
        positions=known,
        depot_position=_positions(network.names.depots, known),
        depot_parameter=of_depots,
        typical_parameter=typical,
        factors=factors,
        spec=spec | {key: deepcopy(value)},
    )


def _read_parameter(
    parameter: Parameter, stated: Any, place: str, checker: Checker
) -> tuple[float, tuple[Varied, ...]]:
    """Return its typical value, and its factor if it varies."""
    if isinstance(stated, dict) and "per" in stated:
        checker.fail(f"{place}.per", "one value is drawn for all towns", "Remove it.")
    if (read := read_values(stated, place, checker)) is None:
        return parameter.default, ()
    values, low, high = read
    if low < parameter.least or high > parameter.most:
        reach = shown(float(low if low < parameter.least else high)).replace("inf", "any size")
        checker.fail(place, f"a value is out of range ({reach})", parameter.scale)
    median = float(values.quantile(np.array([0.5 - 1e-12, 0.5 + 1e-12])).mean().round(9))
    return median, (Varied(parameter.key, values),) if low < high else ()


def _most_units(towns: Towns, people_per_unit: Floats) -> float:
    return float((towns.population.sum() / people_per_unit).sum())


def _check_materials(network: Network, towns: Towns | None, place: str, checker: Checker) -> None:
    if unknown := np.array(network.names.materials)[np.isnan(network.people_per_unit)].tolist():
        what = f"this gives people in need, but there is no people_per_unit for {listing(unknown)}"
        checker.fail(place, what, "Add it to the materials.")
    elif towns and _most_units(towns, network.people_per_unit) > MAX_UNITS:
        checker.fail(place, f"the towns could need over {MAX_UNITS:,} units", "Use larger units.")


def _positions_by_name(network: Network, towns: Towns) -> dict[str, Floats]:
    """Return the known positions by name. A depot's overrides a site's, and a site's a town's."""
    known: dict[str, Floats] = {}
    for names, positions in (
        (towns.names, towns.position),
        (network.names.sites, network.site_position),
        (network.names.depots, network.depot_position),
    ):
        pairs = zip(names, positions.T, strict=True)
        known |= {name: position for name, position in pairs if not np.isnan(position).any()}
    return known


def _positions(names: tuple[str, ...], known: dict[str, Floats]) -> Floats:
    """Return the (2, N) latitude and longitude of the places; NaN where that is not known."""
    unknown = np.full(2, np.nan)
    return np.array([known.get(name, unknown) for name in names]).reshape(-1, 2).T
