"""The recourse where disasters come in runs, before the shelves are full again.

    on_hand[n] + Σ gone[p] = x       over the disasters p of the `restock` days before n
    gone[n] = lost[n] · on_hand[n] + sent[n]  ≤  on_hand[n]

Placing solves each run as one program, and so with foresight. Each of its disasters is given the
run's mean loss, which is convex in the stock as the disaster's own is not. Reported figures
come from the replay instead, where each disaster in turn takes what it needs.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.model.arrays import Amounts
from rdsens.model.restocking import not_yet_restocked, runs_of
from rdsens.solvers.highs import Builder
from rdsens.solvers.placement.batch import Batch, Block, picked, run_sums, surviving
from rdsens.solvers.placement.limits import Limits
from rdsens.solvers.placement.recourse.linear import Dispatch, Recourse, chunks_of
from rdsens.solvers.placement.recourse.planes import LOSS
from rdsens.solvers.placement.recourse.tiers import one_tier


@dataclass(frozen=True, eq=False)
class Restocking(Recourse):
    alone: Recourse = field(kw_only=True)  # for one disaster

    def planes(
        self, block: Block, stock: Amounts, wanted: Bools, tiers: Floats | None = None
    ) -> Floats:
        batch = block.batch
        if not batch.day.size:
            return self.alone.planes(block, stock, wanted, tiers)
        tiers = one_tier(stock.shape) if tiers is None else tiers
        run, _ = runs_of(batch.day, batch.restock[0])
        is_alone = np.bincount(run)[run] == 1
        held = np.broadcast_to(stock * 1.0, (len(run), *stock.shape))
        chunks = chunks_of(batch, np.where(is_alone, -1, run))
        in_runs = (run_sums(batch, wanted * 1) > 0)[:, None].repeat(stock.shape[1], axis=1)
        planes = _run_means(batch, self._in_chunks(block, chunks, held, in_runs, len(tiers)))
        planes[~wanted] = 0
        return planes + self.alone.planes(_afresh(block), stock, wanted & is_alone, tiers)

    def losses(self, block: Block, stock: Ints, wanted: Bools, materials: Bools) -> Floats:
        return self.planes(block, stock, wanted)[:, :, LOSS].copy()

    def replayed_losses(self, block: Block, stock: Ints, wanted: Bools) -> Floats:
        """Return the (N,) loss of each disaster, from what the replay leaves for it."""
        every = np.ones(stock.shape[1], bool)
        losses = self.alone.losses(_afresh(block), self.shelves(block, stock), wanted, every)
        return np.asarray(losses.sum(axis=1))

    def shelves(self, block: Block, stock: Ints) -> Ints:
        return self.replay(block, stock)[0] if block.batch.day.size else stock

    def consignments(self, block: Block, stock: Ints) -> Ints:
        if not block.batch.day.size:
            return self.alone.consignments(block, stock)
        return self.replay(block, stock)[1]

    def replay(self, block: Block, stock: Ints) -> tuple[Ints, Ints]:
        """Return the (N, D, M) stock on hand as each disaster strikes, and all the consignments."""
        batch = block.batch
        _, turn = runs_of(batch.day, batch.restock[0])
        later, earlier = not_yet_restocked(batch.day, batch.restock[0])
        on_hand = np.tile(stock, (len(turn), 1, 1))
        found = []
        for now in range(turn.max() + 1):
            scenarios = np.flatnonzero(turn == now)
            part = Block(0, picked(batch, scenarios))
            sent = self.alone.consignments(part, on_hand[scenarios])
            sent[0] = np.flatnonzero(turn[batch.scenario] == now)[sent[0]]
            found.append(sent)
            gone = on_hand - surviving(batch, on_hand).astype(np.int64)
            row, material, depot, *_, units = sent
            np.add.at(gone, (batch.scenario[row], depot, material), units)
            pairs = turn[earlier] == now
            np.subtract.at(on_hand, later[pairs], gone[earlier[pairs]])
        return on_hand, np.hstack(found)

    def floor(self, batch: Batch, limits: Limits) -> Floats:
        return _run_means(batch, self.alone.floor(batch, limits))

    def with_stock(
        self, batch: Batch, survivors: Floats, *, shares: Ints | None = None, grouped: bool = True
    ) -> tuple[Builder, Dispatch, Ints]:
        """Return the program for whole runs. Here `survivors` is the stock, before any damage."""
        lp = Builder()
        on_hand, gone = lp.columns((2, *survivors.shape))
        held = lp.rows(survivors.shape, survivors, survivors)
        lp.link(held, on_hand)
        later, earlier = not_yet_restocked(batch.day, batch.restock[0])
        lp.link(held[later], gone[earlier])
        within = lp.rows(survivors.shape, lower=0)
        lp.link(within, on_hand)
        lp.link(within, gone, -1)
        supply = lp.rows(survivors.shape, 0, 0)
        lp.link(supply, on_hand, 1 - batch.kept[:, :, None])
        lp.link(supply, gone, -1)
        return lp, self._add_dispatch(lp, batch, supply, shares, grouped), held


def _afresh(block: Block) -> Block:
    """Return the block without its starts, which are those of the runs."""
    return replace(block, starts=None)


def _run_means(batch: Batch, figures: Floats) -> Floats:
    lengths = run_sums(batch, np.ones(len(figures)))
    return np.asarray((run_sums(batch, figures).T / lengths).T)
