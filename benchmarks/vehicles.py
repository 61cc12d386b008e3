"""Placing with vehicles against HiGHS on the whole program, and `dispatch` against `check`."""

from typing import Any

import numpy as np

from benchmarks.events import SPEND, event_study
from benchmarks.timing import duration, fresh, peak_megabytes, table, timed
from benchmarks.whole_program import whole_program
from rdsens.analysis.scenario_set import draw_scenarios
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.execution.runner import Runner
from rdsens.results.parts import Part
from rdsens.solvers.placement.defaults import cost_model
from rdsens.solvers.placement.place import objective
from rdsens.study import Study, study_from

_PATIENCE = 600  # seconds, for HiGHS


def _study(events: int) -> Study:
    """Three trucks of 5 t at each of 8 depots. A mean event needs about 350 t, within a week."""
    document = event_study(events, money=True, shape=(8, 80, 3))
    document["model"] |= {"wave": 12, "shortage_hours": 336}
    return study_from(document | {"modes": {"truck": {"payload": 5_000, "vehicles": 3}}})


def vehicles() -> None:
    few, many = (fresh(_place, events) for events in (200, 2_000))
    seconds, least = timed(whole_program, _study(200), SPEND, _PATIENCE)
    rows: list[list[Any]] = [
        [events, duration(taken), f"{gap:.3%}", f"{value:,.0f}", f"{peak:,.0f} MB"]
        for events, (taken, gap, value, peak) in ((200, few), ("2,000", many))
    ]
    rows.append(["200, by HiGHS", duration(seconds), "", f"{least:,.0f}" if least else "none", ""])
    table("One placement with vehicles", ["events", "time", "gap", "objective", "peak"], rows)
    ratios = [f"{seconds / few[0]:.1f}×", f"{many[0] / few[0]:.1f}×"]
    table("Its ratios", ["HiGHS over rdsens", "2,000 events over 200"], [list(ratios)])


def _place(events: int) -> tuple[float, float, float, float]:
    """The seconds from the study to whole units on one core, the gap, the objective and the MB."""
    study = _study(events)
    request = Request(spend=SPEND)

    def place() -> Any:
        drawn = draw_scenarios(study, [Part("past", 0, events)], Runner(use_ray=False))
        weights = np.array(study.settings.weights)
        stated = {"shortage_hours": study.model.shortage_hours, "spending": True}
        model = cost_model(study.network, weights, drawn.held, drawn.chance, drawn.survey, **stated)
        optimiser = Optimiser(drawn, model, study.network.stock)
        return optimiser.program(request), optimiser.place(request, thorough=True)

    seconds, (program, placed) = timed(place)
    return seconds, placed.gap, objective(program, placed.stock), peak_megabytes()
