"""The cuts that one stock gives: planes that lie under the second stage at every stock.

The master knows each scenario's loss only through estimates, and each cut says

    estimate + level_weight · level  ≥  intercept + slopes · stock.

A cut for every scenario would swamp the master, and one for all would be too weak. So the
scenarios are split into groups, and a cut is a weighted sum of the planes of one group.

mean    An estimate for each group and material, weighted by chance. The second stage is their sum.
a tail  CVaR = min over the level of  level + Σ chance · max(Q - level, 0) / TAIL  (Rockafellar and
        Uryasev, 2000). The worst case is the least level that no Q exceeds.
        - With few scenarios, there is an estimate for each scenario and material, and the master
          takes their tail itself. That needs far fewer rounds, as materials are learnt apart.
        - With many, an estimate is one group's part of the sum above. That is at least the same sum
          without the max, over any of its scenarios. The worst case's cuts bound the level alone.
"""

from typing import NamedTuple

import numpy as np

from rdsens.model import Bools, Floats, Ints, dot
from rdsens.model.arrays import Amounts
from rdsens.solvers.highs import Builder, Goal
from rdsens.solvers.placement.batch import Block
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.recourse.linear import Recourse
from rdsens.solvers.placement.recourse.planes import INTERCEPT, LOSS, SENDING, SLOPES
from rdsens.solvers.placement.risk import (
    TAIL,
    LinearLoss,
    add_risk,
    risk_weights,
    under_risk,
    value_at_risk,
)

_CUTS = 120  # in a round, over all materials
FEW_ESTIMATES = 10_000  # scenarios x materials
_TAIL_GROUPS = 40


class Cuts(NamedTuple):
    estimate: Ints  # (C,) -1 for none
    level_weight: Floats  # (C,)
    intercept: Floats  # (C,)
    cells: Ints  # (C, K) places in the flattened (T, D, M) tiers of stock: one material's, or all
    slopes: Floats  # (C, K)


class SecondStage(NamedTuple):
    value: float  # the risk of Q
    sending: float  # the mean cost of its routes
    cuts: Cuts


def add_estimates(lp: Builder, program: Program) -> tuple[Ints, Goal]:
    """Add the estimates. Return their columns, with the level's last, and the second stage.

    The columns are non-negative, because no loss is negative.
    """
    materials = len(program.model.worth)
    if program.risk != "mean" and _has_few_scenarios(program):
        scenario = np.repeat(np.arange(len(program.chance)), materials)
        columns = lp.columns(len(scenario) + 1)  # the last is not used
        loss = LinearLoss(scenario, columns[:-1], np.ones(len(scenario)))
        return columns, add_risk(lp, loss, program.chance, program.risk)
    count = {"mean": _groups(program) * materials, "cvar": _TAIL_GROUPS, "worst": 0}[program.risk]
    columns = lp.columns(count + 1)  # no cut of the mean uses the level, so it stays 0
    return columns, Goal.of([columns], [1])


def second_stage(program: Program, stock: Amounts) -> SecondStage:
    chance = program.chance
    if program.risk == "mean":
        replies = program.scenarios.ask(
            group_sums, program.recourse, stock, program.tiers, chance, _groups(program)
        )
        # Blocks are added in a fixed order, so the workers cannot change the answer.
        sums = np.sum(replies, axis=0)
        cuts = _by_group(program, sums, np.arange(len(sums)))
        return SecondStage(sums[..., LOSS].sum(), sums[..., SENDING].sum(), cuts)
    if _has_few_scenarios(program):
        planes = _planes_of(program, stock, np.arange(len(chance)))
        loss, sending = planes[:, :, [LOSS, SENDING]].sum(axis=1).T
        worst = _near_the_tail(program, loss)
        cuts = _by_group(program, planes[worst], worst)
    else:
        # All the planes would take much memory, so the losses decide which ones to compute.
        loss, sending = program.losses_anew(stock)
        if program.risk == "worst":
            worst = _near_the_tail(program, loss)
            planes = _planes_of(program, stock, worst)
            cuts = _for_all_materials(planes, np.full(len(worst), -1), np.ones(len(worst)))
        else:
            cuts = _grouped_tail(program, stock, loss)
    return SecondStage(under_risk(loss, chance, program.risk), float(dot(chance, sending)), cuts)


def _near_the_tail(program: Program, loss: Floats) -> Ints:
    """Return the scenarios in the tail, and the next worst, which may soon enter it."""
    count = np.count_nonzero(risk_weights(loss, program.chance, program.risk))
    return np.argsort(-loss, kind="stable")[: count + _groups(program) // 2 + 1]


def _planes_of(program: Program, stock: Amounts, scenarios: Ints) -> Floats:
    """Return the (scenarios, M, 3 + T x D) planes of these scenarios, in the order given."""
    chosen = np.zeros(len(program.chance), bool)
    chosen[scenarios] = True
    arguments = program.recourse, stock, program.tiers, program.chance, chosen
    planes = np.concatenate(program.scenarios.ask(_chosen_planes, *arguments))
    return planes[np.searchsorted(np.flatnonzero(chosen), scenarios)]


def _has_few_scenarios(program: Program) -> bool:
    return len(program.chance) * len(program.model.worth) <= FEW_ESTIMATES


def _groups(program: Program) -> int:
    return min(len(program.chance), max(_CUTS // len(program.model.worth), 4))


def _by_group(program: Program, planes: Floats, groups: Ints) -> Cuts:
    """Return the cuts of these groups' (G, M, 3 + T x D) planes: for each material, if possible."""
    _, materials, width = planes.shape
    if not program.recourse.is_separable:  # the first material's estimate then stands for all
        return _for_all_materials(planes, groups * materials, np.zeros(len(groups)))
    estimate = (groups[:, None] * materials + np.arange(materials)).ravel()
    rows = planes.reshape(-1, width)
    cells = np.arange(width - 3) * materials + estimate[:, None] % materials
    return Cuts(estimate, np.zeros(len(rows)), rows[:, INTERCEPT], cells, rows[:, SLOPES])


def _for_all_materials(planes: Floats, estimate: Ints, level_weight: Floats) -> Cuts:
    slopes = planes[:, :, SLOPES].transpose(0, 2, 1).reshape(len(planes), -1)
    cells = np.broadcast_to(np.arange(slopes.shape[1]), slopes.shape)
    return Cuts(estimate, level_weight, planes[:, :, INTERCEPT].sum(axis=1), cells, slopes)


def _grouped_tail(program: Program, stock: Amounts, loss: Floats) -> Cuts:
    """Return each group's CVaR cuts, for both sides of the kink where a loss equals the level."""
    level = value_at_risk(loss, program.chance)
    sides = program.chance * np.array([loss > level, loss >= level]) / TAIL
    weights = np.array([_dealt(each, 0, _TAIL_GROUPS) for each in sides])
    arguments = program.recourse, stock, program.tiers, sides, _TAIL_GROUPS
    sums = np.sum(program.scenarios.ask(_sums_by_side, *arguments), axis=0)
    side, group = np.nonzero(np.diff(weights, axis=0, prepend=0))
    return _for_all_materials(sums[side, group], group, weights[side, group])


def _chosen_planes(
    block: Block, recourse: Recourse, stock: Amounts, tiers: Floats, chance: Floats, chosen: Bools
) -> Floats:
    is_chosen = chosen[block.span]
    return recourse.planes(block, stock, is_chosen & (chance[block.span] > 0), tiers)[is_chosen]


def _sums_by_side(
    block: Block, recourse: Recourse, stock: Amounts, tiers: Floats, sides: Floats, groups: int
) -> Floats:
    """Return the sums of `group_sums` under each row of the (2, N) weights `sides`."""
    weights = sides[:, block.span, None, None]
    planes = recourse.planes(block, stock, weights.sum(axis=0).ravel() > 0, tiers)
    return np.array([_dealt(planes * weight, block.start, groups) for weight in weights])


def group_sums(
    block: Block,
    recourse: Recourse,
    stock: Amounts,
    tiers: Floats | None,
    chance: Floats,
    groups: int,
) -> Floats:
    """Return the (groups, M, 3 + T x D) sums of a block's planes, weighted by chance.

    They are summed where the block is held, so that a reply does not grow with the scenarios.
    """
    planes = recourse.planes(block, stock, chance[block.span] > 0, tiers)
    return _dealt(planes * chance[block.span, None, None], block.start, groups)


def _dealt(figures: Floats, start: int, groups: int) -> Floats:
    """Sum by group the figures, which begin at scenario `start`. Scenario n is in n % groups."""
    dealt = np.zeros((len(figures) // groups + 2, groups, *figures.shape[1:]))
    dealt.reshape(-1, *figures.shape[1:])[start % groups :][: len(figures)] = figures
    return np.asarray(dealt.sum(axis=0))
