"""The robustness report, as data."""

import numpy as np
import pandas as pd
import pyarrow as pa

from rdsens.analysis import answers
from rdsens.analysis.chances import among, counted_parts, family_shares, middles, share_of
from rdsens.analysis.families import summarise_family
from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.sensitivity import Sensitivity
from rdsens.analysis.findings.stock import Stress
from rdsens.analysis.findings.sweep import (
    Baseline,
    Failure,
    Opening,
    Point,
    Quality,
    ReserveRange,
    RunnerUp,
    Selection,
    Shortage,
    Summary,
)
from rdsens.analysis.links import link_losses
from rdsens.analysis.mean_event import is_mean_event
from rdsens.analysis.outcomes import (
    Outcomes,
    baseline_reserves,
    names_of,
    read_outcomes,
    reserve_rows,
    stock_moved,
)
from rdsens.analysis.scenario_values import ScenarioValues
from rdsens.analysis.yearly_need import stored_needs
from rdsens.model import OBJECTIVES, Ints, Network
from rdsens.results.manifest import SET
from rdsens.results.parts import Part
from rdsens.results.reader import Results
from rdsens.study import BASELINE, Study
from rdsens.study.families.labels import describe

_WORST, _WORST_PER_FAMILY = 6, 2


def summary_figures(results: Results, family: str | None = None) -> Summary:
    summary, worst = _from_outcomes(results, family)
    # Only now, as it draws a family's whole design, and the outcomes have been freed.
    rows = _rows(results, worst)
    pa.default_memory_pool().release_unused()
    changes = [describe(results.study.scenario(name)) for name in worst]
    shortages = Shortage.from_rows(rows.assign(change=changes, cause=rows.note))
    return summary.model_copy(update={"worst_shortages": shortages})


def _from_outcomes(results: Results, family: str | None) -> tuple[Summary, list[str]]:
    """Return the summary without its worst shortages, and the names of those scenarios."""
    study, parts = results.study, results.parts_of(family)
    quality = quality_of(results, parts)  # first, so that its columns are freed
    outcomes = read_outcomes(results, family)
    frame = outcomes.frame
    baseline_rows = read_outcomes(results, BASELINE).frame
    baseline_rows = baseline_rows[baseline_rows.status != "failed"]
    failed = frame[frame.status == "failed"].head(_WORST)
    weights = np.array(study.settings.weights)
    summary = Summary(
        study=study.name,
        units=study.units,
        folder=results.path,
        edits=results.manifest.get(SET, []),
        family=family,
        complete=results.complete,
        planned=study.size,
        stored=results.done,
        scenarios=len(frame),
        ok=(frame.status == "ok").sum(),
        short=(frame.status == "short").sum(),
        failed=(frame.status == "failed").sum(),
        method=study.solver.method,
        exact_selections=study.settings.exact_selections,
        weights=dict(zip(OBJECTIVES, weights / weights.sum(), strict=True)),
        weights_origin=study.weights.origin,
        scaled=study.settings.scaled,
        capacity_by=study.network.capacity_by,
        chooses_depots=study.network.siting.is_a_choice,
        materials=list(study.network.names.materials),
        mean_event=is_mean_event(study),
        family_shares=family_shares(study, counted_parts(parts)),
        links=link_losses(results, outcomes.frame),
        baseline=_baseline(results),
        families=[
            summarise_family(each, _of_family(frame, name), baseline_rows)
            for name, each in study.families.items()
            if name != BASELINE and family in (None, name)
        ],
        worst_shortages=[],
        reserve_ranges=_reserve_ranges(study.network, outcomes),
        openings=_openings(study, outcomes),
        quality=quality,
        failures=Failure.from_rows(_rows(results, names_of(failed, study))),
        stress=answers.load(results, Stress),
        recommend=answers.load(results, Recommendation),
        sensitivity=answers.load(results, Sensitivity),
        yearly_needs=stored_needs(results, family),
    )
    return summary, _worst_shortages(study, frame)


def _of_family(frame: pd.DataFrame, family: str) -> pd.DataFrame:
    """Return a family's rows. They are contiguous, so they need no copy."""
    in_family = (frame.family == family).to_numpy()
    start = int(in_family.argmax()) if len(in_family) else 0
    return frame.iloc[start : start + in_family.sum()]


def _rows(results: Results, scenarios: list[str]) -> pd.DataFrame:
    rows = [results.table("scenarios", scenario=name) for name in scenarios]
    return pd.concat(rows) if rows else pd.DataFrame({"note": []})


def _baseline(results: Results) -> Baseline | None:
    if (held := baseline_reserves(results)) is None:
        return None
    row = _rows(results, [BASELINE]).iloc[0]
    strategies = Selection.from_rows(results.table("selections", scenario=BASELINE))
    return Baseline(
        status=row.status,
        demand_total=row.demand_total,
        shortage=row.shortage,
        min_fill=row.min_fill,
        note=row.note,
        corners=row.corners,
        exact=row.exact,
        mip_gap=row.mip_gap,
        strategies=strategies,
        reserves=reserve_rows(results.study.network, held[0]),
        runner_up=_runner_up(results, strategies[0], held[0]),
    )


def _runner_up(results: Results, chosen: Selection, held: Ints) -> RunnerUp | None:
    """Return the next best point, or None. With exact selections, only corners count.

    Points between corners are blends, and can be arbitrarily close.
    """
    front = results.table("fronts", scenario=BASELINE)
    rivals = front[front.point != chosen.point]
    if results.study.settings.exact_selections:
        rivals = rivals[rivals.corner]
    if rivals.empty:
        return None
    (rival,) = Point.from_rows(rivals.nlargest(1, "score"))
    reserves = results.plan(BASELINE, rival.point).reserves(results.study.network.names.shape)
    return RunnerUp(
        **dict(rival),
        margin=max(chosen.score - rival.score, 0.0),
        stock_moved=int(stock_moved(held, reserves)),
    )


def _worst_shortages(study: Study, frame: pd.DataFrame) -> list[str]:
    short = frame.loc[frame.status == "short", ["family", "number", "shortage"]]
    short = short.sort_values("shortage", ascending=False, kind="stable")
    each = _WORST if short.family.nunique() == 1 else _WORST_PER_FAMILY
    return names_of(short.groupby("family", observed=True).head(each).head(_WORST), study)


def _reserve_ranges(network: Network, outcomes: Outcomes) -> list[ReserveRange]:
    full = (outcomes.frame.status == "ok").to_numpy()
    held, weights = outcomes.held[full], among(outcomes.frame.weight.to_numpy(), full)
    if not len(held):
        return []
    return [
        ReserveRange(
            depot=depot,
            min=column.min(),
            median=int(middles(column, weights)[0]),
            max=column.max(),
            share_used=share_of(column > 0, weights),
        )
        for depot, column in zip(network.names.depots, held.T, strict=True)
    ]


def _openings(study: Study, outcomes: Outcomes) -> list[Opening]:
    """Return how often the weighted plan opens each depot, where that is a choice."""
    network, full = study.network, (outcomes.frame.status == "ok").to_numpy()
    if not (network.siting.is_a_choice and full.any()):
        return []
    must = network.siting.must_open
    unclosed = [
        study.scenario(name).capacity_share() > 0 for name in names_of(outcomes.frame[full], study)
    ]
    opened = (outcomes.held[full] > 0) | (must & np.array(unclosed))
    shares = [share_of(column, outcomes.frame.weight.to_numpy()[full]) for column in opened.T]
    return [
        Opening(
            depot=depot,
            open="always" if share == 1 else "sometimes" if share else "never",
            share=share,
            must_open=forced,
        )
        for depot, share, forced in zip(network.names.depots, shares, must, strict=True)
    ]


def quality_of(results: Results, parts: list[Part]) -> Quality | None:
    """Return the quality of the solved scenarios' fronts, or None if none is solved."""
    if not (solved := [part for part in parts if not part.failed]):
        return None
    size = sum(part.size for part in solved)
    columns = {
        key: ScenarioValues(size)
        for key in ("exact", "mip_gap", "mean_gap", "max_gap", "hypervolume")
    }
    for piece in results.pieces("scenarios", solved, list(columns)):
        for key, column in columns.items():
            column.add(piece[key].to_numpy())
    exact, mip_gap, mean_gap, max_gap, volume = (column.values for column in columns.values())
    return Quality(
        bounded=size - int(np.count_nonzero(exact)),
        mip_gap=np.fmax.reduce(mip_gap),
        unproven=int((mip_gap > 0).sum()),
        mean_gap=mean_gap.mean(),
        max_gap=max_gap.max(),
        min_hypervolume=volume.min(),
        median_hypervolume=np.median(volume),
    )
