"""The towns, depots and links that an earthquake can reach, and how one rupture shakes them all.

A place's intensity is its mean, plus its sigma times a standard normal residual:

    residual = sqrt(correlation) x common + sqrt(1 - correlation) x local

Towns and depots at the same position are one place, and shake alike.

Given the rupture, most of the variance of the need lies along one direction among those normal
numbers: the one that raises the shaking where most people are at risk. We call the component along
it the earthquake's *severity*. It is standard normal and independent of the rest, so a sample may
choose it, and draw the rest, without changing the distribution of the shaking.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from rdsens.hazards.earthquake.hazard import share_in_need
from rdsens.hazards.earthquake.shaking import intensity_sigma, mean_intensity, rupture_distance
from rdsens.hazards.geometry import Arcs, places_at
from rdsens.hazards.protocol import Intensities
from rdsens.model import Floats, Ints, dot

_NEVER_ZERO = 2.0**-54  # a uniform number may be 0, whose normal one is infinite


@dataclass(frozen=True, eq=False)
class ExposedTowns:
    town_position: Floats  # (2, T) latitude and longitude
    population: Floats  # (T,)
    vulnerability: Floats  # (T,) typical values. They guide the sample, and bias nothing
    depot_position: Floats  # (2, D)
    links: Arcs
    correlation: float

    @cached_property
    def towns(self) -> Floats:
        """Return the towns' places, as (3, T) unit vectors."""
        return places_at(*self.town_position)

    def shaking(
        self, rupture: Arcs, magnitude: float, severity: float, rng: np.random.Generator
    ) -> Intensities:
        places, town_place, depot_place = self._places
        km = rupture.km_to_places(places)
        if self.links.start.size:
            km = np.concatenate([km, rupture.km_to_arcs(self.links)])
        distance = rupture_distance(km)
        mean = mean_intensity(magnitude, distance)
        sigma = intensity_sigma(distance)

        # A town's expected need is about that at one sigma above its mean.
        at_risk = self.population * share_in_need((mean + sigma)[town_place], self.vulnerability)
        direction = self._direction(np.bincount(town_place, at_risk, len(km)) * sigma)
        normal = ndtri(rng.random(1 + len(km)) + _NEVER_ZERO)  # the same in every numpy version
        normal += (severity - dot(direction, normal)) * direction
        common = np.sqrt(self.correlation) * normal[0]
        local = np.sqrt(1 - self.correlation) * normal[1:]

        intensity = mean + sigma * (common + local)
        return Intensities(
            intensity[town_place], intensity[depot_place], intensity[places.shape[1] :]
        )

    def _direction(self, slope: Floats) -> Floats:
        """Return the unit gradient of need, from its slope at each place, common term first."""
        by_common = np.sqrt(self.correlation) * slope.sum()
        gradient = np.concatenate([[by_common], np.sqrt(1 - self.correlation) * slope])
        return np.asarray(gradient / (np.sqrt(dot(gradient, gradient)) or 1))

    @cached_property
    def _places(self) -> tuple[Floats, Ints, Ints]:
        """Return the distinct places, and the index among them of each town and each depot.

        They are sorted, so the order of a file's rows changes no draw. The towns' places come
        first, so adding a depot does not change the towns' shaking.
        """
        towns = list(map(tuple, self.town_position.T.tolist()))
        depots = list(map(tuple, self.depot_position.T.tolist()))
        distinct = list(dict.fromkeys([*sorted(towns), *sorted(depots)]))
        number = {position: n for n, position in enumerate(distinct)}
        return (
            places_at(*np.transpose(distinct)),
            np.array([number[position] for position in towns], dtype=np.int64),
            np.array([number[position] for position in depots], dtype=np.int64),
        )
