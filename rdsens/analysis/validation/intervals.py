"""The 95% interval of a change in a mean, or in a ratio of two means.

A plain t interval on the held-out figures is too narrow, in three ways that this one allows for:

refits   Each fold has a stock of its own, which knows less than the recommended one, while that
         one is optimistic on its fitted events. So the interval spans both estimates, and takes
         the larger of their margins.
unseen   A kind of disaster with a chance of up to 3 / n may well be missing from n of them (the
         "rule of three"). It is taken to move the figure by the figure's own size.
few      Under `FEWEST` observations no interval is relied on.

`tests/analysis/test_confidence.py` simulates how often the printed intervals hold the truth.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from rdsens.analysis.findings.advice import Change
from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.model import Floats
from rdsens.model.arrays import Amounts

FEWEST = 30
"""The fewest recorded events or new draws, in each family with any, for a reliable interval."""

_UNSEEN = 3
_ROUNDING = 1e-13  # of a figure: a smaller difference is none


class Ratio(NamedTuple):
    """The mean of (N,) `top` over the mean of (N,) `bottom`, such as hours over units delivered."""

    top: Amounts
    bottom: Amounts


def change_in(
    scenarios: ScenarioSet, before: Ratio, after: Ratio, refitted: Ratio, *, unchangeable: float = 0
) -> Change | None:
    """Return the change from `before` with its interval, or None if a denominator is 0.

    `unchangeable` is left out of the figure's size.
    """
    chance = scenarios.chance
    if not all(chance @ ratio.bottom for ratio in (before, after, refitted)):
        return None
    start, start_errors = _estimate(before, chance)
    values = []
    margins = []
    for ratio in (after, refitted):
        value, errors = _estimate(ratio, chance)
        values.append(start if abs(value - start) <= _ROUNDING * abs(start) else value)
        margins.append(_margin(scenarios, errors - start_errors))
    size = max(start, *values) - unchangeable
    margin = np.hypot(max(margins), _unseen_chance(scenarios) * size)
    is_record = any(source.recorded_events for source in scenarios.sources)
    return Change(
        before=start,
        after=values[0],
        refitted=values[1] if is_record else None,
        low=min(values) - start - margin,
        high=max(values) - start + margin,
    )


def fewest_observations(scenarios: ScenarioSet) -> int:
    """Return the size of the smallest sample or record, or 0 if all scenarios are stated cases."""
    return min((len(sums) for sums in _by_observation(scenarios, scenarios.chance)), default=0)


def fewest_are_events(scenarios: ScenarioSet) -> bool:
    """Whether the family of `fewest_observations` is a record, and no sample."""
    fewest = fewest_observations(scenarios)
    return any(0 < source.recorded_events <= fewest for source in scenarios.sources)


def _estimate(ratio: Ratio, chance: Floats) -> tuple[float, Floats]:
    """Return the ratio and its (N,) delta-method errors, whose mean errs as the ratio does."""
    bottom = float(chance @ ratio.bottom)
    value = float(chance @ ratio.top) / bottom
    return value, (ratio.top - value * ratio.bottom) / bottom


def _margin(scenarios: ScenarioSet, differences: Floats) -> float:
    """Return half the t interval of the weighted mean of (N,) paired differences."""
    weighted = _by_observation(scenarios, scenarios.chance * differences)
    counts = np.array([len(sums) for sums in weighted if len(sums) > 1])
    variances = np.array([len(sums) * sums.var(ddof=1) for sums in weighted if len(sums) > 1])
    if not (variance := variances.sum()):
        return 0.0
    # Welch and Satterthwaite's degrees of freedom.
    freedom = 1 / np.sum((variances / variance) ** 2 / (counts - 1))
    return float(stdtrit(freedom, 0.975) * np.sqrt(variance))


def _unseen_chance(scenarios: ScenarioSet) -> float:
    """Return the share of the weight that may lie in kinds of disaster that no scenario shows."""
    weights = _by_observation(scenarios, scenarios.chance)
    return float(sum(_UNSEEN * each.mean() for each in weights))


def _by_observation(scenarios: ScenarioSet, values: Floats) -> list[Floats]:
    """Return, for each sample or record, the (N,) values summed by independent observation.

    Stated cases are left out. They are all that there is, so they add no doubt.
    """
    found = []
    for source in scenarios.sources:
        if source.is_sampled or source.recorded_events:
            members = (scenarios.families == source.name) & (scenarios.chance > 0)
            observation = source.observations(scenarios.indices[members])
            sums = np.bincount(observation, values[members]).astype(float)
            found.append(sums[np.unique(observation)])
    return found
