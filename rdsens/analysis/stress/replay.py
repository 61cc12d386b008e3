"""The record replayed in date order: what each disaster finds on the shelves, and gets."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rdsens.analysis.findings.buying import Shelves
from rdsens.analysis.scenario_set import ScenarioSet, days_of
from rdsens.model import Bools, Ints
from rdsens.solvers.evaluation.dispatch import Performance
from rdsens.solvers.placement.batch import Block, by_scenario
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


def shelves_of(
    scenarios: ScenarioSet, model: CostModel, stock: Ints, performance: Performance
) -> Shelves | None:
    """Return the disasters that get less than they would from full shelves."""
    study = scenarios.study
    days = days_of(study, scenarios.parts)
    if not study.model.restock or np.isnan(days).all():
        return None
    from_full = np.concatenate(scenarios.held.ask(_from_full_shelves, stock, model))
    lacks = (performance.delivered < from_full) & (scenarios.chance > 0)[:, None]
    gets_none = (lacks & (performance.delivered == 0)).sum(axis=1) > 0

    def in_date_order(chosen: Bools) -> list[str]:
        order = np.argsort(days, kind="stable")
        return list(
            dict.fromkeys(study.event_name(scenarios.names[n]) for n in order[chosen[order]])
        )

    empty = in_date_order(gets_none)
    short = [name for name in in_date_order(lacks.sum(axis=1) > 0) if name not in empty]
    return Shelves(restock=study.model.restock, empty=empty, short=short)


def _from_full_shelves(block: Block, stock: Ints, model: CostModel) -> Ints:
    recourse = recourse_for(replace(model, restocks=False))
    return np.asarray(
        by_scenario(block.batch, recourse.deliveries(replace(block, starts=None), stock))
    )
