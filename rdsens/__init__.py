"""Scenario and sensitivity analysis for relief supplies.

Names are imported on first use, so that `rdsens --help` does not wait for numpy.
"""

import os
import sys

# `python -m rdsens` would let the current folder's files stand in for any library.
if sys.argv[:1] == ["-m"] and "rdsens" in sys.orig_argv and sys.path[0] == os.getcwd():
    del sys.path[0]

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rdsens.errors import InputError, RunError

if TYPE_CHECKING:
    from rdsens.analysis.findings.dispatch import DispatchPlan
    from rdsens.analysis.plan_view import view_plan
    from rdsens.analysis.sizing import check
    from rdsens.commands.advise import advise
    from rdsens.commands.compare import compare
    from rdsens.commands.dispatch import dispatch
    from rdsens.commands.init import init
    from rdsens.commands.recommend import recommend
    from rdsens.commands.sensitivity import sensitivity
    from rdsens.commands.stress import stress
    from rdsens.execution.sweep import sweep
    from rdsens.report.charts.gallery import plots
    from rdsens.report.page import write_html
    from rdsens.report.summary import summarise
    from rdsens.results.export import export
    from rdsens.results.reader import Results, open_results
    from rdsens.study import Study, load_study, study_from

_HOMES = {
    "DispatchPlan": "analysis.findings.dispatch",
    "Results": "results.reader",
    "Study": "study",
    "advise": "commands.advise",
    "check": "analysis.sizing",
    "compare": "commands.compare",
    "dispatch": "commands.dispatch",
    "export": "results.export",
    "init": "commands.init",
    "load_study": "study",
    "study_from": "study",
    "open_results": "results.reader",
    "stress": "commands.stress",
    "recommend": "commands.recommend",
    "sensitivity": "commands.sensitivity",
    "plots": "report.charts.gallery",
    "write_html": "report.page",
    "summarise": "report.summary",
    "sweep": "execution.sweep",
    "view_plan": "analysis.plan_view",
}
__all__ = [
    "DispatchPlan",
    "InputError",
    "Results",
    "RunError",
    "Study",
    "advise",
    "check",
    "compare",
    "dispatch",
    "export",
    "init",
    "load_study",
    "open_results",
    "plots",
    "recommend",
    "sensitivity",
    "stress",
    "study_from",
    "summarise",
    "sweep",
    "view_plan",
    "write_html",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("rdsens")
    if name in _HOMES:
        return getattr(import_module(f"rdsens.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'rdsens' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
