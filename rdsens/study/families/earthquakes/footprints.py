"""The `footprints` of a family: events whose shaking the user brings."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rdsens.hazards.geometry import nearest, places_at
from rdsens.hazards.protocol import Intensities
from rdsens.model import Floats, Ints, Network
from rdsens.study.checker import Checker
from rdsens.study.families.earthquakes.assets import read_shaken_assets, report_unharmed
from rdsens.study.families.earthquakes.footprint_files import (
    Files,
    read_rows,
    read_shakemaps,
    shakemap_entries,
)
from rdsens.study.families.earthquakes.probes import FELT, Probes
from rdsens.study.families.earthquakes.schema import FootprintsSection
from rdsens.study.families.hazards.assets import Assets
from rdsens.study.families.hazards.catalogue import Catalogue, catalogue_of
from rdsens.study.families.hazards.positions import check_places
from rdsens.study.families.hazards.towns import Towns
from rdsens.study.network.document import rows_from
from rdsens.study.rows.reader import TableReader
from rdsens.words import listing

_IN_A_TOWN = 15.0  # km: a place with no readings uses those of a town within this distance


@dataclass(frozen=True, eq=False)
class _Gauges:
    """Where each of an event's `Intensities` is read.

    The gauges are numbered: the towns, the depots, the links, and a last one that reads nothing.
    """

    count: int
    towns: int
    of_depot: Ints  # (D,) the depot's gauge, or else its town's
    of_link: Ints  # (2, F) for each fragile link, its gauge twice, or else those of its ends


@dataclass(frozen=True, eq=False)
class _Footprint:
    """The shaking of one listed earthquake, which implements `HazardEvent`."""

    source: str
    values: tuple[float | None, ...]
    layout: _Gauges
    gauges: Ints  # those that have a reading
    intensity: Floats
    sigma: Floats

    def intensities(self) -> Intensities:
        layout = self.layout
        read = np.full(layout.count, -np.inf)
        read[self.gauges] = self.intensity
        links = read[layout.of_link].max(axis=0)
        sigma = np.zeros(layout.count)
        sigma[self.gauges] = self.sigma
        return Intensities(
            towns=read[: layout.towns],
            depots=read[layout.of_depot],
            links=links,
            town_sigma=sigma[: layout.towns],
            depot_sigma=sigma[layout.of_depot],
        )


def read_footprints(
    stated: Any, years: object, network: Network, place: str, reader: TableReader
) -> Catalogue | None:
    """Return a family's `footprints`, or None after any mistake."""
    checker = reader.checker
    wrong = checker.wrong
    if (section := checker.validate(FootprintsSection, stated, place)) is None:
        return None
    shakemaps = shakemap_entries(section.file, reader)
    is_a_map = bool(shakemaps) or section.sitemesh is not None
    assets = read_shaken_assets((), stated, network, place, reader, need_positions=is_a_map)
    if assets is None:
        return None
    check_places(assets, network, place, checker)
    if checker.wrong > wrong:
        return None
    if shakemaps:
        files = read_shakemaps(shakemaps, Probes.of(assets, network), f"{place}.file", reader)
    else:
        files = read_rows(section, assets, network, place, reader)
    if files is None:
        return None
    rates = files.events.rate.to_numpy(float)
    catalogue = catalogue_of(
        assets,
        _footprints(files, assets, network, place, checker),
        rates=None if np.isnan(rates).any() else rates,
        years=years,
        stated={"footprints": {"file": _rows(files)} | assets.spec},
        place=place,
        checker=checker,
    )
    return catalogue if checker.wrong == wrong else None


def _rows(files: Files) -> list[dict[str, Any]]:
    """Return a row for each event, and then one for each reading."""
    events, readings, _ = files
    columns = readings[["event", "kind", "name", "intensity", "sigma"]].to_numpy().tolist()
    return rows_from(**{str(key): events[key].tolist() for key in events}) + [
        {"event": event, kind: name, "intensity": intensity}
        | ({"intensity_sigma": sigma} if sigma else {})
        for event, kind, name, intensity, sigma in columns
    ]


def _footprints(
    files: Files, assets: Assets, network: Network, place: str, checker: Checker
) -> dict[str, _Footprint]:
    events, readings, _ = files
    owners = [("town", name) for name in assets.towns.names]
    owners += [("depot", name) for name in network.names.depots]
    owners += [("link", name) for name in (network.roads.links.names if network.roads else ())]
    gauge = {owner: number for number, owner in enumerate(owners)}
    gauges = np.array([gauge[each] for each in zip(readings.kind, readings.name, strict=True)], int)
    layout = _layout(gauge, set(gauges.tolist()), assets, network)
    report_unharmed(
        network,
        depots=layout.of_depot == len(gauge),
        links=assets.fragile_links[(layout.of_link == len(gauge)).all(axis=0)],
        place=place,
        checker=checker,
    )
    _report_unread_towns(files, assets.towns, place, checker)
    intensity = readings.intensity.to_numpy(float)
    sigma = readings.sigma.to_numpy(float)
    rows_of = readings.groupby("event").indices
    footprints = {}
    for event, source, magnitude in events[["event", "source", "magnitude"]].to_numpy():
        rows = rows_of.get(event, np.empty(0, np.int64))
        footprints[event] = _Footprint(
            source=event if pd.isna(source) else source,
            values=(None if pd.isna(magnitude) else magnitude, None, None),
            layout=layout,
            gauges=gauges[rows],
            intensity=intensity[rows],
            sigma=sigma[rows],
        )
    return footprints


def _report_unread_towns(files: Files, towns: Towns, place: str, checker: Checker) -> None:
    """Name the towns that no event shakes, the largest first. They would seem perfectly safe."""
    readings = files.readings
    read = {
        *readings.name[(readings.kind == "town") & (readings.intensity >= FELT)],
        *files.explained,
    }
    largest_first = np.argsort(-towns.population, kind="stable").tolist()
    if unread := [n for n in largest_first if towns.population[n] and towns.names[n] not in read]:
        checker.notices.append(
            f"{place}: no event shakes {listing([towns.names[n] for n in unread])}, so "
            f"{towns.population[unread].sum():,.0f} people are never in need. Check that the "
            "footprints cover them."
        )


def _layout(
    gauge: dict[tuple[str, str], int], read: set[int], assets: Assets, network: Network
) -> _Gauges:
    """Return the gauges of depots and links. `read` holds those with a reading in any event."""
    none = len(gauge)
    towns = assets.towns
    located = np.flatnonzero(towns.is_located)

    def of_place(name: str) -> int:
        """Return the depot's gauge if it has readings, or else that of the place's town."""
        if (depot_gauge := gauge.get(("depot", name), none)) in read:
            return depot_gauge
        if ("town", name) in gauge or name not in assets.positions or not len(located):
            return gauge.get(("town", name), none)
        place = places_at(*assets.positions[name])[:, None]
        km, town = nearest(place, places_at(*towns.position[:, located]))
        return int(located[town[0]]) if km[0] <= _IN_A_TOWN else none

    depots = list(map(of_place, network.names.depots))
    of_link = []
    for link in assets.fragile_links.tolist():
        assert network.roads
        links = network.roads.links
        if (link_gauge := gauge["link", links.names[link]]) in read:
            of_link.append([link_gauge, link_gauge])
        else:
            of_link.append([of_place(links.places[end[link]]) for end in (links.start, links.end)])
    return _Gauges(
        count=none + 1,
        towns=len(towns.names),
        of_depot=np.array(depots, dtype=np.int64),
        of_link=np.array(of_link, dtype=np.int64).reshape(-1, 2).T,
    )
