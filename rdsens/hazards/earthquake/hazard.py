"""Earthquakes as a `Hazard`, with damage by the method of Lagomarsino and Giovinazzi (2006).

Buildings of vulnerability V, at intensity I, have damage of grade 0 (none) to 5 (collapse):

    mean grade = 2.5 (1 + tanh((I + 6.25 V - 13.1) / 2.3)),   and the grade is binomial.

Those who lived in a building of grade 4 or 5 are in need, and half of those in one of grade 3. The
half is our own assumption.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rdsens.hazards.earthquake.shapes import Zone
from rdsens.hazards.earthquake.sources import SeismicSource
from rdsens.hazards.geometry import degrees_of
from rdsens.hazards.protocol import Parameter, Trace
from rdsens.model import Floats
from rdsens.words import listing

VULNERABILITY = Parameter(
    key="vulnerability",
    default=0.66,
    least=-0.1,  # the published scale runs from -0.02 to 1.02, before its modifiers
    most=1.2,
    meaning="how weak the buildings are",
    scale="Use an index from 0, for the strongest buildings, to 1 for the weakest.",
    effect="Each 0.08 more about doubles the need.",
)


def share_in_need(intensity: ArrayLike, vulnerability: ArrayLike) -> Floats:
    """Return the share of people in need. A depot loses the same share of its stock."""
    # The binomial's p is a fifth of the mean grade, and (1 + tanh x) / 2 = 1 / (1 + exp(-2x)).
    x = np.add(intensity, np.multiply(6.25, vulnerability) - 13.1) / 2.3
    p = 1 / (1 + np.exp(-2 * x))
    # With q = 1 - p: P(3) / 2 + P(4) + P(5) = 5 p^3 q^2 + 5 p^4 q + p^5 = p^3 (5 q + p^2).
    return np.asarray(p * p * p * (5 * (1 - p) + p * p))


@dataclass(frozen=True, eq=False)
class EarthquakeHazard:
    """The `Hazard` for earthquakes. It has no `sources` where the user supplies the shaking."""

    sources: Sequence[SeismicSource] = ()
    noun = "earthquake"
    columns = ("magnitude", "lat", "lon")  # the position is that of the rupture's middle
    parameter = VULNERABILITY

    def share_in_need(self, intensity: Floats, parameter: Floats) -> Floats:
        return share_in_need(intensity, parameter)

    share_lost = share_in_need

    def limits(self, *, closes_roads: bool) -> str:
        basis = "The model is of shallow earthquakes on average ground"
        if not self.sources:
            basis = "The damage comes from your shaking alone"
        left_out = ["tsunami", "landslide", "aftershock", *["closed road"] * (not closes_roads)]
        return (
            f"{basis}, with no {listing(left_out, last='or')}: totals are good to a factor of "
            "about 10, and places far better."
        )

    def traces(self) -> list[Trace]:
        traces = []
        for source in sorted(self.sources, key=lambda source: -source.rate):
            lines = [degrees_of(line).T for line in source.shape.outline]
            is_zone = isinstance(source.shape, Zone)
            kind = "zone" if is_zone else "fault" if max(map(len, lines)) > 1 else "source"
            traces.append(Trace(kind, source.name, lines, is_area=is_zone))
        return traces
