"""The scenarios that stock is tested on: drawn, laid out in blocks, and held for questions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdsens.analysis.chances import counted_parts, probabilities
from rdsens.errors import RunError
from rdsens.execution.runner import Runner
from rdsens.model import Bools, Floats, Ints
from rdsens.results.parts import Part
from rdsens.solvers.placement.batch import Block, Scenarios, block_of
from rdsens.solvers.placement.warm import warm_up_placement
from rdsens.study import Study

_WORTH_RAY = 2_000_000  # ways to serve a demand, in all scenarios together
_BLOCK = 2_000_000


@dataclass(frozen=True, eq=False)
class Cases:
    study: Study
    parts: list[Part]
    held: Scenarios
    unseen: Bools | None = None  # these count for nothing, and the rest of their family for more

    @cached_property
    def chance(self) -> Floats:
        """(N,) The baseline has none, unless it is alone."""
        counted = counted_parts(self.parts)
        chance = probabilities(self.study, counted)
        chance = np.pad(chance, (len(self.families) - len(chance), 0))
        if self.unseen is None:
            return chance
        for family in set(self.families[self.unseen]):
            own = self.families == family
            seen = chance[own] * ~self.unseen[own]
            chance[own] = seen * chance[own].sum() / (seen.sum() or 1)
        return chance

    @cached_property
    def families(self) -> NDArray[np.str_]:
        return np.repeat([part.family for part in self.parts], [part.size for part in self.parts])

    @cached_property
    def indices(self) -> Ints:
        """(N,) Each scenario's, within its family."""
        return np.concatenate([np.arange(part.start, part.stop) for part in self.parts])

    @cached_property
    def counted(self) -> Bools:
        return np.isin(self.families, [part.family for part in counted_parts(self.parts)])

    @cached_property
    def names(self) -> list[str]:
        return list(map(self.study.name_at, self.families.tolist(), self.indices.tolist()))


def draw_cases(study: Study, parts: list[Part], runner: Runner, *, quietly: bool = False) -> Cases:
    scenarios = [(part.family, n) for part in parts for n in range(part.start, part.stop)]
    size = int(np.clip(len(scenarios) // 32, 64, 256))
    size = max(min(size, _BLOCK // ways_to_serve(study, parts)), 1)
    count = -(-len(scenarios) // size)
    drawn = runner.collect(
        _Drawing(study, scenarios, size),
        [Part("", 0, count)],
        "" if quietly else "Drawing scenarios",
    )
    return Cases(study, parts, runner.hold(drawn))


def choose_where_to_run(study: Study, parts: list[Part], runner: Runner) -> None:
    network, count = study.network, sum(part.size for part in parts)
    paths = len(network.capacity) * len(network.roads.links.start) // 20 if network.roads else 0
    programs = 50_000 * network.siting.is_a_choice  # hindsight then takes an integer program
    runner.expect(small=count * (ways_to_serve(study, parts) + paths + programs + 200) < _WORTH_RAY)


def ways_to_serve(study: Study, parts: list[Part]) -> int:
    """About how many ways there are to serve a scenario's demands."""
    demand = study.scenario_at(parts[-1].family, parts[-1].start).problem().demand
    return max(int(np.count_nonzero(demand)), 1) * len(study.network.capacity)


@dataclass(frozen=True, eq=False)
class _Drawing:
    """A job whose parts are blocks."""

    study: Study
    scenarios: list[tuple[str, int]]
    size: int
    kernels = ("placement",)

    def prepare(self) -> None:
        warm_up_placement()

    def run(self, part: Part) -> list[tuple[Part, Block]]:
        return [
            (Part("", n, n + 1), self._block(n * self.size)) for n in range(part.start, part.stop)
        ]

    def _block(self, start: int) -> Block:
        drawn = (self.study.scenario_at(*own) for own in self.scenarios[start : start + self.size])
        return block_of(start, ((each.problem(), each.surviving_share()) for each in drawn))

    def crashed(self, part: Part, reason: str) -> list[tuple[Part, Any]]:
        raise RunError(f"Could not draw the scenarios: {reason}")
