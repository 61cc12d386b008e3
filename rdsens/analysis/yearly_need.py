"""The people that a hazard puts in need in a year, and in its rare events."""

import numpy as np
import pandas as pd

from rdsens.analysis.chances import standard_error
from rdsens.analysis.findings.hazards import REPORTED_YEARS, SourceShare, YearlyNeed
from rdsens.analysis.return_periods import can_estimate, reached_once_in
from rdsens.model import Floats
from rdsens.model.arrays import Amounts
from rdsens.results.reader import Results
from rdsens.study import Study
from rdsens.study.families.family import Family

_MOST_CHECKED = 20_000  # scenarios of a family, which take a quarter of a minute to draw
_MOST_SOURCES = 5


def drawn_needs(study: Study) -> list[YearlyNeed]:
    """Return the yearly needs before any sweep, by drawing the scenarios that it will solve.

    A sample of more than `_MOST_CHECKED` scenarios is redrawn at that size.
    """
    found = []
    for family in _with_yearly_need(study):
        if family.is_sampled and family.size > _MOST_CHECKED:
            family = family.resampled(_MOST_CHECKED, "check")
        sources = []
        people = []
        for index in range(family.size):
            scenario = study.scenario_of(family, index)
            assert scenario.shock and scenario.impact
            sources.append(scenario.shock.origin.source)
            people.append(scenario.impact.people)
        found.append(_yearly_need(family, sources, np.array(people)))
    return found


def stored_needs(results: Results, only: str | None) -> list[YearlyNeed]:
    """Return the yearly needs of the families that are fully swept."""
    found = []
    for family in _with_yearly_need(results.study):
        if only in (None, family.name):
            events = results.table("events", family=family.name, columns=["source", "people"])
            if len(events) == family.size:
                found.append(_yearly_need(family, list(events.source), events.people.to_numpy()))
    return found


def _with_yearly_need(study: Study) -> list[Family]:
    return [family for family in study.families.values() if family.assets and family.rate]


def _yearly_need(family: Family, sources: list[str], people: Floats) -> YearlyNeed:
    assert family.hazard
    rates = family.chances() * (family.rate or 0)
    parts = rates * people
    is_drawn = family.is_sampled and family.size > 1
    rare = {
        f"people_{years}_years": (
            round(reached_once_in(years, rates, people)) if can_estimate(years, [family]) else None
        )
        for years in REPORTED_YEARS
    }
    return YearlyNeed(
        family=family.name,
        scenarios=family.size,
        events_a_year=family.rate or 0,
        people_a_year=parts.sum(),
        standard_error=standard_error(family.strata(), parts) if is_drawn else None,
        sources=largest_sources(sources, parts),
        has_demand_factor=any(factor.name == "demand" for factor in family.factors),
        noun=family.hazard.noun,
        **rare,
    )


def largest_sources(sources: list[str], parts: Amounts) -> list[SourceShare]:
    """Return the sources with the largest shares, from each scenario's source and its part."""
    whole = parts.sum()
    sums = pd.Series(parts).groupby(np.array(sources)).sum().nlargest(_MOST_SOURCES)
    return [
        SourceShare(source=str(name), share=part / whole) for name, part in sums.items() if part > 0
    ]
