"""The whole report: the answer first, then the sweep behind it and what drives it."""

from collections.abc import Iterator

from rdsens.analysis.data import Data
from rdsens.report.blocks import Block, Paragraph
from rdsens.report.drivers import sensitivity_blocks
from rdsens.report.robustness import lead_blocks, sweep_blocks
from rdsens.report.stock import recommend_blocks, stress_blocks

ANSWERS = {
    "recommend": recommend_blocks,
    "stress": stress_blocks,
    "sensitivity": sensitivity_blocks,
}


def report_blocks(summary: Data) -> Iterator[Block]:
    yield from lead_blocks(summary)
    for name in ("recommend", "stress"):
        if summary[name]:
            yield from ANSWERS[name](summary[name])
    yield from sweep_blocks(summary)
    if summary["sensitivity"]:
        yield from sensitivity_blocks(summary["sensitivity"])
    if not (summary["stress"] or summary["recommend"]) and summary["planned"] > 1:
        yield Paragraph(
            "Each scenario above is planned with hindsight. For stock that is placed beforehand, "
            "run `rdsens stress` and `rdsens recommend` on these results."
        )
