"""The columns and rows that carry goods in the linear program: by which mode, and in which wave.

    sent[leg]             the units for one need, from one depot by one mode
    leaving[group, k]     the units of a group's legs that leave in wave k

    Σ sent over a group  =  Σ leaving over its waves
    Σ leaving up to wave k, by depot and material  ≤  what can be loaded by then
    Σ load · leaving that is away in wave k, by depot and mode  ≤  vehicles

Legs form a group if no row or cost could tell their waves apart. That makes the program several
times smaller than one with a column for each leg and wave, and loses nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdsens.model import Bools, Floats, Ints
from rdsens.model.loading import DAY, JUST_OVER
from rdsens.model.modes import waves_away
from rdsens.solvers.highs import Builder
from rdsens.solvers.placement.batch import Batch
from rdsens.solvers.placement.model import DispatchConstraint, Flows, Prices
from rdsens.solvers.placement.recourse.waves import loaded


class Legs(NamedTuple):
    """The ways to serve each need."""

    row: Ints
    material: Ints
    depot: Ints
    mode: Ints
    scenario: Ints
    approach: Ints
    hours: Floats  # until it arrives, in the first wave
    free_wait: Floats  # hours of waiting that cost nothing, as it is still in time
    away: Ints  # the waves for which it holds vehicles; 0 if they are unlimited

    def only(self, legs: Ints) -> "Legs":
        return Legs._make(array[legs] for array in self)


class Loads(NamedTuple):
    """What leaves, by group and wave. A group with one wave has the column of its one leg."""

    leg: Ints  # the first of its group
    wave: Ints
    column: Ints


class Sending(NamedTuple):
    """A batch's flows within a linear program."""

    legs: Legs
    sent: Ints  # each leg's column
    first_of_group: Ints  # for each leg
    loads: Loads
    shared_rows: Ints  # those of vehicles and constraints. Without them, the program is a network

    def is_late(self, batch: Batch) -> Bools:
        """Return whether each load arrives after its deadline."""
        leg, wave, _ = self.loads
        return np.asarray(
            wave >= _waves_by_deadline(batch, self.legs, wave.max(initial=0) + 1)[leg]
        )

    def consignments(self, units: Ints) -> Ints:
        """Return (6, C): the row, material, depot, mode, wave and units, from each column's units.

        In each group, the nearest site gets the first wave.
        """
        legs, loads = self.legs, self.loads
        by_leg = np.lexsort((legs.hours, self.first_of_group))
        by_load = np.lexsort((loads.wave, loads.leg))
        sent = np.cumsum(units[self.sent[by_leg]])
        left = np.cumsum(units[loads.column[by_load]])
        ends = np.setdiff1d(np.r_[sent, left], 0)
        leg = by_leg[np.searchsorted(sent, ends)]
        wave = loads.wave[by_load[np.searchsorted(left, ends)]]
        return np.array([*legs.only(leg)[:4], wave, np.diff(ends, prepend=0)])


def add_flows(
    lp: Builder, batch: Batch, constraints: list[DispatchConstraint], *, grouped: bool
) -> Sending:
    """Add the columns, and the rows for loading, vehicles and `constraints`.

    Unless `grouped`, each leg is a group by itself, and has every wave that is in time.
    """
    legs = legs_of(batch)
    waves = waves_in_time(batch, legs)
    first_of_group = np.arange(len(waves))
    if grouped:
        waves = np.minimum(waves, _waves_enough(batch, legs)).astype(np.int64)
        if len(timed := np.flatnonzero(waves > 1)):
            first_of_group[timed] = timed[_first_alike(batch, legs.only(timed), waves[timed])]
    sent = lp.columns(len(waves))
    loads = _add_loads(lp, sent, first_of_group, waves)
    of_loads = legs.only(loads.leg)
    if batch.loading.size:
        _limit_loading(lp, batch, of_loads, loads)
    first_shared = lp.row_count
    if batch.vehicles.size:
        _limit_vehicles(lp, batch, of_loads, loads)
    for constraint in constraints:
        constraint(lp, batch, Flows(*of_loads[:4], loads.wave, loads.column))
    return Sending(legs, sent, first_of_group, loads, np.arange(first_shared, lp.row_count))


def legs_of(batch: Batch) -> Legs:
    is_open = batch.usable[batch.by_mode] & (batch.kept > 0)[batch.scenario, None]
    if batch.vehicles.size:
        is_open &= (batch.vehicles > 0)[batch.scenario]
    is_carried = (batch.need > 0)[:, :, None] & np.isfinite(batch.loads.T)
    row, material, mode, depot = np.nonzero(is_carried[..., None] & is_open[:, None])
    scenario = batch.scenario[row]
    approach = batch.by_mode[row, mode]
    hours = batch.hours[approach, depot]
    free_wait = np.maximum(batch.free_hours[approach, 0] - hours, 0)
    away = np.zeros(len(row), np.int64)
    if batch.vehicles.size:
        fleet = scenario, mode, depot
        away = waves_away(hours - batch.lead_time[fleet], batch.wave[0])
        away *= np.isfinite(batch.vehicles[fleet])
    return Legs(row, material, depot, mode, scenario, approach, hours, free_wait, away)


def leg_costs(prices: Prices, legs: Legs) -> Floats:
    """Return each leg's route_cost in the first wave."""
    rates = (prices.rate[:, None] * prices.by_material)[:, legs.scenario, legs.material]
    return np.asarray((rates * prices.by_route[:, legs.approach, legs.depot]).sum(axis=0))


def waves_in_time(batch: Batch, legs: Legs) -> Ints:
    """Return how many waves of each leg arrive by the cutoff; 1 where nothing holds it back."""
    is_limited = legs.away > 0
    if batch.loading.size:
        is_limited |= np.isfinite(batch.loading[legs.scenario, legs.depot, legs.material])
    waves = np.ones(len(is_limited), np.int64)
    slack = batch.cutoff[0] * JUST_OVER - legs.hours[is_limited]
    waves[is_limited] += np.maximum(slack // batch.wave[0], 0).astype(np.int64)
    return waves


def _runs(lengths: Ints) -> tuple[Ints, Ints]:
    """Return, for runs of these lengths laid end to end, each entry's run and its place in it."""
    run = np.repeat(np.arange(len(lengths)), lengths)
    return run, np.arange(len(run)) - (np.cumsum(lengths) - lengths)[run]


def _waves_enough(batch: Batch, legs: Legs) -> Floats:
    """Return the waves in which each leg's depot could load and carry all the need by itself."""
    need = batch.need[legs.row, legs.material]
    waves = np.ones(len(need))
    if batch.loading.size:
        units = np.zeros(batch.weight.shape)
        np.add.at(units, batch.scenario, batch.need)
        with np.errstate(divide="ignore", over="ignore"):  # a loading of 0 is never enough
            to_load = np.ceil((units[:, None] + 1) / (batch.loading * batch.wave[0] / DAY))
        waves = np.maximum(to_load.max(axis=2), 1)[legs.scenario, legs.depot]
    if batch.vehicles.size:
        fleet = np.ravel_multi_index((legs.scenario, legs.mode, legs.depot), batch.vehicles.shape)
        work = np.bincount(fleet, need * batch.loads[legs.mode, legs.material] * legs.away)
        # With a wave to spare, for the units that rounding leaves behind.
        waves = waves + np.ceil(work[fleet] / batch.vehicles.flat[fleet])
    return np.asarray(waves)


def _waves_by_deadline(batch: Batch, legs: Legs, most: Ints | int) -> Ints:
    """Return how many of each leg's first waves, up to `most`, meet its site's deadline."""
    deadline = np.where(batch.deadline > 0, batch.deadline * JUST_OVER, np.inf)[legs.row]
    in_time = np.floor((deadline - legs.hours) / (batch.wave[0] or 1)) + 1
    return np.asarray(np.clip(in_time, 0, most), dtype=np.int64)


def _first_alike(batch: Batch, legs: Legs, waves: Ints) -> Ints:
    """Return the first leg of each leg's group."""
    shape = (*batch.kept.shape, *batch.loads.shape)
    source = np.ravel_multi_index((legs.scenario, legs.depot, legs.mode, legs.material), shape)
    most = waves.max()
    times = waves, np.minimum(legs.away, most), _waves_by_deadline(batch, legs, waves)
    timing = np.ravel_multi_index(times, (most + 1,) * len(times))
    keys: list[NDArray[np.number]] = [legs.free_wait, timing, source]
    order = np.lexsort(keys)
    is_first = np.r_[True, np.any([np.diff(key[order]) != 0 for key in keys], axis=0)]
    first = np.empty_like(order)
    first[order] = order[is_first][np.cumsum(is_first) - 1]
    return first


def _add_loads(lp: Builder, sent: Ints, first_of_group: Ints, waves: Ints) -> Loads:
    leg, wave = _runs(waves * (first_of_group == np.arange(len(waves))))
    is_timed = waves[leg] > 1
    column = sent[leg]
    column[is_timed] = lp.columns(int(is_timed.sum()))
    groups = leg[is_timed & (wave == 0)]
    all_leaves = np.empty(len(waves), np.int64)
    all_leaves[groups] = lp.rows(len(groups), 0, 0)
    lp.link(all_leaves[first_of_group[waves > 1]], sent[waves > 1])
    lp.link(all_leaves[leg[is_timed]], column[is_timed], -1)
    return Loads(leg, wave, column)


def _wave_rows(owner: Ints, wave: Ints, owners: int) -> tuple[Ints, Ints, Ints]:
    """Lay out a row for each owner and wave, up to the last wave in which any of its loads leaves.

    Return each row's owner and wave, and the (owners + 1,) places where each owner's rows begin.
    """
    waves = np.zeros(owners, np.int64)
    np.maximum.at(waves, owner, wave + 1)
    return *_runs(waves), np.r_[0, np.cumsum(waves)]


def _limit_loading(lp: Builder, batch: Batch, legs: Legs, loads: Loads) -> None:
    source = np.ravel_multi_index((legs.scenario, legs.depot, legs.material), batch.loading.shape)
    is_limited = np.isfinite(batch.loading.flat[source])
    source = source[is_limited]
    owner, k, first = _wave_rows(source, loads.wave[is_limited], batch.loading.size)
    per_wave = batch.loading.flat[owner] * (batch.wave[0] / DAY)
    within_load = lp.rows(len(k), upper=loaded(per_wave, k + 1) - loaded(per_wave, k))
    lp.link(within_load[first[source] + loads.wave[is_limited]], loads.column[is_limited])
    # What is made ready in one wave may wait for the vehicles of the next.
    later = np.flatnonzero(k)
    lp.link([within_load[later - 1], within_load[later]], lp.columns(len(later)), [[1], [-1]])


def _limit_vehicles(lp: Builder, batch: Batch, legs: Legs, loads: Loads) -> None:
    share = batch.loads[legs.mode, legs.material]
    # In units of the heaviest material, as a share of a ship could be lost in HiGHS's tolerance.
    heaviest = batch.loads.max(axis=1, where=np.isfinite(batch.loads), initial=0)
    unit = np.where(heaviest > 0, heaviest, 1)
    limit_fleets(lp, batch, legs, loads.wave, loads.column, share, unit)


def limit_fleets(
    lp: Builder, batch: Batch, legs: Legs, wave: Ints, column: Ints, share: Floats, unit: Floats
) -> None:
    """Add the rows for the vehicles. A unit of each column holds `share` of one while it is away.

    The rows count in the (V,) `unit`, in vehicles.
    """
    held = np.flatnonzero(legs.away)
    fleet = np.ravel_multi_index((legs.scenario, legs.mode, legs.depot), batch.vehicles.shape)[held]
    owner, _, first = _wave_rows(fleet, wave[held], batch.vehicles.size)
    within_fleet = lp.rows(len(owner), upper=(batch.vehicles / unit[:, None]).flat[owner])
    leaves = first[fleet] + wave[held]
    entry, since = _runs(np.minimum(legs.away[held], first[fleet + 1] - leaves))
    holds = (share / unit[legs.mode])[held]
    lp.link(within_fleet[leaves[entry] + since], column[held[entry]], holds[entry])
