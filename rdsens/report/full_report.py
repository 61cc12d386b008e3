"""The whole report: the first screen, and then the rest as reference."""

from collections.abc import Iterator
from itertools import chain

from rdsens.analysis.answers import Answer
from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.stock import Stress
from rdsens.analysis.findings.sweep import Summary
from rdsens.report.blocks import Aside, Block, Bullets, Fold, Heading, opening
from rdsens.report.brief import advice_blocks, first_screen, sweep_title
from rdsens.report.sensitivity import sensitivity_blocks
from rdsens.report.stock import recommend_blocks, stress_blocks, stress_details, stress_tables
from rdsens.report.sweep import sweep_blocks


def report_blocks(summary: Summary) -> Iterator[Block]:
    yield from first_screen(summary)
    if (answer := summary.recommend) and answer is summary.lead:
        yield from recommend_blocks(answer)
    elif answer:
        yield Fold.OUTDATED
        yield from (block for block in answer_blocks(answer) if not isinstance(block, Fold))
    yield Fold.EFFECT
    if (stress := summary.stress) and stress is summary.lead:
        yield Heading("Material by material, and candidate by candidate", "stress")
        yield from stress_tables(stress)
    elif stress:
        yield from stress_blocks(stress)
    if stress and not summary.recommend:  # a recommendation has the same sections
        yield from stress_details(stress)
    if summary.sensitivity:
        yield from sensitivity_blocks(summary.sensitivity)
    if answer and answer.quick and summary.stored == 1:
        return  # the baseline was swept only for the advice's sake
    yield Fold.HINDSIGHT
    if swept := summary.findings[len(summary.first_screen) :]:
        yield Heading(f"With hindsight, {sweep_title(summary)}")
        yield Bullets(swept)
    yield from sweep_blocks(summary)
    if not (summary.stress or summary.recommend) and summary.planned > 1:
        yield Aside(
            "Each scenario above is planned with hindsight. For stock that is placed beforehand, "
            "run `rdsens advise` on the study, or `rdsens stress` and `rdsens recommend` on these "
            "results."
        )


def answer_blocks(answer: Answer) -> Iterator[Block]:
    if isinstance(answer, Stress):
        return chain(stress_blocks(answer), stress_details(answer))
    if isinstance(answer, Recommendation):
        heading, warnings = opening(
            "What to do", "brief", answer.model_copy(update={"findings": []})
        )
        return chain([heading, warnings], advice_blocks(answer), recommend_blocks(answer))
    return sensitivity_blocks(answer)
