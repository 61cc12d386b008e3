"""When stock leaves a depot: after its lead time, and in waves as fast as it can be loaded.

Wave k = 0, 1, ... leaves at lead_time + k x wave. All waves up to it carry
floor(loading x (k + 1) x wave / 24) units. What would arrive after the cutoff is not sent.
"""

from dataclasses import dataclass

import numpy as np

from rdsens.model.arrays import Bools, Floats, Ints, dot

DAY = 24.0
WEEK = 7 * DAY
USUAL_WAVE = 12.0
USUAL_MILESTONES = (DAY, 3 * DAY, WEEK)

JUST_OVER = 1 + 1e-12
"""A limit in hours is taken as this much longer, so that 0.1 + 0.2 hours is within 0.3."""


@dataclass(frozen=True, eq=False)
class Loading:
    """How fast the depots can load, as the study states it. Infinite where it states no limit."""

    units: Floats  # (D, M) a day
    weight: Floats  # (D,) a day, for all materials together

    def daily_units(self, need: Ints, unit_weight: Floats) -> Floats:
        """Return the (D, M) units a day, given a scenario's (M,) need. Both limits apply.

        A depot's weight limit is shared in proportion to the weight of each material's need.
        """
        units = self.units.copy()
        by_weight = np.isfinite(self.weight)
        is_heavy = need * unit_weight > 0
        for_each_of_weight = need[is_heavy] / (dot(need, unit_weight) or 1)
        cells = np.ix_(by_weight, is_heavy)
        units[cells] = np.minimum(units[cells], self.weight[by_weight, None] * for_each_of_weight)
        return units

    @property
    def is_limited(self) -> Bools:
        """(D, M) Whether any limit is stated."""
        return np.asarray(np.isfinite(self.units) | np.isfinite(self.weight)[:, None])


@dataclass(frozen=True, eq=False)
class ScenarioLoading:
    """One scenario's loading."""

    daily_units: Floats  # (D, M) infinite where all leaves at once
    interval: float  # hours between waves
    cutoff: float  # hours
