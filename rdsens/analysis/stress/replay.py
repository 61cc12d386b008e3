"""The record replayed in date order: what each disaster finds on the shelves, and gets."""

import numpy as np
import pandas as pd

from rdsens.analysis.findings.buying import Shelves
from rdsens.analysis.scenario_set import ScenarioSet, days_of
from rdsens.model import Ints
from rdsens.solvers.evaluation.dispatch import Performance
from rdsens.solvers.placement.batch import Block
from rdsens.solvers.placement.model import CostModel
from rdsens.solvers.placement.recourse.kernels import recourse_for
from rdsens.study.families.family import HISTORY
from rdsens.study.rows.dates import as_date


def replay_table(
    scenarios: ScenarioSet, model: CostModel, candidate: str, stock: Ints, performance: Performance
) -> pd.DataFrame:
    """Return one stock's rows of the `replay` table, in date order. It is empty without dates."""
    days = days_of(scenarios.study, scenarios.parts)
    if not len(dated := np.argsort(days, kind="stable")[: np.isfinite(days).sum()]):
        return pd.DataFrame()
    on_hand = np.concatenate(scenarios.held.ask(_on_hand, stock, model))
    materials = scenarios.study.network.names.materials
    return pd.DataFrame(
        {
            "candidate": candidate,
            "scenario": np.repeat(np.array(scenarios.names)[dated], len(materials)),
            "date": np.repeat([as_date(day % HISTORY) for day in days[dated]], len(materials)),
            "material": np.tile(materials, len(dated)),
            "on_hand": on_hand[dated].ravel(),
            "need": performance.need[dated].ravel(),
            "delivered": performance.delivered[dated].ravel(),
        }
    )


def _on_hand(block: Block, stock: Ints, model: CostModel) -> Ints:
    totals = recourse_for(model).shelves(block, stock).sum(axis=-2)
    return np.broadcast_to(totals, block.batch.weight.shape)


def shelves_of(scenarios: ScenarioSet, stock: Ints, replay: pd.DataFrame) -> Shelves | None:
    """Return the disasters that earlier ones leave short, from the stock's `replay_table`."""
    study = scenarios.study
    if replay.empty or not study.model.restock:
        return None
    held = replay.material.map(
        dict(zip(study.network.names.materials, stock.sum(axis=0), strict=True))
    )
    counts = replay.scenario.isin(np.array(scenarios.names)[scenarios.chance > 0])
    lacking = replay[counts & (replay.on_hand < np.minimum(held, replay.need))]
    empty = list(dict.fromkeys(map(study.event_name, lacking.scenario[lacking.on_hand == 0])))
    short = [
        name for name in dict.fromkeys(map(study.event_name, lacking.scenario)) if name not in empty
    ]
    return Shelves(restock=study.model.restock, empty=empty, short=short)
