"""How a stock that is held fixed fares: what `stress` finds."""

from typing import Literal

from pydantic import Field

from rdsens.analysis.findings.buying import Kits, Shelves
from rdsens.analysis.findings.hazards import HazardRisk
from rdsens.analysis.findings.record import Record
from rdsens.study.schema import Units

_AS_MUCH = 0.99  # of the need met


class Reserve(Record):
    depot: str
    capacity: int | float | None
    total: int
    materials: dict[str, int]


class Measures(Record):
    """A loss, summarised under each risk."""

    mean: float
    cvar: float
    worst: float

    def under(self, risk: str) -> float:
        return {"mean": self.mean, "cvar": self.cvar, "worst": self.worst}[risk]


class Score(Record):
    """How one candidate fares. The objectives are means over its fully served scenarios."""

    candidate: str
    stock: int
    scenarios: int
    served: int
    share_served: float
    shortage: Measures
    avoidable_shortage: Measures
    regret: Measures
    delay: float | None
    cost: float | None
    safe: float | None
    served_by_family: dict[str, float]
    need_met: float | None = None  # the share of all need, each unit counted by its worth
    worst_fill: float | None = None  # of any site and material, in any scenario
    hours: float | None = None  # until a delivered unit arrives, on average
    money: float | None = None  # the mean over all scenarios or, with rates, a year's. No moves
    served_if_needed: float | None = None  # `share_served`, among the scenarios with any need

    @property
    def enough(self) -> float:
        """The share of scenarios that are fully served, without those known to have no need."""
        return self.share_served if self.served_if_needed is None else self.served_if_needed


class Coverage(Record):
    candidate: str
    material: str
    stock: int
    served: float  # the chance that its need is met in full
    fill: float  # expected delivered over expected need
    hours: float | None
    people: float | None  # served, on average
    scenarios_served: int
    served_if_needed: float | None = None  # `served`, among the scenarios that need the material
    scenarios_needing: int | None = None
    scenarios_short: int | None = None
    late: float | None = None  # the share of what is delivered that misses its site's deadline
    hours_late: float | None = None  # the mean of those units
    safety: float | None = None  # the mean of a delivered unit's route
    balance: float | None = None  # `hours`, over those of the best placement of the same total
    best_fill: float | None = None  # `fill`, of that placement
    # Where the study has rates:
    short_a_year: float | None = None  # how many times its need is not met in full
    need_a_year: float | None = None
    need_10_years: int | None = None  # of a disaster that comes once in so many, if that is known
    need_50_years: int | None = None
    need_100_years: int | None = None
    # Where a hazard's events are drawn, the standard errors of two of those:
    short_a_year_error: float | None = None
    need_a_year_error: float | None = None

    @property
    def balance_matters(self) -> bool:
        """Whether `balance` is meaningful, which it is if `fill` is close to `best_fill`.

        A stock whose far units never arrive has few hours, however badly it is placed.
        """
        return self.best_fill is not None and self.fill >= _AS_MUCH * self.best_fill

    @property
    def enough(self) -> float:
        """The chance that the need is met in full, without scenarios known to have no need."""
        return self.served if self.served_if_needed is None else self.served_if_needed


class Sample(Record):
    """A description of the scenarios that count."""

    count: int
    noun: str  # scenario, disaster, or a hazard's noun
    alike: bool  # whether each counts as much as any other
    with_need: int | None = None  # how many of them need anything
    rate: float | None = None  # how many come in a year. Money and the objective are then a year's
    rate_with_need: float | None = None
    least_rate_told: float = 0  # where scenarios are drawn, too few are rarer than this to count
    is_forecast: bool = False  # they are the ways in which one disaster may go


DonationBasis = Literal["money", "people", "need"]
"""What is the same in gifts of two materials: the price, the people served, or a share of need."""


class Donation(Record):
    """Where one more unit of a material would do most, among the depots that can take it."""

    candidate: str
    material: str
    depot: str
    saves: float  # of the objective
    use: float  # of a gift of it, against the same gift of the best material
    basis: DonationBasis


class Exposure(Record):
    scenario: str
    change: str
    material: str
    short: int
    need: int
    people: float | None
    fills: dict[str, float]  # of each material that is needed there
    worst_fill: float  # in any stored scenario


class UnservedMaterial(Record):
    """A material that is needed, but is not delivered in any scenario."""

    material: str
    cause: Literal["no_route", "none_held", "not_sent"]


SiteCause = Literal["no_route", "not_sent", "scarce"]
"""No depot that is left has a usable route to the site; or those that have hold nothing that it
needs; or what they hold goes to other sites, or costs more to send than its `shortage_cost`."""


class UnservedSite(Record):
    """A site that has a need in some scenarios, and for this cause gets nothing at all."""

    site: str
    cause: SiteCause
    scenarios: int
    scenarios_needing: int
    share: float  # of those, by weight
    need_share: float | None = None  # of the site's expected need, what falls in them


class UnservedNeed(Record):
    """The site never gets this material, though it gets others, and other sites get this one."""

    site: str
    material: str
    is_within_reach: bool = False  # a depot that holds it has a route to the site


class MaterialResponse(Record):
    """How soon one material arrives, and why the rest of it is not in time.

    In time is by the site's deadline and by the cutoff, as far as the study states them.
    """

    material: str
    need: float  # expected units
    people_per_unit: float | None
    by_milestone: list[float]  # expected units that have arrived by each of `Response.milestones`
    by_hour: list[float]  # the same, by each of `Response.hours`
    # Shares of the need, which sum to 1. `evaluation/bottlenecks.py` defines them.
    in_time: float
    too_little: float
    too_far: float
    too_slow: float
    by_choice: float
    more_loading_at: str | None  # the depot where that would help this material most
    too_few_vehicles: float = 0.0  # another of the shares


class MoreLoading(Record):
    """The depot where more loading capacity would help most, and the effect of an increase."""

    depot: str
    increase: dict[str, int]  # units a day, of the materials that it helps
    in_time: list[float]  # before and after: the share of all need, each unit counted by its worth
    hours: list[float | None]  # before and after: the mean of a delivered unit


class MoreVehicles(Record):
    """Where one more vehicle would help most, and its effect."""

    mode: str
    depot: str
    in_time: list[float]  # as in `MoreLoading`
    hours: list[float | None]


class InstantLoad(Record):
    """A depot that states no loading ships a large share of all stock at once."""

    depot: str
    material: str  # the one that weighs most in that
    units: int  # of it, in the scenario where they are most


class Response(Record):
    """How soon one stock's deliveries arrive."""

    cutoff: float | None
    has_deadlines: bool
    has_loading: bool
    milestones: list[float]
    hours: list[float]  # the points of the curves
    materials: list[MaterialResponse]  # those that are needed
    more_loading: MoreLoading | None
    instant_load: InstantLoad | None
    has_vehicles: bool = False
    too_few_vehicles: float = 0.0  # the share of all need that unlimited ones would add in time
    more_vehicles: MoreVehicles | None = None

    @property
    def is_timed(self) -> bool:
        return self.cutoff is not None or self.has_deadlines


class Service(Record):
    """What one stock does over the stored scenarios. Figures are means by their weights."""

    candidate: str
    materials: list[Coverage]  # those that are needed
    hours: float | None  # until a delivered unit arrives
    running_cost: float  # holding, opening and carriage: for one scenario or, with rates, a year
    shortage_cost: float  # at the shortage_cost that the study states
    worst_fill: float
    unserved_materials: list[UnservedMaterial]
    unserved_sites: list[UnservedSite]  # the most often first
    unserved_needs: list[UnservedNeed]
    exposure: Exposure | None
    response: Response | None = None
    hazard: HazardRisk | None = Field(
        None, validation_alias="earthquakes", serialization_alias="earthquakes"
    )
    sends_all: bool = False  # wherever it is short, all of it is delivered: no move meets more need
    kits: Kits | None = None
    shelves: Shelves | None = None


class Stress(Record):
    findings: list[str] = Field(default_factory=list)
    family: str | None
    complete: bool
    weighting: str = ""
    family_shares: dict[str, float] = Field(default_factory=dict)
    candidates: list[Score]
    notices: list[str] = Field(default_factory=list)
    sample: Sample | None = None
    coverage: list[Coverage] = Field(default_factory=list)
    service: Service | None = None  # of today's stock, or else of the baseline's plan
    better: str | None = None  # the candidate that does best, if it beats that stock
    donations: list[Donation] = Field(default_factory=list)
    units: Units = Field(default_factory=Units)
    made_from: int = 0  # how many scenarios were solved at the time
    outdated: bool = False

    @property
    def standing_coverage(self) -> list[Coverage]:
        """The coverage of today's stock, or else of the baseline's plan."""
        today = [row for row in self.coverage if row.candidate == "current"]
        return today or [row for row in self.coverage if row.candidate == "weighted"]
