"""The moves of a recommendation: one by one, by shipment, and by depot."""

from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from typing import Any, Literal

from rdsens.analysis.findings.record import Record
from rdsens.study.lanes import DistanceBy


class Departure(Record):
    """When a shipment must go, where moves have a deadline."""

    leave_within: float | None = None  # hours, by which the last of it must be on its way
    start_within: float | None = None  # hours, by which its lead time and loading must begin
    # The same as times, where a forecast gives the clock:
    leave_by: datetime | None = None
    start_by: datetime | None = None

    def departure(self) -> dict[str, Any]:
        """Return those of these fields that have a value."""
        fields = {key: getattr(self, key) for key in Departure.model_fields}
        return {key: value for key, value in fields.items() if value is not None}


class Move(Departure):
    material: str
    from_: str | None  # None for stock to buy
    to: str | None  # None for stock to release
    quantity: int
    distance: float | None = None  # km
    distance_by: DistanceBy | None = None
    shipment: int | None = None  # the rank of its step, from 1
    weight: float | None = None
    cost: float | None = None  # of the move, or of the purchase
    gain_so_far: float | None = None  # as in `Step`
    with_next: bool = False  # as in `Step`

    @property
    def is_between_depots(self) -> bool:
        return self.from_ is not None and self.to is not None


class Step(Departure):
    """All that goes from one depot to another, or is bought for one, or released from one."""

    from_: list[str]  # one depot, or none for a purchase. Stored answers may have several
    to: str | None
    units: dict[str, int]
    gain_so_far: float | None  # the share of the whole gain, if any, with the steps before it
    weight: float | None = None
    cost: float | None = None
    with_next: bool = False  # there is room for it only once the next is carried out too

    @property
    def is_shipment(self) -> bool:
        return bool(self.from_ and self.to)


def steps_among(moves: Sequence[Move]) -> list[Step]:
    """Group the moves into steps, in order. Unranked moves, as of earlier releases, are skipped."""
    steps = []
    for rank, group in groupby(moves, lambda move: move.shipment):
        step_moves = list(group)
        if rank is None:
            continue
        costs = [move.cost for move in step_moves if move.cost is not None]
        step = Step(
            from_=[step_moves[0].from_] if step_moves[0].from_ else [],
            to=step_moves[0].to,
            units={move.material: move.quantity for move in step_moves},
            gain_so_far=step_moves[0].gain_so_far,
            weight=sum(move.weight or 0 for move in step_moves),
            cost=sum(costs) if len(costs) == len(step_moves) else None,
            with_next=step_moves[0].with_next,
            **step_moves[0].departure(),
        )
        steps.append(step)
    return steps


class HourWorth(Record):
    """What an hour must be worth, for the moves to pay within the pay-back by their time alone."""

    money: float
    is_for: Literal["unit", "person"]  # of average worth; or one who waits for one item
    counts_shortage: bool  # some of the hours are those that a missing unit counts as


class MoveCost(Record):
    """The cost of all moves between depots."""

    total: float
    is_estimated: bool  # some of it rests on straight lines
    # Where it is not charged:
    hour: HourWorth | None
    repaid_in: float | None  # years, or else scenarios, by the lower running cost alone


class FewerShipments(Record):
    """A --shipments setting that gains more than the same number of recommended steps."""

    setting: int
    share_of_gain: float  # at least


Action = Literal["release", "send", "receive", "buy"]


class Order(Departure):
    """A line of a depot's order sheet."""

    depot: str
    shipment: int | None
    action: Action
    material: str
    quantity: int
    weight: float
    other_depot: str | None  # that it is sent to, or received from
    held_after: int  # of the material, once this line and those above it are carried out
