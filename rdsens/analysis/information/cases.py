"""What is left to chance once a factor is known: for each value of it, one `Case`.

A stock looks too good on the draws that it was fitted to, so a sample is drawn twice: to fit, and
to score. In each case the factor is held at its value, and all other draws stay as they are. A
factor that has no effect on the decision then leads to the same stock every time, and is worth 0.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rdsens.analysis.chances import counted_parts, family_shares
from rdsens.analysis.information.picking import Picks, pick
from rdsens.analysis.scenario_set import (
    ScenarioSet,
    draw_scenarios,
    is_small,
    joined,
    ways_to_serve,
)
from rdsens.execution.runner import Runner
from rdsens.model import Floats, Ints
from rdsens.results.parts import Part
from rdsens.study import Study
from rdsens.study.families.factors import CLOSURES, Choice, Varied
from rdsens.study.families.family import Family

# A sample is drawn as often as the study draws it, within these: to fit, and again to score.
_USUAL_DRAWS = 200
_MOST_DRAWS = 2_000
_FEWEST_DRAWS = 48  # of a family that counts little
_MOST_ARCS = 1_000_000  # in all of them: a large network has fewer too


class Case(NamedTuple):
    fitted: ScenarioSet
    scored: ScenarioSet  # the same, but with any samples drawn anew
    weight: float
    is_certain: bool  # as in `Picks`
    # Where its weight was counted in a sample, the mean chance of the draws that had its value. The
    # weight's variance is about the weight times this. 0 for a stated case.
    sampled_weight: float


def sample_for(study: Study, family: Family, share: float, purpose: str) -> Family:
    """Return the family, redrawn if it is sampled. `share` is its share of all the weight."""
    if not family.is_sampled:
        return family
    draws = int(np.clip(family.size, _USUAL_DRAWS, _MOST_DRAWS))
    if not family.is_stratified:
        affordable = _MOST_ARCS // ways_to_serve(study, [Part(family.name, 0, 1)])
        draws = max(round(share * min(draws, affordable)), _FEWEST_DRAWS)
    return family.resampled(draws, purpose)


@dataclass(frozen=True, eq=False)
class Prior:
    """The families that count, while nothing is known. Each is held apart from the others."""

    runner: Runner
    shares: dict[str, float]
    fitted_by_family: dict[str, ScenarioSet]
    scored_by_family: dict[str, ScenarioSet]

    @classmethod
    def of(cls, study: Study, family: str | None, runner: Runner) -> "Prior":
        sizes = study.sizes.items()
        parts = counted_parts([Part(name, 0, n) for name, n in sizes if family in (None, name)])
        shares = {name: share for name, share in family_shares(study, parts).items() if share}
        fitted = {}
        scored = {}
        for name, share in shares.items():
            counted_family = study.families[name]
            fitted[name] = scored[name] = _drawn(
                study, sample_for(study, counted_family, share, "to fit"), runner
            )
            if counted_family.is_sampled:
                scored[name] = _drawn(
                    study, sample_for(study, counted_family, share, "to score"), runner
                )
        return cls(runner, shares, fitted, scored)

    @cached_property
    def fitted(self) -> ScenarioSet:
        return joined(self.fitted_by_family, self.shares, self.runner)

    @cached_property
    def scored(self) -> ScenarioSet:
        return joined(self.scored_by_family, self.shares, self.runner)

    @property
    def has_samples(self) -> bool:
        return any(source.is_sampled for source in self.scored.sources)

    def family(self, name: str) -> Family:
        """Return the family as it is drawn for scoring."""
        return self.scored.study.families[name]

    def varies(self, name: str, position: int) -> bool:
        """Whether the factor at that position in a family has more than one value."""
        return bool(np.ptp(_values(self.family(name), position)))

    def knowing_everything(self, harm: Floats, count: int) -> Iterator[Case]:
        """Yield at most `count` cases of one scenario each. `harm` is (N,), by scored scenario."""
        scored = self.scored
        picks = pick(scored.chance, harm, count)
        for n, weight, is_certain in zip(*picks, strict=True):
            family = self.family(scored.families[n])
            alone = _drawn(scored.study, family, self.runner, members=scored.indices[[n]])
            yield Case(alone, alone, weight, is_certain, scored.chance[n] * family.is_sampled)

    def knowing(self, name: str, position: int, harm: Floats, count: int) -> Iterator[Case]:
        """Yield at most `count` cases, each with one value of the family's factor at `position`."""
        family = self.family(name)
        chance = self.scored_by_family[name].chance
        harm = harm[self.scored.families == name]
        factor = family.drawn_factors[position]
        if family.is_stratified and isinstance(factor, Varied):
            # The weights and the harm are the events', and say nothing of this factor.
            chance = np.full(family.size, 1 / family.size)
            harm = np.zeros(family.size)
        elif isinstance(factor, Varied) and factor.name not in CLOSURES:
            # The harm is mostly other factors' doing. Without it, a lone figure's picks are its
            # quantiles.
            harm = np.zeros(family.size)
        value = _values(family, position)
        picks = _picked(value, chance, harm, count)
        for picked, weight, is_certain in zip(*picks, strict=True):
            members = np.flatnonzero((value == picked) & (chance > 0))
            fitted, scored = self._left(family, position, members)
            yield Case(
                fitted=joined(self.fitted_by_family | {name: fitted}, self.shares, self.runner),
                scored=joined(self.scored_by_family | {name: scored}, self.shares, self.runner),
                weight=weight,
                is_certain=is_certain,
                sampled_weight=family.is_sampled
                * (chance[members] ** 2).sum()
                / chance[members].sum(),
            )

    def _left(
        self, family: Family, position: int, members: Ints
    ) -> tuple[ScenarioSet, ScenarioSet]:
        """Return the family's scenarios to fit and to score, at the factor value of `members`."""
        study = self.scored.study
        if len(family.factors) == 1:  # nothing of the family is left to chance
            members = members[:1]
        elif family.is_sampled:
            known = family.draws(members[0])[position]
            to_fit = self.fitted.study.families[family.name]
            return (
                _drawn(study, to_fit.knowing(known), self.runner),
                _drawn(study, family.knowing(known), self.runner),
            )
        stated = _drawn(study, family, self.runner, members=members)
        return stated, stated


def _picked(value: Ints, chance: Floats, harm: Floats, count: int) -> Picks:
    """Pick among a factor's values, given each scenario's (N,) value, chance and harm."""
    by_value = np.bincount(value, chance).astype(float)
    mean_harm = np.bincount(value, chance * harm) / np.where(by_value > 0, by_value, 1)
    return pick(by_value, mean_harm, count)


def _values(family: Family, position: int) -> Ints:
    """Return an (N,) code for the factor's value in each scenario, in order if it is a scalar."""
    factor = family.drawn_factors[position]
    unit = family.units_by_factor()[position]
    if isinstance(factor, Choice):
        return factor.pick(unit[:, 0])
    figures = factor.values.quantile(unit) if isinstance(factor, Varied) else unit
    return np.unique(figures, axis=0, return_inverse=True)[1].ravel()


def _drawn(
    study: Study, family: Family, runner: Runner, members: Ints | None = None
) -> ScenarioSet:
    """Draw the family or its `members`. A small set is kept in-process, as it is queried often."""
    study = replace(study, families=study.families | {family.name: family})
    parts = [Part(family.name, 0, family.size)]
    if members is not None:
        parts = [Part(family.name, n, n + 1) for n in members.tolist()]
    return draw_scenarios(study, parts, Runner(use_ray=False) if is_small(study, parts) else runner)
