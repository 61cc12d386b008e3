"""Where things lie on the page's map.

Lengths are pixels of a wide screen, from the top left. A narrow screen shows only the middle of the
same drawing, and may shrink it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np

from rdsens.analysis.findings.charts import Geography
from rdsens.model import Floats
from rdsens.report.charts.base_map import BaseMap, base_map
from rdsens.report.charts.outline import Shape
from rdsens.report.charts.places import Spot
from rdsens.report.page.view import View

WIDTH = 800
HEIGHT = 450
PHONE_WIDTH = 336  # of the map, on a screen of 360

_LEAST_WIDTH = 380  # that a phone shows, so that there is room for names beside a tall country
_MARGIN = (60, 22)  # around the places, for their names
_SIDE = 24  # of the largest square, today or as recommended
_ROOMY = 25  # depots. Among more, the squares are smaller


@dataclass(frozen=True, eq=False)
class PageMap:
    base: BaseMap
    depots: dict[str, Floats]  # each (2,), on the screen
    sites: dict[str, Floats]

    @property
    def side(self) -> float:
        return _SIDE * min(1, sqrt(_ROOMY / len(self.depots)))

    @property
    def narrow_width(self) -> float:
        """Of the part that a narrow screen shows."""
        across = [spot[0] for spot in (*self.depots.values(), *self.sites.values())]
        return float(np.clip(round(np.ptp(across)) + 2 * _MARGIN[0], _LEAST_WIDTH, WIDTH))

    @property
    def narrow_zoom(self) -> float:
        """Where a phone shrinks the map, its marks shrink only half as fast."""
        return sqrt(self.narrow_width / PHONE_WIDTH)


def page_map(
    places: Geography | None, outline: list[Shape] | None, depots: Sequence[str], view: View
) -> PageMap | None:
    """`view` is that of all materials. None if no depot has a position."""
    if places is None:
        return None
    base = base_map(
        places,
        outline,
        depots=depots,
        site_need=view.site_need,
        size=(WIDTH, HEIGHT),
        margin=_MARGIN,
    )
    if base is None:
        return None
    return PageMap(
        base,
        depots={name: on_screen(base, spot) for name, spot in base.depots.items()},
        sites={name: on_screen(base, spot) for name, spot in base.sites.items()},
    )


def on_screen(base: BaseMap, points: Floats | Spot) -> Floats:
    shares = (np.asarray(points) - base.low) / (base.high - base.low)
    return np.asarray(shares * [WIDTH, -HEIGHT] + [0, HEIGHT])
