"""One scenario's dispatch on whole vehicles, each of which goes to one site and returns.

    trips[site, depot, mode, k]    whole vehicles that leave in wave k
    Σ load · leaving ≤ trips       on each route and wave
    Σ trips that are away ≤ vehicles

The dispatch of `stress`, which may split a vehicle, stands if it fits as it is. Otherwise its
deliveries become the sites' shares in Q, so that the plan stays as fair as whole vehicles allow.
The trips are rounded wave by wave, and branch and bound then improves them.
"""

from typing import NamedTuple

import numpy as np

from rdsens.model import Bools, Floats, Ints, dot
from rdsens.model.modes import waves_away
from rdsens.solvers.highs import Builder, Goal, Lexicographic, unit_of
from rdsens.solvers.placement.batch import Batch, by_row
from rdsens.solvers.placement.model import CostModel
from rdsens.solvers.placement.recourse.flows import (
    Legs,
    Sending,
    legs_of,
    limit_fleets,
    waves_in_time,
)
from rdsens.solvers.placement.recourse.linear import Dispatch, Recourse
from rdsens.solvers.placement.recourse.whole_units import SLACK, Rounding, scaled

# The work limit.
MOST_COLUMNS = 6_000  # each is a material on one route in one wave. Routes in use may add more
_MOST_SOLVED = 600_000  # columns, over all the programs that are solved while rounding
MOST_BRANCHED = 1_500  # columns of trips. With more, there is no branch and bound
NODES = 100

_WASTED = 0.01  # of a vehicle: where whole units leave more than this empty, they are counted
_BULKY = 0.1  # of a vehicle: branch and bound keeps larger units whole
_TRIP_COST = 1e-3  # of one unit's cost on a cheap route, so that no vehicle goes empty


class Trips(NamedTuple):
    """The vehicles that carry some consignments. Each array has an entry for each departure."""

    row: Ints
    depot: Ints
    mode: Ints
    wave: Ints
    vehicles: Ints


class Search(NamedTuple):
    """How far the search for whole vehicles went."""

    gap: float  # of what the best plan gains over sending nothing, the most that this one misses
    routes_tried: int
    routes: int  # from a depot with stock to a site that needs it
    nodes: int  # the limit of branch and bound; 0 if there was none


class _Choices(NamedTuple):
    """The columns of trips, in the order of their waves."""

    legs: Legs  # one of each
    wave: Ints
    column: Ints


def trips_for(batch: Batch, sent: Ints) -> Trips:
    """Return the fewest vehicles for (6, C) consignments. A mode with no payload has none."""
    row, material, depot, mode, wave, units = sent
    departures, of = np.unique([row, depot, mode, wave], axis=1, return_inverse=True)
    loads = batch.loads[mode, material]
    vehicles = np.bincount(of.ravel(), units * loads, departures.shape[1]).astype(float)
    np.maximum.at(vehicles, of.ravel(), units / _units_in_one(loads))
    is_used = vehicles > 0
    whole = np.maximum(np.ceil(vehicles[is_used] - SLACK), 1).astype(np.int64)
    return Trips._make([*departures[:, is_used], whole])


def _units_in_one(loads: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(np.floor(1 / loads + SLACK))


def on_whole_vehicles(
    batch: Batch, survivors: Floats, model: CostModel, sent: Ints
) -> tuple[Ints, Search | None]:
    """Return (6, C) consignments from (1, D, M) stock, given those of `stress`, and any search."""
    if not batch.vehicles.size:
        return sent, None
    shares = by_row(batch, sent[0], sent[1], sent[-1])
    # Rounding down can leave much room where units are bulky, so a search may then find more.
    is_bulky = ((batch.loads > _BULKY) & np.isfinite(batch.loads)).any(axis=0)
    is_held_back = shares.sum(axis=0) < np.minimum(batch.need.sum(axis=0), survivors[0].sum(axis=0))
    if _fits(batch, trips_for(batch, sent)) and not (is_bulky & is_held_back).any():
        return sent, None
    batch = batch._replace(vehicles=np.floor(batch.vehicles + SLACK))
    recourse = Recourse(model)
    tried, routes = _routes_to_try(batch, survivors, sent)
    narrowed = _with_routes(batch, tried)
    lp, dispatch, _ = recourse.with_stock(narrowed, survivors, shares=shares, grouped=False)
    first_row = lp.row_count
    trips = _add_trips(lp, batch, dispatch.sending)
    shared_rows = np.r_[dispatch.sending.shared_rows, first_row : lp.row_count]
    _require_visits(lp, batch, dispatch, trips, shares)
    program = lp.model()
    leg, _, leaving = dispatch.sending.loads
    legs = dispatch.sending.legs
    program.whole[leaving] = batch.loads[legs.mode[leg], legs.material[leg]] > _BULKY
    loss = _loss(recourse, narrowed, dispatch)
    unit = unit_of(loss.values)
    goal = Goal.total([loss * (1 / unit), Goal.of([trips.column], [_TRIP_COST])])

    solver = Lexicographic(program)
    values = _round_wave_by_wave(solver, goal, batch, trips)
    bound = _least_in_fractions(recourse, batch, survivors, shares)
    nodes = NODES * (len(trips.column) <= MOST_BRANCHED)
    start = np.full(len(values), np.nan)
    start[trips.column] = values[trips.column].round()
    if found := nodes and program.solve([goal], nodes, start):
        values = found.values
        if tried.sum() == routes:
            most_trips = batch.vehicles.sum(where=batch.vehicles < np.inf) * (
                trips.wave.max(initial=0) + 1
            )
            bound = max(bound, (found.bound - _TRIP_COST * most_trips) * unit)
    columns = program.columns.copy()
    settled = np.flatnonzero(program.whole) if found else trips.column
    columns[:, settled] = values[settled].round()
    rounding = Rounding(solver, program, shared_rows)
    units = rounding.topped_up(rounding.down(columns, [goal]), columns, dispatch.sending, [goal])

    costs = loss.dense(len(units))
    with_nothing = (costs[dispatch.short] * [batch.need - shares, shares]).sum()
    gap = np.clip((dot(costs, units) - bound) / max(with_nothing - bound, unit), 0, 1)
    return dispatch.sending.consignments(units), Search(float(gap), int(tried.sum()), routes, nodes)


def _fits(batch: Batch, trips: Trips) -> bool:
    """Return whether each depot has the vehicles for the trips."""
    travel = batch.hours[batch.by_mode[trips.row, trips.mode], trips.depot]
    back = trips.wave + waves_away(
        travel - batch.lead_time[0, trips.mode, trips.depot], batch.wave[0]
    )
    change = np.zeros((*batch.vehicles[0].shape, back.max(initial=0) + 1))
    np.add.at(change, (trips.mode, trips.depot, trips.wave), trips.vehicles)
    np.add.at(change, (trips.mode, trips.depot, back), -trips.vehicles)
    return bool((change.cumsum(axis=2).max(axis=2) <= batch.vehicles[0] + SLACK).all())


def _routes_to_try(batch: Batch, survivors: Floats, sent: Ints) -> tuple[Bools, int]:
    """Return the (R, V, D) routes within the work limit, and how many there are without it.

    Those in use come first. Then each site gets its quickest other route, and so on.
    """
    legs = legs_of(batch)
    route = legs.row, legs.mode, legs.depot
    hours = np.full((*batch.by_mode.shape, survivors.shape[1]), np.inf)
    is_stocked = survivors[0, legs.depot, legs.material] > 0
    np.minimum.at(hours, route, np.where(is_stocked, legs.hours, np.inf))
    loads = np.zeros(hours.shape)
    np.add.at(loads, route, waves_in_time(batch, legs))
    in_use = np.zeros(hours.shape, bool)
    in_use[sent[0], sent[3], sent[2]] = True
    in_use &= np.isfinite(hours)
    rank = hours.reshape(len(hours), -1).argsort(kind="stable").argsort().ravel()
    order = np.lexsort((hours.ravel(), rank, ~in_use.ravel()))
    order = order[np.isfinite(hours.flat[order])]
    in_use.flat[order[np.cumsum(loads.flat[order]) <= MOST_COLUMNS]] = True
    return in_use, len(order)


def _with_routes(batch: Batch, routes: Bools) -> Batch:
    """Return the batch with only these (R, V, D) routes. Each gets an approach of its own."""
    approach = np.r_[batch.approach, batch.by_mode.ravel()]
    figures = ("delay", "hours", "cost", "safety", "free_hours")
    rows = len(batch.approach)
    return batch._replace(
        approach=np.arange(rows),
        by_mode=rows + np.arange(batch.by_mode.size).reshape(rows, -1),
        usable=np.vstack([routes.any(axis=1), *routes]),
        **{name: getattr(batch, name)[approach] for name in figures},
    )


def _add_trips(lp: Builder, batch: Batch, sending: Sending) -> _Choices:
    legs = sending.legs.only(sending.loads.leg)
    loads = batch.loads[legs.mode, legs.material]
    held = np.flatnonzero((legs.away > 0) & (loads > 0))
    _, wave, leaving = (array[held] for array in sending.loads)
    legs, loads = legs.only(held), loads[held]
    keys = np.array([wave, legs.row, legs.depot, legs.mode])
    _, first, of = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    of = of.ravel()
    trips = _Choices(legs.only(first), wave[first], lp.columns(len(first), whole=True))
    limit_fleets(lp, batch, *trips, share=np.ones(len(first)), unit=np.ones(len(batch.loads)))
    # In units of the heaviest material that goes, for the sake of HiGHS's tolerance.
    heaviest = np.zeros(len(first))
    np.maximum.at(heaviest, of, loads)
    on_board = lp.rows(len(first), upper=0)
    lp.link(on_board[of], leaving, loads / heaviest[of])
    lp.link(on_board, trips.column, -1 / heaviest)
    in_one = _units_in_one(loads)
    is_bulky = in_one * loads < 1 - _WASTED
    whole_units = lp.rows(int(is_bulky.sum()), upper=0)
    lp.link(whole_units, leaving[is_bulky])
    lp.link(whole_units, trips.column[of[is_bulky]], -in_one[is_bulky])
    return trips


def _require_visits(
    lp: Builder, batch: Batch, dispatch: Dispatch, trips: _Choices, shares: Ints
) -> None:
    """Add that a site's share takes a whole trip. In fractions, a small site would seem free."""
    legs = dispatch.sending.legs
    needs_a_trip = shares > 0
    on_trips = (legs.away > 0) & (batch.loads[legs.mode, legs.material] > 0)
    needs_a_trip[legs.row[~on_trips], legs.material[~on_trips]] = False
    row, material = np.nonzero(needs_a_trip)
    visits = lp.columns(len(shares))
    counted = lp.rows(len(shares), upper=0)
    lp.link(counted, visits)
    lp.link(counted[trips.legs.row], trips.column, -1)
    unvisited = lp.rows(len(row), lower=shares[row, material])
    lp.link(unvisited, dispatch.short[1, row, material])
    lp.link(unvisited, visits[row], shares[row, material])


def _loss(recourse: Recourse, batch: Batch, dispatch: Dispatch) -> Goal:
    """Return Q, with a surcharge on all shortage, so that no unpriced unit is too far to send."""
    surcharge = Goal.of([dispatch.short], [recourse.model.surcharge])
    return Goal.total([recourse.goal(batch, dispatch), surcharge])


def _least_in_fractions(recourse: Recourse, batch: Batch, survivors: Floats, shares: Ints) -> float:
    """Return the least loss on all routes if vehicles may be split, which is a lower bound."""
    lp, dispatch, _ = recourse.with_stock(batch, survivors, shares=shares)
    loss = _loss(recourse, batch, dispatch)
    values = Lexicographic(lp.model()).minimise(scaled(loss))
    return float(dot(loss.values, values[loss.columns]))


def _round_wave_by_wave(solver: Lexicographic, goal: Goal, batch: Batch, trips: _Choices) -> Floats:
    """Return the columns, with whole trips. The largest fractions of a wave get the vehicles."""
    legs = trips.legs
    last = int(trips.wave.max(initial=0))
    free = np.repeat(batch.vehicles[0, :, :, None], last + 1, axis=2)
    columns = solver.columns.copy()
    waves_per_solve = -(-(last + 1) * columns.shape[1] // _MOST_SOLVED)
    for wave in range(last + 1):
        if not wave % waves_per_solve:
            values = solver.minimise(goal)
        now = np.flatnonzero(trips.wave == wave)
        wanted = values[trips.column[now]]
        # A claim for each vehicle that a trip wants: all of one, or the last one's fraction.
        trip = np.repeat(now, np.ceil(wanted - SLACK).astype(int))
        whole = np.zeros(len(trips.wave))
        before = np.arange(len(trip)) - np.searchsorted(trip, trip)
        for n in trip[np.argsort(before - wanted[trip - now[:1]], kind="stable")].tolist():
            if (fleet := free[legs.mode[n], legs.depot[n]])[wave] >= 1:
                fleet[wave : wave + legs.away[n]] -= 1
                whole[n] += 1
        columns[:, trips.column[now]] = whole[now]
        solver.bound(columns, solver.rows)
    return solver.minimise(goal)
