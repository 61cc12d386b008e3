"""Choosing depots: NSGA-II against an epsilon-constraint loop on HiGHS."""

import time
from collections.abc import Iterator

import highspy
import moocore
import numpy as np
from scipy.stats import qmc

from benchmarks.networks import with_opening_costs
from benchmarks.timing import duration, table, timed
from rdsens.model import SENSE, Floats, Problem
from rdsens.solvers.solution import Settings
from rdsens.solvers.solve import solve
from rdsens.solvers.transport.packed import pack

PATIENCE = 30  # the peer stops at this many times our time


def siting() -> None:
    header = [
        "seed",
        "rdsens",
        "hypervolume",
        "epsilon-constraint",
        "programs",
        "hypervolume",
        "ratio",
    ]
    table("Choosing depots, 25 × 50", header, map(_case, range(3)))


def _case(seed: int) -> list[object]:
    problem = with_opening_costs(25, 50, 1, seed=seed)
    ours, solution = timed(solve, problem, Settings((0.5, 0.2, 0.3), generations=50))
    front = solution.objectives * SENSE

    def hypervolume(points: Floats) -> float:
        return moocore.hypervolume((points - front.min(axis=0)) / np.ptp(front, axis=0), ref=1.1)

    start, target = time.perf_counter(), hypervolume(front)
    for points in epsilon_constraint(problem):
        theirs, reached = time.perf_counter() - start, hypervolume(points)
        if reached >= target or theirs > PATIENCE * ours:
            break
    ratio = f"{'' if reached >= target else 'over '}{theirs / ours:.1f}×"
    return [
        seed,
        duration(ours),
        f"{target:.3f}",
        duration(theirs),
        len(points),
        f"{reached:.3f}",
        ratio,
    ]


def epsilon_constraint(problem: Problem) -> Iterator[Floats]:
    """The points so far, after each: least cost under ceilings on delay and unsafety.

    The ceilings follow a Sobol' sequence, so the front is even whenever it stops. A pair that an
    earlier answer already settles is skipped. The formulation is the tight one that rdsens uses.
    """
    packed, terms = pack(problem, problem.demand), problem.siting
    assert terms is not None
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    opened = highs.addBinaries(len(problem.capacity))
    sent = highs.addVariables(*packed.usable.shape)
    highs.addConstrs(sent.sum(axis=1) == packed.demand)
    highs.addConstrs(sent.sum(axis=0) <= opened * packed.capacity)
    highs.addConstrs((sent <= opened * packed.demand[:, None]).ravel())
    unit = np.c_[np.outer([0, 1, 0], terms.opening_cost), packed.unit.reshape(3, -1)]
    columns, rows = np.arange(unit.shape[1], dtype=np.int32), highs.getNumRow()
    for objective in (0, 2):
        highs.addRow(-np.inf, np.inf, len(columns), columns, unit[objective])

    def best(weights: Floats) -> Floats | None:
        highs.changeColsCost(len(columns), columns, weights @ unit)
        highs.run()
        optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return unit @ highs.getSolution().col_value if optimal else None

    points = [best(weights) for weights in np.eye(3) + 1e-4]
    least, span = np.min(points, axis=0), np.ptp(points, axis=0)
    settled: list[tuple[Floats, Floats]] = []
    for ceiling in least[::2] + span[::2] * qmc.Sobol(2, seed=0).random(4096):
        if any((low <= ceiling).all() and (ceiling <= high).all() for low, high in settled):
            continue
        for row, limit in enumerate(ceiling, start=rows):
            highs.changeRowBounds(row, -np.inf, limit)
        point = best(np.array([1e-3, 1, 1e-3]) * span[1] / span)
        settled.append((np.full(2, -np.inf) if point is None else point[::2], ceiling))
        if point is not None:
            points.append(point)
            yield np.array(points)
