"""What `stress` and `recommend` find."""

from pydantic import Field

from rdsens.analysis.findings.record import Record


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
    hours: float | None = None  # the mean travel of a delivered unit
    money: float | None = None  # the mean over all scenarios


class Coverage(Record):
    candidate: str
    material: str
    stock: int
    served: float  # the chance that its need is met in full
    fill: float  # expected delivered over expected need
    hours: float | None
    people: float | None  # served, on average
    scenarios_served: int


class Sample(Record):
    """What the scenarios that count are."""

    count: int
    noun: str  # scenario or disaster
    alike: bool  # whether each counts as much as any other


class Stress(Record):
    findings: list[str]
    family: str | None
    complete: bool
    weighting: str
    candidates: list[Score]
    notices: list[str]
    sample: Sample | None = None
    coverage: list[Coverage] = Field(default_factory=list)
    made_from: int = 0  # how many scenarios were solved at the time
    outdated: bool = False

    @property
    def standing_coverage(self) -> list[Coverage]:
        """Of today's stock, or else of the baseline's plan."""
        today = [row for row in self.coverage if row.candidate == "current"]
        return today or [row for row in self.coverage if row.candidate == "weighted"]


class Rival(Score):
    allowed: bool  # within the budget and the study's limits
    objective: float | None = None  # what `recommend` minimises, on the scenarios it was fitted to


class BudgetPoint(Rival):
    budget: float
    spend: float | None = None


class CurvePoint(Record):
    """A run with one setting changed."""

    setting: float  # --move, or --shortage-price
    moved: float  # the share of today's stock that it moves
    need_met: float
    hours: float | None
    hours_by_material: dict[str, float | None]


class Change(Record):
    """From doing nothing to the recommendation, with the 95% interval of the difference."""

    before: float
    after: float
    low: float
    high: float

    @property
    def by(self) -> float:
        return (self.low + self.high) / 2

    @property
    def is_clear(self) -> bool:
        return self.low > 0 or self.high < 0


class MaterialGain(Record):
    material: str
    fill: Change | None
    hours: Change | None
    people: float | None  # more served, on average


class Gain(Record):
    fresh_draws: int
    events_left_out: int  # each in turn, by cross-validation
    folds: int
    need_met: Change | None
    tail: Change | None  # of the shortage, under a risk other than the mean
    hours: Change | None
    money: Change | None
    objective: Change | None  # what `recommend` minimises
    materials: list[MaterialGain]


class NewReserve(Reserve):
    before: int


class Move(Record):
    material: str
    from_: str | None  # None for stock to buy
    to: str | None  # None for stock to release
    quantity: int
    distance: float | None = None  # km


class Step(Record):
    """Moves or purchases for one depot."""

    from_: list[str]  # the largest giver first; none for a purchase
    to: str | None
    units: dict[str, int]
    gain_so_far: float  # the share of the whole gain, with the steps before it


class Exposure(Record):
    scenario: str
    change: str
    material: str
    short: int
    need: int
    people: float | None
    fills: dict[str, float]  # of each material that is needed there
    worst_fill: float  # in any stored scenario


class ShortUnit(Record):
    """What a missing unit of a material counts as, with `--shortage-price` applied."""

    material: str
    worth: float
    hours: float | None  # None where delay has no weight
    cost: float | None  # None where cost has no weight
    cost_is_stated: bool


class Recommendation(Record):
    findings: list[str]
    optimal_for: str
    risk: str
    budget: float
    family: str | None
    complete: bool
    weighting: str
    scenarios: int
    scenarios_used: int
    proven: bool
    limits: dict[str, int]
    limited_by_demand: list[str]
    reserves: list[NewReserve]
    moves_from: str
    moves: list[Move]
    fresh_families: list[str]
    candidates: list[Rival]
    curve: list[BudgetPoint]
    gap: float | None = None
    asked: str = ""  # the request, to tell whether it is asked again
    capped: bool = True  # whether `budget` applies
    spend: float | None = None
    move: float | None = None
    release: bool = False
    shortage_price: float | None = None
    forced: bool = False  # doing nothing would break a limit
    money_leads: bool = False  # the study prices the shortage of every material
    gave_way_at: float | None = None  # the --shortage-price at which the stock is best
    short_units: list[ShortUnit] = Field(default_factory=list)
    unchangeable: float | None = None  # the part of the objective that no placement changes
    gain_share: float | None = None  # of the rest, from doing nothing to the recommended stock
    keep: bool = False  # the gain is trifling, or a clear loss on scenarios it was not fitted to
    purchases: float | None = None  # in money, where every material bought has a price
    money_per_hour: float | None = None  # what the weights pay to bring one unit an hour sooner
    scaled: bool = True
    gain: Gain | None = None
    steps: list[Step] = Field(default_factory=list)
    exposure: Exposure | None = None
    warnings: list[str] = Field(default_factory=list)
    sample: Sample | None = None
    coverage: list[Coverage] = Field(default_factory=list)
    site_need: dict[str, float] = Field(default_factory=dict)  # shares of all expected need
    move_curve: list[CurvePoint] = Field(default_factory=list)
    price_curve: list[CurvePoint] = Field(default_factory=list)
    made_from: int = 0
    outdated: bool = False
