"""How sure the gain over doing nothing is: a test on scenarios that the stock was not fitted to.

A sample is drawn anew, and the recommended stock meets those draws. A record has no more events to
give, so it is cut into folds, and each fold is met by a refit: a stock fitted to the other folds.
Three outcomes of every scenario are therefore compared:

    before     of doing nothing
    after      of the recommended stock
    refitted   of its fold's refit, for a recorded event; otherwise the same as `after`
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from rdsens.analysis.findings.advice import Change, Gain, MaterialGain, Verdict
from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.sampling import deal_into_folds, fold_of
from rdsens.analysis.stock.scores import money_of
from rdsens.analysis.validation.intervals import (
    FEWEST,
    Ratio,
    change_in,
    fewest_are_events,
    fewest_observations,
)
from rdsens.model import Bools, Floats, Ints
from rdsens.solvers.evaluation.dispatch import Performance, performances
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.risk import TAIL, under_risk, value_at_risk
from rdsens.study.families.source import ScenarioSource

_FOLDS = 5
_MANY_EVENTS = 500  # from here on, half of them are enough to fit to, so there are two folds
_TIE = 1e-12  # of a scenario's objective: a smaller difference is rounding

_SEED_PROOF = 3
"""A gain on new draws is clear at this many margins. Another seed's estimate lies within about
1.4 margins of this one, so it cannot then fall to the one margin under which a gain is unclear."""

_HEAVY_TAIL = 0.05
"""Where one draw has this share of all need, draws yet larger decide the share that is met."""


@dataclass(frozen=True, eq=False)
class _Outcomes:
    performance: Performance
    money: Floats  # (N,)
    objective: Floats  # (N,)
    loss: Floats  # (N,) the part of that which is the dispatch


class HeldOut(NamedTuple):
    gain: Gain
    table: pd.DataFrame  # `held_out`
    refits: list[Ints]  # the stock that was fitted without each fold
    fold: Ints  # (N,) of each tested scenario; -1 for none


def held_out_test(
    optimiser: Optimiser,
    tested: ScenarioSet,
    request: Request,
    stock: Ints,
    *,
    unchangeable: float,
    show: Callable[[str], None],
) -> HeldOut:
    """Return the test on scenarios that the stock was not fitted to. `tested` has fresh samples."""

    def outcomes(source: Optimiser, held: Ints) -> _Outcomes:
        program = replace(source.program(request), scenarios=tested.held, chance=tested.chance)
        return _outcomes(program.for_comparing(optimiser.today, stock), source, tested, held)

    before = outcomes(optimiser, optimiser.today)
    after = outcomes(optimiser, stock)
    events = sum(source.recorded_events for source in tested.sources)
    count = 2 if events >= _MANY_EVENTS else _FOLDS
    if not events or np.array_equal(stock, optimiser.today):
        count = 0
    folds = deal_into_folds(tested, before.objective - after.objective, count) if count else {}
    refits = []
    stocks = []
    for k in range(count):
        show(f"refitting, fold {k + 1} of {count}")
        left_out = fold_of(optimiser.scenarios, folds) == k
        # A refit chooses its own shipments. Only if it finds none that keep to the limits does it
        # take those of `stock`, which do.
        placed = replace(optimiser, pairs=None).place(request, held_out=left_out)
        refit = replace(optimiser, pairs=placed.pairs) if placed else optimiser
        placed = placed or optimiser.place(request, held_out=left_out)
        stocks.append(placed.stock if placed else stock)  # a target's search can find none
        refits.append(outcomes(refit, stocks[-1]))
    fold = fold_of(tested, folds)
    refitted = _picked([after, *refits], fold + 1)

    is_new = _is_drawn(tested)
    is_recorded = np.isin(tested.families, [s.name for s in tested.sources if s.recorded_events])
    fewest_are: Literal["events", "draws"] = "events" if fewest_are_events(tested) else "draws"
    is_held_out = (is_new | (fold >= 0)) & (tested.chance > 0)
    compared = is_held_out if is_held_out.any() else tested.chance > 0
    # Stock is paid for whether or not a disaster needs it, so that makes no disaster go worse.
    saved = _saving(before.loss, refitted.loss)
    counted = _by_event(tested, saved, compared)
    changes = _Changes(tested, (before, after, refitted), optimiser.model.worth, request.risk)
    objective = changes.objective(unchangeable)
    by_year = tested.rate and any(source.is_stratified for source in _drawn(tested))
    gain = Gain(
        fresh_draws=is_new.sum(),
        events_left_out=events if count else 0,
        folds=count,
        verdict=_verdict(changes, objective) if is_held_out.any() else "untested",
        compared=len(counted),
        better=(counted > 0).sum(),
        worse=(counted < 0).sum(),
        better_a_year=tested.rates[saved > 0].sum() if by_year else None,
        worse_a_year=tested.rates[saved < 0].sum() if by_year else None,
        stated=((tested.chance > 0) & ~is_new & ~is_recorded).sum(),
        fewest_are=fewest_are if is_held_out.any() else None,
        need_met=changes.need_met(),
        tail=changes.shortage_tail(),
        hours=changes.hours(),
        money=changes.money(),
        objective=objective,
        materials=list(map(changes.material, range(len(optimiser.model.worth)))),
    )
    table = pd.DataFrame(
        {
            "scenario": tested.names,
            "test": np.select([is_new, fold >= 0], ["new draw", "left out"], "fitted"),
            "fold": pd.Series(fold + 1, dtype="Int64").where(fold >= 0),
            "weight": tested.chance,
            "before": before.objective,
            "after": refitted.objective,
            "dispatch_gain": saved,
        }
    )
    return HeldOut(gain, table[tested.chance > 0], stocks, fold)


def _outcomes(
    program: Program, optimiser: Optimiser, tested: ScenarioSet, stock: Ints
) -> _Outcomes:
    model = optimiser.model
    (performance,) = performances(tested.held, [stock], model)
    money = money_of(performance, stock, optimiser.origin, model, tested.study.network)
    loss = program.replayed_losses(stock)
    return _Outcomes(
        performance, money, program.first(program.limits.decisions(stock)) + loss, loss
    )


def _picked(choices: list[_Outcomes], choice: Ints) -> _Outcomes:
    """Return the outcomes that take scenario n from `choices[choice[n]]`."""
    # Laid end to end, choice c in scenario n is at c x N + n.
    places = choice * len(choice) + np.arange(len(choice))
    return _Outcomes(
        performance=Performance.joined([each.performance for each in choices]).only(places),
        money=np.concatenate([each.money for each in choices])[places],
        objective=np.concatenate([each.objective for each in choices])[places],
        loss=np.concatenate([each.loss for each in choices])[places],
    )


def _drawn(tested: ScenarioSet) -> list[ScenarioSource]:
    """Return the families whose draws are new. Copies of a listed event are not."""
    return [each for each in tested.sources if each.is_sampled and not each.repeats_events]


def _is_drawn(tested: ScenarioSet) -> Bools:
    return np.isin(tested.families, [each.name for each in _drawn(tested)])


def _by_event(tested: ScenarioSet, saved: Floats, compared: Bools) -> Floats:
    """Return the compared scenarios' savings, with the copies of one event summed as one."""
    sums = []
    alone = compared.copy()
    for source in (source for source in tested.sources if source.repeats_events):
        copies = compared & (tested.families == source.name)
        event = source.observations(tested.indices[copies])
        sums.append(np.bincount(event, saved[copies])[np.unique(event)])
        alone &= ~copies
    return np.concatenate([saved[alone], *sums])


def _saving(before: Floats, after: Floats) -> Floats:
    return np.where(np.abs(before - after) > _TIE * before, before - after, 0.0)


@dataclass(frozen=True, eq=False)
class _Changes:
    """Each method gives one figure's change, with its interval."""

    tested: ScenarioSet
    sides: tuple[_Outcomes, _Outcomes, _Outcomes]  # before, after and refitted
    worth: Floats
    risk: str

    def hours(self) -> Change | None:
        change = self._ratio(lambda p: Ratio(p.hours.sum(axis=1), p.delivered.sum(axis=1)))
        return _relied_on(change, fewest_observations(self.tested) >= FEWEST)

    def need_met(self) -> Change | None:
        """Return the change in the share of need met.

        The largest disasters decide this share. In simulation, even 200 events have too few.
        """
        change = self._ratio(lambda p: Ratio(p.delivered @ self.worth, p.need @ self.worth))
        is_enough = fewest_observations(self.tested) >= FEWEST
        return _relied_on(change, is_enough and not (self.has_record or self._is_heavy_tailed()))

    def money(self) -> Change | None:
        return self._loss([side.money for side in self.sides], "mean")

    def shortage_tail(self) -> Change | None:
        shortages = [side.performance.short @ self.worth for side in self.sides]
        return None if self.risk == "mean" else self._loss(shortages, self.risk)

    def objective(self, unchangeable: float) -> Change:
        change = self._loss([side.objective for side in self.sides], self.risk, unchangeable)
        assert change is not None  # a mean is a ratio to 1
        return change

    def material(self, m: int) -> MaterialGain:
        network = self.tested.study.network
        before, after, _ = (side.performance.delivered[:, m] for side in self.sides)
        return MaterialGain(
            material=network.names.materials[m],
            fill=self._ratio(lambda p: Ratio(p.delivered[:, m], p.need[:, m])),
            hours=self._ratio(lambda p: Ratio(p.hours[:, m], p.delivered[:, m])),
            people=self.tested.chance @ (after - before) * network.people_per_unit[m],
        )

    @property
    def has_record(self) -> bool:
        return any(source.recorded_events for source in self.tested.sources)

    def _is_heavy_tailed(self) -> bool:
        need = self.tested.chance * (self.sides[0].performance.need @ self.worth)
        return bool(need[_is_drawn(self.tested)].max() > _HEAVY_TAIL * need.sum())

    def _ratio(self, figure: Callable[[Performance], Ratio]) -> Change | None:
        return change_in(self.tested, *(figure(side.performance) for side in self.sides))

    def _loss(self, losses: list[Floats], risk: str, unchangeable: float = 0) -> Change | None:
        """Return the change in a loss. CVaR stands in for the worst case, which has no interval."""
        chance = self.tested.chance
        if risk != "mean":
            # CVaR is itself a mean: of the level, plus the excess over it.
            levels = [value_at_risk(loss, chance) for loss in losses]
            losses = [
                level + np.maximum(loss - level, 0) / TAIL
                for loss, level in zip(losses, levels, strict=True)
            ]
        means = (Ratio(loss, np.ones(len(chance))) for loss in losses)
        return change_in(self.tested, *means, unchangeable=unchangeable)


def _relied_on(change: Change | None, is_reliable: bool) -> Change | None:
    return change and change.model_copy(update={"is_reliable": is_reliable})


def _verdict(changes: _Changes, objective: Change) -> Verdict:
    tested = changes.tested
    before, _, refitted = (
        under_risk(side.objective, tested.chance, changes.risk) for side in changes.sides
    )
    if refitted > before * (1 + _TIE):
        return "loss"
    # A tail is judged by the observations that fall in it.
    if fewest_observations(tested) * (1 if changes.risk == "mean" else TAIL) < FEWEST:
        return "too_few"
    if objective.high >= 0:
        return "unclear"
    # A record's folds do not depend on the seed, but new draws do.
    margin = (objective.high - objective.low) / 2
    has_draws = any(source.is_sampled for source in tested.sources)
    return "likely" if has_draws and -objective.held_out < _SEED_PROOF * margin else "clear"
