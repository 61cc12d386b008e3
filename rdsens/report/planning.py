"""Tables for planning ahead: how often each material is short, and where a donation should go."""

from collections.abc import Iterator, Sequence

from rdsens.analysis.findings.stock import Coverage, Donation, Sample
from rdsens.report.blocks import Aside, Block, Heading, Paragraph, Table
from rdsens.report.sentences.phrases import called
from rdsens.report.sentences.rates import how_often_short
from rdsens.words import percent

_SAME_GIFT = {
    "money": "cost the same",
    "people": "serve as many people",
    "need": "are the same share of their need",
}


def yearly_blocks(rows: Sequence[Coverage], sample: Sample | None) -> Iterator[Block]:
    """Yield how often one candidate, that of `rows`, is short. Yield nothing without rates."""
    if not (sample and (needed := [row for row in rows if row.need_a_year])):
        return
    yield Heading(f"How often {called(needed[0].candidate)} is short")
    table = [
        (
            row.material,
            how_often_short(row, sample),
            row.stock,
            round(row.need_a_year or 0),
            row.need_10_years,
            row.need_100_years,
        )
        for row in sorted(needed, key=lambda row: row.short_a_year or 0)
    ]
    header = ["Material", "Short", "Stock", "Need a year", "10-year need", "100-year need"]
    basis = "Stock and need are in units. A 10-year or 100-year need is that of one disaster."
    yield Table(header, "llrrrr", table, basis).merged().cut("in the `coverage` table")
    yield Paragraph(
        "Unless `restock` says otherwise, stock is refilled between disasters. A 10-year need is "
        "reached or passed by one disaster in 10 years, on average. It is left out where the "
        "record is shorter, or has no event so rare, or where too few are drawn."
    )


def donation_blocks(donations: Sequence[Donation], candidate: str) -> Iterator[Block]:
    if not (rows := [row for row in donations if row.candidate == candidate]):
        return
    yield Heading("Where the next donation should go")
    best = rows[0]
    advice = f"With {called(candidate)}, send {best.material} to {best.depot}."
    today = {row.material: row.depot for row in donations if row.candidate == "current"}
    if candidate != "current" and today.get(best.material, best.depot) != best.depot:
        advice += f" While stock lies as it does today, send them to {today[best.material]}."
    yield Paragraph(advice)
    if len(rows) > 1:
        table = [(row.material, row.depot, percent(row.use)) for row in rows]
        basis = "Use is what the gift achieves, as a share of what the best gift does."
        yield Table(["Material", "Best depot", "Use"], "llr", table, basis).merged().cut("left out")
    use = f"Use compares gifts that {_SAME_GIFT[best.basis]}, by the score. " * (len(rows) > 1)
    yield Paragraph(f"{use}It holds for the next unit, and other depots may be nearly as good.")
    yield Aside("Place a large gift with --budget. The `marginal` table has every depot.")
