"""A track among a study's towns and depots, as an event of the cyclone hazard."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from rdsens.hazards.cyclone.hazard import HARMLESS, CycloneHazard
from rdsens.hazards.cyclone.track import Landfall, Track
from rdsens.hazards.cyclone.wind import REACH, STRONGEST, landfall_of, peak_winds
from rdsens.hazards.geometry import km_apart, places_at
from rdsens.hazards.protocol import Intensities
from rdsens.model import Floats, Network
from rdsens.study.checker import Checker
from rdsens.study.families.cyclones.tracks import Tracks, report_jumps
from rdsens.study.families.hazards.assets import Assets, read_assets
from rdsens.study.families.hazards.positions import check_places, report_unharmed
from rdsens.study.rows.reader import TableReader


@dataclass(frozen=True, eq=False)
class Exposure:
    """The places at which the wind is worked out."""

    towns: Floats  # (3, T)
    depots: Floats  # (3, D) NaN where a position is not known

    @classmethod
    def of(cls, assets: Assets) -> "Exposure":
        return cls(places_at(*assets.towns.position), places_at(*assets.depot_position))

    @cached_property
    def places(self) -> Floats:
        """(3, T + D) The towns, and then the depots."""
        return np.hstack([self.towns, self.depots])

    def km_to_towns(self, places: Floats) -> Floats:
        """Return the distance of each of the (3, N) places from the nearest town."""
        return km_apart(places, self.towns[:, self._tree.query(places.T)[1]])

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.towns.T)


@dataclass(frozen=True, eq=False)
class Storm:
    """One track, which implements `HazardEvent`."""

    source: str
    track: Track
    landfall: Landfall | None  # None if the track has no leg
    exposure: Exposure
    scale: float = 1.0  # multiplies the wind at every place

    @property
    def values(self) -> tuple[float | None, ...]:
        if self.landfall is None:
            return 0.0, None, None
        wind = peak_winds(self.track, self.exposure.towns, HARMLESS).max()
        wind = wind if wind > HARMLESS else peak_winds(self.track, self.exposure.towns).max()
        lat, lon = self.track.at(self.landfall.hours).tolist()
        return min(self.scale * wind, STRONGEST), lat, (lon + 180) % 360 - 180

    @property
    def time(self) -> float:
        """Its landfall, in hours since 1970."""
        assert self.landfall
        return self.landfall.hours

    @property
    def line(self) -> Floats:
        return np.column_stack([self.track.lat, self.track.lon])

    def intensities(self) -> Intensities:
        """Return the peak winds. Those that are harmless may be too low."""
        winds = peak_winds(self.track, self.exposure.places, HARMLESS / self.scale)
        winds = np.minimum(self.scale * winds, STRONGEST)
        towns = self.exposure.towns.shape[1]
        return Intensities(winds[:towns], winds[towns:], links=np.empty(0))

    def shifted(self, km: float) -> "Storm":
        """Return a copy to one side of its landfall. A shift along it would move the coast."""
        return replace(self, track=self.track.shifted(km, self.time))


def read_storm_assets(
    stated: dict[str, Any], network: Network, place: str, reader: TableReader
) -> Assets | None:
    """Return the assets, or None after any mistake. Their hazard has no tracks yet."""
    checker = reader.checker
    wrong = checker.wrong
    if (assets := read_assets(CycloneHazard(), stated, network, place, reader)) is None:
        return None
    check_places(assets, network, place, checker)
    report_unharmed(
        network,
        depots=np.isnan(assets.depot_position.sum(axis=0)),
        links=assets.fragile_links,
        measure="wind",
        place=place,
        checker=checker,
    )
    return assets if checker.wrong == wrong else None


def storms_of(tracks: Tracks, exposure: Exposure, place: str, checker: Checker) -> dict[str, Storm]:
    """Return each track as a storm, whose source is the track's name."""
    storms = {}
    for name, track in tracks.each().items():
        landfall = landfall_of(track, exposure.km_to_towns) if len(track.hours) > 1 else None
        storms[name] = Storm(name, track, landfall, exposure)
    report_jumps({name: storm.track for name, storm in storms.items()}, place, checker)
    return storms


def km_from_towns(tracks: Tracks, exposure: Exposure, *, swapped: bool = False) -> Floats:
    """Return each fix's distance from the nearest town."""
    position = tracks.fixes[["lon", "lat"] if swapped else ["lat", "lon"]].to_numpy(float).T
    return exposure.km_to_towns(places_at(*position))


def refuse_swapped(tracks: Tracks, exposure: Exposure, place: str, checker: Checker) -> bool:
    """Return whether tracks that miss all towns would not, with lat and lon swapped."""
    could_be_swapped = (tracks.fixes.lon.abs() <= 90).all()
    if could_be_swapped and km_from_towns(tracks, exposure, swapped=True).min() <= REACH:
        what = "the tracks lie far from the towns, but not if lat and lon are swapped"
        checker.fail(place, what, "Swap them, in the tracks or in the towns.")
        return True
    return False
