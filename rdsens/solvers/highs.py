"""Linear and mixed-integer programs on HiGHS, with goals in order of priority."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from rdsens import interrupts
from rdsens.errors import RunError
from rdsens.model import Bools, Floats, Ints, dot

Shape = int | tuple[int, ...]
_Status = highspy.HighsModelStatus
_BOUND_HOLDS = (_Status.kOptimal, _Status.kSolutionLimit)  # the second is the limit on nodes
_MOST_FOR_SIMPLEX = 30_000  # columns. With many ties, the interior-point method is then far quicker
_TIED = 1e-7  # HiGHS's tolerance: a smaller dual price is none
_MOST_STEPS_AT_A_NODE = 500  # besides two for each integer column; a usual node takes a few


def unit_of(costs: Floats) -> float:
    """Return the unit to divide costs by, because HiGHS's tolerances are absolute.

    It is one of the smaller costs. Planners bar a route with a cost such as 1e8, and dividing by
    that, or by the mean, would hide every real cost.
    """
    sizes = np.abs(costs[costs != 0])
    return (
        max(float(np.quantile(sizes, 0.1, method="lower")), sizes.max() / 1e12)
        if sizes.size
        else 1.0
    )


@dataclass(frozen=True, eq=False)
class Goal:
    """A linear expression to minimise."""

    columns: Ints
    values: Floats

    def __mul__(self, factor: float) -> "Goal":
        return Goal(self.columns, self.values * factor)

    @staticmethod
    def of(blocks: Iterable[Ints], costs: Iterable[ArrayLike]) -> "Goal":
        """Build a goal from blocks of columns, each with costs that broadcast to its shape."""
        return Goal.total(
            Goal(block.ravel(), np.broadcast_to(cost, block.shape).ravel() * 1.0)
            for block, cost in zip(blocks, costs, strict=True)
        )

    @staticmethod
    def total(goals: Iterable["Goal"]) -> "Goal":
        columns, values = zip(*((goal.columns, goal.values) for goal in goals), strict=True)
        return Goal(np.concatenate(columns), np.concatenate(values))

    def dense(self, size: int) -> Floats:
        return np.asarray(np.bincount(self.columns, self.values, size), dtype=float)


@dataclass(frozen=True, eq=False)
class Answer:
    values: Floats
    proven: bool  # optimal for every goal
    bound: float = -np.inf  # no solution is better than this in the first goal


_NO_SOLUTION = Answer(np.empty(0), proven=True, bound=np.inf)


@dataclass(frozen=True, eq=False)
class LinearProgram:
    matrix: Any  # sparse, by columns
    columns: Floats  # (2, columns) lower and upper bounds; the caller may change them
    rows: Floats  # (2, rows) lower and upper bounds; the caller may change them
    whole: Bools

    def counted_from(self, centre: Floats) -> "LinearProgram":
        """Return the same model, with each column measured as its difference from `centre`."""
        rows = self.rows - (self.matrix * centre).sum(axis=1)
        return LinearProgram(self.matrix, self.columns - centre, rows, self.whole)

    def relaxed_optima(self, goals: Sequence[Goal]) -> Floats:
        """Return the minimum of each goal separately, in the linear relaxation."""
        highs, optima = self._highs(self.columns, self.rows, goals[0], whole=False), []
        everything = np.arange(len(self.whole), dtype=np.int32)
        for goal in goals:
            highs.changeColsCost(len(everything), everything, goal.dense(len(everything)))
            run(highs)
            if highs.getModelStatus() != _Status.kOptimal:
                raise _stopped(highs)
            optima.append(highs.getObjectiveValue())
        return np.array(optima)

    def solve(
        self,
        goals: Sequence[Goal],
        nodes: int,
        start: Floats | None = None,
        *,
        prune: bool = False,
        slack: float = 1e-6,
    ) -> Answer | None:
        """Return the integer optimum to within `slack`, or None if no solution is found.

        Work is limited by branch-and-bound nodes and never by time, so the answer is repeatable.
        With `prune`, a column is dropped if one unit of it costs more than the current solution:
        HiGHS would otherwise profit from -1e-7 of a huge cost. That is sound where no cost is
        negative, `start` is feasible, and there is an optimum in whole units throughout.
        """
        highs = self._highs(self.columns, self.rows, goals[0], whole=True)
        highs.setOptionValue("mip_max_nodes", nodes)
        highs.setOptionValue("mip_rel_gap", 1e-9)
        highs.setOptionValue("mip_abs_gap", slack)
        everything = np.arange(len(self.whole), dtype=np.int32)
        answer = None
        for goal in goals:
            cost = goal.dense(len(everything))
            if prune and start is not None:
                out = everything[cost > dot(cost, start.clip(0)) * (1 + 1e-9) + 1e-6]
                highs.changeColsBounds(len(out), out, np.zeros(len(out)), np.zeros(len(out)))
                cost[out] = 0
            highs.changeColsCost(len(cost), everything, cost)
            if start is not None:
                known = everything[~np.isnan(start)]
                highs.setSolution(len(known), known, start[known])
            _branch_and_bound(highs, self.whole)
            if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
                return answer and Answer(answer.values, False, answer.bound)
            start = np.array(highs.getSolution().col_value)
            optimal = highs.getModelStatus() == _Status.kOptimal
            bound = answer.bound if answer else _proved_bound(highs, self.whole)
            answer = Answer(start, optimal and (answer is None or answer.proven), bound)
            used = everything[cost != 0]
            ceiling = dot(cost, start) + 1e-6 + 1e-10 * dot(np.abs(cost), np.abs(start))
            highs.addRow(-np.inf, ceiling, len(used), used, cost[used])
        return answer

    def _highs(self, columns: Floats, rows: Floats, goal: Goal, *, whole: bool) -> Any:
        highs = quiet_highs()
        height, width = self.matrix.shape
        matrix = self.matrix.indptr.astype(np.int32), self.matrix.indices.astype(np.int32)
        by_columns, least = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
        sizes = width, height, self.matrix.nnz, by_columns, least, 0.0
        bounds = np.ascontiguousarray(columns, float), np.ascontiguousarray(rows, float)
        kinds = (self.whole & whole).astype(np.int32)
        arrays = goal.dense(width), *bounds[0], *bounds[1], *matrix, self.matrix.data, kinds
        _accepted(highs.passModel(*sizes, *arrays))
        return highs


class Incremental:
    """A model that is changed a little and solved again, each time from the last basis."""

    def __init__(self, model: LinearProgram, goal: Goal) -> None:
        self.highs = model._highs(model.columns, model.rows, goal, whole=False)
        self.highs.cbSimplexInterrupt.clear()  # it is called at every step, and solves are brief
        # Devex pricing: the usual one works out a weight for each new row, and saves too few steps.
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)

    def add_rows(self, columns: Ints, values: Floats, lower: Floats) -> None:
        """Add the constraint Σ values x columns ≥ lower for each row of `columns` and `values`."""
        used = values != 0
        starts = (np.cumsum(used.sum(axis=1)) - used.sum(axis=1)).astype(np.int32)
        entries = int(used.sum()), starts, columns[used].astype(np.int32), values[used]
        _accepted(self.highs.addRows(len(lower), lower, np.full(len(lower), np.inf), *entries))

    def delete_rows(self, rows: Ints) -> None:
        _accepted(self.highs.deleteRows(len(rows), rows.astype(np.int32)))

    def set_bounds(self, columns: Ints, bounds: Floats) -> None:
        """Set the columns' lower and upper bounds from the (2, columns) array `bounds`."""
        lower, upper = np.ascontiguousarray(bounds)
        _accepted(self.highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper))

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        _accepted(self.highs.changeColsCost(len(columns), columns.astype(np.int32), costs))

    def solve(self) -> Answer | None:
        """Return the optimum of the linear relaxation, or None unless HiGHS reports optimality."""
        # Presolve takes longer than the few steps that follow, so it is kept for a second try.
        for presolve in ("off", "on"):
            self.highs.setOptionValue("presolve", presolve)
            run(self.highs)
            if answer := self._optimum():
                return answer
            self.highs.clearSolver()
        return None

    def solve_node(self) -> Answer | None:
        """Solve as `solve` does, but return an infinite bound if the model is infeasible."""
        self.highs.setOptionValue("presolve", "off")
        run(self.highs)
        if self.highs.getModelStatus() == _Status.kInfeasible:
            return _NO_SOLUTION
        return self._optimum() or self.solve()

    def _optimum(self) -> Answer | None:
        if self.highs.getModelStatus() != _Status.kOptimal:
            return None
        values = np.array(self.highs.getSolution().col_value)
        return Answer(values, True, self.highs.getObjectiveValue())

    def row_prices(self) -> Floats:
        """Return the rows' dual values from the last `solve`."""
        return np.array(self.highs.getSolution().row_dual)

    def basis(self) -> bytes:
        """Return the model's size, and then its basic columns, with rows counted from -1."""
        return bytes(np.r_[self._size, np.sort(self.highs.getBasicVariables()[1])].astype(np.int32))

    @property
    def _size(self) -> list[int]:
        return [self.highs.getNumCol(), self.highs.getNumRow(), self.highs.getNumNz()]

    def start_from(self, basis: bytes) -> None:
        """Start the next solve from a `basis`, unless it is of a model of another size."""
        size, basic = np.split(np.frombuffer(basis, np.int32), [len(self._size)])
        if size.tolist() != self._size:
            return
        statuses = np.full(size[0] + size[1], highspy.HighsBasisStatus.kNonbasic)
        statuses[basic] = highspy.HighsBasisStatus.kBasic
        known = highspy.HighsBasis()
        known.col_status = statuses[: -len(basic)].tolist()
        known.row_status = statuses[: -len(basic) - 1 : -1].tolist()
        known.alien = False  # or HiGHS would factorise it once more, to check it
        _accepted(self.highs.setBasis(known))

    def solve_whole(self, whole: Bools, nodes: int, slack: float) -> Answer | None:
        """Return the optimum with the `whole` columns integer, to within `slack`.

        If the model is proved infeasible, the bound is infinite. If no solution is found
        otherwise, return None.
        """
        columns = np.arange(len(whole), dtype=np.int32)
        _accepted(self.highs.changeColsIntegrality(len(whole), columns, whole.astype(np.uint8)))
        self.highs.setOptionValue("presolve", "on")
        self.highs.setOptionValue("mip_max_nodes", nodes)
        self.highs.setOptionValue("mip_rel_gap", 0.0)
        self.highs.setOptionValue("mip_abs_gap", slack)
        _branch_and_bound(self.highs, whole)
        answer = _NO_SOLUTION if self.highs.getModelStatus() == _Status.kInfeasible else None
        if self.highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
            values = np.array(self.highs.getSolution().col_value)
            optimal = self.highs.getModelStatus() == _Status.kOptimal
            answer = Answer(values, optimal, _proved_bound(self.highs, whole))
        none = np.zeros(len(whole), np.uint8)
        _accepted(self.highs.changeColsIntegrality(len(whole), columns, none))
        return answer


class Lexicographic(Incremental):
    """A linear program whose goals are minimised in turn, each among the optima of those before.

    Those optima are where each column and row with a dual price stays at its bound. So no row is
    added for a goal, and a network stays a network, whose corners are whole.
    """

    def __init__(self, model: LinearProgram) -> None:
        super().__init__(model, Goal(np.empty(0, np.int64), np.empty(0)))
        self.highs.setOptionValue("simplex_strategy", 0)  # primal, where the basis is feasible
        self.columns = model.columns.copy()  # the bounds now in force
        self.rows = model.rows.copy()

    def minimise(self, goal: Goal) -> Floats:
        self.set_costs(np.arange(self.columns.shape[1]), goal.dense(self.columns.shape[1]))
        if self.columns.shape[1] > _MOST_FOR_SIMPLEX:
            self.highs.clearSolver()
            self.highs.setOptionValue("presolve", "on")
            self.highs.setOptionValue("solver", "ipm")
            run(self.highs)
            self.highs.setOptionValue("solver", "simplex")
        if (answer := self._optimum() or self.solve()) is None:
            raise _stopped(self.highs)
        return answer.values

    def keep_to_the_optima(self) -> None:
        """Allow only the solutions that are optimal for the last goal."""
        found = self.highs.getSolution()
        narrowed = []
        for bounds, duals in ((self.columns, found.col_dual), (self.rows, found.row_dual)):
            prices = np.array(duals)
            at = np.where(prices > 0, *bounds)
            narrowed.append(np.where((np.abs(prices) > _TIED) & np.isfinite(at), at, bounds))
        self.bound(*narrowed)

    def bound(self, columns: Floats, rows: Floats) -> None:
        """Set the (2, columns) and (2, rows) bounds."""
        changed = np.flatnonzero((columns != self.columns).any(axis=0))
        self.set_bounds(changed, columns[:, changed])
        for row in np.flatnonzero((rows != self.rows).any(axis=0)).tolist():
            _accepted(self.highs.changeRowBounds(row, *rows[:, row]))
        self.columns, self.rows = columns.copy(), rows.copy()


def quiet_highs() -> Any:
    """Return a silent HiGHS instance that stops when its caller is interrupted.

    It uses one thread, because a task has one core.
    """
    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    for check in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        check.subscribe(lambda event: event.interrupt(interrupts.abandoned()))
    return highs


def run(highs: Any) -> None:
    interrupts.aside(highs.run)
    if interrupts.abandoned():
        raise KeyboardInterrupt


def _branch_and_bound(highs: Any, whole: Bools) -> None:
    """Run an integer program, so that the limit on nodes does limit the work.

    Where stock can shift between two columns at no cost, strong branching can tighten a bound by
    one unit at a time, over their whole range, and counts no node for it. A search that stalls so
    is started again without strong branching.
    """
    most_steps = _MOST_STEPS_AT_A_NODE + 2 * int(whole.sum())
    steps = Counter[int]()  # by the number of nodes that were done

    def stop_if_stalled(event: Any) -> None:
        node = event.data_out.mip_node_count
        steps[node] += 1
        if steps[node] > most_steps:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(stop_if_stalled)
    run(highs)
    highs.cbMipInterrupt.unsubscribe(stop_if_stalled)
    if highs.getModelStatus() == _Status.kInterrupt:
        highs.setOptionValue("mip_pscost_minreliable", 0)
        run(highs)


def _proved_bound(highs: Any, whole: Bools) -> float:
    """Return a program's proven bound, or -inf. HiGHS's bound is invalid after errors."""
    if not whole.any():  # HiGHS then runs no branch and bound, and leaves its bound at 0
        is_optimal = highs.getModelStatus() == _Status.kOptimal
        return float(highs.getObjectiveValue()) if is_optimal else -np.inf
    holds = highs.getModelStatus() in _BOUND_HOLDS
    return float(highs.getInfo().mip_dual_bound) if holds else -np.inf


def _accepted(status: Any) -> None:
    """Raise if HiGHS refused a change. It would otherwise solve the model without the change."""
    if status == highspy.HighsStatus.kError:
        raise RunError("HiGHS refused a program. Check the study for extreme figures.")


def _stopped(highs: Any) -> RunError:
    status = highs.modelStatusToString(highs.getModelStatus())
    return RunError(
        f"HiGHS stopped with the status {status!r}. Check the study for extreme figures."
    )


class Builder:
    """Gathers a model in blocks. Columns and rows are arrays of their indices."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._whole: list[Bools] = []
        self._entries: list[list[Any]] = []
        self._counts = {"columns": 0, "rows": 0}

    def columns(
        self,
        shape: Shape,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        *,
        whole: ArrayLike = False,
    ) -> Ints:
        block = self._block("columns", self._columns, shape, lower, upper)
        self._whole.append(np.broadcast_to(whole, block.shape).ravel())
        return block

    def rows(self, shape: Shape, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        return self._block("rows", self._rows, shape, lower, upper)

    @property
    def row_count(self) -> int:
        return self._counts["rows"]

    def link(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1) -> None:
        """Add coefficients; the three arguments broadcast together."""
        self._entries.append([part.ravel() for part in np.broadcast_arrays(rows, columns, values)])

    def model(self) -> LinearProgram:
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        shape = self._counts["rows"], self._counts["columns"]
        matrix = sparse.csc_array((values.astype(float), (rows, columns)), shape=shape)
        bounds = np.hstack(self._columns), np.hstack(self._rows)
        return LinearProgram(matrix, *bounds, np.concatenate(self._whole))

    def _block(
        self, kind: str, bounds: list[Floats], shape: Shape, lower: ArrayLike, upper: ArrayLike
    ) -> Ints:
        block = np.array([np.broadcast_to(end, shape).ravel() for end in (lower, upper)], float)
        bounds.append(block)
        start = self._counts[kind]
        self._counts[kind] += block.shape[1]
        return np.arange(start, self._counts[kind]).reshape(shape)
