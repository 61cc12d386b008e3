"""What a placement is judged by."""

from dataclasses import dataclass

import numpy as np

from rdsens.model import Floats, Ints, Network, dot
from rdsens.model.arrays import Amounts

TAIL = 0.1
"""CVaR is the mean over this share of the scenarios, the worst by weight."""


@dataclass(frozen=True, eq=False)
class Terms:
    weights: Floats  # (3,) for one unit of delay, cost and safe
    worth: Floats  # (M,) what a short unit counts as
    holding_cost: Floats  # (D, M)
    opening_cost: Floats  # (D,)
    size: Floats  # (M,) what a unit takes of capacity
    shortage_cost: Floats | None  # (M,) if money leads
    price: Floats  # (M,) 0 where it does not count
    today: Ints  # (M,) what need not be bought

    @classmethod
    def of(cls, network: Network, weights: Floats, *, spending: bool = False) -> "Terms":
        forfeit, people = network.term("shortage_cost"), network.people_per_unit
        money_leads = bool(weights[1] and not np.isnan(forfeit).any())
        worth = np.nan_to_num(network.term("priority"), nan=1)
        return cls(
            weights=weights,
            worth=worth if np.isnan(people).any() else worth * people,
            holding_cost=network.holding_cost,
            opening_cost=network.siting.opening_cost,
            size=np.ones(len(worth)) if network.size is None else network.size,
            shortage_cost=forfeit if money_leads else None,
            price=np.nan_to_num(network.term("price")) * (spending or money_leads),
            today=np.zeros(len(worth), np.int64)
            if network.stock is None
            else network.stock.sum(axis=0),
        )

    def purchases(self, stock: Amounts) -> float:
        return float(dot(self.price, np.maximum(stock.sum(axis=0) - self.today, 0)))


def value_at_risk(loss: Floats, chance: Floats) -> float:
    """The least loss in the tail."""
    order = np.argsort(-loss, kind="stable")
    return float(loss[order[np.argmax(np.cumsum(chance[order]) >= TAIL * (1 - 1e-12))]])


def under_risk(loss: Floats, chance: Floats, risk: str) -> float:
    """What has no chance is not the worst case either."""
    if risk == "worst":
        return float(loss[chance > 0].max())
    if risk == "mean":
        return float((loss * chance).sum())
    level = value_at_risk(loss, chance)
    return float(level + (np.maximum(loss - level, 0) * chance).sum() / TAIL)
