"""The need of a 10-year or a 100-year disaster."""

from collections.abc import Sequence

import numpy as np

from rdsens.model import Floats
from rdsens.model.arrays import Amounts
from rdsens.study.families.source import ScenarioSource

_NEARLY_ONCE = 1 - 1e-9  # four events in 40 years do come once in 10, but for rounding


def least_rate_told(sources: Sequence[ScenarioSource]) -> float:
    """Return the lowest yearly rate that the samples have enough draws for; 0 with no sample."""
    return max((source.least_rate_told for source in sources), default=0)


def can_estimate(years: float, sources: Sequence[ScenarioSource]) -> bool:
    """Return whether the sources can estimate an event that comes once in `years` years.

    They cannot if a rate is missing, a record is shorter, no event is as rare, or too few draws
    are.
    """
    if not all(source.rate for source in sources) or least_rate_told(sources) * years > 1:
        return False
    if any(source.years and source.years < years for source in sources):
        return False
    return min(source.rarest_rate or np.inf for source in sources) * years * _NEARLY_ONCE <= 1


def reached_once_in(years: float, rates: Floats, need: Amounts) -> float:
    """Return the largest of the (N,) needs that is reached once or more in `years`, on average."""
    largest_first = np.argsort(-need, kind="stable")
    times = years * np.cumsum(rates[largest_first])
    reached = need[largest_first][times >= _NEARLY_ONCE]
    return float(reached[0]) if len(reached) else 0.0
