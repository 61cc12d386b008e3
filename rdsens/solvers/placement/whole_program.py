"""A small program, written out whole for HiGHS.

Unlike the cuts of the decomposition, it models that what survives of a stock is rounded down. That
matters where depots hold few units.
"""

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.solvers.highs import Builder, Goal
from rdsens.solvers.placement.effort import Effort
from rdsens.solvers.placement.model import Decisions
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.risk import LinearLoss, add_risk

# Of the scale, for moving all that can move. It is below the decomposition's, whose master could
# not resolve so little, so that a program that is solved whole can have a gap of 0.
TIE_BREAK = 2e-7

_PRODUCT_ROUNDING = 1e-9  # 90 x 0.7 falls just under 63
_LEAST_COST = 1e-4  # in the objective that HiGHS is given: a hundred times its tolerance


def solve_whole(program: Program, start: Ints, scale: float, effort: Effort) -> tuple[Ints, float]:
    """Return the best stock, with ties going to the least moved, and a lower bound."""
    best, bound = _optimum(program, start, scale, effort)
    return (best.held if best and program.limits.allow(best.held) else start), bound


def whole_pairs(program: Program, scale: float, effort: Effort) -> tuple[Bools | None, float]:
    """Return the best stock's (D, D) shipment pairs, or None; and a lower bound."""
    assert program.limits.freight
    best, bound = _optimum(program, None, scale, effort)
    return (program.limits.freight.pairs_among(best.pairs > 0) if best else None), bound


def _optimum(
    program: Program, start: Ints | None, scale: float, effort: Effort
) -> tuple[Decisions | None, float]:
    lp = Builder()
    # In this unit, an ordinary route costs about 1.
    unit = scale / max(program.survey.mean_need.sum(), 1)
    moving_price = program.moving_price(TIE_BREAK * scale)
    columns, merit = add_whole(lp, program, unit, moving_price)

    model = lp.model()
    known = None
    if start is not None:
        known = np.full(len(model.whole), np.nan)
        known[columns.held] = start
    least_price = moving_price.min()
    slack = least_price / 2 if effort.whole_program == "always" else effort.whole_gap * scale / 2
    times = _LEAST_COST / least_price
    found = model.solve([merit * times], effort.nodes, known, slack=slack * times)
    if found is None:
        return None, -np.inf
    # The objective is the merit less the price of moving.
    bound = found.bound / times - (program.limits.origin * moving_price).sum() - TIE_BREAK * scale
    return Decisions._make(found.values[each].round().astype(np.int64) for each in columns), bound


def add_whole(
    lp: Builder, program: Program, unit: float, moving_price: Floats
) -> tuple[Decisions, Goal]:
    """Add the program. Return its decision columns, in single units, and its merit as a goal.

    The merit is the objective plus the price of moving. A tail's rows count losses in `unit`.
    """
    single = np.ones(len(program.model.worth))
    columns = program.limits.add_to(lp, single)
    blocks = program.scenarios.blocks
    survivors = _add_survivors(lp, columns.held, np.vstack([b.batch.kept for b in blocks]))
    losses = [program.recourse.add_to(lp, block.batch, survivors[block.span]) for block in blocks]
    scenario, column, cost = map(np.concatenate, zip(*losses, strict=True))
    scenario += np.repeat([block.start for block in blocks], [len(loss.cost) for loss in losses])
    second = add_risk(lp, LinearLoss(scenario, column, cost / unit), program.chance, program.risk)
    first = program.first_as_goal(columns, single, moving_price)
    return columns, Goal.total([first, second * unit])


def _add_survivors(lp: Builder, held: Ints, kept: Floats) -> Ints:
    """Add (N, D, M) columns for floor(kept x held). Scenarios with the same damage share them."""
    survivors = np.tile(held, (len(kept), 1, 1))
    for depot, shares in enumerate(kept.T):
        for share in np.unique(shares[shares < 1]):
            left = lp.columns(held.shape[1], whole=True)
            within_share = lp.rows(held.shape[1], upper=_PRODUCT_ROUNDING)
            lp.link(within_share, left)
            lp.link(within_share, held[depot], -share)
            survivors[shares == share, depot] = left
    return survivors
