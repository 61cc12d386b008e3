"""The cheapest routes and waves for what each site is to get, in whole units."""

from math import log1p  # numpy's can differ from numba's in the last bit

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.model.loading import JUST_OVER
from rdsens.solvers.jit import compiled, inlined, within
from rdsens.solvers.placement.batch import Batch, rows_with
from rdsens.solvers.placement.model import COST, DELAY, Prices
from rdsens.solvers.placement.recourse.waves import (
    Departures,
    Timetable,
    costly_wait,
    departures,
    reaches,
)
from rdsens.solvers.transport.optimum import optimum
from rdsens.solvers.transport.packed import Packed, weighted_cost

# Where money does not care which site goes short, the shortage is shared evenly. For that, each
# need is cut into slices, and each slice is slightly cheaper to leave short than the last.
_SLICES = 16
_SLICE_STEP = 1e-8  # of the cost of a short unit, over all the slices
_TIED = 1e-10  # of the cost of a short unit

# The order in which a depot loads for its sites often makes no difference to the sum of the hours.
# These decide it, in hours for each unit: first by deadlines, and then for the nearest site.
_MISSED_DEADLINE = 1e-4
_SOONER = 1e-5


@compiled
def cheapest_consignments(
    batch: Batch,
    timetable: Timetable,
    prices: Prices,
    survivors: Floats,
    asked: Ints,
    may_short: bool,
) -> Ints:
    """Return (5, C): the row, material, depot, wave and units that send (R, M) `asked`.

    With `may_short`, a unit is left out where that is cheaper.
    """
    consignments = [(0, 0, 0, 0, 0)]  # of nothing: numba needs one, to know the list's type
    weights = np.zeros(3)
    for scenario, material in np.ndindex(batch.weight.shape):
        rows, units = rows_with(asked, batch, scenario, material)
        if not units:
            continue
        stock = survivors[scenario, :, material]
        leaving = departures(timetable, scenario, material, stock, rows, units)
        waves = len(leaving.depot)
        for term, weight in enumerate(prices.weight):
            weights[weight] = prices.rate[term, material]
        for slices in (1, _SLICES):
            packed, place = _packed(
                batch, timetable, prices, asked, material, rows, leaving, slices
            )
            if may_short:
                _open_shortage(packed, place, weights)
            elif len(timetable.per_wave):
                _order_the_loading(packed, batch, timetable, leaving)
            price = np.zeros(waves + 1)
            arcs, sent = optimum(packed, weights, price)
            if not (may_short and _shortage_ties(packed, weights, price)):
                break
        for arc in range(len(arcs)):
            k, w = divmod(arcs[arc], waves + 1)
            if w < waves:
                row = packed.site[k]
                consignments.append((row, material, leaving.depot[w], leaving.wave[w], sent[arc]))
    return np.array(consignments)[1:].T


@within
def _packed(
    batch: Batch,
    timetable: Timetable,
    prices: Prices,
    asked: Ints,
    material: int,
    rows: Ints,
    leaving: Departures,
    slices: int,
) -> tuple[Packed, Floats]:
    """Return a problem with a demand for each slice of each row, and the slices' positions.

    A position is how far through its row the slice starts, from 0 to 1.

    `Packed.site` holds the row, and its depots are the waves. A route's terms are summed under
    their weight but not weighted, so that one with no weight still breaks ties. The last depot has
    the short_cost, and is shut.
    """
    capacity = leaving.supply // leaving.steps
    pieces = [(row, n) for row in rows for n in range(min(slices, asked[row, material]))]
    unit = np.zeros((3, len(pieces), len(capacity)))
    usable = np.zeros(unit.shape[1:], np.bool_)
    ones = np.ones(len(pieces), np.int64)
    demand = ones.copy()
    site = ones.copy()
    place = np.empty(len(pieces))
    for k, (row, n) in enumerate(pieces):
        count = min(slices, asked[row, material])
        demand[k] = asked[row, material] * (n + 1) // count - asked[row, material] * n // count
        site[k] = row
        place[k] = n / count
        for term, weight in enumerate(prices.weight):
            unit[COST, k, -1] += prices.when_short[term, batch.approach[row], material]
            times = prices.by_material[term, batch.scenario[row], material]
            for w, depot in enumerate(leaving.depot):
                wait = costly_wait(timetable, row, depot, leaving.wave[w])
                by_route = prices.by_route[term, batch.approach[row], depot]
                unit[weight, k, w] += times * (by_route + prices.by_wait[term] * wait)
        for w, depot in enumerate(leaving.depot):
            in_time = reaches(timetable, row, depot, leaving.wave[w])
            usable[k, w] = in_time and batch.usable[batch.approach[row], depot]
    return Packed(
        unit=unit,
        usable=usable,
        demand=demand,
        capacity=capacity,
        site=site,
        material=ones,
        depot_key=np.append(batch.depot_key[leaving.depot] + leaving.wave, 0),
        site_key=batch.site_key[site],
        material_key=ones * batch.material_key[material],
        size=ones,
        scratch=np.empty(usable.shape),
    ), place


@inlined
def _order_the_loading(
    packed: Packed, batch: Batch, timetable: Timetable, leaving: Departures
) -> None:
    """Break ties by when each unit arrives. A concave cost pairs near sites with early waves."""
    for k in range(len(packed.site)):
        row = packed.site[k]
        for w in range(len(leaving.depot)):
            travel = batch.hours[batch.approach[row], leaving.depot[w]]
            arrival = travel + leaving.wave[w] * timetable.interval
            is_late = 0 < batch.deadline[row] * JUST_OVER < arrival
            packed.unit[DELAY, k, w] += _MISSED_DEADLINE * is_late + _SOONER * log1p(arrival)


@within
def _open_shortage(packed: Packed, place: Floats, weights: Floats) -> None:
    """Let the last depot serve. Each slice costs slightly more, so that on a tie a unit is sent."""
    short = packed.unit[COST, :, -1].copy()
    # No change of routes saves as much as `enough`, so from there on all that can be sent is sent.
    # A cost such as 1e11 is brought down to it, as even a tiny share would outweigh the routes.
    packed.unit[COST, :, -1] = 0
    enough = 2 * len(packed.capacity) * sum([weights[w] * packed.unit[w].max() for w in range(3)])
    common = short.min()
    for k in range(len(short)):
        cost = short[k] - common + min(common, enough or common)
        packed.unit[COST, k, -1] = cost * (1 + _SLICE_STEP * (1 - place[k])) / weights[COST]
        packed.usable[k, -1] = True


@within
def _shortage_ties(packed: Packed, weights: Floats, price: Floats) -> bool:
    """Return whether some depot could leave either of two demands short at the same cost."""
    cost = weighted_cost(packed, weights)
    for i in range(len(price) - 1):
        if (np.abs(cost[:, i] + price[i] - cost[:, -1]) <= _TIED * cost[:, -1]).sum() > 1:
            return True
    return False
