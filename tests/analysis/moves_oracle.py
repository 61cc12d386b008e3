"""The placement with rates, a pay-back and moves that cost money, written out for HiGHS.

It imports nothing from rdsens. Its shipments are not chosen by an integer program: `pairs` says
which may be used, and a test goes through every choice.
"""

import copy
from itertools import combinations, permutations
from math import inf

import numpy as np

from tests.analysis.placement_oracle import Oracle
from tests.analysis.random_studies import random_study


def study_with_moves(seed, units, shape=(4, 5, 2), events=5):
    """A `random_study`. Its lanes differ by direction, and a detour may be cheaper than none."""
    study = random_study(seed, units, shape, events)
    rng = np.random.default_rng([seed, 2])
    depots = [row["name"] for row in study["network"]["depots"]]
    routes = [
        {"from": a, "to": b, "distance": rng.uniform(10, 400)}
        | ({"cost": rng.uniform(0.1, 4)} if rng.random() < 0.3 else {})
        for a, b in permutations(depots, 2)
    ]
    # A stated cost holds for the way back too, unless that has its own.
    priced = {frozenset((row["from"], row["to"])) for row in routes if "cost" in row}
    for row in routes:
        if {row["from"], row["to"]} in priced:
            row.setdefault("cost", rng.uniform(0.1, 4))
    study["moves"] = {"cost_per_km": 0.01, "handling": 0.2, "routes": routes}
    if seed % 2:
        times = rng.uniform(0.2, 3)
        for row in study["families"]["f"]["events"]:
            row["rate"] = times * row.pop("probability")
    if seed % 4 > 1:
        study["model"]["pay_back"] = 2.5
    return study


class MovesOracle(Oracle):
    """With rates, its objective is that of a year."""

    pairs = None  # those that may be used; None for all
    spend = inf

    def __init__(self, document):
        document = copy.deepcopy(document)
        ((_, family),) = document["families"].items()
        rates = {row["event"]: row["rate"] for row in family["events"] if "rate" in row}
        self.rate = sum(rates.values()) or 1
        self.pay_back = document.get("model", {}).get("pay_back", 5 if rates else 1)
        # The plain oracle counts one scenario, so a year's costs are shared among a year's events.
        for row in family["events"] if rates else []:
            row["probability"] = row["rate"] / self.rate
        for row in document["network"]["depots"]:
            for key in {"holding_cost", "opening_cost"} & set(row):
                row[key] /= self.rate
        for row in document["network"]["materials"]:
            if "price" in row:
                row["price"] /= self.rate * self.pay_back
        super().__init__(document)
        moves = document.get("moves", {})
        self.lanes = {
            (row["from"], row["to"]): moves.get("handling", 0)
            + row.get("cost", moves["cost_per_km"] * row["distance"])
            for row in moves.get("routes", [])
        }

    def optimum(self, *arguments, **options):
        return self.rate * super().optimum(*arguments, **options)

    def by_event(self, stock, shares=None):
        return self.rate * super().by_event(stock, shares)

    def move_cost(self, source, to, m, units):
        return self.lanes[source, to] * self.materials[m].get("weight", 1) * units

    def best_in(self, shipments, *arguments, **options):
        """The `optimum`, over every choice of so many pairs."""
        lanes = [pair for pair in self.lanes if any(self.depots[pair[0]]["stock"].values())]
        found = []
        for self.pairs in combinations(lanes, shipments):
            found.append(self.optimum(*arguments, **options))
        self.pairs = None
        return min(found)

    def limit_moves(self, lp, m, sent):
        """Add any further rows on one material's moves, which `sent` has by pair."""

    def _first_stage(self, lp, held, least, most, stock):
        """Each material must be one that can only be bought, or only be released."""
        money = super()._first_stage(lp, held, least, most, stock)
        if not self.lanes:
            return money
        spent = []
        for a, m in enumerate(self.materials):
            is_bought = least[a] >= self.today[m]
            assert is_bought or most[a] <= self.today[m]
            sent = {
                pair: lp.variable() for pair in (self.lanes if self.pairs is None else self.pairs)
            }
            self.limit_moves(lp, m, sent)
            spent += [(each, self.move_cost(*pair, m, 1)) for pair, each in sent.items()]
            for name, depot in self.depots.items():
                leaving = [(each, 1) for (source, _), each in sent.items() if source == name]
                arriving = [(each, -1) for (_, to), each in sent.items() if to == name]
                traded = (lp.variable(), -1 if is_bought else 1)
                today = depot["stock"][m]
                lp.constrain([(held[name, m], 1), *leaving, *arriving, traded], today, today)
                if leaving:
                    lp.constrain(leaving, upper=today)
        if spent:
            lp.constrain(spent, upper=self.spend)
        return money + [(each, cost / self.rate / self.pay_back) for each, cost in spent]
