"""What holds a stock's response back, and where more loading or one more vehicle would help.

The obstacles are applied one at a time, and each is charged with how much it reduces the
most that could arrive in time:

    the need
    less too little stock    what is on hand and survives, if it could be anywhere at once
    less too far             from where it lies, with its lead times, if all left in the first wave
    less too slow to load    in its waves
    less too few vehicles    what the dispatch would gain in time, were they unlimited

Two rules keep the blame on what the planner can fix. A partner's stock counts only as far as it
can be in time, since it cannot be brought nearer. And in a scenario where no amount of stock would
bring more in time, none of the shortage is put down to stock.

What the dispatch delivers in time can be less again. That is by choice: a far site gets its even
share though it is late, or the weights prefer a cheaper or safer route, or fewer hours in all.
"""

from typing import NamedTuple

import numpy as np

from rdsens.model import UNLIMITED, Bools, Floats, Ints, dot
from rdsens.solvers.evaluation.dispatch import Performance, dispatch
from rdsens.solvers.placement.batch import Block, Scenarios, by_scenario, surviving
from rdsens.solvers.placement.model import CostModel
from rdsens.solvers.placement.recourse.fair_rationing import fair_deliveries
from rdsens.solvers.placement.recourse.kernels import recourse_for
from rdsens.solvers.placement.recourse.planes import LOSS
from rdsens.solvers.placement.recourse.waves import Timetable, timetable_of, wait_until

_ROUNDING = 1e-9  # of a material's loss: a smaller saving is none


class MostInTime(NamedTuple):
    """The most that could arrive in time after each obstacle, as (M,) expected units."""

    anywhere: Floats
    at_once: Floats
    in_waves: Floats


def most_in_time(
    scenarios: Scenarios, stock: Ints, model: CostModel, is_fixed: Bools, chance: Floats
) -> MostInTime:
    by_block = scenarios.ask(_most_in_time, stock, model, is_fixed, chance)
    return MostInTime(*np.sum(by_block, axis=0))


def _most_in_time(
    block: Block, stock: Ints, model: CostModel, is_fixed: Bools, chance: Floats
) -> Floats:
    batch = block.batch
    stock = recourse_for(model).shelves(block, stock)
    due = np.minimum(np.where(batch.deadline > 0, batch.deadline, np.inf), batch.cutoff)
    in_waves = timetable_of(batch)._replace(longest_wait=wait_until(batch, due))

    def most(held: Ints, timetable: Timetable) -> Ints:
        """Return the (N, M) most that can be delivered, which fair rationing attains."""
        every = np.ones(held.shape[-1], bool)
        delivered = fair_deliveries(batch, timetable, surviving(batch, held), every)
        return np.asarray(by_scenario(batch, delivered))

    need = by_scenario(batch, batch.need)
    partners = stock * is_fixed[:, None]
    boundless = np.where(is_fixed[:, None], stock, UNLIMITED)
    loaded = most(stock, in_waves)
    stock_would_help = most(boundless, in_waves) > loaded
    held = surviving(batch, stock - partners).sum(axis=1) + most(partners, in_waves)
    anywhere = np.where(stock_would_help, np.minimum(held, need), need)
    near = loaded
    if batch.loading.size:
        at_once = in_waves.without_limits()
        near = np.where(stock_would_help, most(stock, at_once), most(boundless, at_once))
    levels = anywhere, np.minimum(near, anywhere), loaded
    return np.array([dot(chance[block.span], level) for level in levels])


def savings_by_loading(
    scenarios: Scenarios, stock: Ints, model: CostModel, chance: Floats
) -> Floats:
    """Return the (D, M) fall in the mean of Q if one depot alone can load more.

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
    """Return (D + 1, M) mean losses: with more loading at each depot in turn, then with none."""
    chance = chances[block.span]

    def loss(each: Block) -> Floats:
        planes = recourse_for(model).planes(each, stock, chance > 0)
        return np.asarray(dot(chance, planes[:, :, LOSS]))

    losses = np.tile(loss(block), (len(stock) + 1, 1))
    increase = _increase(block)
    could_help = (np.isfinite(block.batch.loading).any(axis=0) & (stock > 0)).any(axis=1)
    for depot in np.flatnonzero(could_help).tolist():
        losses[depot] = loss(_loading_more(block, depot, increase))
    return losses


def _dispatch_with_more(block: Block, stock: Ints, model: CostModel, depot: int) -> Performance:
    return dispatch(_loading_more(block, depot, _increase(block)), [stock], model)[0]


def mean_increase(scenarios: Scenarios, chance: Floats) -> Floats:
    """Return the (M,) mean units a day that the functions above add to a depot's loading."""
    return np.asarray(dot(chance, np.concatenate(scenarios.ask(_increase))))


def _increase(block: Block) -> Floats:
    """Return the (N, M) median of the finite, positive loadings; with none, the whole need."""
    batch = block.batch
    loads = np.isfinite(batch.loading) & (batch.loading > 0)
    need = by_scenario(batch, batch.need)[:, None]
    stated = np.where(
        loads, batch.loading, np.where(loads.any(axis=1, keepdims=True), np.nan, need)
    )
    return np.asarray(np.nanmedian(stated, axis=1))


def _loading_more(block: Block, depot: int, increase: Floats) -> Block:
    loading = block.batch.loading.copy()
    loading[:, depot] += increase
    return Block(block.start, block.batch._replace(loading=loading))


def with_vehicles(scenarios: Scenarios, stock: Ints, model: CostModel, more: Floats) -> Performance:
    """Return the stock's performance with (V, D) more vehicles, which may be infinite."""
    return Performance.joined(scenarios.ask(_dispatch_with_vehicles, stock, model, more))


def savings_by_vehicle(
    scenarios: Scenarios, stock: Ints, model: CostModel, chance: Floats
) -> Floats:
    """Return the (V, D) fall in the mean of Q if one depot has one more vehicle of one mode."""
    by_block = scenarios.ask(_savings_by_fleet, stock, model, chance)
    loss, savings = (np.sum(each, axis=0) for each in zip(*by_block, strict=True))
    return np.where(savings > _ROUNDING * loss, savings, 0)


def _savings_by_fleet(
    block: Block, stock: Ints, model: CostModel, chances: Floats
) -> tuple[float, Floats]:
    batch = block.batch
    chance = chances[block.span]

    def loss(each: Block) -> float:
        planes = recourse_for(model).planes(each, stock, chance > 0)
        return float(dot(chance, planes[:, :, LOSS]).sum())

    before = loss(block)
    savings = np.zeros(batch.vehicles.shape[1:])
    has_a_route = batch.usable[batch.by_mode].any(axis=0)
    for fleet in np.argwhere(np.isfinite(batch.vehicles[0]) & has_a_route & stock.any(axis=1)):
        one = np.zeros(savings.shape)
        one[*fleet] = 1
        savings[*fleet] = before - loss(_more_vehicles(block, one))
    return before, savings


def _dispatch_with_vehicles(
    block: Block, stock: Ints, model: CostModel, more: Floats
) -> Performance:
    return dispatch(_more_vehicles(block, more), [stock], model)[0]


def _more_vehicles(block: Block, more: Floats) -> Block:
    return Block(block.start, block.batch._replace(vehicles=block.batch.vehicles + more))
