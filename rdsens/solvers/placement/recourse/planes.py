"""The kernel of the recourse: one material's loss in each scenario, and a plane under it.

Each scenario is a transportation problem from the depots' waves to the sites' needs. Its dual
prices say what one more unit in each wave would save, and so give a Benders cut on the stock:

    1. solve the problem, for the loss and for the value v of a unit at each demand;
    2. from v, price every wave of every depot, the empty ones too;
    3. turn those prices on waves into slopes on the depot's stock, one for each tier.
"""

from typing import NamedTuple

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.solvers.jit import compiled, inlined, within
from rdsens.solvers.placement.recourse.waves import (
    Departures,
    Timetable,
    costly_wait,
    departures,
    limit_of,
    loaded,
    most_waves,
    reaches,
)
from rdsens.solvers.transport.orientation import transport_either_way

# The columns of `Recourse.planes`: Q; its part that is routes; and the plane, with T x D slopes.
LOSS, SENDING, INTERCEPT, FIRST_SLOPE = range(4)
SLOPES = slice(FIRST_SLOPE, None)

_MANY_WAVES = 16  # with fewer, a solve is quick from any prices


class MaterialCosts(NamedTuple):
    """One material's needs and costs in a batch."""

    material: int
    need: Ints  # (R,)
    even_fill: Floats  # (N,) a site's even share is its need times this
    route: Floats  # (R, D) route_cost, in the first wave
    hour_of_waiting: Floats  # (N,) what a later wave adds
    short: Floats  # (R,) short_cost
    surcharge: float


@compiled
def material_planes(
    first_row: Ints,
    costs: MaterialCosts,
    timetable: Timetable,
    survivors: Floats,
    tiers: Floats,
    wanted: Bools,
) -> Floats:
    """Return (N, 3 + T x D) planes for one material's (N, D) `survivors`, in (N, D, T) `tiers`.

    By duality, for any prices u ≥ 0 on the waves' supplies s,

        Q(s) ≥ Σ_k demand_k v_k - Σ_w u_w s_w,   where v_k = min(short_k, min_w (cost_kw + u_w)).

    With the transportation problem's optimal prices the two sides are equal. As v is worked out
    from u here, the plane holds even if rounding has spoilt those prices.
    """
    scenarios, depots = survivors.shape
    planes = np.zeros((scenarios, FIRST_SLOPE + tiers.shape[2] * depots))
    prices = np.empty(most_waves(timetable) + 1)
    ends = np.empty(len(prices))
    last_price = np.empty(0)
    last_units = 0
    for n in range(scenarios):
        units = costs.need[first_row[n] : first_row[n + 1]].sum()
        if not (units and wanted[n]):
            continue
        rows = np.arange(first_row[n], first_row[n + 1])
        leaving = departures(timetable, n, costs.material, survivors[n], rows, units)
        waves = len(leaving.depot)
        steps = leaving.steps
        row, demand, cost = _demands(costs, timetable, n, rows, leaving)
        # Where stock is scarce, a unit is worth about a shortage. Starting there saves most moves.
        price = np.full(waves + 1, cost[:, -1].min() * (leaving.supply[:-1].sum() < units * steps))
        price[-1] = 0
        # Scenarios with the same need often differ in a few routes, and then so do their prices.
        if waves >= _MANY_WAVES and units == last_units and len(price) == len(last_price):
            for w in range(waves):
                price[w] = last_price[w]
        arcs, amounts = transport_either_way(cost, demand, leaving.supply, price)
        last_units = units
        last_price = price
        for arc in range(len(arcs)):
            k, w = divmod(arcs[arc], waves + 1)
            planes[n, LOSS] += cost[k, w] * (amounts[arc] / steps)
            planes[n, SENDING] += cost[k, w] * (amounts[arc] / steps) * (w < waves)
        value = cost[:, -1].copy()
        for k in range(len(demand)):
            for w in range(waves):
                value[k] = min(value[k], cost[k, w] + price[w])
            planes[n, INTERCEPT] += value[k] * (demand[k] / steps)
        if not len(timetable.per_wave):
            # With one wave and one tier, the code below reduces to this, which is much quicker.
            for k in range(len(demand)):
                for i in range(depots):
                    slope = planes[n, FIRST_SLOPE + i]
                    planes[n, FIRST_SLOPE + i] = min(slope, costs.route[row[k], i] - value[k])
            continue
        for i in range(depots):
            _price_waves(costs, timetable, n, i, row, value, prices, ends)
            slopes = planes[n, FIRST_SLOPE + i :: depots]
            planes[n, INTERCEPT] -= _bound_above(prices, ends, survivors[n, i], tiers[n, i], slopes)
    return planes


@inlined
def _price_waves(
    costs: MaterialCosts,
    timetable: Timetable,
    scenario: int,
    depot: int,
    row: Ints,
    value: Floats,
    prices: Floats,
    ends: Floats,
) -> None:
    """Fill in each wave's price u, and the stock at which it is full, until one has no end.

    Each u is the least that leaves the demands' values as they are, which prices empty waves too.
    """
    per_wave = limit_of(timetable, scenario, depot, costs.material)
    for wave in range(len(prices)):
        price = 0.0
        for k in range(len(row)):
            cost = _wave_cost(costs, timetable, scenario, row[k], depot, wave)
            price = max(price, value[k] - cost)
        prices[wave] = price
        ends[wave] = loaded(per_wave, wave + 1) if price > 0 else np.inf
        if ends[wave] == np.inf:
            return


@inlined
def _bound_above(
    prices: Floats, ends: Floats, stock: float, tiers: Floats, slopes: Floats
) -> float:
    """Bound one depot's Σ_w u_w s_w by constant + Σ_t price_t x stock in tier t. Return the
    constant, and fill `slopes` with -price_t, as the plane subtracts the sum.

    The prices fall from wave to wave, so that sum is concave in the stock. Each tier takes the
    price at its point nearest to `stock`. The bound then touches the sum there, and is nowhere
    below it.
    """
    constant = 0.0
    wave = 0
    gone = 0.0
    while gone < stock:
        constant += prices[wave] * (min(ends[wave], stock) - gone)
        gone = ends[wave]
        wave += 1
    wave = 0
    for t in range(len(tiers)):
        start = tiers[t]
        if start == np.inf:
            break
        end = tiers[t + 1] if t + 1 < len(tiers) else np.inf
        while ends[wave] < end and ends[wave] <= max(start, stock):
            wave += 1
        slopes[t] = -prices[wave]
        constant -= prices[wave] * max(min(end, stock) - start, 0.0)
    return constant


@inlined
def _wave_cost(
    costs: MaterialCosts, timetable: Timetable, scenario: int, row: int, depot: int, wave: int
) -> float:
    """Return one wave's route_cost; infinite where the wave cannot serve the row."""
    if not reaches(timetable, row, depot, wave):
        return np.inf
    wait = costly_wait(timetable, row, depot, wave)
    return float(costs.route[row, depot] + costs.hour_of_waiting[scenario] * wait)


@within
def _demands(
    costs: MaterialCosts, timetable: Timetable, scenario: int, rows: Ints, leaving: Departures
) -> tuple[Ints, Ints, Floats]:
    """Split each row's need into two demands: its even share, and the rest, with no surcharge.

    Returns each demand's row, its steps, and its costs, of which the last is that of being short.
    """
    row_of = np.empty(2 * len(rows), np.int64)
    demand = np.empty(len(row_of), np.int64)
    cost = np.empty((len(row_of), len(leaving.supply)))
    count = 0
    for row in rows:
        need = costs.need[row] * leaving.steps
        share = int(need * costs.even_fill[scenario])
        for amount, surcharge in ((share, costs.surcharge), (need - share, 0.0)):
            if not amount:
                continue
            row_of[count] = row
            demand[count] = amount
            for w in range(len(leaving.depot)):
                depot = leaving.depot[w]
                cost[count, w] = _wave_cost(costs, timetable, scenario, row, depot, leaving.wave[w])
            cost[count, -1] = costs.short[row] + surcharge
            count += 1
    return row_of[:count], demand[:count], cost[:count]
