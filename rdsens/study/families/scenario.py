"""One scenario: the draws of its factors, and the problem that they make of the network."""

from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np

from rdsens.model import UNLIMITED, Bools, Floats, Ints, Network, Problem
from rdsens.model.arrays import Amounts
from rdsens.model.loading import JUST_OVER, ScenarioLoading
from rdsens.model.modes import Modes, Transport
from rdsens.model.network import load_of
from rdsens.model.paths import Roads
from rdsens.model.problem import safe_enough, unit_delay, what_survives, whole_units
from rdsens.model.roads import Conditions, Speeds, travel_time
from rdsens.study.families.factors import FUZZY, Draw, Harm, Impact, Shock
from rdsens.study.network.timing import cutoff_of, wave_of
from rdsens.study.schema import Model

BASELINE = "baseline"
"""The name of the scenario that is the study as stated, and of its family of one."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """One setting of everything that is uncertain. `Study.scenario` gives it.

    Attributes:
        name: Such as "baseline" or "storms-0003".
        family: The name of its family.
        draws: The values that the family's factors take in it.
        model: The study's `[model]` section.
        network: The study's `Network`, before the draws.
    """

    name: str
    family: str
    draws: tuple[Draw, ...]
    model: Model
    network: Network

    @property
    def risk_lambda(self) -> float:
        """From -0.5 (the fastest travel) to 0.5 (the slowest), as drawn or as the study states."""
        return self._setting("risk_lambda", self.model.risk_lambda)

    @property
    def pe(self) -> float:
        """The least safety of a usable route, as drawn or as the study states."""
        return self._setting("pe", self.model.pe)

    @property
    def shock(self) -> Shock | None:
        """Its hazard's event, such as an earthquake, if it has one."""
        return next((draw.shock for draw in self.draws if draw.shock), None)

    @cached_property
    def impact(self) -> Impact | None:
        """The need and damage of its own disaster, if it has one, before any other factor."""
        if self.shock:
            drawn = self._draw(self.shock.hazard.parameter.key)
            return self.shock.impact(float(drawn.values[0]) if drawn else None)
        event = self._draw("events")
        if event is None or event.positions is None or event.demand is None:
            return None
        return Impact(event.positions, event.demand, event.harm)

    def capacity_share(self) -> Floats:
        """(D,) What each depot's capacity is multiplied by; 0 if it is closed."""
        return self._drawn_share() * self._undamaged()

    def surviving_share(self) -> Floats:
        """(D,) The share of its stock that each depot keeps: it shrinks with the capacity."""
        share = self._drawn_share()
        kept = np.where(self.network.capacity == UNLIMITED, share > 0, np.minimum(share, 1.0))
        return np.asarray(kept * self._undamaged())

    def problem(self) -> Problem:
        """The `Problem` that its draws make of the network."""
        network = self.network
        usable, travel, cost, safety = self._routes()
        lead_time = self.lead_time()
        hours = travel + lead_time[..., None] if lead_time.any() else travel
        if (cutoff := cutoff_of(self.model, network)) is not None:
            usable = usable & (hours <= cutoff * JUST_OVER)
        delay = unit_delay(hours, network.deadline, late_only=self.model.delay == "late")
        transport = None
        if modes := network.modes:
            transport = Transport(
                usable=usable,
                delay=delay,
                hours=hours,
                cost=cost,
                safety=safety,
                lead_time=lead_time,
                vehicles=self._vehicles(modes),
                loads=modes.loads(network.weight),
                wave=wave_of(self.model),
                cutoff=cutoff or np.inf,
            )
            best = modes.best(transport)[None]
            usable, delay, hours, cost, safety = (
                np.take_along_axis(by_mode, best, axis=0)[0]
                for by_mode in (modes.served(transport), delay, hours, cost, safety)
            )
        demand = self._demand()
        weight = network.weight
        if (draw := self._draw("cost")) and draw.per == "material":
            weight = weight * draw.values
        # A depot that the scenario closes is not open, even if it must be.
        must_open = network.siting.must_open & (self.capacity_share() > 0)
        siting = replace(network.siting, must_open=must_open)
        return Problem(
            names=network.names,
            capacity=self._capacity(),
            demand=demand,
            usable=usable,
            delay=delay,
            route_cost=cost,
            weight=weight,
            holding_cost=network.holding_cost,
            safety=safety,
            siting=siting if siting.is_a_choice else None,
            size=network.size,
            hours=hours,
            free_hours=network.deadline if self.model.delay == "late" else None,
            deadline=network.deadline,
            loading=None if cutoff is None else self._loading(demand, cutoff),
            transport=transport,
        )

    def paths(self, pairs: list[tuple[int, int]], mode: int | None = None) -> list[str]:
        """The way between `pairs` of depot and site positions, as `Store > Hub > (Air) > Town`.

        With modes, it is the way by the `mode` at this position, or else by the sweep's.
        """
        network = self.network
        if (roads := network.roads) is None:
            return [f"{network.names.depots[i]} > {network.names.sites[j]}" for i, j in pairs]
        if network.modes and mode is None:
            transport = self.problem().transport
            assert transport
            best = network.modes.best(transport)
            ways = {v: self.paths(pairs, v) for v in {int(best[pair]) for pair in pairs}}
            return [ways[best[pair]][n] for n, pair in enumerate(pairs)]
        if network.modes and mode is not None:
            of_mode = network.modes.roads[mode]
            paths = of_mode.roads.paths_under(of_mode.conditions(self._conditions), pairs)
        else:
            paths = roads.paths_under(self._conditions(self.model.speed), pairs)
        links = roads.links
        return [links.described(depot, path) for (depot, _), path in zip(pairs, paths, strict=True)]

    def closed(self, factor: str) -> Ints:
        """The positions of what a `factor` such as "close_link" closes."""
        if (draw := self._draw(factor)) is None:
            return np.empty(0, np.int64)
        return np.flatnonzero(draw.values) if draw.positions is None else draw.positions

    def lead_time(self) -> Floats:
        """(D,) The hours before anything leaves each depot; with modes, (V, D)."""
        network = self.network
        hours = np.zeros(len(network.capacity)) if network.lead_time is None else network.lead_time
        if network.modes:
            of_mode = network.modes.lead_time[:, None]
            # No vehicle leaves before a partner has released the goods.
            hours = np.maximum(
                np.where(np.isnan(of_mode), hours, of_mode), hours * network.is_fixed
            )
        return np.asarray(hours * self._by_depot("lead_time"))

    def _vehicles(self, modes: Modes) -> Floats:
        vehicles = modes.vehicles.copy()
        if draw := self._draw("vehicles"):
            times = draw.values[:, None] if draw.per == "mode" else draw.values
            np.multiply(vehicles, times, out=vehicles, where=np.isfinite(vehicles))
        return vehicles

    def _demand(self) -> Ints:
        demand = self.network.demand
        if self.impact:
            demand = np.zeros_like(demand)
            demand[self.impact.sites] = self.impact.demand
        if draw := self._draw("demand"):
            times = draw.values if draw.per == "material" else draw.values[:, None]
            demand = whole_units(demand * times)
        return demand

    def _capacity(self) -> Amounts:
        stated = self.network.capacity
        limited: Amounts = np.minimum(stated * self._drawn_share(), UNLIMITED)
        if self.network.size is None:
            limited = whole_units(limited)
            limited = what_survives(limited, self._undamaged()) if self._harm() else limited
        else:
            limited = limited * self._undamaged()
        capacity = np.where((stated == UNLIMITED) & (self.capacity_share() > 0), UNLIMITED, limited)
        if self.network.movable is None:
            return capacity
        # Even a plan with hindsight cannot hold more at a partner's depot than the partner has.
        left = what_survives(self.network.fixed_stock, self.surviving_share()[:, None])
        room = np.minimum(capacity, load_of(left, self.network.size))
        return np.where(self.network.is_fixed, room, capacity)

    def _loading(self, demand: Ints, cutoff: float) -> ScenarioLoading | None:
        if (loading := self.network.loading) is None:
            return None
        daily = loading.daily_units(demand.sum(axis=0), self.network.weight)
        # A depot with no loading limit stays unlimited, whatever the factor.
        times = self._by_depot("loading")[:, None]
        np.multiply(daily, times, out=daily, where=np.isfinite(daily))
        return ScenarioLoading(daily, wave_of(self.model), cutoff)

    def _routes(self) -> tuple[Bools, Floats, Floats, Floats]:
        """Return whether each route of `by_mode` is usable, and its hours, cost and safety."""
        network = self.network
        stated = network.by_mode
        if network.roads:
            usable, hours, cost, safety = self._over_links(network.roads)
        else:
            cost, safety = stated.expected_cost, stated.safety
            hours = network.travel_hours(self.model.speed, self.risk_lambda)
            hours, usable = self._harmed(hours, stated.exists)
        if (draw := self._draw("cost")) and draw.per != "material":
            drawn = draw.per == FUZZY and not network.roads
            cost = self._by_route("cost") * (np.ones_like(cost) if drawn else cost)
        safety = np.minimum(safety * self._by_route("safety"), 1.0)
        usable = usable & safe_enough(safety, self.pe)
        if len(closed := self.closed("close_route")):
            usable.flat[np.flatnonzero(stated.exists)[closed]] = False
        return usable, hours * self._by_route("travel_time"), cost, safety

    def _over_links(self, roads: Roads) -> tuple[Any, ...]:
        """Return whether each pair has an open path, and its hours, cost and safety."""
        figures = attrgetter("reached", "hours", "cost", "safety")
        if (modes := self.network.modes) is None:
            return figures(roads.routes_under(self._conditions(self.model.speed)))
        by_mode = (figures(each.routes(self._conditions)) for each in modes.roads)
        reached, *others = map(np.array, zip(*by_mode, strict=True))
        return reached & modes.routes.exists, *others

    def _conditions(self, speed: Speeds | None) -> Conditions:
        assert self.network.roads
        links, usual = self.network.roads.links, self.network.roads.usual
        hours = np.nan_to_num(travel_time(links.hours, links.distance, speed, self.risk_lambda))
        drawn = (draw := self._draw("cost")) and draw.per == FUZZY
        cost = self._by_link("cost") * (np.ones_like(usual.cost) if drawn else usual.cost)
        safety = np.minimum(links.safety * self._by_link("safety"), 1.0)
        hours, is_open = self._harmed(
            hours * self._by_link("travel_time"), safe_enough(safety, self.pe)
        )
        is_open[self.closed("close_link")] = False
        return Conditions(hours, cost, safety, is_open)

    def _harmed(self, hours: Floats, is_open: Bools) -> tuple[Floats, Bools]:
        """Return the hours and the open mask of the routes or links after the event's damage."""
        if not ((harm := self._harm()) and harm.slower):
            return hours, is_open
        slower = np.ones(hours.shape)
        slower.flat[list(harm.slower)] = list(harm.slower.values())
        return hours * np.where(slower < np.inf, slower, 1), is_open & (slower < np.inf)

    def _harm(self) -> Harm | None:
        return self.impact.harm if self.impact else None

    def _drawn_share(self) -> Floats:
        share = np.ones(len(self.network.capacity))
        if draw := self._draw("capacity"):
            share *= draw.values
        share[self.closed("close_depot")] = 0
        return share

    def _undamaged(self) -> Floats:
        share = np.ones(len(self.network.capacity))
        if harm := self._harm():
            share[list(harm.lost)] = [round(1 - lost, 12) for lost in harm.lost.values()]
        return share

    def _on_links(self, draw: Draw) -> bool:
        """Return whether a draw acts before paths are chosen, as a global safety does via `pe`."""
        everywhere = draw.per is None and draw.factor == "safety"
        return self.network.roads is not None and (draw.per in ("link", FUZZY) or everywhere)

    def _by_link(self, factor: str) -> Floats | float:
        return draw.values if (draw := self._draw(factor)) and self._on_links(draw) else 1.0

    def _by_depot(self, factor: str) -> Floats:
        ones = np.ones(len(self.network.capacity))
        return ones * draw.values if (draw := self._draw(factor)) else ones

    def _draw(self, factor: str) -> Draw | None:
        return next((draw for draw in self.draws if draw.factor == factor), None)

    def _setting(self, factor: str, default: float) -> float:
        return float(draw.values[0]) if (draw := self._draw(factor)) else default

    def _by_route(self, factor: str) -> Floats | float:
        """Return a factor's values, shaped to multiply the routes' arrays."""
        if (draw := self._draw(factor)) is None or self._on_links(draw):
            return 1.0
        if draw.per in ("route", FUZZY):
            exists = self.network.by_mode.exists
            values = np.zeros(exists.shape)
            values[exists] = draw.values
            return values
        return draw.values[:, None] if draw.per == "depot" else draw.values
