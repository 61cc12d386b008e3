"""How scenarios are weighted, and how a loss is summarised over them."""

import numpy as np

from rdsens.analysis.findings.stock import Measures
from rdsens.errors import bad_input
from rdsens.model import Floats
from rdsens.results.parts import Part
from rdsens.results.reader import Results
from rdsens.solvers.placement.program import TAIL
from rdsens.study import BASELINE
from rdsens.words import listing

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


def counted_parts(parts: list[Part]) -> list[Part]:
    """The baseline is a guess and no draw, so it counts only where there is nothing else."""
    return [part for part in parts if part.family != BASELINE] or parts


def probabilities(parts: list[Part]) -> Floats:
    """One for each scenario: families count equally, and so do the scenarios within one."""
    families = np.repeat([part.family for part in parts], [part.size for part in parts])
    _, own, sizes = np.unique(families, return_inverse=True, return_counts=True)
    return np.asarray(1 / (len(sizes) * sizes[own]))


def weighting(parts: list[Part]) -> str:
    families = list(dict.fromkeys(part.family for part in parts))
    if families == [BASELINE]:
        return "The baseline is the only scenario."
    if len(families) == 1:
        return f"The scenarios of {families[0]} count equally; the baseline is left out."
    return (
        f"The {len(families)} families ({listing(families, most=8)}) count equally, whatever their "
        "size, and so do the scenarios within each; the baseline is left out. These are not "
        "probabilities of disaster: use --family for the one that you believe."
    )


def measures(loss: Floats, probability: Floats) -> Measures:
    order = np.argsort(-loss, kind="stable")
    in_tail = np.diff(np.minimum(np.cumsum(probability[order]), TAIL), prepend=0)
    return Measures(
        mean=float(loss @ probability), cvar=float(loss[order] @ in_tail) / TAIL, worst=loss.max()
    )
