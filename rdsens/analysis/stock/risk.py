"""The scenarios that stock is tested on, and how a loss is summarised over them."""

from rdsens.analysis.findings.stock import Measures
from rdsens.errors import bad_input
from rdsens.model import Floats
from rdsens.results.parts import Part
from rdsens.results.reader import Results
from rdsens.solvers.placement.terms import TAIL, under_risk

RISKS = {"mean": "mean", "cvar": f"CVaR (mean of the worst {TAIL:.0%})", "worst": "worst"}


def solved_parts(results: Results, family: str | None) -> list[Part]:
    """The stored scenarios, once it is sure that this installation draws them as they were."""
    parts = [part for part in results.parts_of(family) if not part.failed]
    if not parts:
        raise bad_input(results.path, "no such scenario is solved yet", "Finish the sweep first.")
    for part in {part.family: part for part in parts}.values():
        if not results.drawn_as_stored([part]):
            what = f"the stored draws of {part.family} are not those of its study"
            raise bad_input(results.path, what, "Run the sweep again with --overwrite.")
    return parts


def measures(loss: Floats, probability: Floats) -> Measures:
    mean, cvar, worst = (under_risk(loss, probability, risk) for risk in RISKS)
    return Measures(mean=mean, cvar=cvar, worst=worst)
