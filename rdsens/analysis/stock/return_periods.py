"""The need of a 10-year or a 100-year disaster."""

import numpy as np

from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.model import Ints

_SUM_ROUNDING = 1 - 1e-9  # four events in 40 years do come once in 10


def need_once_in(years: float, scenarios: ScenarioSet, need: Ints) -> int | None:
    """The largest of the (N,) needs that is reached at least once in so many years, on average.

    None where the study cannot tell: it has no rates, a record is shorter than that, or no event
    is as rare.
    """
    if scenarios.rate is None:
        return None
    if any(source.years and source.years < years for source in scenarios.sources):
        return None
    if (
        min(source.rarest_rate or np.inf for source in scenarios.sources) * years * _SUM_ROUNDING
        > 1
    ):
        return None
    largest_first = np.argsort(-need, kind="stable")
    times = years * scenarios.rate * np.cumsum(scenarios.chance[largest_first])
    reached = need[largest_first][times >= _SUM_ROUNDING]
    return int(reached[0]) if len(reached) else 0
