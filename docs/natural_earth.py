"""Build the map's ground, rdsens/report/maps/natural_earth.npz, from Natural Earth's shapefiles.

    python docs/natural_earth.py FOLDER

FOLDER holds, at any depth, these files of the 1:10m series from naturalearthdata.com, which is in
the public domain: ne_10m_land.shp, ne_10m_lakes.shp and ne_10m_admin_0_boundary_lines_land.shp.
`rdsens/report/maps/natural_earth.py` describes the result, and reads it.
"""

import struct
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rdsens.model import Floats
from rdsens.report.maps.natural_earth import FILE, GRID, KINDS

TARGET = Path(__file__).parent.parent / "rdsens" / "report" / "charts" / FILE
TOLERANCE = 0.003  # degrees, or 330 m: less than the error of a map at 1:10 million

FILE_HEADER = 100  # bytes. The layout is that of ESRI's Shapefile Technical Description (1998)
RECORD_HEADER = 8
TYPE_AND_BOX = 36


def parts_of(folder: Path, name: str) -> Iterator[Floats]:
    """Each ring or line of a shapefile, as (P, 2) longitude and latitude."""
    content = next(folder.rglob(f"{name}.shp")).read_bytes()
    record = FILE_HEADER
    while record < len(content):
        (words,) = struct.unpack_from(">i", content, record + 4)
        if 2 * words > TYPE_AND_BOX:  # otherwise the record has no shape
            at = record + RECORD_HEADER + TYPE_AND_BOX
            parts, count = struct.unpack_from("<2i", content, at)
            starts = np.frombuffer(content, "<i4", parts, at + 8)
            points = np.frombuffer(content, "<f8", 2 * count, at + 8 + 4 * parts)
            yield from np.split(points.reshape(-1, 2), starts[1:])
        record += RECORD_HEADER + 2 * words


def is_hole(ring: Floats) -> bool:
    """A shapefile's outer rings run clockwise."""
    x, y = ring.T
    return bool(np.sum(x[:-1] * y[1:] - x[1:] * y[:-1]) > 0)


def simplified(points: Floats) -> Floats:
    """By Douglas and Peucker (1973): keep the point furthest from a chord, and split it there."""
    kept = np.zeros(len(points), dtype=bool)
    kept[[0, -1]] = True
    chords = [(0, len(points) - 1)]
    while chords:
        first, last = chords.pop()
        if last - first < 2:
            continue
        between = points[first + 1 : last] - points[first]
        chord = points[last] - points[first]
        along = np.clip(between @ chord / (chord @ chord or 1), 0, 1)
        distance = np.hypot(*(between - along[:, None] * chord).T)
        if distance.max() > TOLERANCE:
            furthest = first + 1 + int(distance.argmax())
            kept[furthest] = True
            chords += [(first, furthest), (furthest, last)]
    return points[kept]


def shapes_in(folder: Path) -> Iterator[tuple[str, Floats]]:
    """In the order of drawing: an island follows its lake."""
    for ring in parts_of(folder, "ne_10m_land"):
        # Natural Earth marks latitude 0, longitude 0 with a square kilometre of made-up land.
        if np.abs(ring).max() > 0.1:
            yield "water" if is_hole(ring) else "land", ring
    for ring in parts_of(folder, "ne_10m_lakes"):
        yield "land" if is_hole(ring) else "water", ring
    for line in parts_of(folder, "ne_10m_admin_0_boundary_lines_land"):
        yield "line", line


def main(folder: Path) -> None:
    kinds = []
    lines = []
    for kind, points in shapes_in(folder):
        line = simplified(points)
        if kind != "line" and len(line) < 4:  # an islet, on which people may live all the same
            line = points
        kinds.append(KINDS.index(kind))
        lines.append(np.round(line / GRID).astype(int))
    steps = np.diff(np.concatenate(lines), axis=0, prepend=0).ravel()
    unsigned = np.where(steps < 0, -2 * steps - 1, 2 * steps).astype("<u4")
    np.savez_compressed(
        TARGET,
        kinds=np.array(kinds, dtype=np.uint8),
        lengths=np.array([len(line) for line in lines], dtype="<i4"),
        planes=unsigned.view(np.uint8).reshape(-1, 4).T.copy(),
    )
    print(f"{len(lines):,} shapes, {len(steps) // 2:,} points, {TARGET.stat().st_size:,} bytes")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
