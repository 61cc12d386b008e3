"""The world's land, lakes and borders, from Natural Earth's 1:10m series (public domain).

`docs/natural_earth.py` builds the file. It holds each shape's `kinds` and `lengths`, and all their
points in one run, as steps of `GRID` from the point before. So that they compress, the steps 0, -1,
1, -2... are stored as 0, 1, 2, 3..., with a row of `planes` for each of their four bytes.
"""

from functools import cache
from importlib.resources import files

import numpy as np

from rdsens.report.maps.outline import Kind, OutlineShape

FILE = "natural_earth.npz"
GRID = 0.0025  # degrees, or 280 m
KINDS: tuple[Kind, ...] = ("land", "water", "line")
CREDIT = "Made with Natural Earth; borders imply no position on any dispute."


@cache
def natural_earth() -> list[OutlineShape]:
    """Return the world's shapes, in drawing order."""
    with files("rdsens.report.maps").joinpath(FILE).open("rb") as file, np.load(file) as stored:
        kinds = stored["kinds"]
        ends = stored["lengths"].cumsum()
        unsigned = stored["planes"].T.copy().view("<u4").astype(np.int64)
    steps = np.where(unsigned % 2, -(unsigned + 1) // 2, unsigned // 2)
    points = steps.reshape(-1, 2).cumsum(axis=0) * GRID
    lines = np.split(points, ends[:-1])
    return [OutlineShape(line, KINDS[kind]) for line, kind in zip(lines, kinds, strict=True)]
