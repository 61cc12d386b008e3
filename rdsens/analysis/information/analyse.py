"""What each factor is worth knowing, and whether it would change the decision."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rdsens.analysis import answers
from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.information import (
    EVERYTHING,
    Information,
    Knowing,
    MaterialChange,
    Verdict,
)
from rdsens.analysis.information.cases import Prior
from rdsens.analysis.information.valuation import Means, Uninformed, Valuation, valued
from rdsens.analysis.stock.candidates import (
    RECOMMENDED,
    baseline_weights,
    origin_of,
    standing_candidates,
)
from rdsens.analysis.stock.context import model_of
from rdsens.analysis.stock.negligible_gain import negligible_change
from rdsens.analysis.stock.optimiser import Optimiser, objective_unit
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.scores import share_met
from rdsens.execution.runner import Runner
from rdsens.model import Floats
from rdsens.results.reader import Results
from rdsens.solvers.placement.model import COST, CostModel
from rdsens.study.deadline import timed_lanes

MINOR_SHARE = 0.02
"""A factor worth less than this share of knowing everything hardly changes the decision."""

# How many cases are taken, each a separate placement. Work is counted in arcs.
_WORK = 6_000_000  # for all factors together
_WORK_ON_SAMPLES = 1_000_000  # where no amount of it would make the values exact
_OVERHEAD = 10_000  # of a placement, whatever its size
_WITH_SWITCHES = 10  # times as much, where depots or shipments are chosen
_FEWEST_CASES = 6
_FEWEST_SCENARIOS = 24  # every share is a share of their value, and each is placed for alone
_MOST_STATED = 256  # so that the value is exact for most grids and records
_MOST_DRAWN_VALUES = 12  # of a factor that is sampled
_MOST_DRAWN_SCENARIOS = 48

_ROUNDING = 1e-9  # of a figure: a smaller difference is none


def find_information(results: Results, family: str | None, runner: Runner) -> Information | None:
    """Return the value of information under the last recommendation's request, or the default.

    Return None if that request allows no stock.
    """
    runner.display.show("what is worth knowing")
    prior = Prior.of(results.study, family, runner)
    if (uninformed := _uninformed(results, family, prior)) is None:
        return None
    harm = uninformed.avoidable_harm(prior.scored)
    everything = _of_everything(prior, uninformed, harm)
    by_factor = dict(_of_factors(prior, uninformed, harm, everything))
    # Each is a separate estimate, but to know more is never worth less.
    everything = max([everything, *by_factor.values()], key=lambda found: found.value)
    program = uninformed.optimiser.program(uninformed.request)
    stock = uninformed.stock
    negligible = negligible_change(program, stock)
    scales = _Scales(
        uninformed=uninformed,
        means=uninformed.means(prior.scored, stock),
        everything=max(everything.value, 0),
        least_worthwhile=max(MINOR_SHARE * everything.value, negligible),
        least_swing=negligible,
    )
    factors = [scales.knowing(*names, found) for names, found in by_factor.items()]
    hazards = filter(None, (each.hazard for each in results.study.families.values()))
    meanings = {hazard.parameter.key: hazard.parameter.meaning for hazard in hazards}
    if prior.fitted.has_forecast:
        meanings["events"] = "which way the forecast turns out"
    return Information(
        meanings=meanings,
        asked=uninformed.request.key(),
        risk=uninformed.request.risk,
        unit=objective_unit(program.model),
        by_year=prior.scored.rate is not None,
        families=len(prior.shares),
        everything=scales.knowing(None, EVERYTHING, everything),
        factors=sorted(factors, key=lambda row: -row.value),
    )


def information_table(found: Information | None) -> pd.DataFrame:
    rows = [*found.factors, found.everything] if found else []
    return pd.DataFrame([row.to_json() for row in rows])


def _uninformed(results: Results, family: str | None, prior: Prior) -> Uninformed | None:
    study = results.study
    advice = answers.usable(results, Recommendation)
    request = Request.of(advice) if advice else Request()
    if request.reach:  # a failure rate over all disasters has no meaning once one is known
        return None
    model = model_of(
        prior.fitted,
        baseline_weights(results),
        shortage_hours=request.shortage_hours,
        spending=request.spend is not None,
    )
    candidates = standing_candidates(results)
    origin = candidates[origin_of(candidates)]
    lanes = timed_lanes(study, family)
    optimiser = Optimiser.starting_from(origin, prior.fitted, model, lanes)
    # A stock that was fitted to more draws, or fewer, would make information seem worth less or
    # more. An earlier release's advice, which has no `after`, had another objective.
    is_current = advice and advice.effects.after and advice.complete and not advice.outdated
    is_for_these = advice and advice.family == family and not prior.has_samples
    if is_current and is_for_these:
        return Uninformed(optimiser, request, candidates[RECOMMENDED])
    placed = optimiser.place(request, thorough=not prior.has_samples)
    return Uninformed(optimiser, request, placed.stock) if placed else None


def _of_everything(prior: Prior, uninformed: Uninformed, harm: Floats) -> Valuation:
    scored = prior.scored
    most = _MOST_DRAWN_SCENARIOS if prior.has_samples else _MOST_STATED
    count = _affordable(prior, uninformed, scored.survey.arcs / len(harm), most)
    count = max(count, _FEWEST_SCENARIOS)
    cases = prior.knowing_everything(harm, count)
    return valued(uninformed, cases, exactly=not prior.has_samples)


def _of_factors(
    prior: Prior, uninformed: Uninformed, harm: Floats, everything: Valuation
) -> Iterator[tuple[tuple[str, str], Valuation]]:
    """Yield the (family, factor) names and the valuation of each factor that varies."""
    for name in prior.shares:
        family = prior.family(name)
        is_alone = len(family.factors) == 1
        for position, factor in enumerate(family.factors):
            prior.runner.display.show(f"what knowing {factor.name} is worth")
            if not prior.varies(name, position):  # there is nothing to find out
                continue
            if is_alone and len(prior.shares) == 1:
                yield (name, factor.name), everything
                continue
            # To know the very event is to know nearly everything, and nobody can.
            if family.is_stratified and not is_alone and factor is family.factors[-1]:
                continue
            arcs = float(prior.scored.survey.arcs)
            if not family.is_sampled and factor.levels:
                # A case has just one of the factor's values, and so a part of its family.
                family_arcs = prior.scored_by_family[name].survey.arcs
                arcs -= family_arcs * (1 - factor.levels**-factor.dimensions)
            most = _MOST_DRAWN_VALUES if family.is_sampled else _MOST_STATED
            count = _affordable(prior, uninformed, arcs, most)
            cases = prior.knowing(name, position, harm, count)
            found = valued(uninformed, cases, exactly=not prior.has_samples)
            yield (name, factor.name), found


def _affordable(prior: Prior, uninformed: Uninformed, arcs: float, most: int) -> int:
    """Return how many cases the work budget allows, if each has `arcs` arcs."""
    limits = uninformed.optimiser.program(uninformed.request).limits
    times = _WITH_SWITCHES if limits.chooses_depots or limits.counts_shipments else 1
    factors = sum(len(prior.family(name).factors) for name in prior.shares)
    work = (_WORK_ON_SAMPLES if prior.has_samples else _WORK) / max(factors, 1)
    return int(np.clip(work / (times * (arcs + _OVERHEAD)), _FEWEST_CASES, most))


@dataclass(frozen=True, eq=False)
class _Scales:
    """The reference values that each factor's worth is compared with."""

    uninformed: Uninformed
    means: Means  # of the uninformed stock
    everything: float
    least_worthwhile: float
    least_swing: float  # that counts as a change of the outcome

    def knowing(self, family: str | None, factor: str, found: Valuation) -> Knowing:
        model = self.uninformed.optimiser.model
        both = self.means, Means._make(map(np.add, self.means, found.change))
        # A stock that is fitted to few draws can lose on new ones. Knowledge need not be used.
        value = max(found.value, 0)
        return Knowing(
            factor=factor,
            family=family,
            value=value,
            low=max(found.value - found.margin, 0),
            high=max(found.value + found.margin, 0),
            share=value / self.everything if self.everything else 0,
            moved=found.moved if value else 0,
            most_moved=found.most_moved if value else 0,
            resized=found.resized if value else 0,
            verdict=self._verdict(found),
            need_met=[_need_met(each, model) for each in both],
            hours=[each.hours.sum() / (each.delivered.sum() or np.nan) for each in both],
            money=[float(each.money) for each in both] if model.weights[COST] else None,
            materials=list(self._materials(found.change)),
        )

    def _verdict(self, found: Valuation) -> Verdict:
        if found.value >= self.least_worthwhile and found.value > found.margin:
            return "worth_knowing"
        if found.margin and found.value + found.margin >= self.least_worthwhile:
            return "unclear"
        return "outcome_only" if found.swing > self.least_swing else "no_effect"

    def _materials(self, change: Means) -> Iterator[MaterialChange]:
        model = self.uninformed.optimiser.model
        network = self.uninformed.optimiser.scenarios.study.network
        units = change.delivered * model.events_a_year
        for m in np.argsort(-units * model.worth, kind="stable"):
            if abs(change.delivered[m]) > _ROUNDING * self.means.need[m]:
                yield MaterialChange(
                    material=network.names.materials[m],
                    units=units[m],
                    people=units[m] * network.people_per_unit[m],
                )


def _need_met(means: Means, model: CostModel) -> float:
    """Return the share of need met, clipped because an estimated gain can exceed the shortage."""
    return float(np.clip(share_met(means.delivered, means.need, model), 0, 1))
