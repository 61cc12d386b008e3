"""A source of earthquakes: where it breaks, how often, and at what magnitude.

By Gutenberg and Richter's law, 10^(a - b m1) - 10^(a - b m2) earthquakes a year have a magnitude
between m1 and m2.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rdsens.hazards.earthquake.shapes import Shape
from rdsens.model import Floats


def rupture_length(magnitude: float) -> float:
    """Return the subsurface length in km, for strike-slip faults (Wells and Coppersmith, 1994)."""
    return float(10 ** (-2.57 + 0.62 * magnitude))


@dataclass(frozen=True, eq=False)
class SeismicSource:
    name: str
    shape: Shape
    rate: float  # earthquakes a year, of all its magnitudes
    least: float  # magnitude
    most: float  # the same as `least` where it has only one
    b: float = 1.0

    @classmethod
    def by_law(
        cls, name: str, shape: Shape, *, a: float, b: float, least: float, most: float
    ) -> "SeismicSource":
        return cls(name, shape, 10 ** (a - b * least) - 10 ** (a - b * most), least, most, b)

    def share_above(self, magnitude: ArrayLike) -> Floats:
        """Return the share of its earthquakes that have at least this magnitude."""
        if self.least == self.most:
            return np.asarray(np.less_equal(magnitude, self.least), dtype=float)
        above = 10 ** (-self.b * (np.clip(magnitude, self.least, self.most) - self.least))
        return np.asarray((above - self._beyond) / (1 - self._beyond))

    def magnitude_at(self, share_above: float) -> float:
        """The inverse of `share_above`."""
        above = self._beyond + share_above * (1 - self._beyond)
        return float(self.least - np.log10(above) / self.b)

    @property
    def _beyond(self) -> float:
        """Return the share that the untruncated law would put above the largest magnitude."""
        return float(10 ** (-self.b * (self.most - self.least)))
