"""Find a stock that meets a target, by cuts and a binary for each disaster that may fail.

A master program proposes a stock under the cuts so far, and the disasters that then fail give
more. With few disasters, HiGHS solves the master exactly. With many, the ones that fail are chosen
by diving in its relaxation, whose value is still a lower bound.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rdsens.model import UNLIMITED, Bools, Floats, Ints, dot
from rdsens.solvers.highs import Builder, Goal, Incremental, LinearProgram, unit_of
from rdsens.solvers.placement.batch import Scenarios
from rdsens.solvers.placement.limits import MOST_WHOLE, Limits
from rdsens.solvers.placement.model import CostModel, Decisions
from rdsens.solvers.placement.requirement import TOLERANCE, Requirement
from rdsens.solvers.placement.target.reach import Reach, Target, needs_whole_kits, reach_of_stock

_NODES = 2_000
_GAP = 1e-4  # of the master's value, at which HiGHS may stop
_DIVES = 8  # each gives away half of the failure that is still allowed
_MOST_ROUNDS = 100
_FREE_ROUNDS = 8  # after these, a dive keeps to the disasters that it has chosen to fail
_FEW_CELLS = 30  # depots x materials, among which cuts on single materials are quick enough
# What survives damage is rounded down. A cut allows for that outright if it costs under this share.
_MARGIN = 1e-3

GoalOf = Callable[[Builder, Decisions, Floats], Goal]
"""Builds what to minimise, from the stock's columns and their (M,) lots."""


class Found(NamedTuple):
    stock: Ints
    bound: float  # on the goal, over all stocks that meet the target; 0 if nothing is proved


class _Cut(NamedTuple):
    scenario: int
    slopes: Floats  # (D, M) on what survives, so that their sum must be 1
    kept: Floats  # (D,)
    counts_whole: bool  # it takes what survives in whole units


@dataclass(eq=False)
class TargetSearch:
    scenarios: Scenarios
    target: Target
    model: CostModel
    limits: Limits  # the widest that any search has
    counts_moves: bool = False  # their cost is added to that of the stock
    _cuts: list[_Cut] = field(default_factory=list)  # they hold whatever the chances
    _reaches: dict[bytes, Reach] = field(default_factory=dict)

    def reach(self, stock: Ints) -> Reach:
        if (key := stock.tobytes()) not in self._reaches:
            self._reaches[key] = reach_of_stock(self.scenarios, stock, self.target, self.model)
        return self._reaches[key]

    @property
    def hopeless(self) -> Bools:
        """(N,) The scenarios that fail even if every depot holds all that it can."""
        return self.reach(self.limits.ceiling).fails

    def meets(self, stock: Ints, weight: Floats) -> bool:
        """Return whether the (N,) weights of the scenarios that fail sum to at most 1."""
        return bool(weight[self.reach(stock).fails].sum() <= 1 + TOLERANCE)

    def find(
        self, goal_of: GoalOf, limits: Limits, weight: Floats, start: Ints, most_exact: int
    ) -> Found | None:
        """Return the best stock within the limits that `meets` the weights, if one is found.

        It dives where more than `most_exact` disasters may fail. Its bound, like that of
        `dearest_disaster`, holds only if `is_a_proof`.
        """
        if not self.meets(self.limits.ceiling, weight):
            return None
        stock = start
        failing = np.zeros(len(weight), bool)
        bound = 0.0
        for done in range(_MOST_ROUNDS):
            self._learn(stock, (weight > 0) & ~failing & ~self.hopeless)
            settled = failing if done >= _FREE_ROUNDS else None
            if (proposal := self._propose(goal_of, limits, weight, settled, most_exact)) is None:
                return None
            stock, failing, proved = proposal
            bound = max(bound, proved)
            if self.meets(stock, weight):
                return Found(stock, bound * (1 - _MARGIN * self._has_damage))
        return None

    def requirement(self, weight: Floats) -> tuple[Requirement, Ints, list[_Cut]]:
        """Return the cuts so far as limits, with the scenario of each disaster, and those cuts."""
        cuts = [cut for cut in self._cuts if weight[cut.scenario] > 0]
        scenarios, owner = np.unique([cut.scenario for cut in cuts], return_inverse=True)
        scenarios = scenarios.astype(np.int64)
        spare = max(1 - weight[self.hopeless].sum(), 0) + TOLERANCE
        slopes = np.reshape(
            [c.slopes * c.kept[:, None] for c in cuts], (-1, *self.limits.origin.shape)
        )
        return Requirement(slopes, owner, weight[scenarios] / spare, self._kit), scenarios, cuts

    @cached_property
    def _whole_kits_are_best(self) -> bool:
        """Whether the materials share no limit, and are needed alike."""
        limits = self.limits
        shares_a_limit = (
            limits.move is not None
            or limits.freight is not None
            or self.scenarios.blocks[0].batch.loading.size
            or (limits.capacity < UNLIMITED).any()
        )
        return not shares_a_limit and all(self.scenarios.ask(needs_whole_kits, self.target.kit))

    @property
    def _kit(self) -> Floats | None:
        """The (M,) units for one person, where the cuts count only complete kits; or None."""
        people = self.target.kit
        is_quick = self.limits.origin.size <= _FEW_CELLS
        if np.count_nonzero(people) == 1 or is_quick or self.limits.fixed.any():
            return None
        return np.divide(1, people, out=np.zeros(len(people)), where=people > 0)

    @property
    def is_a_proof(self) -> bool:
        """Whether every stock that meets the target passes the cuts."""
        return not self.model.restocks and (self._kit is None or self._whole_kits_are_best)

    @property
    def _has_damage(self) -> bool:
        return any((cut.kept % 1).any() for cut in self._cuts)

    def _learn(self, stock: Ints, wanted: Bools) -> None:
        """Add a cut for each of the (N,) wanted scenarios that fails with this stock."""
        reach = self.reach(stock)
        slopes = reach.slopes / reach.least[:, None, None]
        rounding = (slopes * (reach.kept % 1 > 0)[:, :, None]).sum(axis=(1, 2))
        slopes /= np.where(rounding <= _MARGIN, 1 + rounding, 1)[:, None, None]
        count = len(slopes)
        new = Requirement(
            slopes * reach.kept[:, :, None], np.arange(count), np.ones(count), self._kit
        )
        only_by_rounding = ~new.fails(stock)
        for n, scenario in enumerate(np.flatnonzero(reach.fails).tolist()):
            if wanted[scenario]:
                self._cuts.append(_Cut(scenario, slopes[n], reach.kept[n], only_by_rounding[n]))

    def _propose(
        self,
        goal_of: GoalOf,
        limits: Limits,
        weight: Floats,
        settled: Bools | None,
        most_exact: int,
    ) -> tuple[Ints, Bools, float] | None:
        """Return the master's stock, the (N,) scenarios that it lets fail, and a lower bound."""
        requirement, scenarios, cuts = self.requirement(weight)
        lp = Builder()
        lot = limits.lots(MOST_WHOLE)
        columns = limits.add_to(lp, lot)
        fails = requirement.add_to(lp, columns.held, lot)
        for cut, owner in zip(cuts, requirement.owner, strict=True):
            if cut.counts_whole:
                _add_in_whole_units(lp, cut, columns.held, lot, fails[owner])
        goal = goal_of(lp, columns, lot)
        unit = unit_of(goal.values)
        goal *= 1 / unit
        program = lp.model()
        solver = Incremental(program, goal)
        if (relaxed := solver.solve()) is None:
            return None
        is_exact = program.whole[fails].sum() <= most_exact
        if not is_exact:
            chosen = (
                _dive(solver, program, fails, requirement)
                if settled is None
                else settled[scenarios]
            )
            program.columns[:, fails] = chosen
        if (found := program.solve([goal], _NODES, slack=0.4 + _GAP * relaxed.bound)) is None:
            return None
        failing = np.isin(np.arange(len(weight)), scenarios[found.values[fails] > 0.5])
        stock = np.ceil(found.values[columns.held] * lot - 0.01).astype(np.int64)
        return stock, failing, unit * max(relaxed.bound, found.bound * is_exact)

    def dearest_disaster(self, price: Floats, weight: Floats) -> float:
        """Return a bound on the stock's cost: that of the dearest disaster that cannot fail.

        Where many may fail, the relaxation lets each fail a little, and this bound is the better.
        """
        requirement, _, _ = self.requirement(weight)
        if not len(requirement.owner):
            return 0.0
        slopes = requirement.slopes
        if requirement.kit is not None:
            slopes = (slopes * requirement.kit).sum(axis=2, keepdims=True)
            price = np.array([dot(price, requirement.kit)])
        alone = np.zeros(len(requirement.weight))
        np.maximum.at(alone, requirement.owner, 1 / (slopes / price).max(axis=(1, 2)))
        dearest_first = np.argsort(-alone, kind="stable")
        succeeds = np.cumsum(requirement.weight[dearest_first]) > 1 + TOLERANCE
        return float(alone[dearest_first][succeeds].max(initial=0)) * (
            1 - _MARGIN * self._has_damage
        )


def _add_in_whole_units(lp: Builder, cut: _Cut, held: Ints, lot: Floats, fails: int) -> None:
    depot, material = np.nonzero(cut.slopes)
    survivors = lp.columns(len(depot), whole=True)
    within_share = lp.rows(len(depot), upper=1e-9)
    lp.link(within_share, survivors)
    lp.link(within_share, held[depot, material], -cut.kept[depot] * lot[material])
    enough = lp.rows(1, lower=1)
    lp.link(enough, survivors, cut.slopes[depot, material])
    lp.link(enough, fails)


def _dive(
    solver: Incremental, program: LinearProgram, fails: Ints, requirement: Requirement
) -> Bools:
    """Return the (F,) disasters to let fail: step by step, those that the relaxation fails most."""
    chosen = np.zeros(len(fails), bool)
    spare = 1.0
    for step in range(_DIVES):
        if (answer := solver.solve()) is None:
            break
        failure = np.where(chosen, 0, answer.values[fails])
        reserve = spare / 2 * (step < _DIVES - 1)
        for n in np.argsort(-failure, kind="stable")[: np.count_nonzero(failure > TOLERANCE)]:
            if requirement.weight[n] <= spare - reserve:
                chosen[n] = True
                spare -= requirement.weight[n]
        solver.set_bounds(fails, np.array([chosen, program.columns[1, fails]], dtype=float))
    return chosen
