"""Place names on a map so that they cover neither each other nor any mark."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdsens.model import Bools, Floats

Spot = tuple[float, float]  # x and y

# Where a name may lie: in one of these directions from its place, at one of these gaps.
_TURNS = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_GAPS = np.array([0, 0.7, 1.5, 2.5, 3.7, 5])  # in lines of text, as are the costs
_COST_OF_CROSSING = 4.0  # a leader passes through a name or a mark
_COST_OF_COVERING = 1.2  # a name lies on an arrow
_COST_OF_NO_NAME = 100  # for the last name, and more for those before it
_COST_OF_DOUBT = 1.8  # a name lies near another place's mark, and may be taken for its name
_NEAR = 0.5  # lines
_ALONG = np.linspace(0.15, 1, 12)[:, None, None]  # the points at which a leader is tested


class WantedName(NamedTuple):
    """A name to place. All lengths are in the same screen unit."""

    spot: Spot
    size: Spot  # of the text
    reach: float  # of the place's own mark, from the spot


class PlacedName(NamedTuple):
    centre: Spot
    edge: Spot  # where its leader ends


def placed_names(
    wanted: Sequence[WantedName], *, marks: Floats, avoided: Floats, window: Floats, line: float
) -> list[PlacedName | None]:
    """Return each name's position, or None where there is no room. Earlier names have priority.

    A box is (2, 2): its least corner, and its greatest. Names stay inside the box `window`, and off
    the boxes `marks`. They cover the (P, 2) points `avoided` only to save a long leader. `line` is
    the height of a line of text.

    Each name in turn takes its cheapest free position. Several orders are tried, and the best kept.
    """
    choices = [_choices(name, marks, avoided, window, line) for name in wanted]
    spots = np.array([name.spot for name in wanted]).reshape(-1, 2)
    distances = np.linalg.norm(spots[:, None] - spots, axis=2)
    crowding = (line / (line + distances)).sum(axis=1).round(6)
    keys = [np.arange(len(wanted)), -crowding, *spots.T, *-spots.T]
    tried = (_in_turn(choices, np.argsort(key, kind="stable").tolist()) for key in keys)
    _, placed = min(tried, key=lambda attempt: attempt[0])
    return placed


class _Choices(NamedTuple):
    """The C places that one name could take."""

    spot: Floats  # (2,)
    lows: Floats  # (C, 2) the corners of its box
    highs: Floats
    leaders: Floats  # (A, C, 2) points along the leader, up to the box
    cost: Floats  # (C,) before other names are placed. Infinite where there is no room


def _choices(
    name: WantedName, marks: Floats, avoided: Floats, window: Floats, line: float
) -> _Choices:
    gap = np.repeat(_GAPS, len(_TURNS))
    direction = np.tile(np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]), (len(_GAPS), 1)).round(6)
    on_square = direction / np.abs(direction).max(axis=1, keepdims=True)
    spot = np.array(name.spot)
    half = np.array(name.size) / 2
    centres = spot + on_square * (name.reach + half + 1) + direction * line * gap[:, None]
    lows = centres - half
    highs = centres + half
    ends = spot.clip(lows, highs)
    # A leader to a corner could as well be that of the name above or below.
    is_beside = ends[:, 0] != spot[0]
    ends[is_beside, 1] = centres[is_beside, 1]
    leaders = spot + _ALONG * (ends - spot)
    others = _apart_from(spot, marks)
    # All else being equal, a name reads best level with its place.
    cost = gap + np.abs(direction[:, 1])
    cost += _COST_OF_CROSSING * _cross(leaders, others)
    cost += _COST_OF_COVERING * _overlap(lows, highs, _as_boxes(avoided))
    cost += _COST_OF_DOUBT * _overlap(lows - _NEAR * line, highs + _NEAR * line, others)
    is_inside = np.all((lows >= window[0]) & (highs <= window[1]), axis=1)
    is_free = is_inside & ~_overlap(lows, highs, marks)
    return _Choices(spot, lows, highs, leaders, np.where(is_free, cost, np.inf))


def _in_turn(choices: list[_Choices], order: list[int]) -> tuple[float, list[PlacedName | None]]:
    """Place the names greedily in this `order`, and return the total cost and the positions."""
    placed: list[PlacedName | None] = [None] * len(choices)
    names = np.empty((0, 2, 2))
    leaders = np.empty((0, 2, 2))  # the two ends of each
    points = np.empty((0, 2))  # along them
    total = 0.0
    for rank in order:
        options = choices[rank]
        crosses = _cross(options.leaders, names) | _overlap(
            options.lows, options.highs, _as_boxes(points)
        )
        cost = options.cost + _COST_OF_CROSSING * crosses
        cost += _COST_OF_CROSSING * _intersect(options.spot, options.leaders[-1], leaders)
        cost[_overlap(options.lows, options.highs, names)] = np.inf
        best = cost.argmin()
        if np.isinf(cost[best]):
            total += _COST_OF_NO_NAME * (len(choices) - rank)
            continue
        total += cost[best]
        box = np.array([options.lows[best], options.highs[best]])
        names = np.concatenate([names, [box]])
        leaders = np.concatenate([leaders, [[options.spot, options.leaders[-1, best]]]])
        points = np.concatenate([points, options.leaders[:, best]])
        placed[rank] = PlacedName(tuple(box.mean(axis=0)), tuple(options.leaders[-1, best]))
    return total, placed


def _as_boxes(points: Floats) -> Floats:
    return np.stack([points, points], axis=1)


def _cross(leaders: Floats, boxes: Floats) -> Bools:
    points = leaders.reshape(-1, 2)
    return np.asarray(_overlap(points, points, boxes).reshape(len(leaders), -1).any(axis=0))


def _intersect(start: Floats, ends: Floats, lines: Floats) -> Bools:
    """Return for each end whether the line from `start` crosses any of the (L, 2, 2) `lines`.

    Two lines cross if each has the ends of the other on opposite sides.
    """

    def side(tail: Floats, head: Floats, point: Floats) -> Floats:
        along = head - tail
        off = point - tail
        return np.sign(along[..., 0] * off[..., 1] - along[..., 1] * off[..., 0])

    end = ends[:, None]
    first = lines[:, 0]
    last = lines[:, 1]
    splits_theirs = side(start, end, first) * side(start, end, last) < 0
    splits_ours = side(first, last, start) * side(first, last, end) < 0
    return np.asarray(np.any(splits_theirs & splits_ours, axis=1))


def _apart_from(spot: Floats, boxes: Floats) -> Floats:
    holds_it = (boxes[:, 0] <= spot) & (spot <= boxes[:, 1])
    return np.asarray(boxes[~np.all(holds_it, axis=1)])


def _overlap(lows: Floats, highs: Floats, boxes: Floats) -> Bools:
    """Return for each pair of corners whether its box overlaps any of the `boxes`."""
    across, up = (
        (lows[:, axis, None] < boxes[:, 1, axis]) & (highs[:, axis, None] > boxes[:, 0, axis])
        for axis in (0, 1)
    )
    return np.asarray(np.any(across & up, axis=1))
