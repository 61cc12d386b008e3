"""Whether the advice survives a guess such as a hazard's parameter.

One disaster differs from the next far more than any guess changes it, so shares of variance would
call every guess negligible. But disasters average out over the years, and a wrong guess does not.
So each factor is held at both ends of its range, on the same new disasters.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from rdsens.analysis import answers
from rdsens.analysis.chances import counted_parts, family_shares
from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.hazards import Swing
from rdsens.analysis.scenario_set import ScenarioSet, draw_scenarios
from rdsens.analysis.stock.candidates import (
    RECOMMENDED,
    Candidates,
    baseline_weights,
    origin_of,
    standing_candidates,
)
from rdsens.analysis.stock.context import model_of
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.sampling import MOST_DRAWS
from rdsens.analysis.stock.scores import mean_hours, need_met
from rdsens.execution.runner import Runner
from rdsens.model import Ints
from rdsens.results.parts import Part
from rdsens.results.reader import Results
from rdsens.solvers.evaluation.dispatch import performances
from rdsens.solvers.placement.proof import Placement
from rdsens.study import Study
from rdsens.study.deadline import timed_lanes
from rdsens.study.families.factors import Varied
from rdsens.study.families.family import Family
from rdsens.study.families.values import Levels

_ENDS = np.array([0.05, 0.95])  # of a distribution


def swings(
    results: Results, stocks: Candidates, families: list[Family], runner: Runner
) -> dict[str, list[Swing]]:
    """Return by candidate the swings, low end then high, of each factor of a hazard's family."""
    found: dict[str, list[Swing]] = {name: [] for name in stocks}
    advice = answers.usable(results, Recommendation) if RECOMMENDED in stocks else None
    for family in (family for family in families if family.assets):
        for factor, value in _ends(family):
            runner.display.show(f"{factor.name} at {value:g}")
            study = _held_at(results.study, family, factor, value)
            parts = _parts_around(study, family.name, advice)
            scenarios = draw_scenarios(study, parts, runner)
            label = {"family": family.name, "factor": factor.name, "value": value}
            for name, figures in _figures(results, scenarios, stocks, advice):
                found[name].append(Swing.from_json(label | figures))
    return found


def _ends(family: Family) -> Iterator[tuple[Varied, float]]:
    """Yield the low and the high end of each factor that draws one value for the whole network."""
    for factor in family.factors:
        if isinstance(factor, Varied) and factor.per is None:
            values = factor.values
            ends = values.levels if isinstance(values, Levels) else values.quantile(_ENDS).round(9)
            if min(ends) < max(ends):
                yield from ((factor, float(end)) for end in (min(ends), max(ends)))


def _held_at(study: Study, family: Family, factor: Varied, value: float) -> Study:
    families = study.families | {family.name: family.with_value(factor, value)}
    anew = {
        name: each.resampled(MOST_DRAWS, "swings") if each.is_sampled else each
        for name, each in families.items()
    }
    return replace(study, families=anew)


def _parts_around(study: Study, family: str, advice: Recommendation | None) -> list[Part]:
    """Return the parts of all the advice's families if `family` is among them, or else its part."""
    parts = counted_parts([Part(name, 0, size) for name, size in study.sizes.items()])
    shares = advice.basis.family_shares if advice else family_shares(study, parts)
    names = [name for name, share in shares.items() if share] if shares.get(family) else [family]
    return [part for part in parts if part.family in names]


def _figures(
    results: Results, scenarios: ScenarioSet, stocks: Candidates, advice: Recommendation | None
) -> Iterator[tuple[str, dict[str, float | None]]]:
    request = Request.of(advice) if advice else Request()
    model = model_of(
        scenarios,
        baseline_weights(results),
        shortage_hours=request.shortage_hours,
        spending=request.spend is not None,
    )
    # The material whose unit serves the fewest people counts them most finely.
    people_per_unit = scenarios.study.network.people_per_unit
    finest = int(people_per_unit.argmin())
    weights = scenarios.chance * model.events_a_year
    found = performances(scenarios.held, [*stocks.values()], model)
    for name, performance in zip(stocks, found, strict=True):
        figures = {
            "people": weights @ performance.need[:, finest] * people_per_unit[finest],
            "shortage": weights @ performance.short.sum(axis=1),
            "need_met": need_met(performance, scenarios.chance, model),
            "hours": mean_hours(performance, scenarios.chance),
        }
        # Where the limits force a plan, doing nothing is no choice to measure a gain from.
        if advice and name == RECOMMENDED and not (advice.bounds.forced or advice.target):
            standing = standing_candidates(results)
            lanes = timed_lanes(results.study, advice.family)
            optimiser = Optimiser.starting_from(
                standing[origin_of(standing)], scenarios, model, lanes
            )
            figures |= _gains(optimiser, request, stocks[name])
            figures["is_advised"] = not advice.keep or advice.why_keep == "no_change"
        yield name, figures


def _gains(optimiser: Optimiser, request: Request, stock: Ints) -> dict[str, float]:
    """Return the gains of `stock` and of the best stock, whose gain is in-sample and optimistic."""
    best = optimiser.place(request, near=stock) or Placement(stock, gap=0)
    program = optimiser.program(request).for_comparing(optimiser.today, stock, best.stock)
    before = program.value(optimiser.today)
    gain = before - program.value(stock)
    best_gain = before - program.on(best.pairs).value(best.stock)
    return {"gain": gain, "best_gain": max(best_gain, gain)}


def swing_rows(found: list[Swing], output: str) -> pd.DataFrame:
    """Return rows for a table of indices. As in Morris's method, `mu_star` is in output units."""
    return pd.DataFrame(
        {
            "family": low.family,
            "method": "ends",
            "output": output,
            "factor": low.factor,
            "mu_star": abs(getattr(high, output) - getattr(low, output)),
        }
        for low, high in zip(found[::2], found[1::2], strict=True)
    )
