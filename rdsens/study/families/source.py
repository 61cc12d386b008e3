"""The interface through which analyses use a family, whatever its kind."""

from typing import Protocol, Self

from rdsens.model import Floats, Ints, Network
from rdsens.study.families.factors import Draw


class ScenarioSource(Protocol):
    """Numbered scenarios with their chances. Any one can be drawn without the others.

    The reliability of a result depends on which of three kinds the scenarios are:

    a sample    `is_sampled`: a plan is tested on new draws
    a record    `recorded_events`: no more can be drawn, so a plan is tested on held-out events
    neither     all the cases that the planner stated, so results on them are exact

    A sample that `repeats_events` is tested as those events would be, on new copies of them.
    """

    @property
    def name(self) -> str: ...

    @property
    def size(self) -> int: ...

    @property
    def seed(self) -> int: ...

    @property
    def noun(self) -> str:
        """What a planner calls one of the scenarios."""

    @property
    def is_sampled(self) -> bool: ...

    @property
    def is_stratified(self) -> bool:
        """Whether it is a sample that draws large disasters far more often than they occur."""

    @property
    def repeats_events(self) -> bool:
        """Whether it is a sample of copies of a hazard's listed events, which count alike."""

    @property
    def recorded_events(self) -> int:
        """The number of events in its record; 0 if it is not a record."""

    @property
    def rate(self) -> float | None:
        """The number of its scenarios that occur per year; None if that is not stated."""

    @property
    def rarest_rate(self) -> float | None:
        """The yearly rate of its rarest event, or None. Rarer disasters are not represented."""

    @property
    def least_rate_told(self) -> float:
        """The lowest yearly rate that a sample has enough draws to estimate; 0 if unsampled."""

    @property
    def years(self) -> float | None:
        """The length of the record that its rates come from, if they do."""

    @property
    def reshapes_demand(self) -> bool:
        """Whether demand varies other than by one multiple for all sites and materials."""

    def draws(self, index: int) -> tuple[Draw, ...]:
        """Return the draws of a scenario. They are the same on every call and every worker."""

    def chances(self) -> Floats:
        """Return the (size,) weights of the scenarios within the family, which sum to 1."""

    def observations(self, indices: Ints) -> Ints:
        """Return a group number for each scenario. Scenarios in one group are not independent."""

    def redrawn(self, most: int, times: int = 1, purpose: str = "fresh") -> Self:
        """Return a new sample, `times` as large, up to `most`. Each purpose has different draws."""

    def resampled(self, samples: int, purpose: str) -> Self:
        """Return a new sample of this size, which stratifying may round up; see `redrawn`."""

    def strata(self) -> Ints:
        """Return a sample's (size,) strata. Scenarios in one stratum differ only by chance."""

    def sites_in_need(self, network: Network) -> Ints:
        """Return the number of sites in need in each of a typical series of its scenarios."""

    def mean_disaster(self, network: Network) -> Floats | None:
        """Return the (S, M) mean demand of its disasters; None unless it has several."""
