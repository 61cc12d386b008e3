"""A family: factors and a design. Any one of its scenarios can be drawn without the others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from rdsens.hazards.protocol import Hazard
from rdsens.model import Floats, Ints, Network
from rdsens.model.restocking import runs_of
from rdsens.study.families.designs import Columns, derive_seed, design_size, grid_point, sample
from rdsens.study.families.disasters import Disasters
from rdsens.study.families.factors import Choice, Draw, Factor, Stratified, Varied
from rdsens.study.families.hazards.assets import Assets
from rdsens.study.families.hazards.catalogue import Catalogue, Timing
from rdsens.study.families.values import Levels, Lognormal

FEWEST_RECORDED = 10
"""Fewer events than this are cases that the planner chose, not a sample of what may happen."""

HISTORY = 1e7
"""Days: more than lie between any two dates, with the longest time to restock."""

_FEWEST_TO_ESTIMATE = 10  # draws; a rate estimated from this many has an error of about a third


@dataclass(frozen=True, eq=False)
class Family:
    """A family of scenarios. It implements `ScenarioSource`, which documents the shared members."""

    name: str
    design: str
    samples: int | None
    factors: tuple[Factor, ...]
    seed: int
    spec: dict[str, Any]  # as the study states it
    weight: float = 1.0  # among the families
    rate: float | None = None  # how many of its scenarios come in a year
    years: float | None = None  # the length of its record
    disasters: Disasters | None = None
    known: Draw | None = None  # stands in for its factor's draw, in every scenario
    restock: float | None = None  # days, as in `[model]`

    @cached_property
    def size(self) -> int:
        if self.samples is None:
            return prod(self._levels)
        if self._stratified:
            return len(self._stratified.weights)
        return design_size(self.design, self.samples, self.columns)

    @cached_property
    def columns(self) -> Columns:
        return tuple((factor.name, factor.dimensions) for factor in self.factors)

    @property
    def noun(self) -> str:
        events_alone = self._events and len(self.factors) == 1 and not self.samples
        if self.draws_events or events_alone:
            return self.hazard.noun if self.hazard else "disaster"
        return "scenario"

    @property
    def is_sampled(self) -> bool:
        return bool(self.samples)

    @property
    def is_stratified(self) -> bool:
        return self._stratified is not None

    @property
    def assets(self) -> Assets | None:
        """The assets that its hazard can harm; None if it has no hazard."""
        return self.disasters.assets if self.disasters else None

    @property
    def hazard(self) -> Hazard | None:
        return self.assets.hazard if self.assets else None

    @property
    def catalogue(self) -> Catalogue | None:
        """Its hazard's events, if they are listed."""
        return self.disasters if isinstance(self.disasters, Catalogue) else None

    @property
    def forecast(self) -> Timing | None:
        """Its timing, if it is a forecast of one disaster."""
        return self.catalogue.timing if self.catalogue else None

    @property
    def earthquake_sources(self) -> Sequence[Any]:
        """The faults and zones that it draws earthquakes from. Only users' programs read this."""
        return getattr(self.hazard, "sources", ())

    @property
    def draws_events(self) -> bool:
        """Whether its disasters are drawn from a model, and not from a list."""
        return bool(self.disasters and self.disasters.usual_samples)

    @property
    def repeats_events(self) -> bool:
        return self.is_stratified and not self.has_chances

    @property
    def recorded_events(self) -> int:
        """The number of events in its record, or 0. Events with stated chances are not a record."""
        is_plain_sample = self.samples and not self._stratified
        if is_plain_sample or self._events is None or self._events.chances is not None:
            return 0
        independent = self._events.levels if self.days is None else self._runs.max() + 1
        return self._events.levels if independent >= FEWEST_RECORDED else 0

    @cached_property
    def days(self) -> Floats | None:
        """(size,) Each scenario's day, where restocking applies; or else None.

        Each setting of the other factors has the whole record, `HISTORY` days after the last one's.
        """
        days = self.disasters.days if self.disasters and self.restock else None
        has_chances = self._events is not None and self._events.chances is not None
        if (
            days is None
            or self.samples
            or has_chances
            or (self.known and self.known.factor == "events")
        ):
            return None
        return np.ravel(HISTORY * np.arange(self.size // len(days))[:, None] + days)

    @cached_property
    def _runs(self) -> Ints:
        """The run of each event, where restocking applies."""
        assert self.disasters and self.disasters.days is not None and self.restock
        return runs_of(self.disasters.days, self.restock)[0]

    @property
    def rarest_rate(self) -> float | None:
        if self.rate is None:
            return None
        if self._events is None:
            return self.rate * float(self.chances().min())
        chances = self._events.chances
        if chances is None:
            return self.rate / self._events.levels
        return float(chances[chances > 0].min())

    @property
    def least_rate_told(self) -> float:
        if self._stratified:
            return _FEWEST_TO_ESTIMATE * self._stratified.rate_of_a_large_draw
        return _FEWEST_TO_ESTIMATE * ((self.rate or 0) / self.size) if self.samples else 0.0

    @property
    def reshapes_demand(self) -> bool:
        by_target = any(f.name == "demand" and f.dimensions > 1 for f in self.factors)
        return by_target or self.disasters is not None

    def observations(self, indices: Ints) -> Ints:
        """Return each scenario's observation: its event or that event's run, or its index."""
        if self.repeats_events:  # the copies of one event are no more evidence than it is
            return self.strata()[indices]
        if not self.recorded_events:
            return indices
        event = indices % self.recorded_events  # it varies fastest
        return event if self.days is None else self._runs[event]

    def strata(self) -> Ints:
        if self._stratified:
            return self._stratified.strata[self._slices]
        return np.zeros(self.size, dtype=np.int64)

    def stands_for(self, index: int) -> tuple[float | None, int | None]:
        """Return a scenario's yearly rate (None without rates) and stratum (None if unsampled)."""
        rates, strata = self._rates_and_strata
        rate = float(rates[index]) if self.rate else None
        return rate, int(strata[index]) if self.samples else None

    def sites_in_need(self, network: Network) -> Ints:
        if self.disasters:
            return self.disasters.sites_in_need()
        return np.array([network.demand.any(axis=1).sum()])

    def mean_disaster(self, network: Network) -> Floats | None:
        if self.disasters and self.draws_events:
            return self.disasters.mean(network).astype(float)
        if (events := self._events) is None or events.levels == 1:
            return None
        chances = np.ones(events.levels) if events.chances is None else events.chances
        mean = np.zeros(network.demand.shape)
        for draw, share in zip(events.options, chances / chances.sum(), strict=True):
            if draw.demand is not None:
                mean[draw.positions] += share * draw.demand
        return mean

    def draws(self, index: int) -> tuple[Draw, ...]:
        point = self.sampled()[index] if self.samples else grid_point(self._levels, index)
        unit, start, draws = self._within_tails(point), 0, []
        for factor in self.drawn_factors:
            known = self.known if self.known and self.known.factor == factor.name else None
            draws.append(known or factor.draw(unit[start : start + factor.dimensions]))
            start += factor.dimensions
        return tuple(draws)

    @cached_property
    def drawn_factors(self) -> tuple[Factor, ...]:
        """The factors as they are drawn.

        A plain sample draws events by their chances. A grid holds each event once, and weights it.
        """
        if self._stratified:
            return *self.factors[:-1], self._stratified.factor
        if self.samples:
            return self.factors
        return tuple(replace(f, chances=None) if isinstance(f, Choice) else f for f in self.factors)

    @property
    def has_chances(self) -> bool:
        stated = any(isinstance(f, Choice) and f.chances is not None for f in self.factors)
        return stated or self.draws_events

    def chances(self) -> Floats:
        """Return the (scenarios,) weights within the family, which sum to 1."""
        if self._stratified:
            weights = self._stratified.weights[self._slices]
            return np.asarray(weights / weights.sum())
        last = self.factors[-1] if self.factors else None  # events vary fastest
        if self.samples or not isinstance(last, Choice) or last.chances is None:
            return np.full(self.size, 1 / self.size)
        weights = np.tile(last.chances, self.size // last.levels)
        return np.asarray(weights / weights.sum())

    def sampled(self) -> Floats:
        """Return the design's raw (scenarios, dimensions) points, for any design but a grid."""
        samples = self.size if self._stratified else self.samples
        return sample(self.design, samples or 0, self.columns, self.seed)

    def all_units(self) -> Floats:
        """Return the (scenarios, dimensions) unit-cube points from which the draws are made."""
        if self.samples:
            return self._within_tails(self.sampled())
        return np.array([grid_point(self._levels, index) for index in range(self.size)])

    def units_by_factor(self) -> list[Floats]:
        """Return the columns of `all_units` that belong to each of `drawn_factors`."""
        ends = np.cumsum([factor.dimensions for factor in self.drawn_factors], dtype=np.int64)
        return np.split(self.all_units(), ends, axis=1)[:-1]

    def redrawn(self, most: int, times: int = 1, purpose: str = "fresh") -> "Family":
        """Return the family as a new Latin hypercube, `times` as large, up to `most`."""
        return self.resampled(min(self.size * times, most), purpose)

    def resampled(self, samples: int, purpose: str) -> "Family":
        return replace(self, design="lhs", samples=samples, seed=derive_seed(self.seed, purpose))

    def knowing(self, draw: Draw) -> "Family":
        """Return the family with this draw in every scenario. All other draws are unchanged."""
        return replace(self, known=draw)

    def with_value(self, factor: Varied, value: float) -> "Family":
        """Return the family with one factor fixed. In a sample, all other draws are unchanged."""
        held = replace(factor, values=Levels((value,)))
        return replace(self, factors=tuple(held if f is factor else f for f in self.factors))

    @cached_property
    def _stratified(self) -> Stratified | None:
        return self.disasters.stratified(self.samples) if self.disasters and self.samples else None

    @cached_property
    def _slices(self) -> Ints:
        """The (size,) slice of each scenario's last number, which picks its disaster."""
        return np.minimum(self.sampled()[:, -1] * self.size, self.size - 1).astype(np.int64)

    @cached_property
    def _rates_and_strata(self) -> tuple[Floats, Ints]:
        return self.chances() * (self.rate or 0), self.strata()

    @cached_property
    def _events(self) -> Choice | None:
        return next((f for f in self.factors if isinstance(f, Choice) and f.name == "events"), None)

    @cached_property
    def _levels(self) -> list[int]:
        return [f.levels or 1 for f in self.factors for _ in range(f.dimensions)]

    def _within_tails(self, unit: Floats) -> Floats:
        """Return the points, with a lognormal's Morris levels moved from 0..1 to 0.05..0.95."""
        if self.design != "morris":
            return unit
        unbounded = [
            isinstance(f, Varied) and isinstance(f.values, Lognormal) for f in self.factors
        ]
        return np.where(np.repeat(unbounded, [n for _, n in self.columns]), 0.05 + 0.9 * unit, unit)
