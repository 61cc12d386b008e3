"""One figure of the board, and how it is compared with that of another plan."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from rdsens.analysis.findings.stock import Sample
from rdsens.analysis.findings.waypoints import Waypoint
from rdsens.report.charts.shown_plans import ShownPlan, ShownPlans
from rdsens.report.sentences.phrases import (
    falls,
    rises,
)


@dataclass(frozen=True)
class KeyFigure:
    title: str
    value: str
    change: str = ""  # from doing nothing
    tone: Literal["better", "worse", "plain"] = "plain"  # of the change
    against: str = ""  # the same figure of the plan that it is compared with
    note: str = ""


@dataclass(frozen=True)
class Quantity:
    """How one figure is found, written, and compared."""

    of: Callable[[ShownPlan], float | None]
    write: Callable[[float], str]
    write_change: Callable[[float], str]  # of its size
    rising: str
    falling: str
    more_is_better: bool
    lacking: str = "not known"  # stands for a value of None


def sample_of(plans: ShownPlans) -> Sample:
    assert plans.answer.sample
    return plans.answer.sample


def waypoint_of(plan: ShownPlan) -> Waypoint:
    assert plan.waypoint
    return plan.waypoint


def compared(plans: ShownPlans, plan: ShownPlan, title: str, quantity: Quantity) -> KeyFigure:
    """Doing nothing is compared with the recommended plan, and any other with doing nothing."""

    def written(own: ShownPlan) -> str:
        value = quantity.of(own)
        return quantity.lacking if value is None else quantity.write(value)

    answer = plans.answer
    figure = KeyFigure(title, written(plan))
    if plan is plans.today:
        if plan is plans.recommended:
            return figure
        other = "With the option" if answer.keep else "With the whole plan"
        return replace(figure, against=f"{other}: {written(plans.recommended)}")
    nothing = "Today" if answer.has_stock_today else "With no stock"
    figure = replace(figure, against=f"{nothing}: {written(plans.today)}")
    before = quantity.of(plans.today)
    after = quantity.of(plan)
    if before is None or after is None or not (before or answer.has_stock_today):
        return figure
    if not (rises(before, after) or falls(before, after)):
        return replace(figure, change="no change")
    way = quantity.rising if after > before else quantity.falling
    return replace(
        figure,
        change=f"{quantity.write_change(abs(after - before))} {way}",
        tone="better" if (after > before) == quantity.more_is_better else "worse",
    )
