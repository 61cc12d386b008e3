"""Placed stock in a planner's units: items of one kind, people, hours and money."""

from collections.abc import Iterator, Mapping, Sequence

from rdsens.analysis.findings.stock import Coverage, Exposure, Sample
from rdsens.words import counted, listing, number, percent

RISKS = {"mean": "mean", "cvar": "CVaR (mean of the worst 10%)", "worst": "worst"}

# The least changes that show in the digits of a sentence.
SHOWN_SHARE = 5e-4
SHOWN_HOURS = 0.005

_ALWAYS_FULL = "Every site gets all that it needs: the worst fill is 100%."


def called(candidate: str) -> str:
    known = {"current": "today's stock", "recommended": "the recommended stock"}
    return known.get(candidate, f'the stock "{candidate}"')


def items(units: Mapping[str, float], most: int = 3) -> str:
    """`55 Tents and 110 Kits`. Of a longer list, the largest are named."""
    own = [(name, count) for name, count in units.items() if count]
    if len(own) <= most:
        return listing([f"{number(count)} {name}" for name, count in own])
    largest = sorted(own, key=lambda pair: -pair[1])[: most - 1]
    rest = counted(len(own) - len(largest), "other item")
    return listing([*(f"{number(count)} {name}" for name, count in largest), rest])


def hours(value: float) -> str:
    size = abs(value)
    shown = f"{size:,.0f}" if size >= 100 else f"{size:.1f}" if size >= 0.95 else f"{size:.2f}"
    return (
        "under 0.01 hours"
        if size < SHOWN_HOURS
        else f"{shown.removesuffix('.0')} hour{'s' * (shown != '1.0')}"
    )


def how_often(row: Coverage, sample: Sample) -> str:
    if sample.alike:
        return f"{row.scenarios_served:,} of {counted(sample.count, sample.noun)}"
    return f"{percent(row.served)} of {sample.noun}s, by likelihood"


def coverage_sentences(rows: Sequence[Coverage], sample: Sample, subject: str) -> Iterator[str]:
    """How often each material suffices, and which runs out first."""
    ranked = sorted(rows, key=lambda row: (-row.served, -row.fill))
    if ranked[-1].served == 1:
        every = (
            "the one scenario" if sample.count == 1 else f"all {counted(sample.count, sample.noun)}"
        )
        yield f"{subject} meets every need in {every}."
        return

    if sample.count == 1:
        fills = [
            f"{percent(row.fill)} of the need for {row.material}"
            for row in ranked[::-1]
            if row.fill < 1
        ]
        yield f"{subject} meets {listing(fills, 4)}."
        return

    def covers(row: Coverage) -> str:
        if row.served == 1:
            return f"{row.material} in every {sample.noun}"
        met = f"{percent(row.fill)} of the overall need is met"
        return f"{row.material} in {how_often(row, sample)} ({met})"

    if len(ranked) <= 3:
        first = (
            f" The first to run out: {ranked[-1].material}."
            if ranked[-1].served < ranked[0].served
            else ""
        )
        yield f"{subject} has enough {listing(list(map(covers, ranked)))}.{first}"
        return
    yield f"{subject} has enough {listing(list(map(covers, ranked[:2])))}, and those go furthest."
    scarce = [row for row in ranked[::-1][:3] if row.served < 1]
    each = [
        f"{row.material} ({row.stock:,} held, enough in {how_often(row, sample)})" for row in scarce
    ]
    yield f"The scarcest, which run out first, are {listing(each)}."


def worst_fill_sentence(fill: float) -> str:
    gets = (
        f"only {percent(fill)} of its need for an item" if fill else "none of an item that it needs"
    )
    return f"In some scenario a site gets {gets} (the worst fill)." if fill < 1 else _ALWAYS_FULL


def exposure_sentence(worst: Exposure) -> str:
    risk = f"The largest remaining risk is scenario {worst.scenario} ({worst.change})"
    best = max(worst.fills, key=worst.fills.__getitem__)
    if len(worst.fills) > 3 and worst.fills[best] < 1:
        people = (
            f"{number(round(worst.people))} people would lack at least one item, and "
            if worst.people
            else ""
        )
        return f"{risk}: {people}no item would meet over {percent(worst.fills[best])} of its need."
    people = f", which leaves {number(round(worst.people))} people without" if worst.people else ""
    missing = f"{worst.short:,} of the {worst.need:,} {worst.material} needed would be missing"
    return f"{risk}: {missing}{people}."
