"""One weighted sum, from nothing, against POT's network simplex and warm HiGHS."""

import numpy as np
import ot

from benchmarks.lp_peers import highs_solves
from benchmarks.networks import generate
from benchmarks.timing import duration, table, timed
from rdsens.model import Floats
from rdsens.solvers.transport.kernel import transport
from rdsens.solvers.transport.packed import pack, weighted_cost

_CENTRE = np.array([1.0, 1.0, 25.0])  # weights that offset the spreads of `generate`
CASES = [
    ((30, 300, 5), 1.3),
    ((100, 1000, 10), 1.3),
    ((30, 300, 5), 1.01),
    ((100, 1000, 10), 1.01),
    ((300, 300, 1), 1.3),
]


def kernel() -> None:
    header = ["network", "capacity", "kernel", "POT", "HiGHS, warm", "HiGHS, cold"]
    table("Kernel", header, (_case(shape, room) for shape, room in CASES))


def random_weights(count: int) -> Floats:
    return np.random.default_rng(0).dirichlet(np.ones(3), count) * _CENTRE


def _case(shape: tuple[int, int, int], room: float) -> list[object]:
    problem = generate(*shape, room=room)
    packed = pack(problem, problem.demand)
    floor = np.zeros_like(packed.capacity)
    spare = packed.capacity.sum() - packed.demand.sum()
    needs, holds = np.append(packed.demand, spare).astype(float), packed.capacity.astype(float)

    def ours(cost: Floats) -> float:
        price = np.zeros(len(floor))
        arcs, amounts = transport(cost, packed.demand, floor, packed.capacity, price)
        return float(cost.ravel()[arcs] @ amounts)

    def pot(rows: Floats, columns: Floats, cost: Floats) -> float:
        return float(ot.emd(rows, columns, cost, numItermax=10**9, log=True)[1]["cost"])

    seconds, rows = [], random_weights(4)
    for weights, (warm, cold, best) in zip(rows[1:], highs_solves(packed, rows), strict=True):
        cost = weighted_cost(packed, weights)
        least = cost.min()
        cost -= least
        balanced = np.vstack([cost, np.zeros(len(floor))])  # a last demand takes the spare room
        runs = [
            timed(ours, cost, repeats=5),
            timed(pot, needs, holds, balanced, repeats=3),
            timed(pot, holds, needs, balanced.T.copy(), repeats=3),
        ]
        times, optima = zip(*runs, strict=True)
        np.testing.assert_allclose(optima, best - least * packed.demand.sum(), rtol=1e-9)
        seconds.append([times[0], min(times[1:]), warm, cold])  # POT in its better orientation
    mean = np.mean(seconds, axis=0)
    peers = (f"{duration(peer)} ({peer / mean[0]:,.1f}×)" for peer in mean[1:])
    return [" × ".join(map(str, shape)), room, duration(mean[0]), *peers]
