"""How much stock it takes to cover a disaster that comes once in so many years.

That is more than the disaster needs, where it also destroys stock. Let a stock be scaled up, with
the same share at each depot. It covers a scenario once what survives of it equals the need. Closed
roads and slow loading are left out of this.
"""

import numpy as np
import pandas as pd

from rdsens.analysis.findings.hazards import LossPoint
from rdsens.analysis.return_periods import can_tell, reached_once_in
from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.analysis.stock.candidates import Candidates
from rdsens.model import Floats, Ints, dot
from rdsens.solvers.placement.batch import Block

_YEARS = (1, 2, 5, 10, 20, 50, 100, 200, 500)
_ROUNDING = 1 - 1e-12  # 100 units, of which all survive, are not rounded up to 101


def loss_curve(scenarios: ScenarioSet, stock: Ints, need: Ints) -> list[LossPoint]:
    """`need` is (N, M). Only the points that the scenarios can tell."""
    if not (told := [years for years in _YEARS if can_tell(years, scenarios.sources)]):
        return []
    spread = stock / np.maximum(stock.sum(axis=0), 1)
    survives = np.vstack(scenarios.held.ask(_surviving_share, spread))
    takes = np.where(need > 0, np.inf, 0.0)
    np.divide(need, survives, out=takes, where=survives > 0)
    points = []
    for m, material in enumerate(scenarios.study.network.names.materials):
        for years in told:
            units = reached_once_in(years, scenarios.rates, takes[:, m])
            point = LossPoint(
                material=material,
                years=years,
                need=int(reached_once_in(years, scenarios.rates, need[:, m])),
                stock=np.ceil(units * _ROUNDING),
            )
            points.append(point)
    return points


def _surviving_share(block: Block, spread: Floats) -> Floats:
    """(N, M)"""
    return np.asarray(dot(block.batch.kept, spread))


def loss_curve_table(scenarios: ScenarioSet, stocks: Candidates, need: Ints) -> pd.DataFrame:
    return pd.DataFrame(
        {"candidate": name} | point.to_json()
        for name, stock in stocks.items()
        for point in loss_curve(scenarios, stock, need)
    )
