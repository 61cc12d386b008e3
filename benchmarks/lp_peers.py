"""The exact peers: HiGHS, and the dual Benson method on HiGHS and Qhull."""

from collections.abc import Iterator
from contextlib import redirect_stdout
from warnings import catch_warnings

import highspy
import numpy as np
from scipy.spatial import HalfspaceIntersection

from benchmarks.timing import timed
from rdsens.model import Floats
from rdsens.solvers.transport.packed import Packed

PATIENCE = 20.0  # seconds


class WarmHighs:
    """One model, kept between solves, so that each starts from the last basis."""

    def __init__(self, packed: Packed, first: Floats) -> None:
        row, depot = packed.usable.nonzero()
        self.unit = packed.unit[:, row, depot]
        cost = first @ self.unit
        cost -= cost.min()  # with no negative cost, the dual simplex needs no first phase
        self.columns = np.arange(len(row), dtype=np.int32)
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = len(row), sum(packed.usable.shape)
        lp.col_cost_, lp.col_lower_ = cost, np.zeros(len(row))
        lp.col_upper_ = np.full(len(row), highspy.kHighsInf)
        lp.row_lower_ = np.concatenate([packed.demand, np.zeros(len(packed.capacity))])
        lp.row_upper_ = np.concatenate([packed.demand, packed.capacity]).astype(float)
        lp.a_matrix_.start_ = 2 * np.arange(len(row) + 1)
        lp.a_matrix_.index_ = np.column_stack([row, len(packed.demand) + depot]).ravel()
        lp.a_matrix_.value_ = np.ones(2 * len(row))
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")  # it finds nothing, slowly
        self.highs.passModel(lp)
        self.highs.run()

    def solve(self, weights: Floats) -> None:
        self.highs.changeColsCost(len(self.columns), self.columns, weights @ self.unit)
        self.highs.run()

    def point(self) -> Floats:
        assert self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.unit @ self.highs.getSolution().col_value

    def best(self, weights: Floats) -> Floats:
        self.solve(weights)
        return self.point()


def highs_solves(packed: Packed, weights: Floats) -> Iterator[tuple[float, float, float]]:
    """For each row of weights but the first: warm seconds, cold seconds, and the optimum.

    A warm solve starts from the optimal basis of the row before, and is cut off at `PATIENCE`.
    """
    last = WarmHighs(packed, weights[0])
    for row in weights[1:]:
        last.highs.setOptionValue("time_limit", last.highs.getRunTime() + PATIENCE)
        warm, _ = timed(last.solve, row)
        last = WarmHighs(packed, row)
        yield warm, last.highs.getRunTime(), row @ last.point()


def benson(lp: WarmHighs) -> tuple[Floats, int]:
    """All corners and the number of solves. One Qhull call serves a whole round of vertices."""
    points = np.array([lp.best(weights) for weights in np.eye(3)])
    least, span = points.min(axis=0), np.ptp(points, axis=0)
    points = (points - least) / span
    walls = [[-1, 0, 0, 0], [0, -1, 0, 0], [1, 1, 0, -1], [0, 0, -1, -1]]
    solved = {(1.0, 0.0), (0.0, 1.0), (0.0, 0.0)}
    while True:
        # Over weights (u, v, 1 - u - v), the height z lies under every known point's sum.
        planes = np.c_[points[:, 2:] - points[:, :2], np.ones(len(points)), -points[:, 2]]
        hull = HalfspaceIntersection(np.vstack([planes, walls]), np.array([1 / 3, 1 / 3, -0.5]))
        count = len(points)
        for u, v, z in hull.intersections:
            if z > -0.9 and (key := (round(u, 9), round(v, 9))) not in solved:
                solved.add(key)
                weights = np.array([u, v, 1 - u - v]).clip(0)
                point = (lp.best(1e3 * weights / span) - least) / span
                if weights @ point < (points @ weights).min() - 1e-9:
                    points = np.vstack([points, point])
        if len(points) == count:
            kept = sorted({n for facet in hull.dual_facets for n in facet if n < count})
            return points[kept] * span + least, len(solved)


def bensolve(packed: Packed, repeats: int) -> tuple[float, Floats]:
    """The seconds of the faster of Bensolve's two algorithms, and its corners."""
    import benpy

    row, depot = packed.usable.nonzero()
    sums = np.vstack([np.eye(len(packed.demand))[:, row], np.eye(len(packed.capacity))[:, depot]])
    runs = []
    for algorithm in ("primal", "dual"):
        problem = benpy.vlpProblem(
            B=sums,
            a=np.r_[packed.demand, 0.0 * packed.capacity],
            b=np.r_[packed.demand, 1.0 * packed.capacity],
            l=np.zeros(len(row)),
            P=packed.unit[:, row, depot],
        )
        problem.options = problem.default_options | {
            "message_level": 0,
            "bounded": True,
            "alg_phase2": algorithm,
        }
        with redirect_stdout(None), catch_warnings(action="ignore"):  # it chatters
            seconds, found = timed(benpy.solve, problem, repeats=repeats)
        corner = np.array(found.Primal.vertex_type) == 1
        runs.append((seconds, np.array(found.Primal.vertex_value)[corner]))
    return min(runs, key=lambda run: run[0])
