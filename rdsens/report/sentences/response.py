"""Who is reached in time, what holds the rest back, and what is assumed of loading."""

from collections.abc import Iterator, Sequence

from rdsens.analysis.findings.stock import MaterialResponse, MoreLoading, MoreVehicles, Response
from rdsens.report.sentences.phrases import (
    SHOWN_HOURS,
    SHOWN_SHARE,
    as_decimal,
    as_percent,
    clauses_of,
    from_to,
    hours,
    main_items,
    paragraph,
    series,
)
from rdsens.words import counted, listing, number, percent

_MOST_NAMED = 3
_MOST_MILESTONES = 2
_CAUSES = {
    "too_little": "too little stock",
    "too_far": "too far",
    "too_slow": "too slow to load",
    "too_few_vehicles": "too few vehicles",
    "by_choice": "even shares or your weights",
}

Pair = tuple[MaterialResponse, MaterialResponse | None]
"""A material's response, and today's if there is one to compare with."""


def timing(response: Response, stock: str, today: Response | None = None) -> Iterator[str]:
    """Yield who is reached in time, if the study has deadlines or a cutoff. `stock` is its name."""
    if not (response.is_timed and response.materials):
        return
    yield _reached(response, stock, today)
    # With deadlines alone, a sentence on what is late says enough, and the report has the causes.
    if response.cutoff is None:
        return
    remedies = _more_loading(response), _more_vehicles(response)
    if sentence := paragraph(_held_back(response.materials), *remedies):
        yield sentence


def instant_loading(response: Response) -> Iterator[str]:
    if instant_load := response.instant_load:
        yield (
            f"Instant loading is assumed: {instant_load.depot} ships up to {instant_load.units:,} "
            f"{instant_load.material} at once."
        )


def in_time_means(response: Response) -> str:
    limits = ["by each site's deadline"] * response.has_deadlines
    limits += [f"within {number(response.cutoff)} hours"] if response.cutoff else []
    return listing(limits)


def ranked_materials(response: Response, today: Response | None) -> list[Pair]:
    """Return each material paired with today's: first the most changed, then the worst served."""
    before = {row.material: row for row in today.materials} if today else {}

    def rank(row: MaterialResponse) -> tuple[float, float]:
        old = before.get(row.material, row)
        shares = zip(_shares(row), _shares(old), strict=True)
        return -round(sum(abs(new - was) for new, was in shares), 9), row.in_time

    return [(row, before.get(row.material)) for row in sorted(response.materials, key=rank)]


def _shares(row: MaterialResponse) -> list[float]:
    return [row.in_time, *(units / row.need for units in row.by_milestone)]


def _reached(response: Response, stock: str, today: Response | None) -> str:
    pairs = ranked_materials(response, today)
    each = clauses_of(
        (row.material, _figure(row, row.in_time, None if old is None else old.in_time))
        for row, old in pairs[:_MOST_NAMED]
    )
    rest = pairs[_MOST_NAMED:]
    others = f"The report has the {counted(len(rest), 'other item')}." if rest else ""
    in_time = f"Reached in time ({in_time_means(response)}) by {stock}, on average: {series(each)}."
    return paragraph(in_time, *_earlier(response, pairs[:_MOST_NAMED]), others)


def _earlier(response: Response, pairs: Sequence[Pair]) -> Iterator[str]:
    """Yield a sentence on what has arrived by each of the first milestones before the cutoff."""
    early = [n for n, at in enumerate(response.milestones) if at < (response.cutoff or 0)]
    late_too = ", late or not" if response.has_deadlines else ""
    for n in early[:_MOST_MILESTONES]:
        each = []
        for row, old in pairs:
            was = None if old is None else old.by_milestone[n] / old.need
            each.append((row.material, _figure(row, row.by_milestone[n] / row.need, was)))
        figures = series(clauses_of(each))
        yield f"Within {number(response.milestones[n])} hours{late_too}: {figures}."


def _figure(row: MaterialResponse, share: float, was: float | None) -> str:
    """Return a text for `clauses_of`: in people where possible, or else as a share of need."""
    if row.people_per_unit is None:
        figure = f"{percent(share, 1)} of the need for {{}}"
        return figure if was is None else f"{figure} (today {percent(was, 1)})"
    people = row.need * row.people_per_unit
    figure = f"{counted(round(share * people), 'person', 'people')} with {{}}"
    if was is None:
        return f"{figure} ({percent(share)} of those in need)"
    return f"{figure} (today {round(was * people):,})"


def _held_back(materials: Sequence[MaterialResponse]) -> str:
    held_back = [row for row in materials if _causes(row)]
    if not held_back:
        return ""
    if len(held_back) <= _MOST_NAMED:
        each = [
            f"{row.material} ({', '.join(f'{why} {percent(part)}' for why, part in _causes(row))})"
            for row in held_back
        ]
        return f"What holds the rest back, as shares of the need: {series(each)}."
    by_cause: dict[str, list[str]] = {}
    for row in sorted(held_back, key=lambda row: row.in_time):
        by_cause.setdefault(_causes(row)[0][0], []).append(row.material)
    clauses = [
        f"{why} for {'every item' if len(names) == len(materials) else listing(names, 4)}"
        for why, names in by_cause.items()
    ]
    return f"What holds the rest back most: {'; '.join(clauses)}."


def _causes(row: MaterialResponse) -> list[tuple[str, float]]:
    """Return each cause of unmet or late need with its share, the largest first."""
    causes = [(why, getattr(row, field)) for field, why in _CAUSES.items()]
    return sorted((cause for cause in causes if cause[1] > 0), key=lambda cause: -cause[1])


def _more_loading(response: Response) -> str:
    if not response.has_loading:
        return ""
    if (best := response.more_loading) is None:
        return "More loading at any one depot would not help."
    where = f"More loading would help most at {best.depot}"
    if not (gains := _gains(best)):
        return f"{where}, though it would hardly change what arrives when."
    return f"{where}: with a further {main_items(best.increase)} a day there, {gains}."


def _more_vehicles(response: Response) -> str:
    if not response.has_vehicles:
        return ""
    if (best := response.more_vehicles) is None:
        return "One more vehicle at any depot would not help."
    where = f"One more vehicle ({best.mode}) would help most at {best.depot}"
    gains = _gains(best)
    return f"{where}: {gains}." if gains else f"{where}, though hardly."


def too_few_vehicles(response: Response, *, after_a_plan: bool) -> Iterator[str]:
    """Yield a sentence for the first screen, if vehicles hold any need back."""
    if response.too_few_vehicles >= SHOWN_SHARE:
        best = response.more_vehicles
        where = f"; one more ({best.mode}) would help most at {best.depot}" if best else ""
        start = "Even then, too few" if after_a_plan else "Too few"
        yield f"{start} vehicles hold back {percent(response.too_few_vehicles)} of the need{where}."


def _gains(best: MoreLoading | MoreVehicles) -> str:
    before, after = best.in_time
    if after - before >= SHOWN_SHARE:
        return (
            f"the share of all need that is in time rises from {from_to(before, after, as_percent)}"
        )
    slow, quick = best.hours
    if slow is not None and quick is not None and slow - quick >= SHOWN_HOURS:
        span = from_to(slow, quick, as_decimal)
        return f"supplies arrive {hours(slow - quick)} sooner ({span} hours)"
    return ""
