"""The wind around a moving cyclone, in m/s.

With V its greatest wind, u its velocity, and r the distance from its centre in km:

    R = 46.4 exp(-0.0155 V + 0.0169 |lat|), unless the track states it   (Willoughby et al., 2006)
    P = sqrt(x exp(1 - x)), with x = (R / r)^1.5                         (Holland, 1980)
    wind = | (V - c) P tangent + c min(1, R / r) u / |u| |, with c = min(|u|, V / 2)

The tangent is anticlockwise in the north, and clockwise in the south. The wind ends at `REACH`.
"""

from collections.abc import Callable, Iterator

import numpy as np

from rdsens.hazards.cyclone.track import Landfall, Track
from rdsens.hazards.geometry import EARTH_RADIUS, km_between, places_at
from rdsens.model import Floats, Ints, dot

REACH = 300.0  # km
GALE = 17.5
STRONGEST = 96.0  # on record: Hurricane Patricia, at 185 knots in 2015
TEN_MINUTE_SHARE = 0.88  # a 10-minute wind, as a share of the 1-minute wind

_STEP = 0.25  # hours, at most
_HOLLAND_B = 1.5  # our choice. It lies between 1 and 2.5 in real storms
_KMH = 3.6  # in one m/s
_CENTRE = 1e-3  # km: a place is taken as at least this far from the centre, to have a direction


def peak_winds(track: Track, places: Floats, least: float = 0.0) -> Floats:
    """Return the greatest wind at each of the (3, P) places.

    Winds below `least` may be returned as lower, which saves most of the work.
    """
    peak = np.zeros(places.shape[1])
    for _, reached, wind in winds_by_leg(track, places, least):
        peak[reached] = np.maximum(peak[reached], wind.max(axis=0))
    return peak


def winds_by_leg(
    track: Track, places: Floats, least: float = 0.0
) -> Iterator[tuple[Floats, Ints, Floats]]:
    """Yield each leg's (K,) times, the P places that it may reach, and their (K, P) winds."""
    weakest, strongest = np.sort([track.wind[:-1], track.wind[1:]], axis=0)
    if not len(legs := np.flatnonzero(strongest > least)):
        return
    reach = np.full(len(weakest), REACH)
    if least:
        # The wind is at most V P, which is at most V sqrt(e x).
        stated = np.maximum(track.radius[:-1], track.radius[1:])
        furthest = np.maximum(abs(track.lat[:-1]), abs(track.lat[1:]))
        widest = np.where(np.isnan(stated), _usual_radius(weakest, furthest), stated)
        reach = np.minimum(reach, widest * (np.e * (strongest / least) ** 2) ** (1 / _HOLLAND_B))
    middles = places_at(*((each[legs] + each[legs + 1]) / 2 for each in (track.lat, track.lon)))
    moves = track.legs
    # A leg is not quite straight on the globe, so its ends are a little over half its length away.
    is_reached = km_between(middles, places) <= (reach + 0.55 * np.hypot(*moves))[legs, None]
    for row in np.flatnonzero(is_reached.any(axis=1)).tolist():
        leg, reached = int(legs[row]), np.flatnonzero(is_reached[row])
        duration = track.hours[leg + 1] - track.hours[leg]
        along = np.linspace(0, 1, int(np.ceil(duration / _STEP)) + 1)
        wind = _on_leg(track, leg, along, moves[:, leg] / duration / _KMH, places[:, reached])
        yield track.hours[leg] + duration * along, reached, wind


def landfall_of(track: Track, km_to_towns: Callable[[Floats], Floats]) -> Landfall:
    """Return the landfall, to the hour. `km_to_towns` gives the distances of (3, N) places."""
    hours = np.union1d(np.arange(track.hours[0], track.hours[-1]), track.hours)
    lat, lon = track.at(hours)
    km = km_to_towns(places_at(lat, lon))
    wind = np.interp(hours, track.hours, track.wind)
    radius = _usual_radius(wind, lat)
    at_towns = wind * _profile(radius / np.maximum(km, radius)) * (km <= REACH)
    return Landfall(hours=float(hours[np.lexsort((km, -at_towns))[0]]), km=float(km.min()))


def _usual_radius(wind: Floats, lat: Floats) -> Floats:
    """Return R in km, for a track that does not state it."""
    return np.asarray(46.4 * np.exp(-0.0155 * wind + 0.0169 * np.abs(lat)))


def _profile(closeness: Floats) -> Floats:
    """Return P, from R / r."""
    x = closeness**_HOLLAND_B
    return np.asarray(np.sqrt(x * np.exp(1 - np.minimum(x, 700))))  # beyond that, exp underflows


def _on_leg(track: Track, leg: int, along: Floats, velocity: Floats, places: Floats) -> Floats:
    """Return the (K, P) winds at K shares of the way `along` a leg. `velocity` is in m/s."""
    lat, lon, greatest, radius = (
        each[leg] + (each[leg + 1] - each[leg]) * along
        for each in (track.lat, track.lon, track.wind, track.radius)
    )
    radius = np.where(np.isnan(radius), _usual_radius(greatest, lat), radius)
    # East and north of a place are the directions of the places a quarter turn away from it.
    east, north = (dot(places_at(*at).T, places) for at in ((0 * lat, lon + 90), (lat + 90, lon)))
    sine = np.maximum(np.sqrt(east * east + north * north), _CENTRE / EARTH_RADIUS)
    km = EARTH_RADIUS * np.arcsin(np.minimum(sine, 1))
    closeness = radius[:, None] / km
    speed = float(np.hypot(*velocity))
    carried = np.minimum(speed, greatest / 2)
    turning = np.where(lat < 0, -1, 1) * (greatest - carried)
    around = turning[:, None] * _profile(closeness) / sine
    forward = (carried / (speed or 1))[:, None] * np.minimum(closeness, 1)
    eastward = forward * velocity[0] - around * north
    northward = forward * velocity[1] + around * east
    return np.where(km <= REACH, np.sqrt(eastward * eastward + northward * northward), 0)
