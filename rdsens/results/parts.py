"""A part: a run of one family's scenarios, stored under the same file name in every table."""

import re
from dataclasses import dataclass
from hashlib import blake2b

from rdsens.study import BASELINE

EMPTY = "0-columns.parquet"
"""A part with no rows, so that a table opens before its first scenario."""

_FILE = re.compile(r"(?P<key>.+)\.(?P<start>\d+)-(?P<stop>\d+)(?P<failed>-failed)?\.parquet")


def slug(name: str) -> str:
    """Return the name made safe for use as one path component."""
    return re.sub(r"[^\w-]+", "_", name).strip("_-")[:40] or "study"


def family_key(family: str) -> str:
    """Return a family's file prefix, unique even if case is ignored. The baseline sorts first."""
    if family == BASELINE:
        return "0-baseline"
    plain = slug(family.encode("ascii", "ignore").decode())
    return f"1-{plain}-{blake2b(family.encode(), digest_size=4).hexdigest()}"


@dataclass(frozen=True, order=True)
class Part:
    family: str
    start: int
    stop: int
    failed: bool = False  # a failed scenario is a part of its own, so that a retry can replace it

    @property
    def size(self) -> int:
        return self.stop - self.start

    @property
    def file(self) -> str:
        span = f"{self.start:07d}-{self.stop:07d}{'-failed' if self.failed else ''}"
        return f"{family_key(self.family)}.{span}.parquet"


def parts_among(files: list[str], families: list[str]) -> list[Part]:
    """Return the parts that these file names stand for, in the study's order."""
    names = {family_key(family): family for family in families}
    parts = [
        Part(names[match["key"]], int(match["start"]), int(match["stop"]), bool(match["failed"]))
        for match in map(_FILE.fullmatch, files)
        if match and match["key"] in names
    ]
    order = {family: position for position, family in enumerate(families)}
    return sorted(parts, key=lambda part: (order[part.family], part.start))


def is_part(file: str) -> bool:
    return file == EMPTY or bool(_FILE.fullmatch(file))


def gaps(sizes: dict[str, int], done: list[Part]) -> list[Part]:
    """Return the scenario ranges of each family that `done` does not cover. `done` is sorted."""
    missing = []
    for family, size in sizes.items():
        start = 0
        for part in (*(p for p in done if p.family == family), Part(family, size, size)):
            if part.start > start:
                missing.append(Part(family, start, part.start))
            start = part.stop
    return missing
