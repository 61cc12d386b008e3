"""The sentences that say what to do, and what the whole plan brings."""

from collections import Counter
from collections.abc import Iterator

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.moves import Step, steps_among
from rdsens.analysis.findings.waypoints import Waypoint
from rdsens.analysis.stock.keeping import TRIFLING_HOURS, fewer_in_time
from rdsens.report.sentences.changes import effects, has_deadlines, one_off_cost, share_in_time
from rdsens.report.sentences.moves import pay_back
from rdsens.report.sentences.phrases import (
    capitalised,
    hours,
    main_items,
    paragraph,
    per_period,
)
from rdsens.study import Study
from rdsens.words import listing, percent

_NUMBERS = {1: "one", 2: "two", 3: "three", 4: "four", 5: "five", 6: "six"}
_MOST_ITEMS = 4  # in a sentence. The list of depots has the others


def action(answer: Recommendation, study: Study) -> str:
    """Return what to do. Any gain and cost in it are those of `answer.steps` alone."""
    if answer.keep:
        return _keep(answer, study)
    if not answer.has_stock_today:
        return _purchase(answer)
    plan = answer.after_steps(len(answer.steps))
    assert plan
    limit = "the --budget" if answer.budget < 1 else "the limits"
    return paragraph(
        f"Today's stock is over {limit}, so keeping it is no option." * answer.forced,
        f"{capitalised(_subject(answer.steps))} {effects(answer, plan, plural=plan.setting > 1)}.",
    )


def whole_plan(answer: Recommendation) -> Iterator[str]:
    """Yield what all the steps bring, unless `action` has said that."""
    if answer.why_keep == "no_change":
        return
    plan = _recommended(answer)
    steps = steps_among(answer.moves)
    if answer.keep and not answer.has_stock_today:
        yield f"As an option: {_purchase(answer)}"
    elif answer.keep:
        option = f"{_subject(steps)} {effects(answer, plan, plural=len(steps) > 1)}"
        yield f"As an option, {option}. The report has the moves."
    elif answer.shows_only_first_steps:
        yield f"All {len(steps):,} {effects(answer, plan, plural=True, people=False)}."
        if (share := answer.steps[-1].gain_so_far) is not None and share <= 0:
            yield "The steps pay only together, so do not stop at those listed."


def budget_limit(answer: Recommendation) -> Iterator[str]:
    """Yield a sentence if more stock would meet more need, and the budget allows no more."""
    advised = answer.advised
    assert advised and advised.response
    scarce = {row.material for row in advised.response.materials if row.too_little}
    at_limit = [
        row.material for row in advised.materials if row.stock == answer.limits[row.material]
    ]
    if not (answer.capped and (capped := scarce.intersection(at_limit))):
        return
    # An item with no stock to multiply is capped by the baseline, which may be the events' mean.
    bases = ["today's stock"] * bool(answer.budget > 1 and capped - {*answer.limited_by_demand})
    bases += ["the baseline's demand"] * bool(capped.intersection(answer.limited_by_demand))
    if bases:
        limit = f"{answer.budget:g} x {listing(bases, last='or')}"
        yield f"More would help, but the budget allows only {limit}."
    elif answer.keep:
        yield "More would help, but there is no --budget or --spend for purchases."


def _recommended(answer: Recommendation) -> Waypoint:
    return next(plan for plan in answer.waypoints if plan.is_recommended)


def _subject(steps: list[Step]) -> str:
    """Return `five shipments`. Those of several kinds are called steps."""
    kinds = {"shipment" if s.is_shipment else "purchase" if s.to else "release" for s in steps}
    noun = kinds.pop() if len(kinds) == 1 else "step"
    return f"{_NUMBERS.get(len(steps), len(steps))} {noun}{'s' * (len(steps) > 1)}"


def _keep(answer: Recommendation, study: Study) -> str:
    assert answer.gain and answer.before and answer.after
    keep = "Keep today's stock" if answer.has_stock_today else "Hold no stock"
    if answer.why_keep == "no_change":
        proof = "nothing else does better" if answer.proven else "nothing better was found"
        is_charged = answer.charges_moves and answer.has_stock_today
        return paragraph(
            f"{keep}: within these limits, {proof}.",
            f"A move would have to pay for itself in {pay_back(answer)}." * is_charged,
        )
    if answer.why_keep == "deadlines":
        late = listing(fewer_in_time(answer.before, answer.after), most=3)
        setting = 'delay = "late"' if study.model.delay == "signed" else "a shorter `cutoff`"
        why = f"the plan with the best score misses more deadlines for {late}"
        return f"{keep}: {why} ({setting} would plan for them)."
    if answer.why_keep == "loss" and answer.gain.folds:
        return f"{keep}: plans fitted to part of the record did worse on the rest of it."
    if answer.why_keep == "loss":
        return f"{keep}: the best fit did worse on new scenarios."
    if answer.why_keep == "minutes":
        return (
            f"{keep}: a change saves under {60 * TRIFLING_HOURS:g} minutes, too little to act on."
        )
    return (
        f"{keep}: a change gains only {percent(answer.gain_share or 0, 1)}, too little to act on."
    )


def _purchase(answer: Recommendation) -> str:
    """Return what to buy where there is no stock, and what all of it brings and costs."""
    plan = _recommended(answer)
    totals = Counter[str]()
    for held in plan.stock.values():
        totals.update(held)
    travel = "" if plan.hours is None else f", in {hours(plan.hours)} on average"
    in_time = f" ({percent(share_in_time(answer, plan))} in time)" * has_deadlines(answer)
    running = f"{answer.units.with_money(plan.running_cost or 0)} {per_period(answer.sample)}"
    costs = f", with running costs of {running}" * bool(plan.running_cost)
    return (
        f"Buy {main_items(totals, _MOST_ITEMS)}{one_off_cost(answer, plan)}. That meets "
        f"{percent(plan.need_met)} of the need{in_time}{travel}{costs}."
    )
