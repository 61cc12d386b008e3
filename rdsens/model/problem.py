"""One scenario's problem, with every uncertain value settled."""

from dataclasses import dataclass

import numpy as np

from rdsens.model.arrays import Amounts, Bools, Floats, Ints, dot
from rdsens.model.loading import ScenarioLoading
from rdsens.model.modes import Transport
from rdsens.model.network import Names, Siting

OBJECTIVES = ("delay", "cost", "safe")
"""The names of the objectives, in the order of every array that holds them."""
SENSE = np.array([1.0, 1.0, -1.0])
"""Turns (delay, cost, safe) into three values to minimise, and back."""

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Problem:
    """What a solver is given: one scenario's network, with every uncertain value settled."""

    names: Names  # of the depots, sites and materials
    capacity: Amounts  # (D,) units, or as `size` measures them; 0 for a closed depot
    demand: Ints  # (S, M) units
    usable: Bools  # (D, S) whether the route exists, is open and is safe and quick enough
    delay: Floats  # (D, S) hours per unit
    route_cost: Floats  # (D, S) per unit of weight
    weight: Floats  # (M,) multiplies a route's cost
    holding_cost: Floats  # (D, M) per unit
    safety: Floats  # (D, S) 0 to 1
    siting: Siting | None = None  # None where depots open freely
    size: Floats | None = None  # (M,) what a unit takes of capacity; None for 1 each
    hours: Floats | None = None  # (D, S) of lead time and travel, whatever the deadlines
    free_hours: Floats | None = None  # (S,) the deadlines, where only lateness counts
    deadline: Floats | None = None  # (S,) hours; 0 for none
    loading: ScenarioLoading | None = None  # it binds placed stock, and not the sweep
    transport: Transport | None = None  # with modes; the routes above are then each pair's best

    def cost_of_holding(self, reserves: Ints) -> float:
        """The cost of holding (D, M) `reserves`, and of opening their depots."""
        opening = dot(self.siting.opening_cost, self.siting.opened(reserves)) if self.siting else 0
        return float((reserves * self.holding_cost).sum() + opening)


def unit_delay(hours: Floats, deadline: Floats, *, late_only: bool) -> Floats:
    """Return the hours past the deadline. A difference that is only rounding counts as 0."""
    delay = hours - deadline
    delay[np.abs(delay) <= _ROUNDING * hours] = 0.0
    return np.maximum(delay, 0.0) if late_only else delay


def safe_enough(safety: Floats, pe: float) -> Bools:
    """Return whether the safety is at least `pe`, allowing for rounding error."""
    return safety >= pe - _ROUNDING


def whole_units(quantity: Floats) -> Ints:
    """Round halves up, even where a product such as 45 * 0.7 falls just under the half."""
    return np.floor(quantity * (1 + 1e-15) + 0.5).astype(np.int64)


def what_survives(units: Ints, share: Floats) -> Ints:
    """Round down, but not where a product such as 90 * 0.7 falls just under a whole number."""
    return np.floor(units * share * (1 + 1e-15)).astype(np.int64)
