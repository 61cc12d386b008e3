"""What every analysis of placed stock starts from."""

from dataclasses import dataclass
from functools import cached_property

from rdsens.analysis.findings.stock import Measures
from rdsens.analysis.stock.avoidable import ample_stocks, hindsight_shortage, least_shortage
from rdsens.analysis.stock.candidates import Candidates, baseline_weights
from rdsens.analysis.stock.cases import Cases, choose_where_to_run, draw_cases
from rdsens.analysis.stock.risk import solved_parts
from rdsens.analysis.stock.scores import Trial, try_all
from rdsens.execution.runner import Runner
from rdsens.model import Ints
from rdsens.results.reader import Results
from rdsens.solvers.placement.survey import Survey, survey
from rdsens.solvers.placement.terms import Terms


@dataclass(frozen=True, eq=False)
class Bench:
    results: Results
    family: str | None
    runner: Runner
    terms: Terms
    cases: Cases  # the stored scenarios

    @classmethod
    def set_up(
        cls, results: Results, family: str | None, runner: Runner, *, spending: bool = False
    ) -> "Bench":
        parts, study = solved_parts(results, family), results.study
        choose_where_to_run(study, parts, runner)
        terms = Terms.of(study.network, baseline_weights(results), spending=spending)
        return cls(results, family, runner, terms, draw_cases(study, parts, runner))

    @cached_property
    def survey(self) -> Survey:
        return survey(self.cases.held, self.terms)

    @cached_property
    def _ample(self) -> list[Ints]:
        with self.runner.status("Finding what could be avoided"):
            return ample_stocks(self.cases, self.terms, self.survey)

    def least_shortage(self, cases: Cases) -> Measures:
        return least_shortage(cases, self.terms, self._ample)

    def trial(self, cases: Cases, candidates: Candidates) -> Trial:
        unavoidable = hindsight_shortage(self.results, cases, self.runner)
        return try_all(cases, candidates, self.terms, self.runner, unavoidable)
