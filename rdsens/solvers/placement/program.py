"""The two-stage program of `model.py` for some scenarios, and the value of a stock in it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rdsens.model import Bools, Floats, Ints, dot
from rdsens.model.arrays import Amounts
from rdsens.solvers.highs import Goal
from rdsens.solvers.placement.batch import Block, Scenarios
from rdsens.solvers.placement.limits import Limits
from rdsens.solvers.placement.model import COST, CostModel, Decisions
from rdsens.solvers.placement.recourse.kernels import recourse_for
from rdsens.solvers.placement.recourse.linear import Recourse
from rdsens.solvers.placement.recourse.planes import LOSS, SENDING
from rdsens.solvers.placement.recourse.restocking import Restocking
from rdsens.solvers.placement.recourse.tiers import one_tier, tiers_for
from rdsens.solvers.placement.risk import under_risk
from rdsens.solvers.placement.scaling import Softening
from rdsens.solvers.placement.survey import Survey

_NOTHING = 1e-14  # of the objective: a part this small is rounding


@dataclass(frozen=True, eq=False)
class Program:
    scenarios: Scenarios
    chance: Floats  # (N,)
    survey: Survey
    risk: str
    model: CostModel
    limits: Limits
    totals: Ints | None = None  # (M,) that fix the even shares; None for no shares
    softening: Softening | None = None
    _losses: dict[bytes, Floats] = field(default_factory=dict, init=False)  # by stock
    _with_totals: dict[bytes, "Program"] = field(default_factory=dict, init=False)

    @cached_property
    def recourse(self) -> Recourse:
        return recourse_for(self.model, self.totals, self.softening)

    def with_totals(self, totals: Ints) -> "Program":
        """Return the program with each material's total fixed, and so the even shares."""
        if (key := totals.tobytes()) not in self._with_totals:
            limits = replace(self.limits, least=totals, most=totals)
            self._with_totals[key] = replace(self, limits=limits, totals=totals, softening=None)
        return self._with_totals[key]

    def for_comparing(self, *stocks: Ints) -> "Program":
        """Return the program with the even shares of each material's largest total in the stocks.

        Under its own shares, a stock that is destroyed or out of reach would raise the surcharge,
        and so score worse than none. Under fixed shares, Q never rises with the stock.
        """
        return self.with_totals(np.max([stock.sum(axis=0) for stock in stocks], axis=0))

    def on(self, pairs: Bools | None) -> "Program":
        """Return the program with moves only between these pairs. See `Limits.on`."""
        return self if pairs is None else replace(self, limits=self.limits.on(pairs))

    @property
    def uncounted(self) -> "Program":
        return replace(self, limits=self.limits.uncounted)

    def first(self, decisions: Decisions) -> float:
        """Return first(x), the weighted first-stage cost."""
        return float(self.model.weights[COST] * self.model.stock_money(decisions))

    def first_as_goal(self, columns: Decisions, lot: Floats, moving_price: Floats) -> Goal:
        """Return first(x) plus the price of moving, over the columns of `Limits.add_to`.

        What moves is |held - origin| = held + 2 taken - origin. The last is constant, and left out.
        """
        freight = self.limits.freight
        money_unit = freight.money_unit(lot) if freight else 0
        units = Decisions(held=lot, opened=1, bought=lot, taken=lot, move_cost=money_unit)
        money = Goal.of(columns, map(np.multiply, self.model.stock_prices(), units))
        moving = Goal.of(
            [columns.held, columns.taken, columns.bought],
            [moving_price * lot, 2 * moving_price * lot, self._buying_price(moving_price) * lot],
        )
        return Goal.total([money * float(self.model.weights[COST]), moving])

    def moving_price(self, all_moving: float) -> Floats:
        """Return the (D, M) price of a unit gained or lost. No stock pays over `all_moving`.

        A price that is small enough decides only between stocks that tie. It varies by a tenth with
        the names, so that those decide between stocks that move about as much, and not the solver.
        """
        limits = self.limits
        most_moved = limits.origin.sum(axis=0) + np.minimum(limits.most, limits.ceiling.sum(axis=0))
        most_moved -= 2 * limits.fixed.sum(axis=0)  # counted in both, and it cannot move
        may_buy = np.minimum(limits.most, limits.ceiling.sum(axis=0)) - limits.today
        most_moved += self._buying_counts * np.maximum(may_buy, 0)
        batch = self.scenarios.blocks[0].batch
        preference = 1 - (batch.depot_key[:, None] ^ batch.material_key) % 101 / 1000  # 0.9 to 1
        return np.asarray(all_moving / len(most_moved) / np.maximum(most_moved, 1) * preference)

    def price_of_moving(self, decisions: Decisions, moving_price: Floats) -> float:
        moving = (np.abs(decisions.held - self.limits.origin) * moving_price).sum()
        return float(moving + dot(decisions.bought, self._buying_price(moving_price)))

    def _buying_price(self, moving_price: Floats) -> Floats:
        return np.asarray(self._buying_counts * moving_price.max(axis=0))

    @property
    def _buying_counts(self) -> Ints:
        """Return the (M,) extra units moved that a bought unit counts as, if stock can move.

        A move changes two depots, and a purchase one. So without this, a tie would go to buying
        for one depot while the same stock lies idle at another.
        """
        has_movable_stock = self.limits.today > self.limits.fixed.sum(axis=0)
        return np.where(has_movable_stock, 2, 0)

    def losses(self, stock: Ints) -> Floats:
        """Return (2, N): Q(x, n), and the part of it that is routes. The result is cached."""
        if (key := stock.tobytes()) not in self._losses:
            self._losses[key] = self.losses_anew(stock)
        return self._losses[key]

    def losses_anew(self, stock: Amounts) -> Floats:
        """Return `losses` without caching, for a stock used only once. It may be fractional."""
        return np.concatenate(self.scenarios.ask(_losses, self.recourse, stock, self.chance)).T

    def replayed_losses(self, stock: Ints) -> Floats:
        """Return the (N,) losses without foresight, each its own disaster's. See `Restocking`."""
        if not isinstance(recourse := self.recourse, Restocking):
            return np.asarray(self.losses(stock)[LOSS])
        return np.concatenate(self.scenarios.ask(_replayed_losses, recourse, stock, self.chance))

    def losses_by_material(self, stock: Ints, materials: Bools | None = None) -> Floats:
        """Return (N, M) Q(x, n) by material. Only that of `materials` need be worked out."""
        materials = np.ones(stock.shape[1], bool) if materials is None else materials
        replies = self.scenarios.ask(_material_losses, self.recourse, stock, self.chance, materials)
        return np.concatenate(replies)

    def value(self, stock: Ints) -> float:
        second = under_risk(self.losses(stock)[LOSS], self.chance, self.risk)
        return self.first(self.limits.decisions(stock)) + second

    def values_by_scenario(self, stock: Ints) -> Floats:
        """Return first(x) + Q(x, n) for the (N,) scenarios. `value` is the risk of these."""
        return np.asarray(self.first(self.limits.decisions(stock)) + self.losses(stock)[LOSS])

    def scale(self, value: float, first: float, sending: float) -> float:
        """Return the size of the costs that a placement decides, given a stock's figures.

        It is what the stock pays for depots and routes. Shortage is left out if it can be: that may
        be a million times as large, and the rest must still be placed well.
        """
        sizes = (value - self.floor, first - self.least_first + sending)
        return float(min((size for size in sizes if size > _NOTHING * value), default=value or 1))

    @cached_property
    def tiers(self) -> Floats:
        """Return the (T, D, M) tiers for the cuts. One block's median loading is near enough."""
        batch = self.scenarios.blocks[0].batch
        if not batch.loading.size:
            return one_tier(self.limits.ceiling.shape)
        typical = np.quantile(batch.loading, 0.5, axis=0, method="lower")
        return tiers_for(typical, batch.wave[0], batch.cutoff[0], self.limits.ceiling)

    @cached_property
    def floors(self) -> Floats:
        """Return the (N,) shortage loss that no stock avoids."""
        return np.concatenate(self.scenarios.ask(_floors, self.recourse, self.limits))

    @cached_property
    def least_first(self) -> float:
        """Return a floor on first(x): forced openings, and the cheapest holding of `least`."""
        prices = self.model.stock_prices()
        holding = (prices.held.min(axis=0) * self.limits.least).sum()
        opening = prices.opened[self.limits.siting.must_open].sum()
        return float(self.model.weights[COST] * (holding + opening))

    @cached_property
    def floor(self) -> float:
        """Return the part of the objective that no placement changes."""
        return self.least_first + under_risk(self.floors, self.chance, self.risk)


def _losses(block: Block, recourse: Recourse, stock: Amounts, chance: Floats) -> Floats:
    planes = recourse.planes(block, stock, chance[block.span] > 0)
    return np.asarray(planes[:, :, [LOSS, SENDING]].sum(axis=1))


def _replayed_losses(block: Block, recourse: Restocking, stock: Ints, chance: Floats) -> Floats:
    return recourse.replayed_losses(block, stock, chance[block.span] > 0)


def _material_losses(
    block: Block, recourse: Recourse, stock: Ints, chance: Floats, materials: Bools
) -> Floats:
    return recourse.losses(block, stock, chance[block.span] > 0, materials)


def _floors(block: Block, recourse: Recourse, limits: Limits) -> Floats:
    return recourse.floor(block.batch, limits)
