"""Tables of a hazard: the need by return period, and each factor at its ends."""

from collections.abc import Iterator

from rdsens.analysis.findings.hazards import REPORTED_YEARS, EventList, Swing, YearlyNeed
from rdsens.analysis.findings.stock import Sample, Service
from rdsens.report.blocks import Block, Heading, Paragraph, Table
from rdsens.report.sentences.hazards import about, how_well_matched, listed_events, yearly_need
from rdsens.report.sentences.phrases import called
from rdsens.words import percent


def need_blocks(needs: list[YearlyNeed]) -> Iterator[Block]:
    yield from (Paragraph(yearly_need(need)) for need in needs)


def event_list_blocks(found: EventList) -> Iterator[Block]:
    yield Paragraph(listed_events(found))
    rows = [
        (
            row.source if row.event in row.source else f"{row.source} ({row.event})",
            row.day.isoformat() if row.day else None,
            about(row.people, 3),
            None if row.observed is None else about(row.observed, 3),
        )
        for row in found.largest
    ]
    if rows:
        yield Table(["The largest", "Date", "People in need", "Observed"], "llrr", rows)
    if found.match:
        yield Paragraph(how_well_matched(found.match, found.noun))


def site_chance_blocks(service: Service | None, sample: Sample | None) -> Iterator[Block]:
    if service and service.hazard and (chances := service.hazard.site_chances):
        yield Heading(f"Each site's chance of need{' in a year' * bool(sample and sample.rate)}")
        rows = [(site, percent(chance)) for site, chance in chances.items()]
        table = Table(["Site", "Chance"], "lr", rows, "That it needs at least one item.")
        yield table.cut("in `--json`")


def loss_curve_blocks(service: Service | None) -> Iterator[Block]:
    if not (service and (found := service.hazard) and (found.yearly or found.loss_curve)):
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
