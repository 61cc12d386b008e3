"""A recommendation in sentences: what to do, what it gains, how sure that is, and what is left."""

from collections import Counter
from collections.abc import Iterator

from rdsens.analysis.findings.stock import Change, Gain, Recommendation
from rdsens.analysis.stock.candidates import CURRENT, RECOMMENDED
from rdsens.analysis.stock.caveats import caveats, optimal_for, trade_sentence
from rdsens.analysis.stock.phrases import (
    SHOWN_HOURS,
    SHOWN_SHARE,
    coverage_sentences,
    exposure_sentence,
    hours,
    items,
    worst_fill_sentence,
)
from rdsens.words import counted, listing, number, percent


def in_words(answer: Recommendation, warnings: list[str]) -> Recommendation:
    assert answer.gain and answer.sample
    own = [row for row in answer.coverage if row.candidate == RECOMMENDED]
    changes = list(_changes(answer, answer.gain)) if answer.moves else []
    findings = [
        _action(answer, answer.gain),
        *changes,
        *_part_way(answer),
        trade_sentence(answer),
        *coverage_sentences(own, answer.sample, _subject(answer)),
        *([_exposure(answer)] if answer.exposure else []),
    ]
    warnings = [*warnings, *caveats(answer)]
    # A warning is a finding too, so that no reader of those misses it.
    words = {"findings": [*findings, *warnings], "warnings": warnings}
    return answer.model_copy(update=words | {"optimal_for": optimal_for(answer)})


def _subject(answer: Recommendation) -> str:
    if not answer.moves:
        return "The stock"
    return "With that option, the stock" if answer.keep else "After this, the stock"


def is_clear(gain: Gain) -> bool:
    """Whether the objective falls beyond doubt, or there is no sampling to doubt."""
    return bool(gain.objective and gain.objective.high < 0) or not (gain.fresh_draws or gain.folds)


def _action(answer: Recommendation, gain: Gain) -> str:
    has_stock = answer.moves_from == CURRENT
    if not answer.moves and has_stock:
        proof = "no move or purchase does better" if answer.proven else "nothing better was found"
        return f"Keep today's stock as it is: within these limits, {proof}."
    steps = listing(list(_steps(answer))) if has_stock else _holding(answer)
    if answer.keep:
        why = (
            "the best fit did worse on scenarios that it was not fitted to"
            if gain.objective and gain.objective.low > 0
            else f"the best plan gains only {percent(answer.gain_share or 0, 1)} of what a "
            "placement can change"
        )
        return f"Keep today's stock: {why}. As an option, that plan is to {steps}."
    if not answer.moves or is_clear(gain) or answer.forced:
        return f"{steps[0].upper()}{steps[1:]}."
    return f"The gain is not clear, but the best fit is to {steps}."


def _holding(answer: Recommendation) -> str:
    totals = Counter[str]()
    for row in answer.reserves:
        totals.update(row.materials)
    depots = [row.depot for row in sorted(answer.reserves, key=lambda row: -row.total) if row.total]
    return f"hold {items(totals)}, at {listing(depots, 4)}" if depots else "hold nothing"


def _steps(answer: Recommendation) -> Iterator[str]:
    for verb, word, moves in (
        ("buy", "for", [move for move in answer.moves if move.from_ is None]),
        ("move", "to", [move for move in answer.moves if move.from_ and move.to]),
        ("release", "from", [move for move in answer.moves if move.to is None]),
    ):
        units = Counter[str]()
        places = Counter[str]()
        for move in moves:
            units[move.material] += move.quantity
            places[move.to or move.from_ or ""] += move.quantity
        if moves:
            main = [place for place, _ in places.most_common(2)]
            where = f"the largest parts {word}" if len(places) > 2 else word
            yield f"{verb} {items(units)} ({where} {listing(main)})"


def _changes(answer: Recommendation, gain: Gain) -> Iterator[str]:
    against = "doing nothing" if answer.moves_from == CURRENT else "the baseline's plan"
    effects = list(filter(None, [_travel(gain.hours), _need(gain), _cost(answer, gain.money)]))
    yield f"Against {against}: {'; '.join(effects)}.{_uncosted(answer)}"
    if gain.folds:
        tested = (
            "on disasters left out when the plan was made "
            f"(each of the {gain.events_left_out:,} in turn)"
            f"{' and on new scenarios' * bool(gain.fresh_draws)}"
        )
    elif gain.fresh_draws:
        tested = f"on {counted(gain.fresh_draws, 'new scenario')}, not used to make the plan"
    else:
        yield "These figures are exact for the scenarios that you stated; no others were tested."
        return
    ranges = listing(list(_intervals(answer, gain)))
    held = "It held" if is_clear(gain) else "It was tested"
    yield f"{held} {tested}{f': with 95% confidence, {ranges}' if ranges else ''}."


def _uncosted(answer: Recommendation) -> str:
    moved = answer.moves_from == CURRENT and any(move.from_ and move.to for move in answer.moves)
    unpriced = answer.purchases is None
    own = [what for what, left_out in (("moves", moved), ("purchases", unpriced)) if left_out]
    return f" That is before paying for the {listing(own)}." if own else ""


def _part_way(answer: Recommendation) -> Iterator[str]:
    """The least of the smaller moves that gains most of the hours, and loses no need met."""
    if len(curve := answer.move_curve) < 3 or answer.move is not None or answer.keep:
        return
    none, *between, every = curve
    if none.setting or none.hours is None or every.hours is None or none.hours - every.hours < 0.1:
        return
    for point in between:
        share = (none.hours - (point.hours or none.hours)) / (none.hours - every.hours)
        smaller = (
            point.moved <= 0.6 * every.moved and point.need_met >= every.need_met - SHOWN_SHARE
        )
        if smaller and share >= 0.6:
            yield (
                f"This moves {percent(every.moved)} of the stock. Moving at most "
                f"{percent(point.setting)} of each item would give {percent(min(share, 1))} of the "
                f"time that moving saves: for that plan, add --move {point.setting:g}."
            )
            return


def _need(gain: Gain) -> str:
    changed = [row for row in gain.materials if row.fill and abs(row.fill.by) >= SHOWN_SHARE]
    changed.sort(key=lambda row: -abs(row.people or (row.fill.by if row.fill else 0)))
    each = []
    for row in changed[:3]:
        assert row.fill
        more = round(row.people or 0)
        people = (
            f" ({abs(more):,} {'more' if more > 0 else 'fewer'} people on average)" if more else ""
        )
        span = f"{percent(row.fill.before, 1)} to {percent(row.fill.after, 1)}"
        each.append(f"{span} for {row.material}{people}")
    if not each:
        met = gain.need_met.after if gain.need_met else 1
        return "the same need is met" if met > 1 - SHOWN_SHARE else "the shortage stays as it is"
    others = [f"likewise for {counted(len(changed) - 3, 'other item')}"] if changed[3:] else []
    return f"the need met goes from {listing([*each, *others])}"


def _travel(change: Change | None) -> str:
    if change is None or abs(change.by) < SHOWN_HOURS:
        return "supplies take as long to arrive" if change else ""
    side = "sooner" if change.by < 0 else "later"
    agree = abs(round(change.after, 1) - round(change.before, 1) - round(change.by, 1)) < 0.01
    digits = 1 if agree and abs(change.by) >= 0.95 else 2
    span = f"{change.before:,.{digits}f} before, {change.after:,.{digits}f} after"
    return f"supplies arrive {hours(change.by)} {side} on average ({span})"


def _cost(answer: Recommendation, change: Change | None) -> str:
    spent = f"the purchases cost {number(answer.purchases)}" if answer.purchases else ""
    if change is None or not change.by:
        return spent
    priced = any(unit.cost_is_stated for unit in answer.short_units)
    purchases = ["purchases"] if priced or answer.spend is not None else []
    what = listing(["holding", "carriage", *purchases, *(["shortage"] if priced else [])])
    side = "less" if change.by < 0 else "more"
    size = number(float(f"{abs(change.by):.3g}"))
    own = f"{what} cost {size} {side} per scenario, in your unit of cost"
    return f"{own} ({spent})" if spent else own


def _intervals(answer: Recommendation, gain: Gain) -> Iterator[str]:
    if (need := gain.need_met) and max(-need.low, need.high) >= SHOWN_SHARE:
        span = f"{100 * need.low:+.1f} to {100 * need.high:+.1f} percentage points"
        scope = ", over all items," if len(gain.materials) > 1 else ""
        yield f"the need met{scope} changes by {span}"
    if (travel := gain.hours) and max(-travel.low, travel.high) >= SHOWN_HOURS:
        least, most = map(hours, sorted((abs(travel.low), abs(travel.high))))
        if travel.is_clear:
            span = most if least == most else f"{least.split(' hour')[0]} to {most}"
            yield f"supplies arrive {span} {'sooner' if travel.high < 0 else 'later'}"
        else:
            yield f"supplies arrive from {hours(travel.low)} sooner to {hours(travel.high)} later"
    if answer.money_leads and (money := gain.money) and money.low < money.high:
        yield f"the cost changes by {number(money.low)} to {number(money.high)}"


def _exposure(answer: Recommendation) -> str:
    assert answer.exposure
    own = next(row for row in answer.candidates if row.candidate == RECOMMENDED)
    worst = min(own.worst_fill or 0, answer.exposure.worst_fill)
    fill = worst_fill_sentence(worst)
    return f"{exposure_sentence(answer.exposure)} {fill}"
