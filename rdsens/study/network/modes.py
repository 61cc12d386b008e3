"""Read `[modes]`, and decide which routes each mode has.

A row that names a mode is that mode's. Rows with no mode, and the pairs that `fill_routes` adds,
belong to the usual modes: those that no row names, and that state no `depots` or `detour`; or else
the first with no `depots`. Another mode's routes are estimated from coordinates if it states one
of those two keys, and it has no rows or `fill_routes` is set.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rdsens.errors import suggest
from rdsens.model import Bools, Floats, Ints, Network
from rdsens.model.modes import NO_MODE, ModeRoads, ModeRoutes, Modes, Transport
from rdsens.model.paths import Roads
from rdsens.model.roads import Links
from rdsens.study.checker import Checker
from rdsens.study.fields import EVERY
from rdsens.study.network.links import usual_conditions
from rdsens.study.network.places import Roster
from rdsens.study.rows.rows import Rows
from rdsens.study.schema import Mode, Model, Weights
from rdsens.words import clean_name, listing, number

MODE_COLUMNS = frozenset((table, "mode") for table in ("routes", "links", "damage"))
"""The tables and keys that are read only in a study with modes."""

# A stored study has every route as a row, so it needs no `detour` or `cost_per_km`. It keeps
# `depots`, since that key decides which modes are the usual ones.
_STORED = {"payload", "vehicles", "speed", "lead_time", "depots"}


@dataclass(frozen=True, eq=False)
class StatedModes:
    """The sections of `[modes]`. A study with none has one plain mode, which has no name."""

    names: tuple[str, ...]
    sections: list[Mode]
    checker: Checker

    @classmethod
    def read(cls, data: Any, checker: Checker) -> "StatedModes":
        sections: dict[str, Mode] = {}
        for key, section in data.items() if isinstance(data, dict) else ():
            place = checker.at("modes", key)
            if not (name := clean_name(key)) or name in sections:
                checker.fail(place, "this name is taken", "Rename the mode.")
                continue
            sections[name] = mode = checker.validate(Mode, section, place) or Mode()
            if mode.vehicles is not None and mode.payload is None:
                what = "there are vehicles, but no payload"
                checker.fail(place, what, "Add payload, the weight that one vehicle carries.")
        return cls(tuple(sections), list(sections.values()) or [Mode()], checker)

    def of_rows(self, rows: Rows) -> Ints:
        """Return each row's mode, or `NO_MODE`."""
        if not self.names and len(named := np.flatnonzero(rows.has("mode"))):
            name = rows.name("mode")[named[0]]
            fix = f"Add a section [modes.{name}], or leave out mode."
            self.checker.fail(rows.at(int(named[0]), "mode"), f'unknown mode "{name}"', fix)
        if not self.names:
            return np.full(len(rows), NO_MODE)
        return Roster.of("mode", self.names, self.checker).find(rows)

    def usual(self, has_rows: Bools) -> Bools:
        """Return the (V,) modes that take the rows with no mode."""
        is_usual = ~has_rows & ~self.place_their_own_routes
        if not is_usual.any():
            is_usual[np.argmin([mode.depots is not None for mode in self.sections])] = True
        return np.asarray(is_usual)

    @property
    def place_their_own_routes(self) -> Bools:
        return np.array([bool(mode.depots or mode.detour) for mode in self.sections])

    def bases(self, mode: int, depots: tuple[str, ...]) -> Bools:
        """Return the (D,) depots from which a mode's routes may be estimated."""
        stated = self.sections[mode].depots
        return np.isin(depots, depots if stated is None else stated)

    def speeds(self, model: Model) -> Floats:
        """Return the (2, V) low and high speed of each mode; NaN if none is stated."""
        return np.transpose([mode.speed or model.speed or [np.nan] * 2 for mode in self.sections])

    def roads(self, links: Links, is_usual: Bools, model: Model) -> tuple[ModeRoads, ...]:
        """Return each mode's paths. On a link with no mode, goods go as by the usual mode."""
        assert links.mode is not None
        is_shared = links.mode == NO_MODE
        speeds = self.speeds(model)
        has_links = np.isin(np.arange(len(self.names)), links.mode)
        first = int(is_usual.argmax())
        usual_speed = model.speed if has_links[first] and model.speed else speeds[:, first]

        def paths(may_use: Bools, speed: Floats) -> ModeRoads:
            usual = usual_conditions(links, speed, model)
            roads = Roads.of(links, replace(usual, open=usual.open & may_use))
            return ModeRoads(roads, may_use, speed)

        by_link = np.where(is_shared, np.reshape(usual_speed, (2, 1)), speeds[:, links.mode])
        shared = paths(is_shared, by_link)
        found = []
        for mode in range(len(self.names)):
            speed = by_link if has_links[mode] else np.repeat(speeds[:, [mode]], len(is_shared), 1)
            own = paths(is_shared | (links.mode == mode), speed)
            found.append(own if is_usual[mode] else replace(own, without_it=shared))
        return tuple(found)

    def built(
        self,
        routes: ModeRoutes,
        roads: tuple[ModeRoads, ...],
        depots: tuple[str, ...],
        model: Model,
    ) -> Modes:
        for name, mode in zip(self.names, self.sections, strict=True):
            for key in ("vehicles", "depots"):
                for depot in getattr(mode, key) or ():
                    if depot not in (*depots, EVERY):
                        place = self.checker.at("modes", name, key)
                        self.checker.fail(place, f'unknown depot "{depot}"', suggest(depot, depots))
        vehicles = np.array([_vehicles(mode, depots) for mode in self.sections])
        stated = [mode.model_dump(include=_STORED, exclude_none=True) for mode in self.sections]
        for section, counts in zip(stated, vehicles.tolist(), strict=True):
            if "vehicles" in section:
                section["vehicles"] = dict(zip(depots, counts, strict=True))
        return Modes(
            names=self.names,
            payload=np.array([mode.payload or np.inf for mode in self.sections]),
            vehicles=vehicles,
            speed=self.speeds(model),
            lead_time=np.array([mode.lead_time for mode in self.sections], dtype=float),
            routes=routes,
            roads=roads,
            stated=dict(zip(self.names, stated, strict=True)),
        )


def _vehicles(mode: Mode, depots: tuple[str, ...]) -> list[float]:
    if mode.vehicles is None:
        return [np.inf] * len(depots)
    return [mode.vehicles.get(depot, mode.vehicles.get(EVERY, 0.0)) for depot in depots]


def check_modes(network: Network, modes: Modes, materials: Roster) -> None:
    """Report what no vehicle can carry, and the modes and depots that can send nothing."""
    checker = materials.checker
    names = network.names
    can_go = modes.routes.exists.any(axis=2) & (modes.vehicles > 0)
    for mode in np.flatnonzero(~modes.routes.exists.any(axis=(1, 2))):
        fix = "Name it in the mode of some routes or links, or give it a detour to estimate them."
        checker.fail(checker.at("modes", modes.names[mode]), "this mode has no route", fix)
    if stranded := np.flatnonzero(network.exists.any(axis=1) & ~can_go.any(axis=0)).tolist():
        depots = listing([names.depots[i] for i in stranded])
        checker.notices.append(f"There are no vehicles at {depots}, so nothing leaves there.")
    if not np.isfinite(modes.payload).any():
        return
    weighed = materials.having(materials.rows.has("weight"))
    if not weighed.any():
        checker.notices.append("No material states a weight, so a payload counts units.")
    fits = np.isfinite(modes.loads(network.weight))
    for name, m in materials.at.items():
        place = materials.place_of(m) or name
        if weighed.any() and not weighed[m]:
            what = f"a mode has a payload, but {name} has no weight"
            checker.fail(place, what, "Give each material the weight of one unit.")
        elif not fits[:, m].any():
            what = (
                f"one unit of {name} weighs {number(network.weight[m])}, more than any vehicle "
                f"carries ({number(modes.payload.max())})"
            )
            checker.fail(place, what, "State weight and payload in the same unit.")
        elif not fits[:, m].all():
            too_small = listing([modes.names[v] for v in np.flatnonzero(~fits[:, m])], last="or")
            checker.notices.append(f"One unit of {name} is too heavy to go by {too_small}.")


def preference_of(
    transport: Transport, weights: Weights, unit_weight: float
) -> tuple[float, float, float]:
    """Return `Modes.preference`, from the baseline's routes and the weight of a mean unit.

    Scaled weights are divided by how much the choice of mode can change each objective.
    """
    stated = np.array([weights.delay, weights.cost, weights.safe])
    if weights.scaled:
        figures = np.array([transport.delay, transport.cost, transport.safety])
        most = figures.max(axis=1, where=transport.usable, initial=-np.inf)
        least = figures.min(axis=1, where=transport.usable, initial=np.inf)
        span = np.maximum(most - least, 0).sum(axis=(1, 2))
        stated /= np.where(span > 0, span, 1)
    else:
        stated[1] *= unit_weight
    delay, cost, safe = stated.tolist()
    return delay, cost, safe
