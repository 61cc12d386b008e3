"""What is found of families with a hazard."""

from datetime import date, datetime

from pydantic import Field

from rdsens.analysis.findings.record import Record

REPORTED_YEARS = (10, 50, 100)
"""The return periods that sentences and tables name."""

STORED_NOUN = "earthquake"
"""The noun of an answer that has none: releases up to 0.2 knew no other hazard."""


class SourceShare(Record):
    source: str
    share: float


class YearlyNeed(Record):
    """The people that one family's hazard puts in need, before any `demand` factor."""

    family: str
    scenarios: int
    events_a_year: float
    people_a_year: float
    standard_error: float | None  # of that, due to sampling; None if nothing is drawn
    # In one event that comes once in so many years; None where the family cannot estimate it.
    people_10_years: int | None
    people_50_years: int | None
    people_100_years: int | None
    sources: list[SourceShare]  # the few with the largest shares of those people
    has_demand_factor: bool
    noun: str = STORED_NOUN


class LossPoint(Record):
    """What one disaster needs, and takes, once in so many years."""

    material: str
    years: float
    need: int
    # Spread as the candidate is, so that `need` of it survives. None if the candidate has none.
    stock: int | None


class HazardRisk(Record):
    """One stock against the study's hazards."""

    yearly: list[YearlyNeed]
    causes: list[SourceShare]  # the few with the largest shares of the shortage
    loss_curve: list[LossPoint]
    has_others: bool  # whether families of other disasters count too
    is_modelled: bool  # whether any events are drawn from a model, and not listed
    has_closures: bool  # whether a hazard can close any link
    noun: str = STORED_NOUN  # "disaster", where the hazards differ
    limits: list[str] = Field(default_factory=list)  # each hazard's own sentence
    # That a site needs anything: in a year where the study has rates. The likeliest first.
    site_chances: dict[str, float] = Field(default_factory=dict)


class ListedEvent(Record):
    event: str
    source: str
    day: date | None
    people: float  # in need, by the model
    observed: float | None


class Match(Record):
    """How well a hazard's model gives the need that was observed."""

    parameter: str
    value: float
    is_fitted: bool
    events: int
    observed: float  # people, in all of them
    modelled: float
    rank_correlation: float | None
    large: int  # the larger half of the events, by what was observed
    within_3: int  # of those, the ones that the model gives within a factor of 3
    beyond_10: int
    worst: ListedEvent  # the one that is furthest off, in people


class Forecast(Record):
    """What a forecast of one disaster says. Times are in UTC."""

    issued: datetime
    start: datetime  # when moves can begin
    onset: datetime | None
    onset_of: str  # what begins then, such as "gales"
    caveat: str
    within: float | None  # hours from the start, by which moves must arrive


class EventList(Record):
    """A family whose hazard's events are listed, at the typical value of its parameter."""

    family: str
    noun: str
    events: int
    with_need: int
    years: float | None
    median_people: float
    largest: list[ListedEvent]
    match: Match | None
    forecast: Forecast | None


class StockAtRisk(Record):
    """The share of a stock, by worth, that a forecast's disaster destroys."""

    mean: float
    worst: float
    depot: str | None  # that loses most on average


class Outlook(Forecast):
    """A forecast, with what it means for the advice."""

    chance: float  # that anything is needed
    before: StockAtRisk
    after: StockAtRisk


class Round(Record):
    """One fit to drawn events, with its gain in the objective over doing nothing."""

    scenarios: int
    fitted_gain: float
    fresh_gain: float  # on as many again, that it has not seen
    agrees: bool


class Swing(Record):
    """A stock, with one factor held at one end of its range. Both ends meet the same draws."""

    family: str
    factor: str
    value: float
    people: float  # in need: in a year or, without rates, in a scenario
    shortage: float  # units, over the same period
    need_met: float
    hours: float | None
    # Of the recommended stock alone:
    gain: float | None = None  # in the objective, over doing nothing
    best_gain: float | None = None  # of a stock that is fitted to these very scenarios
    is_advised: bool = True  # otherwise the advice is to keep, and it is only an option
