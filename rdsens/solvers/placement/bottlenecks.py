"""What holds a stock's response back, and where more loading would help.

The obstacles are put in the stock's way one at a time, and each is blamed for what it takes off the
most that could arrive in time:

    the need
    less too little stock    what survives of the stock, if it could be anywhere at once
    less too far             from where it lies, with its lead times, if all left in the first wave
    less too slow to load    in its waves

What the dispatch delivers in time can be less again. That is by choice: the weights prefer a
cheaper or safer route, or fewer hours in all, or a shortage to its price.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rdsens.model import Floats, Ints, dot
from rdsens.solvers.placement.batch import Batch, Block, Scenarios, by_scenario, surviving
from rdsens.solvers.placement.dispatch import Performance, dispatch
from rdsens.solvers.placement.fair_rationing import fair_deliveries
from rdsens.solvers.placement.model import CostModel
from rdsens.solvers.placement.planes import LOSS
from rdsens.solvers.placement.recourse import Transportation
from rdsens.solvers.placement.waves import timetable_of, wait_until

_ROUNDING = 1e-9  # of a material's loss: a smaller saving is none


class MostInTime(NamedTuple):
    """Each is (M,) expected units."""

    anywhere: Floats
    at_once: Floats
    in_waves: Floats


def most_in_time(scenarios: Scenarios, stock: Ints, chance: Floats) -> MostInTime:
    return MostInTime(*np.sum(scenarios.ask(_most_in_time, stock, chance), axis=0))


def _most_in_time(block: Block, stock: Ints, chance: Floats) -> Floats:
    batch = block.batch
    survivors = surviving(batch, stock)
    anywhere = np.minimum(by_scenario(batch, batch.need), survivors.sum(axis=1))
    due = np.minimum(np.where(batch.deadline > 0, batch.deadline, np.inf), batch.cutoff)
    waves = timetable_of(batch)._replace(longest_wait=wait_until(batch, due))
    instant = waves._replace(per_wave=waves.per_wave[:0])
    # Fair rationing delivers all that can be delivered.
    every = np.ones(stock.shape[1], bool)
    at_once = by_scenario(batch, fair_deliveries(batch, instant, survivors, every))
    in_waves = at_once
    if waves.per_wave.size:
        in_waves = by_scenario(batch, fair_deliveries(batch, waves, survivors, every))
    return np.array([dot(chance[block.span], each) for each in (anywhere, at_once, in_waves)])


def savings_by_loading(
    scenarios: Scenarios, stock: Ints, model: CostModel, chance: Floats
) -> Floats:
    """(D, M) What the mean of Q falls by, if one depot alone can load more.

    Each gets the same increase, so that a slow depot is not passed over for being slow.
    """
    losses = np.sum(scenarios.ask(_losses_by_depot, stock, model, chance), axis=0)
    savings = losses[-1] - losses[:-1]
    return np.where(savings > _ROUNDING * losses[-1], savings, 0)


def with_more_loading(
    scenarios: Scenarios, stock: Ints, model: CostModel, depot: int
) -> Performance:
    return Performance.joined(scenarios.ask(_dispatch_with_more, stock, model, depot))


def _losses_by_depot(block: Block, stock: Ints, model: CostModel, chances: Floats) -> Floats:
    """(D + 1, M) With more loading at each depot in turn, and last with no more anywhere."""
    chance = chances[block.span]

    def loss(each: Block) -> Floats:
        planes = Transportation(model).planes(each.batch, stock, chance > 0)
        return np.asarray(dot(chance, planes[:, :, LOSS]))

    losses = np.tile(loss(block), (len(stock) + 1, 1))
    increase = _typical_loading(block.batch)
    could_help = (np.isfinite(block.batch.loading).any(axis=0) & (stock > 0)).any(axis=1)
    for depot in np.flatnonzero(could_help).tolist():
        losses[depot] = loss(_loading_more(block, depot, increase))
    return losses


def _dispatch_with_more(block: Block, stock: Ints, model: CostModel, depot: int) -> Performance:
    return dispatch(_loading_more(block, depot, _typical_loading(block.batch)), [stock], model)[0]


def _typical_loading(batch: Batch) -> Floats:
    """(N, M) The median over the depots that have a limit and can load at all; else 0."""
    loads = np.isfinite(batch.loading) & (batch.loading > 0)
    stated = np.where(loads, batch.loading, np.where(loads.any(axis=1, keepdims=True), np.nan, 0))
    return np.asarray(np.nanmedian(stated, axis=1))


def _loading_more(block: Block, depot: int, increase: Floats) -> Block:
    loading = block.batch.loading.copy()
    loading[:, depot] += increase
    return replace(block, arrays=block.batch._replace(loading=loading))
