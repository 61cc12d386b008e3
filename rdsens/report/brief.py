"""The first screen: all that a director needs to decide. No warning is ever cut from it."""

from collections.abc import Iterator, Sequence

from rdsens.analysis import answers
from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.moves import steps_among
from rdsens.analysis.findings.sweep import Summary
from rdsens.analysis.recommend.waypoints import MOST_LISTED
from rdsens.report.blocks import Block, Bullets, Heading, Notice, Paragraph, Steps
from rdsens.report.moves import first_steps, holdings
from rdsens.report.sentences.phrases import paragraph
from rdsens.report.sentences.screen import screen_of
from rdsens.report.sentences.sweep import sweep_state, what_if
from rdsens.report.terminal import height
from rdsens.results.manifest import SET
from rdsens.results.reader import Results
from rdsens.words import counted

_COLUMNS = 80
_LINES = 25
_NOTICE_LINES = 2  # of those, kept free for a notice that the run is a what-if or partial


def with_screen(answer: Recommendation, results: Results) -> Recommendation:
    """Return the answer with its first screen, which lists as many of the steps as fit."""
    # A step with a deadline is lost if it is overlooked, so such steps take all the room there is.
    is_urgent = answer.bounds.within is not None and answer.complete
    lines = _LINES - _NOTICE_LINES * (not is_urgent or bool(results.manifest.get(SET)))
    steps = steps_among(answer.plan.moves)
    stops = [int(plan.setting) for plan in answer.waypoints if plan.control == "steps"][1:]
    # A single step more is not worth hiding. Where depots are full, the first stop may be later.
    counts = [n for n in stops if n <= MOST_LISTED + 1] or stops[:1] or [0]
    for count in reversed(counts):
        listing = answer.model_copy(update={"steps": steps[:count]})
        worded = listing.model_copy(update={"screen": screen_of(listing, results.study)})
        if height(advice_blocks(worded), _COLUMNS) <= lines:
            break
    return worded


def first_screen(summary: Summary) -> Iterator[Block]:
    lead = summary.lead
    if isinstance(lead, Recommendation):
        if notices := summary.first_screen[: -len(lead.first_screen)]:
            yield Notice(paragraph(*notices))
        yield from advice_blocks(lead)
        return
    partial = "" if summary.complete else " (partial)"
    if lead:
        yield Heading(f"{summary.study}: does the stock hold?{partial}", "brief")
    else:
        yield Heading(f"{sweep_title(summary)}{partial}")
    yield Bullets(summary.first_screen)


def stored_advice(results: Results) -> Iterator[Block]:
    """Yield the first screen of the advice that was just stored, without reading the sweep."""
    advice = answers.load(results, Recommendation)
    assert advice
    state = sweep_state(stored=results.done, planned=results.study.size, failed=results.failed)
    notices = [*([] if advice.complete else state), *what_if(results.manifest.get(SET, []))]
    yield from _paragraphs([paragraph(*notices)])
    yield from advice_blocks(advice)


def sweep_title(summary: Summary) -> str:
    scope = f", family {summary.family}" if summary.family else ""
    return f"{summary.study}{scope}: {counted(summary.scenarios, 'scenario')}"


def advice_blocks(answer: Recommendation) -> Iterator[Block]:
    """Yield the first screen of a recommendation."""
    steps = listed_steps(answer)
    if (screen := answer.screen) is None:  # an earlier release stored it
        yield Paragraph(answer.findings[0], lead=answer.findings[0])
        if answer.keep and steps:
            yield Paragraph("Only if you take that option:")
        yield from steps
        yield Bullets(answer.findings[1:])
        return
    if answer.keep:  # the option's steps are not listed, so that nobody carries them out
        yield Paragraph(paragraph(screen.action, *screen.outlook), lead=screen.action)
        yield from _paragraphs([screen.news])
    else:
        yield from _paragraphs([screen.news])
        action = f"{screen.action.removesuffix('.')}:"
        yield Paragraph(action, lead=action)
        yield from steps
        yield Paragraph(paragraph(*screen.outlook))
    if screen.warnings:
        yield Bullets(screen.warnings)
    yield from _paragraphs([screen.assumed])


def listed_steps(answer: Recommendation) -> list[Steps]:
    """Return the first steps or, with no stock today, what to hold; an empty list if none."""
    if not answer.has_stock_today:
        return [holdings(answer, MOST_LISTED)] * any(row.total for row in answer.plan.reserves)
    return [first_steps(answer)] if answer.steps else []


def _paragraphs(texts: Sequence[str]) -> list[Paragraph]:
    return [Paragraph(text) for text in texts if text]
