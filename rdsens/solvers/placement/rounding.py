"""Stock in whole units, from a fractional placement or from a plan of another size."""

import numpy as np

from rdsens.model import Floats, Ints, Siting, dot
from rdsens.model.arrays import Amounts
from rdsens.solvers.highs import Builder, Goal
from rdsens.solvers.placement.limits import MOST_WHOLE, Limits

NEARLY_WHOLE = 1e-6  # HiGHS's own tolerance for a whole number

_NEAR_ENOUGH = 2.0  # units, in all: the very nearest stock is no better for being so
_EMPTY_DEPOT = 100  # a unit there counts as so many, as opening the depot may be dear
_NODES = 200


def nearest_allowed(limits: Limits, target: Amounts) -> Ints | None:
    """Return a whole stock within the limits and near the target, or None if none is found."""
    target = limits.with_fixed(target)
    # Mostly it is enough to round down, and then up where most was lost, until the totals are met.
    floor = np.floor(target + NEARLY_WHOLE).astype(np.int64)
    rank = np.argsort(np.argsort(floor - target, axis=0, kind="stable"), axis=0)
    if limits.allow(rounded := floor + (rank < np.round((target - floor).sum(axis=0)))):
        return np.asarray(rounded)
    if (trimmed := _within_move_spend(limits, rounded)) is not None and limits.allow(trimmed):
        return trimmed
    stock: Amounts | None = target
    # Quantities too large for HiGHS to count are first brought within the limits in lots.
    if (lot := limits.lots(MOST_WHOLE)).max() > 1:
        stock = _nearest_in_lots(limits, target, lot)
    if stock is not None:
        stock = _nearest_in_lots(limits, stock, np.ones(len(lot)))
    whole = None if stock is None else np.round(stock).astype(np.int64)
    return whole if whole is not None and limits.allow(whole) else None


def _within_move_spend(limits: Limits, stock: Ints) -> Ints | None:
    """Return the stock with its dearest moves cut back to the budget. HiGHS would take seconds."""
    freight = limits.freight
    if freight is None or (moves := freight.moves(limits.origin, stock)) is None:
        return None
    moves = moves.between_depots
    costs = freight.costs_of(moves)
    excess = costs.sum() - freight.spend
    kept_back = np.zeros(len(costs), np.int64)
    for n in np.argsort(-costs, kind="stable"):
        if excess > 0 and costs[n]:
            kept_back[n] = np.ceil(moves.units[n] * min(excess / costs[n], 1))
            excess -= costs[n]
    return moves._replace(units=kept_back).undone_in(stock)


def _nearest_in_lots(limits: Limits, target: Amounts, lot: Floats) -> Floats | None:
    """Return an allowed stock near the target, in lots of `lot` units, or None if none is found.

    The stock is floor + up + more - less, where `up` is the step to the ceiling. With f the
    target's fraction, that step takes the distance from f to 1 - f. Stated so, the relaxation is
    whole unless volumes or prices bind, and HiGHS seldom has to branch.
    """
    lp = Builder()
    columns = limits.add_to(lp, lot)
    floor = np.floor(target / lot + NEARLY_WHOLE)
    up = lp.columns(floor.shape, upper=1)
    more, less = lp.columns((2, *floor.shape))
    parts = lp.rows(floor.shape, floor, floor)
    lp.link(parts, [columns.held, less])
    lp.link(parts, [up, more], -1)
    penalty = np.where(target.any(axis=1, keepdims=True), 1, _EMPTY_DEPOT)
    distance = Goal.of([up, more, less], [penalty - 2 * (target / lot - floor), penalty, 1])
    # Counted from the floor, the numbers that HiGHS must keep whole are small.
    model = lp.model()
    centre = np.zeros(len(model.whole))
    centre[columns.held] = floor
    centre[columns.opened] = limits.siting.opened(floor.astype(np.int64))
    found = model.counted_from(centre).solve([distance], _NODES, slack=_NEAR_ENOUGH)
    return None if found is None else (floor + found.values[columns.held]) * lot


def scaled_stock(plan: Ints, totals: Ints, capacity: Amounts, size: Floats | None = None) -> Ints:
    """Return a plan scaled to each material's total. A full depot's excess goes to the others."""
    size = np.ones(len(totals)) if size is None else size
    stock = np.zeros(plan.shape)
    full = capacity == 0
    for _ in range(len(full)):  # each round fills a depot, or is the last
        missing = totals - stock.sum(axis=0)
        if full.all() or missing.max() <= NEARLY_WHOLE:
            break
        shares = plan * ~full[:, None]
        shares = np.where(shares.any(axis=0), shares, ~full[:, None])
        extra = shares / shares.sum(axis=0) * missing.clip(0)
        room = (capacity - dot(stock, size)).clip(0)
        wanted = dot(extra, size)
        stock += extra * np.divide(room, wanted, np.ones(len(room)), where=wanted > room)[:, None]
        full |= wanted >= room
    floor = np.floor(stock + NEARLY_WHOLE).astype(np.int64)
    reached = np.minimum(np.round(stock.sum(axis=0)).astype(np.int64), totals)
    limits = Limits(
        origin=floor,
        today=reached,
        least=reached,
        most=reached,
        ceiling=np.ceil(stock).astype(np.int64),
        capacity=capacity,
        size=size,
        siting=Siting(np.zeros(len(full)), np.zeros(len(full), bool), len(full)),
        chooses_depots=False,
        price=np.zeros(len(size)),
    )
    return floor if (whole := nearest_allowed(limits, stock)) is None else whole
