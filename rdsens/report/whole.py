"""The whole report: the answer first, then the sweep behind it and what drives it."""

from collections.abc import Iterator
from itertools import chain

from rdsens.analysis.answers import Answer
from rdsens.analysis.findings.stock import Recommendation, Stress
from rdsens.analysis.findings.sweep import Summary
from rdsens.report.blocks import Block, Paragraph
from rdsens.report.brief import brief_blocks
from rdsens.report.robustness import lead_blocks, sweep_blocks
from rdsens.report.sensitivity import sensitivity_blocks
from rdsens.report.stock import recommend_blocks, stress_blocks


def report_blocks(summary: Summary) -> Iterator[Block]:
    yield from lead_blocks(summary)
    if summary.recommend:
        yield from answer_blocks(summary.recommend)
    if summary.stress:
        yield from stress_blocks(summary.stress)
    yield from sweep_blocks(summary)
    if summary.sensitivity:
        yield from sensitivity_blocks(summary.sensitivity)
    if not (summary.stress or summary.recommend) and summary.planned > 1:
        yield Paragraph(
            "Each scenario above is planned with hindsight. For stock that is placed beforehand, "
            "run `rdsens stress` and `rdsens recommend` on these results."
        )


def answer_blocks(answer: Answer) -> Iterator[Block]:
    if isinstance(answer, Stress):
        return stress_blocks(answer)
    if isinstance(answer, Recommendation):
        return chain(brief_blocks(answer), recommend_blocks(answer))
    return sensitivity_blocks(answer)
