"""The first screen of a recommendation, in sentences."""

from collections import Counter
from collections.abc import Iterator

from rdsens.analysis.findings.advice import Recommendation, Screen
from rdsens.analysis.findings.stock import Service
from rdsens.report.sentences.action import action, budget_limit, whole_plan
from rdsens.report.sentences.assumptions import assumptions
from rdsens.report.sentences.caveats import over_limits, proof
from rdsens.report.sentences.changes import (
    by_size,
    has_deadlines,
    in_the_tail,
    share_in_time,
    what_gets_worse,
)
from rdsens.report.sentences.confidence import how_sure
from rdsens.report.sentences.earthquakes import limits_of_the_model, too_few_earthquakes
from rdsens.report.sentences.phrases import hours, main_items, paragraph, series
from rdsens.report.sentences.service import who_gets_nothing
from rdsens.study import Study
from rdsens.words import listing, number, percent

_MOST_SCARCE = 3
_SCARCER = 0.01  # of its need: an item is scarce if it lacks so much more than the average


def screen_of(answer: Recommendation, study: Study) -> Screen:
    """Return the screen that lists `answer.steps`."""
    advised = answer.advised
    assert advised
    outlook = list(whole_plan(answer))
    warnings = over_limits(study.network)
    if answer.has_stock_today and not answer.keep:
        outlook += [*in_the_tail(answer), *by_size(answer)]
        warnings += [*_released(answer), *what_gets_worse(answer)]
    warnings += who_gets_nothing(advised)
    warnings += too_few_earthquakes(answer.rounds, answer.risk)
    if not answer.proven:
        warnings.append(proof(answer.gap or 0))
    clauses = series([f"that {clause}" for clause in assumptions(answer, study)])
    assumed = f"This assumes {clauses}." * bool(clauses)
    return Screen(
        news=_news(answer) if answer.has_stock_today else "",
        action=action(answer, study),
        outlook=[*outlook, how_sure(answer), *budget_limit(answer)],
        warnings=warnings,
        assumed=paragraph(assumed, *limits_of_the_model(advised.earthquakes)),
    )


def _news(answer: Recommendation) -> str:
    """Return how far today's stock goes, how soon it arrives, and what is scarcest."""
    service = answer.before
    today = answer.after_steps(0)
    assert service and service.response and today
    if not service.materials:
        return "No scenario needs anything."
    cutoff = service.response.cutoff
    within = f" within {number(cutoff)} hours" if cutoff else ""
    buys = any(move.from_ is None for move in answer.moves)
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
    for move in answer.moves:
        released[move.material] += move.quantity * (move.to is None)
    if released.total():
        why = "as --release allows" if answer.release else "to keep within the limits"
        yield f"This gives up {main_items(released)} of today's stock, {why}."
