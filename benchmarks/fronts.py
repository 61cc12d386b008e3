"""NSGA-II and the corners on the example's baseline, against their peers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import rdsens
from benchmarks.genetic_peers import stock_pygmo, stock_pymoo
from benchmarks.lp_peers import WarmHighs, benson
from benchmarks.networks import EXAMPLE
from benchmarks.timing import duration, table, timed
from rdsens.model import SENSE, Floats
from rdsens.solvers.front.corners import find_corners
from rdsens.solvers.front.quality import Bound, enclosed_volume
from rdsens.solvers.front.scale import Scale
from rdsens.solvers.solve import solve
from rdsens.solvers.transport.packed import pack

STUDY = rdsens.load_study(EXAMPLE)
PROBLEM = STUDY.scenario().problem()
PACKED = pack(PROBLEM, PROBLEM.demand)


def nsga2(seeds: int = 10, peer_seeds: int = 3) -> None:
    corners = find_corners(PACKED, 1000)
    scale = Scale.of(corners.points, corners.noise)
    bound = Bound.of(scale, corners.weights, corners.least)
    volume = enclosed_volume(corners, bound)

    def ours(seed: int, changes: dict[str, object]) -> Floats:
        return solve(PROBLEM, replace(STUDY.settings, **changes), seed).objectives * SENSE

    paper = {"population": 500, "generations": 500}
    stock_pymoo(PACKED, 8, 2, 0), stock_pygmo(PACKED, 8, 2, 0)  # compile their evaluation
    contestants = {
        "stock pymoo, 500 × 500": (lambda seed: stock_pymoo(PACKED, 500, 500, seed), peer_seeds),
        "pygmo, 500 × 500": (lambda seed: stock_pygmo(PACKED, 500, 500, seed), peer_seeds),
        "rdsens, default (100 × 10)": (lambda seed: ours(seed, {}), seeds),
        "rdsens, 500 × 500": (lambda seed: ours(seed, paper), seeds),
        "the same, no warm start": (lambda seed: ours(seed, paper | {"warm_start": False}), seeds),
    }

    def rows() -> Iterator[list[object]]:
        medians: list[float] = []
        for name, (run, count) in contestants.items():
            seconds, fronts = zip(*(timed(run, seed) for seed in range(count)), strict=True)
            medians.append(float(np.median(seconds)))
            shares = [scale.hypervolume(front) / volume for front in fronts]
            yield [
                name,
                duration(medians[-1]),
                f"{min(shares):.3f} to {max(shares):.3f}",
                f"{max(bound.gap(front).mean() for front in fronts):.3%}",
                f"{max(bound.gap(front).max() for front in fronts):.2%}",
                *(f"{peer / medians[-1]:.3g}×" if len(medians) > 2 else "" for peer in medians[:2]),
                *[""] * (len(medians) == 1),
            ]

    header = ["method", "time", "hypervolume", "mean gap", "worst gap", "vs pymoo", "vs pygmo"]
    table("NSGA-II", header, rows())


def corners() -> None:
    theirs, (points, solves) = timed(benson, WarmHighs(PACKED, np.ones(3)), repeats=21)
    ours, found = timed(find_corners, PACKED, 1000, repeats=21)
    np.testing.assert_allclose(*(sorted(p.round(6).tolist()) for p in (points, found.points)))
    row = [
        len(points),
        duration(ours),
        f"{duration(theirs)} ({solves} solves)",
        f"{theirs / ours:.0f}×",
    ]
    table("Corners", ["corners", "rdsens", "HiGHS and Qhull", "ratio"], [row])
