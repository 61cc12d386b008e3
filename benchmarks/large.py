"""A whole scenario of a million variables, against single HiGHS solves."""

import numpy as np

from benchmarks.networks import generate, warm_up
from benchmarks.timing import duration, fresh, peak_megabytes, table, timed
from rdsens.solvers.solution import Settings
from rdsens.solvers.solve import solve
from rdsens.solvers.transport.packed import pack

SHAPE = 100, 1000, 10


def large() -> None:
    from benchmarks.kernel import random_weights
    from benchmarks.lp_peers import highs_solves

    problem = generate(*SHAPE)
    solves = highs_solves(pack(problem, problem.demand), random_weights(4))
    warm, cold, _ = np.mean(list(solves), axis=0)
    rows = []
    for method in ("nsga2", "exact"):
        seconds, *figures = fresh(_scenario, method)
        rows.append(
            [method, duration(seconds), f"{seconds / warm:.2f}", f"{seconds / cold:.2f}", *figures]
        )
    header = [
        "method",
        "time",
        f"warm solves of {duration(warm)}",
        f"cold of {duration(cold)}",
        "peak memory",
    ]
    table("A million variables", [*header, "corners", "worst gap", "hypervolume"], rows)


def _scenario(method: str) -> tuple[float, str, int, str, str]:
    warm_up()
    seconds, solution = timed(solve, generate(*SHAPE), Settings((0.5, 0.2, 0.3), method))
    quality = f"≤ {solution.gap.max():.2%}", f"≥ {solution.hypervolume:.3f}"
    return seconds, f"{peak_megabytes():,.0f} MB", solution.corners, *quality
