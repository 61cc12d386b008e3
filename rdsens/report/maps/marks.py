"""The marks of a map, whose areas and widths are to scale. Lengths are pixels."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

import numpy as np

from rdsens.model import Floats
from rdsens.report.maps.base import BaseMap

LARGEST_RADIUS = 17

_LEAST_RADIUS = 1.5
_LEAST_SIDE = 3
_FULL_SIDE = 24
_ROOMY = 25  # depots. Among more, the squares are smaller
_BEND = 0.12  # of an arrow's length, so that two between the same places stay apart


class Arrow(NamedTuple):
    points: Floats  # (3, 2) the start, control point and end of a quadratic curve
    width: float

    @property
    def along(self) -> Floats:
        """(P, 2) Points on the curve."""
        way = np.linspace(0, 1, 30)[:, None]
        return np.asarray(np.hstack([(1 - way) ** 2, 2 * way * (1 - way), way**2]) @ self.points)


@dataclass(frozen=True, eq=False)
class Marks:
    """Each dict has every site or depot of the base map, in order. A size of 0 is not drawn."""

    need: dict[str, float]  # the radius of a circle
    held: dict[str, float]  # the side of a filled square
    today: dict[str, float]  # the side of an open square
    arrows: list[Arrow]


def circles(base: BaseMap, need: Mapping[str, float]) -> dict[str, float]:
    """Return the radius of each site's circle."""
    most = max(need.values(), default=0) or 1
    radii = {site: LARGEST_RADIUS * sqrt(need.get(site, 0) / most) for site in base.sites}
    return {site: radius and max(radius, _LEAST_RADIUS) for site, radius in radii.items()}


def squares(base: BaseMap, stock: Mapping[str, float], *, full: float) -> dict[str, float]:
    """Return the side of each depot's square. A stock of `full` gets the usual largest size."""
    largest = _FULL_SIDE * min(1, sqrt(_ROOMY / len(base.depots)))
    sides = {depot: largest * sqrt(stock.get(depot, 0) / (full or 1)) for depot in base.depots}
    return {depot: side and max(side, _LEAST_SIDE) for depot, side in sides.items()}


def arrow(start: Floats | None, end: Floats | None, *, share: float, clear: float) -> Arrow | None:
    """Return an arrow with this `share` of the greatest width, ending `clear` pixels early.

    There is none if a place has no position, or if both lie at one spot.
    """
    if start is None or end is None or not (length := float(np.hypot(*(end - start)))):
        return None
    across, down = end - start
    control = (start + end) / 2 + _BEND * np.array([down, -across])
    tip = end + (control - end) * min(clear + 4, length / 3) / np.hypot(*(control - end))
    return Arrow(np.array([start, control, tip]), 1.2 + 2.8 * share)
