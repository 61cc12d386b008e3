"""What `sensitivity` finds."""

from typing import Literal

from pydantic import Field

from rdsens.analysis.findings.hazards import Swing
from rdsens.analysis.findings.information import Information
from rdsens.analysis.findings.record import Record
from rdsens.study.schema import Units


class Effect(Record):
    factor: str
    index: float | None
    conf: float | None  # half the width of its 95% interval


class RankedOutput(Record):
    output: str
    clear: bool
    unsettled: bool
    factors: list[Effect]
    no_effect: list[str]


class FamilyIndices(Record):
    family: str
    method: str
    index: str
    scenarios: int
    short: int
    constant: list[str]
    outputs: list[RankedOutput]
    withheld: dict[str, int] = Field(default_factory=dict)  # by output, the samples that it needs


class Refusal(Record):
    """A family that gives no indices."""

    family: str
    # "earthquakes" stands for any stratified sample of a hazard's events.
    cause: Literal["grid", "incomplete", "few_samples", "other_draws", "earthquakes"] | None = None
    lacking: int | None = None  # the scenarios that are missing, or the fewest samples that do
    reason: str = ""
    mend: str = ""


class TippingPoint(Record):
    factor: str
    event: str
    direction: str
    value: float | None
    baseline: float
    searched_to: int | float
    materials: list[str] = Field(default_factory=list)  # that a fixed stock is then short of


class Condition(Record):
    input: str
    above: bool
    threshold: float
    opposite: str | None = None  # of an input that is true or false: its label when false


class FailureRule(Record):
    rule: str = ""
    conditions: list[Condition]
    coverage: float
    density: float | None


class FailureRules(Record):
    family: str
    scenarios: int = 0
    failures: int | None
    rules: list[FailureRule]
    # Why there are no rules, as a value and in words. The fields below are then left out.
    cause: Literal["all_short", "none_short", "few_cases", "no_pattern", "incomplete"] | None = None
    reason: str | None = None
    held_out: int = 0
    held_out_failures: int = 0
    coverage: float = 0.0
    density: float | None = None


class WeightRange(Record):
    objective: str
    weight: float
    from_: float
    to: float


class LeadingPlan(Record):
    chosen: bool
    share: float  # of all weightings
    delay: float
    cost: float
    safe: float
    stock_moved: int


class WeightStability(Record):
    origin: str | None
    is_selection: bool
    exact: bool
    corners: int
    ranges: list[WeightRange]
    plans: list[LeadingPlan]


class HeldStock(Record):
    """What matters to one candidate, held fixed."""

    candidate: str
    digest: str  # of its quantities, which a later recommendation may change
    findings: list[str] = Field(default_factory=list)
    tipping: list[TippingPoint]
    indices: list[FamilyIndices]
    rules: list[FailureRules]
    people: dict[str, float]  # whom each material's stock could serve, where that is stated
    swings: list[Swing] = Field(default_factory=list)  # the low and the high end of each factor


class Sensitivity(Record):
    """The answer of `sensitivity`. All but `information` and `held` assumes hindsight."""

    findings: list[str] = Field(default_factory=list)
    family: str | None
    complete: bool
    indices: list[FamilyIndices]
    refused: list[Refusal]
    tipping: list[TippingPoint]
    rules: list[FailureRules]
    weights: WeightStability
    held: list[HeldStock] = Field(default_factory=list)
    information: Information | None = None
    units: Units = Field(default_factory=Units)
    made_from: int = 0
    outdated: bool = False
