"""What a scenario changes, in a few words."""

import numpy as np

from rdsens.study import Scenario, Study
from rdsens.study.families.factors import CLOSURES, FUZZY, Choice, Draw
from rdsens.words import listing


def describe(scenario: Scenario) -> str:
    return ", ".join(map(describe_draw, scenario.draws)) or "the study as stated"


def is_mean_event(study: Study) -> bool:
    """Whether the baseline's demand is only the mean of the first events, which never happens."""
    factors = (factor for family in study.families.values() for factor in family.factors)
    events = next((f for f in factors if isinstance(f, Choice) and f.name == "events"), None)
    if events is None or events.levels == 1:
        return False
    chances = np.ones(events.levels) if events.chances is None else events.chances
    mean = np.zeros(study.network.demand.shape)
    for draw, share in zip(events.options, chances / chances.sum(), strict=True):
        if draw.demand is not None:
            mean[draw.positions] += share * draw.demand
    return bool(np.allclose(study.network.demand, mean + 0.5, rtol=1e-9, atol=0.500001))


def describe_draw(draw: Draw) -> str:
    if draw.factor in CLOSURES:
        closed = [draw.targets[n] for n in np.flatnonzero(draw.values)]
        return f"{listing(closed, most=4) or f'no {draw.per}'} closed"
    if draw.factor == "events":
        return f"event {draw.targets[0]}"
    if draw.per == FUZZY:
        return "drawn costs"
    if draw.factor in ("risk_lambda", "pe"):
        return f"{draw.factor} {draw.values[0]:.4g}"
    if draw.per is None:
        return f"{draw.factor} x {draw.values[0]:.4g}"
    return f"{draw.factor} x {draw.values.min():.3g} to {draw.values.max():.3g} by {draw.per}"
