"""Risk in years, where the study says how often disasters come."""

from collections.abc import Iterator

from rdsens.analysis.findings.stock import Coverage, Sample, Service
from rdsens.report.sentences.phrases import clauses_of, paragraph, series
from rdsens.words import number

_MOST_NAMED = 3
_MORE_DRAWS = "To tell more of rare disasters, raise `samples`."


def how_often(times_a_year: float) -> str:
    """`once in 3 years`, or `1.6 times a year`: to two digits."""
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


def most_telling(materials: list[Coverage]) -> list[Coverage]:
    """Those that go furthest, and the scarcest."""
    rows = sorted(materials, key=lambda row: (row.short_a_year or 0, -row.fill))
    return [*rows[: _MOST_NAMED - 1], rows[-1]] if len(rows) > _MOST_NAMED else rows


def risk_in_years(service: Service, sample: Sample, stock: str) -> Iterator[str]:
    """Nothing without rates. `stock` is what the service is called."""
    if not (sample.rate_with_need and service.materials):
        return
    rows = most_telling(service.materials)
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
            yield f"The study cannot tell what a {years}-year disaster needs."
            return
        each = [f"{need:,} {row.material}" for row, need in zip(rows, needs, strict=True) if need]
        if each:
            yield f"A {years}-year disaster needs {series(each)}."
