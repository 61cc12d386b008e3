"""NSGA-II and the corners on the example's baseline, against their peers."""

from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec

import numpy as np

import rdsens
from benchmarks.genetic_peers import stock_pygmo, stock_pymoo
from benchmarks.lp_peers import WarmHighs, bensolve, benson
from benchmarks.networks import EXAMPLE, generate
from benchmarks.timing import duration, table, timed
from rdsens.model import SENSE, Floats, Problem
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
    cold = paper | {"warm_start": False}
    stock_pymoo(PACKED, 8, 2, 0), stock_pygmo(PACKED, 8, 2, 0)  # compile their evaluation
    contestants = {
        "stock pymoo, 500 × 500": (lambda seed: stock_pymoo(PACKED, 500, 500, seed), peer_seeds),
        "pygmo, 500 × 500": (lambda seed: stock_pygmo(PACKED, 500, 500, seed), peer_seeds),
        "rdsens, default (100 × 10)": (lambda seed: ours(seed, {}), seeds),
        "rdsens, 500 × 500": (lambda seed: ours(seed, paper), seeds),
        "the same, no warm start": (lambda seed: ours(seed, cold), seeds),
        "the same, crowding": (
            lambda seed: ours(seed, cold | {"survival": "crowding"}),
            peer_seeds,
        ),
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
                *(f"{peer / medians[-1]:.2f}×" if len(medians) > 2 else "" for peer in medians[:2]),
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

    problems = [PROBLEM, generate(6, 15, 2), generate(12, 32, 2)]
    header = ["network", "corners", "rdsens", "for each", "Bensolve", "its corners", "ratio"]
    table("Corners against Bensolve", header, map(_against_bensolve, problems))
    largest = pack(problems[-1], problems[-1].demand)
    rows = (
        [f"{count:,}", duration(seconds), f"{seconds / count * 1e6:.0f} µs"]
        for count in (100, 1_000, 3_000, 10_000)
        for seconds in [timed(find_corners, largest, count, repeats=5)[0]]
    )
    table("The first corners of the last network", ["corners", "time", "for each"], rows)


def _against_bensolve(problem: Problem) -> list[object]:
    packed = pack(problem, problem.demand)
    ours, found = timed(find_corners, packed, 10**6, repeats=11)
    count = len(found.points)
    row = [
        " × ".join(map(str, problem.names.shape)),
        f"{count:,}",
        duration(ours),
        f"{ours / count * 1e6:.0f} µs",
    ]
    if not find_spec("benpy"):
        return [*row, "benpy is not installed", "", ""]
    theirs, points = bensolve(packed, repeats=5 if count < 5_000 else 1)
    weights = np.random.default_rng(0).dirichlet(np.ones(3), 200).T
    np.testing.assert_allclose(
        *((own @ weights).min(axis=0) for own in (points, found.points)), 1e-6
    )
    return [*row, duration(theirs), f"{len(points):,}", f"{theirs / ours:.1f}×"]
