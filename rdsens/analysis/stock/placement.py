"""Solve the two-stage program for whole units of stock."""

from dataclasses import dataclass, replace

import numpy as np

from rdsens.analysis.stock.candidates import whole_stock
from rdsens.analysis.stock.program import two_stage
from rdsens.analysis.stock.risk import probabilities
from rdsens.errors import RunError, bad_input
from rdsens.model import Floats, Ints
from rdsens.results.parts import Part
from rdsens.study import Study
from rdsens.study.designs import derive_seed

_COMFORTABLE, _LARGEST = 250_000, 3_000_000  # dispatch variables
_SEARCHABLE, _NODES = 30_000, 200  # the size up to which whole units are searched for, and how far


@dataclass(frozen=True, eq=False)
class Placement:
    stock: Ints  # (D, M)
    proven: bool  # otherwise it is rounded from the fractional optimum, or a search was cut short


class Planner:
    """Holds the program for a set of scenarios, to be solved under several budgets."""

    def __init__(
        self,
        study: Study,
        parts: list[Part],
        weights: Floats,
        risk: str,
        reference: Ints,
        most: Ints,
    ) -> None:
        self.capacity, self.nodes = study.network.capacity, study.solver.max_nodes
        self.parts = _affordable(study, parts)
        scenarios = (
            study.scenario_at(part.family, index)
            for part in self.parts
            for index in range(part.start, part.stop)
        )
        probability = probabilities(self.parts)
        self.program = two_stage(
            study.network, scenarios, probability, weights, risk, reference, most, self.nodes
        )

    def place(self, limit: Ints, *, search: bool = True) -> Placement:
        """The best stock with at most `limit` (M,) of each material."""
        program, model = self.program, self.program.model
        model.rows[1, program.budget] = limit
        goals, proven = program.goals, True
        if program.opened.size:  # choose the depots first, and then place stock in those
            only_depots = replace(model, whole=np.isin(np.arange(len(model.whole)), program.opened))
            if (chosen := only_depots.solve(goals[:-1], self.nodes)) is None:
                raise RunError("No set of depots was found within max_nodes. Raise it.")
            model, proven = replace(model, columns=model.columns.copy()), chosen.proven
            model.columns[:, program.opened] = chosen.values[program.opened].round()
        relaxed = model.relaxed(goals)
        rounded, whole = (
            whole_stock(relaxed.values[program.reserve], self.capacity),
            relaxed.values[model.whole],
        )
        if np.abs(whole - whole.round()).max() < 1e-6:
            return Placement(rounded, proven and relaxed.proven)
        if search and len(model.whole) <= _SEARCHABLE:
            start = np.full(len(model.whole), np.nan)
            start[program.reserve] = rounded
            if answer := model.solve(goals, _NODES, start):
                stock = np.round(answer.values[program.reserve]).astype(np.int64)
                return Placement(stock, answer.proven and not program.opened.size)
        return Placement(rounded, proven=False)


def _affordable(study: Study, parts: list[Part]) -> list[Part]:
    """All the scenarios, or a seeded sample from the largest families if they are too many."""
    indices: dict[str, list[int]] = {}
    for part in parts:
        indices.setdefault(part.family, []).extend(range(part.start, part.stop))
    cost = {}
    for family, own in indices.items():
        problems = [study.scenario_at(family, n).problem() for n in own[:: -(-len(own) // 16)]]
        sizes = [p.usable.sum(axis=0) @ np.count_nonzero(p.demand, axis=1) for p in problems]
        cost[family] = float(np.mean(sizes)) + study.network.holding_cost.size
    if sum(cost.values()) > _LARGEST:
        what = f"one scenario of each family already makes over {_LARGEST:,} variables"
        raise bad_input(study.name, what, "Use --family, or fewer materials with use_materials.")
    chosen, room = {}, float(_COMFORTABLE)
    for done, family in enumerate(sorted(indices, key=lambda f: cost[f] * len(indices[f]))):
        own = indices[family]
        count = min(max(int(room / (len(indices) - done) / cost[family]), 1), len(own))
        rng = np.random.default_rng(derive_seed(study.seed, "recommend", family))
        chosen[family] = sorted(rng.choice(own, count, replace=False).tolist())
        room -= count * cost[family]
    return [Part(family, n, n + 1) for family in indices for n in chosen[family]]
