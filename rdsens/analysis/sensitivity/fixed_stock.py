"""What matters to stock that is held fixed: where it tips, what drives it, and when it fails."""

from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from rdsens.analysis.findings.sensitivity import HeldStock, TippingPoint
from rdsens.analysis.mean_event import is_mean_event
from rdsens.analysis.outcomes import stock_digest
from rdsens.analysis.scenario_set import draw_scenarios, ways_to_serve
from rdsens.analysis.sensitivity.discovery import failure_rules
from rdsens.analysis.sensitivity.factor_ends import swing_rows, swings
from rdsens.analysis.sensitivity.indices import independent_rows
from rdsens.analysis.sensitivity.ranking import rank
from rdsens.analysis.sensitivity.tipping import Dial
from rdsens.analysis.stock.candidates import Candidates, baseline_weights
from rdsens.analysis.stock.context import model_of
from rdsens.errors import RunError
from rdsens.execution.runner import Runner
from rdsens.interrupts import aside
from rdsens.model import OBJECTIVES, Floats, Ints
from rdsens.results.parts import Part
from rdsens.results.reader import Results
from rdsens.solvers.evaluation.dispatch import Performance, dispatch, performances
from rdsens.solvers.placement.batch import block_of
from rdsens.solvers.placement.model import CostModel
from rdsens.study import BASELINE, Study
from rdsens.study.families.designs import derive_seed, design_size
from rdsens.study.families.family import Family
from rdsens.study.limits import MAX_RANKED_DRAWS

_WORK, _FEWEST, _MOST = 4_000_000, 1_024, 16_384  # ways to serve a demand; scenarios
_FEWEST_SAMPLES = 256


def held_sensitivity(
    results: Results, stocks: Candidates, families: list[Family], factors: list[str], runner: Runner
) -> tuple[list[HeldStock], pd.DataFrame]:
    """Return each candidate's findings, and the `candidate_sensitivity` table."""
    study = results.study
    model = _cost_model(results, families, runner)
    if "demand" not in factors and study.network.demand.any() and not is_mean_event(study):
        factors = ["demand", *factors]
    parts = [Part(factor, 0, 1) for factor in factors]
    searches = runner.collect(_HeldTipping(study, stocks, model), parts, "tipping points")
    indices, rules = ({name: list[Any]() for name in stocks} for _ in range(2))
    tables = [pd.DataFrame()]
    for family in families:
        design = held_design(study, family)
        fresh = replace(study, families=study.families | {family.name: design})
        # They are asked one question, so nothing is gained by holding them.
        drawn = draw_scenarios(fresh, [Part(family.name, 0, design.size)], runner, hold=False)
        among = independent_rows(design)
        found = performances(drawn.held, [*stocks.values()], model)
        for name, performance in zip(stocks, found, strict=True):
            short, demand = performance.short.sum(axis=1) > 0, performance.need.sum(axis=1)
            rules[name].append(aside(partial(failure_rules, design, short, demand, among)))
            if family.is_sampled and not family.is_stratified:
                ranked, table = aside(partial(rank, design, _outputs(performance), index="S1"))
                indices[name].append(ranked)
                tables.append(table.assign(candidate=name))
    at_ends = swings(results, stocks, families, runner)
    tables += [
        swing_rows(ends, "shortage").assign(candidate=name)
        for name, ends in at_ends.items()
        if ends
    ]
    people = study.network.people_per_unit
    held = [
        HeldStock(
            candidate=name,
            digest=stock_digest(stock),
            tipping=[point for search in searches for point in search[name]],
            indices=indices[name],
            rules=rules[name],
            swings=at_ends[name],
            people={
                material: units * each
                for material, units, each in zip(
                    study.network.names.materials, stock.sum(axis=0), people, strict=True
                )
                if not np.isnan(each)
            },
        )
        for name, stock in stocks.items()
    ]
    return held, pd.concat(tables)


def prices_shortage(study: Study) -> bool:
    return not np.isnan(study.network.term("shortage_cost")).all()


def _cost_model(results: Results, families: list[Family], runner: Runner) -> CostModel:
    """Return the cost model. Dispatch needs the scenarios' prices only if shortage has a cost."""
    is_priced = prices_shortage(results.study)
    parts = [Part(BASELINE, 0, 1)]
    parts += [Part(family.name, 0, family.size) for family in families if is_priced]
    return model_of(draw_scenarios(results.study, parts, runner), baseline_weights(results))


def held_design(study: Study, family: Family) -> Family:
    """Return a sampled family redrawn at the size that indices need, as dispatch is cheap."""
    if not family.is_sampled:
        return family
    ways = ways_to_serve(study, [Part(family.name, 0, 1)])
    count, draws = int(np.clip(_WORK // ways, _FEWEST, _MOST)), sum(n for _, n in family.columns)
    samples, seed = (
        count // design_size("sobol", 1, family.columns),
        derive_seed(family.seed, "held"),
    )
    if 1 < draws <= MAX_RANKED_DRAWS and samples >= _FEWEST_SAMPLES and not family.is_stratified:
        return replace(family, design="sobol", samples=1 << samples.bit_length() - 1, seed=seed)
    return replace(family, design="lhs", samples=min(count, 2 * _FEWEST), seed=seed)


def _outputs(performance: Performance) -> dict[str, Floats]:
    objectives = dict(zip(OBJECTIVES, performance.objectives().T, strict=True))
    return {"shortage": performance.short.sum(axis=1) * 1.0} | objectives


@dataclass(frozen=True, eq=False)
class _HeldTipping:
    """A job whose parts are factors."""

    study: Study
    stocks: Candidates
    model: CostModel

    def crashed(self, part: Part, reason: str) -> list[tuple[Part, Any]]:
        raise RunError(f"Could not search {part.family}: {reason}")

    def run(self, part: Part) -> list[tuple[Part, dict[str, list[TippingPoint]]]]:
        dial = Dial(self.study, part.family)
        return [(part, {name: self._points(dial, stock) for name, stock in self.stocks.items()})]

    def _points(self, dial: Dial, stock: Ints) -> list[TippingPoint]:
        @cache
        def lacking(value: float) -> list[str]:
            scenario = dial.at(value)
            block = block_of(0, [(scenario.problem(), scenario.surviving_share())])
            short = dispatch(block, [stock], self.model)[0].short[0]
            return [self.study.network.names.materials[a] for a in np.flatnonzero(short)]

        def just_beyond(point: TippingPoint) -> list[str]:
            if point.value is None or point.event == "shortage ends":
                return lacking(dial.start)
            beyond = point.value + 2e-6 * np.sign(point.searched_to - dial.start)
            return lacking(max(beyond, 0) if point.searched_to >= 0 else beyond)

        points = dial.shortage_points(lambda value: bool(lacking(value)))
        return [point.model_copy(update={"materials": just_beyond(point)}) for point in points]
