"""What the recommended stock gains, worsens and costs, against doing nothing.

Every figure is of that very stock, on the study's own scenarios, and so is in the stored tables.
A gain that is too small to show may go unsaid. What gets worse is always said.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from rdsens.analysis.findings.advice import Recommendation, Tail
from rdsens.analysis.findings.stock import Coverage, Sample, Service
from rdsens.model import Network
from rdsens.report.sentences.moves import cost_of_moves, smaller_move, whether_moves_pay
from rdsens.report.sentences.phrases import (
    SHOWN_HOURS,
    SHOWN_SHARE,
    Writer,
    a_year,
    all_of,
    as_decimal,
    as_money,
    as_percent,
    doing_nothing,
    falls,
    from_to,
    hours,
    noun_for_all,
    paragraph,
    rises,
    series,
)
from rdsens.words import counted, listing, number, percent

_MOST_FIGURES = 3  # in one clause. Further materials are only named, and further sites counted


@dataclass(frozen=True)
class _Figure:
    """One that each material has."""

    of: Callable[[Coverage], float | None]
    write: Writer
    more_is_better: bool
    rising: str
    falling: str


_NEED_MET = _Figure(lambda row: row.fill, as_percent, True, "need met rises", "need met falls")
_HOURS = _Figure(lambda row: row.hours, as_decimal, False, "hours rise", "hours fall")
_LATE = _Figure(lambda row: row.late, as_percent, False, "more is late", "less is late")
_SAFETY = _Figure(lambda r: r.safety, as_decimal, True, "route safety rises", "route safety falls")


def change_sentences(answer: Recommendation, network: Network) -> Iterator[str]:
    before = answer.before
    after = answer.after
    assert before and after and answer.sample
    label = "That option's gain" if answer.keep else "Gain"
    gains = (_gains if answer.has_stock_today else _from_nothing)(before, after, answer.sample)
    scope = f"{'in' if answer.sample.count == 1 else 'averaged over'} {all_of(answer.sample)}"
    whole = " from the whole plan," if answer.shows_only_first_steps else ""
    yield f"{label} against {doing_nothing(answer)},{whole} {scope}: {'; '.join(gains)}."
    if answer.tails:
        yield _tail(answer.risk, *answer.tails)
    if answer.has_stock_today:
        yield _worse(answer, before, after, network)
    yield _cost(answer, before, after, network)


def _gains(before: Service, after: Service, sample: Sample) -> list[str]:
    gains = []
    if before.hours and after.hours is not None and before.hours - after.hours >= SHOWN_HOURS:
        span = from_to(before.hours, after.hours, as_decimal)
        gains.append(f"supplies arrive {hours(before.hours - after.hours)} sooner ({span} hours)")
    else:
        gains += _clause(_HOURS, before, after, better=True)
    gains += _clause(_NEED_MET, before, after, better=True, rate=sample.rate)
    if not gains:  # hours mostly speak for lateness too
        gains += _clause(_LATE, before, after, better=True)
    gains += _clause(_SAFETY, before, after, better=True)
    if falls(before.shortage_cost, after.shortage_cost):
        gains.append(_shortage_cost(before, after, sample))
    if not gains and rises(before.worst_fill, after.worst_fill):
        span = from_to(before.worst_fill, after.worst_fill, as_percent)
        gains.append(f"the least share of its need that a site ever gets rises from {span}")
    if not gains:
        is_cheaper = falls(before.running_cost, after.running_cost)
        gains.append("a lower cost" if is_cheaper else "none in any item's averages")
    if not _changed(_NEED_MET, before, after, rises) + _changed(_NEED_MET, before, after, falls):
        gains.append("the same need is met")
    return gains


def _from_nothing(before: Service, after: Service, sample: Sample) -> list[str]:
    ranked = sorted(after.materials, key=lambda row: -row.fill)
    fills = list(dict.fromkeys(percent(row.fill) for row in ranked[::-1]))
    if len(ranked) > 1 and len(fills) == 1:
        met = f"{fills[0]} of the need for each item"
    elif len(ranked) > _MOST_FIGURES:
        met = f"from {fills[0]} to {fills[-1]} of the need for each item"
    else:
        met = listing([f"{percent(row.fill)} of the need for {row.material}" for row in ranked])
    gains = [f"it meets {met or 'no need'}"]
    if after.hours is not None:
        gains.append(f"supplies take {hours(after.hours)} on average")
    if falls(before.shortage_cost, after.shortage_cost):
        gains.append(_shortage_cost(before, after, sample))
    return gains


def _shortage_cost(before: Service, after: Service, sample: Sample | None) -> str:
    way = "falls" if after.shortage_cost < before.shortage_cost else "rises"
    span = from_to(before.shortage_cost, after.shortage_cost, as_money)
    return f"the cost of shortage {way} from {span}{a_year(sample)}"


def _tail(risk: str, before: Tail, after: Tail) -> str:
    where = "the worst scenario" if risk == "worst" else "the worst tenth of the scenarios"
    if rises(before.need_met, after.need_met) or falls(before.need_met, after.need_met):
        changes = [f"need met goes from {from_to(before.need_met, after.need_met, as_percent)}"]
    else:
        changes = [f"need met stays at {percent(after.need_met, 1)}"]
    if rises(before.hours, after.hours) or falls(before.hours, after.hours):
        span = from_to(before.hours or 0, after.hours or 0, as_decimal)
        changes.append(f"hours go from {span}")
    return f"Those are averages, and --risk {risk} plans for {where}: there, {listing(changes)}."


def _worse(answer: Recommendation, before: Service, after: Service, network: Network) -> str:
    assert answer.sample
    losses = [
        clause
        for figure in (_NEED_MET, _HOURS, _LATE, _SAFETY)
        for clause in _clause(figure, before, after, better=False, rate=answer.sample.rate)
    ]
    if sites := answer.site_losses:
        each = [
            f"{row.site} ({row.material}, {from_to(row.before, row.after, as_percent)})"
            for row in sites[:_MOST_FIGURES]
        ]
        if rest := sites[_MOST_FIGURES:]:
            each.append(f"by less at {counted(len(rest), 'other site')} (see `site_coverage`)")
        losses.append(f"less of the need is met at {series(each)}")
    if rises(before.shortage_cost, after.shortage_cost):
        losses.append(_shortage_cost(before, after, answer.sample))
    if not losses:
        return "On average, no item is scarcer, slower or less safe, and no site gets less."
    return f"What gets worse, on average: {'; '.join(losses)}."


def _clause(
    figure: _Figure, before: Service, after: Service, *, better: bool, rate: float | None = None
) -> list[str]:
    """One clause on the materials whose figure gets better, or worse; none if there are none.

    With the scenarios' `rate`, people are counted by the year.
    """
    is_rising = better == figure.more_is_better
    pairs = _changed(figure, before, after, rises if is_rising else falls)
    if better:
        pairs = [pair for pair in pairs if _size(figure, pair) >= _least_shown(figure)]
    each = []
    for old, new in pairs[:_MOST_FIGURES]:
        span = from_to(figure.of(old) or 0, figure.of(new) or 0, figure.write)
        people = _people(old, new, rate) if figure is _NEED_MET else ""
        each.append(f"{new.material} ({span}{people})")
    if rest := [new.material for _, new in pairs[_MOST_FIGURES:]]:
        each.append(f"by less for {listing(rest, most=len(rest))}")
    verb = figure.rising if is_rising else figure.falling
    return [f"{verb} for {series(each)}"] if each else []


def _changed(
    figure: _Figure,
    before: Service,
    after: Service,
    way: Callable[[float | None, float | None], bool],
) -> list[tuple[Coverage, Coverage]]:
    """The largest change first."""
    pairs = zip(before.materials, after.materials, strict=True)
    changed = [(old, new) for old, new in pairs if way(figure.of(old), figure.of(new))]
    return sorted(changed, key=lambda pair: -_size(figure, pair))


def _size(figure: _Figure, pair: tuple[Coverage, Coverage]) -> float:
    old, new = (figure.of(row) or 0 for row in pair)
    return abs(new - old)


def _least_shown(figure: _Figure) -> float:
    return SHOWN_SHARE if figure.write is as_percent else SHOWN_HOURS


def _people(old: Coverage, new: Coverage, rate: float | None) -> str:
    more = (new.people or 0) - (old.people or 0)
    count = round(abs(more) * (rate or 1))
    side = "more" if more > 0 else "fewer"
    served = "served a year" if rate else "served"
    return f", {counted(count, f'{side} person', f'{side} people')} {served}" if count else ""


def _cost(answer: Recommendation, before: Service, after: Service, network: Network) -> str:
    assert answer.sample
    clauses = []
    old = before.running_cost
    new = after.running_cost
    period = "year" if answer.sample.rate else noun_for_all(answer.sample)
    each = f"per {period} for {_running_costs(network)}, in the study's unit"
    if new and not answer.has_stock_today:
        even_empty = f" ({as_money(old, 0)} of that even with no stock)" if old else ""
        clauses.append(f"{as_money(new, 0)} {each}{even_empty}")
    elif rises(old, new) or falls(old, new):
        clauses.append(f"{'up' if new > old else 'down'} from {from_to(old, new, as_money)} {each}")
    elif new:
        clauses.append(f"still {as_money(new, 0)} {each}")
    if answer.purchases is None:
        clauses.append("the purchases come on top, as a `price` is lacking")
    elif answer.purchases:
        clauses.append(f"the purchases take {number(answer.purchases)}, once")
    has_moves = answer.has_stock_today and any(move.is_between_depots for move in answer.moves)
    if not has_moves:
        return f"Cost: {'; '.join(clauses) or 'none that the study states'}."
    sentence = f"Cost: {'; '.join([*clauses, cost_of_moves(answer.move_cost)])}."
    return paragraph(sentence, *whether_moves_pay(answer), smaller_move(answer))


def _running_costs(network: Network) -> str:
    """Those that the study has."""
    kinds = {
        "holding": network.holding_cost.any(),
        "open depots": network.siting.opening_cost.any(),
        "carriage": network.cost.any() or network.roads is not None,
    }
    return listing([kind for kind, is_stated in kinds.items() if is_stated])
