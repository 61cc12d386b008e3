"""Figures in a planner's units: items of one kind, people, hours and money."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.stock import Sample
from rdsens.words import counted, listing, number, short_names

# The least changes that show in the usual digits of a sentence.
SHOWN_SHARE = 5e-4
SHOWN_HOURS = 0.005
SHOWN_MONEY = 1e-3  # of the cost

_ROUNDING = 1e-9  # relative tolerance: a smaller difference is rounding error
_MOST_DECIMALS = 9

Writer = Callable[[float, int], str]
"""A function that formats a figure, given how many more decimals than usual to show."""


def called(candidate: str) -> str:
    known = {"current": "today's stock", "recommended": "the recommended stock"}
    return known.get(candidate, f'the stock "{candidate}"')


def depot_names(answer: Recommendation) -> dict[str, str]:
    """Return the short name of each depot."""
    return short_names([row.depot for row in answer.plan.reserves])


def doing_nothing(answer: Recommendation) -> str:
    return "today's stock" if answer.has_stock_today else "holding nothing"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def paragraph(*sentences: str) -> str:
    """Join the sentences that are not empty, with spaces."""
    return " ".join(filter(None, sentences))


def series(parts: Sequence[str]) -> str:
    """Join as `A (1, 2), B (3, 4) and C`. Brackets end the parts, so no semicolons are needed."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def items(units: Mapping[str, float]) -> str:
    """Return every non-zero quantity, as in `55 Tents and 110 Kits`."""
    each = [f"{number(count)} {name}" for name, count in units.items() if count]
    return listing(each, most=len(each))


def main_items(units: Mapping[str, float], most: int = 3) -> str:
    """Return the quantities as `items` does, but name only the largest if there are over `most`."""
    held = sorted((name for name in units if units[name]), key=lambda name: -units[name])
    if len(held) <= most:
        return items(units)
    largest = [f"{number(units[name])} {name}" for name in held[: most - 1]]
    return listing([*largest, counted(len(held) - len(largest), "other item")])


def hours(value: float) -> str:
    size = abs(value)
    if size < SHOWN_HOURS:
        return "under 0.01 hours"
    shown = f"{size:,.0f}" if size >= 100 else f"{size:.1f}" if size >= 0.95 else f"{size:.2f}"
    return f"{shown.removesuffix('.0')} hour{'s' * (shown != '1.0')}"


def duration(value: float) -> str:
    """Return hours as days, from three days on."""
    return f"{number(round(value / 24, 1))} days" if value >= 72 else hours(value)


def sharing_figures(figures: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """Return the names that have each text, from pairs of a name and its figures as text."""
    names: dict[str, list[str]] = {}
    for name, text in figures:
        names.setdefault(text, []).append(name)
    return names


def clauses_of(figures: Iterable[tuple[str, str]]) -> list[str]:
    """Return a clause for each distinct text, with its names in place of `{}`."""
    return [text.format(listing(names)) for text, names in sharing_figures(figures).items()]


def noun_for_all(sample: Sample) -> str:
    """Return what to call every scenario. One in which nothing is needed is no disaster."""
    is_apt = sample.with_need == sample.count or sample.noun != "disaster"
    return sample.noun if is_apt else "scenario"


def a_year(sample: Sample | None) -> str:
    """Return " a year", to follow a sum of money, if the study has rates, and otherwise ""."""
    return " a year" if sample and sample.rate else ""


def per_period(sample: Sample | None) -> str:
    """Return `a year` if the study has rates, and otherwise a phrase such as `per disaster`."""
    if sample and sample.is_forecast:
        return "on average"
    return f"per {noun_for_all(sample)}" if sample and not sample.rate else "a year"


def all_of(sample: Sample) -> str:
    """Return a phrase for the whole sample, such as `the 64 disasters`."""
    noun = noun_for_all(sample)
    return f"the one {noun}" if sample.count == 1 else f"the {counted(sample.count, noun)}"


def rises(before: float | None, after: float | None) -> bool:
    """Return whether the figure rises by more than rounding error; False if either is None."""
    if before is None or after is None:
        return False
    return after - before > _ROUNDING * max(abs(before), abs(after))


def falls(before: float | None, after: float | None) -> bool:
    return rises(after, before)


def as_percent(share: float, more: int) -> str:
    decimals = 1 + more
    # Only none and all may be written as 0% and 100%.
    while 0 < min(share, 1 - share) < 0.005 / 10**decimals and decimals < _MOST_DECIMALS:
        decimals += 1
    return f"{100 * share:.{decimals}f}%" if 0 < share < 1 else f"{share:.0%}"


def as_decimal(value: float, more: int) -> str:
    return f"{value:,.{2 + more}f}"


def as_money(value: float, more: int) -> str:
    return f"{value:,.{more}f}" if value >= 100 or not value else as_decimal(value, more)


def from_to(before: float, after: float, write: Writer) -> str:
    """Return `88.9% to 90.2%`, with as many decimals as it takes to distinguish the two."""
    for more in range(_MOST_DECIMALS):
        if write(before, more) != write(after, more):
            break
    return f"{write(before, more)} to {write(after, more)}"


def more_people_get(people: int, material: str) -> str:
    """Return "5 more people get Tents", or "fewer" for a negative number."""
    side = "more" if people > 0 else "fewer"
    return f"{counted(abs(people), f'{side} person gets', f'{side} people get')} {material}"
