"""What `check` finds."""

from rdsens.analysis.findings.record import Record


class FamilySize(Record):
    family: str
    design: str
    factors: list[str]
    scenarios: int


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
    notices: list[str]
