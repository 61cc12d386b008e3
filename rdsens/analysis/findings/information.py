"""What it would be worth to know a factor before the stock is placed."""

from typing import Literal

from pydantic import Field

from rdsens.analysis.findings.record import Record

EVERYTHING = "all"
"""In place of a factor: to know the very scenario."""

ObjectiveUnit = Literal["money", "unit-hours", "unit-safety"]

Verdict = Literal["worth_knowing", "unclear", "outcome_only", "no_effect"]
"""Whether a factor is worth knowing. `information/analyse.py` decides."""


class MaterialChange(Record):
    material: str
    units: float  # more delivered: in a scenario or, with rates, in a year
    people: float | None  # more served, over the same period


class Knowing(Record):
    """The value of knowing one factor. Pairs are means without the knowledge, and with it."""

    factor: str
    family: str | None  # None for `EVERYTHING`
    value: float  # what the objective falls by
    low: float  # its 95% interval. Both ends are the value where nothing was sampled
    high: float
    share: float  # of the value of `EVERYTHING`
    moved: float  # the share of the stock, by worth, that would then lie elsewhere
    most_moved: float  # that share in the case where it is largest
    resized: float  # the share by which its totals would change
    verdict: Verdict
    need_met: list[float]
    hours: list[float | None]  # until a delivered unit arrives
    money: list[float] | None  # with any moves; None where cost has no weight
    materials: list[MaterialChange]  # those whose deliveries change; the largest gain first


class Information(Record):
    findings: list[str] = Field(default_factory=list)
    asked: str  # the request whose limits and risk the placements keep to
    risk: str
    unit: ObjectiveUnit
    by_year: bool
    families: int  # that count
    everything: Knowing
    # The hazards' parameters in plain words. The default is for answers of releases up to 0.2.
    meanings: dict[str, str] = Field({"vulnerability": "how weak the buildings are"})
    factors: list[Knowing]  # the most valuable first
