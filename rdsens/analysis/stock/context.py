"""What every analysis of placed stock starts from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rdsens.analysis.scenario_set import (
    ScenarioSet,
    check_draws,
    choose_where_to_place,
    draw_scenarios,
    solved_parts,
)
from rdsens.analysis.stock.candidates import baseline_weights
from rdsens.execution.runner import Runner
from rdsens.model import Floats
from rdsens.model.loading import WEEK
from rdsens.results.parts import Part
from rdsens.results.reader import Results
from rdsens.solvers.placement.defaults import cost_model
from rdsens.solvers.placement.model import CostModel
from rdsens.study import BASELINE
from rdsens.study.deadline import timed_lanes
from rdsens.study.lanes import Lanes

_USUAL_PAY_BACK = 5.0  # years
_CURVE_POINTS = 85  # two hours apart, in a week


@dataclass(frozen=True, eq=False)
class Context:
    results: Results
    family: str | None
    runner: Runner
    stored: ScenarioSet  # the scenarios of the sweep, as opposed to new draws
    model: CostModel
    is_whole: bool  # they are all of the study's, however far the sweep has come

    @classmethod
    def of(
        cls,
        results: Results,
        family: str | None,
        runner: Runner,
        *,
        shortage_hours: float | None = None,
        spending: bool = False,
        whole: bool = False,
    ) -> "Context":
        """Draw the scenarios that are solved or, with `whole`, all of the study's.

        A sweep of the baseline alone, as `advise --quick` leaves, also stands for all of them.
        """
        study = results.study
        whole = whole or [part.family for part in results.parts] == [BASELINE]
        if whole:
            names = study.families if family is None else [study.family(family).name]
            parts = [Part(name, 0, study.sizes[name]) for name in names]
            solved = [part for part in results.parts_of(family) if not part.failed]
            check_draws(results, solved)
        else:
            parts = solved_parts(results, family)
        choose_where_to_place(results.study, parts, runner)
        stored = draw_scenarios(results.study, parts, runner)
        model = model_of(
            stored, baseline_weights(results), shortage_hours=shortage_hours, spending=spending
        )
        return cls(results, family, runner, stored, model, whole)

    @property
    def made_from(self) -> int:
        """How many of the study's scenarios there were to use."""
        results = self.results
        return results.study.size if self.is_whole else results.done - results.failed

    @property
    def is_complete(self) -> bool:
        return self.made_from == self.results.study.size

    @cached_property
    def lanes(self) -> Lanes:
        return timed_lanes(self.results.study, self.family)

    @cached_property
    def hours(self) -> Floats:
        """(H,) The hours at which arrivals are counted: the milestones, and more for a curve."""
        study = self.results.study
        end = min(self.stored.survey.slowest, study.cutoff or max(*study.milestones, WEEK))
        return np.union1d(np.linspace(0, end, _CURVE_POINTS), study.milestones)


def model_of(
    scenarios: ScenarioSet,
    weights: Floats,
    *,
    shortage_hours: float | None = None,
    spending: bool = False,
) -> CostModel:
    """Return the cost model. The prices that the study leaves out come from these scenarios."""
    study = scenarios.study
    pay_back = study.model.pay_back or (_USUAL_PAY_BACK if scenarios.rate else 1.0)
    if scenarios.has_forecast:
        pay_back = 1.0  # what is moved for this storm must pay in this storm
    return cost_model(
        study.network,
        weights,
        scenarios.held,
        scenarios.chance,
        scenarios.survey,
        shortage_hours=shortage_hours or study.model.shortage_hours,
        spending=spending,
        events_a_year=scenarios.rate or 1.0,
        pay_back=pay_back,
        restocks=bool(study.model.restock),
    )
