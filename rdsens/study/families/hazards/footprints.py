"""Footprints of any hazard: each event's intensity at the towns, depots and links that it names."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import BaseModel

from rdsens.hazards.geometry import nearest, places_at
from rdsens.hazards.protocol import Intensities
from rdsens.model import Floats, Ints, Network
from rdsens.study.checker import Checker
from rdsens.study.families.events import event_chances
from rdsens.study.families.hazards.assets import Assets
from rdsens.study.families.hazards.catalogue import Catalogue, catalogue_of
from rdsens.study.families.hazards.positions import report_unharmed
from rdsens.study.network.document import rows_from
from rdsens.study.network.places import Roster, repeated
from rdsens.study.rows.reader import TableReader
from rdsens.study.rows.rows import INLINE, Rows
from rdsens.tables.cells import distinct
from rdsens.words import listing

_PLACES = ("town", "depot", "link")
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
    """The intensities of one listed event, which implements `HazardEvent`."""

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


class Files(NamedTuple):
    events: pd.DataFrame  # event, rate, magnitude and source; the last three may be missing
    readings: pd.DataFrame  # event, kind (one of `_PLACES`), name, intensity and its sigma
    explained: set[str]  # the towns that a notice already names as having no reading


class Measure(NamedTuple):
    """What a hazard's footprints hold."""

    name: str  # such as "shaking"
    verb: str  # what an event does to a town, such as "shakes"
    least: float  # the intensity from which it does that
    # An event's values in the hazard's columns, from its magnitude and its towns' intensities.
    values: Callable[[float | None, Floats], tuple[float | None, ...]]


def footprint_rows(
    model: type[BaseModel], stated: Any, place: str, reader: TableReader
) -> Rows | None:
    """Return the rows, or None after any mistake."""
    checker = reader.checker
    wrong = checker.wrong
    if isinstance(stated, list):  # a file's name is no row
        stated = [{"file": entry} if isinstance(entry, str) else entry for entry in stated]
    rows = reader.rows(model, "footprints", stated, f"{place}.file")
    if not len(rows) and checker.wrong == wrong:
        checker.fail(place, "there are no footprints", "Add rows of event, town and intensity.")
    if checker.wrong == wrong:
        _check_rows(rows, place, checker, takes_pga="pga" in model.model_fields)
    return rows if checker.wrong == wrong else None


def _check_rows(rows: Rows, place: str, checker: Checker, *, takes_pga: bool) -> None:
    """Check that each row has one place and a reading. An inline row may have neither."""
    places = np.sum([rows.has(key) for key in _PLACES], axis=0)
    has_reading = rows.has("intensity") | rows.has("pga")
    is_calm = (places == 0) & ~has_reading & (rows.origin == INLINE)
    if not (has_reading.any() or is_calm.all()):
        fix = 'Name the column, as in file = { file = "...", columns = { intensity = "..." } }.'
        lacking = "neither an intensity nor a pga" if takes_pga else "no intensity"
        checker.fail(f"{place}.file", f"there is {lacking}", fix)
        return
    for is_wrong, what, fix in (
        (places != 1, "the row must name one town, depot or link", "Fill in just one of them."),
        (
            ~has_reading,
            f"the row has no intensity{' or pga' * takes_pga}",
            "Fill it in, or remove the row.",
        ),
        (
            repeated(*(distinct(rows.name(key))[0] for key in ("event", *_PLACES))) & (places == 1),
            "an earlier row has the same event and place",
            "Keep one; if they are two events, name them apart.",
        ),
    ):
        for row in np.flatnonzero(is_wrong & ~is_calm).tolist():
            checker.fail(rows.at(row), what, fix)


def events_of(rows: Rows, place: str, checker: Checker) -> pd.DataFrame:
    """Return `Files.events`."""
    event, names = distinct(rows.name("event"))
    labels = pd.DataFrame({"magnitude": rows.number("magnitude"), "source": rows.name("source")})
    rate = event_chances(rows, "rate", event, names, place, checker)
    return labels.groupby(event).first().assign(event=names, rate=rate)


def readings_by_name(
    rows: Rows, values: pd.DataFrame, assets: Assets, network: Network, checker: Checker
) -> pd.DataFrame:
    """Return `Files.readings`, from each row's event, intensity and sigma in `values`."""
    links = network.roads.links.names if network.roads else ()
    # A depot that lies in no town may stand among them.
    known = {
        "town": (*assets.towns.names, *network.names.depots),
        "depot": network.names.depots,
        "link": links,
    }
    readings = []
    for kind, names in known.items():
        if rows.has(kind).any() and not names:
            checker.fail(
                rows.at(int(rows.has(kind).argmax())), "the network has no links", "Remove it."
            )
        is_known = Roster.of(kind, names, checker).find(rows) >= 0
        readings.append(values.assign(name=rows.name(kind), kind=kind)[is_known])
    table = pd.concat(readings).sort_index()  # as they were stated
    table.loc[(table.kind == "town") & ~table.name.isin(assets.towns.names), "kind"] = "depot"
    return table


def footprints_catalogue(
    files: Files,
    measure: Measure,
    assets: Assets,
    network: Network,
    *,
    years: object,
    stated: dict[str, Any],
    place: str,
    checker: Checker,
) -> Catalogue | None:
    """Return the footprints as `Disasters`. `stated` has the section's further keys."""
    rates = files.events.rate.to_numpy(float)
    return catalogue_of(
        assets,
        _footprints(files, measure, assets, network, place, checker),
        rates=None if np.isnan(rates).any() else rates,
        years=years,
        stated={"footprints": {"file": _rows(files)} | assets.spec | stated},
        place=place,
        checker=checker,
    )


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
    files: Files, measure: Measure, assets: Assets, network: Network, place: str, checker: Checker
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
        measure=measure.name,
        place=place,
        checker=checker,
    )
    _report_unread_towns(files, measure, assets, place, checker)
    intensity = readings.intensity.to_numpy(float)
    sigma = readings.sigma.to_numpy(float)
    rows_of = readings.groupby("event").indices
    footprints = {}
    for event, source, magnitude in events[["event", "source", "magnitude"]].to_numpy():
        rows = np.asarray(rows_of.get(event, []), np.int64)
        at_towns = rows[gauges[rows] < layout.towns]
        footprints[event] = _Footprint(
            source=event if pd.isna(source) else source,
            values=measure.values(None if pd.isna(magnitude) else magnitude, intensity[at_towns]),
            layout=layout,
            gauges=gauges[rows],
            intensity=intensity[rows],
            sigma=sigma[rows],
        )
    return footprints


def _report_unread_towns(
    files: Files, measure: Measure, assets: Assets, place: str, checker: Checker
) -> None:
    """Name the towns that no event reaches, the largest first. They would seem perfectly safe."""
    towns = assets.towns
    readings = files.readings
    read = {
        *readings.name[(readings.kind == "town") & (readings.intensity >= measure.least)],
        *files.explained,
    }
    largest_first = np.argsort(-towns.population, kind="stable").tolist()
    if unread := [n for n in largest_first if towns.population[n] and towns.names[n] not in read]:
        checker.notices.append(
            f"{place}: no event {measure.verb} {listing([towns.names[n] for n in unread])}, so "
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
