"""Stock NSGA-II from pymoo and pygmo.

Genes are each depot's share of each demand, decoded by cumulative rounding. Capacity is a
constraint for pymoo and a penalty for pygmo. Crossover is SBX at 0.8, with polynomial mutation.
Both use one compiled evaluation, so their time is their own.
"""

import numba
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.optimize import minimize

from rdsens.model import Bools, Floats, Ints
from rdsens.solvers.transport.packed import Packed


@numba.njit
def _decode(genes: Floats, unit: Floats, usable: Bools, demand: Ints, capacity: Ints) -> Floats:
    """Per row of genes: three objectives, then each depot's overload."""
    depots = len(capacity)
    out = np.zeros((len(genes), 3 + depots))
    for n in range(len(genes)):
        for k in range(len(demand)):
            total = running = sent = 0.0
            for i in range(depots):
                total += (genes[n, k * depots + i] + 1e-12) * usable[k, i]
            for i in range(depots):
                running += (genes[n, k * depots + i] + 1e-12) * usable[k, i]
                units = np.floor(demand[k] * running / total + 0.5) - sent
                sent += units
                out[n, 3 + i] += units
                for o in range(3):
                    out[n, o] += units * unit[o, k, i]
        for i in range(depots):
            out[n, 3 + i] -= capacity[i]
    return out


def decode(packed: Packed, genes: Floats) -> Floats:
    return _decode(genes, packed.unit, packed.usable, packed.demand, packed.capacity)


def _feasible_points(packed: Packed, genes: Floats) -> Floats:
    out = decode(packed, np.ascontiguousarray(genes))
    return out[(out[:, 3:] <= 0).all(axis=1), :3]


def stock_pymoo(packed: Packed, population: int, generations: int, seed: int) -> Floats:
    class Shares(Problem):
        def _evaluate(self, genes: Floats, out: dict[str, Floats]) -> None:
            out["F"], out["G"] = np.hsplit(decode(packed, genes), [3])

    problem = Shares(packed.usable.size, 3, len(packed.capacity), xl=0.0, xu=1.0)
    algorithm = NSGA2(pop_size=population, crossover=SBX(prob=0.8, eta=15))
    result = minimize(problem, algorithm, ("n_gen", generations), seed=seed)
    return _feasible_points(packed, result.X)


def stock_pygmo(packed: Packed, population: int, generations: int, seed: int) -> Floats:
    import pygmo  # the tests use this module, and do not install it

    size = packed.usable.size

    class Shares:
        def batch_fitness(self, genes: Floats) -> Floats:
            out = decode(packed, genes.reshape(-1, size))
            return (out[:, :3] + 100 * out[:, 3:].clip(0).sum(axis=1, keepdims=True)).ravel()

        fitness = batch_fitness

        def get_nobj(self) -> int:
            return 3

        def get_bounds(self) -> tuple[list[float], list[float]]:
            return [0.0] * size, [1.0] * size

    algorithm = pygmo.nsga2(gen=generations, cr=0.8, m=1 / size, seed=seed)
    algorithm.set_bfe(pygmo.bfe(pygmo.member_bfe()))
    start = pygmo.population(Shares(), population, seed=seed)
    return _feasible_points(packed, pygmo.algorithm(algorithm).evolve(start).get_x())
