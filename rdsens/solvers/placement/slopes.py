"""Each scenario's loss at a stock, with a plane that lies under the loss at every stock.

These are the cuts of the L-shaped method (Van Slyke and Wets, 1969). A plane is built from prices
that are feasible by construction, so it holds whatever the rounding. For each scenario and material
there is a row: the loss, the plane's height at no stock, and its slope for each depot.
"""

from dataclasses import dataclass

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.model.arrays import Amounts
from rdsens.solvers.jit import compiled, within
from rdsens.solvers.placement.batch import CARRIAGE, DELAY, SAFETY, Batch, Block
from rdsens.solvers.placement.shares import (
    fair_deliveries,
    fill_levels,
    in_steps,
    reach_of,
    rows_with,
    surviving,
)
from rdsens.solvers.transport.kernel import transport

LOSS, HEIGHT, SLOPES = 0, 1, slice(2, None)

_targets: dict[
    str, tuple[bytes, Ints]
] = {}  # by block; only a cache, so a lost worker loses nothing
_MOST_CACHED = 2_000


@dataclass(frozen=True, eq=False)
class Rationing:
    """Two losses: the shortage, and its unevenness."""

    worth: Floats  # (M,)

    def rows(self, block: Block, stock: Amounts, counts: Bools) -> Floats:
        return _rationing(block.batch, counts, surviving(block.batch, stock), self.worth.copy())


@dataclass(frozen=True, eq=False)
class Pricing:
    """The weighted cost of dispatch, with a price on each unit that is not delivered.

    With a `reference` stock, only what that delivers is asked for, and the price comes on top of a
    site's cheapest route. The second loss has no plane: it is the units left, and what they cost.
    """

    weights: Floats  # (3,)
    price: Floats  # (M,)
    reference: Ints | None

    def asked(self, block: Block) -> Ints:
        """(R, M)"""
        if self.reference is None:
            return block.batch.need.copy()
        if _targets.get(block.token, (b"",))[0] != (key := self.reference.tobytes()):
            if len(_targets) > _MOST_CACHED:
                _targets.clear()
            _targets[block.token] = (
                key,
                fair_deliveries(block.batch, surviving(block.batch, self.reference))[0],
            )
        return _targets[block.token][1]

    def rows(self, block: Block, stock: Amounts, counts: Bools) -> Floats:
        left, on_top = surviving(block.batch, stock), self.reference is not None
        return _pricing(
            block.batch,
            counts,
            left,
            self.asked(block),
            self.weights.copy(),
            self.price.copy(),
            on_top,
        )


Question = Rationing | Pricing


def forget() -> None:
    _targets.clear()


def summed(
    block: Block, question: Question, stock: Amounts, chance: Floats, groups: int, each: bool
) -> tuple[Floats, Floats | None]:
    """(2, groups, M, D + 2) The rows, weighted and summed; with `each`, the first loss's too."""
    rows = question.rows(block, stock, chance[block.span] > 0)
    group = np.arange(block.span.start, block.span.stop) % groups
    return _sum(rows, chance[block.span].copy(), group, groups), rows[0] if each else None


@compiled
def _sum(rows: Floats, chance: Floats, group: Ints, groups: int) -> Floats:
    sums = np.zeros((2, groups, rows.shape[2], rows.shape[3]))
    for loss in range(2):
        for scenario in range(len(chance)):
            for material in range(rows.shape[2]):
                for n in range(rows.shape[3]):
                    sums[loss, group[scenario], material, n] += (
                        chance[scenario] * rows[loss, scenario, material, n]
                    )
    return sums


@compiled
def _rationing(batch: Batch, counts: Bools, stock: Floats, worth: Floats) -> Floats:
    """One more unit at a depot goes to the worst filled site that it reaches."""
    found = np.zeros((2, len(stock), stock.shape[2], stock.shape[1] + 2))
    for scenario in range(len(stock)):
        for material in range(stock.shape[2] if counts[scenario] else 0):
            rows, units = rows_with(batch.need, batch, scenario, material), 0
            for row in rows:
                units += batch.need[row, material]
            depots, left, steps = in_steps(stock, scenario, material, units)
            need = rows.copy()
            for k in range(len(rows)):
                need[k] = batch.need[rows[k], material] * steps
            held, needed = fill_levels(reach_of(batch, rows, depots), left, need)
            short, uneven = found[0, scenario, material], found[1, scenario, material]
            for k in range(len(rows)):
                if held[k] == needed[k]:
                    continue
                lack, size = (
                    1 - held[k] / needed[k],
                    worth[material] * batch.need[rows[k], material],
                )
                short[LOSS] += size * lack
                short[HEIGHT] += size
                uneven[LOSS] += size * lack * lack
                uneven[HEIGHT] += size * lack * (2 - lack)
                for i in range(stock.shape[1]):
                    if batch.usable[batch.way[rows[k]], i]:
                        short[i + 2] = -worth[material] * batch.kept[scenario, i]
                        uneven[i + 2] = min(uneven[i + 2], 2 * lack * short[i + 2])
    return found


@compiled
def _pricing(
    batch: Batch,
    counts: Bools,
    stock: Floats,
    asked: Ints,
    weights: Floats,
    price: Floats,
    on_top: bool,
) -> Floats:
    """Only the depots with stock enter the kernel. The others' prices follow from the sites'."""
    every = stock.shape[1]
    found = np.zeros((2, len(stock), stock.shape[2], every + 2))
    for scenario in range(len(stock)):
        for material in range(stock.shape[2] if counts[scenario] else 0):
            rows, units = rows_with(asked, batch, scenario, material), 0
            for row in rows:
                units += asked[row, material]
            if not units:
                continue
            depots, left, steps = in_steps(stock, scenario, material, units)
            width, carriage = len(depots) + 1, weights[1] * batch.weight[scenario, material]
            full, cost = np.empty((len(rows), every)), np.empty((len(rows), width))
            demand, room = rows.copy(), np.full(width, (units + 1) * steps)
            for k in range(len(rows)):
                routes, usable, least = (
                    batch.routes[batch.way[rows[k]]],
                    batch.usable[batch.way[rows[k]]],
                    np.inf,
                )
                for i in range(every):
                    each = (
                        weights[0] * routes[DELAY, i]
                        + carriage * routes[CARRIAGE, i]
                        - weights[2] * routes[SAFETY, i]
                    )
                    full[k, i] = each if usable[i] else np.inf
                    least = min(least, full[k, i])
                for i in range(len(depots)):
                    cost[k, i] = full[k, depots[i]]
                cost[k, width - 1] = price[material] + (least if on_top else 0.0)
                demand[k] = asked[rows[k], material] * steps
            for i in range(len(depots)):
                room[i] = left[i]
            arcs, amounts, prices = _cheapest(cost, demand, room)
            own, lost = found[0, scenario, material], found[1, scenario, material]
            for n in range(len(arcs)):
                k, i = divmod(arcs[n], width)
                own[LOSS] += cost[k, i] * amounts[n] / steps
                if i == width - 1:
                    lost[LOSS] += amounts[n] / steps
                    lost[HEIGHT] += price[material] * amounts[n] / steps
            for k in range(len(rows)):
                value = cost[k, width - 1]
                for i in range(len(depots)):
                    value = min(value, cost[k, i] + prices[i])
                own[HEIGHT] += value * asked[rows[k], material]
                for i in range(every):
                    own[i + 2] = min(own[i + 2], full[k, i] - value)
            for i in range(every):
                own[i + 2] *= batch.kept[scenario, i]
    return found


@within
def _cheapest(cost: Floats, demand: Ints, room: Ints) -> tuple[Ints, Ints, Floats]:
    """The arcs, amounts and depot prices of `transport`. There must be room to spare.

    The kernel's work is quadratic in its depots. So where the sites are few they take that role,
    with one more for what is not sent.
    """
    sites, depots = cost.shape
    price = np.zeros(depots)
    if not 5 * sites < depots <= 1000:  # beyond that, the sum of all room could overflow
        arcs, amounts = transport(cost, demand, np.zeros(depots, np.int64), room, price)
        return arcs, amounts, price
    turned, value = np.zeros((depots, sites + 1)), np.zeros(sites + 1)
    least, most = np.zeros(sites + 1, np.int64), np.full(sites + 1, 2**62)
    for k in range(sites):
        least[k] = most[k] = demand[k]
        for i in range(depots):
            turned[i, k] = cost[k, i]
    arcs, amounts = transport(turned, room, least, most, value)
    count = 0
    for n in range(len(arcs)):
        i, k = divmod(arcs[n], sites + 1)
        if k < sites:
            arcs[count], amounts[count] = k * depots + i, amounts[n]
            count += 1
    for i in range(depots):
        for k in range(sites):
            price[i] = max(price[i], -value[k] - cost[k, i])
    return arcs[:count], amounts[:count], price
