"""The sources of earthquakes, from the features of a GeoJSON file."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from rdsens.errors import BadValueError, InputError, bad_input, suggest
from rdsens.hazards.earthquake.shapes import Fault, Points, Shape, WholeFault, Zone
from rdsens.hazards.earthquake.sources import SeismicSource
from rdsens.hazards.geometry import places_at
from rdsens.model import Floats
from rdsens.paths import readable
from rdsens.study.checker import Checker, shown
from rdsens.study.families.earthquakes.schema import SourceProperties, SourcesFile
from rdsens.study.families.earthquakes.source_checks import check_activity, report_unused
from rdsens.study.families.earthquakes.source_properties import Properties, check_columns, figure_of
from rdsens.study.limits import MAX_SOURCES
from rdsens.study.rows.reader import TableReader
from rdsens.tables.json_tables import IN_DEGREES, names_a_projection, parse_json
from rdsens.tables.limits import MAX_FILE_BYTES
from rdsens.tables.text import read_bytes
from rdsens.words import clean_name

Feature = dict[str, Any]

_DEPTH = {  # the nesting depth of the lists around a position
    "Point": 0,
    "MultiPoint": 1,
    "LineString": 1,
    "MultiLineString": 2,
    "Polygon": 2,
    "MultiPolygon": 3,
}


class Sources(NamedTuple):
    sources: list[SeismicSource]  # by name, so that the order of the features changes no draw
    document: dict[str, Any]  # GeoJSON, with nothing in it that is not used


def read_sources(stated: Any, place: str, reader: TableReader) -> Sources | None:
    """Return the sources, or None after a mistake. `stated` is a file, its settings or GeoJSON."""
    checker = reader.checker
    wrong = checker.wrong
    ignored: list[str] = []
    columns: dict[str, str] = {}
    try:
        if isinstance(stated, str) or (isinstance(stated, dict) and "file" in stated):
            settings = stated if isinstance(stated, dict) else {"file": stated}
            if (saved := checker.validate(SourcesFile, settings, place)) is None:
                return None
            file = reader.path_of(saved.file)
            place = readable(file)
            ignored = list(map(clean_name, saved.ignore))
            columns = saved.columns
            stated = _parse(reader.decoder.decode(read_bytes(file, MAX_FILE_BYTES), file), place)
        features = _features(stated, place)
    except InputError as error:
        checker.add(error)
        return None

    stated_properties = [feature.get("properties") for feature in features]
    check_columns(columns, stated_properties, place, checker)
    if checker.wrong > wrong:
        return None
    properties = [Properties.of(each, columns) for each in stated_properties]
    names = _names(features, properties)
    for name in (name for name in ignored if name not in names):
        checker.fail(place, f'ignore names "{name}", which is not a source', suggest(name, names))
    read = {}
    unused = {}
    for n, name in enumerate(names):
        if name not in ignored:
            where = f"{place}, feature {n + 1} ({name})"
            read[name] = _source(name, features[n], properties[n], where, checker)
            unused[name] = properties[n].unused
    if checker.wrong > wrong:
        return None
    found = [each for name in sorted(read) if (each := read[name]) and each[0].rate > 0]
    if not found:
        checker.fail(place, "no source has any earthquakes", "Add one with a rate above 0.")
        return None
    sources = [source for source, _ in found]
    check_activity(sources, place, checker)
    report_unused(unused, place, checker)
    document = {"type": "FeatureCollection", "features": [feature for _, feature in found]}
    return Sources(sources, document) if checker.wrong == wrong else None


def _parse(text: str, place: str) -> Any:
    if text.lstrip().startswith("<"):
        fix = (
            "Sources are read from GeoJSON: a feature for each fault or zone, with its magnitudes "
            "and rates. Convert it; or run an NRML model in OpenQuake, and bring its footprints."
        )
        raise bad_input(place, "this is XML, and not GeoJSON", fix)
    return parse_json(text, place)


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


def _names(features: list[Feature], properties: list[Properties]) -> list[str]:
    """Return a unique name for each feature. The segments of one fault often share a name."""
    names = []
    seen = Counter[str]()
    for count, (feature, found) in enumerate(zip(features, properties, strict=True), start=1):
        stated = found.used.get("name", feature.get("id", ""))
        stem = name = clean_name(str(stated).encode(errors="replace").decode()) or f"source {count}"
        while seen[name]:
            seen[stem] += 1
            name = f"{stem} ({seen[stem]})"
        seen[name] += 1
        names.append(name)
    return names


def _source(
    name: str, feature: Feature, stated: Properties, place: str, checker: Checker
) -> tuple[SeismicSource, Feature] | None:
    figures = {key: figure_of(key, value) for key, value in stated.used.items()}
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
    if valid.return_period:
        valid = valid.model_copy(update={"rate": 1 / valid.return_period, "return_period": None})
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
