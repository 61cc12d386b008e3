"""The two-stage program written out whole, for HiGHS. It shares no code with the decomposition."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from rdsens.model import Problem
from rdsens.study import Study


class _Program:
    def __init__(self) -> None:
        self.columns: list[np.ndarray] = []  # cost, lower and upper
        self.rows: list[np.ndarray] = []
        self.entries: list[list[np.ndarray]] = []
        self.width = self.height = 0

    def add(self, shape, cost=0, lower=0, upper=np.inf) -> np.ndarray:
        self.columns.append(
            np.array([np.broadcast_to(v, shape).ravel() for v in (cost, lower, upper)])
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
        cost, lower, upper = np.hstack(self.columns)
        rows, columns, values = map(np.concatenate, zip(*self.entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), shape=(self.height, self.width))
        limits, options = (
            LinearConstraint(matrix, *np.hstack(self.rows)),
            {"time_limit": seconds},
        )
        found = milp(
            cost,
            constraints=limits,
            bounds=Bounds(lower, upper),
            options=options,
        )
        return found.fun if found.success else None


def whole_program(study: Study, spend: float, seconds: float) -> float | None:
    """The optimum in fractions for a study of `events.py` with money; None if time runs out."""
    network = study.network
    (_, family) = study.families.values()
    scenarios = [study.scenario_at(family.name, index) for index in range(family.size)]
    problems = [scenario.problem() for scenario in scenarios]
    mean_need = np.mean([problem.demand.sum(axis=0) for problem in problems], axis=0)
    worth = mean_need.mean() / mean_need
    slowest = max(problem.hours[:, problem.demand.any(axis=1)].max() for problem in problems)
    slowest = study.model.shortage_hours or slowest
    short_cost = worth * slowest + network.term("shortage_cost")

    lp = _Program()
    held = lp.add(network.holding_cost.shape, network.holding_cost)
    bought = lp.add(len(worth), network.term("price"))
    lp.put(lp.limit(len(held), upper=network.capacity)[:, None], held, network.unit_size)
    totals = lp.limit(len(worth), network.todays_totals, network.todays_totals)
    lp.put(totals, held)
    lp.put(totals, bought, -1)
    lp.put(lp.limit(1, upper=spend), bought, network.term("price"))
    for scenario, problem, chance in zip(scenarios, problems, family.chances(), strict=True):
        stocked = lp.limit(held.shape, upper=0)
        lp.put(stocked, held, -scenario.surviving_share()[:, None])
        site, material = problem.demand.nonzero()
        depot, k = problem.usable[:, site].nonzero()
        wave, interval = np.zeros(len(k), int), study.model.wave or 0
        if transport := problem.transport:  # a column for each wave that is in time
            waves = (transport.cutoff - problem.hours[depot, site[k]]) // transport.wave + 1
            route, wave = np.nonzero(np.arange(waves.max()) < waves[:, None])
            depot, k = depot[route], k[route]
        hours = (problem.hours[depot, site[k]] + wave * interval) * worth[material[k]]
        carriage = problem.route_cost[depot, site[k]] * problem.weight[material[k]]
        sent = lp.add(len(k), chance * (hours + carriage))
        short = lp.add(len(site), chance * short_cost[material])
        met = lp.limit(len(site), problem.demand[site, material], problem.demand[site, material])
        lp.put(met[k], sent)
        lp.put(met, short)
        lp.put(stocked[depot, material[k]], sent)
        if transport:
            _limit_vehicles(lp, problem, sent, (depot, site[k], material[k], wave))
    return lp.least(seconds)


def _limit_vehicles(lp: _Program, problem: Problem, sent: np.ndarray, ways: tuple) -> None:
    """For one mode, with no lead time."""
    depot, site, material, wave = ways
    transport = problem.transport
    away = np.maximum(np.ceil(2 * problem.hours[depot, site] / transport.wave), 1)
    waves = wave.max() + 1
    fleet = lp.limit((len(problem.hours), waves), upper=transport.vehicles[0][:, None])
    for since in range(int(away.max())):
        held = (since < away) & (wave + since < waves)
        rows = fleet[depot[held], wave[held] + since]
        lp.put(rows, sent[held], transport.loads[0, material[held]])
