"""Moves between depots: which can be made, what they cost, and how many shipments they take.

With f[i, j, m] the units that go from depot i to depot j, a stock x is reached if

    x[j, m] = origin[j, m] + Σ_i f[i, j, m] - Σ_k f[j, k, m] + bought there - released there
    Σ_k f[j, k, m] ≤ origin[j, m]

The second line lets a depot send only what it has today, so no move has to wait for another. A
depot may both send and get a material, where that is cheaper than going past it: a relay. A
shipment is all that goes from one depot to another, and so a limit on them is a limit on pairs:

    f[i, j, m] ≤ origin[i, m] · used[i, j],    Σ used ≤ shipments,    used ∈ {0, 1}

Under a deadline, `move_loading.py` adds how much a depot can load in time.

Like each limit, this is implemented twice: `moves` solves it for a stock, and `add_to` states it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.model.arrays import Amounts
from rdsens.solvers.highs import Builder, Goal, unit_of
from rdsens.solvers.placement.move_loading import MoveLoading
from rdsens.solvers.transport.kernel import transport

MARKET = -1
"""In place of a depot: where purchases come from, and where released stock goes.

As an index, it is the last place of an array that has one more than there are depots.
"""

_TIE_BREAK = 1e-7  # of an ordinary lane's cost
_UNKNOWN_LENGTH = 10  # times the longest: a lane of unknown length is used last
_NODES = 200  # for the moves to one stock, whose relaxation is nearly always whole


class Transfers(NamedTuple):
    """Moves of stock. Each array has an entry for each move."""

    source: Ints
    destination: Ints
    material: Ints
    units: Ints

    @property
    def between_depots(self) -> "Transfers":
        return self.only((self.source != MARKET) & (self.destination != MARKET))

    def only(self, which: Bools | Ints) -> "Transfers":
        return Transfers._make(array[which] for array in self)

    def pairs(self, depots: int) -> Bools:
        """Return (D, D): whether each pair of depots carries a shipment."""
        used = np.zeros((depots, depots), bool)
        moves = self.between_depots
        used[moves.source, moves.destination] = True
        return used

    def undone_in(self, stock: Ints) -> Ints:
        return self._replace(units=-self.units).applied_to(stock)

    def applied_to(self, stock: Ints) -> Ints:
        with_market = np.pad(stock, ((0, 1), (0, 0)))
        np.subtract.at(with_market, (self.source, self.material), self.units)
        np.add.at(with_market, (self.destination, self.material), self.units)
        return np.asarray(with_market[:MARKET])


class FreightColumns(NamedTuple):
    cost: Ints  # (1,) in `Freight.money_unit`
    sent: Ints  # (F,) lots, for each of the `flows`
    used: Ints  # (P,) for each of the `usable` pairs; none where shipments are not limited


@dataclass(frozen=True, eq=False)
class Freight:
    usable: Bools  # (D, D) from a row's depot to a column's
    cost: Floats  # (D, D) money for a unit of weight
    length: Floats  # (D, D) of moves that cost the same, the shortest are made; NaN if unknown
    weight: Floats  # (M,) of one unit
    spend: float = np.inf
    shipments: int | None = None
    # (M,) A relay moves a unit twice. There is none if more than this would then leave the depots.
    relay_limit: Amounts | float = 0
    loading: MoveLoading | None = None  # None unless a depot may be too slow for a deadline

    def on(self, pairs: Bools) -> "Freight":
        """Return the freight on only these pairs, with no limit on shipments. It is convex."""
        return replace(self, usable=pairs, shipments=None)

    def costs_of(self, moves: Transfers) -> Floats:
        """Return the cost of each of these moves between depots."""
        per_unit = self.cost[moves.source, moves.destination] * self.weight[moves.material]
        return np.asarray(per_unit * moves.units)

    def cost_of(self, moves: Transfers) -> float:
        return float(self.costs_of(moves.between_depots).sum())

    def moves(self, origin: Ints, stock: Ints) -> Transfers | None:
        """Return the cheapest moves to the stock, or None if the usable pairs cannot reach it.

        They may take more shipments than are allowed, unless the pairs have been chosen.
        """
        found = []
        relay_limit = np.broadcast_to(self.relay_limit, self.weight.shape)
        for material in np.flatnonzero((origin != stock).any(axis=0)).tolist():
            ends = origin[:, material], stock[:, material]
            moves = self._of_one_material(*ends, self._by_cost) if relay_limit[material] else []
            leaving = sum(units for source, _, units in moves if source != MARKET)
            if not moves or leaving > relay_limit[material]:
                moves = self._of_one_material(*ends, self._by_units_moved)
            if not all(
                MARKET in (source, to) or self.usable[source, to] for source, to, _ in moves
            ):
                return None
            found += [(source, to, material, units) for source, to, units in moves]
        cheapest = Transfers._make(np.array(found, dtype=np.int64).reshape(-1, 4).T)
        if self.loading is None or self.loading.allows(*cheapest.between_depots):
            return cheapest
        return self._loaded_in_time(origin, stock)

    def _loaded_in_time(self, origin: Ints, stock: Ints) -> Transfers | None:
        """Return the cheapest moves that can be loaded in time, or None. HiGHS finds them."""
        lp = Builder()
        added = (stock - origin).sum(axis=0)
        traded = lp.columns(origin.shape, whole=True)  # bought or released, as the total changes
        conserved = lp.rows(origin.shape, origin - stock, origin - stock)
        lp.link(conserved, traded, np.where(added > 0, -1, 1))
        taken = lp.columns(origin.shape, upper=origin)
        leaving = lp.rows(origin.shape, upper=0)  # sent + released ≤ taken
        lp.link(leaving, taken, -1)
        lp.link(leaving[:, added <= 0], traded[:, added <= 0])
        must_leave = np.maximum(origin - stock, 0).sum(axis=0)
        lp.link(lp.rows(len(added), upper=np.maximum(self.relay_limit, must_leave)), taken)
        unlimited = replace(self, spend=np.inf, shipments=None)
        lot = np.ones(len(added))
        cost, sent, _ = unlimited.add_to(lp, origin, lot, conserved=conserved, leaving=leaving)
        source, destination, material = self._ends_of_flows(origin)
        model = lp.model()
        model.whole[sent] = True
        goals = [Goal(cost, np.ones(1)), Goal(sent, self._tie_breakers[source, destination])]
        if (found := model.solve(goals, _NODES)) is None:
            return None
        depot, item = np.indices(origin.shape).reshape(2, -1)
        is_bought = added[item] > 0
        moves = Transfers(
            source=np.r_[source, np.where(is_bought, MARKET, depot)],
            destination=np.r_[destination, np.where(is_bought, depot, MARKET)],
            material=np.r_[material, item],
            units=np.round(found.values[np.r_[sent, traded.ravel()]]).astype(np.int64),
        )
        moves = moves.only(moves.units > 0)
        assert self.loading
        # Within its tolerance, HiGHS may have passed a limit by weight.
        return moves if self.loading.allows(*moves.between_depots) else None

    def _of_one_material(
        self, before: Ints, after: Ints, unit_cost: Floats
    ) -> list[tuple[int, int, int]]:
        """Return each move's source, destination and units, from a transportation problem."""
        bought = int(after.sum() - before.sum())
        supply = np.append(before, max(bought, 0))
        demand = np.append(after, max(-bought, 0))
        if self._are_all_alike and self.usable[np.ix_(before > after, before < after)].all():
            moves = list(_largest_first(demand - supply))
        else:
            givers = np.flatnonzero(supply)
            takers = np.flatnonzero(demand)
            cost = np.ascontiguousarray(unit_cost[np.ix_(givers, takers)].T)
            room = supply[givers]
            arcs, units = transport(cost, demand[takers], 0 * room, room, np.zeros(len(room)))
            taker, giver = np.divmod(arcs, len(givers))
            moves = list(zip(givers[giver], takers[taker], units, strict=True))
        places = [*range(len(before)), MARKET]
        return [(places[source], places[to], units) for source, to, units in moves if source != to]

    @cached_property
    def _are_all_alike(self) -> bool:
        costs = self.cost[self.usable]
        return bool(np.isnan(self.length[self.usable]).all() and (costs == costs[:1]).all())

    @cached_property
    def _by_cost(self) -> Floats:
        return self._with_market(self._cost_then_length)

    @cached_property
    def _by_units_moved(self) -> Floats:
        """Return unit costs that minimise units moved: a move adds more than the dearest lane."""
        dearest = self._cost_then_length.max(where=self.usable, initial=0)
        return self._with_market(self._cost_then_length + len(self.cost) * dearest)

    @cached_property
    def _cost_then_length(self) -> Floats:
        """Return (D, D) costs, with ties broken for a direct move, and then by length."""
        costs = self.cost[self.usable]
        tie_break = _TIE_BREAK * unit_of(costs) if costs.any() else 1
        return np.asarray(self.cost + tie_break * self._tie_breakers)

    @cached_property
    def _tie_breakers(self) -> Floats:
        """Return (D, D) figures that favour a direct move, and then a short one."""
        longest = float(np.nanmax(self.length, initial=0)) or 1.0
        any_move = _UNKNOWN_LENGTH  # no lane is longer
        return any_move + np.nan_to_num(self.length / longest, nan=_UNKNOWN_LENGTH)

    def _with_market(self, by_lane: Floats) -> Floats:
        """Return (D + 1, D + 1) unit costs. Staying, buying and releasing are free."""
        # Dearer than any chain of usable lanes, so it is used only where there is no other way.
        barred = (len(by_lane) + 1) * by_lane.max(where=self.usable, initial=1)
        unit_cost = np.where(self.usable, by_lane, barred)
        np.fill_diagonal(unit_cost, 0)
        return np.pad(unit_cost, (0, 1))

    def flows(self, origin: Ints) -> tuple[Ints, Ints]:
        """Return the (F,) index among the usable pairs, and (F,) material, of every flow."""
        sources, _ = np.nonzero(self.usable)
        pair, material = np.nonzero(origin[sources])
        return pair, material

    def _ends_of_flows(self, origin: Ints) -> tuple[Ints, Ints, Ints]:
        """Return the (F,) source, destination and material of every flow."""
        pair, material = self.flows(origin)
        source, destination = (ends[pair] for ends in np.nonzero(self.usable))
        return source, destination, material

    def money_unit(self, lot: Floats) -> float:
        """Return the typical cost of moving a lot, which is HiGHS's unit of money."""
        return unit_of(np.outer(self.cost[self.usable], self.weight * lot).ravel())

    def add_to(
        self, lp: Builder, origin: Ints, lot: Floats, *, conserved: Ints, leaving: Ints
    ) -> FreightColumns:
        """Adds sent - received to the (D, M) rows `conserved`, and sent to the rows `leaving`."""
        source, destination, material = flows = self._ends_of_flows(origin)
        is_shared = self.loading.is_by_weight[source] if self.loading else False
        sent = lp.columns(len(source), whole=is_shared & (lot[material] == 1))
        lp.link(conserved[source, material], sent)
        lp.link(conserved[destination, material], sent, -1)
        lp.link(leaving[source, material], sent)
        if self.loading:
            self.loading.add_to(lp, sent, flows, lot)

        unit = self.money_unit(lot)
        cost = lp.columns(1, upper=self.spend / unit)
        adds_up = lp.rows(1, 0, 0)
        lp.link(
            adds_up, sent, self.cost[source, destination] * (self.weight * lot)[material] / unit
        )
        lp.link(adds_up, cost, -1)

        pairs = 0 if self.shipments is None else int(self.usable.sum())
        used = lp.columns(pairs, upper=1, whole=True)
        if self.shipments is not None:
            lp.link(lp.rows(1, upper=self.shipments), used)
            only_if_used = lp.rows(len(sent), upper=0)
            lp.link(only_if_used, sent)
            pair, _ = self.flows(origin)
            lp.link(only_if_used, used[pair], -(origin / lot)[source, material])
        return FreightColumns(cost, sent, used)

    def pairs_among(self, chosen: Bools) -> Bools:
        """Return the (D, D) mask of pairs, from a (P,) flag for each usable pair."""
        pairs = self.usable.copy()
        pairs[self.usable] = chosen
        return pairs


def _largest_first(change: Ints) -> Iterator[tuple[int, int, int]]:
    """Yield moves from the largest surplus to the largest need, for when all lanes are alike."""
    while change.any():
        giver = int(change.argmin())
        taker = int(change.argmax())
        units = int(min(-change[giver], change[taker]))
        change[giver] += units
        change[taker] -= units
        yield giver, taker, units
