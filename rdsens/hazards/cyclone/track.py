"""A storm's track: its fixes, which are joined by straight legs in latitude and longitude."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rdsens.hazards.geometry import KM_PER_DEGREE
from rdsens.model import Floats


class Landfall(NamedTuple):
    """Where a track brings the strongest wind to a town, even if it stays at sea."""

    hours: float
    km: float  # the least distance from any point of the track to a town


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

    def at(self, hours: ArrayLike) -> Floats:
        """Return the latitude and longitude at these times."""
        return np.array(
            [np.interp(np.asarray(hours), self.hours, each) for each in (self.lat, self.lon)]
        )

    def shifted(self, km: float, hours: float) -> "Track":
        """Return the whole track moved `km` to the right of its heading at this time."""
        leg = int(np.searchsorted(self.hours[1:-1], hours))
        heading = np.arctan2(*self.legs[:, leg])  # clockwise from north
        degrees = km / KM_PER_DEGREE
        east = degrees * np.cos(heading) / np.cos(np.radians(self.at(hours)[0]))
        return replace(self, lat=self.lat - degrees * np.sin(heading), lon=self.lon + east)
