"""Stock in whole units, from a fractional placement or from a plan of another size."""

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.solvers.highs import Builder, Goal


def whole_stock(stock: Floats, capacity: Ints) -> Ints:
    """Round each (D, M) value down or up, keeping each material's total and every capacity."""
    whole = np.floor(stock + 1e-6).astype(np.int64)
    depot, material = np.nonzero(stock - whole > 1e-6)
    if len(depot):
        lp = Builder()
        raised = lp.columns(len(depot), upper=1)
        owed = np.ceil((stock - whole).sum(axis=0) - 1e-4)
        for spare, owner in ((capacity - whole.sum(axis=1), depot), (owed, material)):
            lp.link(lp.rows(len(spare), upper=spare.clip(0, len(depot)))[owner], raised)
        gain = Goal(raised, -1 - (stock - whole)[depot, material])
        whole[depot, material] += np.round(lp.model().relaxed([gain]).values).astype(np.int64)
    return whole


def scaled_stock(plan: Ints, totals: Ints, capacity: Ints) -> Ints:
    """A plan scaled to each material's total. What a full depot cannot take goes to the others."""
    stock, full = np.zeros(plan.shape), capacity == 0
    for _ in range(len(full)):  # each round fills a depot, or is the last
        missing = totals - stock.sum(axis=0)
        if full.all() or missing.max() <= 1e-7:
            break
        shares = plan * ~full[:, None]
        shares = np.where(shares.any(axis=0), shares, ~full[:, None])
        extra = shares / shares.sum(axis=0) * missing.clip(0)
        room, wanted = (capacity - stock.sum(axis=1)).clip(0), extra.sum(axis=1)
        stock += extra * np.divide(room, wanted, np.ones(len(room)), where=wanted > room)[:, None]
        full |= wanted >= room
    return whole_stock(stock, capacity)
