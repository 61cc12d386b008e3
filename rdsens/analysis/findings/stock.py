"""What `stress` and `recommend` find."""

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


class Stress(Record):
    findings: list[str]
    family: str | None
    complete: bool
    weighting: str
    candidates: list[Score]
    notices: list[str]
    made_from: int = 0  # how many scenarios were solved at the time
    outdated: bool = False


class Rival(Score):
    allowed: bool  # within the budget and the study's limits


class BudgetPoint(Rival):
    budget: float


class NewReserve(Reserve):
    before: int


class Move(Record):
    material: str
    from_: str | None  # None for stock to buy
    to: str | None  # None for stock to release
    quantity: int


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
    made_from: int = 0
    outdated: bool = False
