"""Choose the scenarios that stock is fitted to, and hold their program."""

import numpy as np

from rdsens.analysis.chances import probabilities
from rdsens.errors import bad_input
from rdsens.model import Floats, Ints
from rdsens.results.parts import Part
from rdsens.solvers.placement.program import two_stage
from rdsens.solvers.placement.search import Placement, place
from rdsens.study import Study
from rdsens.study.families.designs import derive_seed

_COMFORTABLE, _LARGEST = 250_000, 3_000_000  # dispatch variables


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
        self.network, self.nodes = study.network, study.solver.max_nodes
        self.parts = _affordable(study, parts)
        scenarios = (
            study.scenario_at(part.family, index)
            for part in self.parts
            for index in range(part.start, part.stop)
        )
        outcomes = ((each.problem(), each.surviving_share()) for each in scenarios)
        probability = probabilities(study, self.parts)
        self.program = two_stage(
            study.network, outcomes, probability, weights, risk, reference, most, self.nodes
        )

    def place(self, limit: Ints, *, search: bool = True) -> Placement:
        return place(self.program, limit, self.network, self.nodes, search=search)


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
