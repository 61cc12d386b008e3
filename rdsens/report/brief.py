"""The first screen: all that a director needs to decide. No warning is ever cut from it."""

from collections.abc import Iterator

from rdsens.analysis.findings.stock import Recommendation, Step
from rdsens.analysis.findings.sweep import Summary
from rdsens.analysis.stock.phrases import items
from rdsens.report.blocks import Block, Bullets, Heading, Paragraph, Table
from rdsens.words import counted, percent

_MOST_DEPOTS = 6


def first_screen(summary: Summary) -> Iterator[Block]:
    lead, partial = summary.lead, "" if summary.complete else " (partial)"
    if isinstance(lead, Recommendation):
        yield Heading(f"{summary.study}: what to do{partial}", "brief")
    elif lead:
        yield Heading(f"{summary.study}: does the stock hold?{partial}", "brief")
    else:
        yield Heading(f"{sweep_title(summary)}{partial}")
    yield Bullets(summary.first_screen)
    if isinstance(lead, Recommendation):
        yield from step_blocks(lead)


def sweep_title(summary: Summary) -> str:
    scope = f", family {summary.family}" if summary.family else ""
    return f"{summary.study}{scope}: {counted(summary.scenarios, 'scenario')}"


def step_blocks(answer: Recommendation) -> Iterator[Block]:
    if answer.moves_from != "current":
        yield from _holdings(answer)
    elif answer.steps:
        listed = sum(sum(step.units.values()) for step in answer.steps)
        whole = listed == sum(move.quantity for move in answer.moves)
        lead = (
            "The steps, the most useful first:"
            if whole
            else "Start with these. The `moves` table lists every move, item by item, and "
            "`rdsens export` puts it in a workbook."
        )
        yield Paragraph(f"Only if you take that option. {lead}" if answer.keep else lead)
        rows = [
            (_source(step), step.to or "(release)", items(step.units), percent(step.gain_so_far))
            for step in answer.steps
        ]
        yield Table(["From", "To", "What", "Gain so far"], "lllr", rows)
        yield Paragraph(
            "Gain is a share of the whole plan's, in your weighted goal with shortage priced in."
        )


def _source(step: Step) -> str:
    if len(step.from_) < 2:
        return step.from_[0] if step.from_ else "(buy)"
    return f"{step.from_[0]} and {counted(len(step.from_) - 1, 'other')}"


def _holdings(answer: Recommendation) -> Iterator[Block]:
    used = sorted((row for row in answer.reserves if row.total), key=lambda row: -row.total)
    if len(used) > 1:
        rows = [(row.depot, items(row.materials, 4)) for row in used[:_MOST_DEPOTS]]
        yield Table(["Depot", "Hold"], "ll", rows)
    if rest := used[_MOST_DEPOTS:]:
        yield Paragraph(f"The `candidates` table has {counted(len(rest), 'smaller depot')} too.")
