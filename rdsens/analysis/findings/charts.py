"""What the charts show beyond the summary."""

from datetime import date

from pydantic import Field

from rdsens.analysis.findings.record import Record
from rdsens.analysis.findings.sweep import Point

Position = tuple[float, float]  # latitude and longitude


class Flow(Record):
    depot: str
    site: str
    quantity: int


class ChartedPlan(Record):
    point: Point
    reserves: dict[str, dict[str, int]]  # by depot and material
    flows: list[Flow]  # the largest first


class FactorResponse(Record):
    """The weighted plan's objectives against one factor, for a sample of a family."""

    family: str
    factor: str
    scenarios: int
    values: list[float]
    short: list[bool]
    objectives: dict[str, list[float]]


class SiteShortage(Record):
    site: str
    scenarios: int
    mean: float
    worst: int


class MapTrace(Record):
    """Lines on a map: all the links, or one `Trace` of a hazard."""

    kind: str
    name: str = ""
    lines: list[list[Position]]
    is_area: bool = False


class Geography(Record):
    """The places that have a position, and the lines among them."""

    depots: dict[str, Position]
    sites: dict[str, Position]
    traces: list[MapTrace] = Field(default_factory=list)  # the most important first
    too_many_links: bool = False  # to draw, so there are none here
    junctions_guessed: bool = False  # they have no position, and are put between their neighbours


class StockOverTime(Record):
    candidate: str
    material: str
    days: list[date]
    units: list[int]  # on hand from each day on


class ChartData(Record):
    front: list[Point]
    plans: dict[str, ChartedPlan]  # by strategy
    depots: list[str]
    sites: list[str]
    weights: dict[str, float]  # of a unit of each material
    geography: Geography | None
    responses: list[FactorResponse]
    responses_left_out: int
    site_shortages: list[SiteShortage]
    site_needs: dict[str, dict[str, float]]  # mean units, by material and site. From `recommend`
    shelves: list[StockOverTime] = Field(default_factory=list)
