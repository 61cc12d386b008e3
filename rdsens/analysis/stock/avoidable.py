"""How much shortage could be avoided: with hindsight, and by a stock placed beforehand."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rdsens.analysis.findings.stock import Measures
from rdsens.analysis.stock.cases import Cases
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.risk import RISKS
from rdsens.errors import RunError
from rdsens.execution.runner import Runner
from rdsens.model import Ints
from rdsens.results.parts import Part
from rdsens.results.reader import Results
from rdsens.solvers.placement.dispatch import fare
from rdsens.solvers.placement.planner import Planner
from rdsens.solvers.placement.survey import Survey
from rdsens.solvers.placement.terms import Terms, under_risk
from rdsens.solvers.solve import fair_shares, warm_up
from rdsens.study import Study


def hindsight_shortage(results: Results, cases: Cases, runner: Runner) -> Ints:
    """(N,) The sweep has it, but for fresh draws."""
    stored = [
        part
        for part in cases.parts
        if cases.study.families[part.family] is results.study.families[part.family]
    ]
    known = dict(zip(stored, results.pieces("scenarios", stored, ["shortage"]), strict=True))
    shortages = [
        [known[part]["shortage"].to_numpy()]
        if part in known
        else runner.collect(_Rationing(cases.study), [part], "Rationing")
        for part in cases.parts
    ]
    return np.concatenate([piece for pieces in shortages for piece in pieces])


def ample_stocks(cases: Cases, terms: Terms, survey: Survey) -> list[Ints]:
    """For each risk, the stock with the fewest units short that capacity and `max_open` allow."""
    network, nodes = cases.study.network, cases.study.solver.max_nodes
    units, none = (
        replace(terms, worth=np.ones(len(terms.worth)), shortage_cost=None),
        0 * survey.useful,
    )
    limits = Request(budget=None, release=True).limits(network, units, survey.useful, none, nodes)
    if limits.allow(survey.useful):
        return [survey.useful] * len(RISKS)
    planners = (Planner(cases.held, cases.chance, units, risk, survey, nodes) for risk in RISKS)
    return [planner.fairest(limits, none, thorough=False, even=False).stock for planner in planners]


def least_shortage(cases: Cases, terms: Terms, ample: list[Ints]) -> Measures:
    fared = fare(cases.held, ample, replace(terms, shortage_cost=None))
    mean, cvar, worst = (
        min(under_risk(own.short.sum(axis=1) * 1.0, cases.chance, risk) for own in fared)
        for risk in RISKS
    )
    return Measures(mean=mean, cvar=cvar, worst=worst)


@dataclass(frozen=True, eq=False)
class _Rationing:
    study: Study
    kernels = ("exact",)

    def prepare(self) -> None:
        warm_up("exact")

    def run(self, part: Part) -> list[tuple[Part, Ints]]:
        problems = (
            self.study.scenario_at(part.family, n).problem() for n in range(part.start, part.stop)
        )
        short = [(p.demand - fair_shares(p, self.study.settings).delivered).sum() for p in problems]
        return [(part, np.array(short))]

    def crashed(self, part: Part, reason: str) -> list[tuple[Part, Any]]:
        raise RunError(f"Could not ration {self.study.name_at(part.family, part.start)}: {reason}")
