"""The best set of depots for a weighted sum: capacitated facility location, on HiGHS.

With y[k, i] >= 0 the amount of demand k that depot i sends, and x[i] = 1 if depot i is open:

    minimise    Σ (weights · unit[:, k, i]) · y[k, i]  +  weights[cost] · Σ opening_cost[i] · x[i]
    subject to  Σ_i y[k, i] = demand[k]              for each demand
                Σ_k y[k, i] <= capacity[i] · x[i]    for each depot
                y[k, i] <= demand[k] · x[i]          for each arc
                Σ x[i] <= max_open

The rows for the arcs follow from the others where x is whole. They make the relaxation tight (the
strong formulation). Only x need be whole, as a transportation problem is left; so HiGHS gives the
set and a bound, and the kernel gives the plan, in exact integers.
"""

from dataclasses import dataclass, replace

import numpy as np

from rdsens.model import Bools, Floats, Ints, dot
from rdsens.model.arrays import Amounts
from rdsens.solvers.highs import Builder, Goal, unit_of
from rdsens.solvers.siting.decoder import Decoder, SitedPlan
from rdsens.solvers.transport.optimum import TIE
from rdsens.solvers.volume.program import best_whole, close_enough

_PROVEN = 1e-7
"""A plan within this share of its bound is optimal: HiGHS's own tolerances are no finer."""

_LEAST_SIZE = 1e-300
"""Keeps a gap defined where the weighted sum is zero."""

_PREFERENCES = 2**20
"""The number of positions in the fixed order of depots: enough that two seldom share one."""


def preference(depot_keys: Ints) -> Floats:
    """Return the (D,) costs of the last tie-break: fewer depots, then a fixed order of names.

    Each depot costs 1 and a fraction. All the fractions together come to less than one more depot.
    """
    return np.asarray(1 + depot_keys % _PREFERENCES / _PREFERENCES / len(depot_keys))


def only_open_depots_send(
    lp: Builder, *, sent: Ints, opened: Ints, depot: Ints, demand: Amounts, capacity: Amounts
) -> None:
    """Add the rows for the arcs and for the depots. `sent`, `depot` and `demand` are by arc."""
    by_arc = lp.rows(len(sent), upper=0)
    by_depot = lp.rows(len(opened), upper=0)
    lp.link(by_arc, sent)
    lp.link(by_arc, opened[depot], -demand)
    lp.link(by_depot[depot], sent)
    lp.link(by_depot, opened, -capacity)


@dataclass(frozen=True, eq=False)
class Optimum:
    plan: SitedPlan
    weights: Floats  # (3,)
    least: float  # no plan has a smaller weighted sum
    gap: float  # how far above that the plan may be, as a share of its weighted sum's size


class SitingProgram:
    """One model for all weightings. Each solve starts from the best set met so far.

    `fallback` is a feasible set, and `nodes` limits each branch and bound.
    """

    def __init__(self, decoder: Decoder, fallback: Bools, nodes: int) -> None:
        self.decoder = decoder
        self.nodes = nodes
        self.known_sets = [fallback]
        packed = decoder.packed
        siting = decoder.siting
        depots = len(fallback)
        self.arcs = np.flatnonzero(packed.usable)
        row, depot = np.divmod(self.arcs, depots)
        self.lot = packed.size.max(initial=1)  # the grains that the program counts as 1
        demand = packed.demand / self.lot

        lp = Builder()
        self.opened = lp.columns(depots, lower=siting.must_open, upper=decoder.useful, whole=True)
        self.sent = lp.columns(len(self.arcs))
        lp.link(lp.rows(1, upper=siting.max_open), self.opened)
        lp.link(lp.rows(len(demand), lower=demand, upper=demand)[row], self.sent)
        only_open_depots_send(
            lp,
            sent=self.sent,
            opened=self.opened,
            depot=depot,
            demand=demand[row],
            capacity=packed.capacity / self.lot,
        )
        self.model = lp.model()

        # Every plan pays each demand's least unit cost, so HiGHS need not see it.
        least = np.where(packed.usable, packed.unit, np.inf).min(axis=2)
        extra = packed.unit[:, row, depot] - least[:, row]
        extra *= extra > TIE * np.abs(least[:, row])  # mere rounding would set the costs' unit
        self.offset = dot(least, packed.demand)  # (3,)
        self.costs = np.zeros((3, len(self.model.whole)))  # of each column, in each objective
        self.costs[:, self.sent] = extra * self.lot
        self.costs[1, self.opened] = siting.opening_cost

    def best(self, weights: Floats, *, break_ties: bool = True) -> Optimum:
        """Return the best plan for the weights, with a lower bound.

        With `break_ties`, ties between sets are broken by delay, cost and safe, as in the kernel.
        """
        decoder = self.decoder
        plan = min(
            (decoder.solve(opened, weights) for opened in self.known_sets),
            key=lambda known: dot(known.point, weights),
        )
        goals = [self._goal(weights), *(self._tie_breaks(weights) if break_ties else [])]
        # Pruning needs an optimum that sends whole lots, and capacity by volume may have none.
        answer = self.model.solve(goals, self.nodes, start=self._columns(plan), prune=self.lot == 1)
        opened = plan.opened if answer is None else answer.values[self.opened] > 0.5
        if feasible := decoder.feasible(opened):  # HiGHS's tolerances may let a unit slip
            plan = decoder.solve(opened, weights)
        if not any((plan.opened == known).all() for known in self.known_sets):
            self.known_sets.append(plan.opened)

        # No cost that HiGHS sees is negative, so 0 is a bound where it has proved none.
        bound = max(answer.bound if answer else 0.0, 0.0) * self._unit(weights)
        bound += dot(weights, self.offset)
        if decoder.fitting is not None:
            plan, bound = self._in_whole_units(plan, weights, bound)
        value = float(dot(plan.point, weights))
        least = min(bound, value)
        size = max(float(dot(weights, np.abs(plan.point))), _LEAST_SIZE)
        if feasible and value - least <= _PROVEN * size:
            return Optimum(plan, weights, least=value, gap=0)
        return Optimum(plan, weights, least=least, gap=(value - least) / size)

    def relaxed_bounds(self, weightings: Floats) -> Floats:
        """Return the linear relaxation's lower bound on the weighted sum for each weighting."""
        sums = self.model.relaxed_optima([self._goal(weights) for weights in weightings])
        units = [self._unit(weights) for weights in weightings]
        return np.asarray(sums * units + dot(weightings, self.offset))

    def _tie_breaks(self, weights: Floats) -> list[Goal]:
        """Return the tie-breaking goals: each objective that can differ, then `preference`."""
        alone = np.count_nonzero(weights) == 1
        goals = [self._goal(row) for row in np.eye(3) if not (alone and dot(row, weights))]
        last = Goal(self.opened, preference(self.decoder.packed.depot_key))
        return [*(goal for goal in goals if goal.values.any()), last]

    def _in_whole_units(
        self, plan: SitedPlan, weights: Floats, bound: float
    ) -> tuple[SitedPlan, float]:
        """Return the plan and bound, improved by an integer program if they are too far apart."""
        decoder = self.decoder
        noise = float(dot(weights, decoder.noise))
        slack = close_enough(decoder.packed, bound, span=float(dot(weights, decoder.span))) + noise
        if dot(plan.point, weights) <= bound + slack:
            return plan, bound
        whole = best_whole(
            decoder.packed,
            cost=dot(weights, decoder.packed.unit),
            start=plan.flow,
            nodes=self.nodes,
            slack=slack,
            siting=replace(decoder.siting, opening_cost=weights[1] * decoder.siting.opening_cost),
        )
        other = decoder.evaluate(whole.flow)
        improves = dot(plan.point - other.point, weights) > noise
        return other if improves else plan, max(bound, whole.least)

    def _unit(self, weights: Floats) -> float:
        """Return the weighted cost that HiGHS counts as 1."""
        return unit_of(dot(weights, self.costs))

    def _goal(self, weights: Floats) -> Goal:
        return Goal(np.arange(self.costs.shape[1]), dot(weights, self.costs) / self._unit(weights))

    def _columns(self, plan: SitedPlan) -> Floats:
        arcs, amounts = plan.flow
        values = np.zeros(self.costs.shape[1])
        values[self.opened] = plan.opened
        values[self.sent[np.searchsorted(self.arcs, arcs)]] = amounts / self.lot
        return values
