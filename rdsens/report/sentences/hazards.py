"""Sentences about a hazard, using its noun for an event, such as "earthquake"."""

from collections.abc import Iterator, Sequence

from rdsens.analysis.findings.hazards import (
    REPORTED_YEARS,
    EventList,
    HazardRisk,
    Match,
    Round,
    SourceShare,
    Swing,
    YearlyNeed,
)
from rdsens.analysis.findings.stock import Coverage, Sample, Service
from rdsens.report.sentences.forecast import time_left
from rdsens.report.sentences.phrases import capitalised, paragraph, series
from rdsens.report.sentences.rates import how_often, how_often_short, most_notable
from rdsens.words import counted, listing, moment, number, percent

_MOST_NAMED = 3
_BEFORE_DEMAND = ", before the `demand` factor"
_MOST = 0.5  # of the shortage
_SURVIVES = 0.8  # of the gain that a plan made for the true value would bring


def about(value: float, digits: int = 2) -> str:
    """Return the value to `digits` significant digits. More would overstate its accuracy."""
    return number(float(f"{value:.{digits}g}"))


def yearly_need(need: YearlyNeed) -> str:
    error = ""
    if need.standard_error is not None and need.people_a_year:
        error = f" (standard error {about(need.standard_error)}, from {need.scenarios:,} draws)"
    return paragraph(
        f"In {need.family}, {need.noun}s come about {how_often(need.events_a_year)}, and put "
        f"{about(need.people_a_year, 3)} people in need in a mean year{error}"
        f"{_BEFORE_DEMAND * need.has_demand_factor}.",
        _rare_people(need),
        f"The largest sources of that need: {_shares(need.sources)}." if need.sources else "",
    )


def _rare_people(need: YearlyNeed) -> str:
    rare = (need.people_10_years, need.people_50_years, need.people_100_years)
    pairs = list(zip(REPORTED_YEARS, rare, strict=True))
    known = {f"{years}-": about(people) for years, people in pairs if people is not None}
    unknown = [f"{years}-" for years, people in pairs if people is None]
    sentences = []
    if known:
        periods, people = (listing(list(each), last="or") for each in (known, known.values()))
        sentences.append(f"A {periods}year {need.noun} puts about {people} people in need.")
    if unknown:
        periods = listing(unknown, last="or")
        sentences.append(f"The family has too few rare events to estimate a {periods}year need.")
    return paragraph(*sentences)


def listed_events(found: EventList) -> str:
    """Return how many events a family has, and how many of them put anyone in need."""
    events = counted(found.events, found.noun)
    harmful = f"{found.with_need:,} put{'s' * (found.with_need == 1)} people in need"
    if not (forecast := found.forecast):
        years = f" in {number(found.years)} years" if found.years else ""
        return f"Family {found.family} has {events}{years}, of which {harmful}."
    return paragraph(
        f"Family {found.family} has {events}, issued {moment(forecast.issued)}.",
        f"Of them, {harmful}; the median is {about(found.median_people)} people.",
        time_left(forecast),
        forecast.caveat,
    )


def how_well_matched(match: Match, noun: str) -> str:
    """Return how the model's need compares with what was observed."""
    observed = f"the {about(match.observed, 3)} people observed in {counted(match.events, noun)}"
    setting = f"At {match.parameter} = {match.value:.3g}"
    total = f"{setting}, the model gives {about(match.modelled, 3)} for {observed}."
    if match.is_fitted:
        total = f"The fitted {match.parameter} is {match.value:.3g}, which gives {observed}."
    if match.events == 1:
        return total
    worst = match.worst
    rank = match.rank_correlation
    return paragraph(
        total,
        "" if rank is None else f"Their rank correlation is {rank:.2f}.",
        f"Of the largest {match.large}, the model has {match.within_3} within a factor of 3, and "
        f"{match.beyond_10} wrong by over 10.",
        f"Furthest off is {worst.source}: {about(worst.people)} for {about(worst.observed or 0)}.",
    )


def _shares(sources: Sequence[SourceShare]) -> str:
    return series([f"{row.source} ({percent(row.share)})" for row in sources[:_MOST_NAMED]])


def against_hazard(service: Service, sample: Sample, stock: str) -> Iterator[str]:
    """Yield how often the stock is short, what would cover rare events, and the main sources.

    `stock` is the stock's name in the sentences.
    """
    found = service.hazard
    assert found
    rows = most_notable(service.materials)
    if sample.rate and rows:
        short = series([f"of {row.material} {how_often_short(row, sample)}" for row in rows])
        yield paragraph(_people(found), f"{capitalised(stock)} is short {short}.")
        yield from _stock_to_cover(found, rows)
    if causes := found.causes[:_MOST_NAMED]:
        is_most = sum(row.share for row in causes) > _MOST
        lead = (
            "Most of the shortage comes from" if is_most else "The largest sources of shortage are"
        )
        yield f"{lead} {_shares(causes)}."


def _people(found: HazardRisk) -> str:
    yearly = found.yearly
    if not (people := sum(row.people_a_year for row in yearly)):
        return ""
    error = sum((row.standard_error or 0) ** 2 for row in yearly) ** 0.5
    drawn = f" (standard error {percent(error / people)})" if error else ""
    before = _BEFORE_DEMAND * any(row.has_demand_factor for row in yearly)
    events = f"{capitalised(found.noun)}s"
    return f"{events} put about {about(people)} people in need in a mean year{drawn}{before}."


def _stock_to_cover(found: HazardRisk, rows: list[Coverage]) -> Iterator[str]:
    points = {(point.material, point.years): point for point in found.loss_curve}
    if not (
        known_years := [years for years in REPORTED_YEARS if (rows[0].material, years) in points]
    ):
        yield f"The study has too few rare events to estimate a {REPORTED_YEARS[0]}-year one."
        return
    each = []
    for row in rows:
        stocks = [points[row.material, years].stock for years in known_years]
        if None not in stocks:
            units = listing([about(stock or 0) for stock in stocks], last="or")
            each.append(f"{units} {row.material} (it has {row.stock:,})")
    periods = listing([f"{years}-" for years in known_years], last="or")
    if each:
        noun = "disaster of any kind" if found.has_others else found.noun
        yield (
            f"To cover a {periods}year {noun}, with what the depots lose in it, takes "
            f"about {'; '.join(each)}."
        )


def limits_of_the_model(found: HazardRisk | None) -> list[str]:
    return found.limits if found else []


def on_fresh_events(rounds: list[Round], stored: int) -> str:
    """Return how many scenarios the fit used, and how much of its gain holds on new draws."""
    if not rounds:
        return ""
    last = rounds[-1]
    why = "so few can mislead" if len(rounds) == 1 else "fits to fewer did not hold on new draws"
    more = f"It is fitted to {last.scenarios:,} scenarios, not the study's {stored:,}, as {why}."
    if last.fitted_gain <= 0:
        return more if last.scenarios > stored else ""
    kept = f"Its gain on new draws is {percent(last.fresh_gain / last.fitted_gain)} of the fitted."
    return paragraph(kept if last.fresh_gain > 0 else "", more if last.scenarios > stored else "")


def too_few_events(rounds: list[Round], risk: str, noun: str) -> Iterator[str]:
    if rounds and not rounds[-1].agrees:
        fix = f"Raise `samples` above {rounds[-1].scenarios:,}"
        if risk == "worst":
            fix = "The worst draw is a matter of luck: use --risk mean"
        yield f"Take care: the gain differs between the fitted and the new {noun}s. {fix}."


def survival(swings: list[Swing], stock: str) -> Iterator[str]:
    """Yield the effect of each factor at its two ends. `stock` is the candidate's name in prose."""
    for low, high in zip(swings[::2], swings[1::2], strict=True):
        ends = f"{low.factor} from {low.value:.3g} to {high.value:.3g}"
        effect = (
            f"the people in need go from {about(low.people)} to {about(high.people)}, and {stock} "
            f"meets {percent(low.need_met)} to {percent(high.need_met)} of the need"
        )
        yield paragraph(f"In family {low.family}, with {ends}, {effect}.", _verdict(low, high))


def _verdict(low: Swing, high: Swing) -> str:
    if low.gain is None or high.gain is None:
        return ""
    subject = "The advice" if low.is_advised else "That option"
    if losing := [end for end in (low, high) if (end.gain or 0) < 0]:
        where = listing([f"{end.value:.3g}" for end in losing])
        return f"{subject} does not survive that: at {where} it is worse than doing nothing."
    kept = {end.value: (end.gain or 0) / end.best_gain for end in (low, high) if end.best_gain}
    if not kept:
        return f"{subject} survives that: at neither end would another plan do better."
    weakest = min(kept, key=kept.__getitem__)
    share = f"{percent(kept[weakest])} of the gain of a plan made for that value"
    if kept[weakest] >= _SURVIVES:
        return f"{subject} survives that: at either end it brings at least {share}."
    return f"{subject} depends on it: at {weakest:.3g} it brings only {share}."
