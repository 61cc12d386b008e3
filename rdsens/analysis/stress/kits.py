"""The people whom a stock gives a complete kit, and the material that limits them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from rdsens.analysis.findings.buying import Kits
from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.model import Ints
from rdsens.solvers.evaluation.dispatch import Performance
from rdsens.words import listing

_ALIKE = 1.001  # shares of the need that differ only by whole units


def kits_of(
    scenarios: ScenarioSet, candidate: str, stock: Ints, performance: Performance
) -> Kits | None:
    """Return the stock's complete kits, or None if the study has no kit."""
    network = scenarios.study.network
    if network.kit is None:
        return None
    in_need, people = scenarios.chance @ performance.kits
    need = scenarios.chance @ performance.need
    counts = network.kit & (need > 0)
    fill = np.where(counts, scenarios.chance @ performance.delivered, np.inf) / np.where(
        counts, need, 1
    )
    scarcest = [network.names.materials[m] for m in np.flatnonzero(fill <= fill.min() * _ALIKE)]
    cover = stock.sum(axis=0) * network.people_per_unit
    return Kits(
        candidate=candidate,
        people=people,
        share=people / in_need if in_need else 1.0,
        limited_by=listing(scarcest) if people < in_need else None,
        stocked_for=cover.min(where=counts, initial=cover[network.kit].max()),
    )


def kits_table(found: Iterable[Kits | None]) -> pd.DataFrame:
    return pd.DataFrame([row.to_json() for row in found if row])
