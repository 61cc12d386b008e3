"""What to move where, to get from one stock to another over the least distance."""

from collections.abc import Iterator

import numpy as np

from rdsens.analysis.findings.advice import DistanceBy, Move
from rdsens.model import Floats, Ints, Network
from rdsens.solvers.transport.kernel import transport
from rdsens.study.network.routes import great_circle


def moves(before: Ints, after: Ints, network: Network) -> list[Move]:
    """The largest first. `from` is None for stock to buy, and `to` for stock to release."""
    places = [*network.names.depots, None]
    apart, distance = _between_depots(network)
    measured_by: DistanceBy = "road" if network.roads else "straight line"
    found = []
    for material, change in zip(network.names.materials, (after - before).T, strict=True):
        change = np.append(change, -change.sum())
        pairs = _by_size(change) if apart is None else _by_distance(change, apart)
        found += [
            Move(
                material=material,
                from_=places[i],
                to=places[j],
                quantity=units,
                distance=distance[i, j],
                distance_by=None if np.isnan(distance[i, j]) else measured_by,
            )
            for i, j, units in pairs
        ]
    return sorted(found, key=lambda move: -move.quantity)


def _between_depots(network: Network) -> tuple[Floats | None, Floats]:
    """What pairs go by, and km, with one more place for the market. Both are (D + 1, D + 1)."""
    km = apart = great_circle(network.depot_position, network.depot_position)
    if network.roads:
        routes = network.roads.between_depots()
        by_road = np.where(routes.reached, routes.distance, np.nan)
        stated = not np.isnan(network.roads.links.distance).any()
        apart = by_road if stated else np.where(routes.reached, routes.hours, np.nan)
        km = by_road
    if np.isnan(apart[~np.eye(len(apart), dtype=bool)]).all():
        return None, np.pad(km, (0, 1), constant_values=np.nan)
    # A pair with no known way is used last.
    unknown = 10 * np.nanmax(apart) + 1
    return np.pad(np.nan_to_num(apart, nan=unknown), (0, 1)), np.pad(
        km, (0, 1), constant_values=np.nan
    )


def _by_distance(change: Ints, apart: Floats) -> list[tuple[int, int, int]]:
    givers = np.flatnonzero(change < 0)
    takers = np.flatnonzero(change > 0)
    if not len(givers):
        return []
    cost = np.ascontiguousarray(apart[np.ix_(givers, takers)].T)
    room = -change[givers]
    arcs, units = transport(cost, change[takers], 0 * room, room, np.zeros(len(room)))
    taker, giver = np.divmod(arcs, len(givers))
    return list(zip(givers[giver].tolist(), takers[taker].tolist(), units.tolist(), strict=True))


def _by_size(change: Ints) -> Iterator[tuple[int, int, int]]:
    """With no distances, the largest surplus goes to the largest need."""
    while change.any():
        giver = int(change.argmin())
        taker = int(change.argmax())
        units = int(min(-change[giver], change[taker]))
        change[giver] += units
        change[taker] -= units
        yield giver, taker, units
