"""How often disasters come and stock runs short, and how much each scenario counts."""

from collections.abc import Iterator

from rdsens.analysis.findings.stock import Coverage, Sample, Service
from rdsens.report.sentences.phrases import clauses_of, paragraph, series
from rdsens.study import BASELINE, Study
from rdsens.words import listing, number, percent

_MOST_NAMED = 3
_MORE_DRAWS = "To estimate rare disasters better, raise `samples`."


def how_often(times_a_year: float) -> str:
    """Return `once in 3 years` or `1.6 times a year`, to two significant digits."""
    times = number(float(f"{times_a_year:.2g}"))
    years = number(float(f"{1 / times_a_year:.2g}"))
    if "1" in (times, years):
        return "once a year"
    return f"{times} times a year" if times_a_year > 1 else f"once in {years} years"


def how_often_short(row: Coverage, sample: Sample) -> str:
    times = row.short_a_year or 0
    if times < sample.least_rate_told:
        return f"at most about {how_often(min(sample.least_rate_told, sample.rate or 0))}"
    return f"about {how_often(times)}" if times else "in no scenario"


def most_notable(materials: list[Coverage]) -> list[Coverage]:
    """Return the materials to name: the two that are short least often, and the scarcest."""
    rows = sorted(materials, key=lambda row: (row.short_a_year or 0, -row.fill))
    return [*rows[: _MOST_NAMED - 1], rows[-1]] if len(rows) > _MOST_NAMED else rows


def risk_in_years(service: Service, sample: Sample, stock: str) -> Iterator[str]:
    """Yield how often the stock is short, if the study has rates. `stock` is its name in prose."""
    if not (sample.rate_with_need and service.materials):
        return
    rows = most_notable(service.materials)
    come = f"Disasters come about {how_often(sample.rate_with_need)}"
    is_sampled = bool(sample.least_rate_told)  # a sample with no shortage may only have missed it
    short = clauses_of(
        (row.material, f"of {{}} {how_often_short(row, sample)}")
        for row in rows
        if row.short_a_year or is_sampled
    )
    runs_short = f", and {stock} is short {series(short)}" if short else ""
    too_few = any((row.short_a_year or 0) < sample.least_rate_told for row in rows)
    yield paragraph(f"{come}{runs_short}.", *_rare_needs(rows), _MORE_DRAWS * too_few)


def _rare_needs(rows: list[Coverage]) -> Iterator[str]:
    for years, needs in (
        (10, [row.need_10_years for row in rows]),
        (100, [row.need_100_years for row in rows]),
    ):
        if None in needs:
            yield f"The study cannot estimate what a {years}-year disaster needs."
            return
        each = [f"{need:,} {row.material}" for row, need in zip(rows, needs, strict=True) if need]
        if each:
            yield f"A {years}-year disaster needs {series(each)}."


def weighting(study: Study, shares: dict[str, float]) -> str:
    """Return sentences on how the scenarios are weighted. `shares` has each family's weight."""
    families = list(shares)
    if families == [BASELINE]:
        return "The baseline is the only scenario."
    if any(study.families[name].rate for name in families if shares[name]):
        return _by_rates(study, [name for name in families if shares[name]])
    stated = [name for name in families if study.families[name].has_chances]
    if len(families) == 1:
        how = "by their events' probabilities" if stated else "equally"
        return f"The scenarios of {families[0]} count {how}; the baseline is left out."
    alike = len(set(shares.values())) == 1
    if alike and not stated:
        return (
            f"The {len(families)} families ({listing(families, most=8)}) count equally, whatever "
            "their size, and so do the scenarios within each; the baseline is left out. These are "
            "not probabilities of disaster: use --family for the one that you believe."
        )
    each = listing([f"{name} {percent(share)}" for name, share in shares.items()], most=8)
    within = "Within each, scenarios count equally"
    if stated:
        others = ", and the other scenarios equally" if len(stated) < len(families) else ""
        within = f"Within {listing(stated)}, events count by their probabilities{others}"
    how = "equally" if alike else "by their weights"
    return f"The families count {how}: {each}. {within}; the baseline is left out."


def _by_rates(study: Study, families: list[str]) -> str:
    each = [f"{name} about {how_often(study.families[name].rate or 0)}" for name in families]
    return f"Scenarios count by their rates: {listing(each, most=8)}. The baseline is left out."


def weighting_in_brief(shares: dict[str, float], sample: Sample) -> str:
    """Return a short sentence on how the scenarios are weighted, or "" if all count equally."""
    if sample.alike:
        return ""
    counting = [share for share in shares.values() if share]
    if len(counting) == 1 or sample.rate:
        return "Likelier ones count more."
    if len(set(counting)) == 1:
        return f"Each of the {len(counting)} families of scenarios counts equally."
    return "Each family of scenarios counts by its weight."
