"""The whole report: the sweep, then whichever analyses have been run."""

from collections.abc import Iterator

from rdsens.analysis.data import Data
from rdsens.report.blocks import Block, Paragraph
from rdsens.report.drivers import sensitivity_blocks
from rdsens.report.robustness import sweep_blocks
from rdsens.report.stock import recommend_blocks, stress_blocks

ANSWERS = {
    "recommend": recommend_blocks,
    "stress": stress_blocks,
    "sensitivity": sensitivity_blocks,
}


def report_blocks(summary: Data) -> Iterator[Block]:
    yield from sweep_blocks(summary)
    for name, blocks in ANSWERS.items():
        if summary[name]:
            yield from blocks(summary[name])
    if not (summary["stress"] or summary["recommend"]) and summary["planned"] > 1:
        yield Paragraph(
            "Each scenario above is planned with hindsight. For stock that is placed beforehand, "
            "run `rdsens stress` and `rdsens recommend` on these results."
        )
