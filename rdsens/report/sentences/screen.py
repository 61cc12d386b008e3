"""The first screen of a recommendation, in sentences."""

from collections import Counter
from collections.abc import Iterator

from rdsens.analysis.findings.advice import Recommendation, Screen
from rdsens.analysis.findings.moves import Step, steps_among
from rdsens.analysis.findings.stock import Service
from rdsens.analysis.findings.waypoints import Waypoint
from rdsens.analysis.stock.negligible_gain import NEGLIGIBLE_HOURS, fewer_in_time
from rdsens.report.sentences.assumptions import assumptions
from rdsens.report.sentences.buying import (
    all_purchases,
    complete_kits,
    empty_shelves,
    target_sentences,
)
from rdsens.report.sentences.caveats import over_limits, proof
from rdsens.report.sentences.changes import (
    by_size,
    effects,
    has_deadlines,
    in_the_tail,
    one_off_cost,
    share_in_time,
    what_gets_worse,
)
from rdsens.report.sentences.confidence import how_sure
from rdsens.report.sentences.forecast import (
    forecast_warnings,
    if_it_misses,
    most_urgent_of_the_rest,
    what_may_come,
)
from rdsens.report.sentences.hazards import limits_of_the_model, too_few_events
from rdsens.report.sentences.moves import pay_back
from rdsens.report.sentences.phrases import (
    capitalised,
    hours,
    main_items,
    paragraph,
    per_period,
    series,
)
from rdsens.report.sentences.response import too_few_vehicles
from rdsens.report.sentences.service import who_gets_nothing
from rdsens.study import Study
from rdsens.study.network.holdings import as_of, expiry_sentences
from rdsens.words import listing, number, percent

_MOST_SCARCE = 3
_SCARCER = 0.01  # of its need: an item is scarce if it lacks so much more than the average
_NUMBERS = {1: "one", 2: "two", 3: "three", 4: "four", 5: "five", 6: "six"}
_MOST_ITEMS = 4  # in a sentence. The list of depots has the others


def screen_of(answer: Recommendation, study: Study) -> Screen:
    """Return the screen that lists `answer.steps`."""
    advised = answer.advised
    assert advised and advised.response and answer.sample
    outlook = list(whole_plan(answer))
    if not answer.keep and (answer.target or answer.request.spend is not None):
        outlook += all_purchases(answer)
    outlook += [*most_urgent_of_the_rest(answer), *if_it_misses(answer), *target_sentences(answer)]
    if answer.request.spend is not None:
        today = answer.effects.before if answer.has_stock_today and not answer.keep else None
        outlook += complete_kits(advised, today)
    network = study.network
    warnings = [*forecast_warnings(answer), *over_limits(network)]
    warnings += expiry_sentences(network.lots, network.names.materials, as_of(study.model))
    warnings += empty_shelves(advised, after_a_plan=not answer.keep)
    if answer.has_stock_today and not answer.keep:
        outlook += [*in_the_tail(answer), *by_size(answer)]
        warnings += [*_released(answer), *what_gets_worse(answer)]
    if not _must_change(answer):  # otherwise the test is against a stock that cannot be kept
        outlook.append(how_sure(answer))
    warnings += [
        *too_few_vehicles(advised.response, after_a_plan=not answer.keep),
        *who_gets_nothing(advised),
    ]
    warnings += too_few_events(answer.basis.rounds, answer.request.risk, answer.sample.noun)
    if not answer.optimality.proven:
        warnings.append(proof(answer.optimality.gap or 0))
    clauses = series([f"that {clause}" for clause in assumptions(answer, study)])
    assumed = f"This assumes {clauses}." * bool(clauses)
    return Screen(
        news=paragraph(what_may_come(answer), _news(answer) if answer.has_stock_today else ""),
        action=action(answer, study),
        outlook=[*outlook, *budget_limit(answer)],
        warnings=warnings,
        assumed=paragraph(assumed, *limits_of_the_model(advised.hazard)),
    )


def _must_change(answer: Recommendation) -> bool:
    return answer.bounds.forced or bool(answer.target and answer.optimality.gain_share is None)


def _news(answer: Recommendation) -> str:
    """Return how far today's stock goes, how soon it arrives, and what is scarcest."""
    service = answer.effects.before
    today = answer.after_steps(0)
    assert service and service.response and today
    if not service.materials:
        return "" if answer.forecast else "No scenario needs anything."
    cutoff = service.response.cutoff
    within = f" within {number(cutoff)} hours" if cutoff else ""
    buys = any(move.from_ is None for move in answer.plan.moves)
    final = ", and no move can raise that" * (service.sends_all and today.need_met < 1 and not buys)
    travel = "" if today.hours is None else f"Supplies take {hours(today.hours)} on average"
    if travel and has_deadlines(answer):
        travel += f", and {percent(share_in_time(answer, today))} of the need is met in time"
    return paragraph(
        f"Today's stock meets {percent(today.need_met)} of the need{within}{final}.",
        _scarcest(service, today.need_met),
        f"{travel}." * bool(travel),
    )


def _scarcest(service: Service, need_met: float) -> str:
    """Return a sentence on the items that meet least of their need, for lack of stock."""
    assert service.response
    lacking = {row.material for row in service.response.materials if row.too_little >= _SCARCER}
    rows = [r for r in service.materials if r.material in lacking and r.fill <= need_met - _SCARCER]
    rows = sorted(rows, key=lambda row: row.fill)[:_MOST_SCARCE]
    each = [f"{row.material} ({row.stock:,}{' held' * (row is rows[0])})" for row in rows]
    subject = "The scarcest are" if len(rows) > 1 else "The scarcest item is"
    return f"{subject} {listing(each)}." * bool(rows)


def _released(answer: Recommendation) -> Iterator[str]:
    released = Counter[str]()
    for move in answer.plan.moves:
        released[move.material] += move.quantity * (move.to is None)
    if released.total():
        why = "as --release allows" if answer.request.release else "to keep within the limits"
        yield f"This gives up {main_items(released)} of today's stock, {why}."


def action(answer: Recommendation, study: Study) -> str:
    """Return what to do. Any gain and cost in it are those of `answer.steps` alone."""
    if answer.keep:
        return _keep(answer, study)
    if not answer.has_stock_today:
        return _purchase(answer)
    plan = answer.after_steps(len(answer.steps))
    assert plan
    limit = "the budget" if answer.request.budget < 1 else "the limits"
    subject = f"{'if it strikes, ' * bool(answer.forecast)}{_subject(answer.steps)}"
    return paragraph(
        f"Today's stock is over {limit}, so keeping it is not an option." * answer.bounds.forced,
        f"{capitalised(subject)} {effects(answer, plan, plural=plan.setting > 1)}.",
    )


def whole_plan(answer: Recommendation) -> Iterator[str]:
    """Yield what all the steps bring, unless `action` has said that."""
    if answer.why_keep == "no_change":
        return
    plan = _recommended(answer)
    steps = steps_among(answer.plan.moves)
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
        row.material for row in advised.materials if row.stock == answer.bounds.limits[row.material]
    ]
    if not (answer.request.capped and (capped := scarce.intersection(at_limit))):
        return
    # An item with no stock to multiply is capped by the baseline, which may be the events' mean.
    bases = ["today's stock"] * bool(
        answer.request.budget > 1 and capped - {*answer.bounds.limited_by_demand}
    )
    bases += ["the baseline's demand"] * bool(capped.intersection(answer.bounds.limited_by_demand))
    if bases:
        limit = f"{answer.request.budget:g} x {listing(bases, last='or')}"
        yield f"More would help, but the budget allows only {limit}."
    elif answer.keep:
        yield "More would help, but there is no budget for purchases (--budget or --spend)."


def _recommended(answer: Recommendation) -> Waypoint:
    return next(plan for plan in answer.waypoints if plan.is_recommended)


def _subject(steps: list[Step]) -> str:
    """Return a phrase such as `five shipments`, or `five steps` if they are of several kinds."""
    kinds = {"shipment" if s.is_shipment else "purchase" if s.to else "release" for s in steps}
    noun = kinds.pop() if len(kinds) == 1 else "step"
    return f"{_NUMBERS.get(len(steps), len(steps))} {noun}{'s' * (len(steps) > 1)}"


def _keep(answer: Recommendation, study: Study) -> str:
    assert answer.gain and answer.effects.before and answer.effects.after
    keep = "Keep today's stock" if answer.has_stock_today else "Hold no stock"
    if answer.why_keep == "no_change" and answer.bounds.is_too_late:
        return f"{keep}: no move can arrive in time."
    if answer.why_keep == "no_change":
        proof = (
            "nothing else does better" if answer.optimality.proven else "nothing better was found"
        )
        is_charged = answer.pricing.charges_moves and answer.has_stock_today
        return paragraph(
            f"{keep}: within these limits, {proof}.",
            f"A move would have to pay for itself in {pay_back(answer)}." * is_charged,
        )
    if answer.why_keep == "deadlines":
        late = listing(fewer_in_time(answer.effects.before, answer.effects.after), most=3)
        setting = 'delay = "late"' if study.model.delay == "signed" else "a shorter `cutoff`"
        why = f"the plan with the best score misses more deadlines for {late}"
        return f"{keep}: {why} ({setting} would plan for them)."
    if answer.why_keep == "loss" and answer.gain.folds:
        whole = "forecast" if answer.forecast else "record"
        return f"{keep}: plans fitted to part of the {whole} did worse on the rest of it."
    if answer.why_keep == "loss":
        return f"{keep}: the best fit did worse on new scenarios."
    if answer.why_keep == "minutes":
        return (
            f"{keep}: a change saves under {60 * NEGLIGIBLE_HOURS:g} minutes, too little to act on."
        )
    gain = percent(answer.optimality.gain_share or 0, 1)
    return f"{keep}: a change gains only {gain}, too little to act on."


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
