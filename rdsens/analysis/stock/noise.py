"""Which families are samples of what may happen, and what a difference on them is worth."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from rdsens.analysis.stock.cases import Cases
from rdsens.model import Floats, Ints
from rdsens.results.parts import Part
from rdsens.solvers.placement.batch import Block, needs_of
from rdsens.solvers.placement.slopes import LOSS, Rationing
from rdsens.solvers.placement.terms import TAIL, value_at_risk
from rdsens.study import Study
from rdsens.study.families.designs import derive_seed
from rdsens.study.families.factors import Choice
from rdsens.study.families.family import Family

FEWEST_RECORDED = 10
"""Fewer events than this are cases that the planner chose, and no sample."""

MOST_FRESH = 2_000


def is_sampled(family: Family) -> bool:
    return bool(family.samples)


def recorded_events(family: Family) -> int:
    """How many events the family is a record of; 0 if it is none. Stated probabilities are none."""
    last = family.factors[-1] if family.factors else None
    is_record = isinstance(last, Choice) and last.name == "events" and last.chances is None
    count = (last.levels or 0) if last and is_record and not family.samples else 0
    return count if count >= FEWEST_RECORDED else 0


def counting(cases: Cases) -> list[Family]:
    names = dict.fromkeys(cases.families[cases.chance > 0].tolist())
    return [cases.study.families[name] for name in names]


def redrawn(
    study: Study, parts: list[Part], purpose: str, times: int = 1
) -> tuple[Study, list[Part]]:
    """The study with its sampled families drawn anew: stock fitted to draws flatters itself."""
    names = list(dict.fromkeys(part.family for part in parts))
    fresh = {
        name: study.families[name].redrawn(MOST_FRESH, times, purpose)
        for name in names
        if is_sampled(study.families[name])
    }
    own = (
        [Part(name, 0, fresh[name].size)]
        if name in fresh
        else [p for p in parts if p.family == name]
        for name in names
    )
    return replace(study, families=study.families | fresh), [part for each in own for part in each]


def margin(cases: Cases, differences: Floats) -> float:
    """Half the 95% interval of a weighted mean of paired differences, one for each scenario."""
    variance = spread = 0.0
    for family in counting(cases):
        own, events = (cases.families == family.name) & (cases.chance > 0), recorded_events(family)
        if not (events or is_sampled(family)):
            continue
        # The scenarios of one recorded event are one observation.
        unit = cases.indices[own] % events if events else np.arange(own.sum())
        sums = np.bincount(unit, cases.chance[own] * differences[own])[np.unique(unit)]
        if len(sums) > 1:
            share = len(sums) * float(sums.var(ddof=1))
            variance, spread = variance + share, spread + share**2 / (len(sums) - 1)
    # Welch and Satterthwaite's degrees of freedom.
    return float(stdtrit(variance**2 / spread, 0.975) * np.sqrt(variance)) if spread else 0.0


@dataclass(frozen=True, eq=False)
class Judge:
    """Says whether a stock is no worse than another in shortage and evenness, but for noise."""

    cases: Cases
    worth: Floats
    risk: str

    def __call__(self, best: Ints, other: Ints) -> bool:
        chance = self.cases.chance
        for first, second in zip(self._losses(best), self._losses(other), strict=True):
            noise = 1e-9 * float(chance @ first) + 1e-9 * self.worth.min()
            if chance @ (second - first) > margin(self.cases, second - first) + noise:
                return False
        return True

    def _losses(self, stock: Ints) -> list[Floats]:
        short, uneven, need = np.concatenate(
            self.cases.held.ask(_rationed, stock, self.worth), axis=1
        )
        # What is left of the unevenness once a shortage is shared alike by all sites and materials.
        losses = [short, np.maximum(uneven - short**2 / np.where(need > 0, need, 1), 0)]
        if self.risk != "mean":  # the worst case is one draw by nature, so the tail stands for it
            level = value_at_risk(short, self.cases.chance)
            losses.append(level + np.maximum(short - level, 0) / TAIL)
        return losses


def _rationed(block: Block, stock: Ints, worth: Floats) -> Floats:
    return np.vstack(
        [
            Rationing(worth)
            .rows(block, stock, np.ones(len(block.must_open), bool))[..., LOSS]
            .sum(axis=2),
            needs_of(block) @ worth,
        ]
    )


def folds(cases: Cases, count: int) -> Ints:
    """(N,) The fold of each recorded event's scenarios; -1 for all others."""
    fold = np.full(len(cases.chance), -1)
    for family in counting(cases):
        if events := recorded_events(family):
            rng, own = (
                np.random.default_rng(derive_seed(family.seed, "folds")),
                cases.families == family.name,
            )
            fold[own] = rng.permutation(events)[cases.indices[own] % events] % count
    return fold
