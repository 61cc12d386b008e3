"""The scenarios that stock is tested on: drawn, laid out in blocks, and held for questions."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from rdsens.analysis.chances import counted_parts, events_a_year, probabilities, standard_error
from rdsens.errors import bad_input
from rdsens.execution.for_each import ForEach
from rdsens.execution.runner import Runner
from rdsens.execution.scenario_blocks import HeldHere
from rdsens.model import Bools, Floats, Ints, Network
from rdsens.model.arrays import Amounts
from rdsens.model.restocking import runs_of
from rdsens.results.parts import Part
from rdsens.results.reader import Results
from rdsens.solvers.evaluation.hindsight import needs_programs
from rdsens.solvers.placement.batch import Block, Scenarios, block_of, merged
from rdsens.solvers.placement.effort import LARGE
from rdsens.solvers.placement.recourse.linear import with_bases
from rdsens.solvers.placement.recourse.trees import with_trees
from rdsens.solvers.placement.survey import Survey, survey
from rdsens.study import Study
from rdsens.study.families.family import HISTORY
from rdsens.study.families.source import ScenarioSource
from rdsens.study.limits import MAX_SCENARIOS

# In arcs, the ways to serve a demand:
_WORTH_RAY = 2_000_000  # in all scenarios together
_WORTH_RAY_OVER_THREADS = 20_000_000
_ONE_BLOCK = 200_000  # up to here, a question's overhead for each block outweighs its work
_WORTH_TREES = 200_000  # below this, the master takes most of a round
_LARGEST_BLOCK = 2_000_000
_ON_HIGHS = 100  # an arc takes about so many times as long there as in a kernel

# In scenarios. There are blocks enough to share among workers, each large enough to repay its task.
_FEWEST_IN_A_BLOCK = 96
_FEW_BLOCKS = 8  # until each has `_AMPLE_IN_A_BLOCK`, which hides the overhead of a question
_AMPLE_IN_A_BLOCK = 250
_BLOCKS = 32
_MOST_IN_A_BLOCK = 1024
_FEWEST_FOR_HIGHS = 10

Reply = TypeVar("Reply")


@dataclass(frozen=True, eq=False)
class ScenarioSet:
    study: Study
    parts: list[Part]
    held: Scenarios
    shares: dict[str, float] | None = None  # by family, in place of those that the study gives

    @cached_property
    def chance(self) -> Floats:
        """(N,) Each scenario's probability. The baseline comes first, and has 0 unless alone."""
        chance = probabilities(self.study, counted_parts(self.parts), self.shares)
        return np.pad(chance, (len(self.families) - len(chance), 0))

    @cached_property
    def rate(self) -> float | None:
        """How many of the scenarios come in a year, where the study says."""
        return events_a_year(self.study, counted_parts(self.parts))

    @property
    def rates(self) -> Floats:
        """(N,) Each scenario's yearly rate; 0 where the study does not say."""
        return self.chance * (self.rate or 0)

    def standard_error(self, values: Amounts) -> float | None:
        """Return the standard error of `rates` @ (N,) `values`; None with no stratified sample."""
        errors = []
        for source in (source for source in self.sources if source.is_stratified):
            members = self.families == source.name
            strata = source.strata()[self.indices[members]]
            if (count := len(strata)) < 2:
                return None
            # A sweep that was cut short has lone draws, so its strata are not relied on.
            parts = (self.rates * values)[members]
            errors.append(standard_error(strata * (count == source.size), parts))
        return float(np.linalg.norm(errors)) if errors else None

    @cached_property
    def families(self) -> NDArray[np.str_]:
        """(N,) The name of each scenario's family."""
        return np.repeat([part.family for part in self.parts], [part.size for part in self.parts])

    @cached_property
    def indices(self) -> Ints:
        """(N,) Each scenario's index within its family."""
        return np.concatenate([np.arange(part.start, part.stop) for part in self.parts])

    @cached_property
    def counted(self) -> Bools:
        return np.isin(self.families, [part.family for part in counted_parts(self.parts)])

    @cached_property
    def names(self) -> list[str]:
        return list(map(self.study.name_at, self.families.tolist(), self.indices.tolist()))

    @cached_property
    def sources(self) -> list[ScenarioSource]:
        """The families that have any chance."""
        names = dict.fromkeys(self.families[self.chance > 0].tolist())
        return [self.study.families[name] for name in names]

    @property
    def has_forecast(self) -> bool:
        return any(self.study.families[source.name].forecast for source in self.sources)

    @cached_property
    def survey(self) -> Survey:
        return survey(self.held, self.chance)

    @property
    def is_large(self) -> bool:
        """Whether a separate placement is too expensive for a secondary question."""
        return self.survey.arcs > LARGE

    @property
    def bytes_held(self) -> int:
        return sum(array.nbytes for block in self.held.blocks for array in block.arrays)


@dataclass(frozen=True, eq=False)
class _DrawnAnew:
    """`Scenarios` that take no memory: each question draws the blocks again, and drops them."""

    draw: Callable[[str, int], Block]
    count: int  # of blocks
    runner: Runner

    @property
    def blocks(self) -> list[Block]:
        return self._each(self.draw)

    def ask(self, question: Callable[..., Reply], *arguments: Any) -> list[Reply]:
        return self._each(partial(_ask_anew, self.draw, question, arguments))

    def _each(self, work: Callable[[str, int], Reply]) -> list[Reply]:
        job = ForEach(work, "draw the scenarios")
        return self.runner.each(job, [Part("", 0, self.count)], "drawing scenarios")


def joined(
    by_family: dict[str, ScenarioSet], shares: dict[str, float], runner: Runner
) -> ScenarioSet:
    """Join sets of one family each, which may be a redrawn one, without drawing again."""
    sets = list(by_family.values())
    families = {name: each.study.families[name] for name, each in by_family.items()}
    study = replace(sets[0].study, families=sets[0].study.families | families)
    parts = [part for each in sets for part in each.parts]
    if len(sets) == 1:
        return ScenarioSet(study, parts, sets[0].held, shares)
    batches = [block.arrays for each in sets for block in each.held.blocks]
    if sum(each.survey.arcs for each in sets) <= _ONE_BLOCK:
        return ScenarioSet(study, parts, HeldHere([Block(0, merged(batches))]), shares)
    starts = np.cumsum([0, *(len(batch.kept) for batch in batches[:-1])]).tolist()
    return ScenarioSet(study, parts, _held(list(map(Block, starts, batches)), runner), shares)


def solved_parts(results: Results, family: str | None) -> list[Part]:
    """Return the solved parts, after checking that this installation draws them as stored."""
    parts = [part for part in results.parts_of(family) if not part.failed]
    if not parts:
        raise bad_input(results.path, "no such scenario is solved yet", "Finish the sweep first.")
    check_draws(results, parts)
    return parts


def check_draws(results: Results, parts: list[Part]) -> None:
    """Refuse stored parts that this installation would draw differently."""
    for part in {part.family: part for part in parts}.values():
        if not results.drawn_as_stored([part]):
            what = f"the stored draws of {part.family} are not those of its study"
            raise bad_input(results.path, what, "Run the sweep again with --overwrite.")


def draw_scenarios(
    study: Study, parts: list[Part], runner: Runner, *, hold: bool = True
) -> ScenarioSet:
    """Draw the parts' scenarios. Without `hold`, they are drawn again for each question."""
    scenarios = [(part.family, n) for part in parts for n in range(part.start, part.stop)]
    names = {part.family for part in counted_parts(parts)}  # the baseline is one scenario only
    sites = max(study.families[name].sites_in_need(study.network).mean() for name in names)
    size = block_size(study.network, len(scenarios), sites)
    days = days_of(study, parts)
    starts = _block_starts(days, study.model.restock or 0, size)
    anew = _DrawnAnew(partial(_block, study, scenarios, days, starts), len(starts) - 1, runner)
    if not hold:
        return ScenarioSet(study, parts, anew)
    return ScenarioSet(study, parts, _held(anew.blocks, runner))


def days_of(study: Study, parts: list[Part]) -> Floats:
    """Return the (N,) days for restocking. Each family's lie far from the others'."""
    days = []
    for part in parts:
        family = study.families[part.family]
        offset = list(study.families).index(part.family) * HISTORY * (MAX_SCENARIOS + 1)
        own = (
            np.full(part.size, np.nan)
            if family.days is None
            else family.days[part.start : part.stop]
        )
        days.append(offset + own)
    return np.concatenate(days)


def _block_starts(days: Floats, restock: float, size: int) -> list[int]:
    """Return where each block starts, and the end. A block has at least `size`, and whole runs."""
    run, _ = runs_of(days, restock)
    last = np.zeros(run.max() + 1, np.int64)
    np.maximum.at(last, run, np.arange(len(run)))
    ends = np.flatnonzero(np.maximum.accumulate(last[run]) == np.arange(len(run))) + 1
    starts = [0]
    while starts[-1] < len(run):
        starts.append(int(ends[min(int(np.searchsorted(ends, starts[-1] + size)), len(ends) - 1)]))
    return starts


def _held(blocks: list[Block], runner: Runner) -> Scenarios:
    def with_starts(block: Block) -> Block:
        if block.arrays.vehicles.size or block.arrays.day.size:
            return with_bases(block)
        return with_trees(block) if arcs > _WORTH_TREES else block

    arcs = sum(np.count_nonzero(block.arrays.need) * block.arrays.kept.shape[1] for block in blocks)
    return runner.hold(list(map(with_starts, blocks)))


def block_size(network: Network, scenarios: int, sites: float) -> int:
    """Return the scenarios per block. `sites` is the largest family mean of sites in need."""
    depots, _, materials = network.names.shape
    least = np.clip(scenarios // _FEW_BLOCKS, _FEWEST_IN_A_BLOCK, _AMPLE_IN_A_BLOCK)
    if _needs_highs(network):
        least = _FEWEST_FOR_HIGHS
    size = np.clip(scenarios // _BLOCKS, least, _MOST_IN_A_BLOCK)
    return int(max(min(size, _LARGEST_BLOCK // max(sites * materials * depots, 1)), 1))


def choose_where_to_run(study: Study, parts: list[Part], runner: Runner) -> None:
    runner.expect(small=is_small(study, parts))


def choose_where_to_place(study: Study, parts: list[Part], runner: Runner) -> None:
    """Choose whether placements run in this process, in threads or on Ray.

    A placement asks hundreds of short questions, and Ray adds about 15 ms to each. So threads are
    quicker for a study of middling size, as long as its drawing is quick too.
    """
    scenarios = sum(part.size for part in parts)
    ways = scenarios * ways_to_serve(study, parts)
    drawing = scenarios * _drawing_work(study, parts)
    is_here = ways < _WORTH_RAY_OVER_THREADS and drawing < _WORTH_RAY
    runner.expect(small=is_here, in_threads=is_here and ways + drawing >= _WORTH_RAY)


def is_small(study: Study, parts: list[Part]) -> bool:
    """Whether the work, with any programs for hindsight, would not repay Ray's overhead."""
    programs = 50_000 * needs_programs(study.network)
    each = ways_to_serve(study, parts) + _drawing_work(study, parts) + programs
    return sum(part.size for part in parts) * each < _WORTH_RAY


def _drawing_work(study: Study, parts: list[Part]) -> int:
    """Return the work of one scenario's shortest paths and hazard, in arcs."""
    network = study.network
    paths = len(network.capacity) * len(network.roads.links.start) // 20 if network.roads else 0
    # A hazard's event is also drawn several times over, at about an arc for each town.
    exposed = (study.families[part.family].assets for part in parts)
    towns = max((len(assets.towns.names) for assets in exposed if assets), default=0)
    return paths + towns + 200


def ways_to_serve(study: Study, parts: list[Part]) -> int:
    """Return about how much work a scenario is, in the kernel's arcs (ways to serve a demand)."""
    network = study.network
    demand = study.scenario_at(parts[-1].family, parts[-1].start).problem().demand
    arcs = max(int(np.count_nonzero(demand)), 1) * len(network.capacity)
    return arcs * (_ON_HIGHS if _needs_highs(network) else 1)


def _needs_highs(network: Network) -> bool:
    return network.modes is not None and (network.has_vehicles or len(network.modes.names) > 1)


def _block(
    study: Study,
    scenarios: list[tuple[str, int]],
    days: Floats,
    starts: list[int],
    _: str,
    index: int,
) -> Block:
    span = slice(starts[index], starts[index + 1])
    drawn = (study.scenario_at(*place) for place in scenarios[span])
    problems = ((each.problem(), each.surviving_share()) for each in drawn)
    restock = study.model.restock or 0.0
    has_runs = runs_of(days[span], restock)[1].any()
    return block_of(span.start, problems, days[span] if has_runs else None, restock)


def _ask_anew(
    draw: Callable[[str, int], Block],
    question: Callable[..., Reply],
    arguments: tuple[Any, ...],
    family: str,
    index: int,
) -> Reply:
    return question(draw(family, index), *arguments)
