"""The stock placements that are compared, and the scale in which they are."""

import numpy as np
import pandas as pd

from rdsens.analysis.outcomes import baseline_reserves
from rdsens.errors import bad_input
from rdsens.model import OBJECTIVES, Floats, Ints, Names
from rdsens.results.reader import Results
from rdsens.solvers.highs import Builder, Goal
from rdsens.solvers.solution import STRATEGIES
from rdsens.study import BASELINE

Candidates = dict[str, Ints]  # each (D, M)
CURRENT, RECOMMENDED, SCALED = "current", "recommended", "scaled"


def standing_candidates(results: Results) -> Candidates:
    """The baseline's four strategies, today's stock, and the last recommendation."""
    if (held := baseline_reserves(results)) is None:
        raise bad_input(results.path, "the baseline is not solved", "Run the sweep again first.")
    candidates = dict(zip(STRATEGIES, held, strict=True))
    if (stock := results.study.network.stock) is not None:
        candidates[CURRENT] = stock
    stored = stored_candidates(results)
    return candidates | {name: stored[name] for name in (RECOMMENDED, SCALED) if name in stored}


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
    """(3,) The study's weights per unit of each minimised objective, in the baseline's scale.

    An objective with no range on the baseline's front can still differ between placements. It is
    scaled by its size instead or, where that is 0, by the baseline's units of demand.
    """
    row = results.table("scenarios", scenario=BASELINE)
    span = row[[f"{name}_range" for name in OBJECTIVES]].to_numpy(float)[0]
    value = results.table("selections", scenario=BASELINE)[list(OBJECTIVES)].abs().to_numpy()[0]
    units, weights = max(int(row.demand_total[0]), 1), np.array(results.study.settings.weights)
    size = np.where(value > 1e-12 * units, value, units)
    return np.asarray(weights / weights.sum() / np.where(span > 0, span, size))


def whole_stock(stock: Floats, capacity: Ints) -> Ints:
    """Round each (D, M) value down or up, keeping each material's total and every capacity."""
    whole = np.floor(stock + 1e-6).astype(np.int64)
    depot, material = np.nonzero(stock - whole > 1e-6)
    if len(depot):
        lp = Builder()
        raised = lp.columns(len(depot), upper=1)
        owed = np.ceil((stock - whole).sum(axis=0) - 1e-4)
        for spare, owner in ((capacity - whole.sum(axis=1), depot), (owed, material)):
            lp.link(lp.rows(len(spare), upper=spare.clip(0, len(depot)))[owner], raised)
        gain = Goal(raised, -1 - (stock - whole)[depot, material])
        whole[depot, material] += np.round(lp.model().relaxed([gain]).values).astype(np.int64)
    return whole


def scaled_stock(plan: Ints, totals: Ints, capacity: Ints) -> Ints:
    """A plan scaled to each material's total. What a full depot cannot take goes to the others."""
    stock, full = np.zeros(plan.shape), capacity == 0
    while not full.all() and (missing := totals - stock.sum(axis=0)).max() > 1e-7:
        shares = plan * ~full[:, None]
        shares = np.where(shares.any(axis=0), shares, ~full[:, None])
        extra = shares / shares.sum(axis=0) * missing.clip(0)
        room, wanted = (capacity - stock.sum(axis=1)).clip(0), extra.sum(axis=1)
        stock += extra * np.divide(room, wanted, np.ones(len(room)), where=wanted > room)[:, None]
        full |= wanted >= room
    return whole_stock(stock, capacity)
