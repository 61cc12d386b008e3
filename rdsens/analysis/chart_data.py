"""What the charts show beyond the summary. Its size does not grow with the number of scenarios."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rdsens.analysis.chances import report_weights
from rdsens.analysis.findings.charts import (
    ChartData,
    ChartedPlan,
    FactorResponse,
    Flow,
    SiteShortage,
    StockOverTime,
)
from rdsens.analysis.findings.sweep import Point, Summary
from rdsens.analysis.geography import geography
from rdsens.analysis.outcomes import names_of, positions, read_outcomes
from rdsens.analysis.plan_view import view_plan
from rdsens.model import OBJECTIVES
from rdsens.results.reader import Results
from rdsens.solvers.solution import STRATEGIES
from rdsens.study import BASELINE
from rdsens.study.families.factors import CLOSURES, Varied
from rdsens.study.families.family import Family

_MOST_POINTS, _MOST_RESPONSES = 500, 12


def chart_data(results: Results, summary: Summary) -> ChartData:
    network, solved = results.study.network, summary.baseline is not None
    families = [results.study.families[row.family] for row in summary.families]
    responses = [response for family in families for response in _responses(results, family)]
    return ChartData(
        front=Point.from_rows(results.table("fronts", scenario=BASELINE)) if solved else [],
        plans={name: _plan(results, name) for name in STRATEGIES} if solved else {},
        depots=list(network.names.depots),
        sites=list(network.names.sites),
        weights=dict(zip(network.names.materials, network.weight.tolist(), strict=True)),
        geography=geography(results.study),
        responses=responses[:_MOST_RESPONSES],
        responses_left_out=max(len(responses) - _MOST_RESPONSES, 0),
        site_shortages=_site_shortages(results, summary.family),
        site_needs=_site_needs(results),
        shelves=list(_stock_over_time(results)),
    )


def _stock_over_time(results: Results) -> Iterator[StockOverTime]:
    """Yield the stock on hand through the replayed record. Of several histories, the first."""
    restock = results.study.model.restock
    if not restock or "replay" not in results.table_names:
        return
    rows = results.replay.query("candidate in ('current', 'recommended')")
    for (candidate, material), every in rows.groupby(["candidate", "material"], sort=False):
        replay = every[~(every.date < every.date.shift().bfill()).cummax()]
        struck = pd.to_datetime(replay.date).to_numpy()
        # What a disaster took is back after the days to restock.
        back = struck + pd.Timedelta(days=restock)
        left = (replay.on_hand - replay.delivered).to_numpy()
        days = np.unique([struck, back])
        last = np.searchsorted(struck, days, side="right") - 1
        gone = np.array([replay.delivered[(struck <= day) & (day < back)].sum() for day in days])
        units = np.maximum(replay.on_hand.max() - gone, 0)
        units = np.where(days == struck[last], left[last], units)
        if replay.on_hand.any():
            yield StockOverTime(
                candidate=str(candidate),
                material=str(material),
                days=[day.date() for day in pd.to_datetime(days)],
                units=units.tolist(),
            )


def _site_needs(results: Results) -> dict[str, dict[str, float]]:
    if "site_coverage" not in results.table_names:
        return {}
    rows = results.site_coverage.query("candidate == 'recommended'")
    return {
        str(material): dict(zip(material_rows.site, material_rows.need.tolist(), strict=True))
        for material, material_rows in rows.groupby("material", sort=False)
    }


def _plan(results: Results, strategy: str) -> ChartedPlan:
    view = view_plan(results, strategy=strategy)
    flows = view.dispatch.groupby(["depot", "site"], sort=False).quantity.sum().reset_index()
    return ChartedPlan(
        point=Point.from_rows(view.point)[0],
        reserves={
            str(depot): dict(zip(rows.material, rows.quantity.tolist(), strict=True))
            for depot, rows in view.reserves.groupby("depot", sort=False)
            if rows.quantity.any()
        },
        flows=Flow.from_rows(flows.sort_values("quantity", ascending=False, kind="stable")),
    )


def _responses(results: Results, family: Family) -> Iterator[FactorResponse]:
    """Yield the weighted plan's objectives against each scalar factor, or against total demand."""
    scalars = [
        f.name
        for f in family.factors
        if f.name not in CLOSURES and isinstance(f, Varied) and not f.per
    ]
    drawn_per_target = any(f.name == "demand" and f.name not in scalars for f in family.factors)
    by_total = family.reshapes_demand or drawn_per_target
    if not (scalars or by_total):
        return
    rows = read_outcomes(results, family.name).frame.query("status != 'failed'")
    count = len(rows)
    rows = rows.sample(_MOST_POINTS, random_state=0) if count > _MOST_POINTS else rows
    draws = [results.study.scenario(name).draws for name in names_of(rows, results.study)]
    axes = {
        name: [d.values[0] for drawn in draws for d in drawn if d.factor == name]
        for name in scalars
    }
    for factor, values in (
        axes | ({"total demand": list(rows.demand_total)} if by_total else {})
    ).items():
        if count:
            yield FactorResponse(
                family=family.name,
                factor=factor,
                scenarios=count,
                values=values,
                short=list(rows.status == "short"),
                objectives={name: list(rows[name]) for name in OBJECTIVES},
            )


def _site_shortages(results: Results, family: str | None) -> list[SiteShortage]:
    """Return how often and by how much each site is short, the worst first, if it ever is."""
    sites = results.study.network.names.sites
    count, worst = np.zeros((2, len(sites)), dtype=np.int64)
    parts, (chance, mean) = results.parts_of(family), np.zeros((2, len(sites)))
    weights = np.split(report_weights(results.study, parts), np.cumsum([p.size for p in parts]))
    for part, piece, part_weights in zip(
        parts, results.pieces("shortages", parts), weights, strict=False
    ):
        each = piece.group_by(["scenario", "site"]).aggregate([("quantity", "sum")])
        site, units = positions(each, "site", sites), each["quantity_sum"].to_numpy()
        np.add.at(count, site, 1)
        scenarios = [results.study.name_at(part.family, n) for n in range(part.start, part.stop)]
        weight = part_weights[positions(each, "scenario", scenarios)]
        np.add.at(chance, site, weight)
        np.add.at(mean, site, weight * units)
        np.maximum.at(worst, site, units)
    return [
        SiteShortage(
            site=sites[j],
            scenarios=count[j],
            mean=mean[j] / chance[j] if chance[j] else worst[j],
            worst=worst[j],
        )
        for j in np.argsort(-worst, kind="stable")
        if count[j]
    ]
