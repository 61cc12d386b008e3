"""The placement with a clock, as a time-expanded program for HiGHS.

It imports nothing from rdsens, and has no waves as depots: a shipment has a time of departure, a
depot's shipments together are within its stock, and those up to each time within what it can load.
"""

from collections import defaultdict
from fractions import Fraction
from itertools import count, takewhile
from math import floor, inf

import numpy as np

from tests.analysis.placement_oracle import Oracle
from tests.analysis.random_studies import random_study


def timed_study(seed, units, events=4):
    """A `random_study`, with each kind of loading in turn, lead times and mostly a partner."""
    study = random_study(seed, units, events=events)
    rng = np.random.default_rng([seed, 1])
    study["model"] |= [{"cutoff": 48}, {"cutoff": 40, "wave": 7.5}, {"wave": 48}][seed // 2 % 3]
    network = study["network"]
    for i, depot in enumerate(network["depots"]):
        depot["lead_time"] = int(rng.choice([0, 0, 5, 14]))
        rate = max(round(units * rng.uniform(0.04, 0.3)), 1)
        depot |= [
            {"loading": rate},
            {"loading_weight": 3 * rate},
            {"loading": {"m0": rate}},
            {"loading": rate, "loading_weight": 2 * rate},
            {},
        ][(seed + i) % 5]
    network["depots"][0]["movable"] = seed % 3 == 1
    return study


class TimeOracle(Oracle):
    def _events(self, family):
        self.wave = self.model.get("wave", 12)
        for event in super()._events(family):
            event.routes = [each for route in event.routes for each in self._departures(route)]
            yield event

    def _departures(self, route):
        first = route["hours"] + self.depots[route["depot"]].get("lead_time", 0)
        timed = (route | {"time": k, "hours": first + k * self.wave} for k in count())
        return takewhile(lambda each: each["hours"] <= self.model.get("cutoff", 168), timed)

    def _used(self, m):
        return [route for route in super()._used(m) if self._runs(route, m)]

    def _runs(self, route, m):
        """Where nothing limits loading, all leaves at once."""
        depot = self.depots[route["depot"]]
        return route["time"] == 0 or "loading_weight" in depot or self._stated(depot, m) < inf

    def _stated(self, depot, m):
        loading = depot.get("loading", inf)
        return loading.get(m, inf) if isinstance(loading, dict) else loading

    def _daily(self, event, name, m):
        depot = self.depots[name]
        weight = {n: row["weight"] for n, row in self.materials.items()}
        own = sum(units * weight[n] for (_, n), units in event.need.items() if n == m)
        every = sum(units * weight[n] for (_, n), units in event.need.items())
        share = Fraction(own, every) / weight[m]
        return min(self._stated(depot, m), depot.get("loading_weight", inf) * share)

    def _first_stage(self, lp, held, least, most, stock):
        for (name, m), variable in held.items():
            if not self.depots[name].get("movable", True):
                today = self.depots[name]["stock"][m]
                lp.constrain([(variable, 1)], today, today)
        return super()._first_stage(lp, held, least, most, stock)

    def _second_stage(self, lp, held, event, totals, whole, is_fixed):
        first = len(lp.variables)
        loss = super()._second_stage(lp, held, event, totals, whole, is_fixed)
        # The shipments were made need by need, and route by route.
        shipments = sorted(variable for variable in lp.shipments if variable >= first)
        ways = [(r, m) for site, m in event.need for r in event.routes if r["site"] == site]
        leaving = defaultdict(list)
        for variable, (route, m) in zip(shipments, ways, strict=True):
            leaving[route["depot"], m].append((variable, route["time"]))
        for (depot, m), sent in leaving.items():
            if (daily := self._daily(event, depot, m)) < inf:
                for time in {time for _, time in sent}:
                    so_far = [(variable, 1) for variable, left in sent if left <= time]
                    lp.constrain(so_far, upper=floor(daily * (time + 1) * Fraction(self.wave) / 24))
        return loss
