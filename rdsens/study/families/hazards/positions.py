"""Checks that towns and depots lie where they should.

A latitude in a longitude's column is often a valid one, and the study would then run, and find
next to no need. So each kind of place is compared with the others.
"""

import numpy as np

from rdsens.hazards.geometry import km_apart, nearest, places_at
from rdsens.model import Bools, Floats, Ints, Network
from rdsens.study.checker import Checker
from rdsens.study.families.hazards.assets import Assets
from rdsens.words import listing

_APART = 60.0  # km: places that are mostly nearer than this to the others raise no doubt
_MUCH_NEARER = 3.0  # times, once they are swapped
OUT_OF_REACH = 500.0  # km, at which even the largest events do little harm
_NEAR_ITS_SITE = 150.0  # km


def are_swapped(position: Floats, others: Floats) -> bool:
    """Return whether swapping latitude and longitude would bring places far nearer to `others`.

    Both are (2, N) degrees, with NaN where a position is not known.
    """
    position, others = (each[:, ~np.isnan(each).any(axis=0)] for each in (position, others))
    if not (position.size and others.size) or (np.abs(position[1]) > 90).any():
        return False
    as_stated, swapped = (
        np.mean(nearest(places_at(*each), places_at(*others))[0])
        for each in (position, position[::-1])
    )
    return bool(as_stated > max(_APART, _MUCH_NEARER * swapped))


def check_places(assets: Assets, network: Network, place: str, checker: Checker) -> None:
    towns = assets.towns.position
    if are_swapped(towns, network.site_position):
        what = "the towns lie far from the sites, but not if lat and lon are swapped"
        checker.fail(f"{place}.towns", what, "Swap them, in the towns or in the sites.")
    elif are_swapped(network.depot_position, towns):
        what = "the depots lie far from the towns, but not if lat and lon are swapped"
        checker.fail(place, what, "Swap them, in the depots or in the towns.")
    else:
        _check_each_town(assets, network, f"{place}.towns", checker)
        _report_far_depots(network, towns[:, assets.towns.is_located], place, checker)


def _check_each_town(assets: Assets, network: Network, place: str, checker: Checker) -> None:
    """Check each town's position. One wrong row barely moves a mean, but may be the capital's."""
    towns = assets.towns
    located = np.flatnonzero(towns.is_located)
    lat, lon = towns.position[:, located]
    home = places_at(*network.site_position[:, towns.site[located]])
    km = km_apart(places_at(lat, lon), home)
    if len(located) > 1:  # where a site has no position, the nearest other town stands in
        to_another = nearest(places_at(lat, lon), places_at(lat, lon), rank=2)[0]
        km = np.where(np.isnan(km), to_another, km)
    typos = {
        "its lat and lon were swapped": (lon, lat),
        "its lat had the other sign": (-lat, lon),
        "its lon had the other sign": (lat, -lon),
    }
    fixed = {typo: km_apart(places_at(*position), home) for typo, position in typos.items()}
    far = []
    for n in np.flatnonzero(km > OUT_OF_REACH):
        name = towns.names[located[n]]
        if typo := next((typo for typo, kms in fixed.items() if kms[n] < _NEAR_ITS_SITE), None):
            what = f"{name} is {km[n]:,.0f} km from its site, but not if {typo}"
            checker.fail(place, what, "Fix the town's position, or the site's.")
        else:
            far.append(f"{name} ({km[n]:,.0f} km)")
    if far:
        checker.notices.append(f"{place}: check the position of {listing(far)}: that is far off.")


def _report_far_depots(network: Network, towns: Floats, place: str, checker: Checker) -> None:
    """Warn of depots far from all towns. One may be abroad, but a misplaced one seems safe."""
    located = np.flatnonzero(~np.isnan(network.depot_position).any(axis=0))
    if not (len(located) and towns.size):
        return
    km = nearest(places_at(*network.depot_position[:, located]), places_at(*towns))[0]
    if far := [network.names.depots[depot] for depot in located[km > OUT_OF_REACH]]:
        checker.notices.append(
            f"{place}: no town is within {OUT_OF_REACH:g} km of the depot {listing(far)}. Unless "
            "it is abroad, check its lat and lon."
        )


def report_unharmed(
    network: Network, *, depots: Bools, links: Ints, measure: str, place: str, checker: Checker
) -> None:
    """Name the depots and links whose `measure`, such as "shaking", is unknown. They seem safe."""
    if names := np.array(network.names.depots)[depots].tolist():
        checker.notices.append(
            f"{place}: the {measure} at {listing(names)} is not known, so no stock is lost there. "
            "If it can be, give each depot its lat and lon."
        )
    if network.roads and (names := [network.roads.links.names[link] for link in links]):
        checker.notices.append(
            f"{place}: the {measure} along {listing(names, 3)} is not known, so fails_at does not "
            "close it. List its ends among the towns, with a population of 0 if need be."
        )
