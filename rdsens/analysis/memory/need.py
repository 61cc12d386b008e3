"""The peak memory of each command, when all its work is in one process.

    peak = the program and the study + scenarios held + figures kept + the work on one block

The sizes of arrays come from the code that makes them, which each constant names. The rest were
measured: `make bench ARGS=memory` compares the sums with real peaks.
"""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import ceil

import numpy as np

from rdsens.analysis.information.cases import sample_for
from rdsens.analysis.memory.probe import Sharing, changes_routes, probe
from rdsens.analysis.scenario_set import block_size
from rdsens.analysis.sensitivity.discovery import MOST_OPTIONS
from rdsens.analysis.sensitivity.fixed_stock import held_design, prices_shortage
from rdsens.analysis.stock.sampling import MORE_DRAWS, anew
from rdsens.model import Ints
from rdsens.results.reader import Results
from rdsens.solvers.placement.benders.cuts import FEW_ESTIMATES
from rdsens.solvers.placement.recourse.tiers import MOST_TIERS
from rdsens.study import BASELINE, Study
from rdsens.study.families.disasters import HAZARDS
from rdsens.study.families.factors import Choice
from rdsens.study.families.family import Family
from rdsens.study.network.timing import wave_of
from rdsens.study.rows.long_table import LongTable

_FLOAT = 8
_STARTED = 250_000_000  # Python and the libraries, when a command has read its study
_LOADED_LATER = 70_000_000  # the kernels and HiGHS
_SWEPT_AND_DRAWN = 120_000_000  # what the sweep and the page add, in `advise`
_STUDY_ROW = 400  # a route, a link or a row of a hazard, as it is read back from study.json
_EVENT_ROW = 200  # those are read in chunks
_NETWORK_PAIR = 57  # `Network`, for each depot and site
_PROBLEM_PAIR = 64  # `Scenario.problem`, for each depot and site
_SOLVED_CELL = 130  # one front, for each depot, site and material

# For each depot of an approach:
_HELD_ROUTE = 33  # `Batch` has four floats and a flag
_DRAWN_ROUTE = 129  # `block_of` has six floats as keys, again as a table, and then the `Batch`
_PRICED_ROUTE = 48  # `dispatch_prices`
_ARC = 32  # `hindsight`, for each row, material and depot

# For each wave:
_WAVE_PAIR = 12  # `transport` has a cost and an index for each other wave
_WAVE_ROW = 60  # and with `Packed`, seven figures for each site in need

# For each scenario and candidate:
_SCORED_MATERIAL = 160  # `Performance` has ten figures, by block and again joined
_TABLE_ROW = 160  # the `stress` table: in pandas, in Arrow and as a file
_CANDIDATES = 6  # the four strategies, with the recommended and the scaled
_CURVE_POINTS = 6
_HELD_CANDIDATES = 2  # today's stock, and the recommended

_SCENARIO = 250  # its name, family and chance
_TAIL_COPIES = 3  # of the planes of few scenarios, in `second_stage`
_CUTS = 120  # in a round, as in `cuts.py`
_CUT_DEPOT = 5_000  # HiGHS keeps the cuts of many rounds. This is for each cut of one, and depot
_RANKED_DRAW = 40  # `inputs_of`, and the copies that the indices and the tree work on
_BOOTSTRAP_SAMPLE = 8_000  # SALib resamples a Sobol' design 200 times, in five arrays

_NOT_WORTH_A_PROBE = 5_000_000  # a family this small is taken to share nothing


@dataclass(frozen=True)
class Need:
    started: int  # of the peak, what is in use before the work begins
    held: int  # the blocks of scenarios
    kept: int  # the figures, and the libraries still to load
    work: int  # on one block. Each worker takes this again

    @property
    def peak(self) -> int:
        return self.started + self.held + self.kept + self.work


@dataclass(frozen=True)
class _Laid:
    """A set of scenarios, laid out in blocks."""

    scenarios: int
    held: float
    work: float
    design: float  # the largest of its families' tables of draws


@dataclass(frozen=True, eq=False)
class Estimator:
    """Estimates each command's memory. The families given to it may have other sample sizes."""

    study: Study
    solved: dict[str, int] = field(default_factory=dict)  # by family, where a sweep is partial
    _probed: dict[tuple[str, str], list[Sharing]] = field(default_factory=dict, init=False)
    _designs: dict[str, Family] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, results: Results) -> "Estimator":
        solved = Counter[str]()
        for part in results.parts:
            if not part.failed:
                solved[part.family] += part.size
        return cls(results.study, dict(solved))

    def families(self, name: str | None) -> list[Family]:
        """Return the families that `--family` selects, and that have any scenario to work on."""
        chosen = self.study.families.values() if name is None else [self.study.family(name)]
        return [each for each in chosen if not self.solved or each.name in self.solved]

    def stress(self, families: list[Family], candidates: int = _CANDIDATES) -> Need:
        stored = self._laid(families)
        scores = stored.scenarios * self._scores(candidates)
        kept = stored.design + max(scores, self._placing(stored, risk="mean"))
        return self._need(stored.held, kept, stored.work)

    def recommend(self, families: list[Family], risk: str = "mean") -> Need:
        stored = self._laid(families)
        # The points of the curves are scored on stated scenarios, and on a few new draws.
        stated = sum(self._count(family) for family in families if not family.is_sampled)
        scores = stored.scenarios * self._scores(_CANDIDATES) + stated * self._scores(_CURVE_POINTS)
        kept = stored.design + max(scores, self._placing(stored, risk))
        if not any(family.is_sampled for family in families):
            return self._need(stored.held, kept, stored.work)
        # New draws are held beside the stored ones. The largest set of them tests the gain.
        tested = self._laid([anew(each, "gain", MORE_DRAWS) for each in families])
        kept += tested.design + tested.scenarios * self._scores(2)
        return self._need(stored.held + tested.held, kept, max(stored.work, tested.work))

    def sensitivity(self, families: list[Family], candidates: int = _HELD_CANDIDATES) -> Need:
        """Return the larger need of the ranking and of the value of information, which follows it.

        The ranking uses each block of scenarios as it comes. The value of information holds them.
        """
        depots, sites, materials = self.study.network.names.shape
        priced = self._laid(families if candidates and prices_shortage(self.study) else [])
        kept = 0.0
        work = max(priced.work, depots * sites * materials * _SOLVED_CELL)
        for family in families:
            outcomes = family.size * (_SCENARIO + 2 * depots * _FLOAT)
            kept = max(kept, _ranking(family) + outcomes)
            if candidates:
                design = self._held_design(family)
                scores = design.size * candidates * materials * _SCORED_MATERIAL
                kept = max(kept, _ranking(design) + scores)
                work = max(work, self._laid([design]).work)
        needs = self._need(priced.held, kept, work), self._information(families)
        return max(needs, key=lambda need: need.peak)

    def _information(self, families: list[Family]) -> Need:
        """Return the need of holding each sample to fit and to score, and both again for a case."""
        samples = [
            sample_for(self.study, each, 1 / len(families), "")
            for each in families
            if each.is_sampled
        ]
        laid = self._laid([*(each for each in families if not each.is_sampled), *samples])
        held = laid.held + 3 * self._laid(samples).held
        return self._need(held, laid.design + self._placing(laid, risk="mean"), laid.work)

    def compare(self, families: list[Family]) -> Need:
        return self.stress(families, candidates=1)

    def advise(self, families: list[Family], risk: str = "mean") -> Need:
        needs = (self.recommend(families, risk), self.sensitivity(families))
        larger = max(needs, key=lambda need: need.peak)
        return replace(larger, kept=larger.kept + _SWEPT_AND_DRAWN)

    def _need(self, held: float, kept: float, work: float) -> Need:
        network = self.study.network
        rows = len(network.roads.links.start) if network.roads else int(network.exists.sum())
        event_rows = 0
        for family in self.study.families.values():
            event_rows += len(family.spec.get("events") or ())
            for kind in family.spec.keys() & HAZARDS:
                rows += sum(
                    len(v) for v in family.spec[kind].values() if isinstance(v, list | LongTable)
                )
        tables = rows * _STUDY_ROW + event_rows * _EVENT_ROW
        return Need(
            started=_STARTED + network.exists.size * _NETWORK_PAIR + tables,
            held=int(held),
            kept=int(kept) + _LOADED_LATER,
            work=int(work) + network.exists.size * _PROBLEM_PAIR + self._waves(),
        )

    def _waves(self) -> int:
        """Return the kernel's bytes for one scenario, if every wave of every depot is in use."""
        if (loading := self.study.network.loading) is None:
            return 0
        each = (self.study.cutoff or 0) / wave_of(self.study.model) + 1
        waves = int(each * loading.is_limited.any(axis=1).sum())
        sites = max(int(needy.max()) for needy in self._in_need.values())
        return waves * (waves * _WAVE_PAIR + sites * _WAVE_ROW)

    def _scores(self, candidates: int) -> int:
        """Return the bytes of the candidates' scores for one scenario."""
        materials = len(self.study.network.weight)
        return _SCENARIO + candidates * (materials * _SCORED_MATERIAL + _TABLE_ROW)

    def _placing(self, laid: _Laid, risk: str) -> float:
        """Return the bytes that a placement takes.

        Even `stress` places stock: for the balance, and under each risk if capacity binds.
        """
        network = self.study.network
        depots, _, materials = network.names.shape
        binds = bool(network.breaches(np.tile(network.demand.sum(axis=0), (depots, 1))))
        slopes = depots * (MOST_TIERS if network.loading else 1)
        master = min(laid.scenarios * materials, _CUTS) * slopes * _CUT_DEPOT
        has_tails = risk != "mean" or binds
        planes = min(laid.scenarios * materials, FEW_ESTIMATES) * has_tails
        return master + planes * (slopes + 3) * _FLOAT * _TAIL_COPIES

    def _laid(self, families: list[Family]) -> _Laid:
        depots, _, materials = self.study.network.names.shape
        scenarios = sum(map(self._count, families))
        counted = [each for each in families if each.name != BASELINE] or families
        most_sites = max((self._in_need[each.name].mean() for each in counted), default=0)
        size = block_size(self.study.network, scenarios, most_sites)
        held = 0.0
        work = 0.0
        for family in families:
            length = min(size, self._count(family))
            needy = self._in_need[family.name]
            rows = length * float(needy.mean())
            block = self._approaches(family, rows) * depots * _HELD_ROUTE
            block += rows * (5 + materials) * _FLOAT
            block += length * (depots * (2 * _FLOAT + 1) + materials * _FLOAT)
            if self.study.network.loading:
                block += length * depots * materials * _FLOAT
            else:  # its trees, at a byte for each node
                block += (length * (depots + 1) + 2 * rows) * materials
            held += block * self._count(family) / length

            # A record may have all its large events together.
            running = np.cumsum(np.resize(needy, len(needy) + length))
            most_rows = float((running[length:] - running[:-length]).max())
            routes = self._approaches(family, most_rows) * depots
            arcs = most_rows * materials * depots
            work = max(work, routes * _DRAWN_ROUTE, routes * _PRICED_ROUTE + arcs * _ARC)
        design = max((_draws(each) * _FLOAT for each in families if each.is_sampled), default=0)
        return _Laid(scenarios, held, work, design)

    @cached_property
    def _in_need(self) -> dict[str, Ints]:
        network = self.study.network
        return {name: each.sites_in_need(network) for name, each in self.study.families.items()}

    def _held_design(self, family: Family) -> Family:
        """Return `held_design`, cached: it takes a draw, and is the same for any sample size."""
        if not family.is_sampled:
            return family
        if family.name not in self._designs:
            self._designs[family.name] = held_design(self.study, family)
        return self._designs[family.name]

    def _count(self, family: Family) -> int:
        """Return the number of solved scenarios, or the full size of a cut or redrawn family."""
        is_stored = family is self.study.families[family.name]
        return self.solved.get(family.name, family.size) if is_stored else family.size

    def _approaches(self, family: Family, rows: float) -> float:
        """Return the estimated number of approaches in a block with `rows` rows."""
        depots, sites, _ = self.study.network.names.shape
        if not changes_routes(family):
            return min(rows, sites)
        all_rows = family.size * self._in_need[family.name].mean()
        if all_rows * depots * _HELD_ROUTE < _NOT_WORTH_A_PROBE:
            return rows
        if (key := (family.name, family.design)) not in self._probed:
            self._probed[key] = probe(self.study, family)
        changed = np.mean([run.changed_among(rows) for run in self._probed[key]])
        return min(rows, ceil(changed) + sites)


def _draws(family: Family) -> int:
    return family.size * sum(factor.dimensions for factor in family.factors)


def _ranking(family: Family) -> float:
    """Return the bytes for a family's indices and rules. A tree has a column for each option."""
    choices = (factor for factor in family.factors if isinstance(factor, Choice))
    options = sum(min(choice.levels, MOST_OPTIONS) for choice in choices)
    bootstrap = (family.samples or 0) * _BOOTSTRAP_SAMPLE if family.design == "sobol" else 0
    return _draws(family) * _RANKED_DRAW + family.size * options * 3 * _FLOAT + bootstrap
