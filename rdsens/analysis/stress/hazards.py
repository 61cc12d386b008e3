"""One stock against the study's hazards: which sources leave it short, and what stock would not.

To cover a rare disaster takes more stock than it needs, where it also destroys stock. Let a stock
be scaled up, with the same share at each depot. It covers a scenario once what survives of it
equals the need. Closed roads, loading and vehicles are left out of this.
"""

import numpy as np
import pandas as pd

from rdsens.analysis.findings.hazards import HazardRisk, LossPoint
from rdsens.analysis.return_periods import can_estimate, reached_once_in
from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.analysis.stock.candidates import Candidates
from rdsens.analysis.stock.context import Context
from rdsens.analysis.yearly_need import largest_sources, stored_needs
from rdsens.model import Floats, Ints, dot
from rdsens.solvers.evaluation.dispatch import Performance
from rdsens.solvers.placement.batch import Block

_YEARS = (1, 2, 5, 10, 20, 50, 100, 200, 500)
_ROUNDING = 1 - 1e-12  # 100 units, of which all survive, are not rounded up to 101


def hazard_risk(
    context: Context, stock: Ints, performance: Performance, needing: Floats
) -> HazardRisk | None:
    """Return None if no family that counts has a hazard.

    `performance` is on the stored scenarios, and `needing` is each site's (S,) chance of a need in
    one of them.
    """
    stored = context.stored
    counting = (stored.study.families[source.name] for source in stored.sources)
    if not (families := {family.name: family for family in counting if family.assets}):
        return None
    events = context.results.table("events", family=context.family, columns=["scenario", "source"])
    source_of = dict(zip(events.scenario, events.source, strict=True))
    pairs = zip(stored.names, stored.families, strict=True)
    causes = [source_of.get(scenario, f"family {family}") for scenario, family in pairs]
    shortage = stored.chance * (performance.short @ context.model.worth)
    yearly = stored_needs(context.results, context.family)
    assets = [family.assets for family in families.values() if family.assets]
    closes_roads = any(len(each.fails_at) for each in assets)
    nouns = {each.hazard.noun for each in assets}
    limits = (each.hazard.limits(closes_roads=closes_roads) for each in assets)
    chances = -np.expm1(-stored.rate * needing) if stored.rate else np.minimum(needing, 1)
    sites = stored.study.network.names.sites
    return HazardRisk(
        yearly=[each for each in yearly if each.family in families],
        causes=largest_sources(causes, shortage),
        loss_curve=loss_curve(stored, stock, performance.need),
        has_others=len(families) < len(stored.sources),
        is_modelled=any(family.draws_events for family in families.values()),
        has_closures=closes_roads,
        noun=nouns.pop() if len(nouns) == 1 else "disaster",
        limits=list(dict.fromkeys(limits)),
        site_chances={
            sites[j]: chances[j] for j in np.argsort(-chances.round(9), kind="stable") if chances[j]
        },
    )


def loss_curve(scenarios: ScenarioSet, stock: Ints, need: Ints) -> list[LossPoint]:
    """Return each material's points for the estimable return periods. `need` is (N, M)."""
    if not (periods := [years for years in _YEARS if can_estimate(years, scenarios.sources)]):
        return []
    spread = stock / np.maximum(stock.sum(axis=0), 1)
    survives = np.vstack(scenarios.held.ask(_surviving_share, spread))
    stock_needed = np.where(need > 0, np.inf, 0.0)
    np.divide(need, survives, out=stock_needed, where=survives > 0)
    points = []
    for m, material in enumerate(scenarios.study.network.names.materials):
        for years in periods:
            units = reached_once_in(years, scenarios.rates, stock_needed[:, m])
            point = LossPoint(
                material=material,
                years=years,
                need=int(reached_once_in(years, scenarios.rates, need[:, m])),
                stock=np.ceil(units * _ROUNDING),
            )
            points.append(point)
    return points


def _surviving_share(block: Block, spread: Floats) -> Floats:
    """Return the (N, M) share that survives of a stock with this (D, M) `spread` over depots."""
    return np.asarray(dot(block.batch.kept, spread))


def loss_curve_table(scenarios: ScenarioSet, stocks: Candidates, need: Ints) -> pd.DataFrame:
    return pd.DataFrame(
        {"candidate": name} | point.to_json()
        for name, stock in stocks.items()
        for point in loss_curve(scenarios, stock, need)
    )
