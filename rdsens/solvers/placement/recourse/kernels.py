"""The recourse by compiled kernels, and the one place that chooses a recourse.

With one mode and no vehicles, the dispatch is one transportation problem for each material. Its
depots are the `waves`, and one more that stands for leaving a unit short. The kernels solve those
far faster than HiGHS, and are tested against `linear.py`.
"""

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.model.arrays import Amounts
from rdsens.solvers.placement.batch import Block, by_row, surviving
from rdsens.solvers.placement.model import CostModel, Prices
from rdsens.solvers.placement.recourse.consignments import cheapest_consignments
from rdsens.solvers.placement.recourse.fair_rationing import fair_deliveries
from rdsens.solvers.placement.recourse.linear import Recourse
from rdsens.solvers.placement.recourse.planes import FIRST_SLOPE, material_planes
from rdsens.solvers.placement.recourse.restocking import Restocking
from rdsens.solvers.placement.recourse.trees import consignments_from_trees, planes_from_trees
from rdsens.solvers.placement.recourse.waves import timetable_of
from rdsens.solvers.placement.scaling import Softening


def recourse_for(
    model: CostModel, totals: Ints | None = None, softening: Softening | None = None
) -> Recourse:
    """Return the fastest recourse that keeps to all of the model's constraints."""
    needs_highs = model.has_modes or model.has_vehicles or model.dispatch_constraints()
    alone = (Recourse if needs_highs else KernelRecourse)(model, totals, softening)
    return Restocking(model, totals, softening, alone=alone) if model.restocks else alone


class KernelRecourse(Recourse):
    def deliveries(self, block: Block, stock: Ints) -> Ints:
        batch = block.batch
        priced = self.model.priced
        delivered = fair_deliveries(batch, timetable_of(batch), surviving(batch, stock), ~priced)
        if priced.any():
            prices = self.model.dispatch_prices(batch)
            row, material, _, _, units = _cheapest(
                block, prices, stock, batch.need * priced, may_short=True
            )
            delivered += by_row(batch, row, material, units)
        return delivered

    def consignments(self, block: Block, stock: Ints) -> Ints:
        prices = self.model.without_worth().dispatch_prices(block.batch)
        sent = _cheapest(block, prices, stock, self.deliveries(block, stock), may_short=False)
        return np.insert(sent, 3, 0, axis=0)  # all by the one mode

    def _planes_on_survivors(
        self, block: Block, stock: Amounts, wanted: Bools, tiers: Floats
    ) -> Floats:
        batch = block.batch
        survivors = surviving(batch, stock)
        if block.starts is None or self.softening is not None:
            planes = np.zeros((*wanted.shape, FIRST_SLOPE + tiers[:, :, 0].size))
        else:
            planes, wanted = planes_from_trees(
                batch,
                self.model.dispatch_prices(batch),
                self.model.surcharge.copy(),  # numba would compile again for a read-only one
                self._even_fill(batch),
                survivors,
                wanted,
                block.starts,
            )
        if not wanted.any():
            return planes
        timetable = timetable_of(batch)
        # A depot that keeps nothing has no slopes in the end, so any tiers will do for it.
        kept = np.where(batch.kept > 0, batch.kept, 1)[:, :, None]
        for costs in self._by_material(batch, only=np.asarray(wanted.any(axis=0))):
            m = costs.material
            left = survivors[:, :, m].copy()
            starts = np.ascontiguousarray(kept * tiers[:, :, m].T)
            planes[:, m] += material_planes(
                batch.first_row, costs, timetable, left, starts, wanted[:, m].copy()
            )
        return planes


def _cheapest(block: Block, prices: Prices, stock: Ints, asked: Ints, *, may_short: bool) -> Ints:
    """Return `cheapest_consignments`, which a block's trees find sooner where there is no tie."""
    batch = block.batch
    survivors = surviving(batch, stock)
    timetable = timetable_of(batch)
    if block.starts is None:
        return cheapest_consignments(batch, timetable, prices, survivors, asked, may_short)
    sent, left = consignments_from_trees(batch, prices, survivors, asked, may_short, block.starts)
    if not left.any():
        return sent
    tied = cheapest_consignments(batch, timetable, prices, survivors, left, may_short)
    return np.hstack([sent, tied])
