"""The two-stage program written out whole, for HiGHS. It shares no code with the decomposition."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from rdsens.study import Study


class _Program:
    def __init__(self) -> None:
        self.columns: list[np.ndarray] = []  # cost, lower, upper and whether whole
        self.rows: list[np.ndarray] = []
        self.entries: list[list[np.ndarray]] = []
        self.width = self.height = 0

    def add(self, shape, cost=0, lower=0, upper=np.inf, whole=False) -> np.ndarray:
        self.columns.append(
            np.array([np.broadcast_to(v, shape).ravel() for v in (cost, lower, upper, whole)])
        )
        self.width += self.columns[-1].shape[1]
        return np.arange(self.width - self.columns[-1].shape[1], self.width).reshape(shape)

    def limit(self, shape, lower=-np.inf, upper=np.inf) -> np.ndarray:
        self.rows.append(np.array([np.broadcast_to(v, shape).ravel() for v in (lower, upper)]))
        self.height += self.rows[-1].shape[1]
        return np.arange(self.height - self.rows[-1].shape[1], self.height).reshape(shape)

    def put(self, rows, columns, values=1.0) -> None:
        self.entries.append([part.ravel() for part in np.broadcast_arrays(rows, columns, values)])

    def least(self, seconds: float) -> float | None:
        cost, lower, upper, whole = np.hstack(self.columns)
        rows, columns, values = map(np.concatenate, zip(*self.entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), shape=(self.height, self.width))
        limits, options = (
            LinearConstraint(matrix, *np.hstack(self.rows)),
            {"time_limit": seconds, "mip_rel_gap": 1e-6},
        )
        found = milp(
            cost,
            constraints=limits,
            integrality=whole,
            bounds=Bounds(lower, upper),
            options=options,
        )
        return found.fun if found.success else None


def whole_program(
    study: Study,
    risk: str = "mean",
    most: np.ndarray | float = np.inf,
    stock: np.ndarray | None = None,
    *,
    whole: bool = False,
    spend: float = np.inf,
    seconds: float = 3600,
) -> float | None:
    """The optimum of the first goal, for the study's last family; None if time runs out.

    With `shortage_cost` that is money plus hours, and otherwise shortage by priority. Today's stock
    is kept. `stock` fixes the placement.
    """
    network, lp, family = study.network, _Program(), list(study.families.values())[-1]
    forfeit, price, siting = network.term("shortage_cost"), network.term("price"), network.siting
    money, shape = float(not np.isnan(forfeit).any()), network.holding_cost.shape
    today = np.zeros(shape[1]) if network.stock is None else network.stock.sum(axis=0)
    bounds = (0, np.inf) if stock is None else (stock, stock)
    held = lp.add(shape, money * network.holding_cost, *bounds, whole)
    opened = lp.add(
        shape[0], money * siting.opening_cost, not siting.is_a_choice, 1, siting.is_a_choice
    )
    bought, room, totals = (
        lp.add(shape[1], money * price),
        lp.limit(shape[0], upper=0),
        lp.limit(shape[1], today, today),
    )
    lp.put(room[:, None], held, 1 if network.size is None else network.size)
    lp.put(room, opened, -network.capacity)
    lp.put(lp.limit(1, upper=siting.max_open), opened)
    lp.put(totals, held)
    lp.put(totals, bought, -1)
    lp.put(lp.limit(shape[1], upper=most), held)
    lp.put(lp.limit(1, upper=spend), bought, price)
    level, survivors = lp.add(1, risk != "mean", -np.inf), {}
    for index, chance in enumerate(family.chances()):
        scenario, mean = study.scenario_at(family.name, index), chance * (risk == "mean")
        problem, stocked = scenario.problem(), lp.limit(shape, upper=0)
        for depot, share in enumerate(scenario.surviving_share()):
            if whole and share < 1 and (depot, share) not in survivors:
                survivors[depot, share], rounded = (
                    lp.add(shape[1], whole=True),
                    lp.limit(shape[1], upper=1e-9),
                )
                lp.put(rounded, survivors[depot, share])
                lp.put(rounded, held[depot], -share)
            own = survivors.get((depot, share))
            lp.put(stocked[depot], *((held[depot], -share) if own is None else (own, -1)))
        site, material = problem.demand.nonzero()
        depot, k = problem.usable[:, site].nonzero()
        each = money * (
            problem.delay[depot, site[k]]
            + problem.route_cost[depot, site[k]] * problem.weight[material[k]]
        )
        harm = (forfeit if money else network.term("priority"))[material]
        sent, short, need = (
            lp.add(len(k), mean * each),
            lp.add(len(site), mean * harm),
            problem.demand[site, material],
        )
        met = lp.limit(len(site), need, need)
        lp.put(met[k], sent)
        lp.put(met, short)
        lp.put(stocked[depot, material[k]], sent)
        if risk != "mean":
            excess, tail = (
                lp.add(1, chance / 0.1, 0, np.inf if risk == "cvar" else 0),
                lp.limit(1, upper=0),
            )
            lp.put(tail, np.r_[sent, short, level, excess], np.r_[each, harm, -1, -1])
    return lp.least(seconds)
