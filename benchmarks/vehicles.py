"""Placing with vehicles against HiGHS on the whole program, and `dispatch` against `check`."""

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.events import SPEND, event_study
from benchmarks.release import ROOT, run_command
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


def dispatch() -> None:
    """Whole commands at 30 x 300 x 15, where every site needs every material."""
    trucks = {"truck": {"payload": 10_000, "vehicles": 4}}
    studies = {
        "priced": (True, {}),
        "rationed": (False, {}),
        "rationed, with scaled weights": (
            False,
            {"weights": {"delay": 1, "cost": 1}, "solver": {}},
        ),
        "rationed, with 120 trucks": (False, {"modes": trucks}),
    }
    rows = (_dispatch_row(name, money, changes) for name, (money, changes) in studies.items())
    table("dispatch against check", ["study", "dispatch", "check", "ratio", "gap"], rows)


def _dispatch_row(name: str, money: bool, changes: dict[str, Any]) -> list[object]:
    document = event_study(1, money=money, by_volume=False, shape=(30, 300, 15), struck=300)
    study = study_from(document | changes)
    with tempfile.TemporaryDirectory() as folder:
        file, needs = Path(folder, "study.json"), Path(folder, "needs.csv")
        file.write_text(json.dumps(study.document()))
        document["families"]["past"]["events"][0].to_csv(needs, index=False)
        commands = [("dispatch", str(file), "--needs", str(needs), "--json"), ("check", str(file))]
        repeats = 1 if "modes" in changes else 5
        turns = [[timed(run_command, ROOT, *each) for each in commands] for _ in range(repeats)]
    ours, check = np.median([[seconds for seconds, _ in turn] for turn in turns], axis=0)
    gap = json.loads(turns[0][0][1])["gap"]
    return [name, duration(ours), duration(check), f"{ours / check:.2f}×", f"{gap:.1%}"]
