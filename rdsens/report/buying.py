"""The sections on complete kits, on restocking, and on the cost of a target."""

from collections.abc import Iterator

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.stock import Service
from rdsens.report.blocks import Aside, Block, Heading, Paragraph, Table
from rdsens.report.sentences.buying import empty_shelves
from rdsens.report.sentences.phrases import called, capitalised, main_items
from rdsens.words import number, percent, rounded


def kit_blocks(*services: Service | None) -> Iterator[Block]:
    found = [each.kits for each in services if each and each.kits and len(each.materials) > 1]
    rows = [
        (
            row.candidate,
            round(row.stocked_for),
            round(row.people),
            percent(row.share),
            row.limited_by,
        )
        for row in found
        if row.candidate != "nothing"
    ]
    if rows:
        yield Heading("Complete kits")
        header = ["Candidate", "Stocked for", "Get one", "Share", "Limited by"]
        yield Table(header, "lrrrl", rows, "People. Those who get one are a mean per disaster.")


def shelf_blocks(*services: Service | None) -> Iterator[Block]:
    if found := [
        each for each in services if each and each.shelves and each.candidate != "nothing"
    ]:
        yield Heading("The stock on hand over time", "replay")
        for service in found:
            said = next(empty_shelves(service), "No disaster lacks for an earlier one.")
            yield Paragraph(
                f"{capitalised(called(service.candidate))}: {said[0].lower()}{said[1:]}"
            )
        yield Aside("The `replay` table has each disaster.")


def target_blocks(answer: Recommendation) -> Iterator[Block]:
    if not (answer.target and answer.target.curve):
        return
    yield Heading("What other targets would cost", "target")
    rows = [
        (
            point.reach,
            point.fail_once_in,
            "no stock meets it" if point.bought is None else main_items(point.bought) or "nothing",
            None if point.cost is None else rounded(point.cost),
        )
        for point in answer.target.curve
    ]
    period = "years" if answer.sample and answer.sample.rate else "scenarios"
    header = ["People", f"Fails once in ({period})", "To buy", f"Cost ({answer.units.money})"]
    basis = f"Each is within {number(answer.target.within)} hours. Purchases are made once."
    yield Table(header, "rrlr", rows, basis)
