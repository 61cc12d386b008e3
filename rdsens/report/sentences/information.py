"""Which guess would change the decision, and what it is worth to find it out."""

from collections.abc import Iterator

from rdsens.analysis.findings.information import Information, Knowing, ObjectiveUnit
from rdsens.report.sentences.phrases import (
    SHOWN_HOURS,
    SHOWN_MONEY,
    SHOWN_SHARE,
    as_money,
    as_percent,
    capitalised,
    from_to,
    hours,
    more_people_get,
    paragraph,
    series,
)
from rdsens.words import number, percent

_SUBJECTS = {
    "demand": "the demand",
    "capacity": "the depots' capacity",
    "cost": "the cost of transport",
    "travel_time": "the travel time",
    "safety": "the routes' safety",
    "lead_time": "the lead time",
    "loading": "the depots' loading",
    "vehicles": "the number of vehicles",
    "risk_lambda": "how slow transport is",
    "pe": "how safe a route must be",
    "close_route": "which route closes",
    "close_link": "which link closes",
    "close_depot": "which depot closes",
}
_DISASTER = "which disaster comes next"  # of recorded events, or a hazard's
_OF_THE_REST = {
    "outcome_only": "{subjects} {change} the outcome, but {hardly} what you should do.",
    "no_effect": "{subjects} hardly {change} the outcome or what you should do.",
    "unclear": "it is not clear whether it pays to find out {subjects}: it may be worth "
    "little, or up to {most} of knowing everything.",
}
_MOST_REPORTED = 3
_SHOWN_SHIFT = 0.005  # of the stock
_WIDE_SHIFT = 2  # times the mean


def information_in_words(found: Information, money: str) -> Iterator[str]:
    if found.everything.verdict in ("outcome_only", "no_effect"):
        if found.factors:
            under = "" if found.risk == "mean" else f" under --risk {found.risk}"
            yield (
                "Nothing is worth finding out first: even if you knew exactly what will happen, no "
                f"stock within your limits would do much better{under}."
            )
        return
    worthwhile = [row for row in found.factors if row.verdict == "worth_knowing"]
    for row in worthwhile[:_MOST_REPORTED]:
        yield _worth_knowing(found, row, money)
    if rest := worthwhile[_MOST_REPORTED:]:
        yield f"Worth less: finding out {_subjects(found, rest)}."
    for verdict, wording in _OF_THE_REST.items():
        if rows := [row for row in found.factors if row.verdict == verdict]:
            change = "changes" if len(rows) == 1 else "change"
            hardly = "hardly" if any(row.value for row in rows) else "not"
            subjects = _subjects(found, rows)
            most = percent(min(max(row.high for row in rows) / (found.everything.value or 1), 1))
            yield capitalised(
                wording.format(subjects=subjects, change=change, hardly=hardly, most=most)
            )
    everything = found.everything
    if everything.verdict == "worth_knowing" and all(row.share < 1 for row in worthwhile):
        yield f"If you knew exactly what will happen, {_gains(found, everything, money)}."


def subject(found: Information, row: Knowing) -> str:
    """Return the factor in plain words, with its key in the study unless the words contain it."""
    words = (_SUBJECTS | found.meanings).get(row.factor, _DISASTER)
    key = "" if row.factor in words else row.factor
    where = paragraph(key, f"in {row.family}" if found.families > 1 else "")
    return f"{words} ({where})" if where else words


def _subjects(found: Information, rows: list[Knowing]) -> str:
    return series([subject(found, row) for row in rows])


def _worth_knowing(found: Information, row: Knowing, money: str) -> str:
    about = "about " if row.low < row.high else ""
    worth = f"{about}{percent(row.share)} of knowing everything"
    if row.share == 1:
        worth = f"{about}as much as knowing everything"
    return paragraph(
        f"Finding out {subject(found, row)} is worth {worth}: {_gains(found, row, money)}.",
        _shift(row),
        "That takes a forecast that leaves time to move it."
        * (row.factor not in _SUBJECTS | found.meanings),
    )


def _gains(found: Information, row: Knowing, money: str) -> str:
    """Return what knowing the factor changes, with any losses: more may arrive, but later."""
    clauses = []
    if abs(row.need_met[1] - row.need_met[0]) >= SHOWN_SHARE:
        way = "rise" if row.need_met[1] > row.need_met[0] else "fall"
        span = from_to(row.need_met[0], row.need_met[1], as_percent)
        clauses.append(f"need met would {way} from {span}{_who(found, row)}")
    before, after = row.hours
    if before is not None and after is not None and abs(after - before) >= SHOWN_HOURS:
        way = "sooner" if after < before else "later"
        clauses.append(f"supplies would arrive {hours(after - before)} {way}")
    if row.money and abs(change := row.money[1] - row.money[0]) > SHOWN_MONEY * row.money[0]:
        way = "fall" if change < 0 else "rise"
        amount = f"{as_money(abs(change), 0)} {money}" + " a year" * found.by_year
        clauses.append(f"the cost with any moves would {way} by {amount}")
    unit = unit_of_score(found.unit, money, by_year=found.by_year)
    score = f"the score would fall by {number(row.value)} {unit}"
    if found.risk != "mean":  # the clauses are averages, which the stock is not placed for
        return f"under --risk {found.risk}, {score}" + (
            f"; on average, {series(clauses)}" if clauses else ""
        )
    return series(clauses) or score


def _who(found: Information, row: Knowing) -> str:
    """Return a note on the material that changes most. People cannot be summed over materials."""
    if not row.materials:
        return ""
    change = row.materials[0 if row.need_met[1] > row.need_met[0] else -1]
    side = "more" if change.units > 0 else "fewer"
    when = "a year" if found.by_year else "on average"
    if people := round(change.people or 0):
        return f" ({more_people_get(people, change.material)}, {when})"
    units = abs(change.units)
    return f" ({number(round(units) if units >= 10 else units)} {side} {change.material}, {when})"


def _shift(row: Knowing) -> str:
    clauses = []
    if row.moved >= _SHOWN_SHIFT or (row.moved and row.resized < _SHOWN_SHIFT):
        # Most drawn events are too small to move anything for, and the mean hides the rest.
        varies = row.most_moved > _WIDE_SHIFT * row.moved + _SHOWN_SHIFT
        spread = f" on average (up to {percent(row.most_moved)})" if varies else ""
        clauses.append(f"move {percent(row.moved)} of the stock{spread}")
    if row.resized >= _SHOWN_SHIFT:
        clauses.append(f"change how much is held by {percent(row.resized)}")
    return f"It would {series(clauses)}." if clauses else ""


def unit_of_score(unit: ObjectiveUnit, money: str, *, by_year: bool) -> str:
    """Return the objective's unit in words, such as `USD a year`."""
    words = {"money": money, "unit-hours": "item-hours", "unit-safety": "units of safety"}
    return words[unit] + " a year" * by_year
