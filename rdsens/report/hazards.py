"""Tables of a hazard: the need by return period, and each factor at its ends."""

from collections.abc import Iterator

from rdsens.analysis.findings.hazards import REPORTED_YEARS, Swing, YearlyNeed
from rdsens.analysis.findings.stock import Service
from rdsens.report.blocks import Block, Heading, Paragraph, Table
from rdsens.report.sentences.hazards import about, yearly_need
from rdsens.report.sentences.phrases import called
from rdsens.words import percent


def need_blocks(needs: list[YearlyNeed]) -> Iterator[Block]:
    yield from (Paragraph(yearly_need(need)) for need in needs)


def loss_curve_blocks(service: Service | None) -> Iterator[Block]:
    if not (service and (found := service.hazard)):
        return
    yield Heading(f"What {found.noun}s need", "loss curve")
    yield from need_blocks(found.yearly)
    rows = [
        (point.material, f"{point.years:g} years", point.need, point.stock)
        for point in found.loss_curve
        if point.years in REPORTED_YEARS
    ]
    if rows:
        header = ["Material", "Once in", "Need", "Stock that covers it"]
        table = Table(header, "lrrr", rows, f"Units, for one {found.noun}.")
        yield table.cut("in the `loss_curve` table")
        yield Paragraph(
            f"That stock is spread as {called(service.candidate)} is, so that enough of it "
            "survives. Closed roads, loading and vehicles can still keep some of it from the need."
        )


def swing_blocks(swings: list[Swing], scope: str) -> Iterator[Block]:
    if not swings:
        return
    yield Heading(f"Each guess at its ends, {scope}")
    rows = [
        (
            f"{end.factor} ({end.family})",
            f"{end.value:.3g}",
            about(end.people, 3),
            percent(end.need_met, 1),
            None if end.hours is None else f"{end.hours:,.1f}",
            percent(end.gain / end.best_gain) if end.gain is not None and end.best_gain else None,
        )
        for end in swings
    ]
    header = ["Factor", "At", "People in need", "Need met", "Hours", "Of the best gain"]
    yield Table(header, "lrrrrr", rows, "Need met and hours are per scenario, for all materials.")
    yield Paragraph(
        "Both ends meet the same disasters. People are a year's, where the study has rates. The "
        "ends of a distribution leave out 5% on each side."
    )
