"""The files of `footprints`, of any kind, as two tables: events, and readings of shaking."""

import re
from typing import Any

import numpy as np
import pandas as pd

from rdsens.errors import InputError
from rdsens.hazards.earthquake.shaking import (
    GRAVITY,
    LARGER_COMPONENT,
    PGA_SIGMA,
    intensity_from_pga,
)
from rdsens.model import Bools, Floats, Network
from rdsens.study.checker import Checker
from rdsens.study.families.earthquakes.assets import LEAST_HARMFUL
from rdsens.study.families.earthquakes.probes import Probes
from rdsens.study.families.earthquakes.schema import Footprint, FootprintsSection, ShakeMapFile
from rdsens.study.families.earthquakes.shakemap import ShakeMap, read_shakemap
from rdsens.study.families.earthquakes.site_mesh import read_at_mesh
from rdsens.study.families.hazards.assets import Assets
from rdsens.study.families.hazards.footprints import (
    Files,
    events_of,
    footprint_rows,
    readings_by_name,
)
from rdsens.study.families.hazards.positions import OUT_OF_REACH
from rdsens.study.rows.layout import spelling
from rdsens.study.rows.reader import MESH_POINT, TableReader
from rdsens.study.rows.rows import INLINE, Rows
from rdsens.tables.text import start_of
from rdsens.words import listing

_PGA_UNITS = {"g": GRAVITY, "%g": GRAVITY / 100, "cm/s2": 1.0, "m/s2": 100.0}  # in cm/s^2
_IN_A_TITLE = {"%g": r"%|pct|percent", "cm/s2": r"cm|gal\b", "m/s2": r"m[/_ ]?s"}
_MOST_TYPICAL_PGA = 3.0  # g. The strongest ever recorded is about 4, and a model's tail goes beyond
_BARELY_FELT = 2.0  # the intensity
_TYPICAL = 0.95  # of the rows


def shakemap_entries(stated: Any, reader: TableReader) -> list[dict[str, Any]]:
    """Return the settings of every file if any of them is XML, or else an empty list."""
    entries = stated if isinstance(stated, list) else [stated]
    entries = [entry if isinstance(entry, dict) else {"file": entry} for entry in entries]
    files = (entry["file"] for entry in entries if isinstance(entry.get("file"), str))
    return entries if any(start_of(reader.path_of(file)).startswith(b"<") for file in files) else []


def read_shakemaps(
    entries: list[dict[str, Any]], probes: Probes, place: str, reader: TableReader
) -> Files | None:
    checker = reader.checker
    wrong = checker.wrong
    events: dict[str, dict[str, Any]] = {}
    readings = []
    explained: set[str] = set()
    for entry in entries:
        if (saved := checker.validate(ShakeMapFile, entry, place)) is None:
            continue
        try:
            grid = read_shakemap(reader.path_of(saved.file))
        except InputError as error:
            checker.add(error)
            continue
        if (name := saved.event or grid.event) in events:
            fix = 'Keep one; or, if they differ, name each: { file = "...", event = "..." }.'
            checker.fail(f"{place}, {saved.file}", f'an earlier file is of "{name}" too', fix)
        intensity = grid.at(probes.places)
        if np.isnan(intensity[probes.owners.kind == "town"]).all():
            fix = "Check that the towns' lat and lon are not swapped, or leave the file out."
            checker.fail(f"{place}, {saved.file}", "no town lies within this grid", fix)
        explained |= _report_cut_off(grid, np.isnan(intensity), probes, saved.file, checker)
        events[name] = {"rate": saved.rate, "magnitude": grid.magnitude, "source": grid.description}
        data = {"event": name, "probe": np.arange(len(intensity)), "intensity": intensity}
        readings.append(pd.DataFrame(data).fillna({"intensity": 0}).assign(sigma=grid.sigma))
    lacking = [name for name, event in events.items() if event["rate"] is None]
    if 0 < len(lacking) < len(events):
        what = f"{listing(lacking)} has no rate, and others have"
        checker.fail(place, what, "Give one to every file, or to none.")
    elif not lacking and events and not any(event["rate"] for event in events.values()):
        checker.fail(place, "every rate is 0", "Give a file one above 0, or leave all out.")
    if checker.wrong > wrong:
        return None
    table = pd.DataFrame([{"event": name, **event} for name, event in events.items()])
    return Files(table, probes.strongest(pd.concat(readings)), explained)


def _report_cut_off(
    grid: ShakeMap, is_unread: Bools, probes: Probes, file: str, checker: Checker
) -> set[str]:
    """Name, and return, the places that the grid misses although it ends at harmful shaking."""
    unread = np.flatnonzero(is_unread & (probes.owners.kind != "link").to_numpy())
    if not len(unread):
        return set()
    km, intensity = grid.nearest(probes.places[:, unread])
    by_distance = np.argsort(km, kind="stable")
    harmed = by_distance[
        (intensity >= LEAST_HARMFUL)[by_distance] & (km[by_distance] < OUT_OF_REACH)
    ]
    if names := list(dict.fromkeys(probes.owners.name.iloc[unread[harmed]])):
        checker.notices.append(
            f"{file}: the grid has no value at {listing(names)}, so nothing is harmed there. But "
            f"{km[harmed[0]]:,.0f} km from {names[0]} it has intensity {intensity[harmed[0]]:.1f}. "
            "Use a grid that covers all harmful shaking."
        )
    return set(names)


def read_rows(
    section: FootprintsSection, assets: Assets, network: Network, place: str, reader: TableReader
) -> Files | None:
    checker = reader.checker
    wrong = checker.wrong
    rows = footprint_rows(Footprint, section.file, place, reader)
    if rows is None:
        return None
    intensity = _intensity(rows, section.pga_unit, place, checker)
    events = events_of(rows, place, checker)
    if checker.wrong > wrong:
        return None
    _report_shared_events(rows, place, checker)
    usual_sigma = np.where(rows.has("intensity"), 0, PGA_SIGMA)
    sigma = np.where(rows.has("intensity_sigma"), rows.number("intensity_sigma"), usual_sigma)
    shaking = pd.DataFrame({"event": rows.name("event"), "intensity": intensity, "sigma": sigma})
    if section.sitemesh is None:
        readings = _by_name(rows, shaking, assets, network, checker)
        return Files(events, readings, set()) if checker.wrong == wrong else None
    probes = Probes.of(assets, network)
    at_mesh = read_at_mesh(rows, shaking, section.sitemesh, probes, f"{place}.sitemesh", reader)
    return None if at_mesh is None else Files(events, probes.strongest(at_mesh), set())


def _report_shared_events(rows: Rows, place: str, checker: Checker) -> None:
    """Name the events whose towns are in several files. Each run of a model numbers from 0."""
    of_towns = rows.has("town") & (rows.origin != INLINE)
    files = pd.Series(rows.origin[of_towns]).groupby(rows.name("event")[of_towns], sort=False)
    counts = files.nunique()
    if shared := counts.index[counts > 1].tolist():
        checker.notices.append(
            f"{place}: several files have the same events ({listing(shared, 3)}), and each is "
            "read as one earthquake. If the files are separate runs, rename the events of one."
        )


def _intensity(rows: Rows, pga_unit: str | None, place: str, checker: Checker) -> Floats:
    """Return each row's (N,) intensity, as stated or from its PGA. An inline row may have none."""
    intensity = rows.number("intensity").copy()
    in_a_file = intensity[(rows.origin != INLINE) & rows.has("intensity")]
    if len(in_a_file) and 0 < in_a_file.max() < _BARELY_FELT:
        fix = 'If it is an acceleration, read it with columns = { pga = "..." }.'
        checker.fail(f"{place}.file", f"no intensity is above {in_a_file.max():g}", fix)
    if len(by_pga := np.flatnonzero(np.isnan(intensity) & rows.has("pga"))):
        title = (rows.title(int(by_pga[0]), "pga") or "").lower()
        named = (unit for unit, pattern in _IN_A_TITLE.items() if re.search(pattern, title))
        unit = pga_unit or next(named, "g")
        pga = rows.number("pga")[by_pga] * _PGA_UNITS[unit]
        if np.quantile(pga, _TYPICAL, method="higher") > _MOST_TYPICAL_PGA * GRAVITY:
            row = int(by_pga[pga.argmax()])
            what = f"{rows.number('pga')[row]:g} is far too strong to be in {unit}"
            fix = 'Set pga_unit = "%g", "cm/s2" or "m/s2" for the footprints.'
            checker.fail(rows.at(row, "pga"), what, fix)
        elif pga_unit is None:
            checker.notices.append(f"{place}: pga is read in {unit}. If it is not, set pga_unit.")
        intensity[by_pga] = intensity_from_pga(LARGER_COMPONENT * pga)
    return intensity


def _by_name(
    rows: Rows, shaking: pd.DataFrame, assets: Assets, network: Network, checker: Checker
) -> pd.DataFrame:
    names_points = spelling(rows.title(0, "town")) in MESH_POINT
    if names_points and not set(rows.name("town")) <= set(assets.towns.names):
        fix = 'Add sitemesh = "sitemesh.csv" to the footprints: OpenQuake exports it too.'
        checker.fail(rows.at(0, "town"), "this names the points of a site mesh", fix)
        return pd.DataFrame()
    return readings_by_name(rows, shaking, assets, network, checker)
