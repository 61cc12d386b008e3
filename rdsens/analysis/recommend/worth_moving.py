"""Whether the moves pay for themselves, and whether a few shipments would do nearly as well."""

from dataclasses import replace
from math import floor

import numpy as np

from rdsens.analysis.findings.moves import FewerShipments, HourWorth, MoveCost, Step
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.moves import freight_of
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.model import Ints
from rdsens.solvers.evaluation.dispatch import Performance, performances
from rdsens.solvers.placement.freight import Transfers
from rdsens.solvers.placement.model import COST

_ROUND_SHARE = 0.05  # an offer is rounded down to this, and is made only if it is so much better
_HEURISTIC_ERROR = 0.01  # of the gain: a separate run starts the same, but need not end so
_ROUNDING = 1e-9  # of all the hours: a smaller saving is none


def move_cost(context: Context, stock: Ints, moves: Transfers, saving: float) -> MoveCost | None:
    """Return the cost of the moves, or None if nothing moves or the study states no cost.

    `saving` is in the running cost: of a year or, without rates, of a scenario.
    """
    lanes = context.lanes
    shipped = moves.between_depots
    if lanes.cost is None or not len(shipped.units):
        return None
    ends = shipped.source, shipped.destination
    total = freight_of(context.results.study.network, lanes).cost_of(moves)
    needs_a_reason = total > 0 and not context.model.weights[COST]
    only_moves = len(shipped.units) == len(moves.units)
    return MoveCost(
        total=total,
        is_estimated=bool(lanes.cost_is_estimated[ends].any()),
        hour=_hour_worth(context, stock, shipped, total) if needs_a_reason else None,
        repaid_in=total / saving if needs_a_reason and only_moves and saving > 0 else None,
    )


def _hour_worth(context: Context, stock: Ints, shipped: Transfers, cost: float) -> HourWorth | None:
    """Return what an hour must be worth to repay the moves, or None if they save no time."""
    study = context.results.study
    model = context.model
    people = study.network.people_per_unit
    by_people = len(people) > 1 and not np.isnan(people).any()
    # Purchases and releases are made in either case, so that their gain is not the moves'.
    before, after = performances(context.stored.held, [shipped.undone_in(stock), stock], model)

    def all_hours(performance: Performance) -> float:
        """Return a scenario's mean hours. As in the objective, a missing unit is a slow one."""
        hours = performance.delay if study.model.delay == "late" else performance.hours
        hours = hours + performance.short * model.shortage_hours
        return float(context.stored.chance @ hours @ (people if by_people else model.worth))

    old = all_hours(before)
    new = all_hours(after)
    if old - new <= _ROUNDING * old:
        return None
    return HourWorth(
        money=cost / ((old - new) * model.events_a_year * model.pay_back),
        is_for="person" if by_people else "unit",
        counts_shortage=not np.array_equal(before.delivered, after.delivered),
    )


def fewer_shipments(
    optimiser: Optimiser, request: Request, stock: Ints, steps: list[Step], shown: list[Step]
) -> FewerShipments | None:
    """Return a --shipments setting that gains clearly more than the `shown` steps, or None.

    A long plan splits each depot's stock finely, so its first few shipments are small. A plan that
    is made for as few sends more in each, and gains more.
    """
    if optimiser.scenarios.is_large or not shown:
        return None
    shipments = sum(step.is_shipment for step in steps)
    if request.shipments is not None or shipments <= 2 * len(shown) or not shown[-1].gain_so_far:
        return None
    if (placed := optimiser.place(replace(request, shipments=len(shown)))) is None:
        return None
    program = optimiser.program(request).for_comparing(optimiser.origin, stock)
    start = program.value(optimiser.origin)
    gain = start - program.on(placed.pairs).value(placed.stock)
    share = gain / (start - program.value(stock)) - _HEURISTIC_ERROR
    share = floor(min(share, 1) / _ROUND_SHARE) * _ROUND_SHARE
    if share < max(shown[-1].gain_so_far, 0) + _ROUND_SHARE:
        return None
    return FewerShipments(setting=len(shown), share_of_gain=round(share, 2))
