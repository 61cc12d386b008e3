"""A ShakeMap's grid.xml: the shaking of one earthquake, on a regular grid.

Its `grid_field` elements number the columns of `grid_data`, which has a line for each point: west
to east, in rows from north to south. MMI is the intensity, and PGA is in percent of g,
unless its `units` say g. It is that of the larger horizontal component.
"""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path
from xml.parsers import expat

import numpy as np

from rdsens.errors import InputError, bad_input
from rdsens.hazards.earthquake.shaking import GRAVITY, PGA_SIGMA, intensity_from_pga
from rdsens.hazards.geometry import degrees_of, nearest, places_at
from rdsens.model import Floats
from rdsens.paths import readable
from rdsens.study.limits import MAX_INTENSITY, MAX_MAGNITUDE
from rdsens.tables.grid import check_size
from rdsens.tables.limits import MAX_FILE_BYTES
from rdsens.tables.text import read_bytes
from rdsens.words import clean_name

_AGAIN = "Download the ShakeMap's grid.xml again."
_OFF_THE_GRID = 0.25  # of a step. Positions are printed to four decimals
_ALL_MASKED = 1 - 1e-6  # of the weight of a place's four points
_MOST_ELEMENTS = 1_000  # a ShakeMap has about 20


@dataclass(frozen=True, eq=False)
class ShakeMap:
    event: str
    description: str | None
    magnitude: float | None
    lats: Floats  # from north to south
    lons: Floats  # from west to east, running on past 180
    intensity: Floats  # (lats, lons) NaN where it is masked, as at sea
    sigma: float  # of the intensity, where that comes from PGA

    def at(self, places: Floats) -> Floats:
        """Return the intensity, interpolated from the four nearest points; NaN if none has one."""
        from scipy.interpolate import RegularGridInterpolator

        lat, lon = degrees_of(places)
        middle = self.lons.mean()
        lon = (lon - middle + 180) % 360 - 180 + middle
        has_value = np.isfinite(self.intensity)
        layers = np.dstack([np.where(has_value, self.intensity, 0), ~has_value])
        grid = RegularGridInterpolator((self.lats, self.lons), layers, bounds_error=False)
        total, masked = grid(np.column_stack([lat, lon]).round(9)).T  # an edge's point is inside
        return np.asarray(total / np.where(masked < _ALL_MASKED, 1 - masked, np.nan))

    def nearest(self, places: Floats) -> tuple[Floats, Floats]:
        """Return the km to the nearest point that has a value, and the intensity there."""
        row, column = np.nonzero(np.isfinite(self.intensity))
        km, point = nearest(places, places_at(self.lats[row], self.lons[column]))
        return km, self.intensity[row[point], column[point]]


def read_shakemap(file: Path) -> ShakeMap:
    place = readable(file)
    elements, text = _parse(read_bytes(file, MAX_FILE_BYTES), place)
    if "shakemap_grid" not in elements:
        raise _not_a_grid(place)
    try:
        size = elements["grid_specification"][0]
        shape = int(size["nlat"]), int(size["nlon"])
        column = {each["name"].upper(): int(each["index"]) - 1 for each in elements["grid_field"]}
        wanted = [column["LON"], column["LAT"]]
    except (KeyError, ValueError):
        raise bad_input(place, "its grid_specification or grid_field is lacking", _AGAIN) from None
    if not (measure := next((name for name in ("MMI", "PGA") if name in column), None)):
        raise bad_input(place, "it has neither MMI nor PGA", "Give grid.xml, not uncertainty.xml.")
    check_size(place, cells=shape[0] * shape[1] * len(column))
    lon, lat, shaking = _columns(text, [*wanted, column[measure]], shape, place)
    if np.isinf(shaking).any():
        raise bad_input(place, f"its {measure} is infinite at some point", _AGAIN)
    lons = np.unwrap(lon, period=360, axis=1)
    if not (_is_axis(lons) and _is_axis(lat.T)) or np.abs(lat).max() > 90:
        raise bad_input(place, "its points do not lie on a grid of longitude and latitude", _AGAIN)
    if measure == "PGA":
        unit = next(
            each.get("units") for each in elements["grid_field"] if each["name"].upper() == "PGA"
        )
        shaking = intensity_from_pga(shaking * GRAVITY / (1 if unit == "g" else 100))
    if np.isnan(shaking).all():
        raise bad_input(place, f"no point has a value of {measure}", _AGAIN)
    if np.nanmin(shaking) < 0 or np.nanmax(shaking) > MAX_INTENSITY:
        raise bad_input(place, f"its MMI is not between 0 and {MAX_INTENSITY:g}", _AGAIN)
    about = elements["shakemap_grid"][0] | elements.get("event", [{}])[0]
    return ShakeMap(
        event=clean_name(about.get("event_id", "")) or place,
        description=clean_name(about.get("event_description", "")) or None,
        magnitude=_magnitude(about.get("magnitude", "")),
        lats=lat[:, 0],
        lons=lons[0],
        intensity=shaking,
        sigma=PGA_SIGMA if measure == "PGA" else 0.0,
    )


def _not_a_grid(place: str) -> InputError:
    return bad_input(place, "this XML is not a ShakeMap grid", "Give its grid.xml, or a CSV file.")


def _parse(content: bytes, place: str) -> tuple[dict[str, list[dict[str, str]]], str]:
    """Return the attributes of the XML elements by element name, and the text of `grid_data`."""
    elements: dict[str, list[dict[str, str]]] = {}
    pieces: list[str] = []
    parser = expat.ParserCreate()
    parser.buffer_text = True

    def start(name: str, attributes: dict[str, str]) -> None:
        if sum(map(len, elements.values())) >= _MOST_ELEMENTS:
            raise _not_a_grid(place)
        name = name.rpartition(":")[2]
        elements.setdefault(name, []).append(attributes)
        parser.CharacterDataHandler = pieces.append if name == "grid_data" else None

    def refuse(*_: object) -> None:
        # Entities can only be declared there. They could read other files, or fill the memory.
        raise bad_input(place, "it has a DOCTYPE, and entities are not read", _AGAIN)

    parser.StartElementHandler = start
    parser.StartDoctypeDeclHandler = refuse
    try:
        parser.Parse(content.lstrip(), True)
    except (expat.ExpatError, LookupError) as error:
        raise bad_input(place, f"this is not valid XML ({error})", _AGAIN) from None
    return elements, "".join(pieces)


def _columns(text: str, columns: list[int], shape: tuple[int, int], place: str) -> Floats:
    """Return the chosen columns of `grid_data` as a (columns, lats, lons) array."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "loadtxt: input contained no data")
            table = np.loadtxt(io.StringIO(text), usecols=columns, ndmin=2)
    except ValueError as error:
        raise bad_input(f"{place}, grid_data", str(error).rstrip("."), _AGAIN) from None
    if min(shape) < 2 or len(table) != shape[0] * shape[1]:
        what = f"it has {len(table):,} points, for a grid of {shape[1]:,} by {shape[0]:,}"
        raise bad_input(f"{place}, grid_data", what, _AGAIN)
    if not (is_whole := np.isfinite(table[:, :2]).all(axis=1)).all():
        raise bad_input(
            f"{place}, grid_data", f"point {is_whole.argmin() + 1:,} has no position", _AGAIN
        )
    return table.T.reshape(len(columns), *shape)


def _is_axis(rows: Floats) -> bool:
    """Return whether every row nearly equals the first, and that row is strictly monotonic."""
    steps = np.diff(rows[0])
    runs_one_way = (steps > 0).all() or (steps < 0).all()
    return bool(
        runs_one_way and np.abs(rows - rows[0]).max() <= _OFF_THE_GRID * np.abs(steps).min()
    )


def _magnitude(text: str) -> float | None:
    """Return the magnitude, or None if it is invalid. It is only a label, so that is no error."""
    try:
        return float(text) if 0 <= float(text) <= MAX_MAGNITUDE else None
    except ValueError:
        return None
