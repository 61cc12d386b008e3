"""What `compare` finds of two runs, A and B."""

from typing import Any, Literal

from pydantic import Field

from rdsens.analysis.findings.hazards import Outlook
from rdsens.analysis.findings.information import ObjectiveUnit
from rdsens.analysis.findings.record import Record
from rdsens.analysis.findings.stock import Coverage
from rdsens.study.differences import Kind
from rdsens.study.schema import Units


class Changed(Record):
    """A key of the study, or a flag of the advice."""

    key: str
    kind: Kind
    a: Any = None
    b: Any = None


class Outcome(Record):
    """One stock, over one run's stored scenarios. The figures are those that `stress` gives."""

    need_met: float
    hours: float | None
    shortage: float  # the mean, in units
    money: float  # without moves
    move_cost: float | None  # once, from that run's stock today; None if that is not known
    objective: float | None  # under that run's request; None if no moves lead to the stock
    materials: list[Coverage]
    in_time: float | None = None  # the need that is met by its deadline, where there are any
    running_cost: float = 0  # `money`, without purchases
    bought: int = 0  # units, beyond that run's totals today
    unpriced: int = 0  # those of them that have no price
    purchases: float = 0  # the price of the others, paid once


class Run(Record):
    folder: str
    study: str
    complete: bool
    scenarios: int
    short: int  # of those, even with hindsight
    # Where it has a recommendation:
    keep: bool | None = None  # its advice is to keep today's stock, which is then what is compared
    outcome: Outcome | None = None  # of its advice, in its own scenarios
    rate: float | None = None  # how many of those come in a year
    units: Units = Field(default_factory=Units)
    forecast: Outlook | None = None
    site_chances: dict[str, float] = Field(default_factory=dict)  # of a need, under that forecast


class StockDifference(Record):
    material: str
    depot: str
    a: int
    b: int


class Unplaced(Record):
    """Some of A's stock that B has no place for. It counts as lost."""

    depot: str
    cause: Literal["no_depot", "no_room"]
    units: dict[str, int]


class Loss(Record):
    """What A's advice loses if B is true, compared with B's advice."""

    outcome: Outcome  # of A's stock, in B's scenarios
    value: float | None  # in B's objective
    unit: ObjectiveUnit
    is_trifling: bool  # the loss or gain is negligible
    allowed: bool  # by B's limits
    unplaced: list[Unplaced]
    partners: list[str]  # of B, which hold what B says, and not what A's advice does
    risk: str  # of B's objective


class Contrast(Record):
    findings: list[str] = Field(default_factory=list)
    a: Run
    b: Run
    same: bool  # no difference of any kind was found
    studies: list[Changed]  # the first thousand
    study_differences: int
    flags: list[Changed]
    advice: list[StockDifference]  # the largest first
    loss: Loss | None  # None unless both have a recommendation
