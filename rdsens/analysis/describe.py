"""What a scenario changes, in a few words."""

import numpy as np

from rdsens.study import Scenario, Study
from rdsens.study.families.factors import CLOSURES, FUZZY, Draw
from rdsens.words import listing


def describe(scenario: Scenario) -> str:
    return ", ".join(map(describe_draw, scenario.draws)) or "the study as stated"


def is_mean_event(study: Study) -> bool:
    """Whether the baseline's demand is only the mean of the first events, which never happens."""
    means = (family.mean_disaster(study.network) for family in study.families.values())
    if (mean := next((mean for mean in means if mean is not None), None)) is None:
        return False
    # The baseline's demand is rounded up.
    return bool(np.allclose(study.network.demand, mean + 0.5, rtol=1e-9, atol=0.500001))


def describe_draw(draw: Draw) -> str:
    if draw.factor in CLOSURES:
        closed = [draw.targets[n] for n in np.flatnonzero(draw.values)]
        return f"{listing(closed, most=4) or f'no {draw.per}'} closed"
    if draw.demand is not None:  # a disaster of its own, which has a name
        return f"{draw.per} {draw.targets[0]}"
    if draw.per == FUZZY:
        return "drawn costs"
    if draw.factor in ("risk_lambda", "pe"):
        return f"{draw.factor} {draw.values[0]:.4g}"
    if draw.per is None:
        return f"{draw.factor} x {draw.values[0]:.4g}"
    return f"{draw.factor} x {draw.values.min():.3g} to {draw.values.max():.3g} by {draw.per}"
