"""Find the stock for a request: on all scenarios, and on those that a fold leaves."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rdsens.analysis.stock.bench import Bench
from rdsens.analysis.stock.cases import Cases, draw_cases
from rdsens.analysis.stock.noise import Judge, counting, is_sampled, recorded_events, redrawn
from rdsens.analysis.stock.request import Request
from rdsens.model import Bools, Ints
from rdsens.solvers.placement.limits import Limits
from rdsens.solvers.placement.planner import Placement, Planner

MORE_DRAWS = 8  # times as many as are stored, to judge a difference by


@dataclass(eq=False)
class Fitter:
    bench: Bench
    risk: str
    origin: Ints
    tell: Callable[[float], None]
    left_out: Bools | None = None  # stored scenarios that it must not see
    _limits: dict[Request, Limits] = field(default_factory=dict)
    _judged_on: Cases | None = None

    def place(self, request: Request, *, thorough: bool = False) -> Placement | None:
        noisy = any(is_sampled(f) or recorded_events(f) for f in counting(self.bench.cases))
        accept = self._accepts if noisy else None
        return self.planner.place(
            self.limits(request), accept=accept, price=request.shortage_price, thorough=thorough
        )

    def limits(self, request: Request) -> Limits:
        key, study = replace(request, shortage_price=None), self.bench.results.study
        if key not in self._limits:
            self._limits[key] = key.limits(
                study.network,
                self.bench.terms,
                self.bench.survey.useful,
                self.origin,
                study.solver.max_nodes,
            )
        return self._limits[key]

    def without(self, left_out: Bools) -> "Fitter":
        return replace(self, left_out=left_out, _limits=dict(self._limits))

    @cached_property
    def planner(self) -> Planner:
        bench, cases = self.bench, self._seen(self.bench.cases)
        nodes = bench.results.study.solver.max_nodes
        return Planner(
            cases.held, cases.chance, bench.terms, self.risk, bench.survey, nodes, self.tell
        )

    def _accepts(self, best: Ints, other: Ints) -> bool:
        """A sampled family is drawn anew for this, and only once there is something to judge."""
        cases = self.bench.cases
        if self._judged_on is None and any(map(is_sampled, counting(cases))):
            study, parts = redrawn(cases.study, cases.parts, "judging", MORE_DRAWS)
            self._judged_on = draw_cases(study, parts, self.bench.runner, quietly=True)
        return Judge(self._seen(self._judged_on or cases), self.bench.terms.worth, self.risk)(
            best, other
        )

    def _seen(self, cases: Cases) -> Cases:
        if self.left_out is None:
            return cases
        unseen = {*np.array(self.bench.cases.names)[self.left_out].tolist()}
        return replace(cases, unseen=np.array([name in unseen for name in cases.names]))
