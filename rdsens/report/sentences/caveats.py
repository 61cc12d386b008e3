"""A recommendation's warnings, and exactly what it is optimal for."""

from collections.abc import Iterator

from rdsens.analysis.findings.advice import Recommendation, ShortUnit
from rdsens.analysis.findings.stock import Service
from rdsens.analysis.stock.negligible_gain import fewer_in_time
from rdsens.model import OBJECTIVES, Network
from rdsens.report.sentences.assumptions import has_stated_hours
from rdsens.report.sentences.phrases import (
    SHOWN_SHARE,
    a_year,
    duration,
    falls,
    hours,
    paragraph,
    sharing_figures,
)
from rdsens.solvers.placement.effort import GAP
from rdsens.study import Study
from rdsens.words import counted, first_few, listing, number, percent

_RISKS = {"mean": "mean", "cvar": "CVaR (mean of the worst 10%)", "worst": "worst"}

# The first screen names any loss. These are so large that the report also gives the reason.
_MUCH_SLOWER = 0.1  # of today's hours
_LEAST_SLOWER = 0.5  # hours
_MUCH_LESS_SAFE = 0.1


def over_limits(network: Network) -> list[str]:
    if network.stock is None or not (breaches := network.breaches(network.stock)):
        return []
    return [
        f"Today's stock breaks the study's limits: {first_few(breaches)}. Plans and "
        "recommendations keep to them, so check that they are right."
    ]


def caveats(answer: Recommendation, study: Study) -> Iterator[str]:
    """Yield the reason for each large loss that the plan brings, and how to avoid it."""
    assert answer.effects.before and answer.effects.after
    if not answer.has_stock_today or answer.keep:
        return
    yield from _slower(answer, answer.effects.before, answer.effects.after)
    if fewer := fewer_in_time(answer.effects.before, answer.effects.after):
        fix = 'set delay = "late", or ' if study.model.delay == "signed" else ""
        yield (
            f"Take care: much less is in time for {listing(fewer)}, as the score counts hours and "
            f"not deadlines met. If those matter more, {fix}state a `cutoff`."
        )
    if not study.settings.weights[OBJECTIVES.index("safe")]:
        yield from _less_safe(answer.effects.before, answer.effects.after)


def _slower(answer: Recommendation, before: Service, after: Service) -> Iterator[str]:
    if before.hours is None or after.hours is None:
        return
    if (delay := after.hours - before.hours) <= max(_MUCH_SLOWER * before.hours, _LEAST_SLOWER):
        return
    later = f"Take care: supplies arrive {hours(delay)} later"
    pairs = zip(before.materials, after.materials, strict=True)
    if any(new.fill - old.fill > SHOWN_SHARE for old, new in pairs):
        yield f"{later} on average, so that more of the need is met."
    elif falls(before.running_cost, after.running_cost):
        saved = answer.units.with_money(before.running_cost - after.running_cost)
        yield paragraph(f"{later}, to save {saved}{a_year(answer.sample)}.", rate_sentence(answer))
    else:
        yield f"{later}, for the sake of priorities, even shares, safety, the risk or the limits."


def _less_safe(before: Service, after: Service) -> Iterator[str]:
    for old, new in zip(before.materials, after.materials, strict=True):
        if old.safety and new.safety is not None and old.safety - new.safety >= _MUCH_LESS_SAFE:
            yield (
                "Take care: the new routes are much less safe, and safety has no weight in this "
                "study. Give `safe` one under [weights], or bar such routes with `pe`."
            )
            return


def proof(gap: float) -> str:
    if gap >= 1:
        return "This stock is the best that was found, but it could not be proved near the best."
    only = "only " if gap > GAP else ""
    within = f"{only}within {percent(gap, 2)} of the best, whole units included"
    return f"This stock is proved {within if gap else 'best'}."


def trade_sentence(answer: Recommendation, study: Study) -> str:
    """Return what the score is made of, and what it takes a short unit to be."""
    units = answer.pricing.short_units
    by_trade = sharing_figures((unit.material, _counts_as(unit, answer, study)) for unit in units)
    clauses = [
        f"a missing {'item' if len(by_trade) == 1 else f'unit of {listing(names, 3)}'} {trade}"
        for trade, names in by_trade.items()
    ]
    parts = zip(("hours", "cost", "safety"), study.settings.weights, strict=True)
    weighed = listing([part for part, weight in parts if weight])
    return f"The score counts {weighed}; {first_few(clauses)}."


def _counts_as(unit: ShortUnit, answer: Recommendation, study: Study) -> str:
    losses = []
    if unit.hours is not None:
        default = "" if has_stated_hours(answer, study) else " (a default)"
        losses.append(f"takes {duration(unit.hours)} to arrive{default}")
    if unit.cost or unit.cost_is_stated:
        cost = "its shortage_cost" if unit.cost_is_stated else "far more than any delivery"
        if len(answer.pricing.short_units) == 1:
            cost = answer.units.with_money(unit.cost or 0)
        is_default = not (unit.cost_is_stated or answer.request.shortage_price)
        losses.append(f"costs {cost}{' (a default)' * is_default}")
    return f"counts as one that {' and '.join(losses) or 'is lost on the way'}"


def rate_sentence(answer: Recommendation) -> str:
    if answer.pricing.money_per_hour is None:
        return ""
    amount = answer.units.with_money(answer.pricing.money_per_hour)
    rate = f"Your weights pay {amount} to bring one unit an hour sooner."
    if not answer.pricing.scaled:
        return rate
    return (
        f"{rate} That comes from the baseline's ranges, which an absurd option can stretch: set "
        "scaled = false under [weights] to state the rate yourself."
    )


def optimal_for(answer: Recommendation) -> str:
    more_draws = answer.basis.scenarios_used != answer.basis.scenarios
    why = "could mislead" if answer.basis.rounds else "did not hold"
    scope = counted(answer.basis.scenarios_used, "scenario" if more_draws else "stored scenario")
    return paragraph(
        f"Over all {scope}, {listing(list(_limits(answer)), most=9)}, this stock has the least "
        f"{_RISKS[answer.request.risk]} weighted objective, with a price for each short unit.",
        ""
        if answer.pricing.money_leads
        else "That sets its totals. Its places also count what a site lacks of its even share.",
        f"More were drawn than are stored, as a fit to those {why}." if more_draws else "",
        "Of equal stocks, it moves the least.",
        proof(answer.optimality.gap or 0),
        _one_off_costs(answer),
        rate_sentence(answer),
    )


def _one_off_costs(answer: Recommendation) -> str:
    if not (answer.has_stock_today and answer.pricing.charges_moves):
        return "What the moves themselves cost is not counted."
    return (
        f"What the moves cost is counted{', spread over the `pay_back`' * (not answer.forecast)}."
    )


def _limits(answer: Recommendation) -> Iterator[str]:
    yield "within capacity"
    if answer.request.capped:
        by_demand = answer.bounds.limited_by_demand
        basis = (
            f"today's stock{f' (baseline demand for {listing(by_demand)})' if by_demand else ''}"
        )
        basis = "baseline demand" if len(by_demand) == len(answer.bounds.limits) else basis
        yield f"with each material at most {answer.request.budget:g} times {basis}"
    if answer.request.spend is not None:
        yield f"with at most {answer.units.with_money(answer.request.spend)} spent"
    if answer.target:
        yield "with the totals that were found for the target"
    if answer.request.move is not None:
        yield f"with at most {percent(answer.request.move)} of each material moved"
    if answer.request.move_spend is not None:
        yield f"with at most {answer.units.with_money(answer.request.move_spend)} spent on moves"
    if answer.bounds.within is not None:
        yield f"with moves that arrive within {number(answer.bounds.within)} hours"
    if answer.request.shipments is not None:
        yield f"with at most {counted(answer.request.shipments, 'shipment')}"
    if answer.has_stock_today and not (answer.request.release or answer.bounds.forced):
        yield "with today's stock kept"
    if answer.bounds.fixed_stock:
        yield "with the stock that is not movable left as it is, and outside those shares"
