"""Tiers of a depot's stock, which let a cut bend where the loss does.

With loading, each further wave of stock at a depot is worth less. A plane has one slope for the
depot, so the master would need a round for every bend. Instead it holds the stock in tiers, each
about a wave's load, and a cut has a slope for each tier. Lower tiers have the steeper slopes, so
the master fills them first. That saves about three rounds in four.

Tiers are given by the (T, D, M) units at which each starts. Any tiers give true cuts, so they need
not match a scenario's waves. Without loading there is one, which is the whole stock.
"""

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.model.loading import DAY
from rdsens.solvers.highs import Builder
from rdsens.solvers.placement.recourse.waves import loaded

MOST_TIERS = 7
_HORIZON = 3 * DAY  # a good placement seldom leaves stock waiting for longer


def one_tier(shape: tuple[int, ...]) -> Floats:
    return np.zeros((1, *shape))


def tiers_for(daily_units: Floats, interval: float, cutoff: float, ceiling: Ints) -> Floats:
    """Return tiers for typical (D, M) `daily_units`. One that no stock reaches starts at inf."""
    hours = np.linspace(0, min(cutoff, _HORIZON), MOST_TIERS)[1:]
    waves = np.unique(np.maximum(np.round(hours / interval), 1))
    starts = loaded(daily_units * (interval / DAY), waves[:, None, None])
    starts[starts >= ceiling] = np.inf
    return np.concatenate([one_tier(ceiling.shape), starts[np.isfinite(starts).any(axis=(1, 2))]])


def add_tiers(lp: Builder, held: Ints, tiers: Floats, lot: Floats) -> Ints:
    """Add and return (T, D, M) columns for the stock in each tier, in the lots of `held`."""
    if len(tiers) == 1:
        return held[None]
    ends = np.concatenate([tiers[1:], np.full_like(tiers[:1], np.inf)])
    room = np.subtract(ends, tiers, out=np.zeros(tiers.shape), where=np.isfinite(tiers))
    columns = lp.columns(tiers.shape, upper=room / lot)
    adds_up = lp.rows(held.shape, 0, 0)
    lp.link(adds_up, columns)
    lp.link(adds_up, held, -1)
    return columns
