"""What each family does to the plan. Objectives and stock count fully served scenarios only."""

import numpy as np
import pandas as pd

from rdsens.analysis.chances import middles, share_of
from rdsens.analysis.findings.sweep import FamilyOutcome, Spread
from rdsens.model import OBJECTIVES
from rdsens.study.families.family import Family


def summarise_family(family: Family, rows: pd.DataFrame, baseline: pd.DataFrame) -> FamilyOutcome:
    """`rows` and `baseline` are from `Outcomes.frame`; the second has one row, or none."""
    full, short = rows[rows.status == "ok"], rows[rows.status == "short"]
    solved = rows[rows.status != "failed"]
    compared = len(full) > 0 and len(baseline) > 0
    return FamilyOutcome(
        family=family.name,
        design=family.design,
        factors=[factor.name for factor in family.factors],
        scenarios=len(rows),
        ok=len(full),
        short=len(short),
        short_chance=share_of((solved.status == "short").to_numpy(), solved.chance.to_numpy())
        if len(solved)
        else None,
        failed=int((rows.status == "failed").sum()),
        worst_shortage=int(short.shortage.max()) if len(short) else 0,
        objectives={name: _spread(full, name) for name in OBJECTIVES} if len(full) else None,
        plans_changed=int((full.plan != baseline.plan.iloc[0]).sum()) if compared else None,
        stock_moved=_spread(full, "moved") if compared else None,
        inert_factors=_inert(family, rows, baseline),
    )


def _spread(rows: pd.DataFrame, column: str) -> Spread:
    values = rows[column].to_numpy()
    median = sum(middles(values, rows.chance.to_numpy())) / 2
    return Spread(min=values.min(), median=median, max=values.max())


def _inert(family: Family, rows: pd.DataFrame, baseline: pd.DataFrame) -> list[str]:
    """The factors that the family shows to change no strategy's dispatch."""
    if len(rows) < max(family.size, 2) or (rows.status == "failed").any() or baseline.empty:
        return []
    varied = [factor for factor in family.factors if factor.levels != 1]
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
