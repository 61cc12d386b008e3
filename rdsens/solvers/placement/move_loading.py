"""How much a depot can load in time, where moves have a deadline.

A depot loads first what must leave first. So all arrives in time if, for each lane (i, j),

    Σ f[i, k, m] over the lanes with spare[i, k] ≤ spare[i, j]  ≤  rate[i, m] · spare[i, j]

These sets of lanes are nested, so each material's moves are still a network flow.
"""

from dataclasses import dataclass

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.solvers.highs import Builder


@dataclass(frozen=True, eq=False)
class MoveLoading:
    rate: Floats  # (D, M) units an hour; infinite where there is no limit
    spare: Floats  # (D, D) hours for loading, which are 0 or more on every usable lane

    def allows(self, source: Ints, destination: Ints, material: Ints, units: Ints) -> bool:
        """Return whether all of these moves between depots are loaded in time."""
        most, counts = self._limits(source, destination, material)
        return bool((np.bincount(counts[0], units[counts[1]], len(most)) <= most).all())

    def latest_start(self, source: Ints, destination: Ints, material: Ints, units: Ints) -> Floats:
        """Return the hours by which each move's depot must begin, before any lead time."""
        spare = self.spare[source, destination]
        limited, counted = self._limits(source, destination, material)[1]
        hours = np.bincount(limited, units[counted], len(spare)) / self.rate[source, material]
        by_depot = np.full(len(self.spare), np.inf)
        np.minimum.at(by_depot, source[hours > 0], (spare - hours)[hours > 0])
        return np.asarray(np.minimum(spare, by_depot[source]))

    def add_to(self, lp: Builder, sent: Ints, flows: tuple[Ints, Ints, Ints], lot: Floats) -> None:
        """Add the rows. `flows` has the source, destination and material of each `sent` column."""
        most, (limited, counted) = self._limits(*flows)
        is_limited: Bools = np.isfinite(most)
        rows = np.zeros(len(most), np.int64)
        rows[is_limited] = lp.rows(is_limited.sum(), upper=(most / lot[flows[2]])[is_limited])
        lp.link(rows[limited], sent[counted])

    def _limits(self, source: Ints, destination: Ints, material: Ints) -> tuple[Floats, Ints]:
        """Return each flow's limit, and the (2, K) pairs of a flow and one that counts in it."""
        rate = self.rate[source, material]
        spare = self.spare[source, destination]
        is_limited = np.isfinite(rate)
        most = np.where(is_limited, np.floor(np.where(is_limited, rate, 0) * spare), np.inf)
        queue = source * self.rate.shape[1] + material
        pairs = [np.empty((2, 0), np.int64)]
        for each in np.unique(queue[is_limited]):
            flows = np.flatnonzero(queue == each)
            pairs.append(flows[np.array(np.nonzero(spare[flows, None] >= spare[flows]))])
        return most, np.hstack(pairs)
