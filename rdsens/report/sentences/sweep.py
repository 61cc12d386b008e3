"""The few sentences that open the report, each derived from the summary."""

from collections import Counter
from collections.abc import Iterator, Sequence

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.stock import Reserve
from rdsens.analysis.findings.sweep import Spread, Summary
from rdsens.model import OBJECTIVES
from rdsens.report.sentences.hazards import yearly_need
from rdsens.report.sentences.phrases import items, main_items
from rdsens.report.sentences.rates import weighting
from rdsens.study import Study
from rdsens.words import counted, listing, number, percent

_CLOSE = 0.01
_NO_VEHICLES = "The sweep takes vehicles as unlimited. `advise` and `stress` keep to their number."


def summary_in_words(summary: Summary, study: Study) -> Summary:
    """Return the summary with its sentences. Any finding on stock placed beforehand comes first."""
    swept = [
        *map(yearly_need, summary.yearly_needs if summary.lead is None else ()),
        *_plan(summary),
        *[_NO_VEHICLES] * study.network.has_vehicles,
        *_openings(summary),
        *_shortage(summary, has_deadlines=bool(study.network.deadline.any())),
        *_links(summary),
        *_movement(summary),
        *_inert(summary),
        *_runner_up(summary),
    ]
    first = [*what_if(summary.edits), *_answer(summary)]
    state = sweep_state(stored=summary.stored, planned=summary.planned, failed=summary.failed)
    # Advice that was made from all scenarios is not partial, though the sweep may be.
    if summary.lead and summary.lead.complete:
        swept[:0] = state
    else:
        first[:0] = state
    is_weighted = study.is_weighted and summary.family_shares
    words = {
        "findings": first + swept,
        "first_screen": first if summary.lead else first + swept,
        "weighting": weighting(study, summary.family_shares) if is_weighted else None,
    }
    return summary.model_copy(update=words)


def _placing(reserves: Sequence[Reserve]) -> str:
    """Return the reserves as text, the largest depots first: `1,000 Kits: 400 at I1, ...`."""
    used, totals = sorted((r for r in reserves if r.total), key=lambda r: -r.total), Counter[str]()
    for row in used:
        totals.update(row.materials)
    if len(totals) > 1:
        return f"{main_items(totals)}, at {listing([row.depot for row in used], 4)}"
    places = [f"{row.total:,} at {row.depot}" for row in used]
    if len(used) > 4:
        places[3:] = [f"{sum(r.total for r in used[3:]):,} at {len(used) - 3} other depots"]
    return f"{items(totals)}: {listing(places)}"


def _lack(summary: Summary, shortage: int, demand: int) -> str:
    """Return the shortage as text: in units for one material, or as a share for several."""
    if len(summary.materials) == 1:
        return f"{shortage:,} of {demand:,} {summary.materials[0]}"
    return f"{percent(shortage / demand)} of the need"


def what_if(edits: Sequence[str]) -> Iterator[str]:
    if edits:
        yield f"This is a what-if, and not the study as it stands: {'; '.join(edits)}."


def sweep_state(*, stored: int, planned: int, failed: int) -> Iterator[str]:
    if stored < planned:
        yield (
            f"These results are partial: {stored:,} of {planned:,} scenarios are stored. Run the "
            "same sweep again to finish it."
        )
    if failed:
        yield (
            f"{counted(failed, 'scenario')} failed, and the figures here leave "
            f"{'it' if failed == 1 else 'them'} out. Run the same sweep again to retry."
        )


def _answer(summary: Summary) -> Iterator[str]:
    if (answer := summary.lead) is None:
        return
    if isinstance(answer, Recommendation) and answer.effects.after is None:
        yield (
            "An earlier release stored this advice, and may overstate how sure it is. "
            "Run `rdsens recommend` again before you act on it."
        )
    if answer.family and not (isinstance(answer, Recommendation) and answer.screen):
        yield f"These figures are for family {answer.family} alone."
    yield from answer.first_screen if isinstance(answer, Recommendation) else answer.findings


def _plan(summary: Summary) -> Iterator[str]:
    if (baseline := summary.baseline) is None or summary.mean_event:
        return
    if baseline.status == "short":
        lack = _lack(summary, baseline.shortage, baseline.demand_total)
        yield f"Even the baseline falls short, by {lack}: {baseline.note}."
    if not any(row.total for row in baseline.reserves):
        yield "The baseline delivers nothing, so it needs no stock."
        return
    best = "best plan" if summary.exact_selections else "best plan that NSGA-II found"
    if (baseline.mip_gap or 0) > (0 if summary.capacity_by == "units" else 0.001):
        best = f"best plan found (with a remaining gap of {percent(baseline.mip_gap or 0, 2)})"
    yield f"For the baseline and your weights, the {best} stocks {_placing(baseline.reserves)}."


def _openings(summary: Summary) -> Iterator[str]:
    if summary.ok > 1 and summary.openings:
        groups = (
            (listing([row.depot for row in summary.openings if row.open == how]), how)
            for how in ("always", "sometimes", "never")
        )
        opened = "; ".join(f"{depots} {how}" for depots, how in groups if depots)
        yield f"Over the fully served scenarios, the best plan opens {opened}."


def _shortage(summary: Summary, has_deadlines: bool) -> Iterator[str]:
    solved = summary.ok + summary.short
    if not summary.short:
        if solved > 1:
            when = ", counting late deliveries too" if has_deadlines else ""
            yield (
                f"Demand can be met in all {solved:,} scenarios, with stock placed to suit "
                f"each{when}."
            )
        return
    families = [f"{f.short:,} in {f.family}" for f in summary.families if f.short]
    if not families:
        return
    if summary.short > sum(family.short for family in summary.families):
        families.insert(0, "the baseline")
    worst = summary.worst_shortages[0]
    yield (
        f"{summary.short:,} of {counted(solved, 'scenario')} cannot meet demand wherever the "
        f"stock is placed: {listing(families)}."
    )
    yield (
        f"The largest shortage is {_lack(summary, worst.shortage, worst.demand_total)}, in "
        f"{worst.scenario} ({worst.change}): {worst.cause}."
    )


def _links(summary: Summary) -> Iterator[str]:
    for ranking in summary.links[:1]:
        if not ranking.losses:
            yield "With stock placed to suit, no link's loss costs anything in shortage or hours."
            continue
        worst = ranking.losses[0]
        short = listing([f"{number(units)} {name}" for name, units in worst.shortage.items()])
        harm = (
            f"{short} more go short"
            if short
            else f"a unit travels {number(worst.hours or 0)} hours longer"
        )
        yield f"The link that matters most is {worst.link}: without it {harm}, at best."


def _movement(summary: Summary) -> Iterator[str]:
    compared = [(int(f.stock_moved.max), f) for f in summary.families if f.stock_moved]
    if not compared or summary.mean_event:
        return
    units, most = max(compared, key=lambda pair: pair[0])
    if units:
        yield (
            f"Where demand is met, the best plan shifts up to {counted(units, 'unit')} between "
            f"depots from the baseline's; that is in family {most.family} "
            f"({listing(most.factors)})."
        )
    else:
        yield "Where demand is met, no scenario shifts stock from one depot to another."


def _inert(summary: Summary) -> Iterator[str]:
    for family in summary.families:
        if not (inert := family.inert_factors):
            continue
        sentence = (
            f"{listing(inert)} {'changes' if len(inert) == 1 else 'change'} no plan in family "
            f"{family.family}: reserves and dispatch stay the same under all four strategies."
        )
        if inert == family.factors and (spread := family.objectives):
            moving = [name for name in OBJECTIVES if _moves(spread[name])]
            if len(moving) == 1:
                low, high = number(spread[moving[0]].min), number(spread[moving[0]].max)
                sentence += f" Only the weighted plan's {moving[0]} moves, from {low} to {high}."
        yield sentence


def _moves(spread: Spread) -> bool:
    return bool(spread.max - spread.min > 1e-9 * max(abs(spread.min), abs(spread.max)))


def _runner_up(summary: Summary) -> Iterator[str]:
    rival = summary.baseline.runner_up if summary.baseline else None
    if rival and rival.margin < _CLOSE and rival.stock_moved and not summary.mean_event:
        behind = f"only {percent(rival.margin, 2)} lower" if rival.margin > 1e-9 else "the same"
        yield (
            f"The baseline's choice is close: the runner-up plan scores {behind}, and holds "
            f"{counted(rival.stock_moved, 'unit')} elsewhere."
        )
