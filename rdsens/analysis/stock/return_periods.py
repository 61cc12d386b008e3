"""The need of a 10-year or a 100-year disaster."""

import numpy as np

from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.model import Ints

_NEARLY_ONCE = 1 - 1e-9  # four events in 40 years do come once in 10, but for rounding
_FEWEST_DRAWS = 10  # a rate that rests on so many is good to about a third


def least_rate_told(scenarios: ScenarioSet) -> float:
    """Of anything that is rarer, a sampled family has too few draws. 0 where none is sampled."""
    drawn = [source for source in scenarios.sources if source.is_sampled]
    return _FEWEST_DRAWS * max(((source.rate or 0) / source.size for source in drawn), default=0)


def need_once_in(years: float, scenarios: ScenarioSet, need: Ints) -> int | None:
    """The largest of the (N,) needs that is reached at least once in so many years, on average.

    None where the study cannot tell: it has no rates, a record is shorter than that, no event
    is as rare, or too few draws are.
    """
    if scenarios.rate is None or least_rate_told(scenarios) * years > 1:
        return None
    if any(source.years and source.years < years for source in scenarios.sources):
        return None
    if min(source.rarest_rate or np.inf for source in scenarios.sources) * years * _NEARLY_ONCE > 1:
        return None
    largest_first = np.argsort(-need, kind="stable")
    times = years * scenarios.rate * np.cumsum(scenarios.chance[largest_first])
    reached = need[largest_first][times >= _NEARLY_ONCE]
    return int(reached[0]) if len(reached) else 0
