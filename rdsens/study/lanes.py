"""A lane is the way from one depot to another: how far it is, and what a move on it costs."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from rdsens.errors import Routine
from rdsens.model import Bools, Floats, Network
from rdsens.model.loading import JUST_OVER
from rdsens.study.checker import Checker
from rdsens.study.moves import MoveTerms
from rdsens.study.network.routes import great_circle
from rdsens.words import counted, number

DistanceBy = Literal["stated", "road", "estimate", "straight line"]
"""A distance's source: `[moves] routes`, `links`, or the great circle with or without a detour."""

_SAME_TOWN = 1.0  # km. A route this short says nothing of how roads wind


@dataclass(frozen=True, eq=False)
class Deadline:
    """The time that moves have. `deadline.py` works it out."""

    within: float  # hours
    start: datetime | None  # from which they count, where a forecast says
    hours: Floats  # (D, D) of travel; NaN where they are not known
    is_estimated: Bools  # (D, D) the hours come from a distance and a speed
    lead_time: Floats  # (D, D) of the mode that each lane takes

    @property
    def spare(self) -> Floats:
        """(D, D) Each lane's hours for loading. It is negative or NaN where nothing can arrive."""
        return np.asarray(self.within * JUST_OVER - self.lead_time - self.hours)


@dataclass(frozen=True, eq=False)
class Lanes:
    """The lanes between depots. Each array is (D, D), from the row's depot to the column's."""

    distance: Floats  # km; NaN where unknown
    distance_by: NDArray[np.object_]  # a `DistanceBy`, or None
    length: Floats  # used only to rank the lanes: the distance, or hours by road
    cost: Floats | None  # money for a unit of weight; NaN for a lane that cannot be priced
    cost_is_estimated: Bools  # the cost is based on a straight-line distance
    is_open: Bools  # it is not closed or too slow, and its cost is not unknown
    detour: float  # of the estimates
    deadline: Deadline | None = None


def lanes_of(network: Network, terms: MoveTerms | None) -> Lanes:
    """Return the lanes between all depots. Without `[moves]`, straight lines get no detour."""
    detour = (terms.detour or _usual_detour(network)) if terms else 1.0
    estimate = great_circle(network.depot_position, network.depot_position) * detour
    unknown = np.full(estimate.shape, np.nan)
    by_road = hours = unknown
    if network.roads:
        paths = network.roads.between_depots()
        by_road = np.where(paths.reached, paths.distance, np.nan)
        hours = np.where(paths.reached, paths.hours, np.nan)
    sources: dict[DistanceBy, Floats] = {
        "stated": both_ways(terms.distance) if terms else unknown,
        "road": by_road,
        "estimate" if detour > 1 else "straight line": estimate,
    }
    distance = unknown.copy()
    distance_by = np.full(distance.shape, None)
    for name, km in sources.items():
        fills = np.isnan(distance) & ~np.isnan(km)
        distance[fills] = km[fills]
        distance_by[fills] = name
    cost = None
    is_open = np.ones(distance.shape, bool)
    is_estimated = ~is_open
    if terms:
        is_open = ~(terms.closed | (terms.closed.T & ~terms.has_row))
        chained = chained_figures(distance, np.where(is_open, sources["stated"], np.nan))
        distance_by[np.isnan(distance) & ~np.isnan(chained)] = "stated"
        distance = chained
        is_straight = (distance_by == "estimate") | (distance_by == "straight line")
        is_estimated = is_straight & np.isnan(both_ways(terms.cost)) & bool(terms.cost_per_km)
        if terms.has_costs:
            cost = _costs(terms, distance, is_open)
            is_open &= ~np.isnan(cost)
    length = distance
    if network.roads and not terms:  # roads rank the lanes better than straight lines do
        length = hours if np.isnan(network.roads.links.distance).any() else by_road
    return Lanes(
        distance=distance,
        distance_by=distance_by,
        length=length,
        cost=cost,
        cost_is_estimated=is_estimated,
        is_open=is_open,
        detour=detour,
    )


def _usual_detour(network: Network) -> float:
    """Return the median ratio of route length to straight line: at least 1, and 1 if unknown."""
    straight = great_circle(network.depot_position, network.site_position)
    is_usable = network.exists & (straight > _SAME_TOWN) & (network.distance > 0)
    if not is_usable.any():
        return 1.0
    # Rounded, so that routes which are straight lines give exactly 1.
    return max(round(float(np.median(network.distance[is_usable] / straight[is_usable])), 9), 1.0)


def both_ways(stated: Floats) -> Floats:
    """Return the (D, D) figures, with each gap filled from the way back."""
    return np.where(np.isnan(stated), stated.T, stated)


def _costs(terms: MoveTerms, distance: Floats, is_open: Bools) -> Floats:
    """Return each lane's cost, with handling. A lane that states no cost takes:

    with a cost_per_km                      that times its distance
    with none, where no lane states a cost  nothing but the handling
    otherwise, or with no distance          the cheapest chain of lanes that have a cost
    """
    carriage = stated = both_ways(terms.cost)
    if terms.cost_per_km:
        carriage = np.where(np.isnan(stated), terms.cost_per_km * distance, stated)
    elif terms.cost_per_km == 0 or np.isnan(stated).all():
        carriage = np.nan_to_num(stated)
    return chained_figures(carriage, np.where(is_open, carriage, np.nan)) + (terms.handling or 0)


def chained_figures(figures: Floats, legs: Floats) -> Floats:
    """Return `figures`, with each gap filled by the shortest path over `legs`, if there is one."""
    from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

    if not np.isnan(figures).any() or np.isnan(legs).all():
        return figures
    least = shortest_path(csgraph_from_dense(legs, null_value=np.nan))
    return np.where(np.isnan(figures) & np.isfinite(least), least, figures)


def may_move(network: Network) -> Bools:
    """Return a (D, D) mask of the lanes from a depot with movable stock to another movable one."""
    stock = network.fixed_stock if network.stock is None else network.stock
    gives = stock.any(axis=1) & ~network.is_fixed
    return np.outer(gives, ~network.is_fixed) & ~np.eye(len(gives), dtype=bool)


def some_pairs(pairs: Bools, network: Network) -> str:
    """Return a phrase that counts the (D, D) pairs, and names the first."""
    source, destination = (network.names.depots[i] for i in np.argwhere(pairs)[0])
    return f"{counted(int(pairs.sum()), 'pair')} of depots, such as {source} to {destination}"


def check_lanes(network: Network, terms: MoveTerms, checker: Checker) -> None:
    place = checker.at("moves")
    if not (wanted := may_move(network)).any():
        checker.notices.append(
            Routine(f"{place}: there is no stock to move, so this changes nothing.")
        )
        return
    lanes = lanes_of(network, terms)
    if lanes.cost is None:
        if not terms.is_timed:
            checker.notices.append(f"{place}: no cost is stated. Add cost_per_km, or handling.")
        return
    lacking = "distance" if terms.cost_per_km else "cost"
    fix = "Add rows to its routes, or give the depots lat and lon."
    if not terms.cost_per_km:
        fix = "Add rows with a cost to its routes, or set cost_per_km."
    unpriced = wanted & np.isnan(lanes.cost) & ~terms.closed & ~terms.closed.T
    if (unpriced == wanted).all():
        checker.fail(place, f"there is no {lacking} between any two depots", fix)
    elif unpriced.any():
        checker.notices.append(
            f"{place}: there is no {lacking} for {some_pairs(unpriced, network)}, so nothing "
            f"moves that way. {fix}"
        )
    is_guessed = wanted & lanes.is_open & lanes.cost_is_estimated
    if is_guessed.any() and network.roads:
        checker.notices.append(
            f"{place}: no links give a distance for {some_pairs(is_guessed, network)}, so it is "
            "estimated. If there is no way at all, give that pair a row with closed = true."
        )
    elif is_guessed.any() and terms.detour is None:
        checker.notices.append(
            f"{place}: for {some_pairs(is_guessed, network)}, the distance is estimated as the "
            f"straight line x {number(lanes.detour)}. To do better, add its routes or a detour."
        )
    if (network.weight == 1).all() and len(network.weight) > 1:
        checker.notices.append(
            f"{place}: no material states a weight, so a unit of each costs the same to move."
        )
