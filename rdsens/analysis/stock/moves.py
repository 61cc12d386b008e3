"""What to move where, to get from today's stock to the recommended; and what that costs."""

from datetime import timedelta
from typing import Any

import numpy as np

from rdsens.analysis.findings.moves import Move
from rdsens.analysis.stock.steps import RankedStep, ranked_steps, steps_of
from rdsens.model import Ints, Network
from rdsens.solvers.placement.freight import MARKET, Freight, Transfers
from rdsens.solvers.placement.move_loading import MoveLoading
from rdsens.solvers.placement.program import Program
from rdsens.study.lanes import Deadline, Lanes, may_move


def freight_of(network: Network, lanes: Lanes) -> Freight:
    """Return the freight terms for moves from today's stock, before any limit is put on them."""
    cost = np.zeros(lanes.length.shape) if lanes.cost is None else lanes.cost
    usable = may_move(network) & lanes.is_open
    loading = None
    if lanes.deadline and network.loading and network.loading.is_limited[usable.any(axis=1)].any():
        loading = MoveLoading(network.loading, network.weight, lanes.deadline.spare)
    return Freight(
        usable, np.where(usable, cost, 0.0), lanes.length, network.weight, loading=loading
    )


def ranked_moves(program: Program, network: Network, lanes: Lanes, moves: Transfers) -> list[Move]:
    """Return the moves in the order in which to carry them out."""
    steps = ranked_steps(program, freight_of(network, lanes), moves)
    departures = _departures(moves.between_depots, lanes.deadline, network)
    ranked = []
    for rank, step in enumerate(steps, start=1):
        order = {
            "shipment": rank,
            "gain_so_far": _share(step, steps[-1]),
            "with_next": not step.fits,
        }
        for move in _described(step.moves, network, lanes):
            ranked.append(move.model_copy(update=order | departures.get((move.from_, move.to), {})))
    return ranked


def _departures(
    moves: Transfers, deadline: Deadline | None, network: Network
) -> dict[tuple[str | None, str | None], dict[str, Any]]:
    """Return the fields of `Departure` for each pair of depots; none without a deadline."""
    if deadline is None:
        return {}
    starts = deadline.spare[moves.source, moves.destination]
    if network.loading:
        starts = MoveLoading(network.loading, network.weight, deadline.spare).latest_start(*moves)
    departures: dict[tuple[str | None, str | None], dict[str, Any]] = {}
    for i, j, start in zip(moves.source, moves.destination, starts.tolist(), strict=True):
        leave = max(deadline.within - float(deadline.hours[i, j]), 0.0)
        hours = {"leave_within": leave, "start_within": round(min(max(start, 0.0), leave), 6)}
        times = {}
        if deadline.start:
            times = {
                key.replace("within", "by"): deadline.start + timedelta(minutes=int(60 * value))
                for key, value in hours.items()
            }
        departures[network.names.depots[i], network.names.depots[j]] = hours | times
    return departures


def _share(step: RankedStep, last: RankedStep) -> float | None:
    """Return the share of the gain so far, or None if the step does not fit or there is no gain."""
    whole = last.gain_so_far
    return float(step.gain_so_far / whole) if step.fits and whole > 0 else None


def heaviest_first(moves: Transfers, network: Network, lanes: Lanes) -> list[Move]:
    """Return the moves with their steps ranked by weight, which is cheaper than ranking by gain."""
    steps = sorted(steps_of(moves), key=lambda step: -step.units @ network.weight[step.material])
    return [
        move.model_copy(update={"shipment": rank})
        for rank, step in enumerate(steps, start=1)
        for move in _described(step, network, lanes)
    ]


def moves_from_a_plan(plan: Ints, network: Network, lanes: Lanes, stock: Ints) -> list[Move]:
    """Return the moves from `plan` to `stock`, unranked and uncosted, for a study with no stock."""
    anywhere = ~np.eye(len(plan), dtype=bool)
    freight = Freight(anywhere, np.zeros(anywhere.shape), lanes.length, network.weight)
    moves = freight.moves(plan, stock)
    assert moves is not None
    return [move.model_copy(update={"cost": None}) for move in _described(moves, network, lanes)]


def _described(moves: Transfers, network: Network, lanes: Lanes) -> list[Move]:
    """Return the transfers as `Move` records, the largest first."""
    places = [*network.names.depots, None]  # the last is the market
    described = []
    for source, to, material, units in zip(*moves, strict=True):
        weight = units * network.weight[material]
        distance = distance_by = cost = None
        if source == MARKET:
            cost = units * network.term("price")[material]
        elif to != MARKET:
            distance = lanes.distance[source, to]
            distance_by = lanes.distance_by[source, to]
            cost = None if lanes.cost is None else weight * lanes.cost[source, to]
        move = Move(
            material=network.names.materials[material],
            from_=places[source],
            to=places[to],
            quantity=units,
            distance=distance,
            distance_by=distance_by,
            weight=weight,
            cost=cost,
            with_next=False,
        )
        described.append(move)
    return sorted(described, key=lambda move: -move.quantity)
