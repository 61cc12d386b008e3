"""What a stock does in a small study, worked out apart from the code that wrote the advice.

What is short in each scenario comes from a maximum flow, and the objective from the oracle. Hours,
lateness and safety hang on how a shortage is shared, so they are read from the stored tables. Where
each scenario strikes one site there is nothing to share, and `dispatched` checks those tables too.
"""

from functools import cache
from itertools import combinations, permutations, product

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

import rdsens
from tests.analysis.moves_oracle import MovesOracle


def small_study(seed):
    """A study and what is asked of it. The seed takes the kinds of family and request in turn."""
    rng = np.random.default_rng(seed)
    depots = [f"Depot{letter}" for letter in "ABC"]
    sites = [f"Site{letter}" for letter in "ABCDE"[: rng.integers(2, 6)]]
    materials = [{"name": f"Item{letter}"} for letter in "ABCDE"[: rng.choice([1, 2, 3, 5])]]
    kind = ("stated", "record", "sample", "long record")[seed % 4]
    one_site = kind != "sample" and rng.random() < 0.6
    has_stock = seed % 5 != 4
    asked = [{}, {}, {"budget": 1.4}, {"risk": "cvar"}, {"spend": 400}, {}, {"budget": 0.7}][
        seed % 7
    ]
    has_money = "spend" not in asked and rng.random() < 0.5
    for row in materials:
        row |= {"people_per_unit": int(rng.integers(1, 6))} if seed % 3 == 0 else {}
        row |= {"price": int(rng.integers(1, 9))} if "spend" in asked or seed % 2 else {}
    if has_money and one_site and rng.random() < 0.5:
        materials[0]["shortage_cost"] = 500
    names = [row["name"] for row in materials]

    def units(least, most):
        return {name: int(rng.integers(least, most)) for name in names}

    # In one study of four the routes hardly differ, so that little is to be gained.
    spread = rng.choice([0.04, 20, 20, 20])
    reach = 1 if spread < 1 else 0.75
    network = {
        "materials": materials,
        "depots": [
            {"name": name, "capacity": 10**6, "holding_cost": 0.3 * has_money}
            | ({"stock": units(0, 90)} if has_stock else {})
            for name in depots
        ],
        "sites": [
            {"name": name, "demand": units(20, 70), "deadline": int(rng.choice([0, 8, 15]))}
            for name in sites
        ],
        "routes": [
            {
                "depot": depot,
                "site": site,
                "hours": 6 + rng.uniform(0, spread),
                "cost": (1 + rng.uniform(0, spread / 5)) * has_money,
                "safety": rng.uniform(0.3, 1),
            }
            for i, depot in enumerate(depots)
            for j, site in enumerate(sites)
            if i == j % 3 or rng.random() < reach
        ],
    }
    count = {"stated": rng.integers(1, 7), "record": 12, "long record": 32}.get(kind, 0)
    chances = rng.dirichlet(np.ones(count)) if count else []
    family = {"events": [], "damage": []}
    for e in range(count):
        is_quiet = e > 0 and rng.random() < 0.15
        for site in rng.choice(sites, 1 if one_site else 2, replace=False):
            demand = {name: 0 if is_quiet else n for name, n in units(20, 200).items()}
            row = {"event": f"e{e}", "site": str(site), "demand": demand}
            family["events"].append(row | ({"probability": chances[e]} if kind == "stated" else {}))
        if spread > 1 and rng.random() < 0.25:
            family["damage"].append({"event": f"e{e}", "depot": str(rng.choice(depots)), "lost": 1})
    if kind == "sample":
        family = {"samples": 6, "demand": {"uniform": [0.5, 1.6], "per": "site"}}
    study = {
        "seed": seed,
        "units": {"money": "USD", "weight": "kg"},
        "model": {"delay": "late" if seed % 6 == 5 else "signed"},
        "weights": {
            "delay": 1,
            "cost": has_money * 1,
            "safe": 4 * (seed % 8 == 3),
            "scaled": False,
        },
        "solver": {"method": "exact", "max_corners": 4},
        "network": network,
        "families": {"f": {key: value for key, value in family.items() if value}},
    }
    return study, asked


def yearly_study(seed):
    """A `small_study` with stock, whose moves cost money; mostly with rates, or with a limit."""
    study, asked = small_study(seed)
    rng = np.random.default_rng([seed, 3])
    km = {frozenset(pair): rng.uniform(100, 190) for pair in combinations("ABC", 2)}
    routes = [
        {"from": f"Depot{a}", "to": f"Depot{b}", "distance": km[frozenset((a, b))]}
        for a, b in permutations("ABC", 2)
    ]
    study["moves"] = {"cost_per_km": 0.004, "handling": 0.1, "routes": routes}
    for row in study["network"]["materials"]:
        row["weight"] = int(rng.integers(2, 5))
    family = study["families"]["f"]
    if "probability" in family.get("events", [{}])[0]:
        for row in family["events"]:
            row["rate"] = row.pop("probability") / 20
    elif "events" in family:
        family["years"] = 25
    return study, asked | [{}, {"shipments": 1}, {"move_spend": 40}][seed // 4 % 3]


class Ledger:
    def __init__(self, study, asked, results):
        self.study = study
        self.asked = asked
        self.risk = asked.get("risk", "mean")
        self.results = results
        self.scenarios = [name for name in results.scenarios.scenario if name != "baseline"]
        self.oracle = MovesOracle(study | {"families": {"f": self._as_stated_events()}})
        self.events = self.oracle.events
        self.chance = np.array([event.chance for event in self.events])
        self.depots = list(self.oracle.depots)
        self.materials = list(self.oracle.materials)
        self.sites = list(self.oracle.deadline)
        self.has_stock = "stock" in study["network"]["depots"][0]
        self.after = self.stock("recommended")
        self.before = self.stock("current") if self.has_stock else 0 * self.after
        self.need = np.array([self._need_in(event) for event in self.events])  # (N, S, M)
        if "shipments" in asked:
            self.oracle.pairs = set(zip(self.moves()["from"], self.moves().to, strict=True))
        shares = np.maximum(self.before.sum(axis=0), self.after.sum(axis=0))
        shape = self.after.shape
        self._by_event = cache(lambda key: self.oracle.by_event(np.reshape(key, shape), shares))

    def _as_stated_events(self):
        family = self.study["families"]["f"]
        rows = family.get("events") or [
            {
                "event": name,
                "site": site["name"],
                "demand": dict(zip(site["demand"], drawn, strict=True)),
            }
            for name in self.scenarios
            for site, drawn in zip(
                self.study["network"]["sites"],
                self.results.study.scenario(name).problem().demand.tolist(),
                strict=True,
            )
        ]
        self.has_rates = "years" in family or "rate" in rows[0]
        alike = {"probability": 1 / len(self.scenarios)}
        alike |= {"rate": 1 / family["years"]} if "years" in family else {}
        return {"events": [alike | row for row in rows], "damage": family.get("damage", [])}

    def _need_in(self, event):
        return [[event.need.get((site, m), 0) for m in self.materials] for site in self.sites]

    def stock(self, candidate):
        rows = self.results.candidates.query("candidate == @candidate")
        return rows.quantity.to_numpy().reshape(len(self.depots), -1)

    def add_candidate(self, name, stock):
        """Have `stress` score another stock, so that its tables have that too."""
        cells = product(self.depots, self.materials)
        rows = [(*cell, units) for cell, units in zip(cells, stock.ravel(), strict=True)]
        table = pd.DataFrame(rows, columns=["depot", "material", "quantity"])
        rdsens.stress(self.results, stock={name: table}, use_ray=False)

    def need_met(self, stock, weights=None):
        weights = self.chance if weights is None else weights
        worth = list(self.oracle.worth.values())
        return weights @ self.delivered(stock) @ worth / (weights @ self.need.sum(axis=1) @ worth)

    def all_in_time(self, candidate):
        need = self.chance @ self.need.sum(axis=1) * list(self.oracle.worth.values())
        return self.in_time(candidate) @ need / need.sum()

    def mean_safety(self, candidate):
        units = self.chance @ self.delivered(self.stock(candidate))
        return self.coverage(candidate).safety.fillna(0) @ units / units.sum()

    def coverage(self, candidate):
        return self.results.coverage.query("candidate == @candidate").set_index("material")

    def site_shares(self, candidate):
        rows = self.results.site_coverage.query("candidate == @candidate")
        return rows.eval("delivered / need").set_axis(
            pd.MultiIndex.from_frame(rows[["site", "material"]])
        )

    def neglected(self, candidate):
        """The sites and materials that never get anything."""
        shares = self.site_shares(candidate)
        most = pd.concat(shares.groupby(level).max() for level in ("site", "material"))
        return set(most.index[most == 0])

    def links(self, event, in_time=False):
        """(D, S) Whether a route is open; and with `in_time`, quick enough."""
        pairs = {
            (route["depot"], route["site"])
            for route in event.routes
            if not (in_time and 0 < self.oracle.deadline[route["site"]] < route["hours"])
        }
        return np.array([[(depot, site) in pairs for site in self.sites] for depot in self.depots])

    def delivered(self, stock, *, in_time=False):
        """(N, M) The most that can be. The first node feeds the depots; the sites feed the last."""
        depots, sites = len(self.depots), len(self.sites)
        found = np.zeros((len(self.events), len(self.materials)), int)
        for n, m in np.ndindex(found.shape):
            graph = np.zeros((depots + sites + 2,) * 2, np.int32)
            graph[0, 1 : 1 + depots] = stock[:, m]
            graph[1 : 1 + depots, 1 + depots : -1] = 10**6 * self.links(self.events[n], in_time)
            graph[1 + depots : -1, -1] = self.need[n, :, m]
            found[n, m] = maximum_flow(csr_array(graph), 0, len(graph) - 1).flow_value
        return found

    def fill(self, stock):
        met = self.chance @ self.delivered(stock) / (self.chance @ self.need.sum(axis=1))
        return pd.Series(met, self.materials)

    def in_time(self, candidate):
        """The share of each material's need."""
        return self.fill(self.stock(candidate)) * (1 - self.coverage(candidate).late.fillna(0))

    def people_in_need(self, m):
        need = self.chance @ self.need[:, :, self.materials.index(m)].sum(axis=1)
        return need * self.oracle.materials[m]["people_per_unit"]

    def causes(self, candidate):
        """Of the need that is not met in time, as docs/advice.md defines them."""
        stock = self.stock(candidate)
        need = self.need.sum(axis=1)
        left = [[event.kept[depot] for depot in self.depots] @ stock for event in self.events]
        in_time = self.delivered(stock, in_time=True)
        stock_would_help = self.delivered(np.full_like(stock, 10**5), in_time=True) > in_time
        levels = [np.where(stock_would_help, np.minimum(need, left), need), in_time]
        held, near = (self.chance @ level / (self.chance @ need) for level in levels)
        causes = {
            "too_little": 1 - held,
            "too_far": held - near,
            "by_choice": near - self.in_time(candidate),
        }
        return pd.DataFrame(causes, self.materials)

    def hours(self, candidate):
        units = self.chance @ self.delivered(self.stock(candidate))
        return self.coverage(candidate).hours.fillna(0) @ units / units.sum()

    def all_hours(self, candidate, by_people):
        """In a scenario, with each missing unit as 14 days."""
        delivered = self.chance @ self.delivered(self.stock(candidate))
        short = self.chance @ self.need.sum(axis=1) - delivered
        hours = delivered * self.coverage(candidate).hours.fillna(0) + 336 * short
        people = [row.get("people_per_unit") for row in self.oracle.materials.values()]
        return hours @ (people if by_people else list(self.oracle.worth.values()))

    def running_cost(self, candidate):
        rows = self.results.stress.query("candidate == @candidate").set_index("scenario")
        holding = self.study["network"]["depots"][0]["holding_cost"] * self.stock(candidate).sum()
        return holding + self.oracle.rate * self.chance @ (rows.cost[self.scenarios] - holding)

    def shortage_cost(self, stock):
        stated = [row.get("shortage_cost", 0) for row in self.oracle.materials.values()]
        short = self.need.sum(axis=1) - self.delivered(stock)
        return self.oracle.rate * self.chance @ short @ stated

    def moves(self):
        """Those between depots, with their cost."""
        rows = self.results.moves.dropna(subset=["from", "to"])
        each = rows[["from", "to", "material", "quantity"]].itertuples(index=False)
        return rows.assign(cost=[self.oracle.move_cost(*row) for row in each])

    def by_event(self, stock):
        """(3, N) As `Oracle.by_event`, under the even shares of the larger totals."""
        return self._by_event(tuple(stock.ravel()))

    def tail_weights(self, losses, chance):
        if self.risk == "mean":
            return chance
        weights = np.zeros(len(losses))
        for n in np.argsort(-losses, kind="stable"):
            weights[n] = min(chance[n], 0.1 - weights.sum())
        return weights / 0.1

    def under_risk(self, losses, chance=None):
        return losses @ self.tail_weights(losses, self.chance if chance is None else chance)

    def gain(self, stock):
        before, after = (self.under_risk(self.by_event(each)[0]) for each in (self.before, stock))
        return before - after

    def gain_share(self):
        """Of what a placement can change, as docs/model.md defines it."""
        both = [self.by_event(stock) for stock in (self.before, self.after)]
        shortage = np.min([total - first - routes for total, first, routes in both], axis=0)
        holding = self.oracle.weights["cost"] * self.study["network"]["depots"][0]["holding_cost"]
        least_first = holding * min(self.before.sum(), self.after.sum())
        changeable = self.under_risk(both[0][0]) - self.under_risk(shortage) - least_first
        return self.gain(self.after) / changeable if changeable > 1e-9 else 0

    def dispatched(self, stock):
        """A `coverage` table, where each scenario has one site: the best route is used first."""
        sums = pd.DataFrame(0.0, self.materials, ["units", "hours", "safety", "late", "hours_late"])
        weights = self.oracle.weights
        for event in self.events:
            for (site, m), need in event.need.items():
                deadline = self.oracle.deadline[site]
                free = deadline if self.study["model"]["delay"] == "late" else 0
                routes = [route for route in event.routes if route["site"] == site]
                routes.sort(
                    key=lambda r, free=free, m=m: (
                        weights["delay"] * max(r["hours"] - free, 0)
                        + weights["cost"] * r["cost"] * self.oracle.materials[m].get("weight", 1)
                        - weights["safe"] * r["safety"],
                        -r["safety"],
                    )
                )
                for route in routes:
                    sent = min(
                        need, stock[self.depots.index(route["depot"]), self.materials.index(m)]
                    )
                    need -= sent
                    late = max(route["hours"] - deadline, 0) if deadline else 0
                    figures = [1, route["hours"], route["safety"], late > 0, late]
                    sums.loc[m] += event.chance * sent * np.array(figures)
        means = sums[["hours", "safety", "late"]].div(sums.units, axis=0)
        return means.assign(hours_late=sums.hours_late / sums.late)
