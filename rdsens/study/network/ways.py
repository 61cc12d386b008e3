"""Build a network's routes from its rows, its links and its coordinates, for each of its modes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rdsens.model import Bools, Floats, Ints, Names
from rdsens.model.modes import NO_MODE, ModeRoads, Modes
from rdsens.model.paths import Roads
from rdsens.model.roads import Links
from rdsens.study.network.links import (
    places_reached,
    read_links,
    report_unreached_junctions,
    route_arrays_of,
    usual_conditions,
)
from rdsens.study.network.modes import StatedModes
from rdsens.study.network.places import Roster
from rdsens.study.network.routes import (
    add_routes_within_towns,
    great_circle,
    route_arrays,
    stacked,
)
from rdsens.study.rows.rows import INLINE, Rows
from rdsens.study.schema import Model, Tables
from rdsens.words import counted, listing

Arrays = dict[str, Any]  # the route arrays of `Network`, by name


class Ways(NamedTuple):
    arrays: Arrays
    roads: Roads | None
    modes: Modes | None
    without_speed: int  # how many routes, or links, have a distance but no hours and no speed


@dataclass(frozen=True, eq=False)
class WayBuilder:
    routes: Rows
    links: Rows | None  # None if the study has no such table
    barred: set[tuple[str, str]]  # the depots and sites between which a file says there is no road
    depots: Roster
    sites: Roster
    positions: tuple[Floats, Floats]  # of the depots and of the sites
    names: Names
    settings: Tables
    model: Model
    modes: StatedModes

    def build(self) -> Ways:
        checker = self.depots.checker
        direct = list(map(self._direct, range(len(self.modes.sections))))
        if self.links is None:
            if (self.routes.origin != INLINE).any():
                add_routes_within_towns(direct[self._first], self.names, checker)
            return self._ways(direct, None, ())
        links = self._read_links(direct)
        if self.settings.fill_routes:
            is_joined = places_reached(links)[:, links.site_place]
            no_rows = self.routes.at_rows(np.empty(0, np.int64))
            links = self._read_links([*direct, self._arrays(self._first, no_rows, ~is_joined)])
        by_mode = self.modes.roads(links, self._is_usual, self.model) if self.modes.names else ()
        speed = by_mode[self._first].speed if by_mode else self.model.speed
        roads = Roads.of(links, usual_conditions(links, speed, self.model))
        report_unreached_junctions(roads, checker)
        arrays = [route_arrays_of(each.roads, each.may_use) for each in by_mode]
        return self._ways(arrays or [route_arrays_of(roads)], roads, by_mode)

    @cached_property
    def _route_modes(self) -> Ints:
        return self.modes.of_rows(self.routes)

    @cached_property
    def _link_modes(self) -> Ints:
        return np.empty(0, np.int64) if self.links is None else self.modes.of_rows(self.links)

    @cached_property
    def _has_rows(self) -> Bools:
        named = np.r_[self._route_modes, self._link_modes]
        return np.isin(np.arange(len(self.modes.sections)), named)

    @cached_property
    def _is_usual(self) -> Bools:
        return self.modes.usual(self._has_rows)

    @property
    def _first(self) -> int:
        """The first of the usual modes."""
        return int(self._is_usual.argmax())

    @cached_property
    def _pairs(self) -> Ints:
        """Each row's flat place in (D, S); negative if it names an unknown place."""
        depot, site = self.depots.find(self.routes), self.sites.find(self.routes)
        return np.where((depot >= 0) & (site >= 0), depot * len(self.sites.at) + site, -1)

    def _direct(self, mode: int) -> Arrays:
        """Return a mode's routes from their rows, and those that are estimated."""
        rows = self.routes
        if self.modes.names:
            is_own = self._route_modes == mode
            is_shared = (self._route_modes == NO_MODE) & self._is_usual[mode]
            is_shared &= ~np.isin(self._pairs, self._pairs[is_own])
            rows = rows.at_rows(np.flatnonzero(is_own | is_shared))
        estimated = np.zeros(self.names.shape[:2], bool)
        if self.links is None and not len(self.routes):
            estimated[:] = True
        elif self._is_usual[mode] and self.settings.fill_routes and self.links is None:
            estimated = self._without_a_row()
        elif self.modes.place_their_own_routes[mode] and not self._is_usual[mode]:
            estimated[:] = self.settings.fill_routes or not self._has_rows[mode]
        return self._arrays(mode, rows, estimated)

    def _without_a_row(self) -> Bools:
        lacking = np.ones(self.names.shape[:2], bool)
        lacking.flat[self._pairs[self._pairs >= 0]] = False
        for depot, site in self.barred:
            if depot in self.depots.at and site in self.sites.at:
                lacking[self.depots.at[depot], self.sites.at[site]] = False
        return lacking

    def _arrays(self, mode: int, rows: Rows, estimated: Bools) -> Arrays:
        checker = self.depots.checker
        straight = None
        if detour := self.modes.sections[mode].detour or self.settings.detour:
            straight = self._straight * detour
        elif estimated.any() and (self.settings.fill_routes or self.modes.names):
            place = ("modes", self.modes.names[mode]) if self.modes.names else ("network",)
            what = "routes are to be estimated from coordinates, but there is no detour"
            fix = "Add how many times longer the way is than a straight line, such as detour = 1.3."
            checker.fail(checker.at(*place), what, fix)
        bases = self.modes.bases(mode, self.names.depots)[:, None]
        estimated = estimated & bases & (straight is not None)
        rate = self._costs_per_km[mode]
        return route_arrays(rows, self.depots, self.sites, straight, estimated, rate, checker)

    @cached_property
    def _straight(self) -> Floats:
        for roster in (self.depots, self.sites):
            located = roster.having(roster.rows.has("lat")) & roster.having(roster.rows.has("lon"))
            for name in (name for name, position in roster.at.items() if not located[position]):
                place = roster.place_of(roster.at[name]) or roster.checker.at("network", "detour")
                what = f'{roster.kind} "{name}" has no lat and lon, which detour needs'
                roster.checker.fail(place, what, "Add them, or give routes with lengths instead.")
        return great_circle(*self.positions)

    @cached_property
    def _costs_per_km(self) -> Floats:
        stated = np.array([mode.cost_per_km for mode in self.modes.sections], dtype=float)
        return np.where(np.isnan(stated), self.settings.cost_per_km, stated)

    def _read_links(self, direct: list[Arrays]) -> Links:
        """Return the links, and one for each route. `direct` has each mode's, then any others."""
        assert self.links is not None
        first = self._first
        shared_rate = self.settings.cost_per_km if self._has_rows[first] else 0
        rates = np.append(self._costs_per_km, shared_rate or self._costs_per_km[first])
        links, origin = read_links(
            self.links,
            direct,
            self.names,
            self.settings.route_by,
            rates[self._link_modes],
            self.depots.checker,
        )
        if not self.modes.names:
            return links
        # A usual mode that no row names must stay so when the stored links are read back.
        of_routes = np.where(self._is_usual & ~self._has_rows, NO_MODE, range(len(self._is_usual)))
        return replace(links, mode=np.r_[self._link_modes, of_routes, NO_MODE][origin])

    def _ways(
        self, by_mode: list[Arrays], roads: Roads | None, paths: tuple[ModeRoads, ...]
    ) -> Ways:
        speeds = self.modes.speeds(self.model)
        if roads:
            is_driven = np.isnan(roads.links.hours[0]) & ~np.isnan(roads.links.distance)
            lacks = [each.may_use & np.isnan(each.speed[0]) for each in paths]
            untimed = is_driven & np.any(lacks or np.isnan(speeds[0]), axis=0)
        else:
            untimed = np.array(
                [
                    each["exists"] & np.isnan(each["hours"][0]) & ~np.isnan(each["distance"])
                    for each, speed in zip(by_mode, speeds[0], strict=True)
                    if np.isnan(speed)
                ]
            )
        if not self.modes.names:
            return Ways(by_mode[0], roads, None, int(untimed.sum()))
        self._report_shared_rows()
        routes = stacked(by_mode)
        first = routes.exists.argmax(axis=0)
        arrays = {
            key: array[..., first, *np.indices(first.shape)] for key, array in vars(routes).items()
        }
        modes = self.modes.built(routes, paths, self.names.depots, self.model)
        return Ways(arrays, roads, modes, int(untimed.sum()))

    def _report_shared_rows(self) -> None:
        usual = [self.modes.names[mode] for mode in np.flatnonzero(self._is_usual)]
        for noun, modes in (("route", self._route_modes), ("link", self._link_modes)):
            if (shared := int((modes == NO_MODE).sum())) and len(self.modes.names) > 1:
                self.depots.checker.notices.append(
                    f"{counted(shared, f'{noun} has', f'{noun}s have')} no mode: taken as by "
                    f"{listing(usual, last='or')}."
                )
