"""The placement program of docs/model.md, written out for HiGHS from a study's own rows.

It imports nothing from rdsens. It reads the studies of `random_study`: stated hours, exchange rates
for weights, and one family of events with probabilities and damage.
"""

from collections import defaultdict
from dataclasses import dataclass
from math import floor, inf

import numpy as np
import scipy
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

# With presolve, the HiGHS inside scipy 1.14 calls some solutions optimal that are not.
PRESOLVE = not scipy.__version__.startswith("1.14.")


class LinearProgram:
    def __init__(self):
        self.variables = []
        self.constraints = []
        self.shipments = set()  # those of the variables that are
        self.below_shares = set()  # likewise

    def variable(self, lower=0, upper=inf, whole=False):
        self.variables.append((lower, upper, whole))
        return len(self.variables) - 1

    def constrain(self, terms, lower=-inf, upper=inf):
        self.constraints.append((terms, lower, upper))

    def minimise(self, terms):
        cost = np.zeros(len(self.variables))
        for variable, coefficient in terms:
            cost[variable] += coefficient
        entries = [(n, *term) for n, row in enumerate(self.constraints) for term in row[0]]
        rows, columns, values = zip(*entries, strict=True)
        places = np.array([rows, columns], dtype=np.int32)  # scipy 1.14's milp takes no wider index
        matrix = sparse.coo_array((values, tuple(places)), (len(self.constraints), len(cost)))
        _, low, high = zip(*self.constraints, strict=True)
        lower, upper, whole = zip(*self.variables, strict=True)
        found = milp(
            cost,
            constraints=LinearConstraint(matrix, low, high),
            bounds=Bounds(lower, upper),
            integrality=whole,
            options={"mip_rel_gap": 1e-8, "presolve": PRESOLVE},
        )
        assert found.success, found.message
        self.solution = found.x
        return found.fun


@dataclass
class Event:
    chance: float
    need: dict  # by site and material
    kept: dict  # by depot
    routes: list


class Oracle:
    def __init__(self, document):
        self.network = network = document["network"]
        self.model = document.get("model", {})
        self.weights = defaultdict(float, document["weights"])
        self.depots = {row["name"]: row for row in network["depots"]}
        self.materials = {row["name"]: row for row in network["materials"]}
        self.deadline = {row["name"]: row.get("deadline", 0) for row in network["sites"]}
        self.events = list(self._events(*document["families"].values()))
        self.mean_need = {
            m: sum(
                e.chance * units for e in self.events for (_, n), units in e.need.items() if n == m
            )
            for m in self.materials
        }
        self.worth = self._worth()
        self.today = {
            m: sum(row.get("stock", {}).get(m, 0) for row in self.depots.values())
            for m in self.materials
        }
        self.priced = {
            m: "shortage_cost" in row and self.weights["cost"] > 0
            for m, row in self.materials.items()
        }
        self.slowest = max(route["hours"] for m in self.materials for route in self._used(m))
        self.shortage_cost = self._shortage_costs()
        self.surcharge = {m: self._surcharge(m) for m in self.materials}

    def _events(self, family):
        for name in dict.fromkeys(row["event"] for row in family["events"]):
            rows = [row for row in family["events"] if row["event"] == name]
            damage = [row for row in family.get("damage", []) if row["event"] == name]
            kept = dict.fromkeys(self.depots, 1.0)
            kept |= {row["depot"]: round(1 - row["lost"], 12) for row in damage if "lost" in row}
            cut = [(row["from"], row["to"]) for row in damage if "from" in row]
            yield Event(
                chance=rows[0]["probability"],
                need={(r["site"], m): n for r in rows for m, n in r["demand"].items() if n},
                kept=kept,
                routes=[
                    route
                    for route in self.network["routes"]
                    if (route["depot"], route["site"]) not in cut and kept[route["depot"]]
                ],
            )

    def _used(self, m):
        """The routes by which a material can be sent, in any event."""
        return [r for e in self.events for r in e.routes if (r["site"], m) in e.need]

    def _worth(self):
        rows = self.materials.values()
        if all("people_per_unit" in row for row in rows):
            worth = [row.get("priority", 1) * row["people_per_unit"] for row in rows]
        elif any("priority" in row for row in rows):
            worth = [row.get("priority", 1) for row in rows]
        else:
            worth = [1 / need for need in self.mean_need.values()]
        average = np.average(worth, weights=list(self.mean_need.values()))
        return dict(zip(self.materials, np.divide(worth, average), strict=True))

    def _shortage_costs(self):
        def providing(m, name):
            """One unit of worth, from this depot."""
            depot = self.depots[name]
            carriage = [self._carriage(r, m) for r in self._used(m) if r["depot"] == name]
            opening = depot.get("opening_cost", 0) / sum(self.mean_need.values())
            return (depot.get("holding_cost", 0) + max(carriage, default=0)) / self.worth[
                m
            ] + opening

        dearest = max(providing(m, name) for m in self.materials for name in self.depots)
        return {
            m: row["shortage_cost"] if self.priced[m] else self.worth[m] * 10 * dearest
            for m, row in self.materials.items()
        }

    def _surcharge(self, m):
        routes = [self.route_cost(route, m) for route in self._used(m)]
        shorts = [self.short_cost(site, m) for e in self.events for site, n in e.need if n == m]
        surcharge = max(max(routes), 1.01 * np.ptp(routes)) + 1.01 * np.ptp(shorts)
        return 0 if self.priced[m] else surcharge or max(shorts) / 100

    def _carriage(self, route, m):
        return route.get("cost", 0) * self.materials[m].get("weight", 1) + route.get("fee", 0)

    def _unit_cost(self, site, m, hours, safety, money):
        if self.model.get("delay") == "late":
            hours = max(hours - self.deadline[site], 0)
        harm = self.weights["delay"] * hours + self.weights["safe"] * (1 - safety)
        return self.worth[m] * harm + self.weights["cost"] * money

    def route_cost(self, route, m):
        figures = route["hours"], route.get("safety", 1), self._carriage(route, m)
        return self._unit_cost(route["site"], m, *figures)

    def short_cost(self, site, m):
        usual = self.slowest if self.priced[m] else max(336, 2 * self.slowest)
        hours = self.model.get("shortage_hours", usual)
        return self._unit_cost(site, m, hours, 0, self.shortage_cost[m])

    def value(self, stock, risk, *, shares=True):
        """Of a (D, M) stock in whole units. `shares` may be the (M,) totals that fix them."""
        totals = stock.sum(axis=0)
        return self.optimum(risk, totals, totals, shares=shares, stock=stock)

    def by_event(self, stock, shares=None):
        """(3, N) first(x) + Q(x, n); and of that, first(x) and what the routes cost.

        `shares` are the (M,) totals that fix the even shares. Left out: the stock's own.
        """
        totals = stock.sum(axis=0)
        lp = LinearProgram()
        held = {
            (depot, m): lp.variable(stock[i, a], stock[i, a])
            for i, depot in enumerate(self.depots)
            for a, m in enumerate(self.materials)
        }
        money = self._first_stage(lp, held, totals, totals, stock)
        by_material = dict(zip(self.materials, totals if shares is None else shares, strict=True))
        losses = [self._second_stage(lp, held, e, by_material, False, True) for e in self.events]
        lp.minimise([term for terms in (money, *losses) for term in terms])

        def total(terms):
            return sum(lp.solution[variable] * cost for variable, cost in terms)

        first = self.weights["cost"] * total(money)
        sending = [[term for term in loss if term[0] in lp.shipments] for loss in losses]
        return np.array(
            [[first + total(a), first, total(b)] for a, b in zip(losses, sending, strict=True)]
        ).T

    def optimum(self, risk, least, most, *, shares, whole=False, stock=None):
        """With each material's total within these. `shares` needs them to be the same."""
        lp, _, objective = self.program(risk, least, most, shares=shares, whole=whole, stock=stock)
        return lp.minimise(objective)

    def program(self, risk, least, most, *, shares, whole=False, stock=None):
        """With its variables for the stock, by depot and material; and the objective's terms."""
        lp = LinearProgram()
        held = {}
        for i, depot in enumerate(self.depots):
            for a, m in enumerate(self.materials):
                bounds = (0, inf) if stock is None else (stock[i, a], stock[i, a])
                held[depot, m] = lp.variable(*bounds, whole)
        money = self._first_stage(lp, held, least, most, stock)
        objective = [(variable, self.weights["cost"] * price) for variable, price in money]
        fixing = most * shares if isinstance(shares, bool) else shares
        totals = dict(zip(self.materials, fixing, strict=True))
        level = lp.variable(-inf)
        objective += [(level, 1)] * (risk != "mean")
        for event in self.events:
            loss = self._second_stage(lp, held, event, totals, whole, stock is not None)
            if risk == "mean":
                objective += [(variable, event.chance * cost) for variable, cost in loss]
            else:
                excess = lp.variable(upper=inf if risk == "cvar" else 0)
                lp.constrain([*loss, (level, -1), (excess, -1)], upper=0)
                objective.append((excess, event.chance / 0.1))
        return lp, held, objective

    def _first_stage(self, lp, held, least, most, stock):
        money = []
        opened = []
        by_volume = self.network.get("capacity_by") == "volume"
        for i, (name, depot) in enumerate(self.depots.items()):
            bounds = (0, 1) if stock is None else [int(stock[i].any())] * 2
            opened.append(lp.variable(*bounds, whole=True))
            load = [
                (held[name, m], row["volume"] if by_volume else 1)
                for m, row in self.materials.items()
            ]
            lp.constrain([*load, (opened[-1], -depot["capacity"] * (1 + 1e-12))], upper=0)
            money.append((opened[-1], depot.get("opening_cost", 0)))
            money += [(held[name, m], depot.get("holding_cost", 0)) for m in self.materials]
        lp.constrain([(each, 1) for each in opened], upper=self.network.get("max_open", inf))
        for a, (m, row) in enumerate(self.materials.items()):
            total = [(held[name, m], 1) for name in self.depots]
            bought = lp.variable()
            lp.constrain(total, least[a], most[a])
            lp.constrain([*total, (bought, -1)], upper=self.today[m])
            money.append((bought, row.get("price", 0) * self.priced[m]))
        return money

    def _second_stage(self, lp, held, event, totals, whole, is_fixed):
        loss = []
        leaving = defaultdict(list)
        for (site, m), need in event.need.items():
            arriving = []
            for route in (route for route in event.routes if route["site"] == site):
                sent = lp.variable()
                lp.shipments.add(sent)
                arriving.append((sent, 1))
                leaving[route["depot"], m].append((sent, 1))
                loss.append((sent, self.route_cost(route, m)))
            short, below_share = lp.variable(), lp.variable()
            lp.below_shares.add(below_share)
            all_need = sum(units for (_, n), units in event.need.items() if n == m)
            lp.constrain([*arriving, (short, 1)], need, need)
            lp.constrain([*arriving, (below_share, 1)], lower=need * min(1, totals[m] / all_need))
            loss += [(short, self.short_cost(site, m)), (below_share, self.surcharge[m])]
        for (depot, m), sent in leaving.items():
            share = event.kept[depot]
            if is_fixed:
                lp.constrain(sent, upper=floor(share * lp.variables[held[depot, m]][0] + 1e-9))
            else:
                survives = lp.variable(whole=whole)
                lp.constrain([(survives, 1), (held[depot, m], -share)], upper=1e-9)
                lp.constrain([*sent, (survives, -1)], upper=0)
        return loss
