"""A goal for the stock: a loss over the scenarios under some risk, and its own costs."""

from dataclasses import dataclass

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.model.arrays import Amounts
from rdsens.solvers.placement.batch import Scenarios
from rdsens.solvers.placement.limits import Limits
from rdsens.solvers.placement.slopes import HEIGHT, LOSS, SLOPES, Question, summed
from rdsens.solvers.placement.terms import TAIL, under_risk, value_at_risk

TAIL_GROUPS = 40


@dataclass(frozen=True, eq=False)
class Cuts:
    """Each says: its term of the goal, plus `level` times the tail's level, is at least a plane."""

    term: Ints  # (C,)
    height: Floats  # (C,)
    slopes: Floats  # (C, D, M), or (C, D) where each is of one material
    level: Floats  # (C,)
    price: Floats  # (C,) of shortage when it was made; it holds at any higher one
    idle: Ints  # (C,) for how many solves it has been of no use

    def __len__(self) -> int:
        return len(self.term)

    def only(self, kept: Bools) -> "Cuts":
        return Cuts(*(array[kept] for array in vars(self).values()))

    def plus(self, other: "Cuts") -> "Cuts":
        return Cuts(
            *map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True))
        )


@dataclass(frozen=True, eq=False)
class Reply:
    sums: Floats  # (2, groups, M, D + 2)
    each: Floats | None  # (N, M, D + 2)


@dataclass(frozen=True, eq=False)
class Oracle:
    scenarios: Scenarios
    chance: Floats  # (N,)
    groups: int

    def ask(self, question: Question, stock: Amounts, *, each: bool) -> Reply:
        """Blocks are summed in their own order, so the workers cannot change the answer."""
        replies = self.scenarios.ask(summed, question, stock, self.chance, self.groups, each)
        sums = replies[0][0]
        for more, _ in replies[1:]:
            sums = sums + more
        return Reply(
            sums, np.concatenate([own for _, own in replies if own is not None]) if each else None
        )


@dataclass(eq=False)
class Aim:
    """With no `risk` it has no loss over the scenarios."""

    risk: str | None
    loss: int = 0  # which of the question's two
    unit: float = 1.0  # about what a unit of stock changes it by, to scale the program
    holding: Floats | float = 0.0  # (D, M) for each unit held
    buying: Floats | float = 0.0  # (M,) for each unit bought
    opening: Floats | float = 0.0  # (D,)
    moving: float = 0.0  # for each unit that is added to a depot or taken from one
    cuts: Cuts | None = None  # those that were last of use

    def terms(self, groups: int, materials: int) -> int:
        return {"mean": groups * materials, "cvar": TAIL_GROUPS}.get(self.risk or "", 0)

    def value(
        self, reply: Reply, chance: Floats, limits: Limits, stock: Amounts, opened: Floats
    ) -> float:
        value = (
            np.sum(self.holding * stock)
            + np.sum(self.buying * np.maximum(stock.sum(axis=0) - limits.today, 0))
            + (np.sum(self.opening * opened) if len(opened) else 0)
            + self.moving * np.abs(stock - limits.origin).sum()
        )
        if self.risk == "mean":
            value += reply.sums[self.loss, :, :, LOSS].sum()
        elif self.risk and reply.each is not None:
            value += under_risk(reply.each[:, :, LOSS].sum(axis=1), chance, self.risk)
        return float(value)

    def cuts_from(self, reply: Reply, chance: Floats, price: float) -> Cuts:
        if self.risk == "mean" or reply.each is None:
            rows = reply.sums[self.loss].reshape(-1, reply.sums.shape[-1])
            count = len(rows)
            return Cuts(
                np.arange(count),
                rows[:, HEIGHT],
                rows[:, SLOPES],
                np.zeros(count),
                np.full(count, price),
                np.zeros(count, np.int64),
            )
        loss = np.where(chance > 0, reply.each[:, :, LOSS].sum(axis=1), -np.inf)
        if self.risk == "worst":
            top = np.argsort(-loss, kind="stable")[
                : min(TAIL_GROUPS // 2, np.count_nonzero(chance))
            ]
            rows, term, level = reply.each[top], np.full(len(top), -1), np.ones(len(top))
        else:
            rows, term, level = _tail_rows(reply.each, loss, chance)
        slopes = rows[:, :, SLOPES].transpose(0, 2, 1)
        return Cuts(
            term, rows[:, :, HEIGHT].sum(axis=1), slopes, level, np.full(len(term), price), 0 * term
        )


def _tail_rows(each: Floats, loss: Floats, chance: Floats) -> tuple[Floats, Ints, Floats]:
    """CVaR is a level, plus the mean excess over it (Rockafellar and Uryasev, 2000).

    The excess bends at today's level, so there is a cut for each side of it.
    """
    level, group = value_at_risk(loss, chance), np.arange(len(loss)) % TAIL_GROUPS
    rows, weights = np.zeros((2, TAIL_GROUPS, *each.shape[1:])), np.zeros((2, TAIL_GROUPS))
    for n, above in enumerate((loss > level, loss >= level)):
        np.add.at(rows[n], group[above], each[above] * (chance[above] / TAIL)[:, None, None])
        np.add.at(weights[n], group[above], chance[above] / TAIL)
    side, term = np.nonzero([weights[0] > 0, weights[1] > weights[0]])
    return rows[side, term], term, weights[side, term]
