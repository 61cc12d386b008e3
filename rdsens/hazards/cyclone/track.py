"""A storm's track: its fixes, which are joined by straight legs in latitude and longitude."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rdsens.hazards.geometry import KM_PER_DEGREE
from rdsens.model import Floats


class Landfall(NamedTuple):
    """The leg of a track that brings the strongest wind to a town, even if it stays at sea."""

    leg: int
    km: float  # about the least distance from the track to a town


@dataclass(frozen=True, eq=False)
class Track:
    """Each array has a value for each of the N fixes, in order of time."""

    hours: Floats  # since the start of 1970, in UTC
    lat: Floats
    lon: Floats  # with no jump at the 180th meridian
    wind: Floats  # m/s: the storm's greatest 1-minute wind
    radius: Floats  # km from the centre to that wind; NaN where it is not known

    @property
    def legs(self) -> Floats:
        """Return the (2, N - 1) km that each leg goes east and north."""
        narrowing = np.cos(np.radians((self.lat[:-1] + self.lat[1:]) / 2))
        return KM_PER_DEGREE * np.array([np.diff(self.lon) * narrowing, np.diff(self.lat)])

    def shifted(self, km: float, leg: int) -> "Track":
        """Return the whole track moved `km` to the right of its heading on this leg."""
        heading = np.arctan2(*self.legs[:, leg])  # clockwise from north
        degrees = km / KM_PER_DEGREE
        east = degrees * np.cos(heading) / np.cos(np.radians(self.lat[leg : leg + 2].mean()))
        return replace(self, lat=self.lat - degrees * np.sin(heading), lon=self.lon + east)
