"""What each family does to the plan. Objectives and stock count fully served scenarios only."""

import numpy as np
import pandas as pd

from rdsens.analysis.chances import among, middles, share_of
from rdsens.analysis.findings.sweep import FamilyOutcome, Spread
from rdsens.model import OBJECTIVES
from rdsens.study.families.factors import HELD_STOCK_ONLY
from rdsens.study.families.family import Family


def summarise_family(family: Family, rows: pd.DataFrame, baseline: pd.DataFrame) -> FamilyOutcome:
    """Summarise a family's `rows` of `Outcomes.frame`. `baseline` has one such row, or none."""
    full, short = ((rows.status == status).to_numpy() for status in ("ok", "short"))
    solved, chance = full | short, rows.chance.to_numpy()
    compared = full.any() and len(baseline) > 0

    def spread(column: str) -> Spread:
        values = rows[column].to_numpy()[full]
        median = sum(middles(values, among(chance, full))) / 2
        return Spread(min=values.min(), median=median, max=values.max())

    return FamilyOutcome(
        family=family.name,
        design=family.design,
        factors=[factor.name for factor in family.factors],
        scenarios=len(rows),
        ok=full.sum(),
        short=short.sum(),
        short_chance=share_of(short[solved], among(chance, solved)) if solved.any() else None,
        failed=(~solved).sum(),
        worst_shortage=rows.shortage.to_numpy().max(initial=0),
        objectives={name: spread(name) for name in OBJECTIVES} if full.any() else None,
        plans_changed=int(rows.changed.to_numpy()[full].sum()) if compared else None,
        stock_moved=spread("moved") if compared else None,
        inert_factors=_inert(family, rows, baseline),
    )


def _inert(family: Family, rows: pd.DataFrame, baseline: pd.DataFrame) -> list[str]:
    """Return the factors that change no strategy's dispatch in this family."""
    if len(rows) < max(family.size, 2) or (rows.status == "failed").any() or baseline.empty:
        return []
    varied = [f for f in family.factors if f.levels != 1 and f.name not in HELD_STOCK_ONLY]
    if (rows.plans == baseline.plans.iloc[0]).all():
        return [factor.name for factor in varied]
    if family.design != "grid" or len(family.factors) == 1:
        return []
    sizes = [(factor.levels or 1) ** factor.dimensions for factor in family.factors]
    plans = rows.plans.to_numpy().reshape(sizes)
    return [
        factor.name
        for axis, factor in enumerate(family.factors)
        if factor in varied and (plans == np.take(plans, [0], axis=axis)).all()
    ]
