"""Place stock for each case of what may be learnt, and add up what that gains.

The value is an estimate where only some cases are taken, or where they are scored on a sample. Its
interval then has three parts: which cases were picked, which values the sample happened to hold,
and which draws of the other factors they are scored on.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from rdsens.analysis.chances import standard_error
from rdsens.analysis.information.cases import Case
from rdsens.analysis.information.picking import variance_of_picking
from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.scores import money_of
from rdsens.model import Floats, Ints
from rdsens.solvers.evaluation.dispatch import performances
from rdsens.solvers.placement.place import real_costs
from rdsens.solvers.placement.proof import Placement
from rdsens.solvers.placement.risk import TAIL, under_risk, value_at_risk

_TIE = 1e-10  # of the objective: a smaller gain is rounding
_NORMAL_MARGIN = 1.96
_QUICKLY_PROVED = 10_000  # arcs x depots x materials


class Means(NamedTuple):
    """One stock's figures. Each is a sum over scenarios by their chances, so that cases add up."""

    need: Floats  # (M,)
    delivered: Floats  # (M,)
    hours: Floats  # (M,) over all delivered units
    money: Floats  # () with the moves, spread over the pay-back


class Valuation(NamedTuple):
    value: float
    margin: float  # half of its 95% interval
    moved: float
    most_moved: float
    resized: float
    swing: float  # between the best and the worst case, of the uninformed stock's objective
    change: Means  # from the uninformed stock to the informed


class _Tried(NamedTuple):
    """One case. Its scenarios are not kept, as all cases' together may not fit in memory."""

    weight: float
    is_certain: bool
    sampled_weight: float
    chance: Floats  # (N,)
    before: Floats  # (N,) the objective in each scenario, of the uninformed stock
    after: Floats  # (N,) and of the informed
    samples: dict[str, tuple[slice, Ints]]  # by family: where its new draws lie, and their strata
    stock: Ints
    change: Means


@dataclass(frozen=True, eq=False)
class Uninformed:
    """The best stock while nothing is known."""

    optimiser: Optimiser
    request: Request
    stock: Ints

    def objectives(self, scenarios: ScenarioSet, placed: Placement | None = None) -> Floats:
        """Return the (N,) objectives, without the surcharge, of this stock or of another."""
        program = replace(self.optimiser, scenarios=scenarios).program(self.request)
        if placed is None:
            return real_costs(program, self.stock)
        return real_costs(program.on(placed.pairs), placed.stock)

    def avoidable_harm(self, scenarios: ScenarioSet) -> Floats:
        """Return (N,) objectives less unavoidable shortage, a guide to where knowledge helps."""
        program = replace(self.optimiser, scenarios=scenarios).program(self.request)
        program = program.for_comparing(self.stock)
        harm = program.values_by_scenario(self.stock) - program.floors
        return np.asarray(harm - harm.min())

    def means(self, scenarios: ScenarioSet, stock: Ints) -> Means:
        model = self.optimiser.model
        (found,) = performances(scenarios.held, [stock], model)
        money = money_of(found, stock, self.optimiser.origin, model, scenarios.study.network)
        limits = self.optimiser.program(self.request).limits
        money += limits.decisions(stock).move_cost / model.pay_back
        figures = found.need, found.delivered, found.hours, money
        return Means._make(scenarios.chance @ each for each in figures)

    def improved(self, scenarios: ScenarioSet, *, exactly: bool) -> Placement | None:
        """Return the best placement for these scenarios, or None if this stock is as good."""
        optimiser = replace(self.optimiser, scenarios=scenarios)
        program = optimiser.program(self.request)
        limits = program.limits
        is_bound_to_today = (
            limits.freight or limits.move is not None or program.model.stock_prices().taken.any()
        )
        if not is_bound_to_today:
            # Ties then go to this stock, so that no more is said to move than has to.
            optimiser = replace(optimiser, origin=self.stock, freight=None)
        thorough = exactly and scenarios.survey.arcs * self.stock.size <= _QUICKLY_PROVED
        placed = optimiser.place(self.request, thorough=thorough)
        if placed is None:
            return None
        program = program.for_comparing(self.stock, placed.stock)
        value = program.on(placed.pairs).value(placed.stock)
        return placed if value < program.value(self.stock) * (1 - _TIE) else None


def valued(uninformed: Uninformed, cases: Iterable[Case], *, exactly: bool) -> Valuation:
    """Return the value of knowing which of the cases holds.

    With `exactly`, each small placement is proved optimal, which takes several times as long.
    """
    tried = [_try(uninformed, case, exactly) for case in cases]
    weights = np.array([each.weight for each in tried])
    chance = np.concatenate([each.weight * each.chance for each in tried])
    before = np.concatenate([each.before for each in tried])
    after = np.concatenate([each.after for each in tried])
    risk = uninformed.request.risk
    gains = before - after
    value = float(chance @ gains)
    if risk != "mean":
        # One tail over all cases: what is feared is a bad outcome, whatever is learnt on the way.
        value = under_risk(before, chance, risk) - under_risk(after, chance, risk)
        gains = (_over_the_level(before, chance) - _over_the_level(after, chance)) / TAIL
    by_case = np.split(gains, np.cumsum([len(each.chance) for each in tried])[:-1])
    shifts = np.array([_shift(uninformed, each.stock) for each in tried])
    moved, resized = weights @ shifts / weights.sum()
    changes = zip(*(each.change for each in tried), strict=True)
    return Valuation(
        value=value,
        margin=_margin(tried, by_case),
        moved=moved,
        most_moved=shifts[:, 0].max(),
        resized=resized,
        swing=float(np.ptp([each.chance @ each.before for each in tried])),
        change=Means._make(weights @ np.array(figures) for figures in changes),
    )


def _try(uninformed: Uninformed, case: Case, exactly: bool) -> _Tried:
    scored = case.scored
    before = after = uninformed.objectives(scored)
    stock = uninformed.stock
    nothing = np.zeros(stock.shape[1])
    change = Means(nothing, nothing, nothing, np.zeros(()))
    if placed := uninformed.improved(case.fitted, exactly=exactly):
        stock = placed.stock
        after = uninformed.objectives(scored, placed)
        old, new = (uninformed.means(scored, each) for each in (uninformed.stock, stock))
        change = Means._make(map(np.subtract, new, old))
    return _Tried(
        weight=case.weight,
        is_certain=case.is_certain,
        sampled_weight=case.sampled_weight,
        chance=scored.chance,
        before=before,
        after=after,
        samples=_samples_in(scored),
        stock=stock,
        change=change,
    )


def _samples_in(scenarios: ScenarioSet) -> dict[str, tuple[slice, Ints]]:
    """Return the span and strata of each whole sample. A lone scenario is a case, not a draw."""
    samples = {}
    for source in (source for source in scenarios.sources if source.is_sampled):
        members = np.flatnonzero(scenarios.families == source.name)
        if len(members) == source.size:
            samples[source.name] = slice(members[0], members[-1] + 1), source.strata()
    return samples


def _over_the_level(losses: Floats, chance: Floats) -> Floats:
    """Return each loss's excess over the value at risk.

    CVaR is the value at risk plus the mean excess over `TAIL`. It stands in for the worst case.
    """
    return np.maximum(losses - value_at_risk(losses, chance), 0)


def _margin(tried: list[_Tried], gains: list[Floats]) -> float:
    """Return half of the value's 95% interval. `gains` has each case's gains by scenario."""
    means = np.array(
        [each.chance @ case_gains for each, case_gains in zip(tried, gains, strict=True)]
    )
    terms = means * [each.weight for each in tried]
    picked = terms[[not each.is_certain for each in tried]]
    of_values = float(terms @ (means * [each.sampled_weight for each in tried]))
    # All cases are scored on the same new draws, so a draw's sampling error adds up over them.
    by_draw: dict[str, Floats] = defaultdict(lambda: np.zeros(()))
    strata = {}
    for each, case_gains in zip(tried, gains, strict=True):
        for family, (span, strata[family]) in each.samples.items():
            by_draw[family] = by_draw[family] + each.weight * (each.chance * case_gains)[span]
    of_draws = sum(standard_error(strata[name], parts) ** 2 for name, parts in by_draw.items())
    # The picks are few, so their variance is itself in doubt: hence Student's t.
    of_picks = stdtrit(max(len(picked) - 1, 1), 0.975) ** 2 * variance_of_picking(picked)
    return float(np.sqrt(of_picks + _NORMAL_MARGIN**2 * (of_values + of_draws)))


def _shift(uninformed: Uninformed, stock: Ints) -> tuple[float, float]:
    """Return the shares of the stock, by worth, that change depot and that are added or dropped."""
    worth = uninformed.optimiser.model.worth
    fixed = uninformed.optimiser.scenarios.study.network.fixed_stock
    change = stock - uninformed.stock
    gained = np.maximum(change, 0).sum(axis=0)
    lost = np.maximum(-change, 0).sum(axis=0)
    held = (uninformed.stock - fixed).sum(axis=0) @ worth
    if not held:  # whatever is held is then all new
        return 0.0, float(gained.any())
    return np.minimum(gained, lost) @ worth / held, np.abs(gained - lost) @ worth / held
