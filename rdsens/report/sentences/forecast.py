"""Sentences about a forecast: what may come and when, and what acting on it risks."""

from collections.abc import Iterator
from datetime import timedelta
from math import inf, isclose

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.contrast import Run
from rdsens.analysis.findings.hazards import Forecast
from rdsens.analysis.findings.moves import Departure, steps_among
from rdsens.report.sentences.phrases import capitalised, depot_names, hours, paragraph, series
from rdsens.words import moment, percent, short_names

_MOST_SITES = 3
_NOTABLE_LOSS = 0.005  # of the stock, in the worst case
_SAME_TIME = 1 / 60  # hours


def what_may_come(answer: Recommendation) -> str:
    """Return the chance of any need, the sites that may need most, and the time that is left."""
    if not ((forecast := answer.forecast) and answer.advised and answer.advised.hazard):
        return ""
    assert answer.sample
    chances = answer.site_chances
    need = answer.effects.site_need
    name = short_names(list(need))
    neediest = sorted(need, key=lambda site: -need[site])[:_MOST_SITES]
    each = [
        f"{name[site]} ({percent(chances[site])}{' chance' * (site == neediest[0])})"
        for site in neediest
    ]
    issued = f"The forecast of {moment(forecast.issued)}"
    cases = f"{answer.sample.noun.removeprefix('forecast ')}s"
    share = f"{percent(forecast.chance)} of its {cases}"
    need_in = f"{issued} brings need in {share}, most at {series(each)}."
    return paragraph(need_in if each else f"{issued} brings no need.", time_left(forecast))


def time_left(forecast: Forecast) -> str:
    clauses = _time_left(forecast)
    return f"{capitalised(clauses)}." * bool(clauses)


def _time_left(forecast: Forecast) -> str:
    clauses = []
    if forecast.onset:
        verb = "may begin" if forecast.onset > forecast.start else "began"
        clauses.append(f"{forecast.onset_of} {verb} by {moment(forecast.onset, year=False)}")
    if forecast.within:
        clauses.append(
            f"moves have {hours(forecast.within)} from {moment(forecast.start, year=False)}"
        )
    return ", and ".join(clauses)


def if_it_misses(answer: Recommendation) -> Iterator[str]:
    """Yield what the whole plan costs if nothing is needed."""
    if not (answer.forecast and answer.has_stock_today) or answer.keep:
        return
    moves = [move for move in answer.plan.moves if move.is_between_depots]
    if not moves:
        return
    unused = " What you buy stays in stock." * any(m.from_ is None for m in answer.plan.moves)
    if answer.plan.move_cost and answer.plan.move_cost.total:
        cost = answer.units.with_money(answer.plan.move_cost.total)
        yield f"If it misses, the moves cost {cost} for nothing, and as much to undo.{unused}"
    else:
        moved = f"{sum(move.quantity for move in moves):,} items"
        if answer.basis.has_weights:
            moved = answer.units.with_weight(sum(move.weight or 0 for move in moves))
        yield f"If it misses, you have moved {moved} for nothing.{unused}"


def forecast_warnings(answer: Recommendation) -> Iterator[str]:
    """Yield the forecast's own caveat, and the stock that the disaster may destroy."""
    if (forecast := answer.forecast) is None:
        return
    if forecast.caveat:
        yield forecast.caveat
    end = forecast.start + timedelta(hours=forecast.within or 0)
    if forecast.onset and end - forecast.onset >= timedelta(minutes=1) and not answer.keep:
        yield f"`within` runs past the first {forecast.onset_of}: a move may be caught on the road."
    risk = forecast.before if answer.keep else forecast.after
    is_a_change = answer.has_stock_today and not answer.keep
    if max(risk.worst, forecast.before.worst) >= _NOTABLE_LOSS:
        name = depot_names(answer)
        where = f", most at {name[risk.depot]}" if risk.depot else ""
        unmoved = f" ({percent(forecast.before.mean, 1)} with no move)" * is_a_change
        yield (
            f"The advice allows for losing {percent(risk.mean, 1)} of the stock on average"
            f"{unmoved}{where}, and {percent(risk.worst, 1)} at worst."
        )


def forecast_change(a: Run, b: Run) -> str:
    """Return what changed from one forecast to another, or "" unless the runs are of two."""
    if not (a.forecast and b.forecast) or a.forecast.issued == b.forecast.issued:
        return ""
    later = (b.forecast.issued - a.forecast.issued) / timedelta(hours=1)
    sites = a.site_chances | b.site_chances
    chances = {site: (a.site_chances.get(site, 0), b.site_chances.get(site, 0)) for site in sites}
    largest = sorted(chances, key=lambda site: -abs(chances[site][1] - chances[site][0]))
    changes = [
        f"{site} ({percent(chances[site][0])} to {percent(chances[site][1])})"
        for site in largest[:_MOST_SITES]
        if not isclose(*chances[site])
    ]
    return paragraph(
        f"B's forecast is {hours(later)} {'newer' if later > 0 else 'older'} than A's.",
        f"The chance of need changes most at {series(changes)}." * bool(changes),
        f"In B, {_time_left(b.forecast)}." * bool(_time_left(b.forecast)),
    )


def most_urgent_of_the_rest(answer: Recommendation) -> Iterator[str]:
    """Yield a sentence if a step that is not listed must go before all that are."""
    if answer.keep or not answer.shows_only_first_steps:
        return
    steps = steps_among(answer.plan.moves)
    starts = [inf if step.start_within is None else step.start_within for step in steps]
    if (first := starts.index(min(starts))) >= len(answer.steps):
        step = steps[first]
        name = depot_names(answer)
        way = f"{name[step.from_[0]]} to {name[step.to or '']}"
        yield f"The most urgent is step {first + 1}, {way}: {departure(step)}."


def departure(step: Departure) -> str:
    """Return when a shipment must go, such as `leave by 30 Nov 14:00 UTC`; or "" for any time."""
    if step.leave_within is None or step.start_within is None:
        return ""
    leave, start = (
        f"by {moment(time, year=False)}" if time else _within(within)
        for time, within in ((step.leave_by, step.leave_within), (step.start_by, step.start_within))
    )
    needs_a_start = step.leave_within - step.start_within >= _SAME_TIME
    return f"start {start}, " * needs_a_start + f"leave {leave}"


def _within(limit: float) -> str:
    """Return the limit rounded down, so that a shipment which keeps to it is never late."""
    shown = int(limit * 10 + 1e-6) / 10 if limit < 100 else int(limit + 1e-6)
    return f"within {hours(shown)}" if shown else "now"
