"""The robustness report, as data."""

from os import PathLike

import numpy as np
import pandas as pd

from rdsens.analysis.data import Data, plain
from rdsens.analysis.describe import describe
from rdsens.analysis.families import summarise_family
from rdsens.analysis.findings import findings
from rdsens.analysis.outcomes import Outcomes, baseline_reserves, read_outcomes, stock_moved
from rdsens.model import OBJECTIVES, UNLIMITED, Ints, Network
from rdsens.results.reader import Results, as_results
from rdsens.results.schema import ANSWERS
from rdsens.study import BASELINE, Study

_WORST, _WORST_PER_FAMILY = 6, 2


def summarise(results: Results | str | PathLike[str], *, family: str | None = None) -> Data:
    """All that `rdsens report` says, as `--json` prints it; `family` narrows it to one."""
    results = as_results(results)
    study = results.study
    outcomes = read_outcomes(results, family)
    frame = outcomes.frame
    first = read_outcomes(results, BASELINE).frame
    first = first[first.status != "failed"]
    weights = np.array(study.settings.weights)
    summary = {
        "study": study.name,
        "folder": results.path,
        "family": family,
        "complete": results.complete,
        "planned": study.size,
        "stored": results.done,
        "scenarios": len(frame),
        **{status: int((frame.status == status).sum()) for status in ("ok", "short", "failed")},
        "method": study.solver.method,
        "exact_selections": study.settings.exact_selections,
        "weights": dict(zip(OBJECTIVES, weights / weights.sum(), strict=True)),
        "weights_origin": study.weights.origin,
        "baseline": _baseline(results, first),
        "families": [
            summarise_family(each, frame[frame.family == name], first)
            for name, each in study.families.items()
            if name != BASELINE and family in (None, name)
        ],
        "worst_shortages": _worst_shortages(results, frame),
        "reserve_ranges": _reserve_ranges(study.network, outcomes),
        "openings": _openings(study, outcomes),
        "quality": _quality(frame[frame.status != "failed"]),
        "failures": frame.loc[frame.status == "failed", ["scenario", "note"]].head(_WORST),
        **{name: results.answer(name) for name in ANSWERS},
    }
    data: Data = plain(summary)
    return {"findings": findings(data), **data}


def reserve_rows(network: Network, held: Ints) -> list[Data]:
    names = network.names
    return [
        {
            "depot": depot,
            "capacity": None if capacity == UNLIMITED else capacity,
            "total": row.sum(),
            "materials": dict(zip(names.materials, row, strict=True)),
        }
        for depot, capacity, row in zip(names.depots, network.capacity, held, strict=True)
    ]


def _baseline(results: Results, row: pd.DataFrame) -> Data | None:
    if (held := baseline_reserves(results)) is None:
        return None
    selections = results.table("selections", scenario=BASELINE).drop(columns="scenario")
    kept = ["status", "demand_total", "shortage", "min_fill", "note", "corners", "exact", "mip_gap"]
    return {
        **plain(row[kept])[0],
        "strategies": selections,
        "reserves": reserve_rows(results.study.network, held[0]),
        "runner_up": _runner_up(results, int(selections.point.iloc[0]), held[0]),
    }


def _runner_up(results: Results, chosen: int, held: Ints) -> Data | None:
    """The next best corner. Points between corners are blends, and can be as close as one likes."""
    front = results.table("fronts", scenario=BASELINE).set_index("point")
    best, rivals = front.loc[chosen], front.drop(index=chosen)
    if results.study.settings.exact_selections:
        rivals = rivals[rivals.corner]
    if rivals.empty:
        return None
    point = int(rivals.index[int(rivals.score.argmax())])
    reserves = results.plan(BASELINE, point).reserves(results.study.network.names.shape)
    return {
        "point": point,
        **{name: rivals.at[point, name] for name in (*OBJECTIVES, "score")},
        "margin": max(float(best["score"] - rivals.score.max()), 0.0),
        "stock_moved": stock_moved(held, reserves),
    }


def _worst_shortages(results: Results, frame: pd.DataFrame) -> list[Data]:
    short = frame[frame.status == "short"].sort_values("shortage", ascending=False, kind="stable")
    each = _WORST if short.family.nunique() == 1 else _WORST_PER_FAMILY
    return [
        {
            "scenario": row["scenario"],
            "change": describe(results.study.scenario(row["scenario"])),
            "shortage": int(row["shortage"]),
            "demand_total": int(row["demand_total"]),
            "min_fill": row["min_fill"],
            "cause": row["note"],
        }
        for row in short.groupby("family").head(each).head(_WORST).to_dict("records")
    ]


def _reserve_ranges(network: Network, outcomes: Outcomes) -> list[Data]:
    held = outcomes.held[(outcomes.frame.status == "ok").to_numpy()]
    if not len(held):
        return []
    return [
        {
            "depot": depot,
            "min": column.min(),
            "median": np.quantile(column, 0.5, method="lower"),
            "max": column.max(),
            "share_used": (column > 0).mean(),
        }
        for depot, column in zip(network.names.depots, held.T, strict=True)
    ]


def _openings(study: Study, outcomes: Outcomes) -> list[Data]:
    """How often the weighted plan opens each depot, where that is a choice."""
    network, full = study.network, (outcomes.frame.status == "ok").to_numpy()
    if not (network.siting.is_a_choice and full.any()):
        return []
    must = network.siting.must_open
    unclosed = [study.scenario(name).capacity_share() > 0 for name in outcomes.frame.scenario[full]]
    shares = ((outcomes.held[full] > 0) | (must & np.array(unclosed))).mean(axis=0)
    return [
        {
            "depot": depot,
            "open": "always" if share == 1 else "sometimes" if share else "never",
            "share": share,
            "must_open": forced,
        }
        for depot, share, forced in zip(network.names.depots, shares, must, strict=True)
    ]


def _quality(solved: pd.DataFrame) -> Data | None:
    if solved.empty:
        return None
    return {
        "bounded": int((~solved.exact.astype(bool)).sum()),
        "mip_gap": solved.mip_gap.max(),
        "unproven": int((solved.mip_gap > 0).sum()),
        "mean_gap": solved.mean_gap.mean(),
        "max_gap": solved.max_gap.max(),
        "min_hypervolume": solved.hypervolume.min(),
        "median_hypervolume": solved.hypervolume.median(),
    }
