"""The sources of earthquakes, from the features of a GeoJSON file."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from rdsens.errors import BadValueError, InputError, bad_input, suggest
from rdsens.hazards.earthquake.shaking import FITTED_MAGNITUDES
from rdsens.hazards.earthquake.shapes import Fault, Points, Shape, WholeFault, Zone
from rdsens.hazards.earthquake.sources import SeismicSource
from rdsens.hazards.geometry import places_at
from rdsens.model import Floats
from rdsens.paths import readable
from rdsens.study.checker import Checker, shown
from rdsens.study.families.earthquakes.schema import SourceProperties, SourcesFile
from rdsens.study.limits import MAX_SOURCES
from rdsens.study.rows.layout import spelling
from rdsens.study.rows.reader import TableReader
from rdsens.tables.json_tables import IN_DEGREES, names_a_projection, parse_json
from rdsens.tables.limits import MAX_FILE_BYTES
from rdsens.tables.numbers import LEVEL, readings
from rdsens.tables.text import read_bytes
from rdsens.words import clean_name, listing, number

Feature = dict[str, Any]

_DEPTH = {  # the nesting depth of the lists around a position
    "Point": 0,
    "MultiPoint": 1,
    "LineString": 1,
    "MultiLineString": 2,
    "Polygon": 2,
    "MultiPolygon": 3,
}
_SYNONYMS = {
    "a": ("avalue", "aval"),
    "b": ("bvalue", "bval"),
    # A shapefile cuts its names to ten letters.
    "min_magnitude": ("minmag", "mmin", "minmagnit"),
    "max_magnitude": ("maxmag", "mmax", "maxmagnit"),
    "magnitude": ("mag", "mw"),
}
_ON_EARTH = {6: 150, 7: 15}
"""About how many earthquakes a year reach each magnitude, in the whole world (USGS)."""

_WELL_BEYOND = 0.5  # of magnitude, outside those that the shaking was fitted to


class Sources(NamedTuple):
    sources: list[SeismicSource]  # by name, so that the order of the features changes no draw
    document: dict[str, Any]  # GeoJSON, with nothing in it that is not used


def read_sources(stated: Any, place: str, reader: TableReader) -> Sources | None:
    """Return the sources, or None after a mistake. `stated` is a file, its settings or GeoJSON."""
    checker = reader.checker
    wrong = checker.wrong
    ignored: list[str] = []
    try:
        if isinstance(stated, str) or (isinstance(stated, dict) and "file" in stated):
            settings = stated if isinstance(stated, dict) else {"file": stated}
            if (saved := checker.validate(SourcesFile, settings, place)) is None:
                return None
            file = reader.path_of(saved.file)
            place = readable(file)
            ignored = list(map(clean_name, saved.ignore))
            stated = parse_json(
                reader.decoder.decode(read_bytes(file, MAX_FILE_BYTES), file), place
            )
        features = _features(stated, place)
    except InputError as error:
        checker.add(error)
        return None

    names = _names(features)
    for name in (name for name in ignored if name not in names):
        checker.fail(place, f'ignore names "{name}", which is no source', suggest(name, names))
    read = {}
    for count, (name, feature) in enumerate(zip(names, features, strict=True), start=1):
        if name not in ignored:
            read[name] = _source(name, feature, f"{place}, feature {count} ({name})", checker)
    if checker.wrong > wrong:
        return None
    found = [each for name in sorted(read) if (each := read[name]) and each[0].rate > 0]
    if not found:
        checker.fail(place, "no source has any earthquakes", "Add one with a rate above 0.")
        return None
    sources = [source for source, _ in found]
    _check_rates(sources, place, checker)
    _report_magnitudes(sources, place, checker)
    document = {"type": "FeatureCollection", "features": [feature for _, feature in found]}
    return Sources(sources, document) if checker.wrong == wrong else None


def _features(document: Any, place: str) -> list[Feature]:
    if isinstance(document, dict):
        if names_a_projection(document):
            raise bad_input(place, "it is projected, and not in longitude and latitude", IN_DEGREES)
        document = [document] if document.get("type") == "Feature" else document.get("features")
    if not (isinstance(document, list) and all(isinstance(each, dict) for each in document)):
        fix = "Give a GeoJSON FeatureCollection, with a feature for each fault or zone."
        raise bad_input(place, "this is not GeoJSON with features", fix)
    if len(document) > MAX_SOURCES:
        what = f"{len(document):,} sources are over the limit of {MAX_SOURCES:,}"
        raise bad_input(place, what, "Leave out those far away, or merge points into zones.")
    return document


def _properties(feature: Feature) -> dict[str, Any]:
    """Return a feature's properties under our keys, skipping empty cells (null, "" or NaN)."""
    stated = feature.get("properties")
    spelled = {
        spelling(title).replace("_", ""): value
        for title, value in (stated.items() if isinstance(stated, dict) else ())
        if value is not None and value != "" and value == value
    }
    found = {}
    for key in SourceProperties.model_fields:
        titles = (key.replace("_", ""), *_SYNONYMS.get(key, ()))
        if title := next((title for title in titles if title in spelled), None):
            found[key] = spelled[title]
    return found


def _names(features: list[Feature]) -> list[str]:
    """Return a unique name for each feature. The segments of one fault often share a name."""
    names = []
    seen = Counter[str]()
    for count, feature in enumerate(features, start=1):
        stated = _properties(feature).get("name", feature.get("id", ""))
        stem = name = clean_name(str(stated).encode(errors="replace").decode()) or f"source {count}"
        while seen[name]:
            seen[stem] += 1
            name = f"{stem} ({seen[stem]})"
        seen[name] += 1
        names.append(name)
    return names


def _source(
    name: str, feature: Feature, place: str, checker: Checker
) -> tuple[SeismicSource, Feature] | None:
    figures = {key: _figure(value) for key, value in _properties(feature).items()}
    valid = checker.validate(
        SourceProperties, figures | {"name": name}, lambda key: f"{place}, {key}".removesuffix(", ")
    )
    if valid is None:
        return None
    try:
        kind, lines = _lines(feature.get("geometry"))
        shape = _shape(
            kind,
            lines,
            feature["geometry"]["coordinates"],
            breaks_whole=valid.magnitude is not None,
        )
    except BadValueError as fault:
        checker.fail(place, fault.what, fault.mend)
        return None
    if valid.magnitude is not None:
        source = SeismicSource(name, shape, valid.rate or 0, valid.magnitude, valid.magnitude)
    else:
        assert valid.a is not None and valid.b and valid.min_magnitude and valid.max_magnitude
        source = SeismicSource.by_law(
            name, shape, a=valid.a, b=valid.b, least=valid.min_magnitude, most=valid.max_magnitude
        )
    coordinates = _as_numbers(feature["geometry"]["coordinates"], _DEPTH[kind])
    geometry = {"type": kind, "coordinates": coordinates}
    properties = valid.model_dump(exclude_none=True)
    return source, {"type": "Feature", "properties": properties, "geometry": geometry}


def _figure(value: Any) -> Any:
    """Return the value as a number if it is unambiguous numeric text, as a GIS may store it."""
    found = set(readings(value.strip(), LEVEL).values()) if isinstance(value, str) else set()
    return found.pop() if len(found) == 1 else value


def _as_numbers(coordinates: Any, depth: int) -> list[Any]:
    """Return validated coordinates as floats, without any height."""
    if depth:
        return [_as_numbers(inner, depth - 1) for inner in coordinates]
    return [float(coordinates[0]), float(coordinates[1])]


def _lines(geometry: Any) -> tuple[str, list[Floats]]:
    """Return the geometry's type and its lines or rings, each (points, 2): longitude, latitude."""
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if not isinstance(kind, str) or kind not in _DEPTH:
        what = "it has no geometry" if kind is None else f"a {shown(kind)} is not a source"
        raise BadValueError(what, "Draw a fault as a line, a zone as a polygon, or a point.")
    try:
        lines = [
            np.array([(point[0], point[1]) for point in line], dtype=float).reshape(-1, 2)
            for line in _rows_of_points(geometry["coordinates"], _DEPTH[kind])
        ]
    except (KeyError, TypeError, ValueError, IndexError, OverflowError):
        lines = []
    if not (lines and all(len(line) and np.isfinite(line).all() for line in lines)):
        raise BadValueError(f"its coordinates are not those of a {kind}", IN_DEGREES)
    lon, lat = np.abs(np.vstack(lines)).max(axis=0)
    if max(lon, lat) > 360:
        raise BadValueError("it is projected, and not in longitude and latitude", IN_DEGREES)
    if lat > 90:
        fix = "GeoJSON has the longitude first: swap latitude and longitude."
        raise BadValueError(f"a latitude of {lat:g} is beyond the pole", fix)
    return kind, lines


def _rows_of_points(coordinates: Any, depth: int) -> Iterator[Any]:
    if depth <= 1:
        yield coordinates if depth else [coordinates]
    else:
        for inner in coordinates:
            yield from _rows_of_points(inner, depth - 1)


def _shape(kind: str, lines: list[Floats], coordinates: Any, *, breaks_whole: bool) -> Shape:
    if kind.endswith("Polygon"):
        rings = iter(lines)
        nested = [coordinates] if kind == "Polygon" else coordinates
        polygons = [[next(rings) for _ in polygon] for polygon in nested if polygon]
        if not (zone := Zone.within(polygons)).area:
            raise BadValueError("the zone has no area", "Draw it again, or as a line.")
        return zone
    places = [places_at(line[:, 1], line[:, 0]) for line in lines]
    if kind.endswith("Point"):
        return Points(places[0])
    fault = Fault.through(places)
    if not fault.parts:
        raise BadValueError("the fault has no length", "Draw it again, or as a point.")
    return WholeFault(fault) if breaks_whole else fault


def _check_rates(sources: list[SeismicSource], place: str, checker: Checker) -> None:
    for magnitude, on_earth in _ON_EARTH.items():
        rates = [source.rate * float(source.share_above(magnitude)) for source in sources]
        if sum(rates) > on_earth:
            what = (
                f"the rates give {number(sum(rates))} earthquakes of magnitude {magnitude} or more "
                f"a year, most of them from {sources[int(np.argmax(rates))].name}, and the whole "
                f"Earth has about {on_earth}"
            )
            fix = (
                "Check that a is the log10 of a yearly count, and that rate is not a return period."
            )
            checker.fail(place, what, fix)
            return


def _report_magnitudes(sources: list[SeismicSource], place: str, checker: Checker) -> None:
    least, most = FITTED_MAGNITUDES
    beyond = [
        source.name
        for source in sources
        if source.least < least - _WELL_BEYOND or source.most > most + _WELL_BEYOND
    ]
    if beyond:
        checker.notices.append(
            f"{place}: the shaking is fitted to magnitudes from {least:g} to {most:g}, and is "
            f"a guess for some of those of {listing(beyond, 3)}. For subduction, bring footprints."
        )
