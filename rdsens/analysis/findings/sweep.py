"""What a sweep shows, with the answers of any analyses that were run on it."""

from pydantic import Field

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.hazards import YearlyNeed
from rdsens.analysis.findings.record import Record
from rdsens.analysis.findings.sensitivity import Sensitivity
from rdsens.analysis.findings.stock import Reserve, Stress
from rdsens.study.schema import Units


class Selection(Record):
    strategy: str
    point: int
    delay: float
    cost: float
    safe: float
    score: float


class Point(Record):
    """One plan of a front."""

    point: int
    delay: float
    cost: float
    safe: float
    score: float


class RunnerUp(Point):
    margin: float
    stock_moved: int


class Baseline(Record):
    status: str
    demand_total: int
    shortage: int
    min_fill: float
    note: str
    corners: int
    exact: bool
    mip_gap: float | None
    strategies: list[Selection]
    reserves: list[Reserve]
    runner_up: RunnerUp | None


class Spread(Record):
    min: float
    median: float
    max: float


class FamilyOutcome(Record):
    family: str
    design: str
    factors: list[str]
    scenarios: int
    ok: int
    short: int
    short_chance: float | None
    failed: int
    worst_shortage: int
    objectives: dict[str, Spread] | None
    plans_changed: int | None
    stock_moved: Spread | None
    inert_factors: list[str]


class Shortage(Record):
    scenario: str
    change: str
    shortage: int
    demand_total: int
    min_fill: float
    cause: str


class ReserveRange(Record):
    depot: str
    min: int
    median: int
    max: int
    share_used: float


class Opening(Record):
    depot: str
    open: str  # always, sometimes or never
    share: float
    must_open: bool


class Quality(Record):
    bounded: int
    mip_gap: float | None
    unproven: int
    mean_gap: float
    max_gap: float
    min_hypervolume: float
    median_hypervolume: float


class Failure(Record):
    scenario: str
    note: str


class LinkLoss(Record):
    link: str
    shortage: dict[str, float]  # more units short, of each material that is
    share_short: float  # the same for the material that is hit hardest, as a share of its need
    hours: float | None  # more travel for a delivered unit


class LinkRanking(Record):
    """What the loss of each link costs, with stock placed to suit. The worst comes first."""

    family: str
    against_baseline: bool  # otherwise against the closure that does least harm
    losses: list[LinkLoss]
    harmless: int


class Summary(Record):
    findings: list[str] = Field(default_factory=list)
    first_screen: list[str] = Field(default_factory=list)  # those of them that lead
    study: str
    folder: str
    family: str | None
    complete: bool
    planned: int
    stored: int
    scenarios: int
    ok: int
    short: int
    failed: int
    method: str
    exact_selections: bool
    weights: dict[str, float]
    weights_origin: str | None
    scaled: bool
    capacity_by: str
    chooses_depots: bool
    materials: list[str]
    mean_event: bool  # whether the baseline's demand is only the mean of some events
    family_shares: dict[str, float]  # the weight of each that counts
    weighting: str | None = None  # in words; None where every scenario counts alike
    links: list[LinkRanking]
    baseline: Baseline | None
    families: list[FamilyOutcome]
    worst_shortages: list[Shortage]
    reserve_ranges: list[ReserveRange]
    openings: list[Opening]
    quality: Quality | None
    failures: list[Failure]
    stress: Stress | None
    recommend: Recommendation | None
    sensitivity: Sensitivity | None
    edits: list[str] = Field(default_factory=list)  # what --set changed
    yearly_needs: list[YearlyNeed] = Field(
        default_factory=list, validation_alias="earthquakes", serialization_alias="earthquakes"
    )
    units: Units = Field(default_factory=Units)

    @property
    def lead(self) -> Recommendation | Stress | None:
        """The answer that the report opens with."""
        return next(
            (answer for answer in (self.recommend, self.stress) if answer and not answer.outdated),
            None,
        )
