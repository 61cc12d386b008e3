"""Hold each candidate's stock fixed, and dispatch from it in every scenario."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rdsens.analysis.chances import chances, counted_parts, probabilities, share_of
from rdsens.analysis.findings.stock import Score
from rdsens.analysis.stock.candidates import Candidates
from rdsens.analysis.stock.risk import measures
from rdsens.errors import RunError
from rdsens.execution.runner import Runner
from rdsens.model import OBJECTIVES, SENSE, Floats, Ints
from rdsens.model.problem import what_survives
from rdsens.results.encode import min_fill
from rdsens.results.parts import Part
from rdsens.results.schema import ANALYSIS_TABLES
from rdsens.study import Scenario, Study


@dataclass(frozen=True, eq=False)
class Trial:
    study: Study
    candidates: Candidates
    weights: Floats

    def table(self, parts: list[Part], runner: Runner) -> pd.DataFrame:
        """The `stress` table, candidate by candidate, with scenarios in the order of `parts`."""
        frames = runner.collect(self, parts, "Testing stock")
        order = {name: position for position, name in enumerate(self.candidates)}
        table: pd.DataFrame = pd.concat(frames, ignore_index=True)
        return table.iloc[np.argsort(table.candidate.map(order), kind="stable")].reset_index(
            drop=True
        )

    def prepare(self) -> None:
        from rdsens.solvers.solve import warm_up

        warm_up("exact")

    def run(self, part: Part) -> list[tuple[Part, pd.DataFrame]]:
        scenarios = (self.study.scenario_at(part.family, n) for n in range(part.start, part.stop))
        rows = [row for scenario in scenarios for row in self._rows(scenario)]
        return [(part, pd.DataFrame(rows, columns=ANALYSIS_TABLES["stress"].names))]

    def crashed(self, part: Part, reason: str) -> list[tuple[Part, Any]]:
        name = self.study.scenario_at(part.family, part.start).name
        raise RunError(f"Could not test {name}: {reason}")

    def _rows(self, scenario: Scenario) -> Iterator[tuple[Any, ...]]:
        from rdsens.solvers.placement.fixed_stock import hindsight, redispatch
        from rdsens.solvers.solve import fair_shares

        problem, surviving = scenario.problem(), scenario.surviving_share()[:, None]
        settings = self.study.settings
        unavoidable = (problem.demand - fair_shares(problem, settings).delivered).sum()

        def fare(held: Ints) -> tuple[Any, ...]:
            left = what_survives(held, surviving)
            delivered, point = redispatch(problem, held, left, self.weights)
            best = hindsight(problem, left, delivered, self.weights, settings.max_nodes)
            regret = self.weights @ (point - best)
            shortage = (problem.demand - delivered).sum()
            return (
                shortage,
                max(shortage - unavoidable, 0),
                min_fill(delivered, problem.demand),
                *(point * SENSE + 0.0),
                regret if abs(regret) > 1e-10 * (self.weights @ np.abs(point)) else 0.0,
            )

        # Candidates often coincide: strategies that agree, or budgets beyond capacity.
        distinct = {held.tobytes(): held for held in self.candidates.values()}
        fared = {key: fare(held) for key, held in distinct.items()}
        for name, held in self.candidates.items():
            yield name, scenario.name, *fared[held.tobytes()]


def summarise_trial(
    study: Study, table: pd.DataFrame, parts: list[Part], candidates: Candidates
) -> list[Score]:
    counted = counted_parts(parts)
    probability = probabilities(study, counted)
    within = chances(study, counted)
    families = np.repeat([part.family for part in counted], [part.size for part in counted])

    def score(name: str, own: pd.DataFrame) -> Score:
        own = own.tail(len(probability))  # the baseline, where it is left out, comes first
        served = (own.shortage == 0).to_numpy()
        share = probability[served].sum()
        delay, cost, safe = (
            own[key][served] @ probability[served] / share if share else None for key in OBJECTIVES
        )
        return Score(
            candidate=name,
            stock=candidates[name].sum(),
            scenarios=len(own),
            served=served.sum(),
            share_served=min(share, 1.0),
            shortage=measures(own.shortage.to_numpy(float), probability),
            avoidable_shortage=measures(own.avoidable_shortage.to_numpy(float), probability),
            regret=measures(own.regret.to_numpy(float), probability),
            delay=delay,
            cost=cost,
            safe=safe,
            served_by_family={
                family: share_of(served[families == family], within[families == family])
                for family in dict.fromkeys(families)
            },
        )

    return [score(str(name), own) for name, own in table.groupby("candidate", sort=False)]
