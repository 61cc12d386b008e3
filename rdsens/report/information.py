"""The table of what each factor is worth knowing."""

from collections.abc import Iterator

from rdsens.analysis.findings.information import Information, Knowing
from rdsens.report.blocks import Block, Heading, Paragraph, Table
from rdsens.report.sentences.information import subject, unit_of_score
from rdsens.report.sentences.phrases import capitalised, paragraph
from rdsens.words import number, percent, rounded


def information_blocks(found: Information | None, money: str) -> Iterator[Block]:
    if not (found and found.everything.value):
        return
    yield Heading("What is worth finding out")
    rows = [[capitalised(subject(found, row)), *_figures(row)] for row in found.factors]
    rows.append(["Everything", *_figures(found.everything)])
    unit = unit_of_score(found.unit, money, by_year=found.by_year)
    basis = f"Value is in {unit}{' per scenario' * (not found.by_year)}, for all materials."
    table = Table(["If you knew", "Value", "Of all", "Stock moved"], "lrrr", rows, basis)
    yield table.cut("in the `information` table")
    is_estimate = any(row.low < row.high for row in (*found.factors, found.everything))
    yield Paragraph(
        paragraph(
            "Value is what the score falls by if you know that before you place the stock, in "
            f"{unit}, with a price on each missing item.",
            "A range is the 95% interval of an estimate, on draws of its own."
            if is_estimate
            else "",
            "Values overlap, so they do not add up.",
        )
    )


def _figures(row: Knowing) -> list[str]:
    value = number(row.value)
    if row.low < row.high:
        value = f"{rounded(row.low)} to {rounded(row.high)}"
    return [value, percent(row.share), percent(row.moved)]
