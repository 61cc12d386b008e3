"""One figure for a loss that differs between scenarios: its mean, its CVaR or its worst case.

Each is a weighted mean of the losses, under the weights that make it largest among those that the
risk allows. So any allowed weights give a lower bound on it, which the proofs rely on.
"""

from typing import NamedTuple

import numpy as np

from rdsens.model import Floats, Ints, dot
from rdsens.solvers.highs import Builder, Goal

RISKS = ("mean", "cvar", "worst")

TAIL = 0.1
"""CVaR is the mean over this share of the scenarios, the worst by chance."""

_SUM_ROUNDING = 1e-12  # ten chances of 0.01 must make up the tail


def risk_weights(loss: Floats, chance: Floats, risk: str) -> Floats:
    """Return each scenario's (N,) weight under the risk. One with no chance is never the worst."""
    if risk == "mean":
        return chance
    worst_first = np.argsort(np.where(chance > 0, -loss, np.inf), kind="stable")
    weights = np.zeros(len(loss))
    if risk == "worst":
        weights[worst_first[0]] = 1
    else:
        reached = np.minimum(np.cumsum(chance[worst_first]), TAIL)
        weights[worst_first] = np.diff(reached, prepend=0) / TAIL
    return weights


def under_risk(loss: Floats, chance: Floats, risk: str) -> float:
    return float(dot(loss, risk_weights(loss, chance, risk)))


def value_at_risk(loss: Floats, chance: Floats) -> float:
    """Return the least loss in the tail."""
    return float(loss[risk_weights(loss, chance, "cvar") > _SUM_ROUNDING].min())


class LinearLoss(NamedTuple):
    """In a program, scenario n's loss is the sum of cost x column over its entries."""

    scenario: Ints
    column: Ints
    cost: Floats


def add_risk(lp: Builder, loss: LinearLoss, chance: Floats, risk: str) -> Goal:
    """Add the risk of the loss to the program, and return it as a goal.

    A tail is a level, and each scenario's excess over it. The worst case allows no excess.
    """
    if risk == "mean":
        return Goal(loss.column, loss.cost * chance[loss.scenario])
    level = lp.columns(1)
    excess = lp.columns(len(chance), upper=np.where(risk == "cvar" or chance == 0, np.inf, 0))
    covered = lp.rows(len(chance), upper=0)
    lp.link(covered[loss.scenario], loss.column, loss.cost)
    lp.link(covered, level, -1)
    lp.link(covered, excess, -1)
    return Goal.of([level, excess], [1, chance / TAIL])
