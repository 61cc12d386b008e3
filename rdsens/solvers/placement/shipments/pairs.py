"""A heuristic for the pairs of depots that a limited number of shipments should join.

Slope scaling (Kim and Pardalos, 1999). Each pair pays a toll, which is spread over what it carried
in the last rounds. A pair that carries little is then dear for each unit, and so carries less. The
toll rises until few enough pairs are left. Each of those is then tried with another source or
destination.

The master has no column for whether a pair is used, which would make each round ten times as slow.
`placement/__init__.py` defines "merit", "scale" and "switch".
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.solvers.placement.benders.decomposition import Decomposition, TriedStock
from rdsens.solvers.placement.benders.master import Proposal
from rdsens.solvers.placement.effort import GAP, Effort
from rdsens.solvers.placement.program import Program


class _Tolls(NamedTuple):
    first: float  # of the scale, for one pair
    growth: float  # in each round
    least_load: float  # a pair that carries nothing pays as if it carried this


# A load is a share of all stock, by worth. Each schedule ends at other pairs, and none is the best
# on every study. The first is the quickest.
_SCHEDULES = (_Tolls(1e-3, 1.2, 5e-3), _Tolls(1e-4, 1.15, 1e-3), _Tolls(1e-3, 1.1, 1e-3))
_FIRST_LOAD = 0.02
_NO_LOAD = 1e-9
_FEWEST_ROUNDS = 6  # before which the cuts say too little
_MOST_ROUNDS = 100
_STEP = 0.6  # of the way to each proposal, as in the decomposition
_SETTLING_ROUNDS = 20
_NODES = 20  # where depots are chosen too
_MOST_SWAPPED = 12  # the pairs that carry most


class _Choice(NamedTuple):
    pairs: Bools  # (P,) among the usable
    point: TriedStock
    loads: Floats  # (P,)


def good_pairs(program: Program, start: Ints, scale: float, effort: Effort) -> Bools | None:
    """Return (D, D) pairs within the limit on shipments, or None if none tried allow a stock."""
    freight = program.limits.freight
    assert freight and freight.shipments is not None
    search = _PairSearch(program.uncounted, start, scale, effort)
    best = None
    for tolls in _SCHEDULES if effort.is_thorough else _SCHEDULES[:1]:
        best = search.better(search.thinned(freight.shipments, tolls), best)
    if best and effort.is_thorough:
        best = search.swapped(best)
    return freight.pairs_among(best.pairs) if best else None


class _PairSearch:
    def __init__(self, program: Program, start: Ints, scale: float, effort: Effort) -> None:
        limits = program.limits
        assert limits.freight
        self.scale = scale
        self.decomposition = Decomposition(
            program, scale, replace(effort, report_gap=lambda gap: None)
        )
        self.master = self.decomposition.master
        self.start = self.decomposition.evaluate(start)
        self.sources, self.destinations = np.nonzero(limits.freight.usable)
        self.pair, material = limits.freight.flows(limits.origin)
        worth = program.model.worth
        self.load_of_a_unit = worth[material] / (limits.origin * worth).sum()

    def thinned(self, count: int, tolls: _Tolls) -> Bools:
        """Return the (P,) `count` pairs that are left once the toll is high enough."""
        toll = tolls.first * self.scale
        recent_loads = np.full(len(self.sources), _FIRST_LOAD)
        loads = np.zeros(len(recent_loads))
        point = self.start
        for done in range(1, _MOST_ROUNDS):
            per_load = toll / (recent_loads + tolls.least_load)
            with self.master.charging(per_load[self.pair] * self.load_of_a_unit):
                if (proposal := self.master.propose()) is None:
                    break
            point = self.decomposition.towards(point, proposal, _STEP)
            loads = self._loads(proposal)
            recent_loads = (recent_loads + loads) / 2
            if done >= _FEWEST_ROUNDS and np.count_nonzero(loads) <= count:
                break
            toll *= tolls.growth
        chosen = np.zeros(len(recent_loads), bool)
        # Any places that are left go to the pairs that dropped out last.
        chosen[np.lexsort((-recent_loads, loads == 0))[:count]] = True
        return chosen

    def better(self, pairs: Bools, best: _Choice | None) -> _Choice | None:
        """Return the best choice so far, or the stock that these pairs allow if it is better."""
        with self.master.sending(pairs[self.pair]):
            for _ in range(_SETTLING_ROUNDS):
                proposal = self._propose_with_whole_depots()
                to_beat = best.point.merit if best else np.inf
                if proposal is None or proposal.bound >= to_beat - GAP / 2 * self.scale:
                    break
                point = self.decomposition.towards(self.start, proposal, 1)
                if point.merit < to_beat:
                    best = _Choice(pairs, point, self._loads(proposal))
        return best

    def swapped(self, best: _Choice) -> _Choice:
        """Try replacing each pair by the one that would carry most, of those sharing an end."""
        chosen = np.flatnonzero(best.pairs)
        heaviest = chosen[np.argsort(-best.loads[chosen], kind="stable")[:_MOST_SWAPPED]]
        for old in heaviest[::-1]:
            for ends in (self.sources, self.destinations):
                if not best.pairs[old]:  # it has just been given another destination
                    break
                others = best.pairs & (np.arange(len(ends)) != old)
                rivals = (ends == ends[old]) & ~best.pairs
                with self.master.sending((others | rivals)[self.pair]):
                    proposal = self._propose_with_whole_depots()
                if proposal and (loads := self._loads(proposal) * rivals).any():
                    others[loads.argmax()] = True
                    best = self.better(others, best) or best
        return best

    def _propose_with_whole_depots(self) -> Proposal | None:
        if not len(self.master.switches):
            return self.master.propose()
        return self.master.propose_whole(units=False, nodes=_NODES, slack=GAP / 4 * self.scale)

    def _loads(self, proposal: Proposal) -> Floats:
        loads = np.bincount(self.pair, proposal.sent * self.load_of_a_unit, len(self.sources))
        return np.where(loads > _NO_LOAD, loads, 0.0)
