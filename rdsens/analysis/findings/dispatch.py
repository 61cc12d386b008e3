"""The plan for one disaster: what `dispatch` finds."""

import json
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

TABLES = ("deliveries", "gaps", "stock_left", "trips")
FEW_VEHICLES = "too few vehicles"
SCARCE = "too little stock"  # the cause of a gap that has no other

NeedFrom = Literal["stated", "scenario", "demand", "mean event"]


@dataclass(frozen=True, eq=False)
class DispatchPlan:
    """What to send, what is still missing, and what is left. `rdsens.dispatch` returns it.

    Attributes:
        deliveries: depot, site, material, quantity, weight, mode, leaves, arrives, cost and via.
            Times are hours after the disaster, and weight and cost are of the whole row.
        gaps: site, material, need, sent, short and cause, for every need, met or not.
        stock_left: depot, material and quantity, after the damage and the deliveries.
        trips: depot, site, mode, leaves and vehicles, for the modes that state a payload.
        work_limit: That of the search for whole vehicles: `routes_tried` of `routes`, and `nodes`.
        findings: The sentences that the command prints.
        notices: How anything unclear in the day's files was taken.
    """

    scenario: str  # its name, or the event's
    need_from: NeedFrom  # "stated" for the day; or the study's "scenario", "demand" or "mean event"
    deliveries: pd.DataFrame
    gaps: pd.DataFrame
    stock_left: pd.DataFrame
    trips: pd.DataFrame
    need_met: float  # the share of all need, each unit counted by its worth
    need_met_if_split: float  # the same in `stress`, which may split a vehicle among sites
    gap: float = 0.0  # of what the best plan on whole vehicles gains, the most that this one misses
    work_limit: dict[str, int] | None = None
    findings: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        """The dict that `rdsens dispatch --json` prints, with each table as a list of rows."""
        tables = {
            name: json.loads(getattr(self, name).to_json(orient="records", double_precision=15))
            for name in TABLES
        }
        return vars(self) | tables
