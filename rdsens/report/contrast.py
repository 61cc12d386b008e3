"""The answer of `compare`."""

from collections.abc import Iterator

from rdsens.analysis.findings.contrast import Contrast, Outcome, Run
from rdsens.report.blocks import Block, Bullets, Cell, Heading, Paragraph, Table, first_rows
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
        yield from first_rows(Table(["Key", "A", "B"], "lll", rows), _REST, _MOST_ROWS)
    if found.advice:
        yield Heading("What differs in the advice")
        stocks = [(r.material, r.depot, r.a, r.b, f"{r.b - r.a:+,}") for r in found.advice]
        table = Table(["Material", "Depot", "A", "B", "Change"], "llrrr", stocks)
        yield from first_rows(table, _REST, _MOST_ROWS)
    if a and b and found.loss:
        yield Heading("Material by material, from A to B")
        yield from first_rows(coverage_table(b.materials, a.materials), _REST)
    if b and found.loss and found.advice:
        yield Heading("If B is true: from its own advice to A's")
        yield from first_rows(coverage_table(found.loss.outcome.materials, b.materials), _REST)


def _outcomes(found: Contrast, a: Outcome, b: Outcome, a_in_b: Outcome) -> Iterator[Block]:
    rows = [
        ["A's advice, if A is true", *_figures(a, found.a)],
        ["B's advice, if B is true", *_figures(b, found.b)],
    ]
    if found.advice:
        rows.append(["A's advice, if B is true", *_figures(a_in_b, found.b)])
    yield Table(["Case", "Need met", "Hours", "Cost"], "lrrr", rows)
    in_a, in_b = ("a year's" if run.rate else "a scenario's" for run in (found.a, found.b))
    cost = in_b if in_a == in_b else f"{in_a} in A and {in_b} in B"
    yield Paragraph(
        "These are means over the stored scenarios, as `rdsens stress` gives them. Hours are until "
        f"a delivered unit arrives, and cost is {cost}, without moves."
    )


def _figures(outcome: Outcome, run: Run) -> list[Cell]:
    hours = None if outcome.hours is None else f"{outcome.hours:,.2f}"
    return [percent(outcome.need_met, 1), hours, f"{as_money(outcome.money, 0)} {run.units.money}"]
