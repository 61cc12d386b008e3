"""What a stock may be: capacity, budgets, what is kept, how much moves and which depots open."""

from dataclasses import dataclass, replace

import numpy as np

from rdsens.model import UNLIMITED, Bools, Floats, Ints, Siting, dot
from rdsens.model.arrays import Amounts
from rdsens.solvers.highs import Builder, Goal


@dataclass(frozen=True, eq=False)
class Columns:
    """A stock's columns in a program."""

    stock: Ints  # (D, M)
    opened: Ints  # (D,); none where depots open freely
    bought: Ints  # (M,)
    taken: Ints  # for each cell of `origin` that holds any, at least what leaves it


@dataclass(frozen=True, eq=False)
class Limits:
    origin: Ints  # (D, M) the stock that moves start from
    today: Ints  # (M,) what need not be bought
    least: Ints  # (M,) each material's total
    most: Ints
    ceiling: Ints  # (D, M) more would not fit, or be of no use
    capacity: Amounts  # (D,)
    size: Floats  # (M,)
    siting: Siting | None
    price: Floats  # (M,)
    spend: float = np.inf
    move: Floats | None = None  # (M,) how many units may leave their depot
    kept_room: float = 0.0  # where today's stock does not all fit: how much of it stays, by size

    @property
    def lot(self) -> float:
        """How many units a program's 1 stands for, as HiGHS's tolerances are absolute."""
        return float(2 ** max(int(self.ceiling.max()).bit_length() - 24, 0))

    def add_to(self, lp: Builder, *, whole: bool = False) -> Columns:
        lot, held = self.lot, self.origin > 0
        stock = lp.columns(self.origin.shape, upper=self.ceiling / lot, whole=whole)
        lp.link(lp.rows(len(self.most), self.least / lot, self.most / lot), stock)
        limited, size = self.capacity < UNLIMITED, self.size / self.size.max()
        room = np.minimum(self.capacity / self.size.max(), dot(self.ceiling, size)) / lot
        lp.link(lp.rows(limited.sum(), upper=room[limited])[:, None], stock[limited], size)

        bought, beyond = lp.columns(len(self.most)), lp.rows(len(self.most), upper=self.today / lot)
        lp.link(beyond, stock)
        lp.link(beyond, bought, -1)
        if self.spend < np.inf and (dearest := self.price.max()):
            lp.link(lp.rows(1, upper=self.spend / dearest / lot), bought, self.price / dearest)
        taken, rest = lp.columns(held.sum()), lp.rows(held.sum(), lower=self.origin[held] / lot)
        lp.link(rest, taken)
        lp.link(rest, stock[held])
        if self.move is not None:
            # Where nothing can be bought, what moves is what arrives, and a release is no move.
            arrivals = self.most <= self.today
            moved = lp.rows(len(self.move), upper=(self.move + self.today * arrivals) / lot)
            lp.link(moved[held.nonzero()[1]], taken)
            lp.link(moved[arrivals], stock[:, arrivals])
        if self.kept_room:
            lp.link(
                lp.rows(1, lower=self.kept_room / self.size.max() / lot), self.kept(lp, stock), size
            )

        opened = np.empty(0, dtype=np.int64)
        if self.siting:
            opened = lp.columns(len(stock), self.siting.must_open, 1, whole=whole)
            lp.link(lp.rows(1, upper=self.siting.max_open), opened)
            each, together = lp.rows(stock.shape, upper=0), lp.rows(len(stock), upper=0)
            lp.link(each, stock)
            lp.link(each, opened[:, None], -self.ceiling / lot)
            lp.link(together[:, None], stock, size)
            lp.link(together, opened, -room)
        return Columns(stock, opened, bought, taken)

    def kept(self, lp: Builder, stock: Ints) -> Ints:
        """(M,) Columns for how much of today's stock stays."""
        kept, within = (
            lp.columns(len(self.most), upper=self.today / self.lot),
            lp.rows(len(self.most), lower=0),
        )
        lp.link(within, stock)
        lp.link(within, kept, -1)
        return kept

    def opened(self, stock: Amounts) -> Bools:
        return self.siting.opened(stock) if self.siting else np.zeros(0, dtype=bool)

    def allow(self, stocks: Ints) -> Bools:
        """Whether each whole stock of (..., D, M) keeps to them all."""
        total, slack = stocks.sum(axis=-2), 1 + 1e-12
        fits = (
            (dot(stocks, self.size) <= self.capacity * slack) | (self.capacity >= UNLIMITED)
        ).all(axis=-1)
        fits &= ((self.least <= total) & (total <= self.most)).all(axis=-1)
        fits &= dot(np.maximum(total - self.today, 0), self.price) <= self.spend * slack
        fits &= dot(np.minimum(total, self.today), self.size) * slack >= self.kept_room
        if self.move is not None:
            taken = np.maximum(self.origin - stocks, 0).sum(axis=-2)
            moved = taken + (total - self.today) * (self.most <= self.today)
            fits &= (moved <= self.move).all(axis=-1)
        if self.siting:
            fits &= (stocks.any(axis=-1) | self.siting.must_open).sum(
                axis=-1
            ) <= self.siting.max_open
        return np.asarray(fits)

    def rounded(self, stock: Floats) -> Ints:
        """Down, and then up where most was lost, while the totals, the room and the money last."""
        whole = np.floor(stock + 1e-6).astype(np.int64).clip(0)
        owed = np.minimum(np.ceil(stock.sum(axis=0) - 1e-4), self.most) - whole.sum(axis=0)
        room, rest = self.capacity * (1 + 1e-12) - dot(whole, self.size), stock - whole
        money = self.spend - dot(np.maximum(whole.sum(axis=0) - self.today, 0), self.price)
        first = rest + (self.move is not None) * (whole < self.origin)
        for cell in np.argsort(-first, axis=None, kind="stable").tolist():
            depot, material = divmod(cell, len(owed))
            if (
                rest[depot, material] > 1e-6
                and owed[material] > 0
                and room[depot] >= self.size[material]
            ):
                cost = self.price[material] * (whole[:, material].sum() >= self.today[material])
                if cost <= money:
                    whole[depot, material] += 1
                    owed[material], room[depot], money = (
                        owed[material] - 1,
                        room[depot] - self.size[material],
                        money - cost,
                    )
        return whole


def nearest_allowed(limits: Limits, nodes: int) -> Ints | None:
    """The whole stock that moves least from the origin; None if the limits admit none."""
    if limits.allow(limits.origin):
        return limits.origin
    lp = Builder()
    columns = limits.add_to(lp, whole=True)
    moved = Goal.total(
        [
            Goal(columns.taken, np.full(len(columns.taken), 2.0)),
            Goal(columns.stock.ravel(), np.ones(limits.origin.size)),
        ]
    )
    if (answer := lp.model().solve([moved], nodes, slack=0.5)) is None:
        return None
    return np.round(answer.values[columns.stock] * limits.lot).astype(np.int64)


def keeping(limits: Limits, nodes: int) -> Limits:
    """The limits, with today's stock kept as far as they let it be."""
    whole = replace(limits, least=np.minimum(limits.today, limits.most))
    if nearest_allowed(replace(whole, move=None), nodes) is not None:
        return whole
    lp = Builder()
    kept = limits.kept(lp, replace(limits, move=None).add_to(lp, whole=True).stock)
    answer = lp.model().solve([Goal(kept, -limits.size / limits.size.min())], nodes, slack=0.5)
    room = (
        0.0
        if answer is None
        else float(dot(np.floor(answer.values[kept] + 1e-6), limits.size)) * limits.lot
    )
    # Under volume the very fullest packing could only be met by luck, so leave room for rounding.
    spare = 0 if np.ptp(limits.size) == 0 else limits.size.max()
    return replace(limits, kept_room=max(room - spare, 0))
