"""The first screen: all that a director needs to decide. No warning is ever cut from it."""

from collections.abc import Iterator

from rdsens.analysis.findings.stock import Recommendation
from rdsens.analysis.stock.phrases import items
from rdsens.report.blocks import Block, Paragraph, Table, opening
from rdsens.words import counted, percent


def brief_blocks(answer: Recommendation) -> Iterator[Block]:
    yield from opening("What to do", "brief", answer)
    yield from step_blocks(answer)


def step_blocks(answer: Recommendation) -> Iterator[Block]:
    if not answer.steps or answer.moves_from != "current":
        return
    every = len({(move.from_, move.to) for move in answer.moves})
    rows = [
        (
            step.from_ or "(buy)",
            step.to or "(release)",
            items(step.units),
            percent(step.gain_so_far),
        )
        for step in answer.steps
    ]
    if every > len(rows):
        yield Paragraph(f"Start with {len(rows)} of the {counted(every, 'step')}:")
    yield Table(["From", "To", "What", "Gain so far"], "lllr", rows)
