"""Complete kits, a service target and restocking, in sentences."""

from collections import Counter
from collections.abc import Iterator

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.stock import Sample, Service
from rdsens.report.sentences.phrases import main_items, noun_for_all, paragraph
from rdsens.report.sentences.rates import how_often
from rdsens.words import listing, number, percent

_MOST_NAMED = 5
_PROVED = 0.995  # of the cost


def all_purchases(answer: Recommendation) -> Iterator[str]:
    """Yield what the whole plan buys, where the listed steps do not show that."""
    bought = Counter[str]()
    for move in answer.plan.moves:
        bought[move.material] += move.quantity * (move.from_ is None)
    if bought.total() and answer.has_stock_today and answer.shows_only_first_steps:
        yield f"They buy {main_items(bought)}."


def complete_kits(service: Service, today: Service | None = None) -> Iterator[str]:
    """Yield how many people get a complete kit, if the kit has several materials."""
    if not (kits := service.kits) or len(service.materials) < 2:
        return
    was = f" (today {today.kits.stocked_for:,.0f})" if today and today.kits else ""
    is_some = kits.limited_by and any(m.material not in kits.limited_by for m in service.materials)
    limit = f". What limits that is {kits.limited_by}" * bool(is_some)
    yield (
        f"The stock makes complete kits for {kits.stocked_for:,.0f} people{was}, and "
        f"{percent(kits.share)} of those in need get one{limit}."
    )


def empty_shelves(service: Service, *, after_a_plan: bool = False) -> Iterator[str]:
    """Yield the disasters that come before the shelves are full again, and lack for it."""
    if not (shelves := service.shelves):
        return
    clauses = [
        f"{listing(names, _MOST_NAMED)} {'finds' if len(names) == 1 else 'find'} {what}"
        for names, what in ((shelves.empty, "empty shelves"), (shelves.short, "too little left"))
        if names
    ]
    if clauses:
        start = "Even then, with" if after_a_plan else "With"
        yield f"{start} {number(shelves.restock)} days to restock, {'; '.join(clauses)}."


def target_sentences(answer: Recommendation) -> Iterator[str]:
    """Yield how often the stock misses the target, in which disasters, and how sure that is."""
    if not (target := answer.target):
        return
    assert answer.sample
    sample = answer.sample
    asked = f"The target of {number(target.reach)} people within {number(target.within)} hours"
    if answer.keep:
        yield f"{asked} is met: it {_fails(target.before, sample)}."
        return
    today = f"{_fails(target.before, sample)} today, and " * answer.has_stock_today
    after = _fails(target.after, sample)
    after = after.removeprefix("fails ") if today.startswith("fails ") else after
    plan = "the whole plan" if answer.shows_only_first_steps else "this plan"
    names = f" ({listing(target.failing, _MOST_NAMED)})" * bool(target.failing)
    if target.held_out is None:
        doubt = "A stock that is fitted to so few will fail more often than that."
    else:
        left_out = (
            "it was not fitted to" if answer.gain and answer.gain.folds else "were drawn anew"
        )
        fails = _fails(max(target.held_out, target.after), sample)
        doubt = f"In {noun_for_all(sample)}s that {left_out}, it {fails}."
    if sample.rate and sample.alike and target.fail_once_in > 1.01 * sample.count / sample.rate:
        doubt += f" The record is shorter than {number(target.fail_once_in)} years."
    cheaper = f"One that is up to {percent(1 - target.least_share)} cheaper may exist."
    if not target.least_share:
        cheaper = "A cheaper one may exist."
    yield paragraph(
        f"{asked} {today}{after} with {plan}{names}.",
        doubt,
        cheaper * (target.least_share < _PROVED),
    )


def _fails(rate: float, sample: Sample) -> str:
    if not rate:
        return "never fails"
    if sample.rate:
        return f"fails {how_often(rate)}"
    return f"fails in {percent(rate)} of the {noun_for_all(sample)}s"
