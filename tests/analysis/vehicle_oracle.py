"""The placement with modes and vehicles, with a column for each unit's route and wave.

It imports nothing from rdsens, and has no groups of routes and no limit on waves but the cutoff.
"""

from collections import defaultdict
from math import ceil, inf

import numpy as np

from tests.analysis.random_studies import random_study
from tests.analysis.time_oracle import TimeOracle, timed_study


def vehicle_study(seed, units, events=4):
    """Trucks on every route; by the seed, also dear aircraft, and loading and lead times."""
    study = (
        timed_study(seed // 2, units, events)
        if seed % 2
        else random_study(seed, units, events=events)
    )
    rng = np.random.default_rng([seed, 2])
    network = study["network"]
    study["model"] |= {"cutoff": [60, 90][seed // 2 % 2], "wave": [12, 7.5, 20][seed % 3]}
    depots = [depot["name"] for depot in network["depots"]]
    trucks = dict(zip(depots, rng.integers(1, 4, len(depots)).tolist(), strict=True))
    study["modes"] = {"truck": {"payload": max(units // 12, 3), "vehicles": trucks}}
    roads = network["routes"]
    network["routes"] = [route | {"mode": "truck"} for route in roads]
    if seed % 5:
        fleet = [{}, {"vehicles": {depots[0]: 1, depots[2]: 2}}, {"vehicles": 1}][seed // 3 % 3]
        study["modes"]["air"] = {"payload": max(units // 20, 2), **fleet}
        network["routes"] += [
            route | {"mode": "air", "hours": route["hours"] / 5, "cost": rng.uniform(4, 20)}
            for route in roads[::2]
        ]
    return study


class VehicleOracle(TimeOracle):
    def __init__(self, document):
        self.modes = document["modes"]
        super().__init__(document)

    def fleet(self, route):
        stated = self.modes[route["mode"]].get("vehicles", inf)
        return stated.get(route["depot"], 0) if isinstance(stated, dict) else stated

    def _departures(self, route):
        away = max(1, ceil(2 * route["hours"] / self.wave))
        return super()._departures(route | {"away": away}) if self.fleet(route) else []

    def _runs(self, route, m):
        return self.fleet(route) < inf or super()._runs(route, m)

    def _second_stage(self, lp, held, event, totals, whole, is_fixed):
        first = len(lp.variables)
        loss = super()._second_stage(lp, held, event, totals, whole, is_fixed)
        shipments = sorted(variable for variable in lp.shipments if variable >= first)
        ways = [(r, m) for site, m in event.need for r in event.routes if r["site"] == site]
        away = defaultdict(list)
        for variable, (route, m) in zip(shipments, ways, strict=True):
            most = self.fleet(route) * self.modes[route["mode"]]["payload"]
            for time in range(route["time"], route["time"] + route["away"]):
                weight = self.materials[m]["weight"]
                away[route["depot"], route["mode"], time, most].append((variable, weight))
        for (*_, most), weights in away.items():
            lp.constrain(weights, upper=most)
        return loss
