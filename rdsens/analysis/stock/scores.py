"""How candidates fare over a set of scenarios: the `stress` table, and its summaries."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rdsens.analysis.chances import chances, share_of
from rdsens.analysis.findings.hazards import REPORTED_YEARS
from rdsens.analysis.findings.stock import Coverage, Measures, Sample, Score
from rdsens.analysis.return_periods import can_estimate, least_rate_told, reached_once_in
from rdsens.analysis.scenario_set import ScenarioSet, choose_where_to_run
from rdsens.analysis.stock.avoidable import hindsight_shortage, least_shortage
from rdsens.analysis.stock.candidates import Candidates, origin_of
from rdsens.analysis.stock.context import Context
from rdsens.execution.for_each import ForEach
from rdsens.model import OBJECTIVES, SENSE, Bools, Floats, Ints, Network
from rdsens.solvers.evaluation.arrivals import Arrivals, timed_performances
from rdsens.solvers.evaluation.dispatch import Performance
from rdsens.solvers.evaluation.hindsight import needs_programs, sited_hindsight, with_hindsight
from rdsens.solvers.placement.limits import decisions_of
from rdsens.solvers.placement.model import CostModel
from rdsens.solvers.placement.risk import RISKS, under_risk
from rdsens.study import Study

_NO_REGRET = 1e-10  # of the objectives' size: less is rounding
_ALIKE = 1e-9  # chances that differ by less than this share are equal
_SHORTAGE_DECIMALS = 9  # so that equal means differ by exactly 0


@dataclass(frozen=True, eq=False)
class Comparison:
    """Candidates, each held fixed in every scenario of a set."""

    scenarios: ScenarioSet
    model: CostModel
    origin: Ints  # the stock that moves start from
    candidates: Candidates
    performance: dict[str, Performance]
    arrivals: dict[str, Arrivals]
    hindsight: dict[str, Floats]  # (N,) the weighted sum of the best plan for the same deliveries
    unavoidable: Ints  # (N,) the shortage even with hindsight
    least_shortage: Measures  # of the best fixed stock of any size

    def regret(self, name: str) -> Floats:
        point = self.performance[name].objectives() * SENSE
        regret = point @ self.model.weights - self.hindsight[name]
        size = np.abs(point) @ self.model.weights
        return np.where(np.abs(regret) > _NO_REGRET * size, regret, 0.0)

    def table(self, names: Iterable[str]) -> pd.DataFrame:
        """Return the `stress` table, candidate by candidate."""
        return pd.concat(map(self._rows, names), ignore_index=True)

    def _rows(self, name: str) -> pd.DataFrame:
        performance = self.performance[name]
        short = performance.short.sum(axis=1)
        return pd.DataFrame(
            {
                "candidate": name,
                "scenario": self.scenarios.names,
                "shortage": short,
                "avoidable_shortage": np.maximum(short - self.unavoidable, 0),
                "min_fill": performance.worst_fill.min(axis=1),
                **dict(zip(OBJECTIVES, performance.objectives().T + 0.0, strict=True)),  # not -0.0
                "regret": self.regret(name),
            }
        )

    def score(self, name: str) -> Score:
        scenarios = self.scenarios
        chance = scenarios.chance
        performance = self.performance[name]
        shortage = measures(performance.short.sum(axis=1) * 1.0, chance)
        served = performance.short.sum(axis=1) == 0
        has_need = performance.need.any(axis=1) & (chance > 0)
        share = share_of(served, chance)
        delay, cost, safe = (
            chance[served] @ performance.objectives()[served] / share if share else [None] * 3
        )
        avoidable = {
            risk: round(shortage.under(risk) - self.least_shortage.under(risk), _SHORTAGE_DECIMALS)
            for risk in RISKS
        }
        within_family = chances(scenarios.study, scenarios.parts)
        members = {
            family: scenarios.families == family
            for family in dict.fromkeys(scenarios.families[scenarios.counted].tolist())
        }
        stock = self.candidates[name]
        money = money_of(performance, stock, self.origin, self.model, scenarios.study.network)
        return Score(
            candidate=name,
            stock=stock.sum(),
            scenarios=scenarios.counted.sum(),
            served=(served & scenarios.counted).sum(),
            share_served=share,
            shortage=shortage,
            avoidable_shortage=Measures(**{risk: max(avoidable[risk], 0) for risk in RISKS}),
            regret=measures(self.regret(name), chance),
            delay=delay,
            cost=cost,
            safe=safe,
            served_by_family={
                family: share_of(served[among], within_family[among])
                for family, among in members.items()
            },
            need_met=need_met(performance, chance, self.model),
            worst_fill=performance.worst_fill[chance > 0].min(),
            hours=mean_hours(performance, chance),
            money=float(chance @ money),
            served_if_needed=_share_among(served, has_need, chance),
        )

    def coverage(self, name: str) -> list[Coverage]:
        return coverage_of(self.scenarios, name, self.candidates[name], self.performance[name])


def coverage_of(
    scenarios: ScenarioSet, candidate: str, stock: Ints, performance: Performance
) -> list[Coverage]:
    chance = scenarios.chance
    network = scenarios.study.network
    need = chance @ performance.need
    delivered = chance @ performance.delivered
    hours = chance @ performance.hours
    safe = chance @ performance.safe
    late = chance @ performance.late
    hours_late = chance @ performance.hours_late
    is_needed = (performance.need > 0) & (chance > 0)[:, None]
    is_served = performance.short == 0
    return [
        Coverage(
            candidate=candidate,
            material=material,
            stock=stock[:, m].sum(),
            served=share_of(is_served[:, m], chance),
            fill=delivered[m] / need[m] if need[m] else 1.0,
            hours=hours[m] / delivered[m] if delivered[m] else None,
            people=delivered[m] * network.people_per_unit[m],
            scenarios_served=(is_served[:, m] & (chance > 0)).sum(),
            served_if_needed=_share_among(is_served[:, m], is_needed[:, m], chance),
            scenarios_needing=is_needed[:, m].sum(),
            scenarios_short=(is_needed & ~is_served)[:, m].sum(),
            late=late[m] / delivered[m] if delivered[m] else None,
            hours_late=hours_late[m] / late[m] if late[m] else None,
            safety=safe[m] / delivered[m] if delivered[m] else None,
            **_by_year(scenarios, performance.need[:, m], is_short=~is_served[:, m]),
        )
        for m, material in enumerate(network.names.materials)
    ]


def sample_of(scenarios: ScenarioSet, performance: Performance) -> Sample:
    """Return what the scenarios that count are. The performance of any stock gives their need."""
    counts = scenarios.chance > 0
    chance = scenarios.chance[counts]
    nouns = {source.noun for source in scenarios.sources}
    has_need = performance.need[counts].any(axis=1)
    rate = scenarios.rate
    return Sample(
        count=len(chance),
        noun=nouns.pop() if len(nouns) == 1 else "scenario",
        alike=np.ptp(chance) <= _ALIKE * chance.max(),
        with_need=has_need.sum(),
        rate=rate,
        rate_with_need=rate and rate * chance[has_need].sum(),
        least_rate_told=least_rate_told(scenarios.sources),
        is_forecast=scenarios.has_forecast,
    )


def _by_year(scenarios: ScenarioSet, need: Ints, *, is_short: Bools) -> dict[str, Any]:
    """Return the yearly fields of a `Coverage`, from one material's (N,) figures."""
    if scenarios.rate is None:
        return {}
    rare = {
        f"need_{years}_years": (
            reached_once_in(years, scenarios.rates, need)
            if can_estimate(years, scenarios.sources)
            else None
        )
        for years in REPORTED_YEARS
    }
    return rare | {
        "short_a_year": scenarios.rate * scenarios.chance[is_short].sum(),
        "short_a_year_error": scenarios.standard_error(is_short),
        "need_a_year": scenarios.rate * scenarios.chance @ need,
        "need_a_year_error": scenarios.standard_error(need),
    }


def _share_among(flags: Bools, among: Bools, chance: Floats) -> float | None:
    return share_of(flags[among], chance[among]) if among.any() else None


def measures(loss: Floats, chance: Floats) -> Measures:
    return Measures(**{risk: under_risk(loss, chance, risk) for risk in RISKS})


def need_met(performance: Performance, chance: Floats, model: CostModel) -> float:
    """Return the share of all need that is delivered, each unit counted by its worth."""
    return share_met(chance @ performance.delivered, chance @ performance.need, model)


def share_met(delivered: Floats, need: Floats, model: CostModel) -> float:
    """Return the share of the (M,) `need` that is delivered, each unit counted by its worth."""
    needed = need @ model.worth
    return float(delivered @ model.worth / needed) if needed else 1.0


def mean_hours(performance: Performance, chance: Floats) -> float | None:
    units = chance @ performance.delivered.sum(axis=1)
    return float(chance @ performance.hours.sum(axis=1) / units) if units else None


def money_of(
    performance: Performance, stock: Ints, origin: Ints, model: CostModel, network: Network
) -> Floats:
    """Return the (N,) sum of the model's money terms, except moves and an unstated shortage_cost.

    With rates it is that of a year, if all its disasters were like this one.
    """
    decisions = decisions_of(stock, origin, network.todays_totals, network.siting)
    shortage = performance.short @ model.stated_shortage_cost
    money = model.stock_money(decisions) + performance.money.sum(axis=1) + shortage
    return np.asarray(model.events_a_year * money)


def compare(
    context: Context, scenarios: ScenarioSet, candidates: Candidates, ample: list[Ints]
) -> Comparison:
    """Dispatch each candidate in every scenario. `ample` is the result of `ample_stocks`."""
    context.runner.display.show("dispatching")
    # Candidates often coincide: strategies that agree, or budgets beyond capacity.
    distinct = {stock.tobytes(): stock for stock in candidates.values()}
    found = dict(zip(distinct, _tested(context, scenarios, list(distinct.values())), strict=True))
    performance, arrivals, hindsight = zip(
        *(found[stock.tobytes()] for stock in candidates.values()), strict=True
    )
    return Comparison(
        scenarios=scenarios,
        model=context.model,
        origin=candidates[origin_of(candidates)],
        candidates=candidates,
        performance=dict(zip(candidates, performance, strict=True)),
        arrivals=dict(zip(candidates, arrivals, strict=True)),
        hindsight=dict(zip(candidates, hindsight, strict=True)),
        unavoidable=hindsight_shortage(context, scenarios),
        least_shortage=least_shortage(scenarios, context.model, ample),
    )


def _tested(
    context: Context, scenarios: ScenarioSet, stocks: list[Ints]
) -> list[tuple[Performance, Arrivals, Floats]]:
    """Return each stock's performance, arrivals and hindsight values, as `with_hindsight` does."""
    study = scenarios.study
    model = context.model
    when = scenarios.chance, context.hours
    if not needs_programs(study.network):
        return with_hindsight(scenarios.held, stocks, model, study.network, *when)
    timed = timed_performances(scenarios.held, stocks, model, *when)
    work = partial(_sited_hindsight, study, stocks, model)
    job = ForEach(work, "test the stock")
    choose_where_to_run(study, scenarios.parts, context.runner)
    best = np.transpose(context.runner.each(job, scenarios.parts, "solving with hindsight"))
    return [(*figures, hindsight) for figures, hindsight in zip(timed, best, strict=True)]


def _sited_hindsight(
    study: Study, stocks: list[Ints], model: CostModel, family: str, index: int
) -> list[float]:
    scenario = study.scenario_at(family, index)
    drawn = scenario.problem(), scenario.surviving_share()
    return sited_hindsight(*drawn, stocks, model, study.solver.max_nodes)
