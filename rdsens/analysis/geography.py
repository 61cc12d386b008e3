"""Where places and links lie."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rdsens.analysis.findings.charts import Geography, Position, Positions
from rdsens.hazard.shapes import Shape, Zone
from rdsens.hazard.sphere import degrees_of
from rdsens.model import Floats, Network
from rdsens.model.roads import Links
from rdsens.study import Study
from rdsens.study.network.routes import great_circle

_MOST_LINKS = 2_000
_MOST_POINTS = 5_000  # of faults, and of zones


def all_positions(network: Network) -> Positions | None:
    """None unless every depot and site has one."""
    if np.isnan(network.depot_position).any() or np.isnan(network.site_position).any():
        return None
    return Positions(
        depots=_known(network.names.depots, network.depot_position),
        sites=_known(network.names.sites, network.site_position),
    )


def geography(study: Study) -> Geography | None:
    network = _as_shaken(study)
    if not (depots := _known(network.names.depots, network.depot_position)):
        return None
    ends: list[tuple[Position, Position]] = []
    too_many_links = network.roads is not None and len(network.roads.links.start) > _MOST_LINKS
    junctions_guessed = False
    if network.roads and not too_many_links:
        links = network.roads.links
        at = np.full((len(links.places), 2), np.nan)
        at[links.depot_place], at[links.site_place] = (
            network.depot_position.T,
            network.site_position.T,
        )
        junctions_guessed = bool(np.isnan(at).any())
        pairs = _with_junctions(links, at)[np.column_stack([links.start, links.end])]
        ends = pairs[~np.isnan(pairs).any(axis=(1, 2))].tolist()
    sites = _known(network.names.sites, network.site_position)
    shapes = [s.shape for family in study.families.values() for s in family.earthquake_sources]
    return Geography(
        depots=depots,
        sites=sites,
        links=ends,
        too_many_links=too_many_links,
        junctions_guessed=junctions_guessed,
        faults=_outlines(shape for shape in shapes if not isinstance(shape, Zone)),
        zones=_outlines(shape for shape in shapes if isinstance(shape, Zone)),
    )


def _as_shaken(study: Study) -> Network:
    """Shaking places a depot that states no position, and a site lies at its largest town."""
    network = study.network
    if (assets := next((f.assets for f in study.families.values() if f.assets), None)) is None:
        return network
    towns = assets.towns
    sites = network.site_position.copy()
    for town in np.argsort(-towns.population, kind="stable"):
        if np.isnan(sites[:, towns.site[town]]).any():
            sites[:, towns.site[town]] = towns.position[:, town]
    return replace(network, depot_position=assets.depot_position, site_position=sites)


def _outlines(shapes: Iterable[Shape]) -> list[list[Position]]:
    """With no more points than a map can show."""
    lines = [degrees_of(line).T for shape in shapes for line in shape.outline]
    step = sum(map(len, lines)) // _MOST_POINTS + 1
    return [
        line[np.union1d(np.arange(0, len(line), step), len(line) - 1)].tolist() for line in lines
    ]


def detour_of(network: Network) -> float | None:
    """The `detour`, if the hours of any route come from a straight line times that.

    A stored study has only the distances. Those that were measured are never the same multiple of
    their straight lines to nine decimals, so a multiple that comes twice is the detour.
    """
    straight = great_circle(network.depot_position, network.site_position)
    by_speed = network.exists & np.isnan(network.hours[0]) & (straight > 0)
    if network.roads or not by_speed.any():
        return None
    lines = straight[by_speed]
    multiples = np.round(network.distance[by_speed] / lines, 9)
    # Two measured routes along the same line, as from two depots in one town, prove nothing.
    distinct = np.unique(np.column_stack([multiples, lines.round(6)]), axis=0)[:, 0]
    values, counts = np.unique(distinct, return_counts=True)
    return float(values[counts.argmax()]) if counts.max() > 1 else None


def _known(names: tuple[str, ...], positions: Floats) -> dict[str, Position]:
    pairs = zip(names, positions.T.tolist(), strict=True)
    return {name: (lat, lon) for name, (lat, lon) in pairs if not np.isnan(lat + lon)}


def _with_junctions(links: Links, at: Floats) -> Floats:
    """Each place with no position goes to the mean of its neighbours', the nearer counting more."""
    free = np.isnan(at).any(axis=1)
    at = at.copy()
    # Between 179 and -179 lies 180, and not 0.
    at[:, 1] -= 360 * np.round((at[:, 1] - at[free.argmin(), 1]) / 360)
    here, there = np.r_[links.start, links.end], np.r_[links.end, links.start]
    pull = np.tile(1 / np.nan_to_num(links.distance, nan=1).clip(0.1), 2)
    for _ in range(200):
        weight = pull * ~np.isnan(at[there]).any(axis=1)
        sums, total = np.zeros(at.shape), np.bincount(here, weight, len(at))
        np.add.at(sums, here, np.nan_to_num(at[there]) * weight[:, None])
        placed = free & (total > 0)
        at[placed] = sums[placed] / total[placed, None]
    return at
