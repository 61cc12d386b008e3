"""The answer of `compare`."""

from collections.abc import Iterator

from rdsens.analysis.findings.contrast import Contrast, Outcome, Run
from rdsens.report.blocks import Block, Bullets, Cell, Heading, Paragraph, Table
from rdsens.report.sentences.contrast import stated
from rdsens.report.sentences.phrases import as_money
from rdsens.report.stock import coverage_table
from rdsens.words import percent

_MOST_ROWS = 20
_REST = "in `--json`"


def contrast_title(found: Contrast) -> str:
    return f"A: {found.a.folder}, against B: {found.b.folder}"


def contrast_blocks(found: Contrast) -> Iterator[Block]:
    yield Heading(contrast_title(found))
    yield Bullets(found.findings)
    if found.same:
        return
    a = found.a.outcome
    b = found.b.outcome
    if a and b and found.loss:
        yield from _outcomes(found, a, b, found.loss.outcome)
    if changes := [*found.flags, *found.studies]:
        yield Heading("What differs in the studies and flags")
        rows = [(row.key, stated(row, row.a), stated(row, row.b)) for row in changes]
        yield Table(["Key", "A", "B"], "lll", rows, "As each run states it.").cut(_REST, _MOST_ROWS)
    if found.advice:
        yield Heading("What differs in the advice")
        stocks = [(r.material, r.depot, r.a, r.b, f"{r.b - r.a:+,}") for r in found.advice]
        table = Table(["Material", "Depot", "A", "B", "Change"], "llrrr", stocks, "Units to hold.")
        yield table.cut(_REST, _MOST_ROWS)
    if a and b and found.loss:
        yield Heading("Material by material: B, and what it was in A")
        yield coverage_table(b.materials, a.materials, noun="scenario").cut(_REST)
    if b and found.loss and found.advice:
        yield Heading("If B is true: with A's advice, and what it was with B's")
        yield coverage_table(found.loss.outcome.materials, b.materials, noun="scenario").cut(_REST)


def _outcomes(found: Contrast, a: Outcome, b: Outcome, a_in_b: Outcome) -> Iterator[Block]:
    rows = [
        ["A's advice, if A is true", *_figures(a, found.a)],
        ["B's advice, if B is true", *_figures(b, found.b)],
    ]
    if found.advice:
        rows.append(["A's advice, if B is true", *_figures(a_in_b, found.b)])
    in_a, in_b = ("a year's" if run.rate else "a scenario's" for run in (found.a, found.b))
    cost = in_b if in_a == in_b else f"{in_a} in A and {in_b} in B"
    header = ["Case", "Need met", "Hours", "Units to buy", "Cost"]
    yield Table(header, "lrrrr", rows, "For all materials. Need met and hours are per scenario.")
    yield Paragraph(f"Hours are until a delivered unit arrives. Cost is {cost}, without moves.")


def _figures(outcome: Outcome, run: Run) -> list[Cell]:
    hours = None if outcome.hours is None else f"{outcome.hours:,.2f}"
    cost = f"{as_money(outcome.money, 0)} {run.units.money}" if outcome.money else None
    if outcome.unpriced:
        cost = f"over {cost}" if cost else "not known"
    return [percent(outcome.need_met, 1), hours, outcome.bought, cost]
