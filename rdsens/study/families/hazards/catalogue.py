"""The `Disasters` of a hazard whose events are listed, such as past storms or a model's floods."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from rdsens.hazards.protocol import HazardEvent
from rdsens.model import Floats, Ints, Network
from rdsens.study.checker import Checker
from rdsens.study.families.compact import Ragged
from rdsens.study.families.events import Events
from rdsens.study.families.factors import Choice, Factor, Stratified
from rdsens.study.families.hazards.assets import Assets, EventShock, check_yearly_need

_FEWEST_DRAWS = 2  # of each event in a sample, to estimate their variance


class Timing(NamedTuple):
    """What a forecast says of time. Its events are the ways in which one disaster may go."""

    issued: datetime
    start: datetime  # when moves can begin
    onset: datetime | None  # when it is too late to be on the road; None if that never comes
    onset_of: str  # what begins then, in the plural, such as "gales"
    caveat: str  # a warning for the first screen, or ""


@dataclass(frozen=True, eq=False)
class Catalogue:
    """A list of a hazard's events, which implements `Disasters`."""

    assets: Assets
    typical: Events  # their need at the typical value of the hazard's parameter
    shocks: list[EventShock]
    stated: dict[str, Any]  # the family's section for the hazard, with every table inline
    people: Floats  # in need in each event, at that value
    years: float | None = None
    timing: Timing | None = None  # of a forecast
    observed: Mapping[str, float] = field(default_factory=dict)  # people in need, by event
    is_fitted: bool = False  # whether the parameter was fitted to those
    usual_samples = None

    @classmethod
    def of(
        cls,
        assets: Assets,
        events: Mapping[str, HazardEvent],
        *,
        stated: dict[str, Any],
        rates: Floats | None = None,
        days: Floats | None = None,
    ) -> Self:
        """Return the named events, unchecked.

        `stated` has the family's section for the hazard, which is stored with the results and read
        again from there.
        """
        shocks = [EventShock(assets, event) for event in events.values()]
        impacts = [shock.impact(None) for shock in shocks]
        typical = Events(
            names=tuple(events),
            sites=Ragged.of([impact.sites for impact in impacts]),
            demand=Ragged.of([impact.demand for impact in impacts]),
            chances=rates,
            stated_as="rate",
            days=days,
        )
        return cls(assets, typical, shocks, stated, np.array([each.people for each in impacts]))

    @property
    def days(self) -> Floats | None:
        return self.typical.days

    @property
    def most_units(self) -> int:
        return self.assets.most_units

    def factors(self) -> tuple[Factor, ...]:
        return *self.assets.factors, self._choice

    def stratified(self, samples: int) -> Stratified:
        """Return a sample with each event equally often. By chance, rare ones would be missed."""
        count = self._choice.levels
        event = np.repeat(np.arange(count), max(-(-samples // count), _FEWEST_DRAWS))
        chances = np.ones(count) if self.typical.chances is None else self.typical.chances
        evenly = replace(self._choice, chances=None)
        return Stratified(evenly, chances[event], strata=event, rate_of_a_large_draw=0)

    def sites_in_need(self) -> Ints:
        return self.typical.sites_in_need()

    def rate(self, years: float | None) -> float | None:
        return self.typical.rate(years)

    def mean(self, network: Network) -> Ints:
        return self.typical.mean(network)

    def spec(self, network: Network) -> dict[str, Any]:
        return self.stated

    @cached_property
    def _choice(self) -> Choice:
        (typical,) = self.typical.factors()
        pairs = zip(typical.options, self.shocks, strict=True)
        return replace(typical, options=tuple(replace(draw, shock=shock) for draw, shock in pairs))


def catalogue_of(
    assets: Assets,
    events: Mapping[str, HazardEvent],
    *,
    rates: Floats | None,
    years: object,
    stated: dict[str, Any],
    place: str,
    checker: Checker,
) -> Catalogue | None:
    """Return the named events as `Disasters`, or None if their rates are wrong.

    Each occurs at its yearly rate, or else once in the family's `years`.
    """
    if rates is not None and not (rates.min() >= 0 and 0 < rates.sum() < np.inf):
        checker.fail(place, "the events' rates are not valid", "Use 0 or more, with one above 0.")
        return None
    catalogue = Catalogue.of(assets, events, stated=stated, rates=rates)
    if rate := catalogue.rate(years if isinstance(years, int | float) else None):
        people = np.average(catalogue.people, weights=rates)
        check_yearly_need(rate * float(people), assets, place, checker)
    else:
        checker.notices.append(
            f"{place}: the events count alike. For answers per year, give each a rate, or give the "
            "family the years that they stand for."
        )
    return catalogue
