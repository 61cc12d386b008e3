"""What is found about how much to buy: complete kits, a service target, and restocking."""

from pydantic import Field

from rdsens.analysis.findings.record import Record


class Kits(Record):
    """The people whom one stock gives a complete kit."""

    candidate: str
    people: float  # on average
    share: float  # of those in need
    limited_by: str | None  # the materials that reach the least share of them, unless all get one
    stocked_for: float  # the people for whom the totals make complete kits


class TargetCost(Record):
    """The cheapest purchases for one target."""

    reach: float
    fail_once_in: float
    bought: dict[str, int] | None  # None if no stock meets it
    cost: float | None  # None where something is bought that has no price


class ServiceTarget(Record):
    """How often the target fails: times a year or, without rates, as a share of the scenarios."""

    reach: float
    within: float
    fail_once_in: float
    before: float  # with doing nothing
    after: float  # with the recommended stock, on the scenarios that it was fitted to
    held_out: float | None  # on others; None if there are none
    failing: list[str]  # with the advised stock, the likeliest first; without drawn scenarios
    least_share: float  # no stock that meets it is proved to cost under this share of the advised
    curve: list[TargetCost] = Field(default_factory=list)

    @property
    def is_met_already(self) -> bool:
        return self.before * self.fail_once_in <= 1 + 1e-5


class Shelves(Record):
    """One stock's replay: the record in date order, with no foresight."""

    restock: float  # days
    empty: list[str]  # the disasters that earlier ones leave with none of some material
    short: list[str]  # the others that get less than from full shelves
