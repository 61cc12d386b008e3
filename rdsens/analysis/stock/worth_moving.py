"""Whether the moves pay for themselves, and whether a few shipments would do nearly as well."""

from dataclasses import replace
from math import floor

import numpy as np

from rdsens.analysis.findings.moves import FewerShipments, Move, MoveCost, Step
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.model import Ints, Names
from rdsens.solvers.placement.model import COST, DELAY
from rdsens.solvers.placement.place import objective
from rdsens.solvers.placement.program import Program

_ROUND_SHARE = 0.05  # an offer is rounded down to this, and is made only if it is so much better
_HEURISTIC_ERROR = 0.01  # of the gain: a run of its own starts the same, but need not end so


def move_cost(
    program: Program, names: Names, stock: Ints, moves: list[Move], yearly_saving: float
) -> MoveCost | None:
    """None if nothing moves, or the study does not say what that costs.

    `yearly_saving` is in the running cost; without rates, that of a scenario.
    """
    shipped = [move for move in moves if move.is_between_depots]
    if not shipped or shipped[0].cost is None:
        return None
    total = sum(move.cost or 0 for move in shipped)
    model = program.model
    hour_worth = repaid_in = None
    if not model.weights[COST] and total:
        # Purchases and releases are made in either case, so that their gain is not the moves'.
        unmoved = _undone(stock, shipped, names)
        unit_hours = _objective(program, unmoved) - _objective(program, stock)
        if model.weights[DELAY] and unit_hours > 0:
            hour_worth = total / model.pay_back / unit_hours
        if yearly_saving > 0 and len(shipped) == len(moves):
            repaid_in = total / yearly_saving
    return MoveCost(
        total=total,
        is_estimated=any(move.distance_by in ("estimate", "straight line") for move in shipped),
        hour_worth=hour_worth,
        repaid_in=repaid_in,
    )


def _undone(stock: Ints, shipped: list[Move], names: Names) -> Ints:
    unmoved = stock.copy()
    for move in shipped:
        material = names.materials.index(move.material)
        unmoved[names.depots.index(move.from_ or ""), material] += move.quantity
        unmoved[names.depots.index(move.to or ""), material] -= move.quantity
    return unmoved


def _objective(program: Program, stock: Ints) -> float:
    return objective(replace(program, limits=replace(program.limits, freight=None)), stock)


def fewer_shipments(
    optimiser: Optimiser, request: Request, stock: Ints, steps: list[Step], shown: list[Step]
) -> FewerShipments | None:
    """A long plan splits each depot's stock finely, so its first few shipments are small.

    A plan that is made for as few sends more in each, and gains more.
    """
    shipments = sum(step.is_shipment for step in steps)
    if request.shipments is not None or shipments <= 2 * len(shown) or not shown[-1].gain_so_far:
        return None
    fewer = replace(request, shipments=len(shown))
    if (placed := optimiser.place(fewer)) is None:
        return None
    program = optimiser.program(request)
    start = objective(program, optimiser.origin)
    gain = start - objective(program.on(placed.pairs), placed.stock)
    share = gain / (start - objective(program, stock)) - _HEURISTIC_ERROR
    share = floor(min(share, 1) / _ROUND_SHARE) * _ROUND_SHARE
    if share < shown[-1].gain_so_far + _ROUND_SHARE:
        return None
    return FewerShipments(setting=len(shown), share_of_gain=np.round(share, 2))
