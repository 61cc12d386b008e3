"""Stock in whole units, from a fractional placement or from a plan of another size."""

import numpy as np

from rdsens.model import Floats, Ints, dot
from rdsens.model.arrays import Amounts
from rdsens.solvers.highs import Builder, Goal


def whole_stock(stock: Floats, capacity: Amounts, size: Floats | None = None) -> Ints:
    """Round each (D, M) value down or up, keeping every capacity and, if it fits, each total."""
    whole = np.floor(stock + 1e-6).astype(np.int64)
    depot, material = np.nonzero(stock - whole > 1e-6)
    if len(depot):
        lp, size = Builder(), np.ones(stock.shape[1]) if size is None else size
        raised = lp.columns(len(depot), upper=1, whole=True)
        owed = np.ceil((stock - whole).sum(axis=0) - 1e-4)
        spare = (capacity - dot(whole, size)).clip(0, len(depot) * size.max())
        lp.link(
            lp.rows(len(spare), upper=spare / size.min())[depot],
            raised,
            size[material] / size.min(),
        )
        lp.link(lp.rows(len(owed), upper=owed.clip(0, len(depot)))[material], raised)
        gain = Goal(raised, -1 - (stock - whole)[depot, material])
        if answer := lp.model().solve([gain], 100):
            whole[depot, material] += np.round(answer.values).astype(np.int64)
    return whole


def scaled_stock(plan: Ints, totals: Ints, capacity: Amounts, size: Floats | None = None) -> Ints:
    """A plan scaled to each material's total. What a full depot cannot take goes to the others."""
    stock, full = np.zeros(plan.shape), capacity == 0
    each = np.ones(plan.shape[1]) if size is None else size
    for _ in range(len(full)):  # each round fills a depot, or is the last
        missing = totals - stock.sum(axis=0)
        if full.all() or missing.max() <= 1e-7:
            break
        shares = plan * ~full[:, None]
        shares = np.where(shares.any(axis=0), shares, ~full[:, None])
        extra = shares / shares.sum(axis=0) * missing.clip(0)
        room, wanted = (capacity - dot(stock, each)).clip(0), dot(extra, each)
        stock += extra * np.divide(room, wanted, np.ones(len(room)), where=wanted > room)[:, None]
        full |= wanted >= room
    return whole_stock(stock, capacity, size)
