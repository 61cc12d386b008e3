"""The first screen: all that a director needs to decide. No warning is ever cut from it."""

from collections.abc import Iterator, Sequence

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.sweep import Summary
from rdsens.report.blocks import Block, Bullets, Heading, Paragraph, Table
from rdsens.report.moves import first_steps
from rdsens.report.sentences.phrases import items
from rdsens.words import counted

_MOST_DEPOTS = 10


def first_screen(summary: Summary) -> Iterator[Block]:
    lead, partial = summary.lead, "" if summary.complete else " (partial)"
    if isinstance(lead, Recommendation):
        yield Heading(f"{summary.study}: what to do{partial}", "brief")
    elif lead:
        yield Heading(f"{summary.study}: does the stock hold?{partial}", "brief")
    else:
        yield Heading(f"{sweep_title(summary)}{partial}")
    if isinstance(lead, Recommendation):
        yield from with_steps(summary.first_screen, lead)
    else:
        yield Bullets(summary.first_screen)


def sweep_title(summary: Summary) -> str:
    scope = f", family {summary.family}" if summary.family else ""
    return f"{summary.study}{scope}: {counted(summary.scenarios, 'scenario')}"


def with_steps(sentences: Sequence[str], answer: Recommendation) -> Iterator[Block]:
    """The steps come straight after the sentence that says what to do."""
    steps = list(first_steps(answer)) if answer.steps else []
    if not answer.has_stock_today:
        steps = list(_holdings(answer))
    lead = len(sentences)
    if steps and answer.findings and answer.findings[0] in sentences:
        lead = sentences.index(answer.findings[0]) + 1
    yield Bullets(sentences[:lead])
    yield from steps
    if sentences[lead:]:
        yield Bullets(sentences[lead:])


def _holdings(answer: Recommendation) -> Iterator[Block]:
    used = sorted((row for row in answer.reserves if row.total), key=lambda row: -row.total)
    if len(used) > 1:
        if answer.keep:
            yield Paragraph("Only if you take that option:")
        rows = [(row.depot, items(row.materials)) for row in used[:_MOST_DEPOTS]]
        yield Table(["Depot", "Hold"], "ll", rows)
    if rest := used[_MOST_DEPOTS:]:
        yield Paragraph(f"The `candidates` table has {counted(len(rest), 'smaller depot')} too.")
