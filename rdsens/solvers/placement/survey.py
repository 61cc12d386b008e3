"""Summaries of need and routes over all scenarios. Those with no chance are ignored."""

from dataclasses import dataclass
from functools import reduce
from itertools import chain

import numpy as np

from rdsens.model import Bools, Floats, Ints, dot
from rdsens.solvers.placement.batch import (
    Batch,
    Block,
    Scenarios,
    by_scenario,
    each_mode,
    reach_of,
    run_sums,
)
from rdsens.solvers.placement.model import CostModel, route_costs
from rdsens.solvers.placement.recourse.waves import (
    last_wave,
    most_loaded,
    timetable_of,
    waves_of_use,
)

_MOST_USEFUL = 1e13  # units, for a depot that keeps almost none of its stock


@dataclass(frozen=True, eq=False)
class Survey:
    mean_need: Floats  # (M,)
    useful: Ints  # (D, M) no scenario could use more at a depot
    slowest: float  # hours, of the last arrival by any usable route at a site in need
    most_free_hours: float
    arcs: int  # ways to serve a demand, in all scenarios together: the size of the work
    partial_losses: int  # the distinct shares of its stock that a depot keeps, block by block
    has_runs: bool  # some disaster comes before the last one's goods are replaced


@dataclass(frozen=True, eq=False)
class CostRange:
    """What a needed unit can cost."""

    dearest_route: Floats  # (D, M) 0 where there is none
    cheapest_route: Floats  # (M,) infinite where there is none
    dearest_short: Floats  # (M,) over the sites, which differ by their deadlines
    cheapest_short: Floats  # (M,)


def survey(scenarios: Scenarios, chance: Floats) -> Survey:
    by_block = scenarios.ask(_survey, chance)
    return Survey(
        mean_need=np.sum([each.mean_need for each in by_block], axis=0),
        useful=np.max([each.useful for each in by_block], axis=0),
        slowest=max(each.slowest for each in by_block),
        most_free_hours=max(each.most_free_hours for each in by_block),
        arcs=sum(each.arcs for each in by_block),
        partial_losses=sum(each.partial_losses for each in by_block),
        has_runs=any(each.has_runs for each in by_block),
    )


def _survey(block: Block, chances: Floats) -> Survey:
    batch = block.batch
    chance = chances[block.span][batch.scenario]
    reach = reach_of(batch) & (chance > 0)[:, None]
    # To send all that it can reach and load, a depot must hold that over the share that survives.
    # In a run, it must hold that for all of the disasters, and survive each of them.
    kept = run_sums(batch, np.where(batch.kept > 0, batch.kept, 1), np.multiply)
    most_sent = most_loaded(batch)
    useful = []
    for m, need in enumerate(batch.need.T):
        within_reach = by_scenario(batch, reach * need[:, None])
        sent = run_sums(batch, np.minimum(within_reach, most_sent[:, :, m]))
        useful.append((sent / kept).max(axis=0))
    slowest, arcs = zip(*(_arrivals(each, chance > 0) for each in each_mode(batch)), strict=True)
    is_served = reach.any(axis=1, keepdims=True)
    return Survey(
        mean_need=dot(chance, batch.need),
        useful=np.ceil(np.minimum(np.transpose(useful), _MOST_USEFUL)).astype(np.int64),
        slowest=max(slowest),
        most_free_hours=float(batch.free_hours[batch.approach].max(where=is_served, initial=0)),
        arcs=sum(arcs),
        partial_losses=sum(len(np.setdiff1d(shares, (0, 1))) for shares in batch.kept.T),
        has_runs=bool(batch.day.size),
    )


def _arrivals(batch: Batch, counts: Bools) -> tuple[float, int]:
    """Return the hours of the last arrival, and the arcs, for the (R,) rows that count."""
    reach = reach_of(batch) & counts[:, None]
    timetable = timetable_of(batch)
    arrival = batch.hours[batch.approach]
    arcs = dot(reach.sum(axis=1), np.count_nonzero(batch.need, axis=1))
    if timetable.per_wave.size:
        materials = range(batch.need.shape[1])
        needed = [reach & (need > 0)[:, None] for need in batch.need.T]
        last = reduce(np.maximum, (last_wave(batch, timetable, m) * needed[m] for m in materials))
        arrival = arrival + last * timetable.interval
        arcs = sum(waves_of_use(batch, timetable, m)[needed[m]].sum() for m in materials)
    return float(arrival.max(where=reach, initial=0)), int(arcs)


def cost_range(scenarios: Scenarios, chance: Floats, model: CostModel) -> CostRange:
    replies = list(chain(*scenarios.ask(_cost_ranges, chance, model)))
    return CostRange(
        dearest_route=np.max([reply.dearest_route for reply in replies], axis=0),
        cheapest_route=np.min([reply.cheapest_route for reply in replies], axis=0),
        dearest_short=np.max([reply.dearest_short for reply in replies], axis=0),
        cheapest_short=np.min([reply.cheapest_short for reply in replies], axis=0),
    )


def _cost_ranges(block: Block, chance: Floats, model: CostModel) -> list[CostRange]:
    return [_cost_range(batch, chance[block.span], model) for batch in each_mode(block.batch)]


def _cost_range(batch: Batch, chance: Floats, model: CostModel) -> CostRange:
    prices = model.dispatch_prices(batch)
    needed = (batch.need > 0) & (chance[batch.scenario] > 0)[:, None]
    dearest = np.zeros(model.holding_cost.shape)
    cheapest = np.zeros(len(model.worth))
    timetable = timetable_of(batch)
    hour_of_waiting = prices.hour_of_waiting()[batch.scenario]
    for material in range(len(model.worth)):
        cost = route_costs(batch, prices, material)
        in_use = reach_of(batch) & needed[:, material, None]
        cheapest[material] = cost.min(where=in_use, initial=np.inf)
        if timetable.per_wave.size:  # the dearest is the last wave
            wait = last_wave(batch, timetable, material) * timetable.interval
            cost += hour_of_waiting[:, material, None] * np.maximum(wait - timetable.free_wait, 0)
        dearest[:, material] = cost.max(axis=0, where=in_use, initial=0)
    short = prices.when_short.sum(axis=0)[batch.approach]
    return CostRange(
        dearest_route=dearest,
        cheapest_route=cheapest,
        dearest_short=short.max(axis=0, where=needed, initial=0),
        cheapest_short=short.min(axis=0, where=needed, initial=np.inf),
    )
