"""What maps share: true proportions, and names that cover nothing."""

from collections.abc import Iterable, Iterator, Sequence
from math import cos, radians
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from rdsens.model import Bools, Floats
from rdsens.report.charts.canvas import Plot, label

Spot = tuple[float, float]  # across and up

MOST_NAMES = 40

# Where a name may lie: in one of these directions from its place, at one of these gaps.
_TURNS = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_GAPS = np.array([0, 0.7, 1.5, 2.5, 3.7, 5])  # in lines of text, as are the next two
_COST_OF_CROSSING = 2.5  # a leader passes through a name or a mark
_COST_OF_COVERING = 1.5  # a name lies on a line or a site
_ALONG = np.linspace(0.15, 1, 12)[:, None, None]  # the points at which a leader is tested


class WantedName(NamedTuple):
    """Lengths are in any one unit of the screen."""

    spot: Spot
    size: Spot  # of the text
    reach: float  # of the place's own mark, from the spot


class PlacedName(NamedTuple):
    centre: Spot
    nearest: Spot  # to its place. The leader ends there


def stretch(spots: Iterable[Spot]) -> float:
    """How much longer a degree of latitude is than one of longitude, among these places."""
    latitudes = [lat for _, lat in spots]
    return 1 / max(cos(radians(sum(latitudes) / len(latitudes))), 0.1)


def placed_names(
    wanted: Sequence[WantedName], *, marks: Floats, avoided: Floats, window: Floats, line: float
) -> Iterator[PlacedName | None]:
    """Each name in turn takes the nearest free room, or gets None if there is none.

    A box is (2, 2): its least corner, and its greatest. Names stay inside the box `window`, and off
    the boxes `marks`. They cover the (P, 2) points `avoided` only to save a long leader. `line` is
    the height of a line of text.
    """
    taken = marks
    gap = np.repeat(_GAPS, len(_TURNS))
    direction = np.tile(np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]), (len(_GAPS), 1))
    on_square = direction / np.abs(direction).max(axis=1, keepdims=True)
    for name in wanted:
        spot = np.array(name.spot)
        half = np.array(name.size) / 2
        centres = spot + on_square * (name.reach + half + 1) + direction * line * gap[:, None]
        lows = centres - half
        highs = centres + half
        is_free = ((lows >= window[0]) & (highs <= window[1])).all(axis=1)
        is_free &= ~_overlap(lows, highs, taken)
        if not is_free.any():
            yield None
            continue
        nearest = spot.clip(lows, highs)
        leaders = spot + _ALONG * (nearest - spot)
        others = taken[~((taken[:, 0] <= spot) & (spot <= taken[:, 1])).all(axis=1)]
        crosses = np.any([_overlap(points, points, others) for points in leaders], axis=0)
        covers = _overlap(lows, highs, np.stack([avoided, avoided], axis=1))
        # All else being equal, a name reads best level with its place.
        cost = gap + _COST_OF_CROSSING * crosses + _COST_OF_COVERING * covers
        cost += np.abs(direction[:, 1]).round(3) / 2
        best = np.where(is_free, cost, np.inf).argmin()
        taken = np.concatenate([taken, [[lows[best], highs[best]]]])
        avoided = np.concatenate([avoided, leaders[:, best]])
        yield PlacedName(tuple(centres[best].tolist()), tuple(nearest[best].tolist()))


def _overlap(lows: Floats, highs: Floats, boxes: Floats) -> Bools:
    """For each pair of corners, whether its box overlaps any of the `boxes`."""
    meets = (lows[:, None] < boxes[:, 1]) & (highs[:, None] > boxes[:, 0])
    return np.asarray(meets.all(axis=2).any(axis=1))


def name_places(
    figure: Plot, axes: Axes, named: Sequence[tuple[str, Spot]], marks: Sequence[Spot]
) -> None:
    """On a matplotlib map. The first of `named` have first choice of the room."""
    figure.draw_without_rendering()  # fixes the layout, so that labels can be tested for room
    points = figure.dpi / 72  # pixels in each
    notes = []
    wanted = []
    for name, spot in named[:MOST_NAMES]:
        note = axes.annotate(label(name, 16), spot, (0, 0), textcoords="offset points")
        note.set(fontsize=7.5, ha="center", va="center", in_layout=False)
        box = note.get_window_extent().padded(1.5)
        notes.append(note)
        at = tuple(axes.transData.transform(spot))
        wanted.append(WantedName(at, (box.width, box.height), reach=8 * points))
    pixels = axes.transData.transform(marks)
    places = placed_names(
        wanted,
        marks=np.stack([pixels - 4, pixels + 4], axis=1),
        avoided=np.empty((0, 2)),
        window=axes.bbox.get_points(),
        line=9 * points,
    )
    leader = {"arrowstyle": "-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 2}
    for note, name_at, place in zip(notes, wanted, places, strict=True):
        if place is None:
            note.remove()
            continue
        note.xyann = tuple(np.subtract(place.centre, name_at.spot) / points)
        end = tuple(np.subtract(place.nearest, name_at.spot) / points)
        axes.annotate("", note.xy, end, textcoords="offset points", arrowprops=leader)
