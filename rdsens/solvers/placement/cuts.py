"""The cuts that one stock gives: planes that lie under the second stage at every stock.

The master program knows the second stage as  level + Σ estimates,  and each cut says

    estimate + level_weight · level  ≥  intercept + slopes · stock.

A cut for every scenario would swamp the master, and one for all would teach it too little. So
scenarios are dealt into groups, and a cut is a weighted sum of the planes of one group.

mean    An estimate for each group and material, weighted by chance. The level is 0.
cvar    CVaR = min over the level of  level + Σ chance · max(Q - level, 0) / TAIL  (Rockafellar and
        Uryasev, 2000). An estimate is a group's part of that sum, which is at least the same sum
        without the max, over any of its scenarios.
worst   The level is at least each scenario's plane. There are no estimates.
"""

from typing import NamedTuple

import numpy as np

from rdsens.model import Floats, Ints, dot
from rdsens.model.arrays import Amounts
from rdsens.solvers.placement.batch import Block
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.recourse import INTERCEPT, LOSS, SENDING, SLOPES, Recourse
from rdsens.solvers.placement.risk import TAIL, under_risk, value_at_risk

_MEAN_CUTS = 120  # in a round, over all materials
_TAIL_GROUPS = 40
_WORST_CUTS = 20


class Cuts(NamedTuple):
    estimate: Ints  # (C,) -1 for none
    level_weight: Amounts  # (C,)
    intercept: Floats  # (C,)
    slopes: Floats  # (C, D, M)


class SecondStage(NamedTuple):
    value: float  # the risk of Q
    sending: float  # the mean cost of its routes
    cuts: Cuts


def count_estimates(program: Program) -> int:
    for_mean = _mean_groups(program) * len(program.model.worth)
    return {"mean": for_mean, "cvar": _TAIL_GROUPS, "worst": 0}[program.risk]


def second_stage(program: Program, stock: Amounts) -> SecondStage:
    return (_for_mean if program.risk == "mean" else _for_tail)(program, stock)


def _mean_groups(program: Program) -> int:
    return min(len(program.chance), max(_MEAN_CUTS // len(program.model.worth), 4))


def _for_mean(program: Program, stock: Amounts) -> SecondStage:
    groups = _mean_groups(program)
    replies = program.scenarios.ask(_group_sums, program.recourse, stock, program.chance, groups)
    # Blocks are added in their own order, so the workers cannot change the answer.
    planes = np.sum(replies, axis=0).reshape(groups * stock.shape[1], -1)
    estimate = np.arange(len(planes))
    slopes = np.zeros((len(planes), *stock.shape))
    slopes[estimate, :, estimate % stock.shape[1]] = planes[:, SLOPES]
    cuts = Cuts(estimate, np.zeros(len(planes)), planes[:, INTERCEPT], slopes)
    return SecondStage(planes[:, LOSS].sum(), planes[:, SENDING].sum(), cuts)


def _for_tail(program: Program, stock: Amounts) -> SecondStage:
    chance = program.chance
    planes = np.concatenate(program.scenarios.ask(_planes, program.recourse, stock, chance))
    loss, sending = planes[:, :, [LOSS, SENDING]].sum(axis=1).T
    if program.risk == "worst":
        worst = np.argsort(-loss, kind="stable")[:_WORST_CUTS]
        estimate: Ints = np.full(len(worst), -1)
        level_weight: Amounts = np.ones(len(worst))
        sums = planes[worst]
    else:
        # The sum bends where a loss equals the level, so there is a cut for each side of that.
        level = value_at_risk(loss, chance)
        sides = [chance * (loss > level) / TAIL, chance * (loss >= level) / TAIL]
        weights = np.array([_dealt(each, 0, _TAIL_GROUPS) for each in sides])
        side, estimate = np.nonzero(np.diff(weights, axis=0, prepend=0))
        level_weight = weights[side, estimate]
        weighted = (planes * each[:, None, None] for each in sides)
        sums = np.array([_dealt(each, 0, _TAIL_GROUPS) for each in weighted])[side, estimate]
    slopes = sums[:, :, SLOPES].transpose(0, 2, 1)
    cuts = Cuts(estimate, level_weight, sums[:, :, INTERCEPT].sum(axis=1), slopes)
    return SecondStage(under_risk(loss, chance, program.risk), float(dot(chance, sending)), cuts)


def _planes(block: Block, recourse: Recourse, stock: Amounts, chance: Floats) -> Floats:
    return recourse.planes(block.batch, stock, chance[block.span] > 0)


def _group_sums(
    block: Block, recourse: Recourse, stock: Amounts, chance: Floats, groups: int
) -> Floats:
    """Summed where the block is held, so that a reply does not grow with the scenarios."""
    planes = _planes(block, recourse, stock, chance)
    return _dealt(planes * chance[block.span, None, None], block.start, groups)


def _dealt(figures: Floats, start: int, groups: int) -> Floats:
    """Each group's sum of figures whose first is scenario `start`. Scenario n is in n % groups."""
    dealt = np.zeros((len(figures) // groups + 2, groups, *figures.shape[1:]))
    dealt.reshape(-1, *figures.shape[1:])[start % groups :][: len(figures)] = figures
    return np.asarray(dealt.sum(axis=0))
