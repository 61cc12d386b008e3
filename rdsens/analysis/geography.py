"""Where places and links lie."""

from dataclasses import replace

import numpy as np

from rdsens.analysis.findings.charts import Geography, MapTrace, Position
from rdsens.model import Floats, Network
from rdsens.model.roads import Links
from rdsens.study import Study
from rdsens.study.network.routes import great_circle

_MOST_LINKS = 2_000
_MOST_POINTS = 10_000  # of all the hazards' traces


def geography(study: Study) -> Geography | None:
    network = _with_hazard_positions(study)
    if not (depots := _known(network.names.depots, network.depot_position)):
        return None
    ends: list[list[Position]] = []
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
    return Geography(
        depots=depots,
        sites=sites,
        traces=[MapTrace(kind="link", lines=ends)] * bool(ends) + _hazard_layer(study),
        too_many_links=too_many_links,
        junctions_guessed=junctions_guessed,
    )


def _with_hazard_positions(study: Study) -> Network:
    """Return the network with depots where a hazard puts them, and sites at their largest towns."""
    network = study.network
    if (assets := next((f.assets for f in study.families.values() if f.assets), None)) is None:
        return network
    towns = assets.towns
    sites = network.site_position.copy()
    for town in np.argsort(-towns.population, kind="stable"):
        if np.isnan(sites[:, towns.site[town]]).any():
            sites[:, towns.site[town]] = towns.position[:, town]
    return replace(network, depot_position=assets.depot_position, site_position=sites)


def _hazard_layer(study: Study) -> list[MapTrace]:
    """Return the hazards' traces, with no more points than a map can show."""
    hazards = (family.hazard for family in study.families.values())
    traces = [trace for hazard in hazards if hazard for trace in hazard.traces()]
    step = sum(len(line) for trace in traces for line in trace.lines) // _MOST_POINTS + 1

    def thinned(line: Floats) -> Floats:
        return line[np.union1d(np.arange(0, len(line), step), len(line) - 1)]

    return [MapTrace(**t._replace(lines=list(map(thinned, t.lines)))._asdict()) for t in traces]


def detour_of(network: Network) -> float | None:
    """Return the detour factor if any route's hours come from a straight line, or else None.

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
    """Return `at` with each missing position set to its neighbours' mean, weighted by nearness."""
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
