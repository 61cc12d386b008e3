"""The stock placements that are compared, and the scale in which they are."""

import numpy as np
import pandas as pd

from rdsens.analysis.outcomes import baseline_reserves
from rdsens.errors import bad_input
from rdsens.model import OBJECTIVES, Floats, Ints, Names
from rdsens.results.reader import Results
from rdsens.solvers.solution import STRATEGIES, Settings
from rdsens.study import BASELINE

Candidates = dict[str, Ints]  # each (D, M)
CURRENT, RECOMMENDED, SCALED = "current", "recommended", "scaled"
NOTHING = "nothing"  # what advice is compared with, where the study has no stock

_ROUNDING = 1e-12  # for each unit: an objective this small is 0 but for rounding


def standing_candidates(results: Results) -> Candidates:
    """Return the baseline's four strategies, today's stock, and the last recommendation."""
    if (held := baseline_reserves(results)) is None:
        raise bad_input(results.path, "the baseline is not solved", "Run the sweep again first.")
    network = results.study.network
    candidates = dict(zip(STRATEGIES, map(network.with_fixed_stock, held), strict=True))
    if (stock := network.stock) is not None:
        candidates[CURRENT] = stock
    stored = stored_candidates(results)
    return candidates | {name: stored[name] for name in (RECOMMENDED, SCALED) if name in stored}


def origin_of(candidates: Candidates) -> str:
    """Return the name of the candidate that moves start from."""
    return CURRENT if CURRENT in candidates else "weighted"


def held_candidates(candidates: Candidates) -> list[str]:
    """Return the names of the stocks that someone holds or may hold, or else the origin's."""
    held = [name for name in candidates if name not in (*STRATEGIES, SCALED)]
    return held or [origin_of(candidates)]


def stored_candidates(results: Results) -> Candidates:
    if "candidates" not in results.table_names:
        return {}
    names = results.study.network.names
    return {
        str(name): rows.pivot(index="depot", columns="material", values="quantity")
        .loc[list(names.depots), list(names.materials)]
        .to_numpy(copy=True)
        for name, rows in results.table("candidates").groupby("candidate", sort=False)
    }


def candidates_table(candidates: Candidates, names: Names) -> pd.DataFrame:
    levels = {"candidate": list(candidates), "depot": names.depots, "material": names.materials}
    index = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
    return pd.DataFrame({"quantity": np.ravel(list(candidates.values()))}, index).reset_index()


def baseline_weights(results: Results) -> Floats:
    """Return the (3,) weights per unit of each minimised objective, in the baseline's scale."""
    settings = results.study.settings
    if not settings.scaled:
        return stated_weights(settings)
    row = results.table("scenarios", scenario=BASELINE)
    span = row[[f"{name}_range" for name in OBJECTIVES]].to_numpy(float)[0]
    point = results.table("selections", scenario=BASELINE)[list(OBJECTIVES)].to_numpy()[0]
    return scaled_weights(settings, span, point, int(row.demand_total[0]))


def stated_weights(settings: Settings) -> Floats:
    """Return weights that are exchange rates: in money, where cost counts."""
    stated = np.array(settings.weights)
    return np.asarray(stated / (stated[1] or stated.max()))


def scaled_weights(settings: Settings, span: Floats, point: Floats, demand: int) -> Floats:
    """Return the weights over the (3,) `span` of the baseline's front.

    An objective with no range there can still differ between placements. It is scaled by its size
    at the first strategy's `point` instead or, where that is 0, by the baseline's units of demand.
    """
    units = max(demand, 1)
    weights = np.array(settings.weights)
    size = np.where(np.abs(point) > _ROUNDING * units, np.abs(point), units)
    return np.asarray(weights / weights.sum() / np.where(span > 0, span, size))
