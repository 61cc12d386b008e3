"""What a forecast means for the advice: the chance of any need, and the stock that is at risk."""

import numpy as np

from rdsens.analysis.chances import share_of
from rdsens.analysis.event_lists import forecast_found
from rdsens.analysis.findings.hazards import Outlook, StockAtRisk
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stress.service import Delivery
from rdsens.model import Floats, Ints
from rdsens.solvers.placement.batch import Block


def outlook_of(context: Context, before: Delivery, after: Delivery) -> Outlook | None:
    """Return None unless a forecast counts."""
    stored = context.stored
    if (forecast := forecast_found(stored.study, context.family)) is None:
        return None
    lost = 1 - np.vstack(stored.held.ask(_kept))
    return Outlook(
        **dict(forecast),
        chance=share_of(np.asarray(before.performance.need.any(axis=1)), stored.chance),
        before=_at_risk(context, lost, before.stock),
        after=_at_risk(context, lost, after.stock),
    )


def _kept(block: Block) -> Floats:
    return block.batch.kept


def _at_risk(context: Context, lost: Floats, stock: Ints) -> StockAtRisk:
    """Return the risk to a stock, from the (N, D) share that each depot loses."""
    chance = context.stored.chance
    worth = stock @ context.model.worth
    shares = lost * worth / (worth.sum() or 1)
    by_depot = chance @ shares
    depot = context.stored.study.network.names.depots[by_depot.argmax()]
    return StockAtRisk(
        mean=by_depot.sum(),
        worst=shares[chance > 0].sum(axis=1).max(),
        depot=depot if by_depot.any() else None,
    )
