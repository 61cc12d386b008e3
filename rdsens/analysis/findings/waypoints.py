"""Plans beside the recommended one, stored so that a page can step through them."""

from typing import Literal

from rdsens.analysis.findings.moves import Step
from rdsens.analysis.findings.record import Record


class MaterialOutcome(Record):
    """Means over the stored scenarios, for one material that is needed."""

    material: str
    need: float  # units
    delivered: float
    hours: float | None  # until a delivered unit arrives
    by_milestone: list[float]  # units that have arrived by each of the study's milestones
    late: float = 0  # the delivered units that miss their site's deadline


class Waypoint(Record):
    """The plan at another budget, or the recommended plan stopped after its first steps."""

    control: Literal["budget", "spend", "steps"]
    setting: float  # --budget, --spend, or the number of steps. 0 steps is doing nothing
    is_recommended: bool
    stock: dict[str, dict[str, int]]  # by depot and material; what is 0 is left out
    # From today's stock, the heaviest first. None where they are the recommended steps, which
    # `Recommendation.steps_to` then gives.
    steps: list[Step] | None
    gain_share: float | None  # of the recommended plan's gain; for `steps` alone
    need_met: float  # of all need, each unit counted by its worth
    hours: float | None
    materials: list[MaterialOutcome]
    move_cost: float | None  # None where the study does not say
    purchases: float | None  # None where something is bought that has no price
    running_cost: float | None = None  # as in `Service`
    shortage_cost: float | None = None  # as in `Service`
    safety: float | None = None  # the mean of a delivered unit's route
