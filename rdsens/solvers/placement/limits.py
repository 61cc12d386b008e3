"""What a stock may be: capacity, budgets, what is kept, which moves are made, which depots open.

Each limit is implemented twice: `allow` checks a stock, and `add_to` states the limit for HiGHS.
"""

from dataclasses import dataclass, replace

import numpy as np

from rdsens.model import UNLIMITED, Bools, Floats, Ints, Siting, dot
from rdsens.model.arrays import Amounts
from rdsens.solvers.highs import Builder, Goal
from rdsens.solvers.placement.freight import MARKET, Freight, FreightColumns
from rdsens.solvers.placement.model import Decisions
from rdsens.solvers.placement.requirement import Requirement

MOST_WHOLE = 2**24
"""Beyond this, HiGHS's absolute tolerances cannot be trusted to count single units."""

_SUM_ROUNDING = 1 + 1e-12  # a sum of volumes or of prices may be over by this


def most_that_fits(capacity: Amounts, size: Floats) -> Ints:
    """Return the (D, M) most units that fit, each material alone. 0.3 must hold three of 0.1."""
    units = np.minimum(capacity[:, None] / size * _SUM_ROUNDING, UNLIMITED)
    return np.asarray(np.floor(units), dtype=np.int64)


def decisions_of(
    stock: Amounts, origin: Ints, today: Ints, siting: Siting, move_cost: float = 0.0
) -> Decisions:
    """Return the first-stage decisions that holding this stock implies."""
    return Decisions(
        held=stock,
        opened=siting.opened(stock).astype(float),
        bought=np.maximum(stock.sum(axis=0) - today, 0),
        taken=np.maximum(origin - stock, 0),
        move_cost=move_cost,
    )


@dataclass(frozen=True, eq=False)
class Limits:
    origin: Ints  # (D, M) the stock that moves start from
    today: Ints  # (M,) what need not be bought
    least: Ints  # (M,) each material's total
    most: Ints  # (M,)
    ceiling: Ints  # (D, M) more would not fit, or be of no use; at a fixed depot, its stock
    capacity: Amounts  # (D,)
    size: Floats  # (M,) what a unit takes of capacity
    siting: Siting
    chooses_depots: bool  # otherwise it does not matter which are open
    price: Floats  # (M,)
    spend: float = np.inf
    move: Ints | None = None  # (M,) how many units may leave their depot
    kept_room: float = 0.0  # where today's stock does not all fit: how much of it stays, by size
    is_fixed: Bools | bool = False  # (D,) a supplier's or partner's depot holds exactly its ceiling
    freight: Freight | None = None  # None where any moves can be made, and are not charged
    requirement: Requirement | None = None  # of a service target

    @property
    def fixed(self) -> Ints:
        """Return the (D, M) stock at suppliers' and partners' depots, and 0 at the others."""
        return np.asarray((self.ceiling.T * self.is_fixed).T)

    @property
    def most_at_a_depot(self) -> Ints:
        """Return the (M,) most units that can be placed at one depot."""
        return np.asarray((self.ceiling - self.fixed).max(axis=0))

    def with_fixed(self, stock: Amounts) -> Amounts:
        return np.where(self.is_fixed, self.fixed.T, stock.T).T

    def on(self, pairs: Bools | None) -> "Limits":
        """Return the limits with moves only between these (D, D) pairs. None changes nothing."""
        if pairs is None or self.freight is None:
            return self
        return replace(self, freight=self.freight.on(pairs))

    @property
    def counts_shipments(self) -> bool:
        return self.freight is not None and self.freight.shipments is not None

    @property
    def uncounted(self) -> "Limits":
        """Return the limits with any number of shipments allowed."""
        return self.on(self.freight.usable) if self.freight else self

    @property
    def releasing(self) -> "Limits":
        """Return the limits with no minimum stock, to judge a stock that we did not place."""
        return replace(self, least=0 * self.least, kept_room=0)

    def decisions(self, stock: Amounts, move_cost: float | None = None) -> Decisions:
        """Return a stock's decisions. Without `move_cost`, it must pass `reach`.

        The cost is then that of the cheapest moves.
        """
        if move_cost is None and self.freight:
            moves = self.freight.moves(self.origin, stock.astype(np.int64))
            assert moves is not None
            move_cost = self.freight.cost_of(moves)
        return decisions_of(stock, self.origin, self.today, self.siting, move_cost or 0.0)

    def reach(self, stock: Ints) -> bool:
        """Return whether there are lanes for the moves that lead to the stock."""
        return self.freight is None or self.freight.moves(self.origin, stock) is not None

    def allow(self, stock: Ints) -> bool:
        """Return whether the stock is within the limits.

        Until the pairs of the shipments are chosen, only the cheapest moves are tried.
        """
        decisions = self.decisions(stock, move_cost=0)
        total = stock.sum(axis=0)
        fits = dot(stock, self.size) <= self.capacity * _SUM_ROUNDING
        # Where nothing can be bought, what leaves the total was released, and that is no move.
        unmoved = (self.today - total) * (self.most <= self.today)
        return bool(
            (fits | (self.capacity >= UNLIMITED)).all()
            and (stock == self.with_fixed(stock)).all()
            and ((self.least <= total) & (total <= self.most)).all()
            and dot(decisions.bought, self.price) <= self.spend * _SUM_ROUNDING
            and dot(np.minimum(total, self.today), self.size) * _SUM_ROUNDING >= self.kept_room
            and decisions.opened.sum() <= self.siting.max_open
            and (self.requirement is None or self.requirement.allow(stock))
            and (leaving := self._leaving(stock)) is not None
            and (self.move is None or (leaving - unmoved <= self.move).all())
        )

    def _leaving(self, stock: Ints) -> Amounts | None:
        """Return the (M,) units that leave their depot, or None if the freight forbids it."""
        if (freight := self.freight) is None:
            return np.asarray(np.maximum(self.origin - stock, 0).sum(axis=0))
        moves = freight.moves(self.origin, stock)
        if moves is None or freight.cost_of(moves) > freight.spend * _SUM_ROUNDING:
            return None
        if freight.shipments is not None and moves.pairs(len(stock)).sum() > freight.shipments:
            return None
        from_depots = moves.only(moves.source != MARKET)
        return np.bincount(from_depots.material, from_depots.units, len(self.today))

    def lots(self, most_lots: float) -> Floats:
        """Return the (M,) least powers of two in which no depot can hold over `most_lots`."""
        return np.asarray(2 ** np.ceil(np.log2(np.maximum(self.most_at_a_depot / most_lots, 1))))

    def add_to(self, lp: Builder, lot: Floats) -> Decisions:
        """Add and return the decision columns, in lots of (M,) `lot`. Single units are whole."""
        held = lp.columns(self.origin.shape, self.fixed / lot, self.ceiling / lot, whole=lot == 1)
        lp.link(lp.rows(len(lot), self.least / lot, self.most / lot), held)
        opened = self._add_depots(lp, held, lot)
        bought = self._add_purchases(lp, held, lot)
        taken = self._add_moves(lp, held, lot)
        freight = self._add_freight(lp, held, bought, taken, lot)
        columns = Decisions(held, opened, bought, taken, *freight)
        if self.requirement:
            self.requirement.add_to(lp, held, lot)
        if self.kept_room:
            room = self.size * lot
            enough = lp.rows(1, lower=self.kept_room / room.max())
            lp.link(enough, self._add_kept(lp, held, lot), room / room.max())
        return columns

    def _add_depots(self, lp: Builder, held: Ints, lot: Floats) -> Ints:
        """Add and return the open-depot columns. A depot holds up to its capacity, if open."""
        is_fixed_open = self.siting.must_open | (not self.chooses_depots)
        opened = lp.columns(len(held), is_fixed_open, 1, whole=self.chooses_depots)
        room = self.size * lot
        fullest = dot(self.ceiling, self.size)
        limited = (self.capacity < UNLIMITED) & (self.capacity < fullest)
        within = lp.rows(limited.sum(), upper=0)
        lp.link(within[:, None], held[limited], room / room.max())
        lp.link(within, opened[limited], -self.capacity[limited] / room.max())
        if self.chooses_depots:
            lp.link(lp.rows(1, upper=self.siting.max_open), opened)
            only_if_open = lp.rows(held.shape, upper=0)
            lp.link(only_if_open, held)
            lp.link(only_if_open, opened[:, None], -self.ceiling / lot)
        return opened

    def _add_purchases(self, lp: Builder, held: Ints, lot: Floats) -> Ints:
        """Add and return the columns bought ≥ total - today, within what may be spent."""
        bought = lp.columns(len(lot))
        beyond_today = lp.rows(len(lot), upper=self.today / lot)
        lp.link(beyond_today, held)
        lp.link(beyond_today, bought, -1)
        if self.spend < np.inf and (dearest := (self.price * lot).max()):
            lp.link(lp.rows(1, upper=self.spend / dearest), bought, self.price * lot / dearest)
        return bought

    def _add_moves(self, lp: Builder, held: Ints, lot: Floats) -> Ints:
        """Add and return the columns taken ≥ origin - held, within what may move."""
        taken = lp.columns(held.shape, upper=self.origin / lot)
        stocked = self.origin > 0
        accounted_for = lp.rows(stocked.sum(), lower=(self.origin / lot)[stocked])
        lp.link(accounted_for, taken[stocked])
        lp.link(accounted_for, held[stocked])
        if self.move is not None:
            not_bought = self.most <= self.today
            moved = lp.rows(len(lot), upper=(self.move + self.today * not_bought) / lot)
            lp.link(moved, taken)
            lp.link(moved[not_bought], held[:, not_bought])
        return taken

    def _add_freight(
        self, lp: Builder, held: Ints, bought: Ints, taken: Ints, lot: Floats
    ) -> FreightColumns:
        """Add the rows that make each change at a depot a move, a purchase or a release:

        held + sent - received + released - bought here = origin
        sent + released ≤ taken, which is at most the origin, and within --move
        Σ bought here ≤ bought
        """
        if self.freight is None:
            return FreightColumns(cost=lp.columns(0), sent=lp.columns(0), used=lp.columns(0))
        bought_here, released = lp.columns((2, *held.shape))
        conserved = lp.rows(held.shape, self.origin / lot, self.origin / lot)
        lp.link(conserved, [held, released])
        lp.link(conserved, bought_here, -1)
        leaving = lp.rows(held.shape, upper=0)
        lp.link(leaving, released)
        lp.link(leaving, taken, -1)
        paid_for = lp.rows(len(lot), upper=0)
        lp.link(paid_for, bought_here)
        lp.link(paid_for, bought, -1)

        # A material is bought or released, never both: that would be a move that costs nothing.
        may_buy = np.maximum(np.minimum(self.most, self.ceiling.sum(axis=0)) - self.today, 0)
        may_release = np.maximum(self.today - self.least, 0)
        is_a_choice = (may_buy > 0) & (may_release > 0)
        buys = lp.columns(len(lot), lower=may_release == 0, upper=1, whole=is_a_choice)
        only_if_buying = lp.rows(len(lot), upper=0)
        lp.link(only_if_buying, bought_here)
        lp.link(only_if_buying, buys, -may_buy / lot)
        only_if_not = lp.rows(len(lot), upper=may_release / lot)
        lp.link(only_if_not, released)
        lp.link(only_if_not, buys, may_release / lot)
        return self.freight.add_to(lp, self.origin, lot, conserved=conserved, leaving=leaving)

    def _add_kept(self, lp: Builder, held: Ints, lot: Floats) -> Ints:
        """Add and return the columns kept ≤ min(total, today)."""
        kept = lp.columns(len(lot), upper=self.today / lot)
        within_total = lp.rows(len(lot), lower=0)
        lp.link(within_total, held)
        lp.link(within_total, kept, -1)
        return kept

    def keeping_todays_stock(self, nodes: int) -> "Limits":
        """Return limits that keep as much of today's stock as the budget and capacity allow."""
        all_of_it = replace(self, least=np.minimum(self.today, self.most))
        if not self.today.any() or all_of_it.allow(self.origin):
            return all_of_it
        lp = Builder()
        lot = self.lots(MOST_WHOLE)
        kept = self._add_kept(lp, replace(self, move=None, freight=None).add_to(lp, lot).held, lot)
        most_room = Goal(kept, -self.size * lot / (self.size * lot).min())
        # Holding only the fixed stock is within these limits, so the program has a solution.
        found = lp.model().solve([most_room], nodes, slack=0.5)
        units = np.round(found.values[kept] * lot) if found else np.zeros(len(lot))
        if (units >= all_of_it.least).all():
            return all_of_it
        # By volume, the fullest packing is hard to find again, so allow one unit of slack.
        spare = self.size.max() if np.ptp(self.size) else 0
        return replace(self, kept_room=max(float(dot(units, self.size)) - spare, 0))
