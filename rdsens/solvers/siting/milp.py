"""The best set of depots for a weighted sum, as a mixed-integer program on HiGHS."""

from dataclasses import dataclass, replace

import numpy as np

from rdsens.model import Bools, Floats, Ints, dot
from rdsens.model.arrays import Amounts
from rdsens.solvers.highs import Builder, Goal, unit_of
from rdsens.solvers.siting.decoder import Decoder, Found
from rdsens.solvers.transport.optimum import TIE
from rdsens.solvers.volume.program import best_whole, close_enough


def preference(depot_keys: Ints) -> Floats:
    """A last tie-break between sets: fewer depots, then a fixed order of their names."""
    return np.asarray(1 + depot_keys % 2**20 / 2**20 / len(depot_keys))


def tie_to_depots(
    lp: Builder, sent: Ints, opened: Ints, depot: Ints, demand: Amounts, capacity: Amounts
) -> None:
    """Only open depots send. Saying so of each shipment too makes the relaxation tight."""
    tied, held = lp.rows(len(sent), upper=0), lp.rows(len(opened), upper=0)
    lp.link(tied, sent)
    lp.link(tied, opened[depot], -demand)
    lp.link(held[depot], sent)
    lp.link(held, opened, -capacity)


@dataclass(frozen=True, eq=False)
class Optimum:
    found: Found
    weights: Floats
    least: float  # no plan has a smaller weighted sum
    gap: float  # how far above that the plan may be, as a share of its weighted sum's size


class Milp:
    """One model for all weightings. Each solve starts from the best set met so far."""

    def __init__(self, decoder: Decoder, fallback: Bools, nodes: int) -> None:
        self.decoder, self.nodes, self.known = decoder, nodes, [fallback]
        packed, siting, lp = decoder.packed, decoder.siting, Builder()
        self.opened = lp.columns(len(fallback), siting.must_open, decoder.useful, whole=True)
        lp.link(lp.rows(1, upper=siting.max_open), self.opened)
        self.arcs = np.flatnonzero(packed.usable)
        row, depot = np.divmod(self.arcs, len(fallback))
        self.sent, self.lot = lp.columns(len(row)), packed.size.max(initial=1)  # in lots of grains
        demand = packed.demand / self.lot
        lp.link(lp.rows(len(demand), demand, demand)[row], self.sent)
        tie_to_depots(lp, self.sent, self.opened, depot, demand[row], packed.capacity / self.lot)
        self.model = lp.model()

        # Every plan pays each demand's least unit cost, so HiGHS need not see it.
        least = np.where(packed.usable, packed.unit, np.inf).min(axis=2)
        self.offset = dot(least, packed.demand)
        self.costs = np.zeros((3, len(self.model.whole)))
        self.costs[:, self.sent] = packed.unit[:, row, depot] - least[:, row]
        self.costs[1, self.opened] = siting.opening_cost
        self.costs[:, self.sent] *= self.costs[:, self.sent] > TIE * np.abs(least[:, row])
        self.costs[:, self.sent] *= self.lot

    def best(self, weights: Floats, *, break_ties: bool = True) -> Optimum:
        """Ties go by delay, cost and safe, as in the kernel, which then gives the plan itself."""
        priorities = [weights]
        if break_ties:
            alone = np.count_nonzero(weights) == 1
            priorities += [row for row in np.eye(3) if not (alone and dot(row, weights))]
        goals = [self._goal(row) for row in priorities]
        goals = [goals[0], *(goal for goal in goals[1:] if goal.values.any())]
        if break_ties:
            goals.append(Goal(self.opened, preference(self.decoder.packed.depot_key)))

        found = min(
            (self.decoder.solve(s, weights) for s in self.known),
            key=lambda f: dot(f.point, weights),
        )
        answer = self.model.solve(goals, self.nodes, self._columns(found), prune=self.lot == 1)
        opened = found.opened if answer is None else answer.values[self.opened] > 0.5
        if feasible := self.decoder.feasible(opened):  # HiGHS's tolerances may let a unit slip
            found = self.decoder.solve(opened, weights)
        if not any((found.opened == other).all() for other in self.known):
            self.known.append(found.opened)

        bound = max(answer.bound if answer else 0.0, 0.0) * self._unit(weights)
        bound += dot(weights, self.offset)
        if self.decoder.fitting is not None:
            found, bound = self._in_whole_units(found, weights, bound)
        value = float(dot(found.point, weights))
        least = min(bound, value)
        size = max(float(dot(weights, np.abs(found.point))), 1e-300)
        proven = feasible and value - least <= 1e-7 * size
        return Optimum(
            found, weights, value if proven else least, 0 if proven else (value - least) / size
        )

    def _in_whole_units(self, found: Found, weights: Floats, bound: float) -> tuple[Found, float]:
        decoder = self.decoder
        slack = close_enough(decoder.packed, bound, float(dot(weights, decoder.span)))
        slack += float(dot(weights, decoder.noise))
        if dot(found.point, weights) <= bound + slack:
            return found, bound
        siting = replace(decoder.siting, opening_cost=weights[1] * decoder.siting.opening_cost)
        cost = dot(weights, decoder.packed.unit)
        whole = best_whole(decoder.packed, cost, found.flow, self.nodes, slack, siting=siting)
        better = decoder.found(whole.flow)
        improves = dot(found.point - better.point, weights) > dot(weights, decoder.noise)
        return better if improves else found, max(bound, whole.least)

    def relaxed_bounds(self, weightings: Floats) -> Floats:
        """For each row of weights, a sum that no plan is under: that of fractional opening."""
        sums = self.model.relaxed_optima([self._goal(weights) for weights in weightings])
        return np.asarray(
            sums * [self._unit(row) for row in weightings] + dot(weightings, self.offset)
        )

    def _unit(self, weights: Floats) -> float:
        return unit_of(dot(weights, self.costs))

    def _goal(self, weights: Floats) -> Goal:
        return Goal(np.arange(self.costs.shape[1]), dot(weights, self.costs) / self._unit(weights))

    def _columns(self, found: Found) -> Floats:
        values = np.zeros(self.costs.shape[1])
        values[self.opened] = found.opened
        values[self.sent[np.searchsorted(self.arcs, found.flow[0])]] = found.flow[1] / self.lot
        return values
