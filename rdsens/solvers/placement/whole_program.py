"""A small program, whole, on HiGHS: it knows that what survives of a stock is rounded down.

The planes of the decomposition do not, which matters where depots hold few units.
"""

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.solvers.highs import Builder, Goal, unit_of
from rdsens.solvers.placement.batch import Block, owners, unit_costs
from rdsens.solvers.placement.goals import Aim, Oracle
from rdsens.solvers.placement.limits import Columns, Limits
from rdsens.solvers.placement.slopes import Pricing
from rdsens.solvers.placement.terms import TAIL

LARGEST = 20_000  # dispatch variables


def solve_whole(
    oracle: Oracle,
    question: Pricing,
    aim: Aim,
    limits: Limits,
    near: Ints,
    nodes: int,
    slack: float,
) -> tuple[Ints, float] | None:
    """The best whole stock to within `slack`, as `near` as can be to another; and a bound."""
    lp, chance = Builder(), oracle.chance
    columns = limits.add_to(lp, whole=True)
    survivors: dict[tuple[int, float], Ints] = {}
    losses = [
        _add_block(lp, block, question, columns, survivors) for block in oracle.scenarios.blocks
    ]
    scenario, sent, cost = map(np.concatenate, zip(*losses, strict=True))
    unit = unit_of(cost)
    if aim.risk == "mean":
        loss = Goal(sent, cost * chance[scenario] / unit)
    else:
        level = lp.columns(1, lower=-np.inf)
        excess = lp.columns(
            len(chance), upper=np.where((chance > 0) & (aim.risk == "worst"), 0, np.inf)
        )
        rows = lp.rows(len(chance), upper=0)
        lp.link(rows, level, -1)
        lp.link(rows, excess, -1)
        lp.link(rows[scenario], sent, cost / unit)
        loss = Goal(np.r_[level, excess], np.r_[1, chance / TAIL])
    own = [(columns.stock, aim.holding), (columns.bought, aim.buying)]
    own += [(columns.opened, aim.opening)] if limits.siting else []
    costs = [Goal(at.ravel(), np.broadcast_to(each, at.shape).ravel() / unit) for at, each in own]
    apart = lp.columns(near.shape)
    for sign in (1, -1):
        rows = lp.rows(near.shape, lower=sign * near)
        lp.link(rows, apart)
        lp.link(rows, columns.stock, sign)
    model, goals = (
        lp.model(),
        [Goal.total([loss, *costs]), Goal(apart.ravel(), np.ones(apart.size))],
    )
    start = np.full(len(model.whole), np.nan)
    start[columns.stock] = near
    if (answer := model.solve(goals, nodes, start, slack=max(slack / unit, 1e-6))) is None:
        return None
    stock = answer.values[columns.stock].round().astype(np.int64)
    return (stock if limits.allow(stock) else near), answer.bound * unit


def _add_block(
    lp: Builder,
    block: Block,
    question: Pricing,
    columns: Columns,
    survivors: dict[tuple[int, float], Ints],
) -> tuple[Ints, Ints, Floats]:
    """The scenario, column and cost of every way to serve a demand or to leave it short."""
    batch, asked, pieces = block.batch, question.asked(block), []
    owner, stock = owners(batch), columns.stock
    held = lp.rows((len(batch.kept), *stock.shape), upper=0)
    for scenario, depot in np.argwhere(batch.kept > 0).tolist():
        share = float(batch.kept[scenario, depot])
        if share < 1 and (depot, share) not in survivors:
            survivors[depot, share], rows = (
                lp.columns(stock.shape[1], whole=True),
                lp.rows(stock.shape[1], upper=1e-9),
            )
            lp.link(rows, survivors[depot, share])
            lp.link(rows, stock[depot], -share)
        lp.link(held[scenario, depot], survivors.get((depot, share), stock[depot]), -1)
    for material in range(stock.shape[1]):
        rows = np.flatnonzero(asked[:, material])
        cost = unit_costs(batch, question.weights, material)[rows]
        k, source = np.nonzero(np.isfinite(cost))
        sent, short = lp.columns(len(k)), lp.columns(len(rows))
        met = lp.rows(len(rows), asked[rows, material], asked[rows, material])
        lp.link(met[k], sent)
        lp.link(met, short)
        lp.link(held[owner[rows[k]], source, material], sent)
        base = cost.min(axis=1) if question.reference is not None else np.zeros(len(rows))
        pieces += [
            (owner[rows[k]], sent, cost[k, source]),
            (owner[rows], short, base + question.price[material]),
        ]
    owner, sent, cost = map(np.concatenate, zip(*pieces, strict=True))
    return owner + block.start, sent, cost
