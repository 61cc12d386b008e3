"""The first screen: all that a director needs to decide. No warning is ever cut from it."""

from collections.abc import Iterator

from rdsens.analysis.findings.advice import Recommendation, Step
from rdsens.analysis.findings.sweep import Summary
from rdsens.report.blocks import Block, Bullets, Heading, Paragraph, Table
from rdsens.report.sentences.phrases import items
from rdsens.words import counted, listing, percent

_MOST_DEPOTS = 10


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
    if not answer.has_stock_today:
        yield from _holdings(answer)
    elif answer.steps:
        yield from _steps(answer)


def _steps(answer: Recommendation) -> Iterator[Block]:
    notes = ["Only if you take that option:"] if answer.keep else []
    listed = sum(sum(step.units.values()) for step in answer.steps)
    if listed < sum(move.quantity for move in answer.moves):
        notes.append(
            f"Start with these {len(answer.steps)}. The `moves` table lists every step, and "
            "`rdsens export` puts it in a workbook."
        )
    if notes:
        yield Paragraph(" ".join(notes))
    rows = [
        [_source(step), step.to or "(release)", items(step.units), _share(step)]
        for step in answer.steps
    ]
    if len(rows) > 1 and answer.steps[0].gain_so_far is not None:
        yield Table(["From", "To", "What", "Score gain so far"], "lllr", rows)
    else:
        yield Table(["From", "To", "What"], "lll", [row[:3] for row in rows])


def _source(step: Step) -> str:
    """Only a step that an earlier release stored can have several."""
    return listing(step.from_, most=len(step.from_)) or "(buy)"


def _share(step: Step) -> str | None:
    return None if step.gain_so_far is None else percent(step.gain_so_far)


def _holdings(answer: Recommendation) -> Iterator[Block]:
    used = sorted((row for row in answer.reserves if row.total), key=lambda row: -row.total)
    if len(used) > 1:
        if answer.keep:
            yield Paragraph("Only if you take that option:")
        rows = [(row.depot, items(row.materials)) for row in used[:_MOST_DEPOTS]]
        yield Table(["Depot", "Hold"], "ll", rows)
    if rest := used[_MOST_DEPOTS:]:
        yield Paragraph(f"The `candidates` table has {counted(len(rest), 'smaller depot')} too.")
