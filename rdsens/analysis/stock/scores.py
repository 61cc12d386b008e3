"""How candidates fare over a set of scenarios: the `stress` table, and its summaries."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rdsens.analysis.chances import chances, share_of
from rdsens.analysis.findings.stock import Coverage, Measures, Score
from rdsens.analysis.stock.candidates import Candidates
from rdsens.analysis.stock.cases import Cases
from rdsens.analysis.stock.risk import RISKS, measures
from rdsens.errors import RunError
from rdsens.execution.runner import Runner
from rdsens.model import SENSE, Floats, Ints
from rdsens.results.parts import Part
from rdsens.solvers.placement.dispatch import Fared, fare
from rdsens.solvers.placement.fixed_stock import sited_hindsight
from rdsens.solvers.placement.terms import Terms
from rdsens.solvers.placement.warm import warm_up_placement
from rdsens.solvers.solve import warm_up
from rdsens.study import Study


@dataclass(frozen=True, eq=False)
class Trial:
    cases: Cases
    terms: Terms
    candidates: Candidates
    fared: dict[str, Fared]
    unavoidable: Ints  # (N,) the shortage even with hindsight

    def regret(self, name: str) -> Floats:
        point = self.fared[name].objectives() * SENSE
        regret = point @ self.terms.weights - self.fared[name].hindsight
        return np.where(np.abs(regret) > 1e-10 * (np.abs(point) @ self.terms.weights), regret, 0.0)

    def table(self, names: Iterable[str]) -> pd.DataFrame:
        """The `stress` table, candidate by candidate."""
        frames = []
        for name in names:
            own = self.fared[name]
            short, (delay, cost, safe) = own.short.sum(axis=1), own.objectives().T + 0.0
            columns = {
                "candidate": name,
                "scenario": self.cases.names,
                "shortage": short,
                "avoidable_shortage": np.maximum(short - self.unavoidable, 0),
                "min_fill": own.worst_fill.min(axis=1),
                **{"delay": delay, "cost": cost, "safe": safe, "regret": self.regret(name)},
            }
            frames.append(pd.DataFrame(columns))
        return pd.concat(frames, ignore_index=True)

    def score(self, name: str, least: Measures) -> Score:
        """`least` is the shortage of the best fixed stock of any size."""
        own, cases, chance = self.fared[name], self.cases, self.cases.chance
        short, served = measures(own.short.sum(axis=1) * 1.0, chance), own.short.sum(axis=1) == 0
        share, within = share_of(served, chance), chances(cases.study, cases.parts)
        delay, cost, safe = (
            chance[served] @ own.objectives()[served] / share if share else [None] * 3
        )
        mean, cvar, worst = (max(round(short.under(r) - least.under(r), 9), 0) for r in RISKS)
        return Score(
            candidate=name,
            stock=self.candidates[name].sum(),
            scenarios=cases.counted.sum(),
            served=(served & cases.counted).sum(),
            share_served=share,
            shortage=short,
            avoidable_shortage=Measures(mean=mean, cvar=cvar, worst=worst),
            regret=measures(self.regret(name), chance),
            delay=delay,
            cost=cost,
            safe=safe,
            served_by_family={
                family: share_of(served[cases.families == family], within[cases.families == family])
                for family in dict.fromkeys(cases.families[cases.counted].tolist())
            },
            need_met=need_met(own, chance, self.terms),
            worst_fill=own.worst_fill[chance > 0].min(),
            hours=mean_hours(own, chance),
            money=float(chance @ money_of(own, self.candidates[name], self.terms)),
        )

    def coverage(self, name: str) -> list[Coverage]:
        own, chance, network = self.fared[name], self.cases.chance, self.cases.study.network
        need, got, hours = (chance @ figure for figure in (own.need, own.delivered, own.hours))
        return [
            Coverage(
                candidate=name,
                material=material,
                stock=self.candidates[name][:, a].sum(),
                served=share_of(own.short[:, a] == 0, chance),
                fill=got[a] / need[a] if need[a] else 1.0,
                hours=hours[a] / got[a] if got[a] else None,
                people=got[a] * network.people_per_unit[a],
                scenarios_served=((own.short[:, a] == 0) & (chance > 0)).sum(),
            )
            for a, material in enumerate(network.names.materials)
        ]


def need_met(fared: Fared, chance: Floats, terms: Terms) -> float:
    """The share of all need that is delivered, each unit counted by its priority."""
    need = chance @ fared.need @ terms.worth
    return float(chance @ fared.delivered @ terms.worth / need) if need else 1.0


def mean_hours(fared: Fared, chance: Floats) -> float | None:
    units = chance @ fared.delivered.sum(axis=1)
    return float(chance @ fared.hours.sum(axis=1) / units) if units else None


def money_of(fared: Fared, stock: Ints, terms: Terms) -> Floats:
    """(N,) Holding, opening and carriage; with purchases and shortage, where those count."""
    forfeit = 0 if terms.shortage_cost is None else fared.short @ terms.shortage_cost
    return np.asarray(fared.objectives()[:, 1] + terms.purchases(stock) + forfeit)


def try_all(
    cases: Cases, candidates: Candidates, terms: Terms, runner: Runner, unavoidable: Ints
) -> Trial:
    sited, stocks = cases.study.network.siting.is_a_choice, list(candidates.values())
    with runner.status("Testing stock"):
        fared = fare(cases.held, stocks, terms, regret=not sited)
    if sited:
        distinct = {stock.tobytes(): stock for stock in stocks}
        job = _Hindsight(cases.study, list(distinct.values()), terms)
        best = dict(
            zip(
                distinct,
                np.concatenate(runner.collect(job, cases.parts, "Looking back")).T,
                strict=True,
            )
        )
        fared = [
            replace(own, hindsight=best[stock.tobytes()])
            for own, stock in zip(fared, stocks, strict=True)
        ]
    return Trial(cases, terms, candidates, dict(zip(candidates, fared, strict=True)), unavoidable)


@dataclass(frozen=True, eq=False)
class _Hindsight:
    """Where depots are chosen, hindsight takes an integer program for each scenario and stock."""

    study: Study
    stocks: list[Ints]
    terms: Terms
    kernels = ("exact", "placement")

    def prepare(self) -> None:
        warm_up("exact")
        warm_up_placement()

    def run(self, part: Part) -> list[tuple[Part, Floats]]:
        rows, nodes = [], self.study.solver.max_nodes
        for scenario in (
            self.study.scenario_at(part.family, n) for n in range(part.start, part.stop)
        ):
            problem, kept = scenario.problem(), scenario.surviving_share()
            rows.append(
                [sited_hindsight(problem, kept, own, self.terms, nodes) for own in self.stocks]
            )
        return [(part, np.array(rows))]

    def crashed(self, part: Part, reason: str) -> list[tuple[Part, Any]]:
        raise RunError(f"Could not test {self.study.name_at(part.family, part.start)}: {reason}")
