"""How much a depot can load in time, where moves have a deadline.

A depot has a queue for each material with a limit in units, and one for all materials together if
it has a limit by weight. It loads first what must leave first. So all arrives in time if, for each
queue at depot i and each lane (i, j),

    Σ load of f[i, k, m] over the lanes with spare[i, k] ≤ spare[i, j]  ≤  rate · spare[i, j]

These sets of lanes are nested. So with limits in units, each material's moves are a network flow,
and come out whole. With a limit by weight, they must be required to.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rdsens.model import Bools, Floats, Ints, dot
from rdsens.model.loading import DAY, Loading
from rdsens.solvers.highs import Builder

_SUM_ROUNDING = 1 + 1e-13  # times a limit, so that rounding does not put a sum of weights over it


class _Queue(NamedTuple):
    """K flows that one limit of a depot applies to. Each of them has a row of the constraint."""

    depot: int
    flows: Ints  # (K,)
    rate: float  # load an hour
    spare: Floats  # (K,) hours
    loads: Floats  # (K, K) what a unit of each column's flow adds to each row's load
    most: Floats  # (K,) each row's limit


@dataclass(frozen=True, eq=False)
class MoveLoading:
    daily: Loading
    weight: Floats  # (M,) of one unit
    spare: Floats  # (D, D) hours for loading, which are 0 or more on every usable lane

    @property
    def is_by_weight(self) -> Bools:
        """(D,) Whether each depot has a limit by weight."""
        return np.isfinite(self.daily.weight)

    def of_materials(self, selected: slice) -> "MoveLoading":
        """Return the limits for some materials, as if the depots loaded no others."""
        daily = replace(self.daily, units=self.daily.units[:, selected])
        return replace(self, daily=daily, weight=self.weight[selected])

    def allows(self, source: Ints, destination: Ints, material: Ints, units: Ints) -> bool:
        """Return whether all of these moves between depots are loaded in time."""
        queues = self._queues(source, destination, material)
        return all((dot(each.loads, units[each.flows]) <= each.most).all() for each in queues)

    def latest_start(self, source: Ints, destination: Ints, material: Ints, units: Ints) -> Floats:
        """Return the hours by which each move must be ordered, which starts its lead time."""
        by_depot = np.full(len(self.spare), np.inf)
        for queue in self._queues(source, destination, material):
            hours = dot(queue.loads, units[queue.flows]) / queue.rate
            by_depot[queue.depot] = min(by_depot[queue.depot], (queue.spare - hours).min())
        return np.asarray(np.minimum(self.spare[source, destination], by_depot[source]))

    def add_to(self, lp: Builder, sent: Ints, flows: tuple[Ints, Ints, Ints], lot: Floats) -> None:
        """Add the rows. `flows` has the source, destination and material of each `sent` column."""
        for queue in self._queues(*flows):
            per_lot = queue.loads * lot[flows[2][queue.flows]]
            row, column = np.nonzero(per_lot)
            rows = lp.rows(len(per_lot), upper=queue.most / per_lot.max())
            lp.link(rows[row], sent[queue.flows[column]], per_lot[row, column] / per_lot.max())

    def _queues(self, source: Ints, destination: Ints, material: Ints) -> Iterator[_Queue]:
        """Yield a queue for each finite limit of each sender that any of these flows is under."""
        for depot in np.unique(source).tolist():
            here = np.flatnonzero(source == depot)
            by_units = zip(self.daily.units[depot], np.eye(len(self.weight)), strict=True)
            for daily, load in (*by_units, (self.daily.weight[depot], self.weight)):
                flows = here[load[material[here]] > 0]
                if daily == np.inf or not len(flows):
                    continue
                spare = self.spare[depot, destination[flows]]
                per_unit = load[material[flows]]
                loads = (spare[:, None] >= spare) * per_unit
                most = daily / DAY * spare
                if (per_unit == per_unit[0]).all():  # then the limit is a whole number of units
                    most = np.floor(most / per_unit) * per_unit * _SUM_ROUNDING
                yield _Queue(depot, flows, daily / DAY, spare, loads, most)
