"""What `check` finds."""

from typing import Literal

from pydantic import Field

from rdsens.analysis.findings.hazards import EventList, YearlyNeed
from rdsens.analysis.findings.record import Record

LimitKind = Literal["machine", "container", "ulimit -v", "ulimit -d", "stated"]


class FamilySize(Record):
    family: str
    design: str
    factors: list[str]
    scenarios: int


class Shortfall(Record):
    """Work that does not fit in memory, and each change that would make it fit. In bytes."""

    command: str
    needed: int
    available: int
    limit: LimitKind
    enough_memory: int
    enough_limit: int | None  # None where raising that limit would not be enough
    samples: dict[str, int]  # by family, to be set together
    stated_grids: list[str]  # those of them that must also drop `design = "grid"`
    families_that_fit: list[str]  # each taken alone


class Memory(Record):
    """The peak of each analysis in one process, and what there is for it. In bytes."""

    advise: int
    recommend: int
    stress: int
    sensitivity: int
    available: int
    limit: LimitKind
    shortfall: Shortfall | None  # of `advise`


class Sizes(Record):
    study: str
    depots: int
    sites: int
    materials: int
    routes: int
    usable_routes: int
    demand: int
    capacity: int | float | None
    capacity_by: str
    links: int
    unreachable_sites: list[str]
    scenarios: int
    families: list[FamilySize]
    core_seconds: float
    memory: Memory
    notices: list[str]
    yearly_needs: list[YearlyNeed] = Field(
        validation_alias="earthquakes", serialization_alias="earthquakes"
    )
    event_lists: list[EventList] = Field(default_factory=list)
