"""What a kind of hazard provides. The analyses and the report know a hazard only through this.

    event  --.intensities-->  intensity at each place  --Hazard.share_*-->  need and losses

An intensity is on the hazard's own scale, such as a wind speed or a depth of water.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from rdsens.model import Floats


class Intensities(NamedTuple):
    """One event's intensity at each place. It is -inf at a place that the event does not reach."""

    towns: Floats  # (T,)
    depots: Floats  # (D,)
    links: Floats  # (F,) the highest along each link that the hazard can close
    # Where an intensity is only the mean of a normal scatter, its standard deviation. The need and
    # the loss are then averaged over that scatter.
    town_sigma: Floats | None = None
    depot_sigma: Floats | None = None


class HazardEvent(Protocol):
    """One occurrence of a hazard."""

    @property
    def source(self) -> str:
        """Where it comes from, such as a fault. The report ranks sources by the need they cause."""

    @property
    def values(self) -> tuple[float | None, ...]:
        """Its value in each of `Hazard.columns`."""

    def intensities(self) -> Intensities:
        """Return the same intensities on every call and on every worker."""


class Parameter(NamedTuple):
    """The one uncertain number in a hazard's damage curve. A study may vary it as a factor."""

    key: str  # in the hazard's section of a study, and in the tables of factors
    default: float
    least: float
    most: float
    meaning: str  # completes "If you knew ..."
    scale: str  # a sentence that helps a user whose value is out of range
    effect: str  # a sentence on how much it matters, for a user who left it out; or ""
    of_depots: float | None = None  # for the depots that state none. None: the family's value


class Trace(NamedTuple):
    """A feature on the map, such as a fault or a storm's track."""

    kind: str  # what the legend calls it
    name: str  # a `HazardEvent.source`, if it is one
    lines: Sequence[Floats]  # each (P, 2) latitude and longitude. A line of one point is a dot
    is_area: bool = False


class Hazard(Protocol):
    """A kind of hazard: its damage curves, its words and its map layer."""

    @property
    def noun(self) -> str:
        """What a planner calls one event. Its plural must end in a plain "s"."""

    @property
    def columns(self) -> tuple[str, ...]:
        """Its numeric columns in the `events` table. The first is an event's size.

        The table already has scenario, source, rate, people and stratum, so use other names.
        """

    @property
    def parameter(self) -> Parameter: ...

    def share_in_need(self, intensity: Floats, parameter: Floats) -> Floats:
        """Return the share of each town's people who are in need, from 0 to 1."""

    def share_lost(self, intensity: Floats, parameter: Floats) -> Floats:
        """Return the share of each depot's stock that is destroyed, from 0 to 1."""

    def limits(self, *, closes_roads: bool) -> str:
        """Return the sentence on what the model leaves out, which ends the first screen."""

    def traces(self) -> Sequence[Trace]:
        """Return its map layer, with the most important features first."""
