"""The assets of a family with shaking: the links that it can close, and the sources' positions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rdsens.hazards.earthquake.hazard import EarthquakeHazard
from rdsens.hazards.earthquake.sources import SeismicSource
from rdsens.hazards.geometry import degrees_of, nearest, places_at
from rdsens.model import Network
from rdsens.study.checker import Checker
from rdsens.study.families.hazards.assets import Assets, read_assets
from rdsens.study.families.hazards.positions import OUT_OF_REACH, are_swapped
from rdsens.study.rows.reader import TableReader
from rdsens.words import listing

SHAKING_COLUMNS = frozenset(
    {("depots", "vulnerability"), ("sites", "vulnerability"), ("links", "fails_at")}
)
"""The tables and keys of the network that are on the scales of shaking."""

LEAST_HARMFUL = 5.0  # the intensity from which anything is damaged
_TOP_OF_THE_SCALE = 12.0
_ALONG_A_SOURCE = np.linspace(0, 1, 33)


def read_shaken_assets(
    sources: Sequence[SeismicSource],
    stated: dict[str, Any],
    network: Network,
    place: str,
    reader: TableReader,
    *,
    need_positions: bool,
) -> Assets | None:
    """Return the assets, in which shaking closes the links that state `fails_at`."""
    hazard = EarthquakeHazard(sources)
    assets = read_assets(hazard, stated, network, place, reader, need_positions=need_positions)
    if assets is None:
        return None
    checker = reader.checker
    if network.roads is None or (fails_at := network.roads.links.fails_at) is None:
        how = "Give links a fails_at" if network.roads else "Use links that state a fails_at"
        checker.notices.append(f"{place}: shaking closes no road. {how}, such as 9, if it should.")
        return assets
    links = network.roads.links
    if sturdy := [links.names[link] for link in np.flatnonzero(np.isnan(fails_at))]:
        checker.notices.append(f"{place}: with no fails_at, {listing(sturdy, 3)} will never close.")
    for link in np.flatnonzero((fails_at < LEAST_HARMFUL) | (fails_at > _TOP_OF_THE_SCALE))[:1]:
        what = f"the fails_at of {links.names[link]} is {fails_at[link]:g}"
        fix = "It is an intensity, where 9 wrecks many buildings, and no acceleration."
        if 0 < fails_at[link] < 1:
            checker.fail(place, f"{what}, so it would always close", fix)
        else:
            checker.notices.append(f"{place}: {what}. {fix}")
    return assets.closing(links, fails_at)


def check_sources(
    sources: Sequence[SeismicSource], assets: Assets, place: str, checker: Checker
) -> None:
    towns = assets.towns.position[:, assets.towns.population > 0]
    spots = [source.shape.centres(_ALONG_A_SOURCE, 0) for source in sources]
    km = nearest(np.hstack(spots), places_at(*towns))[0].reshape(len(sources), -1).min(axis=1)
    if are_swapped(degrees_of(np.hstack(spots)), towns):
        what = "the sources lie far from the towns, but not if latitude and longitude are swapped"
        fix = "GeoJSON has the longitude first. Swap them there, or in the towns' lat and lon."
        checker.fail(place, what, fix)
    elif far := [sources[n].name for n in np.flatnonzero(km > OUT_OF_REACH).tolist()]:
        what = (
            f"{listing(far)} {'are' if far[1:] else 'is'} far from every town "
            f"({km[km > OUT_OF_REACH].min():,.0f} km or more)"
        )
        fix = (
            "Check that the longitude comes first, and the signs of both. If that is right, leave "
            f'such sources out: sources = {{ file = "...", ignore = ["{far[0]}"] }}.'
        )
        checker.fail(place, what, fix)
