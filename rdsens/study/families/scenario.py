"""One scenario: the draws of its factors, and the problem that they make of the network."""

from dataclasses import dataclass, replace

import numpy as np

from rdsens.model import UNLIMITED, Floats, Ints, Network, Problem
from rdsens.model.problem import safe_enough, unit_delay, whole_units
from rdsens.study.families.factors import FUZZY, Draw
from rdsens.study.schema import Model

BASELINE = "baseline"


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    family: str
    draws: tuple[Draw, ...]
    model: Model
    network: Network

    @property
    def risk_lambda(self) -> float:
        return self._setting("risk_lambda", self.model.risk_lambda)

    @property
    def pe(self) -> float:
        return self._setting("pe", self.model.pe)

    def capacity_share(self) -> Floats:
        """(D,) What each depot's capacity is multiplied by; 0 if it is closed."""
        share = np.ones(len(self.network.capacity))
        if draw := self._draw("capacity"):
            share *= draw.values
        if draw := self._draw("close_depot"):
            share[_closed(draw)] = 0
        return share

    def surviving_share(self) -> Floats:
        """(D,) The share of its stock that each depot keeps: it shrinks with the capacity."""
        share = self.capacity_share()
        return np.where(self.network.capacity == UNLIMITED, share > 0, np.minimum(share, 1.0))

    def problem(self) -> Problem:
        network, model = self.network, self.model
        demand = network.demand
        if (event := self._draw("events")) and event.demand is not None:
            demand = np.zeros_like(demand)
            demand[event.positions] = event.demand
        if draw := self._draw("demand"):
            times = draw.values if draw.per == "material" else draw.values[:, None]
            demand = whole_units(demand * times)

        share = self.capacity_share()
        unlimited = (network.capacity == UNLIMITED) & (share > 0)
        limited = whole_units(np.minimum(network.capacity * share, UNLIMITED))

        speed = (model.speed[0], model.speed[1]) if model.speed else None
        hours = network.travel_hours(speed, self.risk_lambda) * self._by_route("travel_time")
        safety = np.minimum(network.safety * self._by_route("safety"), 1.0)
        usable = network.exists & safe_enough(safety, self.pe)
        if draw := self._draw("close_route"):
            usable.flat[np.flatnonzero(network.exists)[_closed(draw)]] = False

        cost, weight = network.expected_cost, network.weight
        if draw := self._draw("cost"):
            if draw.per == "material":
                weight = weight * draw.values
            else:
                cost = self._by_route("cost") * (np.ones_like(cost) if draw.per == FUZZY else cost)

        capacity, siting = np.where(unlimited, UNLIMITED, limited), network.siting
        # A depot that the scenario closes is not open, even if it must be.
        siting = replace(siting, must_open=siting.must_open & (share > 0))
        return Problem(
            names=network.names,
            capacity=capacity,
            demand=demand,
            usable=usable,
            delay=unit_delay(hours, network.deadline, late_only=model.delay == "late"),
            route_cost=cost,
            weight=weight,
            holding_cost=network.holding_cost,
            safety=safety,
            siting=siting if siting.is_a_choice else None,
        )

    def _draw(self, factor: str) -> Draw | None:
        return next((draw for draw in self.draws if draw.factor == factor), None)

    def _setting(self, factor: str, default: float) -> float:
        return float(draw.values[0]) if (draw := self._draw(factor)) else default

    def _by_route(self, factor: str) -> Floats | float:
        """A factor's values, shaped to multiply a (D, S) array."""
        if (draw := self._draw(factor)) is None:
            return 1.0
        if draw.per in ("route", FUZZY):
            values = np.zeros(self.network.exists.shape)
            values[self.network.exists] = draw.values
            return values
        return draw.values[:, None] if draw.per == "depot" else draw.values


def _closed(draw: Draw) -> Ints:
    return np.flatnonzero(draw.values) if draw.positions is None else draw.positions
