"""A scenario's label: what it changes, in the study's own keys and names."""

import numpy as np

from rdsens.study.families.factors import CLOSURES, FUZZY, NUMERIC, Draw
from rdsens.study.families.scenario import Scenario
from rdsens.words import listing


def describe(scenario: Scenario) -> str:
    return ", ".join(map(describe_draw, scenario.draws)) or "the study as stated"


def describe_draw(draw: Draw) -> str:
    if draw.factor in CLOSURES:
        closed = [draw.targets[n] for n in np.flatnonzero(draw.values)]
        return f"{listing(closed, most=4) or f'no {draw.per}'} closed"
    if draw.demand is not None:  # a listed event, which has a name
        return f"{draw.per} {draw.targets[0]}"
    if draw.shock:
        return f"{draw.shock.hazard.columns[0]} {draw.values[0]:.1f} at {draw.targets[0]}"
    if draw.per == FUZZY:
        return "drawn costs"
    if draw.factor in ("risk_lambda", "pe") or draw.factor not in NUMERIC:  # no multipliers
        return f"{draw.factor} {draw.values[0]:.4g}"
    if draw.per is None:
        return f"{draw.factor} x {draw.values[0]:.4g}"
    return f"{draw.factor} x {draw.values.min():.3g} to {draw.values.max():.3g} by {draw.per}"
