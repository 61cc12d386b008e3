"""JSON records and GeoJSON features as a table. Records are numbered from 1."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from rdsens.errors import InputError, bad_input, suggest
from rdsens.tables.grid import Cell, Grid, check_size, tidy
from rdsens.tables.limits import MAX_JSON_LISTS

Record = dict[str, Any]

_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[{\[]|\]\s*$))')
_RECORDS = 'Save it as a list of records, [{"name": "...", ...}, ...], or as CSV.'
IN_DEGREES = "Export it as GeoJSON, in longitude and latitude (EPSG:4326)."
_TOO_DEEP = "this JSON is nested too deeply for a table"
_INTERVALS = {2: ("low", "high"), 3: ("low", "mode", "high")}
# EPSG's main blocks of projections, and Web Mercator. Any other shows in its coordinates.
_PROJECTED = re.compile(r"(?<!\d)(?:2\d{3}|3[0-7]\d\d|3857|2\d{4}|3[0-2]\d{3}|900913)$")


def is_json(text: str, suffix: str) -> bool:
    """Return whether the text is JSON. A CSV may begin with a bracket too: `[km],North,South`."""
    named = suffix.lower() in (".json", ".geojson", ".jsonl", ".ndjson")
    return bool(_START.match(text)) or (named and "{" in text)


def read_json(text: str, place: str, sheet: str | None, table: str) -> Grid:
    """Read JSON as a grid. `sheet`, or else `table`, chooses among several lists of records."""
    try:
        document = parse_json(text, place)
        if (
            isinstance(document, dict)
            and "columns" not in document
            and _is_matrix(document.get(sheet))
        ):
            return Grid.of(place, [list(map(_cell, row)) for row in document[sheet]])
        records = _records(document, place, sheet, table)
        check_size(place, rows=len(records))
        return _grid([dict(_flattened(record)) for record in records], place)
    except RecursionError:
        raise bad_input(place, _TOO_DEEP, _RECORDS) from None


def parse_json(text: str, place: str) -> Any:
    """Return the JSON document, or a list of them if there are several, as in JSON Lines."""
    if text.count("[") + text.count("{") > MAX_JSON_LISTS:
        what = f"the file is over the limit of {MAX_JSON_LISTS:,} lists, points and records"
        raise bad_input(place, what, "Remove what the study does not use, or simplify its shapes.")
    check_size(place, cells=text.count(","))
    decoder = json.JSONDecoder()
    spaces = re.compile(r"\s*")
    documents = []
    position = len(text) - len(text.lstrip())
    while position < len(text):
        try:
            document, end = decoder.raw_decode(text, position)
        except RecursionError:
            raise bad_input(place, _TOO_DEEP, _RECORDS) from None
        except ValueError as error:
            line = getattr(error, "lineno", text.count("\n", 0, position) + 1)
            what = f"this is not valid JSON ({getattr(error, 'msg', 'a number is too long')})"
            fix = "Fix the brackets, commas or quotes there, or export the file again."
            raise bad_input(f"{place}, line {line}", what, fix) from None
        documents.append(document)
        gap = spaces.match(text, end)
        position = gap.end() if gap else end
    return documents[0] if len(documents) == 1 else documents


def _records(document: Any, place: str, sheet: str | None, table: str) -> list[Record]:
    if isinstance(document, dict):
        _check_degrees(document, place)
        document = _list_within(document, place, sheet, table)
    if not document:
        raise bad_input(place, "the table is empty", "Add at least one record.")
    if all(isinstance(row, list) for row in document):  # the first is the header
        document = _zipped(document[0], document[1:], place)
    for number, record in enumerate(document, start=1):
        if not isinstance(record, dict):
            raise bad_input(f"{place}, row {number}", "this is not a record", _RECORDS)
    return [_feature(r, place) if r.get("type") == "Feature" else r for r in document]


def _list_within(document: Record, place: str, sheet: str | None, table: str) -> list[Any]:
    """Return the rows that a JSON object holds.

    The forms are tried in turn: pandas's `split`; a nested list of records, as web services write;
    a list or an object for each column; and a single record.
    """
    if isinstance(document.get("columns"), list) and _is_list_of(list, document.get("data")):
        records = _zipped(document["columns"], document["data"], place)
        return _with_index(records, document.get("index"))
    paths = dict(_lists_of_records(document))
    last_keys = Counter(path[-1] for path in paths)
    lists = {
        path[-1] if last_keys[path[-1]] == 1 else ".".join(path): records
        for path, records in paths.items()
    }
    matrices = [name for name, value in document.items() if _is_matrix(value)]
    if sheet is not None and sheet not in lists:
        fix = suggest(sheet, [*lists, *matrices])
        raise bad_input(place, f'there is no list of rows "{sheet}"', fix)
    for name in (sheet, table, "features", "records", "data"):
        if name in lists:
            return lists[name]
    is_a_routers = "durations" in matrices or "distances" in matrices
    if len(lists) > 1 or is_a_routers:
        what = f"the {table} could be any of the lists {', '.join([*matrices, *lists])}"
        raise bad_input(place, what, 'Choose the right one with sheet = "...".')
    if lists:
        return next(iter(lists.values()))
    if document.get("type") == "FeatureCollection":
        return []
    columns = list(document.values())
    if _is_list_of(list, columns):
        if len(set(map(len, columns))) > 1:
            raise bad_input(place, "its columns differ in length", _RECORDS)
        return _zipped(list(document), list(zip(*columns, strict=True)), place)
    if _is_list_of(dict, columns):
        return _numbered_rows(document, place)
    return [document]


def _numbered_rows(document: Record, place: str) -> list[Record]:
    """Return the records of pandas's default form, where each column is keyed by row number."""
    numbers = list(dict.fromkeys(number for column in document.values() for number in column))
    if not all(number.isdecimal() for number in numbers):
        raise bad_input(place, "it is unclear which of its keys are rows", _RECORDS)
    check_size(place, cells=len(numbers) * len(document))
    records = [{title: column.get(n) for title, column in document.items()} for n in numbers]
    return _with_index(records, numbers)


def _with_index(records: list[Record], index: Any) -> list[Record]:
    """Add pandas's index as an untitled first column, unless it only counts the rows."""
    if not isinstance(index, list) or len(index) != len(records):
        return records
    if list(map(str, index)) == list(map(str, range(len(records)))):
        return records
    return [{"": label} | record for label, record in zip(index, records, strict=True)]


def _lists_of_records(
    document: Record, path: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], list[Record]]]:
    for name, value in document.items():
        if _is_list_of(dict, value):
            yield (*path, name), value
        elif isinstance(value, dict):
            yield from _lists_of_records(value, (*path, name))


def _is_list_of(kind: type, value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, kind) for v in value)


def _is_matrix(value: Any) -> bool:
    """Return whether the value is rows of plain cells, as in a router's table of times."""
    return _is_list_of(list, value) and not any(
        isinstance(cell, list | dict) for row in value for cell in row
    )


def _zipped(titles: list[Any], rows: list[Any], place: str) -> list[Record]:
    for number, row in enumerate(rows, start=1):
        if len(row) != len(titles):
            what = f"the row has {len(row)} values for {len(titles)} columns"
            raise bad_input(f"{place}, row {number}", what, _RECORDS)
    return [dict(zip(map(str, titles), row, strict=True)) for row in rows]


def names_a_projection(document: Record) -> bool:
    """Return whether `crs` names a projection. Only older GeoJSON is not in degrees."""
    if not isinstance(document.get("crs"), dict):
        return False
    name = dict(_flattened(document["crs"])).get("properties_name", "CRS84")
    return bool(_PROJECTED.search(str(name)))


def _check_degrees(document: Record, place: str) -> None:
    is_projected = document.get("type") == "FeatureCollection" and names_a_projection(document)
    if is_projected and 'Point"' in json.dumps(document.get("features")):  # no other shape is used
        raise _not_degrees(place)


def _not_degrees(place: str) -> InputError:
    return bad_input(place, "its coordinates are not longitude and latitude", IN_DEGREES)


def _feature(feature: Record, place: str) -> Record:
    """Return a feature's properties, with `lat` and `lon` if it is a single point."""
    properties = feature.get("properties")
    record = dict(properties) if isinstance(properties, dict) else {}
    if "id" in feature:
        record.setdefault("id", feature["id"])
    match feature.get("geometry"):
        case {"type": "Point", "coordinates": [lon, lat, *_]}:
            pass
        case {"type": "MultiPoint", "coordinates": [[lon, lat, *_]]}:
            pass
        case _:
            return record
    if any(isinstance(degrees, int | float) and abs(degrees) > 360 for degrees in (lat, lon)):
        raise _not_degrees(place)
    others = {key: value for key, value in record.items() if key.lower() not in ("lat", "lon")}
    return others | {"lat": lat, "lon": lon}


def _flattened(record: Record, prefix: str = "") -> Iterator[tuple[str, Cell]]:
    """`{"cost": [1, 2, 4], "demand": {"Tents": 3}}` gives `cost_low`, ... and `demand_Tents`."""
    for key, value in record.items():
        title = prefix + key
        if isinstance(value, dict):
            yield from _flattened(value, f"{title}_")
        elif isinstance(value, list) and _is_interval(value):
            yield from _flattened(
                dict(zip(_INTERVALS[len(value)], value, strict=True)), f"{title}_"
            )
        else:
            yield title, json.dumps(value) if isinstance(value, list) else value


def _is_interval(values: list[Any]) -> bool:
    return len(values) in _INTERVALS and all(type(value) in (int, float) for value in values)


def _grid(records: list[Record], place: str) -> Grid:
    titles = list(dict.fromkeys(title for record in records for title in record))
    check_size(place, cells=len(records) * len(titles))
    cells = np.full((len(records) + 1, max(len(titles), 1)), None)
    for column, title in enumerate(titles):
        cells[:, column] = [_cell(title), *(_cell(record.get(title)) for record in records)]
    return Grid.with_titles(place, cells)


def _cell(value: Any) -> Cell:
    if isinstance(value, str) and not value.isascii():
        value = value.encode(errors="replace").decode()  # JSON can spell half of a character
    if isinstance(value, int) and abs(value) > 2**63:
        return str(value)  # too long for a float to hold
    return None if value != value else tidy(value)  # NaN is how Python writes a missing number
