"""When a stock's consignments arrive, and the most that any depot has to ship."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.model.arrays import Amounts
from rdsens.model.loading import JUST_OVER
from rdsens.solvers.evaluation.dispatch import Consignments, Performance, dispatch_each
from rdsens.solvers.placement.batch import Batch, Block, Scenarios
from rdsens.solvers.placement.model import CostModel


class Arrivals(NamedTuple):
    """One stock's arrivals over all scenarios.

    They are summed where each block is held, as they would otherwise take many times the memory of
    a `Performance`.
    """

    by_hour: Floats  # (M, H) the expected units that have arrived by each of the hours asked for
    most_shipped: Floats  # (D, M) in any scenario that has a chance

    @staticmethod
    def joined(by_block: Sequence["Arrivals"]) -> "Arrivals":
        by_hour, most_shipped = zip(*by_block, strict=True)
        return Arrivals(np.sum(by_hour, axis=0), np.max(most_shipped, axis=0))


def timed_performances(
    scenarios: Scenarios, stocks: list[Ints], model: CostModel, chance: Floats, hours: Floats
) -> list[tuple[Performance, Arrivals]]:
    """Return each stock's `Performance`, and its arrivals by these ascending `hours`."""
    distinct = {stock.tobytes(): stock for stock in stocks}
    replies = scenarios.ask(_timed_dispatch, list(distinct.values()), model, chance, hours)
    found = {}
    for key, by_block in zip(distinct, zip(*replies, strict=True), strict=True):
        performances, arrivals = zip(*by_block, strict=True)
        found[key] = Performance.joined(performances), Arrivals.joined(arrivals)
    return [found[stock.tobytes()] for stock in stocks]


def _timed_dispatch(
    block: Block, stocks: list[Ints], model: CostModel, chance: Floats, hours: Floats
) -> list[tuple[Performance, Arrivals]]:
    return [
        (performance, arrivals_of(block.batch, sent, chance[block.span], hours))
        for performance, sent in dispatch_each(block, stocks, model)
    ]


def arrivals_of(batch: Batch, sent: Consignments, chance: Floats, hours: Floats) -> Arrivals:
    scenarios, depots = batch.kept.shape
    materials = batch.need.shape[1]
    scenario = batch.scenario[sent.row]
    # The last column takes what arrives after all the hours.
    arriving = np.zeros((materials, len(hours) + 1))
    first_counted = np.searchsorted(hours * JUST_OVER, sent.arrival)
    shipped = np.zeros((scenarios, depots, materials))
    _add(arriving, (sent.material, first_counted), sent.units * chance[scenario])
    _add(shipped, (scenario, sent.depot, sent.material), sent.units * (chance[scenario] > 0))
    return Arrivals(arriving.cumsum(axis=1)[:, :-1], shipped.max(axis=0))


def _add(sums: Floats, places: tuple[Ints, ...], amounts: Amounts) -> None:
    """Add in place, like `np.add.at`, which is ten times as slow with several indices."""
    flat = np.ravel_multi_index(places, sums.shape)
    sums += np.bincount(flat, amounts, sums.size).reshape(sums.shape)
