"""A service target as limits on the stock: cuts that hold unless their disaster is one that fails.

    Σ slopes[c] · x  +  fails[owner[c]]  ≥  1       for each cut c
    Σ weight · fails  ≤  1

`target/` finds the cuts.
"""

from dataclasses import dataclass, replace

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.model.arrays import Amounts
from rdsens.solvers.highs import Builder

TOLERANCE = 3e-6  # of a target's people, which is a little over HiGHS's own


@dataclass(frozen=True, eq=False)
class Requirement:
    slopes: Floats  # (C, D, M) on the stock that is held
    owner: Ints  # (C,) each cut's disaster
    weight: Floats  # (F,) of each disaster, as a share of all the failure that is allowed
    # (M,) units for each person. With it, only the complete kits at each depot count. That loses
    # nothing where the materials share no room, and takes far fewer cuts.
    kit: Floats | None = None

    def covered(self, stock: Amounts) -> Floats:
        """Return the (C,) left sides, without the failures."""
        if self.kit is not None:
            people = (stock[:, self.kit > 0] / self.kit[self.kit > 0]).min(axis=1)
            stock = np.outer(people, self.kit)
        return np.asarray((self.slopes * stock).sum(axis=(1, 2)))

    def fails(self, stock: Amounts) -> Bools:
        """Return which of the (F,) disasters break a cut."""
        return np.isin(np.arange(len(self.weight)), self.owner[self.covered(stock) < 1 - TOLERANCE])

    def allow(self, stock: Amounts) -> bool:
        return bool(self.weight[self.fails(stock)].sum() <= 1 + TOLERANCE)

    def settled_by(self, stock: Amounts) -> "Requirement":
        """Return the requirement that no disaster fails but those that do with this stock."""
        kept = ~self.fails(stock)[self.owner]
        never = np.full(len(self.weight), np.inf)
        return replace(self, slopes=self.slopes[kept], owner=self.owner[kept], weight=never)

    def add_to(self, lp: Builder, held: Ints, lot: Floats) -> Ints:
        """Add the rows, for (D, M) columns in lots. Return the (F,) columns of the failures."""
        may_fail = self.weight <= 1 + TOLERANCE
        fails = lp.columns(len(self.weight), upper=may_fail, whole=may_fail)
        lp.link(lp.rows(1, upper=1), fails[may_fail], self.weight[may_fail])
        cuts = lp.rows(len(self.owner), lower=1)
        lp.link(cuts, fails[self.owner])
        slopes = self.slopes * lot
        if self.kit is not None:
            in_kit = self.kit > 0
            people = (lot[in_kit] / self.kit[in_kit]).min()  # that a column of kits counts in
            kits = lp.columns((len(held), 1))
            complete = lp.rows(held[:, in_kit].shape, lower=0)
            lp.link(complete, held[:, in_kit])
            lp.link(complete, kits, -(people * self.kit / lot)[in_kit])
            held, slopes = kits, people * (self.slopes * self.kit).sum(axis=2, keepdims=True)
        cut, *cell = np.nonzero(slopes)
        lp.link(cuts[cut], held[*cell], slopes[cut, *cell])
        return fails
