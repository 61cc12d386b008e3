"""What shaking does: need at the sites, losses at the depots, and closed links."""

from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rdsens.errors import Routine
from rdsens.hazard.damage import share_in_need
from rdsens.hazard.exposure import Shaking
from rdsens.hazard.sphere import Arcs, places_at
from rdsens.model import Floats, Ints, Network
from rdsens.model.problem import whole_units
from rdsens.study.checker import Checker, shown
from rdsens.study.families.factors import VULNERABILITY, Harm, Impact, Varied
from rdsens.study.families.quakes.towns import Towns, read_towns
from rdsens.study.families.values import read_values
from rdsens.study.limits import MAX_UNITS, VULNERABILITIES
from rdsens.study.quake_schema import EarthquakesSection, FootprintsSection
from rdsens.study.rows.reader import TableReader
from rdsens.words import listing, percent

_USUAL_VULNERABILITY = 0.66
_LEAST_LOSS = 1e-4  # of a depot's stock. What survives is rounded down, so any loss costs a unit

# Of all people, in a mean year. In Turkey it is about 0.002.
_DOUBTFUL_NEED = 0.05
_IMPOSSIBLE_NEED = 3.0

_HARMFUL = (5.0, 12.0)  # the intensities that damage anything


@dataclass(frozen=True, eq=False)
class Assets:
    """A `Shaking` has an intensity for each town, for each depot, and for each fragile link."""

    towns: Towns
    people_per_unit: Floats  # (M,)
    positions: dict[str, Floats]  # of every named place that has one
    depot_position: Floats  # (2, D) NaN where it is not known
    depot_vulnerability: Floats  # (D,) NaN where the family's holds
    fragile_links: Ints  # (F,) those that state `fails_at`
    fails_at: Floats  # (F,)
    link_ends: Floats  # (2, 2, F) the positions of each one's start and end, or NaN
    typical_vulnerability: float  # the family's, or the median of its draws
    factors: tuple[Varied, ...]  # vulnerability, if it varies
    spec: dict[str, Any]  # its `towns` and `vulnerability`, as a study would hold them

    def impact(self, shaking: Shaking, vulnerability: float | None = None) -> Impact:
        """`vulnerability` is the family's in this scenario, if that is drawn."""
        usual = self.typical_vulnerability if vulnerability is None else vulnerability
        towns = self.towns
        share = share_in_need(shaking.towns, _or_else(towns.vulnerability, usual))
        people = np.bincount(towns.site, towns.population * share)
        # To the nearest unit. Rounded up, each faint tremor would want a field hospital everywhere.
        demand = whole_units(people[:, None] / self.people_per_unit)
        struck = np.flatnonzero(demand.any(axis=1))
        lost = share_in_need(shaking.depots, _or_else(self.depot_vulnerability, usual))
        damaged = np.flatnonzero(lost >= _LEAST_LOSS)
        closed = self.fragile_links[shaking.links >= self.fails_at]
        harm = Harm(
            lost=dict(zip(damaged.tolist(), lost[damaged].tolist(), strict=True)),
            slower=dict.fromkeys(closed.tolist(), np.inf),
        )
        return Impact(struck, demand[struck], harm, people=float(people.sum()))

    @property
    def most_units(self) -> int:
        """Were everyone in need."""
        return int((self.towns.population.sum() / self.people_per_unit).sum())

    @property
    def typical_town_vulnerability(self) -> Floats:
        return _or_else(self.towns.vulnerability, self.typical_vulnerability)

    @cached_property
    def located_links(self) -> tuple[Ints, Arcs]:
        """The fragile links whose ends are known, and the straight lines that stand for them."""
        located = np.flatnonzero(~np.isnan(self.link_ends).any(axis=(0, 1)))
        start, end = self.link_ends[:, :, located]
        return located, Arcs(places_at(*start), places_at(*end))


def check_yearly_need(people: float, assets: Assets, place: str, checker: Checker) -> None:
    """`people` are in need in a year, at least roughly."""
    share = people / assets.towns.population.sum()
    check = "Check that no rate is a return period, and that a is the log10 of a yearly count."
    if share > _IMPOSSIBLE_NEED:
        checker.fail(place, f"the rates put everyone in need {share:,.0f} times a year", check)
    elif share > _DOUBTFUL_NEED:
        checker.notices.append(f"{place}: a year's need is {percent(share)} of all people. {check}")


def _or_else(stated: Floats, usual: float) -> Floats:
    return np.where(np.isnan(stated), usual, stated)


def read_assets(
    section: EarthquakesSection | FootprintsSection,
    network: Network,
    place: str,
    reader: TableReader,
    *,
    need_positions: bool,
) -> Assets | None:
    checker = reader.checker
    wrong = checker.wrong
    towns = read_towns(
        section.towns, network, f"{place}.towns", reader, need_positions=need_positions
    )
    stated = _USUAL_VULNERABILITY if section.vulnerability is None else section.vulnerability
    typical, factors = _vulnerability(stated, f"{place}.{VULNERABILITY}", checker)
    _check_materials(network, towns, place, checker)
    if towns is None or checker.wrong > wrong:
        return None

    depot_vulnerability = network.depot_term(VULNERABILITY)
    is_used = np.isnan(np.r_[towns.vulnerability, depot_vulnerability]).any()
    if section.vulnerability is None and is_used:
        checker.notices.append(
            f"{place}: vulnerability is taken as {stated} where none is stated. Each 0.08 more "
            "about doubles the need."
        )
    elif factors and not is_used:
        checker.notices.append(
            Routine(
                f"{place}.{VULNERABILITY}: all towns and depots state their own, so it is not used."
            )
        )
    known = _positions_by_name(network, towns)
    fragile, fails_at, ends = _fragile_links(network, known, place, checker)
    spec = {} if section.towns is None else {"towns": towns.rows(network)}
    return Assets(
        towns=towns,
        people_per_unit=network.people_per_unit,
        positions=known,
        depot_position=_positions(network.names.depots, known),
        depot_vulnerability=depot_vulnerability,
        fragile_links=fragile,
        fails_at=fails_at,
        link_ends=ends,
        typical_vulnerability=typical,
        factors=factors,
        spec=spec | {VULNERABILITY: deepcopy(stated)},
    )


def _vulnerability(stated: Any, place: str, checker: Checker) -> tuple[float, tuple[Varied, ...]]:
    """Its typical value, and its factor if it varies."""
    if isinstance(stated, dict) and "per" in stated:
        checker.fail(f"{place}.per", "one value is drawn for all towns", "Remove it.")
    if (read := read_values(stated, place, checker)) is None:
        return _USUAL_VULNERABILITY, ()
    values, low, high = read
    least, most = VULNERABILITIES
    if low < least or high > most:
        reach = shown(float(low if low < least else high)).replace("inf", "any size")
        mend = "Use an index from 0, for the strongest buildings, to 1 for the weakest."
        checker.fail(place, f"a value is out of range ({reach})", mend)
    median = float(values.quantile(np.array([0.5 - 1e-12, 0.5 + 1e-12])).mean().round(9))
    return median, (Varied(VULNERABILITY, values),) if low < high else ()


def _check_materials(network: Network, towns: Towns | None, place: str, checker: Checker) -> None:
    if unknown := np.array(network.names.materials)[np.isnan(network.people_per_unit)].tolist():
        what = (
            f"shaking gives people in need, but there is no people_per_unit for {listing(unknown)}"
        )
        checker.fail(place, what, "Add it to the materials.")
    elif towns and (towns.population.sum() / network.people_per_unit).sum() > MAX_UNITS:
        checker.fail(place, f"the towns could need over {MAX_UNITS:,} units", "Use larger units.")


def _positions_by_name(network: Network, towns: Towns) -> dict[str, Floats]:
    """A depot or junction that states none is where the site, or else the town, of its name is."""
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
    """(2, N)"""
    unknown = np.full(2, np.nan)
    return np.array([known.get(name, unknown) for name in names]).reshape(-1, 2).T


def _fragile_links(
    network: Network, known: dict[str, Floats], place: str, checker: Checker
) -> tuple[Ints, Floats, Floats]:
    """Those fields of `Assets`."""
    if network.roads is None or network.roads.links.fails_at is None:
        how = "Give links a fails_at" if network.roads else "Use links that state a fails_at"
        checker.notices.append(f"{place}: shaking closes no road. {how}, such as 9, if it should.")
        return np.empty(0, np.int64), np.empty(0), np.empty((2, 2, 0))
    links = network.roads.links
    fails_at = network.roads.links.fails_at
    fragile = np.flatnonzero(~np.isnan(fails_at))
    if sturdy := [links.names[link] for link in np.flatnonzero(np.isnan(fails_at))]:
        checker.notices.append(f"{place}: with no fails_at, {listing(sturdy, 3)} will never close.")
    for link in fragile[(fails_at[fragile] < _HARMFUL[0]) | (fails_at[fragile] > _HARMFUL[1])][:1]:
        what = f"the fails_at of {links.names[link]} is {fails_at[link]:g}"
        mend = "It is an intensity, where 9 wrecks many buildings, and no acceleration."
        if 0 < fails_at[link] < 1:
            checker.fail(place, f"{what}, so it would always close", mend)
        else:
            checker.notices.append(f"{place}: {what}. {mend}")
    at = _positions(links.places, known)
    ends = np.array([at[:, links.start[fragile]], at[:, links.end[fragile]]])
    # Where one end is a junction with no position, all that is known of the link is its other end.
    return fragile, fails_at[fragile], np.where(np.isnan(ends), ends[::-1], ends)
