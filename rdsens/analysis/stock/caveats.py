"""What a recommendation must be read with: its warnings, and exactly what it is optimal for."""

from collections import Counter
from collections.abc import Iterator

from rdsens.analysis.findings.stock import Gain, Recommendation, ShortUnit
from rdsens.analysis.stock.candidates import CURRENT, RECOMMENDED
from rdsens.analysis.stock.phrases import RISKS, SHOWN_SHARE, hours, items
from rdsens.solvers.placement.effort import GAP
from rdsens.words import counted, first_few, listing, number, percent


def caveats(answer: Recommendation) -> Iterator[str]:
    released = Counter[str]()
    for move in answer.moves:
        released[move.material] += move.quantity * (move.to is None)
    if released.total() and answer.moves_from == CURRENT:
        why = "as --release allows" if answer.release else "as the limits leave no room for them"
        yield f"This gives up {items(released, 6)} of today's stock, {why}."
    if answer.gain and not answer.keep:
        yield from _slower(answer, answer.gain)
    # The objective is a sum, so it may spend all the room or money on one material.
    ours = (row for row in answer.coverage if row.candidate == RECOMMENDED)
    if unmet := [row.material for row in ours if not row.fill]:
        yield (
            f"None of the need for {listing(unmet)} is met. If that is wrong, check its routes, "
            "raise its priority or shortage_cost, or allow more stock."
        )
    if answer.gap is not None and not answer.proven:
        yield _proof(answer.gap)


def _slower(answer: Recommendation, gain: Gain) -> Iterator[str]:
    if not (gain.hours and gain.hours.by > max(0.1 * gain.hours.before, 0.5)):
        return
    later = f"Take care: supplies arrive {hours(gain.hours.by)} later"
    if gain.need_met and gain.need_met.by > SHOWN_SHARE:
        curve = "The curve of need met against hours shows what a little less would save."
        yield f"{later} on average, so that more of the need is met. {curve}"
    elif gain.money and gain.money.by < 0:
        yield f"{later}, to save {number(-gain.money.by)}. {rate_sentence(answer)}".strip()
    else:
        yield f"{later}, for the sake of priorities, even shares, safety or the limits."


def _proof(gap: float) -> str:
    if gap >= 1:
        return "This stock is the best that was found, but it could not be proved near the best."
    only = "only " if gap > GAP else ""
    within = f"{only}within {percent(gap, 2)} of the best, whole units included"
    return f"This stock is proved {within if gap else 'best'}."


def trade_sentence(answer: Recommendation) -> str:
    """What the advice takes a short unit to be, which decides how far it goes to avoid one."""
    by_trade: dict[str, list[str]] = {}
    for unit in answer.short_units:
        by_trade.setdefault(_counts_as(unit, len(answer.short_units) == 1), []).append(
            unit.material
        )
    clauses = [
        f"a missing {'item' if len(by_trade) == 1 else f'unit of {listing(names, 3)}'} {trade}"
        for trade, names in by_trade.items()
    ]
    flag = "--shortage-price" if answer.short_units[0].hours is None else "--shortage-hours"
    return f"In this advice, {first_few(clauses)} (see {flag})."


def _counts_as(unit: ShortUnit, is_alone: bool) -> str:
    losses = []
    if unit.hours is not None:
        days = f"{number(round(unit.hours / 24, 1))} days"
        losses.append(f"takes {days if unit.hours >= 72 else hours(unit.hours)} to arrive")
    if unit.cost or unit.cost_is_stated:
        unnamed = "its shortage_cost" if unit.cost_is_stated else "far more than any delivery"
        losses.append(f"costs {number(unit.cost or 0) if is_alone else unnamed}")
    return f"counts as one that {' and '.join(losses) or 'is lost on the way'}"


def rate_sentence(answer: Recommendation) -> str:
    if answer.money_per_hour is None:
        return ""
    rate = f"Your weights pay {number(answer.money_per_hour)} to bring one unit an hour sooner."
    if not answer.scaled:
        return rate
    return (
        f"{rate} That comes from the baseline's ranges, which an absurd option can stretch: set "
        "scaled = false under [weights] to state the rate yourself."
    )


def optimal_for(answer: Recommendation) -> str:
    more_draws = answer.scenarios_used != answer.scenarios
    scope = counted(answer.scenarios_used, "scenario" if more_draws else "stored scenario")
    sentences = [
        f"Over all {scope}, {listing(list(_limits(answer)))}, this stock has the least "
        f"{RISKS[answer.risk]} weighted objective, with a price for each short unit.",
        ""
        if answer.money_leads
        else "That sets its totals. Its places also count what a site lacks of its even share.",
        "More were drawn than are stored, as a fit to those did not hold." if more_draws else "",
        "Of equal stocks, it moves the least.",
        _proof(answer.gap or 0),
        "What the moves themselves cost is not counted.",
        rate_sentence(answer),
    ]
    return " ".join(filter(None, sentences))


def _limits(answer: Recommendation) -> Iterator[str]:
    yield "within capacity"
    if answer.capped:
        by_demand = answer.limited_by_demand
        basis = (
            f"today's stock{f' (baseline demand for {listing(by_demand)})' if by_demand else ''}"
        )
        basis = "baseline demand" if len(by_demand) == len(answer.limits) else basis
        yield f"with each material at most {answer.budget:g} times {basis}"
    if answer.spend is not None:
        yield f"with at most {number(answer.spend)} spent"
    if answer.move is not None:
        yield f"with at most {percent(answer.move)} of each material moved"
    if answer.moves_from == CURRENT and not answer.release:
        yield "with today's stock kept"
