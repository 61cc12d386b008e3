"""Answers from HiGHS, which shares no code with the solvers under test."""

import numpy as np
from scipy.optimize import linprog

from rdsens.model import UNLIMITED, Names, Problem


def random_problem(seed, *, most=(5, 6, 3)):
    """Coarse values make ties; some routes, demands and capacities are missing."""
    rng = np.random.default_rng(seed)
    depots, sites, materials = (int(rng.integers(1, limit + 1)) for limit in most)
    coarse = rng.random() < 0.6

    def values(*shape):
        return rng.integers(0, 4, shape) / 10 if coarse else rng.random(shape)

    demand = rng.integers(1, 60, (sites, materials)) * (rng.random((sites, materials)) < 0.85)
    room = rng.choice([0.6, 1.0, 1.2, 2.0]) * demand.sum()
    capacity = rng.multinomial(int(room), rng.dirichlet(np.full(depots, 3.0)))
    capacity[rng.random(depots) < 0.1] = UNLIMITED
    return Problem(
        names=Names(
            tuple(f"I{i}" for i in range(depots)),
            tuple(f"J{j}" for j in range(sites)),
            tuple(f"A{a}" for a in range(materials)),
        ),
        capacity=capacity,
        demand=demand,
        usable=rng.random((depots, sites)) < rng.choice([0.5, 0.85, 1.0]),
        delay=(values(depots, sites) * 10 - 1.5) * (rng.random() < 0.9),
        route_cost=values(depots, sites) * rng.choice([1, 1000]),
        weight=rng.choice([1.0, 0.5, 3.0], materials),
        holding_cost=values(depots, materials),
        safety=1 - values(depots, sites) * (rng.random() < 0.8),
    )


class Lp:
    """The model as written in docs/model.md, over x[depot, site, material]."""

    def __init__(self, problem, demand=None):
        self.shape = depots, sites, materials = problem.names.shape
        cost = problem.holding_cost[:, None, :] + problem.route_cost[:, :, None] * problem.weight
        terms = problem.delay[:, :, None], cost, -problem.safety[:, :, None]
        self.unit = np.array([np.broadcast_to(term, self.shape).ravel() for term in terms])
        self.gets = np.tile(np.eye(sites * materials), depots)
        self.holds = np.repeat(np.eye(depots), sites * materials, axis=1)
        self.demand = (problem.demand if demand is None else demand).ravel()
        self.capacity = np.minimum(problem.capacity, self.demand.sum())
        self.bounds = [(0, None if ok else 0) for ok in np.repeat(problem.usable, materials)]

    def _solve(self, weights, bounds, full):
        cost = weights @ self.unit
        answer = linprog(
            1e4 * cost / (np.abs(cost).max() or 1),  # well above HiGHS's absolute tolerances
            self.holds,
            self.capacity,
            np.vstack([self.gets, self.holds[full]]),
            [*self.demand, *self.capacity[full]],
            bounds,
        )
        assert answer.success, answer.message
        return answer

    def minimise(self, weights):
        """The least weighted sum."""
        return weights @ self.unit @ self._solve(weights, self.bounds, []).x

    def lexicographic(self, first):
        """The point that is best in `first`, then in delay, cost and safety."""
        bounds, full = self.bounds, np.zeros(len(self.capacity), bool)
        for weights in (first, *np.eye(3)):
            answer = self._solve(weights, bounds, full)
            dear = answer.lower.marginals > 1e-6
            bounds = [(0, 0) if out else bound for out, bound in zip(dear, bounds, strict=True)]
            full = full | (answer.ineqlin.marginals < -1e-6)
        return self.unit @ answer.x

    def gap(self, point, span):
        """How far a point can improve in all objectives at once, in shares of `span`."""
        rows = np.block([[self.holds, np.zeros((len(self.holds), 1))], [self.unit, span[:, None]]])
        answer = linprog(
            np.append(np.zeros(self.unit.shape[1]), -1),
            rows,
            [*self.capacity, *(point + 1e-9)],
            np.pad(self.gets, ((0, 0), (0, 1))),
            self.demand,
            [*self.bounds, (None, None)],
        )
        assert answer.success, answer.message
        return -answer.fun

    def most_delivered(self):
        rows, limits = np.vstack([self.holds, self.gets]), [*self.capacity, *self.demand]
        return -linprog(-np.ones(rows.shape[1]), rows, limits, bounds=self.bounds).fun

    def fair_shares(self):
        """Raise the worst fill rate, fix the demands that can go no higher, and repeat."""
        floor, free = np.zeros(len(self.demand)), self.demand > 0
        rows = np.vstack([self.holds, self.gets, -self.gets])
        while free.any():
            level = np.concatenate([np.zeros(len(rows) - len(free)), self.demand * free])
            limits = [*self.capacity, *self.demand, *(1e-9 - floor)]
            objective = np.append(np.zeros(rows.shape[1]), -1)
            answer = linprog(objective, np.c_[rows, level], limits, bounds=[*self.bounds, (0, 1)])
            stuck = free & (answer.ineqlin.marginals[-len(free) :] < -1e-9)
            stuck = stuck if stuck.any() else free
            floor[stuck] = -answer.fun * self.demand[stuck]
            free = free & ~stuck
        return floor.reshape(self.shape[1:])
