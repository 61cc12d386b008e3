"""Cyclones as a `Hazard`, with the damage curve of Emanuel (2011).

With W a place's peak wind in m/s, and H its `half_wind`:

    q = (max(W - 25.7, 0) / (H - 25.7))^3,   and the share of people in need is q / (1 + q).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rdsens.hazards.protocol import Parameter, Trace
from rdsens.model import Floats

HARMLESS = 25.7  # m/s, or 50 knots

HALF_WIND = Parameter(
    key="half_wind",
    default=79.0,  # of houses in the Philippines. A family must state or fit its own
    least=26.0,
    most=250.0,
    meaning="how much wind puts people in need",
    scale="Use m/s, from 26 to 250: 39 fits people affected in Madagascar, and 79 houses "
    "destroyed in the Philippines.",
    effect="",
    of_depots=79.0,
)


def share_in_need(wind: Floats, half_wind: Floats | float) -> Floats:
    """Return the share of people in need. A depot loses that share, by its own `half_wind`."""
    excess = np.maximum(wind - HARMLESS, 0) / (half_wind - HARMLESS)
    q = excess * excess * excess
    return np.asarray(q / (1 + q))


@dataclass(frozen=True, eq=False)
class CycloneHazard:
    """The `Hazard` for a record of cyclones, or for the members of a forecast."""

    noun: str = "cyclone"
    tracks: Sequence[Trace] = ()
    columns = ("wind", "lat", "lon")  # the greatest wind at any town, and the place of landfall
    parameter = HALF_WIND

    def share_in_need(self, intensity: Floats, parameter: Floats) -> Floats:
        return share_in_need(intensity, parameter)

    share_lost = share_in_need

    def limits(self, *, closes_roads: bool) -> str:
        return (
            "The model knows wind alone, and no rain, flood, surge or closed road: a storm's need "
            "can be 10 times off, or more."
        )

    def traces(self) -> Sequence[Trace]:
        return self.tracks
