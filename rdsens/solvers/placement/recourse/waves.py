"""Loading: each wave of a depot is one more depot of the same transportation problem.

Wave k = 0, 1, ... waits k x interval hours. The first n waves carry floor(n x per_wave) units.
Stock fills a depot's waves in order. A later wave is never cheaper, so a best dispatch would do the
same, and the loss stays convex in the stock. A depot with no limit has one wave, which carries all.
"""

from typing import Any, NamedTuple

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.model.loading import DAY, JUST_OVER
from rdsens.solvers.jit import inlined, within
from rdsens.solvers.placement.batch import Batch, by_scenario, each_mode, steps_per_unit


class Timetable(NamedTuple):
    """A batch's loading times. Its arrays are empty where no depot has a loading limit."""

    per_wave: Floats  # (N, D, M) units; infinite at a depot with no limit
    interval: float  # hours between waves
    longest_wait: Floats  # (R, D) hours. What waits longer is too late, so it is not sent
    free_wait: Floats  # (R, D) hours that cost nothing, as the unit is still in time

    def without_limits(self) -> "Timetable":
        """Return the timetable in which all stock leaves in the first wave."""
        return self._replace(per_wave=self.per_wave[:0])


class Departures(NamedTuple):
    """The W waves that carry any of one material in one scenario."""

    depot: Ints  # (W,)
    wave: Ints  # (W,) its number at its depot, from 0
    supply: Ints  # (W + 1,) in steps. The last stands for leaving a unit short, and never runs out
    steps: int  # in a unit


def timetable_of(batch: Batch) -> Timetable:
    interval = float(batch.wave[0])
    per_wave = batch.loading * (interval / DAY)
    if not per_wave.size:
        return Timetable(per_wave, interval, np.empty((0, 0)), np.empty((0, 0)))
    free_wait = np.maximum(batch.free_hours - batch.hours, 0)[batch.approach]
    return Timetable(per_wave, interval, wait_until(batch, batch.cutoff), free_wait)


def wait_until(batch: Batch, hours: Floats) -> Floats:
    """Return the (R, D) hours a unit can wait and arrive by (R,) `hours`; negative if never."""
    slack = hours[:, None] * JUST_OVER - batch.hours[batch.approach]
    return np.where(batch.usable[batch.approach], slack, -1.0)


def last_wave(batch: Batch, timetable: Timetable, material: int) -> Floats:
    """Return the (R, D) number of the last wave that reaches each row. There must be loading."""
    is_limited = np.isfinite(timetable.per_wave[batch.scenario, :, material])
    return np.asarray(np.maximum(timetable.longest_wait // timetable.interval, 0) * is_limited)


def most_loaded(batch: Batch) -> Floats:
    """Return a bound on the (N, D, M) units that a depot can load and carry in time."""
    most = np.sum([_most_loaded(each) for each in each_mode(batch)], axis=0)
    return np.asarray(np.minimum(most, _most_loaded(batch)))


def _most_loaded(batch: Batch) -> Floats:
    timetable = timetable_of(batch)
    if not timetable.per_wave.size:
        return np.full((1, 1, batch.need.shape[1]), np.inf)
    last = np.maximum(timetable.longest_wait // timetable.interval, 0)
    waves = by_scenario(batch, last, np.maximum) + 1
    return np.asarray(loaded(timetable.per_wave, waves[:, :, None]))


def waves_of_use(batch: Batch, timetable: Timetable, material: int) -> Ints:
    """Return how many (R, D) waves can serve each row: those in time, until the need is loaded."""
    need = by_scenario(batch, batch.need[:, material])
    per_wave = timetable.per_wave[:, :, material]
    with np.errstate(divide="ignore", over="ignore"):  # a loading of 0 is never enough
        enough = np.ceil((need[:, None] + 1) / per_wave)[batch.scenario]
    return np.asarray(np.clip(enough, 1, last_wave(batch, timetable, material) + 1), dtype=np.int64)


@inlined
def loaded(per_wave: Any, waves: Any) -> Any:
    """Return the units in the first `waves` of a depot that has a limit."""
    return np.floor(per_wave * waves * JUST_OVER)


@inlined
def reaches(timetable: Timetable, row: int, depot: int, wave: int) -> bool:
    """Return whether the wave is in time for the row, given that the route is usable."""
    if not len(timetable.longest_wait):
        return True
    return bool(wave * timetable.interval <= timetable.longest_wait[row, depot])


@inlined
def costly_wait(timetable: Timetable, row: int, depot: int, wave: int) -> float:
    """Return the hours that the wave adds to the row's time, as the objective counts time."""
    if not wave:
        return 0.0
    return float(max(wave * timetable.interval - timetable.free_wait[row, depot], 0.0))


@inlined
def limit_of(timetable: Timetable, scenario: int, depot: int, material: int) -> float:
    """Return the units in one wave; infinite where there is no limit."""
    if not len(timetable.per_wave):
        return np.inf
    return float(timetable.per_wave[scenario, depot, material])


@within
def most_waves(timetable: Timetable) -> int:
    """Return an upper bound on the number of waves that reach any row from any depot."""
    if not (timetable.per_wave.size and timetable.longest_wait.size):
        return 1
    return int(max(timetable.longest_wait.max(), 0) / timetable.interval) + 2  # one for rounding


@within
def departures(
    timetable: Timetable, scenario: int, material: int, stock: Floats, rows: Ints, units: int
) -> Departures:
    """Return the waves from (D,) `stock` for a scenario's `rows`, which need `units` in all.

    The kernel's work is quadratic in the waves, so none is listed that is empty or reaches no row.
    Stock beyond the need is left out too, as its steps could overflow.
    """
    steps = int(steps_per_unit(units))
    most = 0
    for i in range(len(stock)):
        most += _waves_in_time(timetable, scenario, i, material, rows)
    columns = np.empty((3, most + 1), np.int64)  # one allocation, as this runs very often
    depot = columns[0]
    wave = columns[1]
    supply = columns[2]
    count = 0
    for i in range(len(stock)):
        if stock[i] <= 0:
            continue
        per_wave = limit_of(timetable, scenario, i, material)
        held = int(min(stock[i], units + 1.0) * steps)
        gone = 0
        for k in range(_waves_in_time(timetable, scenario, i, material, rows)):
            depot[count] = i
            wave[count] = k
            supply[count] = int(min(loaded(per_wave, k + 1) * steps, held)) - gone
            gone += supply[count]
            count += supply[count] > 0
    supply[count] = (units + 1) * steps
    return Departures(depot[:count], wave[:count], supply[: count + 1], steps)


@inlined
def _waves_in_time(
    timetable: Timetable, scenario: int, depot: int, material: int, rows: Ints
) -> int:
    if limit_of(timetable, scenario, depot, material) == np.inf:
        return 1
    longest = -np.inf
    for k in range(len(rows)):
        longest = max(longest, timetable.longest_wait[rows[k], depot])
    return int(longest / timetable.interval) + 1 if longest >= 0 else 0
