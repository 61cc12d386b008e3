"""The plan for one disaster, in sentences."""

from collections.abc import Iterator

import pandas as pd

from rdsens.analysis.findings.dispatch import FEW_VEHICLES, SCARCE, DispatchPlan
from rdsens.model.loading import JUST_OVER
from rdsens.report.sentences.phrases import (
    SHOWN_SHARE,
    as_percent,
    from_to,
    hours,
    main_items,
    paragraph,
    series,
)
from rdsens.study import Study
from rdsens.words import counted, listing, number, percent

_MOST_ITEMS = 4
_MOST_NAMED = 30  # sites
_NEED_FROM = {
    "stated": "",
    "scenario": "This is a drill, for {}.",
    "mean event": "This is a drill, for the study's mean event. For a real one, give --needs.",
    "demand": "This is for the study's own demand.",
}


def dispatch_findings(plan: DispatchPlan, study: Study) -> list[str]:
    return [headline(plan, study), *shortfall(plan), *caveats(plan, study)]


def headline(plan: DispatchPlan, study: Study) -> str:
    return paragraph(_NEED_FROM[plan.need_from].format(plan.scenario), _what_is_sent(plan, study))


def shortfall(plan: DispatchPlan) -> list[str]:
    return [*_what_is_missing(plan), *_who_gets_nothing(plan), *_neediest_site(plan)]


def caveats(plan: DispatchPlan, study: Study) -> list[str]:
    return [*_whole_vehicles(plan, study), *_assumed(plan, study)]


def totals(table: pd.DataFrame, column: str) -> dict[str, int]:
    """Return a column's sum for each material."""
    return {str(name): int(n) for name, n in table.groupby("material")[column].sum().items()}


def _what_is_sent(plan: DispatchPlan, study: Study) -> str:
    sent = plan.deliveries
    if plan.gaps.empty:
        return "Nothing is needed."
    if sent.empty:
        return "Nothing can be sent."
    first, last = sent.arrives.min(), sent.arrives.max()
    when = (
        hours(last)
        if hours(first) == hours(last)
        else f"{hours(first).split(' hour')[0]} to {hours(last)}"
    )
    cost = f", for {study.units.with_money(sent.cost.sum())}" * bool(sent.cost.any())
    sites = plan.gaps.site.nunique()
    served = counted(sites, "site")
    served = served if sent.site.nunique() == sites else f"{sent.site.nunique():,} of {served}"
    deadline = sent.site.map(
        dict(zip(study.network.names.sites, study.network.deadline, strict=True))
    )
    late = sent.site[(deadline > 0) & (sent.arrives > deadline * JUST_OVER)].unique().tolist()
    return paragraph(
        f"Send {main_items(totals(sent, 'quantity'), _MOST_ITEMS)} to {served}{cost}.",
        f"That meets {percent(plan.need_met)} of the need, and arrives in {when}.",
        f"Some of it misses the deadline at {listing(late)}." * bool(late),
    )


def _what_is_missing(plan: DispatchPlan) -> Iterator[str]:
    short = totals(plan.gaps, "short")
    if not any(short.values()):
        return
    left = totals(plan.stock_left, "quantity")
    in_stock = {name: min(units, left[name]) for name, units in short.items()}
    yield paragraph(
        f"In all, the sites lack {main_items(short, _MOST_ITEMS)}.",
        f"Of that, {main_items(in_stock, _MOST_ITEMS)} could come from the stock that is left."
        * any(in_stock.values()),
    )


def _who_gets_nothing(plan: DispatchPlan) -> Iterator[str]:
    unserved = plan.gaps[~plan.gaps.site.isin(plan.deliveries.site)]
    # That one material is scarce does not explain why the others stay behind.
    unserved = unserved.assign(is_scarce=unserved.cause == SCARCE)
    unserved = unserved.sort_values(["is_scarce", "need"], ascending=[True, False])
    by_cause = unserved.drop_duplicates("site").groupby("cause")
    each = [f"{listing(list(rows.site), _MOST_NAMED)} ({cause})" for cause, rows in by_cause]
    if each:
        yield f"Nothing goes to {'; or to '.join(each)}."


def _neediest_site(plan: DispatchPlan) -> Iterator[str]:
    """Yield a warning if the site with most need gets little, for lack of vehicles."""
    if not (plan.gaps.cause == FEW_VEHICLES).any():
        return
    by_site = plan.gaps.groupby("site")[["need", "sent"]].sum()
    site = str(by_site.need.idxmax())
    fill = by_site.sent[site] / by_site.need[site]
    if fill < by_site.sent.sum() / by_site.need.sum() / 2:
        yield (
            f"Vehicles go where they deliver most, so {site}, which needs most, gets only "
            f"{percent(fill)}. To serve it first, leave other sites out of --needs."
        )


def _whole_vehicles(plan: DispatchPlan, study: Study) -> Iterator[str]:
    if not study.network.has_vehicles or (plan.deliveries.empty and not plan.work_limit):
        return
    lower = "these figures can be lower than those of `stress`"
    if plan.need_met_if_split - plan.need_met >= SHOWN_SHARE:
        shares = from_to(plan.need_met_if_split, plan.need_met, as_percent)
        lower = f"the need met is lower than in `stress` (from {shares})"
    search = ""
    if limit := plan.work_limit:
        gap = percent(max(plan.gap, 0.001), 1)
        nodes = f" and {limit['nodes']} nodes" * bool(limit["nodes"])
        search = (
            f"The plan is within {gap} of the best, at a work limit of "
            f"{limit['routes_tried']:,} of {counted(limit['routes'], 'route')}{nodes}."
        )
    yield paragraph(f"A vehicle serves one site a trip, so {lower}.", search)


def _assumed(plan: DispatchPlan, study: Study) -> Iterator[str]:
    clauses = ["that vehicles are unlimited"] * (not study.network.has_vehicles)
    clauses += ["that loading is instant"] * (study.network.loading is None)
    clauses += [f"that nothing helps after {number(study.cutoff or 0)} hours"] * bool(study.cutoff)
    if len(plan.deliveries):
        yield f"This assumes {series(clauses)}."
